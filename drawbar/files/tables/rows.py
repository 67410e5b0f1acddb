"""A text file or a worksheet to rows of cells."""

import csv
import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from drawbar.controller.errors import InputError
from drawbar.files.hints import Note, did_you_mean
from drawbar.files.limits import MAX_COLUMNS, MAX_ROWS, MAX_UNPACKED_BYTES
from drawbar.files.numbers import EITHER_WAY
from drawbar.files.places import Place
from drawbar.files.tables.cells import is_text, is_value
from drawbar.files.text import decode

SAMPLE = 300  # rows that the layout is judged by
SPACES = " "
_DELIMITERS = ("\t", ";", "|", ",", SPACES)  # in the order that they win a tie

_COLOUR_CODE = re.compile(r"\x1b\[[\d;]*m")  # in a log captured from a terminal
# No-break spaces, and the full-width forms of East Asian keyboards.
_PLAIN = {0xA0: 0x20, 0x3000: 0x20} | {code + 0xFEE0: code for code in range(0x21, 0x7F)}


class Row(NamedTuple):
    line: int
    cells: list[str]


def plain_text(data: bytes, path: Path, note: Note) -> str:
    return _COLOUR_CODE.sub("", decode(data, path, note)).translate(_PLAIN)


def read_rows(
    data: bytes, path: Path, sheet: str | None, setting: str, note: Note
) -> tuple[list[Row], str]:
    """The rows that hold anything, and the delimiter, which is empty for a workbook."""
    if data.startswith(b"PK\x03\x04"):
        return _workbook_rows(data, path, sheet, setting, note), ""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: an old or locked workbook; save it as xlsx or CSV")
    text = plain_text(data, path, note)
    if text.count("\n") > MAX_ROWS + SAMPLE:
        raise _too_many_rows(path)
    if declared := re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE):
        text = text[declared.end() - 1 :]
    delimiter = declared[1] if declared else _find_delimiter(text)
    return split_rows(text, delimiter, path), delimiter


def split_rows(text: str, delimiter: str, path: Path) -> list[Row]:
    return _kept(_split(text, delimiter, path), path)


def _too_many_rows(path: Path) -> InputError:
    return InputError(f"{path}: over the limit of {MAX_ROWS:,} rows; split or thin the table")


def _kept(rows: Iterable[Row], path: Path) -> list[Row]:
    kept = []
    for row in rows:
        if row.line > MAX_ROWS + SAMPLE:
            raise _too_many_rows(path)
        while row.cells and not row.cells[-1]:
            row.cells.pop()
        if len(row.cells) > MAX_COLUMNS:
            message = f"over the limit of {MAX_COLUMNS:,} columns; keep those that you need"
            raise Place(path, row.line).error((), message)
        if row.cells:
            kept.append(row)
    return kept


def _split(text: str, delimiter: str, path: Path) -> Iterator[Row]:
    if delimiter == SPACES:
        text = "\n".join(" ".join(line.split()) for line in text.split("\n"))
        text = re.sub(r"(\d[-/.]\d+[-/.]\d+) (?=\d+:\d\d)", r"\1T", text)  # a stamp is one cell
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            # A quote that is never closed would swallow the rest of the table unseen.
            if reader.line_num > line and _swallows_rows(cells, delimiter):
                raise Place(path, line).error((), "a quote is never closed; remove it")
            yield Row(line, [cell.strip() for cell in cells])
            line = reader.line_num + 1
    except csv.Error as error:
        raise Place(path, line).error((), f"not a table ({error}); check its quotes") from None


def _swallows_rows(cells: list[str], delimiter: str) -> bool:
    later = [line.split(delimiter) for cell in cells for line in cell.split("\n")[1:]]
    return any(len(parts) > 1 and is_value(parts[0].strip()) for parts in later)


def _find_delimiter(text: str) -> str:
    """The one that parts the lines into the most values, with a heading of the same width."""
    lines = [line[:20_000] for line in islice(filter(str.strip, io.StringIO(text)), SAMPLE)]
    lines = lines[:40] + lines[40::10]

    def merit(delimiter: str) -> tuple[int, bool]:
        rows = [
            [cell.strip() for cell in cells if cell.strip()]
            for line in lines
            for cells in csv.reader([line.strip("\n")], delimiter=delimiter, skipinitialspace=True)
        ]
        values = [(sum(map(is_value, row)), len(row)) for row in rows if len(row) > 1]
        counts = sorted([pair for pair in values if pair[0]] + [(0, 0)] * (len(rows) // 3))
        count, width = counts[len(counts) // 2] if counts else (0, 0)
        has_heading = any(len(row) >= width and all(map(is_text, row)) for row in rows)
        # Spaces also part a number from its unit, so they count only where all cells are values.
        return (
            0 if delimiter == SPACES and count < width - 1 else count
        ), has_heading and count > 0

    merits = {delimiter: merit(delimiter) for delimiter in _DELIMITERS if delimiter in text}
    if any(merits[mark][0] and merits[mark][1] for mark in merits if mark != SPACES):
        merits.pop(SPACES, None)
    return max(merits, key=merits.__getitem__, default=",")


def _cell_text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value).strip()
    in_per_cent = "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or "")
    text = f"{value * 100:.15g}" if in_per_cent else repr(value)
    # A stored number has a decimal point whatever the locale; one more digit says so.
    return text + "0" * bool(EITHER_WAY.fullmatch(text)) + " %" * in_per_cent


def _sheet_rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs write a wrong size
    for line, cells in enumerate(sheet.iter_rows(), start=1):
        yield Row(line, [_cell_text(cell) for cell in cells])


def _holds_a_table(sheet: Any) -> bool:
    rows = islice(_sheet_rows(sheet), SAMPLE)
    return sum(sum(map(is_value, row.cells)) > 1 for row in rows) > 1


def _workbook_rows(
    data: bytes, path: Path, name: str | None, setting: str, note: Note
) -> list[Row]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                limit = f"{MAX_UNPACKED_BYTES // 10**6} MB"
                raise InputError(f"{path}: unpacks to over the limit of {limit}; save it as CSV")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheet = _choose_sheet(book.worksheets, path, name, setting)
            if len(book.worksheets) > 1:
                note(f"{path}: took the sheet {sheet.title!r}")
            return _kept(_sheet_rows(sheet), path)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        raise InputError(f"{path}: not a readable xlsx workbook ({error}); save it again") from None


def _choose_sheet(sheets: list[Any], path: Path, name: str | None, setting: str) -> Any:
    titles = [sheet.title for sheet in sheets]
    if name is not None:
        found = [sheet for sheet in sheets if sheet.title.lower() == name.lower()]
        if not found:
            listed = ", ".join(titles) + did_you_mean(name, titles)
            raise InputError(f"{path}: {setting} names no sheet; there are {listed}")
        return found[0]
    shown = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    found = [sheet for sheet in shown if _holds_a_table(sheet)] if len(shown) > 1 else shown
    if len(found) != 1:
        listed = ", ".join(sheet.title for sheet in found or sheets)
        raise InputError(f"{path}: the table may be on any of {listed}; choose with {setting}")
    return found[0]
