"""What the monitor reads: some successive rows of the plant's truth."""

from collections.abc import Mapping
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from drawbar.hil_sim.descriptions.truth import TRUTH
from drawbar.hil_sim.monitor.episodes import Floats

TIME = "time_s"
CONTACTORS = "measured_contactors"  # the plant's auxiliary contacts tell the truth
COILS = "contactors_ref"
HANDLE = "handle"
BACKWARDS = "backwards_request"  # not in the logs of a release that could not reverse
_PLACES = (
    "train.speed",
    "train.position",
    "source.voltage",
    "source.current",
    "circuit.grid_temperature",
    "axle.current",
    "axle.voltage",
    "axle.temperature",
    "axle.slip",
)


def columns_read(motor_count: int) -> list[str]:
    truth = (name for place in _PLACES for name in TRUTH[place].columns(motor_count))
    return [TIME, CONTACTORS, COILS, HANDLE, *truth]


class Rows:
    """`heading` is 1 where the vehicle is meant to go up the route, and -1 down it."""

    def __init__(self, batch: Mapping[str, Floats], motor_count: int, heading: int = 1) -> None:
        self._batch, self._motor_count, self.heading = batch, motor_count, heading
        self.time, self.contactors = batch[TIME], batch[CONTACTORS].astype(np.int64)
        self.coils = batch[COILS].astype(np.int64)
        self.by_hand = np.isfinite(batch[HANDLE])
        self.backwards = batch.get(BACKWARDS, np.zeros(len(self.time))) != 0
        self.speed, self.position = self.of("train.speed")[0], self.of("train.position")[0]

    def of(self, place: str) -> Floats:
        """A signal of TRUTH, with a row for each motor, or else one row."""
        return np.array([self._batch[name] for name in TRUTH[place].columns(self._motor_count)])

    def part(self, start: int, end: int, heading: int) -> "Rows":
        batch = {name: values[start:end] for name, values in self._batch.items()}
        return Rows(batch, self._motor_count, heading)


def first_set(flags: NDArray[np.bool_], start: int) -> int:
    """The first that is set from `start` on; with none, the number of flags."""
    found = np.flatnonzero(flags[start:])
    return start + int(found[0]) if len(found) else len(flags)


class Watch(Protocol):
    """Looks for some kinds of breach, and keeps only a few numbers between batches."""

    def add(self, rows: Rows) -> None: ...

    def close(self) -> None: ...
