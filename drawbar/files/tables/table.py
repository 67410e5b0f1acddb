"""A table's named columns, and finding the one that is meant."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from drawbar.controller.errors import InputError
from drawbar.files.hints import Note, did_you_mean, ignore, quoted
from drawbar.files.numbers import EITHER_WAY, decimal_mark_of
from drawbar.files.tables.column import Column, Source
from drawbar.files.tables.headings import bare_unit, split_heading, words
from drawbar.files.tables.layout import Layout, find_layout
from drawbar.files.tables.loggers import scopes
from drawbar.files.tables.loggers.channels import Channels
from drawbar.files.tables.rows import SPACES, Row, read_rows
from drawbar.files.tables.signatures import format_of
from drawbar.files.tables.times import holds_stamps
from drawbar.files.text import read_bytes
from drawbar.files.units import converts

_TIME_NAMES = ("time", "t", "zeit", "temps", "tiempo", "tempo", "tijd", "czas", "aika")
_TIME_WORDS = (*_TIME_NAMES, "timestamp", "timestamps", "datetime", "elapsed", "zeitstempel")
_TIME_CODES = ("ts", "stamp", "epoch", "utc", "xvalue")
# A column with one of these words is about the quantity, and is not the quantity itself.
QUALIFIERS = frozenset({"diff", "delta", "error", "limit", "max", "min", "step", "accuracy", "cpu"})


@dataclass(frozen=True)
class Table:
    path: Path
    columns: list[Column]
    has_headings: bool
    clock: Column | None = None
    """The time, where the file's format says which column that is."""

    def error(self, message: str) -> InputError:
        headings = [quoted(column.heading) for column in self.columns if column.heading]
        listed = ", ".join(headings[:40]) + ", ..." * (len(headings) > 40)
        return InputError(f"{self.path}: {message}\nIts columns are {listed}.")

    def column(self, name: str, *, setting: str) -> Column:
        """By its heading, by its name in any letter case, or by its number from 1."""
        for found in (
            [column for column in self.columns if column.heading == name],
            [column for column in self.columns if words(column.heading) == words(name)],
            [column for column in self.columns if column.heading.lower() == name.lower()],
            [column for column in self.columns if words(column.name) == words(name)],
            [column for column in self.columns if str(column.index + 1) == name],
            [column for column in self.columns if column.unit == name],  # a scope's `Volt`
        ):
            if found:
                return self.only(found, quoted(name), setting)
        hint = did_you_mean(name, [column.heading for column in self.columns])
        raise self.error(f"{setting}: there is no column {quoted(name)}{hint}")

    def only(self, found: list[Column], what: str, setting: str) -> Column:
        """The one candidate; columns that hold the same cells in the same unit count as one."""
        if not found:
            raise self.error(f"no column was found for {what}; name it with {setting}")
        if any((other.cells, other.unit) != (found[0].cells, found[0].unit) for other in found[1:]):
            listed = " or ".join(f"{quoted(c.heading)} (number {c.index + 1})" for c in found[:6])
            raise self.error(f"{what} may be {listed}; choose with {setting}")
        return found[0]

    def named(self, names: Collection[str]) -> list[Column]:
        """Columns called just that."""
        return [column for column in self.columns if "".join(words(column.name)) in names]

    def mentioning(self, names: Collection[str]) -> list[Column]:
        return [
            column
            for column in self.columns
            if any(len(word) > 1 and word in names for word in words(column.name))
            and QUALIFIERS.isdisjoint(words(column.name))
        ]

    def measuring(self, si: str) -> list[Column]:
        return [
            column
            for column in self.columns
            if column.unit and converts(column.unit, si)
            if QUALIFIERS.isdisjoint(words(column.name))
        ]

    def time_column(self, name: str | None = None, *, setting: str) -> Column:
        """The one named, or else the one that its heading or its cells show to be the time."""
        if name is not None:
            return self.column(name, setting=setting)
        if not self.has_headings and len(self.columns) == 2:
            return self.columns[0]
        return self.clock or self.only(self.time_candidates(), "the time", setting)

    def time_candidates(self) -> list[Column]:
        return (
            self.named(_TIME_NAMES)
            or self.named(_TIME_WORDS)
            or self.mentioning(_TIME_WORDS)
            or [column for column in self.columns if holds_stamps(column)]
            or self.measuring("s")
            or self.named(_TIME_CODES)
        )


