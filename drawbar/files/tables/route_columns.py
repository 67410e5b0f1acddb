"""Which column of a route's table is which, and which of the others look as if they mattered."""

import re

from drawbar.controller.descriptions import SLOPE
from drawbar.controller.errors import InputError
from drawbar.files.hints import WARNING, Note, nearest, quoted
from drawbar.files.tables.cells import is_empty
from drawbar.files.tables.chainage import CHAINAGE_NAMES, holds_chainages
from drawbar.files.tables.column import Column
from drawbar.files.tables.headings import ONE_IN, words
from drawbar.files.tables.settings import RouteTable
from drawbar.files.tables.slopes import (
    FALLING,
    GRADIENT_NAMES,
    OTHER_GRADIENT_NAMES,
    RISING,
    may_hold_senses,
    sense_column,
)
from drawbar.files.tables.table import Table
from drawbar.files.units import converts

_NAMES = {
    "start": "start position pos distance dist chainage from location km m x s startposition",
    "end": "end to endposition",
    "gradient": GRADIENT_NAMES,
    "height": "elevation altitude height",
    "curve_radius": "curveradius radius curve r",
    "speed_limit": "speedlimit limit speed maxspeed vmax linespeed vlimit",
    "stop": "stop stops station stations halt stopname stationname",
}
# These are taken only where no column has a name from above.
_OTHER_NAMES = {
    "start": f"{CHAINAGE_NAMES} von begin beginning anfang miles kilometre kilometer kmpost "
    "kilometrepost kilometerpost",
    "end": "bis ende until finish",
    "gradient": OTHER_GRADIENT_NAMES,
    "length": "length länge laenge sectionlength slopelength gradientlength",
}
_ENDS, _STARTS = frozenset(("end", "to", "bis")), frozenset(("start", "from", "von", "begin"))
_LENGTHS = frozenset(("length", "len", "extent"))
_CURES = {
    "tunnel": "a tunnel's air resistance is not modelled",
    "neutral dead unpowered": "give such stretches as route.dead_sections",
    "adhesion": "give the state of the rail as plant.rail",
    "dwell": "give the time at each stop as profile.dwell",
    "marker beacon balise": "give them as route.markers",
    "curvature bogen rayon radio": "give a curve by its radius, under the heading curve_radius",
    "limit speed geschwindigkeit vitesse": "only the one column speed_limit is read",
}


def _is_steepness(column: Column) -> bool:
    unit = column.unit or "m"
    return converts(unit, SLOPE) or bool(re.fullmatch(ONE_IN, unit.lower()))


def _ends_rows(stop: Column, start: Column) -> bool:
    """Whether `stop` is where each row ends, and so marks no station."""
    if holds_chainages(stop):
        return holds_chainages(start) and not any(map(is_empty, stop.cells))
    try:
        starts, stops = start.numbers(), stop.numbers()
    except InputError:
        return False
    fits = (starts < stops).all() and (stops[:-1] <= starts[1:]).all()
    return bool(fits and stop.unit == start.unit and (stop.unit or len(stops) > 1))


class _Search:
    def __init__(self, table: Table) -> None:
        self.table, self.found = table, dict[str, Column]()

    @property
    def spare(self) -> list[Column]:
        return [column for column in self.table.columns if column not in self.found.values()]

    def take(self, key: str, columns: list[Column]) -> None:
        columns = [column for column in columns if column in self.spare]
        if columns and key not in self.found:
            self.found[key] = self.table.only(columns, key, f"the heading {key} on that one alone")

    def saying(self, names: frozenset[str]) -> list[Column]:
        return [column for column in self.spare if not names.isdisjoint(words(column.name))]

    def saying_only(self, names: frozenset[str], others: str) -> list[Column]:
        allowed = {*names, *others.split()}
        return [column for column in self.saying(names) if allowed.issuperset(words(column.name))]

    def take_rises_and_falls(self) -> None:
        """Two columns, of which each row fills one."""
        rises, falls = (self.saying_only(way, GRADIENT_NAMES) for way in (RISING, FALLING))
        if len(rises) == len(falls) == 1 and rises != falls:
            pairs = zip(rises[0].cells, falls[0].cells, strict=True)
            if all(any(is_empty(cell) or not cell.strip("0.,") for cell in two) for two in pairs):
                self.found |= {"gradient": rises[0], "fall": falls[0]}

    def take_mentioned(self, key: str) -> None:
        longer = [name for name in _NAMES[key].split() if len(name) > 4]
        self.take(key, self.saying(frozenset(longer)))
        self.take(key, self.table.named(_OTHER_NAMES.get(key, "").split()))
        # Left out unseen, a misspelt gradient would make the line level.
        for column in self.spare if key not in self.found else ():
            if any(nearest(word, longer, 0.8) for word in words(column.name)):
                raise column.error(f"is not a known heading; write {key}, or remove the column")


