"""Watches the currents, voltages and temperatures, and the reversing contactors."""

from collections.abc import Callable
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from drawbar.controller.descriptions.supply import Battery
from drawbar.controller.descriptions.topology import Topology
from drawbar.controller.descriptions.vehicle import Vehicle
from drawbar.hil_sim.monitor import kinds
from drawbar.hil_sim.monitor.episodes import Episodes, Findings, Floats
from drawbar.hil_sim.monitor.rows import Rows


class RatingWatch:
    """Holds each part to the limit in its description."""

    def __init__(self, vehicle: Vehicle, findings: Findings) -> None:
        motor, supply, resistors = vehicle.motor, vehicle.supply, vehicle.drive.resistors
        motors = [f"motor {k + 1}" for k in range(vehicle.motor_count)]
        amps, volts, heat = kinds.OVERCURRENT, kinds.OVERVOLTAGE, kinds.OVERTEMPERATURE
        ratings: list[tuple[kinds.Kind, list[str], str, Callable[[Floats], Floats], float]] = [
            (amps, motors, "axle.current", np.abs, motor.max_current),
            (volts, motors, "axle.voltage", np.abs, motor.voltage_limit),
            (volts, ["the supply"], "source.voltage", np.abs, supply.highest),
            (heat, motors, "axle.temperature", np.positive, motor.max_temperature),
            (
                heat,
                ["the resistors"],
                "circuit.grid_temperature",
                np.positive,
                resistors.max_temperature,
            ),
        ]
        if isinstance(supply, Battery):
            giving, taking = supply.max_discharge_current, supply.max_charge_current
            ratings += [
                (amps, ["the battery"], "source.current", np.positive, giving),
                (amps, ["the battery on charge"], "source.current", np.negative, taking),
            ]
        self._ratings = [
            (Episodes(kind, findings, parts), place, sense, limit)
            for kind, parts, place, sense, limit in ratings
        ]

    def add(self, rows: Rows) -> None:
        for episodes, place, sense, limit in self._ratings:
            episodes.add(rows.time, sense(rows.of(place)), limit)

    def close(self) -> None:
        for episodes, *_ in self._ratings:
            episodes.close()


class ReverserWatch:
    """Judges the contacts and, in a run in which those never overlap, the coils."""

    def __init__(self, topology: Topology, period: float, findings: Findings) -> None:
        self._findings, self._asked = findings, Findings()
        self._contacts = _Overlaps(kinds.REVERSER_OVERLAP, topology, period, findings)
        self._coils = _Overlaps(kinds.REVERSER_OVERLAP_ASKED, topology, period, self._asked)

    def add(self, rows: Rows) -> None:
        self._contacts.add(rows.time, rows.contactors)
        self._coils.add(rows.time, rows.coils)

    def close(self) -> None:
        self._contacts.close()
        self._coils.close()
        if not any(found.kind is kinds.REVERSER_OVERLAP for found in self._findings.listed()):
            for breach in self._asked.listed():
                self._findings.add(breach)


class _Overlaps:
    """Two reversers are opposed if no row of the circuit's tables has both closed."""

    def __init__(
        self, kind: kinds.Kind, topology: Topology, period: float, findings: Findings
    ) -> None:
        reversers = [c.name for c in topology.contactors if c.duty == "reverser"]
        opposed = [
            pair
            for pair in combinations(reversers, 2)
            if not any(set(pair) <= set(step.closed) for step in topology.steps)
        ]
        self._masks = np.array([[topology.mask(pair)] for pair in opposed], np.int64)
        names = [" and ".join(pair) for pair in opposed]
        self._episodes = Episodes(kind, findings, names)
        self._period, self._ticks = period, np.zeros((len(opposed), 1))

    def add(self, time: Floats, closed: NDArray[np.int64]) -> None:
        if not len(self._masks):
            return
        together = closed & self._masks == self._masks
        so_far = self._ticks + np.cumsum(together, axis=1)
        unbroken = so_far - np.maximum.accumulate(np.where(together, 0.0, so_far), axis=1)
        self._ticks = unbroken[:, -1:]
        self._episodes.add(time, unbroken * self._period)

    def close(self) -> None:
        self._episodes.close()
