"""Corrects the filter by whatever can be trusted to show the speed over the ground.

That is the ground sensor, else the axles that roll, else the bound that slipping ones give.
"""

from math import sqrt

from drawbar.controller.control.context import Estimate, Grip, Setup, clamp, min_of, sum_of
from drawbar.controller.control.estimation.observer import Observer
from drawbar.controller.control.estimation.speed_sensors import NoiseMeter
from drawbar.controller.control.estimation.wheels import WheelReader
from drawbar.controller.descriptions import GRAVITY

CRAWL = 0.5  # m/s: below it creep is nothing, and dry friction would pass for mass

_SLIP_DRIFT = 0.1  # m/s per √s, of a speed that rests on the forces alone
_BOUND_MARGIN = 0.03  # m/s, for a standard sensor's noise
_BOUND_WEIGHT = 0.2  # of one reading beyond it, lest the noise add up
_CLEAR_OF_NOISE = 3  # standard deviations
_WHEEL_FLOOR, _WHEEL_SHARE = 0.05, 0.1  # m/s, and of the speed: as harmful as lag, creep and wear
_STRAINED, _STRAINED_CREEP = 0.2, 0.3  # force over weight; and m/s that a wheel near rest may creep
_STEEPNESS = 6  # with which that creep sets in, as the grip runs out
_LASTING = 10  # by which an error that lasts for a second is worse than a noise of its size
_SLIDING = 0.6  # of the grip, which a locked wheel still has
_LEAST_SLOWING = 0.05  # m/s²
_LAG_MEMORY = 0.4  # s


class GroundSpeed:
    def __init__(self, setup: Setup, observer: Observer, wheels: WheelReader, noise: float) -> None:
        """`noise` is what is assumed of the ground sensor until it has been measured."""
        self._setup, self._observer, self._wheels = setup, observer, wheels
        self._noise = NoiseMeter(noise, setup.period)
        self._reading = self._mean_lag = self._sliding_at = 0.0
        self.lag = 0.0
        """By how much the filter is behind the readings, as it is under a force that it lacks."""

    def sense(self, reading: float, estimate: Estimate, grip: Grip) -> None:
        """Take the ground sensor's reading and its noise. Locked wheels are not taken for rest."""
        if grip.soiled:
            slowing = _SLIDING * grip.grip * GRAVITY + estimate.drag / estimate.mass
            slowed = self._sliding_at - max(slowing, _LEAST_SLOWING) * estimate.elapsed
            self._sliding_at = max(slowed, estimate.speed)
            estimate.still &= slowed < self._setup.rest_speed
        self._reading = reading
        if estimate.ground_sensed and not estimate.stale:
            self._noise.add(reading, True)
            estimate.ground_noise = sqrt(self._noise.variance)

    def stand(self) -> None:
        """The brakes hold the vehicle."""
        self._observer.stand(0.0)
        self.lag = self._mean_lag = 0.0

    def correct(self, estimate: Estimate, grip: Grip) -> float:
        """Gives the speed to count the distance by: a reading if there is one, as it has no lag."""
        observer = self._observer
        seen = None if estimate.stale else self._read(estimate, grip)
        if observer.speed < 0.0 and estimate.still:
            observer.stand(0.0)  # brakes stop a train; they do not push it back
        if seen is None:
            observer.speed, self.lag, self._mean_lag = observer.speed + self.lag, 0.0, 0.0
            return observer.speed
        weight = estimate.elapsed / (_LAG_MEMORY + estimate.elapsed)
        self._mean_lag += (seen - observer.speed - self._mean_lag) * weight
        wheels = estimate.wheel_noise / sqrt(float(self._setup.count))
        noise = _CLEAR_OF_NOISE * (estimate.ground_noise if estimate.ground_sensed else wheels)
        noise *= sqrt(weight)
        self.lag = self._mean_lag - clamp(self._mean_lag, -noise, noise)
        return seen

    def _read(self, estimate: Estimate, grip: Grip) -> float | None:
        observer = self._observer
        if estimate.ground_sensed:
            observer.correct(steadied := self._steadied(estimate, grip))
            crawling = abs(estimate.speed) < CRAWL * self._setup.speed_scale
            return steadied if crawling else self._reading
        if grip.slipping:
            observer.doubt_speed(_SLIP_DRIFT * sqrt(estimate.elapsed))
        doubtful = grip.soiled and not grip.slipping  # its creep may be large, and is not known
        if (speed := self._wheels.rolling_speed) is not None:
            observer.correct(speed, _LASTING * self._wheels.creep_doubt(estimate) * doubtful)
        elif speeds := self._wheels.believed(estimate):
            # No driven wheel turns slower than the train, and no braked one faster.
            margin = max(_BOUND_MARGIN, _CLEAR_OF_NOISE * estimate.wheel_noise)
            side = 1.0 if sum_of(estimate.motor_force) > sum_of(estimate.brake_force) else -1.0
            bound = min_of([side * speed for speed in speeds]) + margin
            observer.speed -= side * _BOUND_WEIGHT * max(side * observer.speed - bound, 0.0)
        return None if grip.slipping or grip.soiled else speed

    def _steadied(self, estimate: Estimate, grip: Grip) -> float:
        """Near rest, rolling wheels are a finer measure than a noisy ground sensor."""
        ground, noise = self._reading, self._noise.variance
        wheels = self._wheels.rolling_speed
        if wheels is None or grip.slipping or not self._setup.senses_shafts:
            return ground
        pulled = (sum_of(estimate.motor_force) - sum_of(estimate.brake_force)) / self._setup.count
        strain = max(pulled, 0.0) / (_STRAINED * self._setup.mechanics.axle_weight)
        doubt = (_WHEEL_FLOOR + _STRAINED_CREEP * strain**_STEEPNESS) * self._setup.speed_scale
        doubt += _WHEEL_SHARE * abs(estimate.speed)
        return ground + (wheels - ground) * noise / (noise + doubt * doubt)
