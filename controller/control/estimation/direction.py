"""Gives a sign to the speeds of toothed wheels, which count the same either way.

Sensors are taken to be such until one has read below zero. The way that the vehicle goes is settled
as it leaves rest: by the ground sensor, or else by the forces.
"""

from drawbar.controller.control.context import Estimate, Setup, max_of, min_of, sum_of

_JITTER = 2.0  # m/s, that a tooth may seem to have while it rocks before its sensor at rest
_TURNING = 0.15  # m/s, below which the vehicle may be changing its direction
_GROUND_MEMORY = 0.3  # s
_CLEAR_OF_NOISE = 0.5  # of one reading's noise: four standard deviations of the mean at 100 Hz


class Direction:
    def __init__(self, setup: Setup) -> None:
        self._setup, self._rolling = setup, setup.mechanics.resistance(0.0)
        self._signless, self._backwards = setup.senses_shafts, False
        self._ground = 0.0

    def signed(self, speeds: list[float], ground: float, estimate: Estimate) -> list[float]:
        """The rim speeds, with their sign and with no jitter at rest."""
        self._signless = self._signless and min_of(speeds) >= 0.0
        if not self._signless:
            return speeds
        if estimate.still and 2 * speeds.count(0.0) >= len(speeds):
            jitter = _JITTER * self._setup.speed_scale
            speeds = [0.0 if speed < jitter else speed for speed in speeds]
        self._settle(max_of(speeds), ground, estimate)
        return [-speed for speed in speeds] if self._backwards else speeds

    def _settle(self, fastest: float, ground: float, estimate: Estimate) -> None:
        setup = self._setup
        if estimate.ground_sensed:
            weight = estimate.elapsed / (_GROUND_MEMORY + estimate.elapsed)
            self._ground += (ground - self._ground) * weight
            clear = setup.rest_speed + _CLEAR_OF_NOISE * estimate.ground_noise
            self._backwards = self._ground < (0.0 if self._backwards else -clear)
        elif estimate.still:
            self._backwards = self._is_pulled_back(estimate)
        elif fastest < _TURNING * setup.speed_scale:
            self._backwards &= self._is_pulled_back(estimate)

    def _is_pulled_back(self, estimate: Estimate) -> bool:
        """By the gradient that was told: a load that was learnt at rest may be a slow brake."""
        gravity = estimate.drag - estimate.unknown_load - self._rolling
        return gravity - sum_of(estimate.motor_force) > self._rolling
