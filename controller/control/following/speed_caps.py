"""The most acceleration that still keeps the speed limits and lets the vehicle stop in time.

Each cap follows a braking curve v² = v_end² + 2·b·d: a = kv·(v_curve - v) - b·v/v_curve. The
braking b is what the brakes and the rail have been found to give, less the descent ahead. The
distance d is counted from where the vehicle will be when its brakes answer.
"""

from math import inf, sqrt

from drawbar.controller.control.context import Demand, Estimate, Grip, Setup, sum_of
from drawbar.controller.descriptions import GRAVITY

_REVIEW_PERIOD = 0.1  # s: neither the brakes nor the rail are learnt any faster
_GRIP_USE = 0.7  # of the grip that was met, which a curve counts on
_UNTRIED_GRIP = 0.06  # that a limit's curve counts on, until the wheels have shown more
_UNTRIED_REACH = 1.3  # of the grip that they have used without a slip
_BRAKE_USE = 0.9  # of a full application
_UNTRIED_BRAKE = 0.8  # of the told force, until the brake has been seen at work
_UNTRIED_LAGS, _UNTRIED_DELAY = 1.0, 0.3  # of its lag, and s, added to its delay until then
_ELECTRIC_USE = 0.5  # of the electric brake: it fades, and the line may refuse it
_LEAST_BRAKING = 0.03  # m/s², keeps a curve finite where the brakes can hardly hold the descent
_DELAY_GAIN = 0.4  # kv times the brakes' delay, for a loop that is well damped
_AT_THE_MARK = 1e-9  # m, and the m/s allowed there
_JERK_USE = 1.4  # a² = this·j·Δv; 2 would leave nothing for the drive's lag
_EASING = 0.5  # time constants of the speed loop, by which a curve ends early to ease the brake
_NEAR_GAIN = 3  # of kv: already near a lower limit, the curve's full braking is a needless dab
_BANDS_UNDER_LIMIT = 3  # of narrowed error, beyond which a limit leaves the speed band alone


