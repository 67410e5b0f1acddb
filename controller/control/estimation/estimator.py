"""Speed, position and load. The forces predict the speed, and `GroundSpeed` corrects it.

Ten times a second it also learns: the brakes, the wheels' diameters and the distance.
"""

from dataclasses import dataclass
from math import isnan, sqrt

from drawbar.controller.circuits.reversing import Reversing
from drawbar.controller.control.context import (
    HELD,
    TINY,
    Demand,
    Electric,
    Estimate,
    Grip,
    Mode,
    Setup,
    Verdict,
    sum_of,
)
from drawbar.controller.control.estimation.brake_learning import SLIP_UNSEEN, Motion, Prior
from drawbar.controller.control.estimation.brake_model import BrakeModel
from drawbar.controller.control.estimation.creep import Creep
from drawbar.controller.control.estimation.ground_speed import CRAWL, GroundSpeed
from drawbar.controller.control.estimation.markers import Markers
from drawbar.controller.control.estimation.observer import Observer
from drawbar.controller.control.estimation.odometer import Odometer
from drawbar.controller.control.estimation.wheels import WheelReader
from drawbar.controller.model.track import Track
from drawbar.controller.signals import Command, Measurement

_SPEED_NOISE = 0.003  # of max_speed: a sensor's noise grows with its range
_LOAD_SPREAD = 0.2  # of max_acceleration: how large an untold load may be at the start
_LOAD_CHANGE = 0.04  # of max_acceleration: the least doubt of it later on
_LIGHTNESS = (0.6, 1.35)  # told mass over true: from two thirds heavier to a quarter lighter
_MASS_SPREAD = 0.15  # of that, after a stop: about a full load of passengers
_LIGHT_FRICTION = 0.03  # of a full application: with more, its error would pass for mass
_NO_FRICTION = 0.003  # m/s²: with more, the brake's error would pass for creep
_FREE = 0.01  # of an axle's weight: too little to make a wheel slip
_FIRM_GRIP = 0.7  # of the grip: nearer its limit, the growth of creep would pass for speed
_LIGHTEST_BODY = 0.5  # of the mass, lest a small rotating_allowance leave the body with none
_SLOW_PERIOD = 0.1  # s, between updates of what is learnt
_ROUNDING = 1e-6  # s, of a sum of ticks
_UNSEEN_SLIP = 0.5  # m/s by which it may have taken the estimated speed along
_ROLLING_DOUBT, _SLIPPING_DOUBT = 0.002, 0.015  # of a distance that wheels have counted
_TRAILER_USE = 0.9  # of the grip that the driven axles found
_ACCELERATION_FILTER = 0.2  # s, against the noise of differencing


@dataclass(slots=True)
class _Span:
    """Integrals over the time since the slow part last ran."""

    time: float = 0.0
    rolled: float = 0.0
    counted: float = 0.0
    turned: float = 0.0
    """By the rims; and the same, were the wheels as large as told."""
    as_new: float = 0.0
    braking: float = 0.0
    """Of the driven axles' friction brakes."""
    push: float = 0.0
    known: float = 0.0
    spoilt: bool = False
    """The wheels did not all show the train's speed."""


