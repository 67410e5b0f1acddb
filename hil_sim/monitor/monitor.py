"""The monitor: all the watches, fed the plant's truth batch by batch."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from drawbar.controller.descriptions.control import ControlSettings
from drawbar.controller.descriptions.route import Route
from drawbar.controller.descriptions.topology import Topology
from drawbar.controller.descriptions.vehicle import Vehicle
from drawbar.hil_sim.monitor.episodes import Findings, Floats
from drawbar.hil_sim.monitor.equipment import RatingWatch, ReverserWatch
from drawbar.hil_sim.monitor.headings import Headings, Turn
from drawbar.hil_sim.monitor.kinds import ENDS_IN_MOTION, Breach
from drawbar.hil_sim.monitor.motion import RollbackWatch, SpeedWatch, WheelWatch
from drawbar.hil_sim.monitor.rows import Rows, Watch, columns_read
from drawbar.hil_sim.monitor.stops import StopWatch
from drawbar.hil_sim.monitor.switching import ArcWatch, ShortWatch


@dataclass(frozen=True)
class Journey:
    """What the vehicle was asked to do."""

    route: Route
    marks: Sequence[float] = ()
    """Where it should stop, in turn."""
    ends_at_rest: bool = True
    heading: int = 1
    """At first: 1 up the route, -1 down it."""
    turns: Sequence[Turn] = ()


@dataclass(frozen=True)
class Judgement:
    count: int
    breaches: list[Breach]
    """By time. Of a kind that came very often, only the first ones."""
    overspeed: float
    """The most by which a speed limit was passed, m/s, with no tolerance."""


class Monitor:
    """`vehicle` is the true one. `control` says only the rate, and if there is a ground sensor."""

    def __init__(
        self, vehicle: Vehicle, topology: Topology, control: ControlSettings, journey: Journey
    ) -> None:
        self._count = vehicle.motor_count
        self.needs = columns_read(self._count)
        self._findings = findings = Findings()
        self._speed = SpeedWatch(vehicle, journey.route, findings)
        # A bench shaft goes nowhere, so it has no place to overrun.
        on_bench = vehicle.wheels.contact == "rigid"
        marks = () if on_bench else journey.marks
        self._watches: list[Watch] = [
            self._speed,
            WheelWatch(vehicle, findings),
            StopWatch(marks, journey.ends_at_rest, control.ground_speed != "estimated", findings),
            RatingWatch(vehicle, findings),
            ReverserWatch(topology, 1 / control.rate, findings),
            ArcWatch(vehicle, topology, findings),
            ShortWatch(topology, 1 / control.rate, findings),
        ]
        # A dyno's bench has no journey of its own, and so no wrong way.
        if not on_bench or journey.marks or not journey.ends_at_rest:
            self._watches.append(RollbackWatch(findings))
        self._headings = Headings(journey.heading, journey.turns)
        self._last_time = self._last_speed = 0.0

    def add(self, batch: Mapping[str, Floats]) -> None:
        """Judge the next rows."""
        rows = Rows(batch, self._count)
        for part in self._headings.split(rows):
            for watch in self._watches:
                watch.add(part)
        self._last_time, self._last_speed = float(rows.time[-1]), abs(float(rows.speed[-1]))

    def close(self, should_stand: bool, excused_speed: float = 0.0) -> Judgement:
        """After the last rows. `should_stand` is whether the vehicle must be at rest by then.

        `excused_speed` is what it may have left even so, m/s.
        """
        for watch in self._watches:
            watch.close()
        findings = self._findings
        if should_stand and self._last_speed > ENDS_IN_MOTION.tolerance + excused_speed:
            findings.add(Breach(ENDS_IN_MOTION, self._last_time, 0.0, self._last_speed))
        return Judgement(findings.count, findings.listed(), self._speed.largest)