class SpeedCaps:
    def __init__(self, setup: Setup) -> None:
        self._setup, self._due = setup, 0.0
        self.gain = setup.speed_gain
        """kv, lowered if the brakes have turned out slow."""
        self.trend = 0.0
        """The acceleration under the forces that act or are on their way."""
        self.level_braking = inf, inf
        """What the brakes and the rail are counted on for: to stop, and to meet a limit."""
        self._stop_braking = self._limit_braking = self._delay = 0.0

    def review(self, estimate: Estimate, grip: Grip) -> None:
        """Call it at each tick, before any cap."""
        friction = (estimate.friction_force + estimate.friction_ahead) / 2
        self.trend = (sum_of(estimate.motor_force) - friction - estimate.drag) / estimate.mass
        if estimate.time >= self._due:
            self._due = estimate.time + _REVIEW_PERIOD
            self._count_on_brakes(estimate, grip)

    def _count_on_brakes(self, estimate: Estimate, grip: Grip) -> None:
        setup, mechanics, delay = self._setup, self._setup.mechanics, estimate.brake_delay
        brakes, self._delay = inf, delay
        if mechanics.friction_brake:
            self.gain = min(setup.speed_gain, _DELAY_GAIN / delay)
            force = _BRAKE_USE * mechanics.friction_brake * estimate.brake_strength
            if not estimate.brake_known:
                force *= _UNTRIED_BRAKE
                self._delay += _UNTRIED_LAGS * estimate.brake_lag + _UNTRIED_DELAY
            electric = _ELECTRIC_USE * mechanics.envelope.braking.at(estimate.speed)
            if estimate.track.next_gap(estimate.position)[0] < inf:  # it may be needed there
                electric = 0.0
            brakes = (force + electric) / estimate.mass
        braking = min(brakes, _GRIP_USE * grip.grip * GRAVITY)
        tried = inf if setup.rigid else max(_UNTRIED_GRIP, _UNTRIED_REACH * grip.used) * GRAVITY
        self.level_braking = for_stop, for_limit = braking, min(braking, tried)
        self._stop_braking = self._on_the_descent(estimate, for_stop)
        self._limit_braking = self._on_the_descent(estimate, for_limit)

    def net(self, level: float, pull: float) -> float:
        """The service braking where the track slows the vehicle by `pull`; a climb is not used."""
        return max(min(self._setup.service_braking, level + min(pull, 0.0)), _LEAST_BRAKING)

    def _on_the_descent(self, estimate: Estimate, level: float) -> float:
        """What is left of that braking on the steepest descent within a stop's length."""
        speed, position, reach = estimate.speed, estimate.position, inf
        for _ in range(2):  # the steepest of the whole line first, which bounds the length
            drag = estimate.track.least_drag(position, position + reach)
            braking = self.net(level, GRAVITY * drag)
            reach = speed * speed / (2 * braking) + abs(speed) * (self._delay + 1 / self.gain)
        return braking

    def closing(self, ceiling: float, estimate: Estimate) -> float:
        """The acceleration that the jerk limit and the brakes can still take back by this speed."""
        gap = ceiling - estimate.speed
        if estimate.drag < 0.0 or estimate.friction_ahead:  # shutting off will not be enough
            gap -= self.trend * estimate.brake_delay
        if gap <= 0.0:
            return self.gain * gap
        return min(2 * self.gain * gap, sqrt(_JERK_USE * self._setup.jerk * gap))

    def for_stop(self, estimate: Estimate, left: float, share: float) -> float:
        """To stop in the distance `left`, with a share of the braking that can be counted on."""
        braking, speed = share * self._stop_braking, max(estimate.speed, 0.0)
        left -= self._reaction_distance(estimate, braking)
        allowed = sqrt(2 * braking * left) if left > _AT_THE_MARK else _AT_THE_MARK
        return self.gain * (allowed - speed) - braking * min(speed / allowed, 1.0)

    def for_speed_limits(self, estimate: Estimate, demand: Demand) -> float:
        """For the limit here and those ahead. Near one it also narrows the demand's speed band."""
        track, gain, speed = estimate.track, self.gain, estimate.speed
        here, doubt, band = estimate.position, estimate.position_doubt, self._setup.speed_band
        limit = track.lowest_limit(here - doubt - estimate.wear_doubt, here)
        cap, error = self.closing(limit, estimate), 2 * (limit - speed) - band
        if band and error < min(demand.speed_error, _BANDS_UNDER_LIMIT * band):
            demand.speed_error = error
            demand.holding_speed |= error < band
        braking, demand.headroom = self._limit_braking, limit - speed
        reach = speed * speed / braking + 2 * speed * (1 / gain + self._delay)
        for position, lower in track.limits_ahead(here, reach + doubt):
            gap = position - here - doubt - lower * _EASING / gain
            gap = max(gap - self._reaction_distance(estimate, braking), 0.0)
            allowed = sqrt(lower * lower + 2 * braking * gap)
            curve = gain * (allowed - speed) - (braking * speed / allowed if gap else 0.0)
            cap = min(cap, max(curve, _NEAR_GAIN * gain * min(lower - speed, 0.0)))
            demand.headroom = min(demand.headroom, lower - speed)
        return cap

    def _reaction_distance(self, estimate: Estimate, braking: float) -> float:
        """What a curve grows by until the brakes answer, if they are not at work already.

        An acceleration a must also be ramped away, which takes v·a·(a + 2b)/(2b·j).
        """
        speed, trend = max(estimate.speed, 0.0), self.trend
        distance = speed * self._delay * max(1.0 + trend / braking, 0.0)
        if trend > 0.0 and estimate.acceleration > 0.0:
            distance += speed * trend * (trend + 2 * braking) / (2 * braking * self._setup.jerk)
        return distance