class Estimator:
    def __init__(self, setup: Setup, first: Demand) -> None:
        """`first` says whether the run begins with the brakes on, and on what heading."""
        self._setup, self._mechanics, count = setup, setup.mechanics, setup.count
        vehicle, mass, zeros = setup.vehicle, setup.mechanics.effective_mass, setup.zeros
        self._slow_period = max(round(_SLOW_PERIOD / setup.period), 1) * setup.period
        noise, spread = _SPEED_NOISE * vehicle.max_speed, _LOAD_SPREAD * vehicle.max_acceleration
        self._observer = Observer(noise, setup.load_gain, setup.period, spread, _LIGHTNESS)
        self._observer.doubt_factor(_MASS_SPREAD)
        self._wheels, self._odometer = WheelReader(setup), Odometer(setup.mechanics.creep or TINY)
        self._ground = GroundSpeed(setup, self._observer, self._wheels, noise)
        self._brakes = BrakeModel(setup, self._slow_period, first.mode in HELD)
        self._creep = Creep(setup.mechanics.creep, vehicle.wheels.contact == "rail")
        self._markers = Markers(setup, first.heading)
        track = setup.track.facing(first.heading, first.offset)
        self.estimate = Estimate(track, zeros(), zeros(), zeros(), zeros(), zeros(), mass=mass)
        self._wheel_mass = 0.0 if setup.rigid else setup.mechanics.wheel_mass
        self._body_mass = max(mass - count * self._wheel_mass, _LIGHTEST_BODY * vehicle.mass)
        self._trailer_weight = setup.mechanics.weight - count * setup.mechanics.axle_weight
        self._wheel_sum = self._last_force = self._slow_due = self._seen = 0.0
        self._before_slip = [(0.0, 0.0)]
        """The load and the lightness in each of the last slow periods with no slip."""
        self._was_slipping = self._begun = False
        self._span = _Span()

    def step(
        self,
        measured: Measurement,
        last: Command,
        verdict: Verdict,
        demand: Demand,
        grip: Grip,
        electric: Electric,
    ) -> Estimate:
        """Every argument but the first is of the tick before."""
        setup, estimate, ground = self._setup, self.estimate, measured.ground_speed
        estimate.elapsed, estimate.time = measured.time - estimate.time, measured.time
        has_sensor = setup.senses_ground and not verdict.false_ground_speed
        estimate.stale, estimate.ground_sensed = measured.stale, has_sensor and not isnan(ground)
        self._brakes.follow(last, estimate)
        self._wheels.read(measured, last, verdict, grip, estimate)
        self._ground.sense(ground, estimate, grip)
        if not self._begun:
            self._begin(measured, demand.mode)
        estimate.turned = demand.mode is Mode.TURN and electric.turned
        if estimate.turned and demand.heading != estimate.track.heading:
            self._turn(estimate.track.facing(demand.heading, demand.offset))
        before = estimate.position
        self._observe(demand.mode, grip)
        if measured.time >= self._slow_due - _ROUNDING:
            self._slow_due = max(self._slow_due + self._slow_period, measured.time)
            self._wheels.find_stuck(measured, estimate)
            self._learn(demand.mode in HELD)
        if setup.markers and (factor := self._markers.step(measured, estimate, before)):
            self._wheels.rescale(factor)
            self._creep.settle()
        return estimate

    def _begin(self, measured: Measurement, mode: Mode) -> None:
        """A reverser stands as the last run left it, and the vehicle faces that way."""
        setup, estimate, speed = self._setup, self.estimate, measured.ground_speed
        self._begun, estimate.elapsed = True, 0.0
        if not estimate.ground_sensed:
            speed = sum_of(estimate.wheel_speed) / setup.count
        self._observer.speed = estimate.speed = self._seen = speed
        if mode in HELD and setup.reversing is Reversing.REVERSER and measured.reverser:
            self._turn(estimate.track.facing(-1, 0.0))

    def _turn(self, track: Track) -> None:
        """An untold hill that held the vehicle back now pulls it along."""
        estimate, observer = self.estimate, self._observer
        estimate.position = track.position(estimate.track.place(estimate.position))
        estimate.track, observer.load = track, -observer.load
        observer.doubt_load(observer.load / 2)
        self._before_slip = [(observer.load, observer.lightness)] * SLIP_UNSEEN
        self._markers.turn(estimate)

    def _observe(self, mode: Mode, grip: Grip) -> None:
        """Me·dv/dt = F - R(v) - M·g·gradient - load, unless the brakes hold the vehicle."""
        estimate, observer, mechanics = self.estimate, self._observer, self._mechanics
        before, elapsed, wheel_sum = estimate.speed, estimate.elapsed, sum_of(estimate.wheel_speed)
        known = mechanics.resistance(before if before > 0.0 else 0.0)
        known += mechanics.weight * estimate.track.drag(estimate.position)
        trailers = min(estimate.trailer_force, _TRAILER_USE * grip.grip * self._trailer_weight)
        motors, seen = sum_of(estimate.motor_force), self._seen
        force = motors - sum_of(estimate.brake_force) - trailers
        if estimate.still and self._is_held(mode, force - known):
            self._ground.stand()
            estimate.speed = estimate.acceleration = seen = 0.0
        elif elapsed > 0.0:
            self._predict(force, known, wheel_sum, grip)
            seen = self._ground.correct(estimate, grip)
            estimate.position += elapsed * (self._seen + seen) / 2
            if not estimate.ground_sensed:
                share = _SLIPPING_DOUBT if grip.slipping else _ROLLING_DOUBT
                estimate.position_doubt += share * elapsed * abs(seen)
            estimate.speed = observer.speed + self._ground.lag
            change = (estimate.speed - before) / elapsed - estimate.acceleration
            estimate.acceleration += change * elapsed / (_ACCELERATION_FILTER + elapsed)
        self._wheel_sum, self._last_force, self._seen = wheel_sum, force, seen
        body = self._body_mass / (1.0 + observer.lightness)
        estimate.mass = body + mechanics.effective_mass - self._body_mass
        estimate.drag = known / (1.0 + observer.lightness) + observer.load * body
        estimate.unknown_load = estimate.drag - known
        span = self._span
        span.time += elapsed
        span.rolled += elapsed * (self._wheels.rolling_speed or 0.0)
        span.counted += elapsed * seen
        span.turned += elapsed * wheel_sum / self._setup.count
        span.as_new += elapsed * self._wheels.as_new
        span.braking += elapsed * sum_of(estimate.brake_force)
        span.push += elapsed * motors
        span.known += elapsed * known
        span.spoilt |= grip.slipping or estimate.stale or bool(estimate.doubted_axles)

    def _is_held(self, mode: Mode, surplus: float) -> bool:
        """Dry friction gives whatever force it takes, so a stand says nothing of the load."""
        standing = mode is Mode.START or self.estimate.speed < self._setup.rest_speed
        return mode in HELD or (standing and surplus <= self.estimate.unknown_load)

    def _predict(self, force: float, known: float, wheel_sum: float, grip: Grip) -> None:
        """What spins the wheels up never reaches the rail: F_rail = F - m·Σdu/dt."""
        setup, estimate, observer = self._setup, self.estimate, self._observer
        spin = (wheel_sum - self._wheel_sum) / estimate.elapsed
        if estimate.doubted_axles:
            spin = setup.count * estimate.acceleration
        at_rails = (force + self._last_force) / 2 - self._wheel_mass * spin
        push, drag = at_rails / self._body_mass, known / self._body_mass
        load, lightness = self._before_slip[0]
        if grip.slipping and not (self._was_slipping or estimate.ground_sensed):
            observer.load, observer.lightness = load, lightness  # it began before it was seen
            observer.stand(observer.speed)
            observer.doubt_load(load)
            observer.doubt_speed(_UNSEEN_SLIP * setup.speed_scale)
        self._was_slipping = grip.slipping
        shows_mass = self._shows_mass(force, grip)
        observer.predict(push, force / self._body_mass, drag, estimate.elapsed, shows_mass)
        estimate.reckoned_speed += ((1.0 + lightness) * push - drag - load) * estimate.elapsed

    def _shows_mass(self, force: float, grip: Grip) -> bool:
        """Whether the force is known well enough, and reaches the rail whole."""
        setup, estimate, mechanics = self._setup, self.estimate, self._mechanics
        if grip.slipping or estimate.speed <= CRAWL * setup.speed_scale:
            return False
        light = estimate.friction_force <= _LIGHT_FRICTION * mechanics.friction_brake
        firm = abs(force) < _FIRM_GRIP * grip.grip * setup.count * mechanics.axle_weight
        return light and firm and not self._brakes.may_drag

    def _learn(self, held: bool) -> None:
        """The slow part, from the span since the last time."""
        setup, estimate, observer, span = self._setup, self.estimate, self._observer, self._span
        self._span, span.time = _Span(), max(span.time, TINY)
        if self._learn_brakes(span, held) or held:
            observer.doubt_factor(_MASS_SPREAD)
        if held:
            self._creep.settle()
        elif not setup.rigid and (not span.spoilt or self._rolls_freely(span)):
            self._before_slip.append((observer.load, observer.lightness))
            del self._before_slip[:-SLIP_UNSEEN]
        if held or span.spoilt or setup.rigid:
            self._creep.pause()
            return
        self._wheels.learn_diameters(estimate, span.time)
        self._count_again(span)

    def _rolls_freely(self, span: _Span) -> bool:
        """Wheels with no force on them show the load, even while a slip is still suspected."""
        free = abs(span.push) + span.braking < _FREE * self._mechanics.axle_weight * span.time
        return free and self._wheels.rolling_speed is not None and not self.estimate.stale

    def _count_again(self, span: _Span) -> None:
        """Take the ground sensor's noise, or else the wheels' creep, out of the distance."""
        setup, estimate = self._setup, self.estimate
        if estimate.speed <= CRAWL * setup.speed_scale or not setup.senses_shafts:
            self._creep.pause()
        elif estimate.ground_sensed:
            force = (sum_of(estimate.motor_force) - sum_of(estimate.brake_force)) / setup.count
            variance = (estimate.ground_noise**2 + TINY) * setup.period * span.time
            distance, lead = estimate.speed * span.time, span.as_new - span.counted
            estimate.position += self._odometer.add(
                distance, force / self._mechanics.axle_weight, lead, variance
            )
        else:
            estimate.position += span.turned - self._crept(span) - span.counted

    def _crept(self, span: _Span) -> float:
        """With no ground sensor, m. Under friction the forces are too rough to learn from."""
        setup, estimate, mechanics = self._setup, self.estimate, self._mechanics
        force = (span.push - span.braking) / span.time / setup.count / mechanics.axle_weight
        crept = self._creep.crept(span.turned, force, span.time)
        friction = estimate.friction_force / mechanics.effective_mass
        dragging = self._brakes.may_drag or friction > _NO_FRICTION
        if dragging and force <= 0.0:
            self._creep.pause()
            return crept
        motion = self._motion(span, span.as_new)
        motion = motion._replace(known=motion.known + friction)
        return crept + self._creep.learn(motion, force, span.time, dragging)

    def _motion(self, span: _Span, distance: float, doubt: float = 0.0) -> Motion:
        setup, impulse = self._setup, span.time * self._mechanics.effective_mass
        noise = self.estimate.wheel_noise * sqrt(setup.period / span.time / setup.count) + doubt
        return Motion(distance / span.time, noise, span.push / impulse, span.known / impulse)

    def _learn_brakes(self, span: _Span, held: bool) -> bool:
        """Gives whether their timing has turned out to be another."""
        setup, estimate, observer = self._setup, self.estimate, self._observer
        told_mass, motion = self._mechanics.effective_mass, None
        if not (held or span.spoilt):
            motion = self._motion(span, span.rolled, self._wheels.creep_doubt(estimate))
        spread = max(observer.load_spread, _LOAD_CHANGE * setup.vehicle.max_acceleration)
        timing = estimate.dead_time, estimate.brake_lag
        prior = Prior(observer.load, spread, told_mass / estimate.mass)
        shift = self._brakes.learn(estimate, motion, prior, span.spoilt)
        if shift and not estimate.still:
            observer.load -= shift
            self._before_slip = [(load - shift, lightness) for load, lightness in self._before_slip]
        return timing != (estimate.dead_time, estimate.brake_lag)
