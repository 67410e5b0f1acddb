"""Checks the vehicle's motion against what its motors and brakes should do to it."""

from math import inf

from drawbar.controller.control.context import HELD, Demand, Estimate, Finding, Grip, Setup, sum_of
from drawbar.controller.control.safety.timers import Timers
from drawbar.controller.control.safety.trips import NO_HEADWAY, ROLLBACK, RUNAWAY, STALL, WEAK_BRAKE
from drawbar.controller.signals import Measurement

_IN_MOTION = 0.3  # m/s, either way: well clear of any sensor's noise
_HEAVY = 0.6  # of the starting effort, which should move the vehicle
_TOO_SLOW = 0.5  # m/s under the target, which should too
_RESISTANCE_DOUBT = 0.4  # of the windings': heat and leads, which the e.m.f. takes for speed
_LEAST_FLUX = 0.1  # of rated, so that this doubt stays finite
_SMOOTHING = 0.3  # weight of one check in the mean speed, lest noise pass for a start
_GAINING = 0.3  # of the speed that counts as still: a vehicle that gains this has not stalled
_HEADWAY = 1.0  # m: slipping wheels and noise move the speed, but not the position by this
_RELEASE_LAGS = 8  # of the brake's lag, waited for on top: one that is slower than told lets go
_FULL_BRAKE = 0.9  # of a full application
_WEAK_BRAKE = 0.2  # of the force applied: with less, the brake has failed
_SLOWING = 0.2  # m/s lost, which shows that a slide will end


class MotionWatch:
    def __init__(self, setup: Setup, timers: Timers) -> None:
        self._setup, self._scale, self._timers = setup, setup.speed_scale, timers
        self._heavy = _HEAVY * setup.mechanics.max_effort(0.0)
        self._mean_speed = self._stalled_at = self._slid_at = self._come = 0.0

    def check(
        self, measured: Measurement, estimate: Estimate, demand: Demand, grip: Grip, supplied: bool
    ) -> Finding | None:
        """The first rule that is broken, if any."""
        finding = self._rollback(estimate) or self._stall(measured, estimate, demand, supplied)
        return finding or self._brakes(estimate, demand, grip) or self._runaway(estimate, grip)

    def _rollback(self, estimate: Estimate) -> Finding | None:
        fastest = max(estimate.speed, sum_of(estimate.wheel_speed) / self._setup.count)
        if self._timers.lasted(ROLLBACK, fastest < -_IN_MOTION * self._scale):
            cause = f"the vehicle runs backwards at {-estimate.speed:.2g} m/s"
            return ROLLBACK.broken(f"{cause}, or its speed sensor is reversed")
        return None

    def _stall(
        self, measured: Measurement, estimate: Estimate, demand: Demand, supplied: bool
    ) -> Finding | None:
        self._mean_speed += (estimate.speed - self._mean_speed) * _SMOOTHING
        setup, speed, still = self._setup, abs(self._mean_speed), self._setup.rest_speed
        if not setup.senses_shafts:
            k, vehicle = setup.working[0], setup.vehicle
            drop = _RESISTANCE_DOUBT * vehicle.motor.resistance * abs(measured.current[k])
            flux = max(estimate.flux[k], _LEAST_FLUX * setup.machine.rated_flux)
            still += drop / flux / vehicle.motor_per_rim
        urged = demand.effort > self._heavy or _TOO_SLOW * self._scale < demand.speed_error < inf
        waits = demand.electric_share and not supplied  # in a dead section no supply will come
        urged = urged and not waits and demand.mode not in HELD
        stuck = urged and speed < still
        if not stuck or speed > self._stalled_at + max(_GAINING * still, setup.rest_speed):
            stuck, self._stalled_at = False, speed
        release = estimate.dead_time + _RELEASE_LAGS * estimate.release_lag
        if self._timers.lasted(STALL, stuck, longer=setup.traits.stall_time + release):
            where = "under power" if demand.electric_share else "in a dead section"
            return STALL.broken(f"the vehicle does not move {where}")
        return self._headway(estimate, urged)

    def _headway(self, estimate: Estimate, urged: bool) -> Finding | None:
        if not urged or estimate.position > self._come + _HEADWAY * self._scale:
            urged, self._come = False, estimate.position
        if self._timers.lasted(NO_HEADWAY, urged):
            return NO_HEADWAY.broken("the vehicle makes no headway under power")
        return None

    def _brakes(self, estimate: Estimate, demand: Demand, grip: Grip) -> Finding | None:
        applied, held = estimate.friction_force, demand.mode in HELD
        full = self._setup.mechanics.friction_brake * estimate.brake_strength
        asked = applied > (0.0 if held else _FULL_BRAKE * full)
        # Sound brakes spend themselves on a descent, and a trip would take the electric one away.
        pull = 0.0 if held else max(estimate.unknown_load - estimate.drag, 0.0)
        weak = pull - estimate.mass * estimate.acceleration < _WEAK_BRAKE * applied
        moving = estimate.speed > _IN_MOTION * self._scale
        if self._timers.lasted(WEAK_BRAKE, asked and weak and moving and not grip.slipping):
            return WEAK_BRAKE.broken("the friction brake does not slow the vehicle")
        return None

    def _runaway(self, estimate: Estimate, grip: Grip) -> Finding | None:
        sliding = grip.slipping and sum_of(estimate.motor_force) < sum_of(estimate.brake_force)
        if not sliding or estimate.speed < self._slid_at - _SLOWING * self._scale:
            sliding, self._slid_at = False, estimate.speed
        if self._timers.lasted(RUNAWAY, sliding):
            cause = "the rail has too little grip to slow the vehicle"
            return RUNAWAY.broken(f"the wheels slide, and {cause}")
        return None
