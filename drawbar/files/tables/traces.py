"""A recorded run: time and speed, sample for sample."""

from pathlib import Path

import numpy as np

from drawbar.controller.descriptions import Trace
from drawbar.controller.profiles.noise import runs_backwards
from drawbar.files.hints import WARNING, Note, ignore, quoted
from drawbar.files.tables.column import Column, Floats
from drawbar.files.tables.left_out import LayRoute, OtherColumns
from drawbar.files.tables.pace import absurdity
from drawbar.files.tables.settings import ProfileTable
from drawbar.files.tables.speeds import SPEED_NAMES as SPEED_NAMES
from drawbar.files.tables.speeds import TheVehicle, read_speeds, speed_column
from drawbar.files.tables.table import Table, read_table
from drawbar.files.tables.times import ASSUMED, read_times

_FASTEST = 170.0  # m/s, above the record on rails
_MOST_REPEATS = 0.2  # of the rows; beyond it the clock was written too coarsely


def check_speeds(speeds: Floats, column: Column) -> None:
    """Catches a wrong unit, and a logger's 65535 for no reading."""
    if (too_fast := np.abs(speeds) > _FASTEST).any():
        row = int(too_fast.argmax())
        message = f"no train runs at {column.cells[row]}; check the cell and the unit"
        raise column.error(message, row)


def ordered_rows(times: Floats, column: Column, note: Note = ignore) -> np.ndarray:
    """The indices of the rows that have a time, oldest first. Time may stand but not go back."""
    rows = np.flatnonzero(~np.isnan(times))
    steps = np.diff(times[rows])
    if (steps < 0).any() and (steps <= 0).all():
        note(f"{column.source.path}: the newest row comes first, so the rows were reversed")
        return rows[::-1]
    if (steps < 0).any():
        before, after = rows[int((steps < 0).argmax()) :][:2]
        message = f"{column.cells[after]} follows {column.cells[before]}"
        raise column.error(f"{message}; sort the rows by time, and keep one run to a file", after)
    return rows


def _one_speed_each(times: Floats, speeds: Floats, time: Column, note: Note) -> tuple[Floats, ...]:
    unique, first, counts = np.unique(times, return_index=True, return_counts=True)
    if len(unique) == len(times):
        return times, speeds
    differing = int((speeds != np.repeat(speeds[first], counts)).sum())
    if differing > max(1, _MOST_REPEATS * len(times)):
        message = f"{differing} rows have the time of another but not its speed"
        raise time.error(f"{message}; save finer times, or choose profile.time_column")
    note(f"{time.source.path}: {len(times) - len(unique)} rows repeat a time and were merged")
    return unique, np.add.reduceat(speeds, first) / counts


def _coasting(table: Table, rows: np.ndarray) -> tuple[bool, ...] | None:
    """A plan marks with 1 the rows from which power is off."""
    found = table.named(("coasting",))
    return tuple((found[0].numbers()[rows] == 1).tolist()) if found else None


def _keeping_warnings(doubts: list[str], note: Note) -> Note:
    """They go with the trace, so that the run's summary and report have them too."""

    def tell(text: str) -> None:
        if text.startswith(WARNING):
            doubts.append(text.removeprefix(WARNING))
        else:
            note(text)

    return tell


def read_trace(
    path: Path,
    settings: ProfileTable,
    note: Note = ignore,
    vehicle: TheVehicle | None = None,
    lay_route: LayRoute | str = "there is no route to put it in",
) -> Trace:
    """The samples as recorded, in SI and with time from zero.

    A column of gradients goes to `lay_route`, unless that is the reason why it cannot.
    """
    doubts: list[str] = []
    note = _keeping_warnings(doubts, note)
    table = read_table(
        path,
        sheet=settings.sheet,
        decimal_mark=settings.decimal_mark,
        settings="profile.",
        note=note,
    )
    time = table.time_column(settings.time_column, setting="profile.time_column")
    speed = speed_column(table, settings.speed_column, time)
    if speed is time:
        raise speed.error("is taken for both time and speed; set profile.speed_column to another")
    times, time_unit = read_times(time, settings.time_unit, setting="profile.time_unit")
    speeds = read_speeds(speed, settings, vehicle, note)

    if (timeless := np.isnan(times) & ~np.isnan(speeds)).any():
        raise time.error("this row has a speed and no time; add one", int(timeless.argmax()))
    check_speeds(speeds, speed)
    if gaps := int((np.isnan(speeds) & ~np.isnan(times)).sum()):
        note(f"{path}: {gaps} rows have no speed and were left out")
    rows = ordered_rows(np.where(np.isnan(speeds), np.nan, times), time, note)
    run = (times[rows], speeds[rows], rows)
    times, speeds = _one_speed_each(times[rows], speeds[rows], time, note)
    if len(times) < 2:
        raise speed.error("a profile needs speeds at two times at least; add rows")
    coasting = _coasting(table, rows) if len(times) == len(rows) else None
    times = np.round(times - times[0], 9)
    speed_unit = settings.speed_unit or speed.unit or "the cells' own units"
    note(
        f"{path}: time from {time.told(time_unit)}, speed from {speed.told(speed_unit)}; "
        f"{len(times):,} samples over {times[-1]:g} s"
    )
    if time_unit == ASSUMED and (odd := absurdity(times, speeds, vehicle() if vehicle else None)):
        doubts.append(
            f"{path}: {quoted(time.heading)} names no unit, and if its numbers are seconds {odd}, "
            "set profile.time_unit to that, or else to s"
        )
    others = OtherColumns(table, [time, speed, *table.named(("coasting",))], note)
    reverses, has_route = runs_backwards(speeds), isinstance(lay_route, str)
    if reverses and not has_route:
        lay_route = "the run goes both ways; give it by position, in a table for --route"
    others.take_gradient(settings, run, lay_route)
    others.name_the_rest(has_route, reverses)
    return Trace(
        time_s=tuple(times.tolist()),
        speed_m_s=tuple((speeds + 0.0).tolist()),
        coasting=coasting,
        warnings=tuple(doubts) or None,
    )
