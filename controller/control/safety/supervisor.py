"""Watches every reading before the other stages act, and makes their command safe afterwards."""

from drawbar.controller.control.context import (
    Demand,
    Drive,
    Electric,
    Estimate,
    Event,
    Finding,
    Friction,
    Grip,
    Setup,
    Trip,
    Verdict,
    is_finite,
    sum_of,
)
from drawbar.controller.control.safety import trips
from drawbar.controller.control.safety.interlock import Interlock
from drawbar.controller.control.safety.limits import LimitWatch
from drawbar.controller.control.safety.motion import MotionWatch
from drawbar.controller.control.safety.motors import MotorWatch
from drawbar.controller.control.safety.reverser import ReverserWatch
from drawbar.controller.control.safety.shafts import ShaftWatch
from drawbar.controller.control.safety.speeds import SpeedWatch
from drawbar.controller.control.safety.supply import SupplyWatch
from drawbar.controller.control.safety.timers import Timers
from drawbar.controller.signals import Command, Measurement

_SLOW_PERIOD = 0.08  # s, between the checks that are debounced anyway
_ROUNDING = 1e-6  # s, of a sum of ticks
_STALE_TICKS = 3  # so that one lost exchange at a low rate is no trip
_SURGES = ("overcurrent", "overvoltage")


