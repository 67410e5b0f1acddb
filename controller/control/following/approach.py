"""Steers the last metres by the distance left.

With a constant jerk, speed v and distance d run out together, at a last deceleration b, after

    t = 6·d/(v + √(v² + 6·b·d))        if now        a = b - 2·v/t

A quick brake is eased right off: b = 0 and a = -⅔·v²/d. A slow one could not let go in time, so it
keeps some b; and v and d are those at which it will answer.
"""

from math import sqrt

from drawbar.controller.control.context import Demand, Estimate, Setup, clamp
from drawbar.controller.control.following.journey import Journey
from drawbar.controller.control.following.speed_caps import SpeedCaps
from drawbar.controller.control.following.tracking import LEVEL_BANDS

_APPROACH_TIMES = 3  # d/v: the time in which the last metres are covered with b = 0
_CHASING_TIMES = 4  # so a late vehicle aims for v = this·d/patience, a little above that law
_CHASING_GAIN = 1.0  # 1/s, at most
_LATE_BRAKING = 0.7  # of the braking allowed: gentle enough to hand over to the law
_LEAST_LEFT = 1e-3  # m, keeps the law finite past the mark
_QUICK, _SLOW = 0.45, 1.5  # s of lag and twice the dead time: no b is kept, and the most is
_MOST_KEPT = 0.6  # of the profile's braking
_UNBALANCED = 0.06  # m/s² of brake that a drive in steps keeps on, so that it needs no power
_NOTICE = 3.0  # s before the arrival, and twice the brake's slowness, to steer a stop with a b
_EASING = 3.0  # 1/s: with b = 0 the last of the speed dies away at this rate
_RUN_OUT = 3.5  # of j/_EASING³: the distance covered meanwhile
_LONGEST_RUN_OUT = 0.15  # m
_FIRM = 0.1  # of max_deceleration: with such a b there is no run-out
_LAST_BRAKING = 0.008  # of max_deceleration, kept to the end so that the easing does end
_FIRM_RESERVE = 2.5  # of b, that may be used at the very end


class Approach:
    def __init__(self, setup: Setup, journey: Journey, caps: SpeedCaps, rounding: float) -> None:
        """`rounding` is the time over which the profile's corners are spread."""
        self._setup, self._journey, self._caps, self._rounding = setup, journey, caps, rounding
        self._run_out = min(
            _RUN_OUT * setup.jerk / _EASING**3, _LONGEST_RUN_OUT * setup.speed_scale
        )
        self.near = setup.traits.stopping_tolerance * setup.speed_scale
        self.last_braking = self._slowness = 0.0
        """b, and the brake's lag with twice its dead time."""
        self.spent = False
        """The vehicle will come to rest near its mark, whatever is asked now."""

    def left(self, estimate: Estimate) -> float:
        """The distance to steer for. It also chooses b."""
        setup, service = self._setup, self._setup.service_braking
        self._slowness = (estimate.brake_lag + estimate.release_lag) / 2 + 2 * estimate.dead_time
        kept = _MOST_KEPT * clamp((self._slowness - _QUICK) / (_SLOW - _QUICK), 0.0, 1.0)
        self.last_braking = kept * min(self._journey.braking, service)
        if not setup.traits.balances_load:
            rolling = max(estimate.drag / estimate.mass, 0.0)
            self.last_braking = max(self.last_braking, rolling + _UNBALANCED * setup.speed_scale)
        run_out = self._run_out * max(1.0 - self.last_braking / (_FIRM * service), 0.0)
        return self._journey.mark - estimate.position - run_out

    def is_due(self, time: float) -> bool:
        """Whether the profile has come to its last corner; or near it, if there is a b."""
        corner = self._journey.arrival - self._rounding / 2
        if self.last_braking and time >= self._journey.braking_from:
            return time >= corner - _NOTICE - 2 * self._slowness
        return time >= corner

    def acceleration(self, estimate: Estimate, demand: Demand, left: float) -> float:
        """Also notes the speed error in the demand."""
        setup, caps, last = self._setup, self._caps, self.last_braking
        demand.holding_speed, demand.speed_error = False, 0.0
        now, delay = max(estimate.speed, 0.0), estimate.brake_delay if last else 0.0
        if now + caps.trend * delay < 0.0:
            delay = now / -caps.trend
        speed = now + caps.trend * delay
        ahead = left - delay * (now + speed) / 2
        self.spent = (ahead < self.near and speed < setup.rest_speed) or (
            left < self.near and estimate.still
        )
        if self.spent:
            return -setup.service_braking
        patience = self._rounding + setup.traits.approach_time + 2 * self._slowness
        if ahead < self.near or _APPROACH_TIMES * ahead <= patience * (speed + last * patience / 2):
            six_d = 2 * _APPROACH_TIMES * max(ahead, _LEAST_LEFT * setup.speed_scale)
            return last - 2 * speed * (speed + sqrt(speed * speed + last * six_d)) / six_d
        # Late: run on, and brake on a curve gentle enough to hand over to the law above.
        top_speed = self._journey.top_speed
        target = min(_CHASING_TIMES * left / patience, top_speed)
        demand.speed_error = error = target - now
        demand.holding_speed = target == top_speed and error < LEVEL_BANDS * setup.speed_band
        chase = min(caps.gain, _CHASING_GAIN) * error
        return min(chase, caps.for_stop(estimate, left, _LATE_BRAKING))

    def softest(self, speed: float) -> float:
        """The most braking that can still be eased off: from -a at v, that needs a² ≤ 2·j·v."""
        jerk, ease = self._setup.jerk, self._setup.jerk / _EASING
        kept = _LAST_BRAKING * self._setup.service_braking
        kept = max(kept, _FIRM_RESERVE * self.last_braking)
        return sqrt(2 * jerk * max(speed, 0.0) + ease * ease) - ease + kept
