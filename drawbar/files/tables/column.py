"""One column of a table, and its cells as numbers."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from drawbar.controller.errors import InputError
from drawbar.files.hints import quoted
from drawbar.files.numbers import EITHER_WAY, AmbiguousNumberError, decimal_mark_of, read_number
from drawbar.files.places import Place
from drawbar.files.tables.cells import is_empty
from drawbar.files.units import conversion, split_quantity, to_si

Floats = NDArray[np.float64]
_SCALED = re.compile(r"(?:(?<![a-z])x|[×*/]) ?10+(?!\d)", re.IGNORECASE)


def _disagree(first: str | None, second: str | None, si: str) -> bool:
    """Whether both clearly measure what `si` does, and differ in size."""
    with suppress(ValueError):
        if first and second:
            return not np.allclose(conversion(first, si), conversion(second, si), 1e-9, 0)
    return False


@dataclass(frozen=True, eq=False)
class Source:
    """What the columns of one table share."""

    path: Path
    cells: Callable[[int], list[str]]
    """Of the column with this index."""
    lines: Sequence[int]
    """Where each row stands in the file; a range where the rows are only counted."""
    decimal_mark: str | None
    """For numbers that leave it open; None if the table does too."""
    mark_is_set: bool
    mark_setting: str

    def place(self, row: int) -> Place:
        if isinstance(self.lines, range):
            return Place(f"{self.path}, sample {self.lines[row]}")
        return Place(self.path, self.lines[row])


@dataclass(frozen=True, eq=False)
class Column:
    heading: str
    """As written; for a table without headings, the column's number."""
    name: str
    """The heading without its unit."""
    unit: str | None
    index: int
    source: Source
    rival_unit: str | None = None
    """The heading's own, where a row of units gives `unit`."""

    @cached_property
    def cells(self) -> list[str]:
        return self.source.cells(self.index)

    def told(self, unit: str | None = None) -> str:
        """For a note on what was taken. `unit` is the one that a setting gives."""
        unit = unit or self.unit
        return quoted(self.heading) + (f" ({unit})" if unit else "")

    def error(self, message: str, row: int | None = None) -> InputError:
        place = Place(self.source.path) if row is None else self.source.place(row)
        return place.error((), f"column {quoted(self.heading)}: {message}")

    @cached_property
    def _decimal_mark(self) -> str | None:
        if self.source.mark_is_set:
            return self.source.decimal_mark
        marks = {decimal_mark_of(cell) for cell in self.cells[:2000]} - {None}
        return self.source.decimal_mark if not marks else marks.pop() if len(marks) == 1 else None

    def read(self, reader: Callable[[str, str | None], float]) -> Floats:
        """Each cell through `reader(text, decimal_mark)`; NaN where it is empty."""
        values = np.full(len(self.cells), np.nan)
        for row, cell in enumerate(self.cells):
            try:
                if not is_empty(cell):
                    values[row] = reader(cell, self._decimal_mark)
            except AmbiguousNumberError as error:
                setting = self.source.mark_setting
                raise self.error(f"{error}; set {setting} to point or comma", row) from None
            except ValueError as error:
                cure = "" if ";" in str(error) else "; correct the cell or empty it"
                raise self.error(f"{error}{cure}", row) from None
        if np.isinf(values).any():
            raise self.error("the number is too large; correct it", int(np.isinf(values).argmax()))
        return values

    def _plain_numbers(self) -> Floats | None:
        """The quick way, for a column that Python itself reads rightly."""
        cells, mark = self.cells, self._decimal_mark
        is_open = mark is None or (mark == "," and any("." in cell for cell in cells))
        if is_open and any(map(EITHER_WAY.fullmatch, cells)):
            return None
        with suppress(ValueError):
            texts = (cell.replace(",", ".") for cell in cells) if mark == "," else cells
            values = np.array([float(text or "nan") for text in texts])
            return None if np.isinf(values).any() else values
        return None

    def numbers(self) -> Floats:
        """As written, with NaN for empty cells."""
        values = self._plain_numbers()
        return self.read(read_number) if values is None else values

    def unit_for(self, si: str, given: str | None, setting: str) -> str | None:
        """The unit that the setting or the heading gives, which must not contradict each other."""
        if scale := _SCALED.search(self.name):
            raise self.error(f"{scale[0]} may scale it either way; save the values unscaled")
        try:
            if unit := given or self.unit:
                conversion(unit, si)
        except ValueError as error:
            if given:
                raise self.error(f"{setting}: {error}; correct the setting") from None
            raise self.error(f"{error}; give its unit with {setting}") from None
        if _disagree(self.rival_unit, self.unit, si):
            message = f"its heading says {self.rival_unit} and the row below says {self.unit}"
            raise self.error(f"{message}; remove one")
        if _disagree(self.unit, given, si):
            raise self.error(f"the table says {self.unit} and {setting} says {given}; remove one")
        return unit

    def in_si(self, si: str, unit: str | None = None, *, setting: str, example: str = "") -> Floats:
        """In SI, with NaN for empty cells. `unit` is the value of the user's `setting`."""
        unit = self.unit_for(si, unit, setting)
        factor, offset = conversion(unit, si) if unit else (1.0, 0.0)
        values = self._plain_numbers() if unit else None
        if values is not None:
            return values * factor + offset

        def quantity(text: str, mark: str | None) -> float:
            parts = split_quantity(text)
            if parts is None or parts[1]:
                return to_si(text, si, mark)
            number = read_number(text, mark)
            if unit is None and number != 0:
                raise ValueError(
                    f"{text} has no unit, and none is guessed; give it with {setting} (such as "
                    f"{example or si}) or in brackets in the heading"
                )
            return number * factor + offset

        return self.read(quantity)