class Supervisor:
    def __init__(self, setup: Setup, drive: Drive) -> None:
        self._setup, self._drive = setup, drive
        self._timers = Timers(setup.period, setup.capabilities.renewal_time)
        self._interlock = Interlock(setup.topology)
        self._limits = LimitWatch(setup, self._timers, drive.least_line_voltage)
        self._motors = MotorWatch(setup, self._timers, drive)
        self._speeds = SpeedWatch(setup, self._timers)
        self._motion = MotionWatch(setup, self._timers)
        self._shafts = ShaftWatch(setup)
        self._supply = SupplyWatch(setup, drive.least_line_voltage)
        self._reverser = ReverserWatch(setup, self._timers)
        self.verdict = Verdict(self._limits.current_limit)
        self._checked_at, self._coils = -_SLOW_PERIOD, 0
        self._stale_ticks, self._fresh_at = 0, 0.0

    def _latch(self, time: float, finding: Finding) -> None:
        if not self.verdict.trip:
            self.verdict.trip = Trip(time, *finding)
            self._setup.events.append(Event(time, "trip", finding[0]))

    def usable(self, measured: Measurement) -> bool:
        """False, and a trip, if a reading that everything rests on is no number."""
        total = measured.time + measured.line_voltage + sum_of(measured.current)
        if self._setup.senses_shafts:
            total += sum_of(measured.motor_speed)
        if is_finite(total):
            return True
        time = measured.time if is_finite(measured.time) else self._fresh_at
        self._latch(
            time, trips.NO_NUMBER.broken("a voltage, current or speed reading is not a number")
        )
        return False

    def watch(
        self,
        measured: Measurement,
        last: Command,
        estimate: Estimate,
        demand: Demand,
        grip: Grip,
        heeded: bool,
    ) -> Verdict:
        """`last`, `demand` and `grip` are of the tick before."""
        verdict = self.verdict
        if not verdict.trip and (
            finding := self._find(measured, last, estimate, demand, grip, heeded)
        ):
            if finding[0] in _SURGES and (culprit := self._drive.half_switched(measured)):
                finding = trips.CONTACTOR.broken(f"{culprit}, and {finding[1]}")
            self._latch(measured.time, finding)
            axles = self._motors.false_axle, self._speeds.false_axle
            verdict.false_axles = tuple(k for k in axles if k is not None)
            verdict.false_ground_speed = self._speeds.false_ground_speed
        verdict.emergency |= measured.stop or verdict.trip is not None
        return verdict

    def _find(
        self,
        measured: Measurement,
        last: Command,
        estimate: Estimate,
        demand: Demand,
        grip: Grip,
        heeded: bool,
    ) -> Finding | None:
        self._timers.now = time = measured.time
        if measured.stale:
            return self._staleness(time)
        self._stale_ticks, self._fresh_at = 0, time
        finding = self._limits.every_tick(measured) or self._supply.check(measured, demand)
        self.verdict.supplied, elapsed = self._supply.supplied, time - self._checked_at
        if estimate.sensor_fault and heeded and not finding:
            return trips.SHAFT_SENSOR.broken(f"the speed sensor of {estimate.sensor_fault}")
        if finding or elapsed < _SLOW_PERIOD - _ROUNDING:
            return finding
        finding = self._limits.slowly(measured, estimate, elapsed, self._supply.excuses(time))
        self._checked_at, self.verdict.current = time, self._limits.current_limit
        if finding or not heeded:
            return finding
        finding = self._contradiction(measured, last, estimate, demand, grip)
        return finding or self._shafts.check(measured, last, estimate, elapsed)

    def _contradiction(
        self, measured: Measurement, last: Command, estimate: Estimate, demand: Demand, grip: Grip
    ) -> Finding | None:
        return (
            self._motors.check(measured, last, estimate, demand, grip)
            or self._speeds.check(measured, estimate)
            or self._motion.check(measured, estimate, demand, grip, self._supply.supplied)
            or self._reverser.check(measured, last, demand)
        )

    def _staleness(self, time: float) -> Finding | None:
        self._stale_ticks += 1
        age = time - self._fresh_at
        lost = self._stale_ticks >= _STALE_TICKS and age >= trips.STALE.seconds
        return trips.STALE.broken(f"no fresh readings for {age:.2f} s") if lost else None

    def guard(
        self,
        measured: Measurement,
        estimate: Estimate,
        demand: Demand,
        grip: Grip,
        electric: Electric,
        friction: Friction,
    ) -> Command:
        """What the stages ask, as far as it is safe. Every list in it is new."""
        time, count = measured.time, self._setup.count
        if demand.failure:
            self._latch(time, trips.FAILED_STOP.broken(f"the stop has failed: {demand.failure}"))
        if electric.failure:
            self._latch(time, trips.CONTACTOR.broken(electric.failure))
        command = Command(
            list(electric.current),
            list(electric.field_current),
            list(electric.voltage),
            list(electric.torque),
            list(friction.axles),
            friction.trailers,
            electric.tap,
            self._permitted(measured, electric.contactors),
            electric.enable,
            grip.sand,
        )
        if refusal := self._reverser.permit(electric.reverse, measured, estimate, command):
            self._latch(time, refusal)
        total = sum_of(command.current) + sum_of(command.voltage) + sum_of(command.field_current)
        total += sum_of(command.torque) + sum_of(command.brake)
        if not is_finite(total + command.trailer_brake + command.tap):
            self._latch(time, trips.INTERNAL.broken("a stage gave a setpoint that is not a number"))
            command.brake, command.trailer_brake = [1.0] * count, 1.0
        self._limits.hold(estimate, command)
        if self.verdict.trip:
            command.contactors = self._interlock.after_trip(self._coils, command.contactors)
            command.current, command.field_current, command.tap = [0.0] * count, [0.0] * count, 0.0
            command.voltage, command.torque, command.enable = [0.0] * count, [0.0] * count, False
        self._coils = command.contactors
        return command

    def _permitted(self, measured: Measurement, asked: int) -> int:
        """The coils that were asked for; or a trip, and all open."""
        if asked == self._coils:
            return asked
        setup = self._setup
        reported = measured.contactors if setup.capabilities.contactors else 0
        refusal = self._interlock.refusal(
            self._coils, asked, reported, setup.machine.is_dead(measured)
        )
        if not refusal:
            return asked
        self._latch(measured.time, trips.INTERLOCK.broken(refusal))
        return self._interlock.fallback(self._coils)