def find_columns(table: Table, settings: RouteTable, note: Note) -> dict[str, Column]:
    search = _Search(table)
    found = search.found
    if settings.gradient_column is not None:
        found["gradient"] = table.column(settings.gradient_column, setting="route.gradient_column")
    elif not table.named(["gradient", "grade", "slope"]):
        search.take_rises_and_falls()
    search.take("start", [c for c in table.named(["station", "sta"]) if holds_chainages(c)])
    for start in table.named(_STARTS) if not table.named(_ENDS) else ():
        search.take("end", [c for c in table.named(["stop"]) if _ends_rows(c, start)])
    search.take("stop", table.named(_NAMES["stop"].split()))  # whose T and F are no senses
    if sense := sense_column(table, search.spare, settings.sense_column, "route.sense_column"):
        found["sense"] = sense
    for key, names in _NAMES.items():
        search.take(key, table.named(names.split()))
    places = f"position pos distance dist location section at of {CHAINAGE_NAMES}"
    search.take("end", search.saying_only(_ENDS, places))
    search.take("start", search.saying_only(_STARTS, places))
    for key in [key for key in _NAMES if key not in found]:
        search.take_mentioned(key)
    if "height" not in found:
        search.take(
            "gradient", [c for c in search.spare if _is_steepness(c) and c.name in (c.unit, "i")]
        )
    search.take("start", [column for column in search.spare if holds_chainages(column)])
    if "gradient" not in found:
        found.pop("sense", None)
    else:
        found.pop("height", None)
        if "end" not in found:
            search.take("length", table.named(_OTHER_NAMES["length"].split()))
            if "start" in found:
                stretches = f"of section segment {GRADIENT_NAMES}"
                search.take("length", search.saying_only(_LENGTHS, stretches)[:1])
    if found.keys().isdisjoint(("start", "length")) or len(found) < 2:
        raise table.error(
            "a route needs a column `position` and one of gradient, elevation, curve_radius, "
            "speed_limit and stop, with units, as in `position (km), gradient (%)`"
        )
    _tell(search, settings, note)
    return found


def _doubt(column: Column, gradient: Column | None, settings: RouteTable) -> str | None:
    """Why a column that is left out may matter, and the cure."""
    said = set(words(column.name))
    if all(is_empty(cell) or not cell.strip("0.,") for cell in column.cells):
        return None
    for names, cure in _CURES.items():
        if not said.isdisjoint(names.split()):
            return cure
    is_unsigned = gradient and not any(cell.startswith(("-", "−")) for cell in gradient.cells)
    if is_unsigned and settings.sense_column is None and may_hold_senses(column):
        return "if it says which slopes fall, name it as route.sense_column"
    slope_words = {*f"{GRADIENT_NAMES} {OTHER_GRADIENT_NAMES}".split(), *RISING, *FALLING}
    is_slope = said & slope_words or _is_steepness(column)
    if is_slope and settings.gradient_column is None and settings.sense_column is None:
        return "if it is the gradient, set route.gradient_column"
    return "only speed_limit gives a speed" if converts(column.unit or "m", "m/s") else None


def _tell(search: _Search, settings: RouteTable, note: Note) -> None:
    path, spare, gradient = search.table.path, search.spare, search.found.get("gradient")
    taken = (f"{key} from {column.told()}" for key, column in search.found.items())
    left = f"; left out {', '.join(quoted(column.heading) for column in spare)}" if spare else ""
    note(f"{path}: {', '.join(taken)}{left}")
    for column in spare:
        if doubt := _doubt(column, gradient, settings):
            note(f"{WARNING}{path}: {quoted(column.heading)} is left out; {doubt}")
    said = set(words(gradient.heading)) if gradient else set()
    if gradient and said & (FALLING - {"pente"}) and not said & RISING:
        note(
            f"{WARNING}{path}: in {quoted(gradient.heading)}, a positive number is taken as a rise"
        )
