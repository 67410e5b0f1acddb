"""Carries readings forward, for a device that renews them less often than it is asked.

Until they change, the torque moves with the command and the speed with the forces. Readings that
outlast the device's renewal time are steady, and are taken as they are.
"""

from math import isnan

from drawbar.controller.control.context import Estimate, Setup, sum_of
from drawbar.controller.signals import Command, Measurement

_LATE = 1.3  # of the renewal time: a device's own clock wanders


class Renewal:
    def __init__(self, setup: Setup) -> None:
        self._per_rim, count = setup.vehicle.motor_per_rim, setup.count
        self._is_slow = setup.capabilities.renewal_time > 0.0
        self._longest = _LATE * setup.capabilities.renewal_time + setup.period
        self._readings: list[list[float]] = [[] for _ in range(count)]
        self._since, self._asked, self._shafts = [0.0] * count, [0.0] * count, [0.0] * count
        self._held = [False] * count

    def torques(self, measured: Measurement, last: Command, shown: list[float]) -> list[float]:
        """Call it first at each tick."""
        if not self._is_slow:
            return shown
        for k, before in enumerate(self._readings):
            values = [measured.current[k], measured.voltage[k], measured.motor_speed[k]]
            self._readings[k] = now = [value for value in values if not isnan(value)]
            if now != before:
                self._since[k] = measured.time
            self._held[k] = now == before and measured.time - self._since[k] < self._longest
            if not self._held[k]:
                self._asked[k] = last.torque[k]
        return [torque + last.torque[k] - self._asked[k] for k, torque in enumerate(shown)]

    def speeds(self, shown: list[float], estimate: Estimate) -> list[float]:
        """Of the shafts. Friction stops one, and does not turn it back."""
        if not self._is_slow:
            return shown
        force = sum_of(estimate.motor_force) - estimate.friction_force - estimate.drag
        gain = force / estimate.mass * estimate.elapsed * self._per_rim
        for k, speed in enumerate(shown):
            carried = max(self._shafts[k] + gain, min(self._shafts[k], 0.0))
            self._shafts[k] = carried if self._held[k] else speed
        return list(self._shafts)
