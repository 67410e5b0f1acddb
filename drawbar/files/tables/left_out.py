"""The columns of a recorded run beside its time and speed: a gradient, and what is left out."""

from collections.abc import Callable

import numpy as np

from drawbar.controller.errors import InputError
from drawbar.files.hints import WARNING, Note, quoted
from drawbar.files.tables.cells import is_empty
from drawbar.files.tables.column import Column, Floats
from drawbar.files.tables.headings import words
from drawbar.files.tables.settings import ProfileTable
from drawbar.files.tables.slopes import (
    GRADIENT_NAMES,
    NO_COLUMN,
    OTHER_GRADIENT_NAMES,
    read_gradients,
    sense_column,
    with_senses,
)
from drawbar.files.tables.table import Table
from drawbar.files.units import converts

LayRoute = Callable[[list[dict[str, str]]], None]
"""Is given the sections of a route that has none of its own."""

_GRADIENTS = frozenset(f"{GRADIENT_NAMES} {OTHER_GRADIENT_NAMES}".split())
_MOST_SECTIONS = 2000  # beyond it, a logged gradient is averaged over even lengths
_STEEPEST = 0.5  # as for a section of any route
_MOST_NAMED = 8
_AS_A_ROUTE = "give it by position, in a table for --route"
_HEIGHTS = "elevation altitude height alt ele elev höhe"
_CURES = {
    _HEIGHTS: _AS_A_ROUTE,
    "radius curve curvature pitch": _AS_A_ROUTE,
    "mass weight payload passengers": "the vehicle keeps the one mass of vehicle.mass",
    "direction dir reverser reverse richtung": "give the speeds backwards a minus sign",
}
_LEAST_HILL = 1.0  # m


def _filled(column: Column) -> set[str]:
    return {cell for cell in column.cells if not is_empty(cell)}


def _is_zero(column: Column) -> bool:
    return not any(cell.strip("+-0.,eE %") for cell in _filled(column))


def _sections(times: Floats, speeds: Floats, gradients: Floats) -> list[dict[str, str]]:
    """A sample's gradient holds over the distance that is run until the next."""
    known = ~np.isnan(gradients)
    gradients = gradients[known][np.maximum(np.cumsum(known) - 1, 0)]
    forwards = np.maximum(speeds, 0.0)
    steps = np.diff(times) * (forwards[1:] + forwards[:-1]) / 2
    positions = np.r_[0.0, np.cumsum(steps)]
    moves = np.diff(np.round(positions, 3), append=np.inf) > 0
    starts, slopes = positions[moves], gradients[moves]
    changes = np.r_[True, np.diff(slopes) != 0]
    starts, slopes = starts[changes], slopes[changes]
    if len(starts) > _MOST_SECTIONS:
        edges = np.linspace(0.0, positions[-1], _MOST_SECTIONS + 1)
        heights = np.interp(edges, positions, np.r_[0.0, np.cumsum(steps * gradients[:-1])])
        starts, slopes = edges[:-1], np.diff(heights) / np.diff(edges)
    return [
        {"start": f"{start:.15g} m", "gradient": f"{100 * slope:.12g} %"}
        for start, slope in zip(starts - starts[0], slopes, strict=True)
    ]


class OtherColumns:
    def __init__(self, table: Table, taken: list[Column], note: Note) -> None:
        self._table, self._note = table, note
        self._spare = [column for column in table.columns if column not in taken]

    def _saying(self, names: frozenset[str]) -> list[Column]:
        return [column for column in self._spare if not names.isdisjoint(words(column.name))]

    def _gradients(self, found: list[Column], settings: ProfileTable) -> tuple[Column, Floats]:
        sense = sense_column(self._table, self._spare, None, "one heading rise/fall")
        found = [column for column in found if column is not sense] or found
        column = self._table.only(found, "the gradient", "profile.gradient_column")
        gradients = read_gradients(column, settings.gradient_unit, "profile.gradient_unit")
        if sense:
            gradients = with_senses(gradients, sense, "profile.gradient_column", self._note)
            self._spare.remove(sense)
        if (steep := np.abs(gradients) > _STEEPEST).any():
            raise column.error("no railway is so steep; check its unit", int(steep.argmax()))
        return column, gradients

    def take_gradient(
        self,
        settings: ProfileTable,
        run: tuple[Floats, Floats, np.ndarray],
        lay_route: LayRoute | str,
    ) -> None:
        """`run` is the times, the speeds and their rows. A text says why no route can be laid."""
        name, path = settings.gradient_column, self._table.path
        if name is None:
            found = self._saying(_GRADIENTS) or [c for c in self._spare if c.unit == "‰"]
            found = [column for column in found if not _is_zero(column)]
        elif name.lower() != NO_COLUMN:
            found = [self._table.column(name, setting="profile.gradient_column")]
        if (name or "").lower() == NO_COLUMN or not found:
            return
        times, speeds, rows = run
        try:
            if isinstance(lay_route, str):
                raise found[0].error(lay_route)
            column, gradients = self._gradients(found, settings)
            if np.isnan(gradients[rows]).all():
                raise column.error("no row has both a speed and a gradient; fill them in")
        except InputError as error:
            if name is not None:
                raise
            self._note(f"{WARNING}the gradient is left out: {str(error).splitlines()[0]}")
            return
        lay_route(_sections(times, speeds, gradients[rows]))
        self._spare = [c for c in self._spare if c is not column and not _is_height(c)]
        self._note(
            f"{path}: the route's gradient is from {column.told(settings.gradient_unit)}; to run "
            f"on the level, set profile.gradient_column to {NO_COLUMN}"
        )

    def name_the_rest(self, has_route: bool, reverses: bool) -> None:
        for names, cure in _CURES.items():
            for column in self._saying(frozenset(names.split())):
                is_direction = "direction" in names
                is_settled = reverses if is_direction else has_route and cure == _AS_A_ROUTE
                if not is_settled and _matters(column, is_direction):
                    self._note(
                        f"{WARNING}{self._table.path}: {quoted(column.heading)} is left out; {cure}"
                    )
        # Another speed may be the one that was meant, so those come first.
        spare = sorted(self._spare, key=lambda column: not converts(column.unit or "s", "m/s"))
        if spare:
            listed = ", ".join(quoted(column.heading) for column in spare[:_MOST_NAMED])
            more = f" and {len(spare) - _MOST_NAMED} more" * (len(spare) > _MOST_NAMED)
            self._note(f"{self._table.path}: left out {listed}{more}")


def _is_height(column: Column) -> bool:
    return not set(_HEIGHTS.split()).isdisjoint(words(column.name))


def _matters(column: Column, is_direction: bool) -> bool:
    kinds = _filled(column)
    if "estimated" in words(column.name) or len(kinds) < 2:
        return False
    if _is_height(column):
        try:
            return bool(np.nanmax(numbers := column.numbers()) - np.nanmin(numbers) >= _LEAST_HILL)
        except InputError:
            return True
    return len(kinds) <= 3 if is_direction else True  # with more, it is a compass course
