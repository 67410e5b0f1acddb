"""A speed-time curve, linear between its points, and the stops on it."""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
_STANDING = 0.005  # of the top speed, and no more than 0.05 m/s: what a logger shows at rest


def spells(flags: NDArray[np.bool_]) -> NDArray[np.intp]:
    """A row for each run of set flags: its first index, and the one after its last."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def standing_speed(speeds: Array) -> float:
    """Up to which a run with these speeds counts as at rest."""
    return min(_STANDING * float(np.abs(speeds).max()), 0.05)


@dataclass(frozen=True)
class Stop:
    position: float
    arrival: float
    departure: float
    heading: int
    """Of the leg that ends here: 1 up the route, -1 down it."""


@dataclass(frozen=True, eq=False)
class Profile:
    times: Array
    speeds: Array
    """Negative backwards. Between the two there is always a point at rest."""
    coasting: NDArray[np.bool_]
    """For each point, whether power is off until the next."""
    planned: bool = False
    """Only its stops and their times are the user's own."""

    @cached_property
    def positions(self) -> Array:
        steps = np.diff(self.times) * (self.speeds[1:] + self.speeds[:-1]) / 2
        return np.concatenate(([0.0], np.cumsum(steps)))

    @property
    def duration(self) -> float:
        return float(self.times[-1])

    @property
    def distance(self) -> float:
        """In both directions together."""
        return float(self.unfolded.positions[-1])

    @cached_property
    def reverses(self) -> bool:
        return bool(self.speeds.min() < 0.0)

    @cached_property
    def unfolded(self) -> "Profile":
        """The same run, were it all forwards."""
        return Profile(self.times, np.abs(self.speeds), self.coasting) if self.reverses else self

    @cached_property
    def coasts(self) -> list[tuple[float, float]]:
        """The times at which each spell of coasting begins and ends."""
        return [(start, end) for start, end in self.times[spells(self.coasting[:-1])].tolist()]

    def braking_start(self, arrival: float) -> float:
        """When the unbroken braking begins that ends at `arrival`."""
        point = int(np.searchsorted(self.times, arrival))
        if point == len(self.times):
            return arrival
        while (
            point and self.speeds[point - 1] > self.speeds[point] and not self.coasting[point - 1]
        ):
            point -= 1
        return float(self.times[point])

    @cached_property
    def _stands(self) -> list[tuple[int, int]]:
        """First and last point of each stand. A blip of noise within one does not split it."""
        speeds = np.abs(self.speeds)
        threshold = standing_speed(speeds)
        stands: list[tuple[int, int]] = []
        for first, end in spells(speeds <= threshold).tolist():
            if stands and speeds[stands[-1][1] : first].max() <= 4 * threshold:
                first = stands.pop()[0]
            stands.append((first, end - 1))
        return stands

    @property
    def departure(self) -> float | None:
        """When the run leaves its start; None if it starts in motion."""
        if self._stands and self._stands[0][0] == 0:
            return float(self.times[self._stands[0][1]])
        return None

    @property
    def ends_at_rest(self) -> bool:
        return bool(self._stands) and self._stands[-1][1] == len(self.times) - 1

    @cached_property
    def stops(self) -> list[Stop]:
        """Every stand but the one at the start."""
        times, positions, stops, left_at = self.times, self.positions, [], 0.0
        for first, last in self._stands:
            if first:
                place, heading = float(positions[first]), -1 if positions[first] < left_at else 1
                stops.append(Stop(place, float(times[first]), float(times[last]), heading))
            left_at = positions[last]
        return stops
