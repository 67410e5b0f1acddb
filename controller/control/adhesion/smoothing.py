"""The axles as slip control sees them: without the ringing of their shafts.

A rotor swings against its wheelset at 10 to 60 Hz. A regulator that answered the swing a tick or
two late would feed it. So speeds and forces alike pass two first-order lags. If the axles ring even
so, the lags grow, and the regulators slow down with them.
"""

from drawbar.controller.control.context import TINY, Estimate, clamp, sum_of

LAG = 0.016  # s, of each: together they leave a fifth at 20 Hz
_QUIET = 0.02  # m/s of mean swing, which the least lag bears
_SLOWEST = 4.0  # of the least lag
_RINGING_MEMORY = 1.0  # s
_SLOWEST_SWING = 50.0  # rad/s, of a rotor whose wheel grips


class Smoothed:
    def __init__(self, wheel_mass: float) -> None:
        self._swing_per_force = 1 / (wheel_mass * _SLOWEST_SWING + TINY)
        self._early_applied: list[float] = []
        self.wheel_speed: list[float] = []
        self.early_speed: list[float] = []
        """The wheels' after the first lag alone, to find a slip by."""
        self.applied: list[float] = []
        """Each axle's motor force less its brake's."""
        self.speed = self._early_train = self._ringing = 0.0
        self.slowness = 1.0
        """The lags over their least."""
        self.jolt = 0.0
        """The swing that the latest steps of force may have set off, m/s."""

    def follow(self, estimate: Estimate) -> None:
        """Take this tick's estimate."""
        wheels, elapsed = estimate.wheel_speed, estimate.elapsed
        applied = [
            motor - brake for motor, brake in zip(estimate.motor_force, estimate.brake_force)
        ]
        if not self.applied:
            self.early_speed, self.wheel_speed = list(wheels), list(wheels)
            self._early_applied, self.applied = list(applied), list(applied)
            self._early_train = self.speed = estimate.speed
        weight = elapsed / (LAG * self.slowness + elapsed)
        _lag_twice(wheels, self.early_speed, self.wheel_speed, weight)
        _lag_twice(applied, self._early_applied, self.applied, weight)
        self._early_train += (estimate.speed - self._early_train) * weight
        self.speed += (self._early_train - self.speed) * weight
        # A steady acceleration leaves nothing in this difference.
        swing = 0.0
        for raw, first, second in zip(wheels, self.early_speed, self.wheel_speed):
            swing = max(swing, abs(raw - 2 * first + second))
        fading = elapsed / (_RINGING_MEMORY + elapsed)
        self._ringing += (swing - self._ringing) * fading
        step = abs(sum_of(applied) - sum_of(self.applied)) / len(applied)
        self.jolt = max(self.jolt * (1.0 - fading), step * self._swing_per_force)
        self.slowness = clamp(self._ringing / _QUIET, 1.0, _SLOWEST)


def _lag_twice(new: list[float], first: list[float], second: list[float], weight: float) -> None:
    for k, value in enumerate(new):
        first[k] = once = first[k] + (value - first[k]) * weight
        second[k] = second[k] + (once - second[k]) * weight
