"""Checks the speed readings against each other, and against the forces on the wheels."""

from math import isnan

from drawbar.controller.control.context import (
    Estimate,
    Finding,
    Setup,
    max_abs,
    max_of,
    min_of,
    sum_of,
)
from drawbar.controller.control.safety import trips
from drawbar.controller.control.safety.timers import Timers
from drawbar.controller.signals import Measurement

_HARDEST = 6.0  # m/s², more than any train can change its speed by
_LEAP_NOISE = 6  # standard deviations
_CLEAR_CHANGE = 0.25  # m/s: many counts of any sensor
_SLIP_FLOOR, _SLIP_SHARE = 0.5, 0.08  # m/s, and of the speed: more than noise and wear
_IDLE = 0.015  # of an axle's weight: too little to make it slip, even on leaves
_NO_CURRENT = 0.015  # of max_current: a sensor's offset
_TURNING = 0.1  # m/s
_LEAST_FRICTION = 0.25  # of the told one
_UNEXPLAINED = 0.1  # of max_speed, gained with no force to show for it


class SpeedWatch:
    def __init__(self, setup: Setup, timers: Timers) -> None:
        self._setup, self._scale, self._timers = setup, setup.speed_scale, timers
        self._ground: tuple[float, float, list[float]] = (0.0, 0.0, [])
        self._last, self._unexplained = (0.0, 0.0), 0.0
        self.false_axle: int | None = None
        self.false_ground_speed = False

    def check(self, measured: Measurement, estimate: Estimate) -> Finding | None:
        """The first rule that is broken, if any."""
        able = self._setup.capabilities
        if able.speed_sensor and not self._setup.rigid:
            return self._ground_sensor(measured, estimate) or self._mismatch(measured, estimate)
        if self._setup.rigid and not able.speed_sensor and able.command == "duty":
            return self._unpowered(measured, estimate)
        return None

    def _ground_sensor(self, measured: Measurement, estimate: Estimate) -> Finding | None:
        """It has not changed by one count while every wheel has, or has leapt while none did."""
        ground = measured.ground_speed
        before, since, wheels = self._ground
        moves = [abs(now - then) for now, then in zip(estimate.wheel_speed, wheels)]
        elapsed, finding, name = measured.time - since, None, "the ground speed sensor"
        floor = self._scale + _LEAP_NOISE * estimate.ground_noise
        if ground != before or not ground:
            self._ground = (ground, measured.time, estimate.wheel_speed)
            if moves and abs(ground - before) > floor + _HARDEST * elapsed + max_of(moves):
                finding = trips.GROUND_LEAP.broken(
                    f"{name} leapt from {before:.3g} to {ground:.3g} m/s"
                )
        elif elapsed > trips.GROUND_STUCK.seconds and min_of(moves) > _CLEAR_CHANGE * self._scale:
            finding = trips.GROUND_STUCK.broken(f"{name} is stuck at {ground:.3g} m/s")
        self.false_ground_speed |= bool(finding)
        return finding

    def _mismatch(self, measured: Measurement, estimate: Estimate) -> Finding | None:
        """A wheel cannot slip with no force on it, nor against its force."""
        sensed, rule = not isnan(measured.ground_speed), trips.WHEEL_SPEED
        ground = measured.ground_speed if sensed else estimate.speed
        allowed = _SLIP_FLOOR * self._scale + _SLIP_SHARE * abs(ground)
        idle, apart, found = _IDLE * self._setup.mechanics.axle_weight, 0, None
        for k, wheel in enumerate(estimate.wheel_speed):
            slip, force = wheel - ground, estimate.motor_force[k] - estimate.brake_force[k]
            apart += abs(slip) > allowed
            unexplained = abs(slip) > allowed and (force if slip > 0 else -force) < idle
            if self._timers.lasted(rule, unexplained, k):
                found = k
        if found is None:
            return None
        wheel = estimate.wheel_speed[found]
        figures = f"{wheel:.3g} m/s at axle {found + 1} and {ground:.3g} m/s over the ground"
        if sensed and apart == self._setup.count:
            self.false_ground_speed = True
            return rule.broken(f"the ground speed sensor disagrees with the axles: {figures}")
        self.false_axle = found
        return rule.broken(f"the speed sensor of motor {found + 1} is wrong: {figures}")

    def _unpowered(self, measured: Measurement, estimate: Estimate) -> Finding | None:
        """On an open circuit, a converter's own voltage passes for the e.m.f. of a motor."""
        vehicle, (then, before) = self._setup.vehicle, self._last
        self._last = measured.time, estimate.speed
        flowing = max_abs(measured.current) > _NO_CURRENT * vehicle.motor.max_current
        if flowing or estimate.speed < _TURNING * self._scale:
            self._unexplained = 0.0
            return None
        known = estimate.drag - estimate.unknown_load
        force = sum_of(estimate.motor_force) - min(_LEAST_FRICTION * known, known)
        gained = estimate.speed - before - force / estimate.mass * (measured.time - then)
        self._unexplained = max(self._unexplained + gained, 0.0)
        if self._unexplained < _UNEXPLAINED * vehicle.max_speed:
            return None
        cause = "its circuit is open or its current sensor lost"
        return trips.UNPOWERED.broken(
            f"the motor seems to keep or gain speed with no current; {cause}"
        )
