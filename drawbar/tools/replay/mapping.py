"""Finds our signals among the columns of someone else's log."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from drawbar.controller.errors import InputError
from drawbar.files.hints import Note, did_you_mean, quoted
from drawbar.files.tables.column import Column
from drawbar.files.tables.headings import words
from drawbar.files.tables.table import Table
from drawbar.files.tables.times import ASSUMED, read_times
from drawbar.files.tables.traces import SPEED_NAMES, check_speeds, ordered_rows
from drawbar.files.units import conversion, converts
from drawbar.runs.columns import TIME, Floats

# What --map calls each signal, with its name in our logs and its unit.
SIGNALS = {
    "speed": ("speed_m_s", "m/s"),
    "position": ("position_m", "m"),
    "effort": ("effort_ref_N", "N"),
    "line_voltage": ("line_voltage_V", "V"),
    "line_current": ("line_current_A", "A"),
    "motor_speed": ("motor{n}_speed_rad_s", "rad/s"),
    "motor_current": ("motor{n}_current_A", "A"),
    "motor_voltage": ("motor{n}_voltage_V", "V"),
    "motor_torque": ("motor{n}_torque_Nm", "N*m"),
    "motor_field": ("motor{n}_field_A", "A"),
    "motor_current_ref": ("motor{n}_current_ref_A", "A"),
    "motor_voltage_ref": ("motor{n}_voltage_ref_V", "V"),
    "motor_torque_ref": ("motor{n}_torque_ref_Nm", "N*m"),
    "motor_field_ref": ("motor{n}_field_ref_A", "A"),
    "motor_duty": ("motor{n}_duty", ""),
    "brake": ("axle{n}_brake_ref", ""),
    "trailer_brake": ("trailer_brake_ref", ""),
    "tap": ("tap_ref", ""),
    "contactors": ("contactors_ref", ""),
    "enable": ("enable", ""),
    "sand": ("sand", ""),
    "reverser": ("reverser_ref", ""),
}
_LEFT_OUT = "none"
_SWITCHES = {"true": "1", "on": "1", "yes": "1", "false": "0", "off": "0", "no": "0"}
_DUTY_WORDS = ("duty", "pwm", "dutycycle")
_NOT_DUTY_WORDS = frozenset({"frequency", "freq", "period", "fan", "brake", "field", "enable"})
_SETPOINT_WORDS = frozenset({"ref", "reference", "set", "setpoint", "target", "demand", "command"})

_Source = tuple[Column, str | None]
"""A column, and the unit that the user gave it."""


@dataclass(frozen=True)
class Mapped:
    table: Table
    signals: dict[str, Floats]
    """By the names of our logs, in SI, with time rising from zero; NaN where a cell is blank."""
    asked: set[str]
    """The keys of SIGNALS that the user mapped."""
    duty_in_counts: bool = False
    """The duty has no unit, and is left as it was written."""
    full_duty: float | None = None
    """Its full scale, if the mapping gave one."""
    unitless_time: str | None = None
    """The heading of the time, if nothing names its unit."""


@dataclass(frozen=True)
class _Target:
    kind: str
    columns: tuple[str, ...]


def _targets(motor_count: int) -> Iterator[tuple[str, _Target]]:
    """Each way to name a signal: for all motors or for one, with its unit or without."""
    for kind, (pattern, _) in SIGNALS.items():
        names = tuple(dict.fromkeys(pattern.format(n=n + 1) for n in range(motor_count)))
        yield kind, _Target(kind, names)
        yield pattern.replace("{n}", ""), _Target(kind, names)
        for number, name in enumerate(names, 1):
            yield name, _Target(kind, (name,))
            if kind.startswith("motor_"):
                yield kind.replace("motor", f"motor{number}"), _Target(kind, (name,))


def map_columns(table: Table, mappings: Iterable[str], motor_count: int, note: Note) -> Mapped:
    """Each mapping is SIGNAL=COLUMN[:UNIT] or SIGNAL=none. Columns with our names need none."""
    targets = dict(_targets(motor_count))
    short = {key.removeprefix("motor_"): targets[key] for key in SIGNALS if key != "motor_speed"}
    chosen, left_out, time_choice = _read_mappings(table, mappings, short | targets)
    chosen = {_as_meant(t, *given, targets): given for t, given in chosen.items()}
    asked = {target.kind for target in chosen}
    # With several motors, a column called only "current" or "voltage" may well be the line's.
    known = (short if motor_count == 1 else {}) | targets
    del known["reverser"]  # in another logger's column of that name, 1 may well be forwards
    taken = [column for column, _ in chosen.values()]
    settled = left_out.union(*(target.columns for target in chosen))
    found = {
        target: (column, None)
        for named, column in _recognised(table, known)
        for target in [_as_meant(named, column, None, targets)]
        if column not in taken and not settled.issuperset(target.columns)
    }

    time_column, unit = time_choice or (table.time_column(setting="--map time=COLUMN"), None)
    times, how = read_times(time_column, unit, setting="--map time=COLUMN:UNIT")
    rows = ordered_rows(times, time_column, note)
    if timeless := len(times) - len(rows):
        note(f"{table.path}: {timeless} rows have no time and were left out")
    signals: dict[str, Floats] = {}
    in_counts, full_duty = False, None
    told = [f"time from {time_column.told(how)}"]
    for target, (column, unit) in (*found.items(), *chosen.items()):
        if target not in chosen and _is_of_another_kind(target, column):
            note(f"{table.path}: left out {quoted(column.heading)}, for its unit")
            continue
        if target.kind == "motor_duty":
            in_counts, full_duty = _in_counts(column, unit), _full_scale(column, unit)
        values = _checked_values(target, column, unit, target in chosen, note)[rows]
        if not np.isnan(values).all():
            signals |= dict.fromkeys(target.columns, values)
            if column.heading.removeprefix("measured_") != target.columns[0]:
                told.append(f"{target.kind} from {column.told(unit)}")
        elif target in chosen:
            raise column.error("is empty; map another column")
    note(f"{table.path}: {', '.join(told)}")
    signals = _one_row_each(times[rows] - times[rows[0]], signals)
    unitless_time = time_column.heading if how == ASSUMED else None
    return Mapped(table, signals, asked, in_counts, full_duty, unitless_time)


def _checked_values(
    target: _Target, column: Column, unit: str | None, chosen: bool, note: Note
) -> Floats:
    try:
        values = _values(target, column, unit)
    except InputError as error:
        if chosen or target.kind == "speed":
            raise
        raise InputError(f"{error}, or leave it out with --map {target.kind}={_LEFT_OUT}") from None
    if target.kind == "speed":
        check_speeds(values, column)
    if target.kind == "brake" and set(values[~np.isnan(values)]) == {0, 1}:
        note(
            f"Warning: {quoted(column.heading)} is only off or on, and on is taken for the "
            f"full brake; if it is less, add --map brake={_LEFT_OUT}"
        )
    return values


def _full_scale(column: Column, unit: str | None) -> float | None:
    """A duty's unit may be a number, as in --map duty=PWM:255."""
    try:
        full = float(unit or "")
    except ValueError:
        return None
    if not 0 < full < math.inf:
        raise column.error(f"give a full scale above zero, as in --map duty={column.heading}:255")
    return full


