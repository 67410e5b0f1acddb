"""A column of times: seconds, Unix time, date stamps or clock readings."""

import re
from contextlib import suppress
from datetime import date, datetime
from functools import lru_cache

import numpy as np

from drawbar.files.hints import quoted
from drawbar.files.tables.cells import as_stamp, is_empty
from drawbar.files.tables.column import Column, Floats
from drawbar.files.tables.headings import words
from drawbar.files.units import conversion, converts, split_quantity

ASSUMED = "s, assumed"
_DAY = 86_400.0
_UNIX_SCALES = ((1e17, "ns"), (1e14, "µs"), (1e11, "ms"))  # seconds stay under 1e11 until 5138
_REMARKS = re.compile(r"utc|gmt|gps|local|unix.*|epoch.*|posix|elapsed|rel.*|abs.*")
_TIME_UNITS = re.compile(r"[mun]s|[mu]sec|(milli|micro|nano)seconds|millis|mins?|minutes|hours|hrs")
_NAMED_MONTHS = ("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y", "%Y %b %d")


def holds_stamps(column: Column) -> bool:
    filled = [cell for cell in column.cells[:50] if not is_empty(cell)]
    return 2 * sum(bool(as_stamp(cell)) for cell in filled) > len(filled)


def read_times(column: Column, unit: str | None = None, *, setting: str) -> tuple[Floats, str]:
    """Seconds from the first time, with NaN for empty cells, and how they were read."""
    if holds_stamps(column):
        times, how = _from_stamps(column, unit, setting), "clock times"
    else:
        times, how = _from_numbers(column, unit, setting)
    filled = times[~np.isnan(times)]
    if not filled.size:
        raise column.error("holds no times; choose another column")
    # A float holds today's Unix time only to a quarter of a microsecond.
    return np.round(times - filled[0], 6 if abs(filled[0]) > 1e6 else 12), how


