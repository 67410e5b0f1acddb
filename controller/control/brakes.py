"""The sixth stage: friction takes what the electric brake does not.

A brake lags its command by τ. Asking for F + n·(wanted - F) makes it follow as if by τ/n. F is the
force that is on its way through the dead time, as in Smith's predictor.

Each movement of an air brake's valve spends air. So while it only has to hold a speed, it is asked
for the force that does so, with no lead and little of the feedback.
"""

from drawbar.controller.control.context import (
    Efforts,
    Electric,
    Estimate,
    Friction,
    Grip,
    Setup,
    clamp,
    share_out,
    sum_of,
)

_MOST_LEAD = 4.0  # n: more would pass the effort's noise on to the valves
_SHORTEST_LAG = 2.5  # ticks: a brake hurried to less than this would overshoot
_CALM = 0.04  # m/s² off the holding force: within this an air brake is calm, and at twice it is not
_CALM_FEEDBACK = 0.2  # of the feedback, that is left then
_CRAWL = 2.0  # m/s, below which it is never quite calm
_NOTHING = 1e-6  # of a full application: the rounding error of the motors' shares


class FrictionBrakes:
    def __init__(self, setup: Setup) -> None:
        self._setup, brake = setup, setup.vehicle.friction_brake
        self.friction = Friction([1.0] * setup.count, 1.0)
        self._uses_air = bool(brake and brake.release_lag)

    def step(
        self, estimate: Estimate, efforts: Efforts, grip: Grip, electric: Electric
    ) -> Friction:
        """All axles use the same share of their grip."""
        setup, friction, strength = self._setup, self.friction, estimate.brake_strength
        motors, full = sum_of(electric.braking), setup.axle_brake * strength
        rest = efforts.braking - motors
        if efforts.full_brake:
            friction.axles, friction.trailers = [1.0] * setup.count, 1.0
        elif rest <= _NOTHING * full or not full:
            friction.axles, friction.trailers = setup.zeros(), 0.0
        else:
            lead = clamp(estimate.brake_lag / (_SHORTEST_LAG * setup.period), 1.0, _MOST_LEAD)
            if self._uses_air:
                rest, lead = _calmed(rest, lead, -estimate.drag - motors, estimate)
            undriven = setup.trailer_brake * strength
            trailers = min(min(rest, (rest + motors) * setup.trailer_share), undriven)
            room = [
                clamp(most - used, 0.0, full) for most, used in zip(grip.axle, electric.braking)
            ]
            axles = share_out(rest - trailers, room)
            friction.axles = [
                _level(wanted, coming, full, lead)
                for wanted, coming in zip(axles, estimate.brake_ahead)
            ]
            friction.trailers = _level(rest - sum_of(axles), estimate.trailer_ahead, undriven, lead)
        return friction


def _calmed(wanted: float, lead: float, holding: float, estimate: Estimate) -> tuple[float, float]:
    off = max(abs(wanted - holding), abs(estimate.friction_ahead - holding)) / estimate.mass
    calm = clamp(min(2.0 - off / _CALM, estimate.speed / _CRAWL), 0.0, 1.0)
    wanted += calm * (1.0 - _CALM_FEEDBACK) * (max(holding, 0.0) - wanted)
    return wanted, lead + calm * (1.0 - lead)


def _level(wanted: float, coming: float, full: float, lead: float) -> float:
    return clamp((coming + (wanted - coming) * lead) / full, 0.0, 1.0) if full else 0.0