def _in_counts(column: Column, unit: str | None) -> bool:
    """Whatever a heading calls its counts (ticks, raw, LSB), only per cent is a known scale."""
    if unit:
        return _full_scale(column, unit) is not None
    in_cells = np.isnan(_plain_or_nan(column)).all()
    return not (
        in_cells
        or (column.unit and converts(column.unit, "1") and conversion(column.unit, "1")[0] != 1)
    )


def _read_mappings(
    table: Table, mappings: Iterable[str], targets: dict[str, _Target]
) -> tuple[dict[_Target, _Source], set[str], _Source | None]:
    """What the user chose for each signal, the columns of ours left out, and the time's."""
    mappable = {name.lower(): target for name, target in targets.items()}
    chosen, left_out, time_choice = {}, set[str](), None
    for mapping in mappings:
        name, _, source = (part.strip() for part in mapping.partition("="))
        target = mappable.get(name.lower())
        if not source:
            raise InputError(f"--map {mapping}: write SIGNAL=COLUMN, as in --map speed=v:km/h")
        if name.lower() in ("time", TIME):
            time_choice = _column_and_unit(table, source)
        elif target and source.lower() == _LEFT_OUT:
            left_out.update(target.columns)
        elif target:
            chosen[target] = _column_and_unit(table, source)
        else:
            hint = did_you_mean(name, targets) or f"; use one of time, {', '.join(SIGNALS)}"
            raise InputError(f"--map {mapping}: there is no signal {quoted(name)}{hint}")
    return chosen, left_out, time_choice


