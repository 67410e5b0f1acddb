"""Checks each motor's readings against each other and against what it was told."""

from math import isnan

from drawbar.controller.control.context import Demand, Drive, Estimate, Finding, Grip, Mode, Setup
from drawbar.controller.control.safety import trips
from drawbar.controller.control.safety.timers import Timers
from drawbar.controller.signals import Command, Measurement

_CLEAR_CURRENT = 0.15  # of max_current: a setpoint, or a change of one, that any sensor shows
_CLEAR_SPEED = 0.1  # of max_speed: the same for a speed
_FOLLOWED = 0.1  # of the current asked: within it, steady readings are those of a stalled motor
_EMF_SHARE, _EMF_FLOOR = 0.25, 0.07  # of the e.m.f. and of rated voltage: a flux curve's error
_LOADED = 0.05  # of rated current: with less, a converter's own voltage is at the terminals
_BACKWARDS, _STANDING = 0.1, 0.05  # m/s of a wheel
_AGREEING_SHARE, _AGREEING_FLOOR = 0.1, 0.2  # of a wheel's speed, and m/s: wear and creep
_MISSING = 0.3  # of the current asked
_EXCESS_SHARE, _EXCESS_FLOOR = 1.5, 0.25  # of the current asked, and of max_current


class MotorWatch:
    def __init__(self, setup: Setup, timers: Timers, drive: Drive) -> None:
        self._setup, self._motor, self._timers = setup, setup.vehicle.motor, timers
        self._drive = drive
        self._frozen: tuple[list[float], float, float, float] = ([], 0.0, 0.0, 0.0)
        self.false_axle: int | None = None

    def check(
        self, measured: Measurement, last: Command, estimate: Estimate, demand: Demand, grip: Grip
    ) -> Finding | None:
        """The first rule that is broken, if any."""
        finding = self._frozen_readings(measured, last, demand)
        for k in self._setup.working:
            finding = finding or self._field(measured, last, k)
            finding = finding or self._emf(measured, last, estimate, k)
            finding = finding or self._current(measured, last, grip, k)
        return finding

    def _frozen_readings(
        self, measured: Measurement, last: Command, demand: Demand
    ) -> Finding | None:
        """Steady readings are fine; readings that ignore a changed command are not."""
        values = [
            measured.line_voltage,
            *measured.current,
            *measured.motor_speed,
            *measured.voltage,
        ]
        before, since, asked_then, error_then = self._frozen
        setup, readings = self._setup, [value for value in values if not isnan(value)]
        k = setup.working[0]
        asked = last.current[k]
        if readings != before or not last.enable:
            self._frozen = (readings, measured.time, asked, demand.speed_error)
            return None
        changed = abs(asked - asked_then) > _CLEAR_CURRENT * self._motor.max_current
        ignored = changed and setup.traits.regulates_current
        drifted = abs(demand.speed_error - error_then) > _CLEAR_SPEED * setup.vehicle.max_speed
        followed = abs(measured.current[k] - asked) < _FOLLOWED * abs(asked)
        stalled, age = followed and demand.mode is Mode.START, measured.time - since
        allowed = trips.FROZEN.time(setup.period) + setup.capabilities.renewal_time
        if age > allowed and (ignored or drifted) and not stalled:
            return trips.FROZEN.broken(f"the readings have not changed for {age:.1f} s")
        return None

    def _field(self, measured: Measurement, last: Command, k: int) -> Finding | None:
        machine, rule = self._setup.machine, trips.FIELD_CURRENT
        weak = machine.lacks_field(measured, last, k)
        if self._timers.lasted(rule, weak, k, machine.field_rise_time):
            return rule.broken(f"motor {k + 1} has {measured.field_current[k]:.3g} A of field")
        return None

    def _emf(
        self, measured: Measurement, last: Command, estimate: Estimate, k: int
    ) -> Finding | None:
        """E = kΦ·ω ties the voltage, current and speed sensors and the field together."""
        motor, setup = self._motor, self._setup
        emf = setup.machine.emf(measured, last, k)
        expected = estimate.flux[k] * measured.motor_speed[k]
        allowed = _EMF_SHARE * max(abs(emf), abs(expected)) + _EMF_FLOOR * motor.rated_voltage
        loaded = abs(measured.current[k]) > _LOADED * motor.rated_current
        wrong = abs(emf - expected) > allowed and (loaded or setup.capabilities.contactors)
        return (
            self._blame(emf, expected, estimate, k)
            if self._timers.lasted(trips.EMF, wrong, k)
            else None
        )

    def _blame(self, emf: float, expected: float, estimate: Estimate, k: int) -> Finding:
        """Which part is the likeliest cause of a false e.m.f."""
        setup, wheel, scale = self._setup, estimate.wheel_speed[k], self._setup.speed_scale
        figures = f"its e.m.f. is {emf:.3g} V where its speed and field make {expected:.3g} V"
        tolerance = _AGREEING_SHARE * abs(wheel) + _AGREEING_FLOOR * scale
        alone = setup.count > 1 and (setup.rigid or abs(wheel - estimate.speed) >= tolerance)
        backwards = emf * expected < 0.0 and wheel < -_BACKWARDS * scale
        if backwards or alone or abs(wheel) < _STANDING * scale:
            self.false_axle, fault = k, "reversed" if backwards else "lost or wrong"
            return trips.EMF_SPEED.broken(
                f"the speed sensor of motor {k + 1} is {fault}: {figures}"
            )
        if abs(emf) < abs(expected) / 2:
            fault = "has lost its field or its voltage sensor"
            return trips.EMF_FIELD.broken(f"motor {k + 1} {fault}: {figures}")
        return trips.EMF.broken(f"a sensor of motor {k + 1} is wrong: {figures}")

    def _current(self, measured: Measurement, last: Command, grip: Grip, k: int) -> Finding | None:
        asked, flowing, most = last.current[k], measured.current[k], self._motor.max_current
        missing = abs(asked) > _CLEAR_CURRENT * most and flowing / asked < _MISSING
        wrong = missing or abs(flowing) > _EXCESS_SHARE * abs(asked) + _EXCESS_FLOOR * most
        wrong = wrong and not self._drive.may_miss_current(measured, last, grip, k)
        if not self._timers.lasted(trips.CURRENT, wrong, k):
            return None
        cause = "its circuit is open or its sensor lost" if missing else "it is out of control"
        if self._setup.capabilities.command != "current":
            cause += ", or the motor's data are wrong; `drawbar identify` measures them"
        figures = f"motor {k + 1} carries {flowing:.3g} A for {asked:.3g} A asked"
        return trips.CURRENT.broken(f"{figures}; {cause}")