def _decimal_mark(rows: list[Row], delimiter: str) -> str | None:
    """What the table's numbers prove, or else what goes with its delimiter."""
    sample = rows[:: len(rows) // 300 + 1]
    marks = {decimal_mark_of(cell) for row in sample for cell in row.cells[:50]} - {None}
    if marks:
        return marks.pop() if len(marks) == 1 else None
    cells = (cell for row in sample for cell in row.cells[:50])
    if any("," in cell and EITHER_WAY.fullmatch(cell) for cell in cells):
        return "," if delimiter == ";" else None
    return None if delimiter == ";" else "."


def _logged_table(channels: Channels, path: Path, mark: str | None, mark_setting: str) -> Table:
    if not channels.lines or not channels.headings:
        raise InputError(f"{path}: it holds no samples; record it again")
    own = channels.decimal_mark
    source = Source(path, channels.cells, channels.lines, own or mark, bool(mark), mark_setting)
    columns = []
    for index, (heading, stated) in enumerate(zip(channels.headings, channels.units, strict=True)):
        name, unit = split_heading(heading)
        below = bare_unit(stated)
        columns.append(Column(heading, name, below or unit, index, source, unit if below else None))
    return Table(path, columns, True, None if channels.clock is None else columns[channels.clock])


def _plain_table(layout: Layout, source: Source) -> Table:
    headings, units, data = layout
    columns = []
    for index in range(len(headings) or max(len(row.cells) for row in data)):
        heading = headings[index] if headings else str(index + 1)
        name, unit = split_heading(heading)
        below = bare_unit(units[index]) if index < len(units) else None
        column = Column(heading, name, below or unit, index, source, unit if below else None)
        if heading if headings else any(column.cells):
            columns.append(column)
        elif any(column.cells):
            columns.append(Column(str(index + 1), "", below, index, source))
    return Table(source.path, columns, bool(headings))


def read_table(
    path: str | Path,
    *,
    sheet: str | None = None,
    decimal_mark: str | None = None,
    settings: str = "",
    note: Note = ignore,
) -> Table:
    """Read CSV, aligned text, xlsx or a logger's file. `decimal_mark` is "point" or "comma".

    Messages call the settings `{settings}sheet` and `{settings}decimal_mark`; with the prefix
    "--" they are spelt as options.
    """
    path = Path(path)
    data = read_bytes(path)
    mark = {"point": ".", "comma": ","}[decimal_mark] if decimal_mark else None
    mark_setting = "--decimal-mark" if settings == "--" else f"{settings}decimal_mark"
    if name := format_of(data):
        reader = import_module(f"drawbar.files.tables.loggers.{name}")  # and with it its library
        return _logged_table(reader.read(data, path, note), path, mark, mark_setting)
    rows, delimiter = read_rows(data, path, sheet, f"{settings}sheet", note)

    def as_plain(note: Note) -> Table:
        layout = find_layout(rows, path, delimiter, note)
        source = Source(
            path,
            lambda index: [cells[index] if index < len(cells) else "" for _, cells in layout.data],
            [row.line for row in layout.data],
            mark or _decimal_mark(layout.data, delimiter),
            bool(mark),
            mark_setting,
        )
        return _plain_table(layout, source)

    # Any logger may state its rate above the table, but a column of times is better.
    whole = scopes.with_whole_preamble(rows) if delimiter == SPACES else rows
    if scopes.is_from_a_scope(whole) or (scopes.states_timing(whole) and _lacks_time(as_plain)):
        usual = "." if delimiter == "," else None
        if channels := scopes.read(whole, mark or usual, path, note):
            return _logged_table(channels, path, mark, mark_setting)
    return as_plain(note)


def _lacks_time(read: Callable[[Note], Table]) -> bool:
    try:
        table = read(ignore)
    except InputError:
        return True
    # The line that states the rate may have been taken for headings, as in `Sample Rate,1 Sa/s`.
    return all(
        scopes.is_timing(column.heading) or (column.unit and column.heading[:1].isdigit())
        for column in table.time_candidates()
    )
