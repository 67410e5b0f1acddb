"""Finds slip and slide from creep, from an axle's acceleration, and from its neighbours."""

from dataclasses import dataclass

from drawbar.controller.control.adhesion.smoothing import Smoothed
from drawbar.controller.control.context import TINY, Estimate, Setup, clamp, min_of

_SURGE_MEMORY = 0.4  # s: slip gained faster than this shows, and wheel wear does not
_SURGE_FLOOR, _CREEP_FLOOR = 0.15, 0.3  # m/s, above the noise of a standard sensor
_STANDARD_RANGE = 25  # m/s: a sensor's noise grows with its range
_LEAST_RANGE = 0.3  # of the standard one: a slow vehicle's sensors are no finer than this
_INFERRED_NOISE = 4.0  # of a sensor's, for speeds worked out from voltage and current
_SOUND_CREEP = 0.004  # of the speed, for a steel wheel that adheres
_TYRE_CREEP = 5.0  # of that
_UNKNOWN_WEAR, _LEARNT_WEAR = 0.05, 0.01  # of the speed, before and after diameters are learnt
_BRAKE_DOUBT, _LOAD_DOUBT = 0.25, 0.5  # of the friction's force and of the unknown load
_IDLE = 0.015  # of an axle's weight: too little to make it slip, even on leaves
_NOISE_MARGIN = 5.5  # standard deviations, to which a noisy sensor raises the floors
FORCE_FILTER = 0.08  # s: slow against the smoothing, and the noise of differencing
_CALM_FILTER = 0.08  # s
_CALM_MARGIN = 3  # standard deviations, by which that filter keeps noise under _CALM
_CALM = 0.5  # m/s², the acceleration of an adhering wheel against the train


@dataclass(slots=True)
class Axle:
    """Signs are turned so that slip and force are positive both in traction and in braking."""

    k: int
    sign: float
    wheel_mass: float
    wheel_speed: float = 0.0
    slip: float = 0.0
    applied: float = 0.0
    rail_force: float = 0.0
    """Observed: the applied force less what accelerates the wheelset."""
    force_now: float = 0.0
    """The same before its filter, and so in step with the slip."""
    acceleration: float = 0.0
    """Of the slip."""
    calm_for: float = 0.0
    slowness: float = 1.0
    """Of the smoothing."""

    def first_look(self, estimate: Estimate, smoothed: Smoothed, before: float) -> None:
        """When it is first seen to slip, its rail force comes from the last tick alone."""
        k, sign = self.k, self.sign
        self._read(estimate, smoothed)
        self.acceleration = sign * (estimate.wheel_speed[k] - before) / max(estimate.elapsed, TINY)
        applied = sign * (estimate.motor_force[k] - estimate.brake_force[k])
        force = applied - self.wheel_mass * self.acceleration
        self.rail_force = clamp(force, 0.0, max(applied, 0.0))

    def observe(self, estimate: Estimate, smoothed: Smoothed) -> None:
        """A disturbance observer: F_rail = F_applied - m·du/dt, filtered."""
        elapsed, before = max(estimate.elapsed, TINY), self.applied
        spin = self._read(estimate, smoothed)
        self.force_now = force = (self.applied + before) / 2 - self.wheel_mass * spin
        self.slowness = smoothed.slowness
        weight = elapsed / (FORCE_FILTER * self.slowness + elapsed)
        self.rail_force += (force - self.rail_force) * weight
        relative = spin - self.sign * estimate.acceleration
        memory = max(_CALM_FILTER, _CALM_MARGIN * estimate.wheel_noise / _CALM)
        self.acceleration += (relative - self.acceleration) * elapsed / (memory + elapsed)
        self.calm_for = self.calm_for + elapsed if abs(self.acceleration) < _CALM else 0.0

    def _read(self, estimate: Estimate, smoothed: Smoothed) -> float:
        """Take this tick's slip and force; gives the wheel's acceleration."""
        sign, k, before = self.sign, self.k, self.wheel_speed
        self.wheel_speed = wheel = smoothed.wheel_speed[k]
        self.slip, self.applied = sign * (wheel - smoothed.speed), sign * smoothed.applied[k]
        return sign * (wheel - before) / max(estimate.elapsed, TINY)


class SlipDetector:
    """An axle is suspect if its slip is too large for creep and wear, or has grown too fast."""

    def __init__(self, setup: Setup, smoothed: Smoothed) -> None:
        coarse = 1.0 if setup.capabilities.speed_sensor else _INFERRED_NOISE
        noise = max(setup.vehicle.max_speed / _STANDARD_RANGE, _LEAST_RANGE) * coarse
        self._surge_floor, self._creep_floor = _SURGE_FLOOR * noise, _CREEP_FLOOR * noise
        soft = _TYRE_CREEP if setup.vehicle.wheels.contact == "tyre" else 1.0
        self._creep_slope = _SOUND_CREEP * coarse * soft
        self._idle, self._smoothed = _IDLE * setup.mechanics.axle_weight, smoothed
        self._slow: list[float] = []

    def suspects(self, estimate: Estimate, sign: float, sensed: bool, learnt: bool) -> list[int]:
        """The axles that slip (sign 1) or slide (sign -1)."""
        speed, wheels = estimate.speed, self._smoothed.early_speed
        surges = self._surges(estimate, sensed)
        noise = _NOISE_MARGIN * estimate.wheel_noise
        surge_limit = max(self._surge_floor, noise) + self._creep_slope * abs(speed)
        surge_limit += self._smoothed.jolt
        if not sensed:  # the forces must then stand in for the ground
            doubted = _BRAKE_DOUBT * estimate.friction_force
            doubted += _LOAD_DOUBT * abs(estimate.unknown_load)
            surge_limit += _SURGE_MEMORY * doubted / estimate.mass
        wear = _LEARNT_WEAR if learnt else _UNKNOWN_WEAR
        limit = max(self._creep_floor, 2 * noise) + (wear + self._creep_slope) * abs(speed)
        # With no ground sensor, the axle that slips least bounds the train's speed.
        base, least = 0.0, surge_limit / 2
        if not sensed:
            base, least = min(min_of([sign * (wheel - speed) for wheel in wheels]), 0.0), 0.0
        found = []
        for k, wheel in enumerate(wheels):
            slip, loaded = sign * (wheel - speed), sign * self._smoothed.applied[k] > self._idle
            surging = slip > least and sign * surges[k] >= surge_limit and (sensed or loaded)
            if surging or slip - base >= limit:
                found.append(k)
        return found

    def _surges(self, estimate: Estimate, sensed: bool) -> list[float]:
        """Each wheel's lead over the train, through a high-pass filter."""
        # With no ground sensor, axles that slip together take the estimated speed with them.
        speed = estimate.speed if sensed else estimate.reckoned_speed
        wheels = self._smoothed.early_speed
        if estimate.recalibrated or not self._slow:
            self._slow = [wheel - speed for wheel in wheels]
        surges = [wheel - speed - slow for wheel, slow in zip(wheels, self._slow)]
        gain = estimate.elapsed / (_SURGE_MEMORY + estimate.elapsed)
        for k, surge in enumerate(surges):
            self._slow[k] = self._slow[k] + surge * gain
        return surges
