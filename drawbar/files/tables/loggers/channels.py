"""What every logger's reader gives, and the limits that each keeps."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from drawbar.controller.errors import InputError
from drawbar.files import limits
from drawbar.files.numbers import EITHER_WAY

Floats = NDArray[np.float64]


class Channels(NamedTuple):
    headings: list[str]
    units: list[str]
    cells: Callable[[int], list[str]]
    """Of the column with this index. Only those that are asked for become text."""
    lines: Sequence[int]
    """Where each row stands in the file; a range where it has no lines."""
    clock: int | None = None
    """The index of the column that is known to be the time."""
    decimal_mark: str | None = None


class Signal(NamedTuple):
    """A channel that has times of its own."""

    name: str
    unit: str
    times: Floats
    values: Sequence[Any] | NDArray[Any]


def cell_of(value: object) -> str:
    if isinstance(value, float):
        text = repr(value)
        # A stored number has a decimal point whatever the locale; one more digit says so.
        return text + "0" if text[-4:-3] == "." and EITHER_WAY.fullmatch(text) else text
    if isinstance(value, bool):
        return str(int(value))
    return "" if value is None else str(value).strip()


def cells_of(values: Sequence[Any] | NDArray[Any]) -> list[str]:
    return list(map(cell_of, values.tolist() if isinstance(values, np.ndarray) else values))


def check_size(path: Path, *, rows: int = 0, columns: int = 0, unpacked: int = 0) -> None:
    for size, most, limit in (
        (rows, limits.MAX_ROWS, f"{limits.MAX_ROWS:,} rows"),
        (columns, limits.MAX_COLUMNS, f"{limits.MAX_COLUMNS:,} columns"),
        (unpacked, limits.MAX_UNPACKED_BYTES, f"{limits.MAX_UNPACKED_BYTES // 10**6} MB unpacked"),
    ):
        if size > most:
            cure = "cut it to the rows and columns that you need"
            raise InputError(f"{path}: over the limit of {limit}; {cure}")


def too_deep(where: object) -> InputError:
    return InputError(f"{where}: nested over the limit of {limits.MAX_NESTING} levels; flatten it")


def on_one_clock(signals: list[Signal], clock: str, path: Path) -> Channels:
    """A row for each time that any signal has. The others' cells are empty there."""
    times = signals[0].times
    is_shared = all(np.array_equal(signal.times, times) for signal in signals)
    if not is_shared:
        times = np.unique(np.concatenate([signal.times for signal in signals]))
    check_size(path, rows=len(times), columns=len(signals), unpacked=8 * len(times) * len(signals))

    def cells(index: int) -> list[str]:
        if index == 0:
            return cells_of(times)
        signal = signals[index - 1]
        if is_shared:
            return cells_of(signal.values)
        spread = np.full(len(times), "", dtype=object)
        spread[np.searchsorted(times, signal.times)] = cells_of(signal.values)
        return list(spread)

    names, units = [signal.name for signal in signals], [signal.unit for signal in signals]
    return Channels([clock, *names], ["s", *units], cells, range(1, len(times) + 1), 0)
