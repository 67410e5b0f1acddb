"""The route as the controller reads it: track forces, speed limits and gaps, by distance run.

The train covers its length behind its front, whichever way it goes. So each of these is one
function of the front's place, which is read from the far end when the train runs backwards.
"""

from bisect import bisect_right
from itertools import pairwise
from math import inf

import numpy as np

from drawbar.controller.descriptions import CURVE_RESISTANCE_LENGTH, Route, Vehicle
from drawbar.controller.locator import Locator

_LEAST_LENGTH = 1e-3  # m, of a vehicle that is a point


class _Way:
    """The tables for one heading, by the place times that heading."""

    def __init__(self, route: Route, vehicle: Vehicle, heading: int) -> None:
        order = slice(None, None, heading)
        knots, gradients, curves = _means(route, max(vehicle.length, _LEAST_LENGTH))
        self.knots: list[float] = (heading * knots[order]).tolist()
        self.drags: list[float] = (heading * gradients + curves)[order].tolist()
        starts, limits = _limits(route, vehicle)
        self.limit_starts, self.limits = [heading * x for x in starts[order]], limits[order]
        changes = zip(self.limit_starts, pairwise(self.limits), strict=True)
        self.drops = [(x, after) for x, (before, after) in changes if after < before]
        self.drop_starts = [x for x, _ in self.drops]
        gaps = route.dead_sections if vehicle.supply.is_line else ()
        self.gap_edges = sorted(heading * x for gap in gaps for x in (gap.start, gap.end))
        # Where two places are asked for at each tick, each has a locator of its own.
        self.knot, self.far_knot = Locator(self.knots), Locator(self.knots)
        self.limit, self.far_limit = Locator(self.limit_starts), Locator(self.limit_starts)
        self.drop, self.far_drop = Locator(self.drop_starts), Locator(self.drop_starts)
        self.gap_edge = Locator(self.gap_edges)


class Track:
    """Its positions rise in the direction of travel. At first they are the route's own."""

    def __init__(self, route: Route, vehicle: Vehicle, ways: dict[int, _Way] | None = None) -> None:
        self._route, self._vehicle = route, vehicle
        self._ways = ways or {heading: _Way(route, vehicle, heading) for heading in (1, -1)}
        self._way, self.heading, self.offset = self._ways[1], 1, 0.0

    def facing(self, heading: int, offset: float) -> "Track":
        """The same line, with position = heading·place - offset."""
        track = Track(self._route, self._vehicle, self._ways)
        track._way, track.heading, track.offset = self._ways[heading], heading, offset
        return track

    def place(self, position: float) -> float:
        """On the route."""
        return self.heading * (position + self.offset)

    def position(self, place: float) -> float:
        """Of a place on the route."""
        return self.heading * place - self.offset

    def drag(self, position: float) -> float:
        """The mean gradient and curve resistance under the train, over its weight."""
        knots, drags, at = self._way.knots, self._way.drags, position + self.offset
        after = self._way.knot.find(at)
        if not 0 < after < len(knots):
            return drags[-1 if after else 0]
        share = (at - knots[after - 1]) / (knots[after] - knots[after - 1])
        return drags[after - 1] + share * (drags[after] - drags[after - 1])

    def least_drag(self, start: float, end: float) -> float:
        """That of the steepest descent between two positions."""
        way, least = self._way, min(self.drag(start), self.drag(end))
        for k in range(way.knot.find(start + self.offset), way.far_knot.find(end + self.offset)):
            least = min(least, way.drags[k])
        return least

    def speed_limit(self, position: float) -> float:
        return self._way.limits[self._way.limit.find(position + self.offset)]

    def lowest_limit(self, start: float, end: float) -> float:
        """Between two positions."""
        way, last = self._way, self._way.far_limit.find(end + self.offset)
        lowest = way.limits[last]
        for k in range(way.limit.find(start + self.offset), last):
            lowest = min(lowest, way.limits[k])
        return lowest

    def limits_ahead(self, position: float, reach: float) -> list[tuple[float, float]]:
        """Position and speed of each lower limit that begins within reach."""
        way, at = self._way, position + self.offset
        return [
            (way.drops[k][0] - self.offset, way.drops[k][1])
            for k in range(way.drop.find(at), way.far_drop.find(at + reach))
        ]

    def next_gap(self, position: float) -> tuple[float, float]:
        """Where the dead section begins and ends that is here or comes next; infinite if none."""
        edges = self._way.gap_edges
        first = self._way.gap_edge.find(position + self.offset) // 2 * 2
        if first == len(edges):
            return inf, inf
        return edges[first] - self.offset, edges[first + 1] - self.offset


def _means(route: Route, length: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Places, and the mean gradient and curve resistance there. They are linear between."""
    sections = route.whole_sections
    starts = np.array([section.start for section in sections])
    knots = np.unique(np.r_[starts, starts + length])
    curves = [CURVE_RESISTANCE_LENGTH / (section.curve_radius or inf) for section in sections]
    front = np.searchsorted(starts, knots) - 1
    rear = np.searchsorted(starts + length, knots, "right") - 1
    front, rear = np.maximum(front, 0), np.maximum(rear, 0)
    means = []
    for values in (np.array([section.gradient for section in sections]), np.array(curves)):
        integral = np.r_[0.0, np.cumsum(values[:-1] * np.diff(starts))]
        ahead = integral[front] + values[front] * (knots - starts[front])
        behind = integral[rear] + values[rear] * (knots - length - starts[rear])
        means.append(np.where(front == rear, values[front], (ahead - behind) / length))
    return knots, means[0], means[1]


def _limits(route: Route, vehicle: Vehicle) -> tuple[list[float], list[float]]:
    """Where the limit changes; and the limit before the first place, then after each."""
    sections, top = route.whole_sections, vehicle.max_speed
    starts = [section.start for section in sections[1:]]
    ends = [start + vehicle.length for start in starts]
    own = [min(section.speed_limit or top, top) for section in sections]
    places, limits = [], [own[0]]
    for place in sorted({*starts, *ends}):
        limit = min(own[bisect_right(ends, place) : bisect_right(starts, place) + 1])
        if limit != limits[-1]:
            places.append(place)
            limits.append(limit)
    return places, limits
