"""Holds the demand within the envelope and the jerk limit: |dF/dt| ≤ j·Me."""

from math import inf

from drawbar.controller.control.context import (
    HELD,
    IN_SERVICE,
    Demand,
    Efforts,
    Electric,
    Estimate,
    Grip,
    Mode,
    Setup,
    Verdict,
    clamp,
    sum_of,
)
from drawbar.controller.control.shaping.standstill import Standstill

_DEAD_BAND = 0.012  # of max_deceleration: no change between power and brake for less
_LOCKING_SPEED = 0.5  # m/s: below it an emergency stop may lock the wheels
_MEASURING_GRIP = (
    0.11  # of an axle's weight: up to it, creep is small and in proportion on wet rail
)
_FRICTION_USE = 0.7  # of a full application, up to which friction relieves the measuring wheels


class EffortShaper:
    def __init__(self, setup: Setup) -> None:
        self._setup, self._mechanics, vehicle = setup, setup.mechanics, setup.vehicle
        self._envelope, self._standstill = setup.mechanics.envelope, Standstill(setup)
        dead_band = _DEAD_BAND * vehicle.max_deceleration * setup.mechanics.effective_mass
        self._dead_band = dead_band if vehicle.friction_brake else 0.0
        self.efforts = Efforts()
        self._net, self._direction = 0.0, 1.0
        self._mode: Mode | None = None
        self._resistance = setup.mechanics.resistance(0.0)

    def step(
        self, estimate: Estimate, verdict: Verdict, demand: Demand, grip: Grip, electric: Electric
    ) -> Efforts:
        """`grip` and `electric` are of the tick before."""
        efforts, mode = self.efforts, demand.mode
        if mode not in IN_SERVICE:
            return self._stop(estimate)
        if mode is not self._mode:
            self._mode, self._net = mode, self._standstill.enter(mode, estimate, self._net)
        efforts.electric_share = demand.electric_share * verdict.supplied
        if mode in HELD:
            self._standstill.hold(estimate, efforts)
            efforts.release_time = self._standstill.release_time(estimate)
            self._net, efforts.switch_off = 0.0, demand.done and not efforts.traction
            return efforts
        ceiling = grip.dry_ceiling * len(self._setup.working)
        # Traction goes first, so that notches have the time to run back.
        supplied = clamp(2 * efforts.electric_share - 1.0, 0.0, 1.0)
        most = min(supplied * self._envelope.traction.at(estimate.speed), ceiling)
        most = min(most, electric.available)
        net = self._limited(estimate, demand, most)
        efforts.electric = mode is Mode.RUN and not self._standstill.overlap
        if efforts.electric:
            efforts.traction, efforts.braking = (net, 0.0) if net > 0.0 else (0.0, -net)
        else:
            net = self._standstill.start(net, most, mode, estimate, efforts)
        able = supplied * min(self._envelope.traction.at(0.0), sum_of(grip.axle))
        self._standstill.catch(able if demand.effort > 0.0 else 0.0, estimate, efforts)
        self._net, efforts.switch_off = net, demand.done
        efforts.electric_braking = self._for_the_motors(efforts.braking, estimate)
        efforts.per_axle = self._per_axle(net, estimate.speed)
        return efforts

    def _for_the_motors(self, braking: float, estimate: Estimate) -> float:
        """Wheels that have to measure the way from a marker leave hard braking to the trailers."""
        setup, mechanics = self._setup, self._mechanics
        if estimate.ground_sensed or not (setup.markers and setup.trailer_brake):
            return inf
        measuring = _MEASURING_GRIP * mechanics.axle_weight * len(setup.working)
        friction = _FRICTION_USE * mechanics.friction_brake * estimate.brake_strength
        return max(measuring, braking - friction)

    def _stop(self, estimate: Estimate) -> Efforts:
        """In an emergency: no torque, and all the friction that slide protection allows."""
        setup, efforts, strength = self._setup, self.efforts, estimate.brake_strength
        efforts.traction, efforts.braking = 0.0, self._mechanics.friction_brake * strength
        efforts.electric, efforts.switch_off = False, True
        efforts.per_axle = -setup.axle_brake * strength
        slow = abs(estimate.speed) < _LOCKING_SPEED * setup.speed_scale
        efforts.full_brake = slow or estimate.stale
        return efforts

    def _limited(self, estimate: Estimate, demand: Demand, most: float) -> float:
        """Traction less braking, no further from the last than the jerk limit allows."""
        setup, wanted, friction = self._setup, demand.effort, self._mechanics.friction_brake
        if wanted * self._direction < 0.0:
            if abs(wanted) < self._dead_band and estimate.speed > setup.speed_scale:
                wanted = 0.0
            else:
                self._direction = -self._direction
        if setup.rigid:
            self._allow_for_resistance(demand, estimate.speed)
        change = setup.jerk * estimate.mass * estimate.elapsed
        net = clamp(wanted, self._net - change, self._net + change)
        if net < -friction:
            brakes = setup.capabilities.quadrants > 1
            return max(net, -friction - brakes * self._envelope.braking.at(estimate.speed))
        return most if net > most else net

    def _allow_for_resistance(self, demand: Demand, speed: float) -> None:
        """On a light shaft, overcoming the resistance would by itself use up the jerk limit."""
        resistance = self._mechanics.resistance(max(speed, 0.0))
        if demand.mode is Mode.START and not self._mechanics.friction_brake:
            self._net = max(self._net, min(demand.effort, resistance))  # less moves nothing
        elif self._net > 0.0:
            self._net += resistance - self._resistance
        self._resistance = resistance

    def _per_axle(self, net: float, speed: float) -> float:
        setup = self._setup
        if net >= 0.0:
            return net / len(setup.working)
        trailers = -net * setup.trailer_share
        if trailers and self.efforts.electric:  # the motors brake for the other axles too
            motors = min(self._mechanics.max_electric_brake(speed), self.efforts.electric_braking)
            trailers = clamp(-net - motors, 0.0, trailers)
        return (net + trailers) / setup.count
