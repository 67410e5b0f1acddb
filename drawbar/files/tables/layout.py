"""Which rows of a table are its title, headings, units, data and footer."""

import re
from pathlib import Path
from typing import NamedTuple

from drawbar.controller.errors import InputError
from drawbar.files.hints import Note
from drawbar.files.places import Place
from drawbar.files.tables.cells import is_empty, is_text, is_value
from drawbar.files.tables.headings import is_unit, looks_like_unit, part_headings, split_heading
from drawbar.files.tables.rows import SAMPLE, SPACES, Row

_RULE = re.compile(r"[-=_+:*| ]{3,}")
_COMMENT = re.compile(r"(#(?![A-Z/]+[0!?]|N/A)|//)\s*")  # but not a spreadsheet's #DIV/0!
_LONGEST_FOOTER = 10


class Layout(NamedTuple):
    headings: list[str]
    units: list[str]
    data: list[Row]


def _cells(row: Row, columns: list[int]) -> list[str]:
    return [row.cells[index] for index in columns if index < len(row.cells)]


def _value_columns(rows: list[Row]) -> list[int]:
    """Judged by the later rows, which are past any title."""
    filled = [row for row in rows if any(map(is_value, row.cells))]
    body = filled[len(filled) // 2 :][-50:]
    columns = []
    for index in range(max((len(row.cells) for row in body), default=0)):
        cells = [cell for row in body for cell in _cells(row, [index])]
        if sum(map(is_value, cells)) >= max(1, sum(map(is_text, cells))):
            columns.append(index)
    return columns


def _is_telling(heading: str) -> bool:
    return bool(split_heading(heading)[1] or re.search("(?i)time|speed|position", heading))


def _first_data_row(rows: list[Row], columns: list[int]) -> int:
    """The first row of values under a row of text. A line such as `Rate, 10` is not one."""
    counts = [
        (sum(map(is_value, cells)), sum(map(is_text, cells)))
        for cells in (_cells(row, columns) for row in rows)
    ]
    starts = [
        index
        for index, (values, _) in enumerate(counts)
        if values and (index == 0 or not counts[index - 1][0])
    ]
    headed = [index for index in starts if index and 2 * counts[index - 1][1] > len(columns)]
    clean = [index for index in starts if not counts[index][1] and counts[index][0] > 1]
    best = [index for index in headed if is_value("".join(_cells(rows[index], columns[:1])))]
    # Above the table there may be a small one that describes the logger.
    telling = [index for index in best if any(map(_is_telling, rows[index - 1].cells))]
    return (telling or best or headed[-1:] or clean or starts[-1:])[0]


def _headings(above: list[Row], columns: list[int], width: int, spaced: bool) -> list[list[str]]:
    """The rows over the data that are as wide as it is, nearest first."""
    found: list[list[str]] = []
    for row in reversed(above):
        cells = [_COMMENT.sub("", row.cells[0], count=1), *row.cells[1:]]
        cells = cells[1:] if spaced and not cells[0] else cells
        if len(cells) == 1 or (spaced and len(cells) != width):
            cells = part_headings(" ".join(cells), width) or cells[:1]
        filled = sum(not is_empty(cell) for cell in _cells(Row(0, cells), columns))
        is_units = not found and (_is_row_of_units(cells) if cells[1:] else is_unit(cells[0]))
        if (2 * filled > len(columns) and len(cells) > 1) or is_units:
            found.append(cells)
        elif found:
            break
    return found


def _is_row_of_units(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return 2 * sum(map(looks_like_unit, filled)) > len(filled)


def _is_footer(row: Row, columns: list[int]) -> bool:
    """Such as `Total, 718` or `End of log`; a mistyped number is left to be refused."""
    first = next(filter(None, row.cells[: columns[0] + 1]), "")
    leading = "".join(_cells(row, columns[:1]))
    return first[:1].isalpha() and not is_value(leading) and not leading[:1].isdigit()


def find_layout(rows: list[Row], path: Path, delimiter: str, note: Note) -> Layout:
    rows = [row for row in rows if not all(map(_RULE.fullmatch, filter(None, row.cells)))]
    sample = rows[:SAMPLE]
    # A comment may hold the headings, but never data.
    plain = [Row(row.line, ["#"]) if _COMMENT.match(row.cells[0]) else row for row in sample]
    columns = _value_columns(plain)
    if not columns:
        raise InputError(f"{path}: no rows of numbers were found; save it as CSV or xlsx")
    start = _first_data_row(plain, columns)
    data = [row for row in rows[start:] if not _COMMENT.match(row.cells[0])]
    widths = sorted(len(row.cells) for row in data[:SAMPLE])
    found = _headings(sample[:start], columns, widths[len(widths) // 2], delimiter == SPACES)
    has_units = len(found) > 1 and _is_row_of_units(found[0])
    headings, units = (found[1], found[0]) if has_units else (found[0] if found else [], [])

    repeated = [row.cells for row in sample[:start]]  # as where logs were joined
    firsts = {cells[0] for cells in repeated}
    data = [row for row in data if not (row.cells[0] in firsts and row.cells in repeated)]
    end = len(data)
    while end > max(1, len(data) - _LONGEST_FOOTER) and _is_footer(data[end - 1], columns):
        end -= 1
    if end < len(data):
        note(f"{path}: left out the text from line {data[end].line} on")
    if headings and delimiter:
        _check_width(data[:end], len(headings), path, delimiter)
    if headings and delimiter != SPACES:  # a last column may have no heading, as R and F often do
        headings = headings + [""] * (max(widths) - len(headings))
    return Layout(headings, units, data[:end])


def _check_width(data: list[Row], width: int, path: Path, delimiter: str) -> None:
    """A number beyond the last heading means that the row's cells have shifted."""
    for row in data:
        if len(row.cells) > width and any(map(is_value, row.cells[width:])):
            cure = "give each column a heading"
            if delimiter == ",":
                cure += "; with decimal commas, part the columns by semicolons"
            message = f"{len(row.cells)} cells under {width} headings; {cure}"
            raise Place(path, row.line).error((), message)
