"""How noisy the speed sensors are, and which of the shafts' have failed."""

from drawbar.controller.control.context import TINY, Estimate, Setup, max_of

_NOISE_MEMORY = 5.0  # s
_FIRST_GUESS = 4  # readings that the assumed noise is worth
_SECOND_DIFFERENCE = 6  # its variance over that of white noise
_OUTLIER = 16  # of the variance: a reading beyond four standard deviations is a jolt, not noise

_LEAP_FLOOR = 0.5  # m/s, for the ringing of an axle and the coarseness of a toothed wheel
_LEAP_NOISE = 8  # standard deviations
_FORCE_DOUBT = 2  # of the acceleration that a wheel's motor and its full brake could give it
_CREEP = 0.15  # of the speed, within which a doubted reading has come back
_GLITCH_TIME = 0.25  # s, after which one that has not is false
_STUCK_TIME = 1.0  # s
_CLEAR_CHANGE = 0.3  # m/s: many counts of any sensor


class NoiseMeter:
    """The variance of a reading's second differences, which smooth motion does not have."""

    def __init__(self, assumed: float, period: float) -> None:
        self.variance, self._least_weight = assumed * assumed, period / _NOISE_MEMORY
        self._last = self._slope = 0.0
        self._count = 0

    def add(self, value: float, smooth: bool) -> None:
        """Only motion that is known to be `smooth` is learnt from."""
        slope = value - self._last
        bend, self._last, self._slope = slope - self._slope, value, slope
        self._count += 1
        if smooth and self._count > 2:
            sample = min(bend * bend / _SECOND_DIFFERENCE, _OUTLIER * self.variance + TINY)
            weight = max(2 / (self._count + _FIRST_GUESS), self._least_weight)
            self.variance += (sample - self.variance) * weight


class SensorScreen:
    """Tells a dead or stuck shaft sensor from a slide, and stands in for it with the train's speed.

    A wheel cannot change its speed faster than its forces allow, and a sliding one does not keep
    its speed to the last count while the train's changes.
    """

    def __init__(self, setup: Setup) -> None:
        self._setup, self._scale = setup, setup.speed_scale
        self._last: list[float] = []
        self._fresh_at = 0.0
        self._doubted: dict[int, float] = {}
        self._unchanged = [(0.0, 0.0, 0.0, 0.0)] * setup.count
        """Of each sensor: its reading, since when, and the estimated and reckoned speeds then."""

    def screen(self, speeds: list[float], estimate: Estimate) -> list[float]:
        """The rim speeds, with those that cannot be true replaced."""
        if not estimate.stale:
            changes = [abs(now - then) for now, then in zip(speeds, self._last)]
            if self._doubted or (changes and max_of(changes) > _LEAP_FLOOR * self._scale):
                self._find_leaps(speeds, changes, estimate)
            self._last, self._fresh_at = speeds, estimate.time
        if not (self._doubted or estimate.false_axles):
            estimate.doubted_axles = ()
            return speeds
        estimate.recalibrated, false = True, (*self._doubted, *estimate.false_axles)
        estimate.doubted_axles = false
        return [estimate.speed if k in false else speed for k, speed in enumerate(speeds)]

    def _find_leaps(self, speeds: list[float], changes: list[float], estimate: Estimate) -> None:
        setup, time, train = self._setup, estimate.time, estimate.speed
        floor = _LEAP_FLOOR * self._scale + _LEAP_NOISE * estimate.wheel_noise
        per_force = _FORCE_DOUBT * (time - self._fresh_at) / setup.mechanics.wheel_mass
        for k, (speed, change) in enumerate(zip(speeds, changes)):
            most = floor + per_force * (abs(estimate.motor_force[k]) + setup.axle_brake)
            if abs(speed - train) < floor + _CREEP * abs(train):
                self._doubted.pop(k, None)
            elif change > most and abs(speed - train) > abs(self._last[k] - train):
                self._doubted.setdefault(k, time)
            if time - self._doubted.get(k, time) >= _GLITCH_TIME:
                self._condemn(k, f"leapt to {speed:.3g} m/s at {train:.3g} m/s", estimate)

    def find_stuck(self, readings: list[float], estimate: Estimate) -> None:
        """Call it now and then. A reading of zero may be a locked wheel's."""
        for k, reading in enumerate(readings):
            if not reading or reading != self._unchanged[k][0]:
                self._unchanged[k] = reading, estimate.time, estimate.speed, estimate.reckoned_speed
            _, since, speed, reckoned = self._unchanged[k]
            # With no ground sensor, stuck readings hold the estimated speed with them.
            change = (
                estimate.speed - speed
                if estimate.ground_sensed
                else estimate.reckoned_speed - reckoned
            )
            if estimate.time - since > _STUCK_TIME and abs(change) > _CLEAR_CHANGE * self._scale:
                self._condemn(k, f"is stuck at {self._last[k]:.3g} m/s", estimate)

    def _condemn(self, k: int, fault: str, estimate: Estimate) -> None:
        self._doubted.pop(k, None)
        if k not in estimate.false_axles:
            estimate.false_axles = (*estimate.false_axles, k)
            estimate.sensor_fault = estimate.sensor_fault or f"motor {k + 1} {fault}"