def _column_and_unit(table: Table, source: str) -> _Source:
    name, colon, unit = source.rpartition(":")
    if not colon or any(source in (column.heading, column.name) for column in table.columns):
        return table.column(source, setting="--map"), None
    return table.column(name.strip(), setting="--map"), unit.strip()


def _recognised(table: Table, targets: dict[str, _Target]) -> Iterator[tuple[_Target, Column]]:
    """Later ones take the place of earlier ones: one motor's own after all motors' common."""
    speeds = [c for c in table.measuring("m/s") if _SETPOINT_WORDS.isdisjoint(words(c.name))]
    if len(speeds := [c for c in table.named(SPEED_NAMES) if c in speeds] or speeds) == 1:
        yield targets["speed"], speeds[0]
    duties = [
        column
        for column in table.mentioning(_DUTY_WORDS)
        if _NOT_DUTY_WORDS.isdisjoint(words(column.name))
    ]
    if len(duties) == 1:
        yield targets["motor_duty"], duties[0]
    by_heading = {column.heading: column for column in table.columns}
    for name, target in targets.items():
        if column := by_heading.get(name) or by_heading.get(f"measured_{name}"):
            yield target, column
        elif len(named := table.named([name.replace("_", "").lower()])) == 1:
            yield target, named[0]


def _as_meant(
    target: _Target, column: Column, unit: str | None, targets: dict[str, _Target]
) -> _Target:
    """A speed in rpm is the motors' own."""
    turns = target.kind == "speed" and converts(unit or column.unit or "1", "rad/s")
    return targets["motor_speed"] if turns else target


def _is_of_another_kind(target: _Target, column: Column) -> bool:
    """Such as a brake's pressure, which has the name of our signal but is not it."""
    if target.kind == "motor_duty":  # a railway's duty is a roster, and a pulse may be timed
        return not np.isfinite(_plain_or_nan(column)).any() or any(
            converts(column.unit or "1", si) for si in ("s", "Hz", "V", "A")
        )
    try:
        if column.unit and column.heading.removeprefix("measured_") not in target.columns:
            conversion(column.unit, SIGNALS[target.kind][1] or "1")
    except ValueError:
        return True
    return False


def _values(target: _Target, column: Column, unit: str | None) -> Floats:
    si, setting = SIGNALS[target.kind][1], f"--map {target.kind}=COLUMN:UNIT"
    if target.kind == "reverser":
        return _directions(column)
    if target.kind == "motor_duty" and _in_counts(column, unit):
        return column.numbers()
    if target.kind == "motor_duty":
        return column.in_si("1", unit, setting=setting)
    if target.kind in ("enable", "sand"):
        column.cells[:] = [_SWITCHES.get(cell.lower(), cell) for cell in column.cells]
    if column.heading.removeprefix("measured_") in target.columns and not unit:
        return column.numbers()
    if not si and not (unit or column.unit):
        values = column.numbers()
        if target.kind != "contactors" and (outside := np.abs(values - 0.5) > 0.75).any():
            cure = f"give its unit, as in --map {target.kind}={column.heading}:%"
            raise column.error(f"should lie from 0 to 1; {cure}", int(outside.argmax()))
        return values
    if si and not (unit or column.unit) and not np.isnan(_plain_or_nan(column)).all():
        raise column.error(
            f"has no unit; give it, as in --map '{target.kind}={column.heading}:{si}'"
        )
    return column.in_si(si or "1", unit, setting=setting)


def _directions(column: Column) -> Floats:
    values = column.numbers()
    if (odd := ~np.isin(values, (0, 1)) & ~np.isnan(values)).any():
        raise column.error("write 0 for forwards and 1 for backwards", int(odd.argmax()))
    return values


def _plain_or_nan(column: Column) -> Floats:
    try:
        return column.numbers()
    except InputError:  # the cells carry units of their own
        return np.array([np.nan])


def _one_row_each(times: Floats, signals: dict[str, Floats]) -> dict[str, Floats]:
    """Rows with the same time become one, with each signal's last value."""
    unique, place = np.unique(times, return_inverse=True)
    merged = {TIME: unique}
    for name, values in signals.items():
        known = ~np.isnan(values)
        merged[name] = np.full(len(unique), np.nan)
        merged[name][place[known]] = values[known]
    return merged
