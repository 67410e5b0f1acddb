"""Shows a run's log to the plant's monitor, and gives the summary's figures of breaches."""

from itertools import pairwise
from typing import Any

import numpy as np

from drawbar.controller.display_units import display_units
from drawbar.controller.profiles.build import build_profile
from drawbar.hil_sim.monitor.headings import Turn
from drawbar.hil_sim.monitor.monitor import Journey, Monitor
from drawbar.hil_sim.monitor.rows import BACKWARDS
from drawbar.runs.columns import Batch
from drawbar.runs.log import Log
from drawbar.scenario.description import Scenario
from drawbar.scenario.dyno import BENCH_SIGNALS

_SPEED, _STOP = "speed_m_s", "stop_request"
_DYNO_TRAIN_SPEED = BENCH_SIGNALS[0].column
_AT_LAST_STOP = 1.0  # m that a logged trace may drift while it stands at its end
_LAG = 0.5  # s by which a sound speed loop may trail its reference


class Breaches:
    """A log of readings has no truth to judge, and its figures are None."""

    def __init__(self, log: Log, scenario: Scenario) -> None:
        self._log, self._vehicle, header = log, scenario.true_vehicle, log.header
        self._monitor: Monitor | None = None
        self.needs: list[str] = []
        self._scenario, self._stop_asked = scenario, False
        marks = [stop.position for stop in header.stops]
        ends_at_rest = header.profile_ends_at_rest
        if ends_at_rest is None:
            last = marks[-1] if marks else 0.0
            ends_at_rest = (header.profile_distance_m or 0.0) - last < _AT_LAST_STOP
        legs = zip([0.0, *marks], header.stops, pairwise(header.headings), strict=False)
        turns = [Turn(start, *stop) for start, stop, (this, then) in legs if this != then]
        first = header.headings[0] if header.headings else 1
        self._journey = Journey(scenario.route, marks, ends_at_rest, first, turns)
        # On a dyno the plain name is the bench shaft's, and the wheels are the simulated train's.
        self._speed = _DYNO_TRAIN_SPEED if _DYNO_TRAIN_SPEED in log.columns else _SPEED
        if header.truth:
            monitor = Monitor(self._vehicle, scenario.topology(), scenario.control, self._journey)
            needs = [*monitor.needs, self._speed, _STOP]
            if all(name in log.columns for name in needs):
                self._monitor, self.needs = (
                    monitor,
                    needs + [BACKWARDS] * (BACKWARDS in log.columns),
                )

    def add(self, batch: Batch) -> None:
        assert self._monitor is not None
        self._stop_asked |= bool(batch[_STOP].any())
        self._monitor.add({**batch, _SPEED: batch[self._speed]})

    def figures(self) -> dict[str, Any]:
        if self._monitor is None:
            return dict.fromkeys(("breach_count", "breaches", "overspeed_max_m_s"))
        judgement = self._monitor.close(self._should_stand(), self._excused_speed())
        return {
            "breach_count": judgement.count,
            "breaches": [
                {
                    "time_s": breach.time,
                    "kind": breach.kind.name,
                    "size": breach.size,
                    "unit": breach.kind.unit,
                    "duration_s": breach.duration,
                    "message": breach.told(display_units(self._vehicle).speed),
                }
                for breach in judgement.breaches
            ],
            "overspeed_max_m_s": judgement.overspeed,
        }

    def _excused_speed(self) -> float:
        """A host under test may stop as the profile ends, with its vehicle a little behind."""
        log, scenario, ending = self._log, self._scenario, self._log.contents.ending
        hosted = log.header.under_test and "speed_ref_m_s" not in log.columns
        if not (hosted and ending and ending.status == "completed" and not ending.error):
            return 0.0
        profile = build_profile(scenario.profile, scenario.vehicle, scenario.route).unfolded
        return float(np.interp(log.contents.end - _LAG, profile.times, profile.speeds))

    def _should_stand(self) -> bool:
        ending, vehicle = self._log.contents.ending, self._vehicle
        if ending is None or ending.status == "interrupted":
            return False  # it was ended from outside
        if ending.could_not_stop:
            return True
        if ending.status == "tripped":  # after which a shaft with no brake can only coast
            return vehicle.wheels.contact != "rigid" or vehicle.friction_brake is not None
        return self._journey.ends_at_rest or self._stop_asked
