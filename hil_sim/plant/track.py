"""The line as the plant meets it: one table with a row wherever anything changes."""

from bisect import bisect_right
from collections.abc import Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from drawbar.controller.descriptions.route import CURVE_RESISTANCE_LENGTH, Route
from drawbar.controller.descriptions.supply import DcLine
from drawbar.controller.descriptions.vehicle import Vehicle
from drawbar.hil_sim.descriptions.rails import Rail
from drawbar.hil_sim.descriptions.settings import PlantSettings
from drawbar.hil_sim.kernel.state import CURVE, CURVING, GRADIENT, HEIGHT, START
from drawbar.hil_sim.plant.rails import rail_columns

_FAR = 1e12  # m, where there is no substation
_BEFORE_ZERO = -1.0  # m: the first row, which holds for all that lies behind the start

_Value = TypeVar("_Value")


def _at(starts: Sequence[float], values: Sequence[_Value], position: float) -> _Value:
    """`values` has one more entry than `starts`: what holds before the first."""
    return values[bisect_right(starts, position)]


def rails_along(settings: PlantSettings) -> tuple[list[float], list[Rail]]:
    """Where each patch starts; and the rail before the first, then on each."""
    if not isinstance(patches := settings.rail, tuple):
        return [], [patches]
    return [patch.start for patch in patches], ["dry", *(patch.rail for patch in patches)]


def track_table(route: Route, settings: PlantSettings, vehicle: Vehicle) -> NDArray[np.float64]:
    sections, supply = route.whole_sections, vehicle.supply
    section_starts = [section.start for section in sections[1:]]
    rail_starts, rails = rails_along(settings)
    columns = [rail_columns(vehicle.wheels.contact, rail) for rail in rails]
    width = max(map(len, columns))
    columns = [values + [0.0] * (width - len(values)) for values in columns]
    taken = settings.receptivity
    taken_starts, shares = [], [taken]
    if isinstance(taken, tuple):
        taken_starts, shares = [p.start for p in taken], [1.0, *(p.receptivity for p in taken)]
    feeds = sorted(supply.substations) if isinstance(supply, DcLine) else []
    behind, ahead = [-_FAR, *feeds], [*feeds, _FAR]
    gaps = route.dead_sections if supply.is_line else ()
    edges = [edge for gap in gaps for edge in (gap.start, gap.end)]
    changes = {*section_starts, *rail_starts, *taken_starts, *feeds, *edges, *route.markers}
    rows = []
    for start in sorted({_BEFORE_ZERO, *changes}):
        section = _at(section_starts, sections, start)
        curve = CURVE_RESISTANCE_LENGTH / section.curve_radius if section.curve_radius else 0.0
        rows.append(
            [
                start,
                section.gradient + settings.added_gradient(vehicle),
                curve,
                _at(taken_starts, shares, max(start, 0.0)),
                _at(feeds, behind, start),
                _at(feeds, ahead, start),
                bisect_right(edges, start) % 2,
                bisect_right(route.markers, start),
                0.0,
                0.0,
                *_at(rail_starts, columns, max(start, 0.0)),
            ]
        )
    table = np.array(rows, dtype=np.float64)
    lengths = np.diff(table[:, START])[:, None]
    table[1:, [HEIGHT, CURVING]] = np.cumsum(table[:-1, [GRADIENT, CURVE]] * lengths, axis=0)
    return table
