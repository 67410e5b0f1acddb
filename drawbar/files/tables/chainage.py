"""Positions along a line, and which of them is the start of the run."""

import re
from collections.abc import Callable

import numpy as np

from drawbar.files.hints import WARNING, Note
from drawbar.files.places import Place
from drawbar.files.tables.cells import KM_PLUS_METRES, MILES_AND_CHAINS
from drawbar.files.tables.column import Column, Floats
from drawbar.files.tables.headings import words
from drawbar.files.units import to_si

Reach = Callable[[], float | None]
"""How far the run goes, m, if its profile says."""

CHAINAGE_NAMES = "chainage ch km pk kp kilometrage kilometrierung mileage milepost stationing"
_UNITS_IN_NAMES = {
    "km": "km",
    "kilometrage": "km",
    "kilometre": "km",
    "kilometer": "km",
    "milepost": "mi",
}
_STATIONS = re.compile(r"(?:sta\.? ?)?(\d+)\+(\d\d(?:\.\d+)?)", re.IGNORECASE)  # of 100 ft
_MILE, _CHAIN, _YARD = 1609.344, 20.1168, 0.9144  # m
_FAR = 1000.0  # m: a table that counts from the start of the run seldom begins later
_SPANS = 3  # times its own length, where a plan has yet to say how far the run goes


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _with_unit(cell: str, in_feet: bool = False) -> str:
    """12+300 and `7m 51ch` as a number and a unit; any other cell as it is."""
    if in_feet:
        parts = _STATIONS.fullmatch(cell)
        return f"{100 * int(parts[1]) + float(parts[2]):.6f} ft" if parts else cell
    if parts := KM_PLUS_METRES.fullmatch(cell):
        # After 12,3 come the metres beyond that hectometre. After 12, two digits may be feet.
        if not parts["km"].isdigit() or len(re.split("[.,]", parts["metres"])[0]) == 3:
            return f"{1000 * _number(parts['km']) + _number(parts['metres']):.6f} m"
    elif parts := MILES_AND_CHAINS.fullmatch(cell):
        rest = _number(parts["rest"]) * (_CHAIN if parts["unit"][0] in "cC" else _YARD)
        return f"{_MILE * int(parts['miles']) + rest:.6f} m"
    return cell


def holds_chainages(column: Column) -> bool:
    first = column.cells[0]
    return bool(KM_PLUS_METRES.fullmatch(first) or MILES_AND_CHAINS.fullmatch(first))


def is_chainage(column: Column) -> bool:
    """Whether it counts from the line's own zero. To be asked before its cells are read."""
    return holds_chainages(column) or not set(CHAINAGE_NAMES.split()).isdisjoint(words(column.name))


def read_positions(column: Column, unit: str | None) -> Floats:
    in_feet = (unit or column.unit or "").lower() in ("ft", "feet")
    if holds_chainages(column) and not in_feet and not unit:
        unit = "m" if re.fullmatch(r"km ?\+ ?m+", column.unit or "") else None
    if not (unit or column.unit):
        unit = next((_UNITS_IN_NAMES[w] for w in words(column.name) if w in _UNITS_IN_NAMES), None)
    column.cells[:] = [_with_unit(cell, in_feet) for cell in column.cells]
    positions = column.in_si("m", unit, setting="route.position_unit", example="m or km")
    if np.isnan(positions).any():
        raise column.error("this row has no position; add one", int(np.isnan(positions).argmax()))
    if (back := np.diff(positions) < 0).any():
        row = int(back.argmax()) + 1
        message = f"{positions[row]:g} m follows {positions[row - 1]:g} m"
        raise column.error(f"{message}; list the rows by rising position", row)
    return positions


def given_origin(text: str, starts: Floats, end: float, place: Place) -> float:
    try:
        origin = to_si(_with_unit(text), "m")
    except ValueError as error:
        raise place.error(("route", "origin"), f"{error}; write 12.3 km or 12+300") from None
    if origin >= end > starts[0]:
        message = f"the table ends at {end:g} m; write a position before that"
        raise place.error(("route", "origin"), message)
    return origin


def usual_origin(
    starts: Floats, is_lines_own: bool, reach: Reach | None, place: Place, note: Note
) -> float:
    """The first row for a chainage, and for a table that the run would otherwise never reach.

    `reach` is None for a list of stops, which need not begin with the start.
    """
    first = float(starts[0])
    if first == 0:
        return 0.0
    is_certain = first < 0 or (is_lines_own and first >= _FAR)
    if reach is None:
        is_lines_own = False
    elif not (is_certain or is_lines_own):
        is_lines_own = first >= _FAR and first >= (reach() or _SPANS * (starts[-1] - first))
    if is_certain or is_lines_own:
        told = f"{place}: the run starts at the first row, at {first:g} m"
        cure = "to start elsewhere, set route.origin"
        note(f"{told}; {cure}" if is_certain else f"{WARNING}{told}; {cure}, for example to 0 m")
        return first
    note(
        f"{WARNING}{place}: positions count from the start of the run, and the first is "
        f"{first:g} m; to start there, set route.origin to {first:g} m, or else to 0 m"
    )
    return 0.0