def _from_numbers(column: Column, given: str | None, setting: str) -> tuple[Floats, str]:
    if any(parts and converts(parts[1], "s") for parts in map(split_quantity, column.cells[:5])):
        return column.in_si("s", given, setting=setting, example="s"), "the cells' own units"
    numbers = column.numbers()
    if (given or column.unit or "").lower().startswith("hhmmss"):
        seconds = 3600 * (numbers // 10_000) + 60 * (numbers // 100 % 100) + numbers % 100
        return _unwrapped(seconds, _DAY), "hhmmss"
    is_remark = column.unit is not None and _REMARKS.fullmatch(column.unit.lower())
    unit = given if is_remark and not given else column.unit_for("s", given, setting)
    filled = numbers[~np.isnan(numbers)]
    if unit is None and filled.size:
        unit = next((name for least, name in _UNIX_SCALES if filled[0] > least), None)
        is_date, is_time_of_day = 20_000 < filled[0] < 80_000, 0 < filled[0] <= filled[-1] < 1
        if (is_date or is_time_of_day) and 0 < np.ptp(filled) < min(1, 5e-4 * filled.size):
            raise column.error(f"may be a spreadsheet's days; set {setting} to day or s")
        steps, new_hundred = np.diff(filled), np.diff(filled // 100) > 0
        is_clock = (filled % 100 < 60).all() and (filled % 100 >= 50).any() and filled[0] >= 10_000
        if is_clock and new_hundred.any() and np.median(steps) < 30:
            raise column.error(f"jumps from 59 to 100 like a clock; set {setting} to hhmmss or s")
    if unit is None:
        for word in words(column.name):
            if _TIME_UNITS.fullmatch(word):
                raise column.error(f"its heading mentions {word}; set {setting} to {word} or s")
        return numbers, ASSUMED
    factor = conversion(unit, "s")[0]
    # A spreadsheet's day number is good to about a microsecond.
    return np.round(numbers * factor, 4) if factor == _DAY else numbers * factor, unit


@lru_cache(maxsize=64)
def _day_numbers(text: str) -> tuple[float, float]:
    """Read with the day first, and with the month first; NaN where that is no date."""
    parts = re.findall(r"[^\W_]+", text)
    for form in _NAMED_MONTHS:
        with suppress(ValueError):
            day = datetime.strptime(" ".join(parts), form).toordinal()
            return day, day
    found = [np.nan, np.nan]
    for index, order in enumerate(((2, 1, 0), (2, 0, 1))):
        with suppress(ValueError, IndexError, OverflowError):
            year, month, day = (int(parts[k]) for k in ((0, 1, 2) if len(parts[0]) > 2 else order))
            found[index] = date(year + 2000 * (year < 100), month, day).toordinal()
    return found[0], found[1]


def _two_part_scale(column: Column, given: str | None, setting: str, cell: str) -> int:
    """Seconds in the last part of 12:30, which may be h:mm or mm:ss."""
    form = (given or column.unit or "").lower()
    if re.fullmatch(r"m+(in)?:s+(ec)?([.,]\w+)?", form) or re.search(r":\d\d[.,]\d", cell):
        return 1
    if re.fullmatch(r"h+:m+(in)?", form):
        return 60
    if any(other.count(":") == 2 for other in column.cells[-1:]):
        return 1  # as a stopwatch goes from 59:59 to 1:00:00
    raise column.error(f"{cell} may be hours or minutes; set {setting} to h:mm or mm:ss")


def _from_stamps(column: Column, given: str | None, setting: str) -> Floats:
    dates: list[tuple[float, float]] = []
    scale: list[int] = []
    zones: set[str] = set()

    def time_of_day(cell: str, _: str | None) -> float:
        stamp = as_stamp(cell)
        if stamp is None and not np.isnan(_day_numbers(cell)).all():
            stamp = as_stamp(f"{cell} 00:00:00")  # spreadsheets leave midnight out
        if stamp is None or int(stamp["second"]) > 59 or int(stamp["third"] or 0) > 60:
            raise ValueError(f"{quoted(cell)} is not a time")
        dates.append(_day_numbers(stamp["date"]) if stamp["date"] else (0, 0))
        if stamp["date"] and np.isnan(dates[-1]).all():
            raise ValueError(f"{quoted(stamp['date'])} is not a date")
        first, fraction = int(stamp["first"]), float("0." + (stamp["fraction"] or ".0")[1:])
        if stamp["half"]:
            first = first % 12 + 12 * stamp["half"].lower().startswith("p")
        seconds = 60.0 * first + int(stamp["second"])
        if stamp["third"] or stamp["date"] or stamp["half"]:
            seconds = 60 * seconds + int(stamp["third"] or 0)
        else:
            scale[:] = scale or [_two_part_scale(column, given, setting, cell)]
            seconds *= scale[0]
        if zone := stamp["zone_hours"]:
            seconds -= 3600 * int(zone) + 60 * int(zone[0] + (stamp["zone_minutes"] or "0"))
        elif stamp["zone"]:
            zones.add(stamp["zone"].upper())
            if len(zones) > 1:  # names of zones are not unique, so their offsets are not known
                named = " and ".join(sorted(zones))
                raise ValueError(f"the times are in {named}; write offsets such as +02:00, or UTC")
        return seconds + fraction + _DAY * int(stamp["days"] or 0)

    times = column.read(time_of_day)
    days = np.array(dates)
    if not days.any():
        return _unwrapped(times, 3600.0 if scale == [1] else _DAY)
    # 01/02 then 02/02 is the next day, not the next month: no recording lasts that long.
    spans = np.nan_to_num(np.ptp(days, axis=0), nan=np.inf)
    if np.isinf(spans).all():
        raise column.error("the dates are not all in one order; write them as 2025-03-01")
    order = int(spans.argmin())
    times[~np.isnan(times)] += _DAY * (days[:, order] - days[0, order])
    return times


def _unwrapped(times: Floats, turn: float) -> Floats:
    """Carry a clock on past midnight, or past the hour for mm:ss."""
    filled = ~np.isnan(times)
    steps = np.diff(times[filled], prepend=times[filled][:1])
    times[filled] += turn * np.cumsum((steps < -0.9 * turn) & (steps > -turn))
    return times
