"""The signals of someone else's log, asked for by kind, and which way the vehicle was going."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from drawbar.runs.columns import TIME, Floats
from drawbar.scenario.description import Scenario
from drawbar.tools.replay.mapping import SIGNALS
from drawbar.tools.replay.recording import SPEED, distance_run, filled, smoothed

SMOOTHING = 1.0  # s to either side
_BENCH_ROWS = 5  # to either side: a bench may turn round within a fraction of a second
_UNDER_WAY = 0.05  # of the highest speed: less may be noise, or a roll backwards


@dataclass(frozen=True)
class Logged:
    signals: dict[str, Floats]
    scenario: Scenario

    def names(self, kind: str) -> list[str]:
        numbers = range(1, self.scenario.vehicle.motor_count + 1)
        return list(dict.fromkeys(SIGNALS[kind][0].format(n=n) for n in numbers))

    def given(self, kind: str) -> list[Floats]:
        return [self.signals[name] for name in self.names(kind) if name in self.signals]

    def each(self, kind: str, default: float = np.nan) -> Floats:
        """A row for each motor, without blanks. One that was not logged gets the others' mean."""
        time = self.signals[TIME]
        given = [filled(time, values) for values in self.given(kind)]
        usual = np.mean(given, axis=0) if given else np.full(len(time), default)
        logged = iter(given)
        return np.array([next(logged) if n in self.signals else usual for n in self.names(kind)])

    def held(self, kind: str, default: float) -> Floats:
        """A whole number that holds through blank cells."""
        if not (given := self.given(kind)):
            return np.full(len(self.signals[TIME]), float(default))
        known = ~np.isnan(given[0])
        return np.asarray(np.rint(given[0][known])[np.maximum(np.cumsum(known) - 1, 0)])

    def gradient(self) -> Floats:
        """Under the vehicle, in each row."""
        sections, starts = self.scenario.route.whole_sections, distance_run(self.signals)
        under = np.searchsorted([s.start for s in sections[1:]], starts, "right")
        return np.asarray(
            np.array([s.gradient for s in sections])[under] + self.scenario.plant.gradient
        )

    @cached_property
    def heading(self) -> Floats:
        """-1 backwards. Without a reverser in the log, it turns in the middle of each stand."""
        time = self.signals[TIME]
        if self.given("reverser") and (backwards := self.held("reverser", 0) > 0).any():
            return np.where(backwards, -1.0, 1.0)
        width = SMOOTHING
        if self.scenario.vehicle.wheels.contact == "rigid" and len(time) > 1:
            width = min(width, _BENCH_ROWS * float(np.median(np.diff(time))))
        speed = smoothed(time, filled(time, self.signals[SPEED]), width)
        moving = np.abs(speed) > _UNDER_WAY * np.abs(speed).max()
        if not moving.any():
            return np.ones(len(time))
        return np.where(np.interp(time, time[moving], np.sign(speed[moving])) < 0, -1.0, 1.0)

    @property
    def keeps_polarity(self) -> bool:
        """Whether a positive current drives backwards too, since the windings are turned round."""
        vehicle = self.scenario.vehicle
        return vehicle.drive.reverser or vehicle.motor.kind == "series"
