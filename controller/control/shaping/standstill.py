"""Holds the vehicle at a stop, and starts it without rolling back, also on an untold hill."""

from drawbar.controller.control.context import Efforts, Estimate, Mode, Setup, clamp, sum_of

_HOLDING_GRADIENT = 0.08  # that a start must not roll back on, told or not
_UNTOLD_DESCENT = 0.045  # that a first start eases into without a jolt
_KNOWN_MARGIN = 0.012  # of the weight, once the load has been learnt on the way in
# The most of the starting effort that each of those three may take up, for a heavy train.
_HOLDING_SHARE, _DESCENT_SHARE, _KNOWN_SHARE = 0.7, 0.3, 0.2
_UNBALANCED = 1.2  # of the load, braked at once where the motors cannot hold it
_CATCHING_TIME = 0.2  # s of notice, beyond the brake's own time, of a stall on a hill
_HELD = 0.7  # of the holding force, at which the motors let go
_OVERLAP_FADE = 0.5  # s, once the vehicle moves
_TAKING_UP = 0.4  # s for the starting effort to rise against the brake: a step would ring the axles
_LETTING_GO = 0.4  # of a brake's excess, which it loses before the motors' effort has risen


class Standstill:
    def __init__(self, setup: Setup) -> None:
        self._setup, self._mechanics = setup, setup.mechanics
        self._most = setup.mechanics.max_effort(0.0)
        self._has_run, self._rolling = False, setup.mechanics.resistance(0.0)
        self._holding = self._first_net = self.overlap = 0.0

    def release_time(self, estimate: Estimate) -> float:
        """From the call to start until the effort has risen to the load, s."""
        if not self._mechanics.friction_brake:
            return 0.0
        ramp = self._margins()[1] / (self._setup.jerk * self._mechanics.effective_mass)
        return estimate.dead_time + estimate.release_lag + ramp

    def _margins(self) -> tuple[float, float]:
        """By how much the true load at a start may be above and below the estimate."""
        weight, most = self._mechanics.weight, self._most
        if self._has_run:
            margin = min(_KNOWN_MARGIN * weight, _KNOWN_SHARE * most)
            return margin, margin
        rise = min(_HOLDING_GRADIENT * weight, _HOLDING_SHARE * most)
        return rise, min(_UNTOLD_DESCENT * weight, _DESCENT_SHARE * most)

    def enter(self, mode: Mode, estimate: Estimate, net: float) -> float:
        """The net effort with which a mode begins: a start, just under the least load."""
        if mode is Mode.START and self._mechanics.friction_brake:
            rise, fall = self._margins()
            self._holding = clamp(estimate.drag + rise, rise, max(self._most, rise))
            net = self._first_net = min(estimate.drag, self._most) - fall
        self._has_run |= mode is Mode.RUN
        return net

    def hold(self, estimate: Estimate, efforts: Efforts) -> None:
        """The brake goes on before the motors let go."""
        setup, mechanics = self._setup, self._mechanics
        holding = abs(estimate.drag) + _HOLDING_GRADIENT * mechanics.weight
        holding = min(holding, mechanics.friction_brake * estimate.brake_strength)
        rising = efforts.braking + setup.jerk * estimate.mass * estimate.elapsed
        if not setup.traits.balances_load:
            rising = max(rising, _UNBALANCED * estimate.drag - sum_of(estimate.motor_force))
        holding = holding if estimate.still else max(holding, efforts.braking)
        efforts.braking = min(holding, rising) if self._has_run else holding
        moves_on = estimate.speed > 0.0 and not estimate.still  # backwards, braking would drive it
        efforts.electric, self.overlap = efforts.electric and moves_on, 0.0
        if estimate.friction_force >= _HELD * holding:
            efforts.traction = 0.0

    def catch(self, coming: float, estimate: Estimate, efforts: Efforts) -> None:
        """A vehicle that is about to stall on a hill is braked before it can roll back.

        `coming` is the most effort that the motors may be about to give.
        """
        pull = sum_of(estimate.motor_force)
        if self._setup.traits.balances_load and (estimate.speed > 0.0 or not estimate.still):
            pull = max(pull, coming)
        short = estimate.drag - pull
        if short <= self._rolling or not self._mechanics.friction_brake:
            return
        notice = estimate.dead_time + estimate.brake_lag + _CATCHING_TIME
        if estimate.speed < self._setup.rest_speed + notice * short / estimate.mass:
            needed = _UNBALANCED * (short - self._rolling)
            if needed > efforts.braking:
                efforts.braking, efforts.electric = needed, False

    def start(
        self, net: float, most: float, mode: Mode, estimate: Estimate, efforts: Efforts
    ) -> float:
        """Until the vehicle moves, motors and brakes together hold what it might roll back with.

        Both are raised by the same overlap, so their difference is still the effort asked.
        Gives the net effort that the next tick goes on from.
        """
        holding, applied = self._holding, estimate.friction_force
        if mode is Mode.START:
            self.overlap = max(holding - abs(net), 0.0) / 2
        else:
            self.overlap = max(self.overlap - holding / 2 * estimate.elapsed / _OVERLAP_FADE, 0.0)
        efforts.braking = max(-net, 0.0) + self.overlap
        applied -= _LETTING_GO * max(applied - efforts.braking, 0.0)
        rising = efforts.traction + self._most * estimate.elapsed / _TAKING_UP
        efforts.traction = clamp(net + applied, 0.0, min(max(net, 0.0) + holding, most, rising))
        if mode is Mode.START:
            efforts.braking = max(efforts.braking, holding - sum_of(estimate.motor_force))
        if not self._setup.traits.balances_load:
            return net
        return min(net, max(efforts.traction - applied, self._first_net))  # wait for the release
