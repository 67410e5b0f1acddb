"""The test: run up gently and coast down, a few times. It never brakes and never reverses."""

import math
from collections.abc import Iterator
from statistics import fmean
from typing import NamedTuple

from drawbar.controller.control.status import Trip
from drawbar.controller.descriptions import Vehicle
from drawbar.controller.errors import InputError
from drawbar.controller.signals import Capabilities, Command, Measurement
from drawbar.wiring.bench.guard import Guard
from drawbar.wiring.bench.machines import Machines

RAMP_STAGE = 2
_TOP_SHARE = 0.6  # of the rated speed and of the rated voltage
_CURRENT_SHARE = 0.6  # of the rated current; a series motor's curve needs all of it
_RAMP_TIME, _RUN_UP_TIME, _STAGE_TIME, _LAST_COAST_TIME = 4.0, 30.0, 8.0, 30.0  # s
_LEAST_TIME = 15.0  # s of rounds, so that a light rotor gives enough readings too
_FROZEN = "the readings do not change while the motor is driven", 2.0
_SLOW_HOLD = 0.6  # s for which readings stand under power: longer than any shipped device's
_LEVELS = (1.0, 0.8, 0.6, 0.4, 0.2)


class Sample(NamedTuple):
    """The mean over the machines."""

    time: float
    stage: int
    current: float
    voltage: float
    speed: float
    """NaN without a sensor."""
    field: float
    temperature: float
    asked: float = 0.0
    """The current that these readings answer."""
    duty: float = 1.0


def check_kind(vehicle: Vehicle) -> None:
    """Needs no link, so that none is opened in vain."""
    if vehicle.motor.rated_frequency:
        kind = "induction" if vehicle.is_induction else "AC series"
        raise InputError(
            f"identify measures only DC motors, by their e.m.f. and resistance, and {vehicle.name} "
            f"has {kind} motors; describe them from the nameplate or the maker's data"
        )


def check_testable(vehicle: Vehicle, capabilities: Capabilities) -> None:
    check_kind(vehicle)
    if vehicle.wheels.contact != "rigid" or vehicle.drive.topology != "chopper":
        raise InputError(
            f"{vehicle.name} is not a bench: identify needs a motor on a free shaft with a "
            "converter of its own (wheels.contact: rigid, drive.topology: chopper); "
            "start from `drawbar init bench`"
        )
    if vehicle.commutator_motor.series_field and not capabilities.speed_sensor:
        raise InputError(
            f"a {vehicle.motor.kind} motor's e.m.f. does not tell its speed until its curve is "
            "known, and it could run away; fit a speed sensor"
        )


def current_limit(vehicle: Vehicle) -> float:
    """The most that the test asks."""
    motor = vehicle.commutator_motor
    share = 1.0 if motor.kind == "series" else _CURRENT_SHARE
    return share * min(motor.rated_current, motor.max_current)


class Experiment:
    """Takes the controller's place in the loop."""

    def __init__(self, vehicle: Vehicle, capabilities: Capabilities) -> None:
        self.machines = machines = Machines(vehicle)
        self.samples: list[Sample] = []
        self.finished = False
        self.trip: Trip | None = None
        self._guard, self._renewal_time = Guard(machines), capabilities.renewal_time
        self._has_sensor = capabilities.speed_sensor
        # A converter that works contactors leaves the series field out of its voltage.
        series = machines.motor.resistance - machines.motor.armature_resistance
        self._unseen = series if capabilities.contactors else 0.0
        self._top_speed = _TOP_SHARE * min(vehicle.motor.rated_speed, machines.max_speed)
        self._script = self._stages()
        self._command = Command.safe(vehicle.motor_count)
        self._stage = 0
        self._field = machines.rated_field
        self._voltage = 0.0
        self._time = 0.0
        self._level = 0.0
        """Speed or voltage, whichever is nearer the test's top, over that top."""
        self._pace = 0.0
        """Speed over the top."""
        self._readings = ""
        self._changed = self._climb = 0.0
        """When the readings last changed, and how fast the level had then risen."""
        self._driven_at = self._longest_hold = 0.0
        """Since when the readings have stood under power, and the longest that they have."""

    @property
    def announcement(self) -> str:
        vehicle = self.machines.vehicle
        return (
            f"The test takes up to {current_limit(vehicle):.3g} A and turns the motor at up to "
            f"{self._top_speed * 60 / math.tau:.0f} rpm, for a minute or two. Ctrl-C stops it."
        )

    def step(self, measurement: Measurement) -> Command:
        readings = repr((measurement.current, measurement.voltage, measurement.motor_speed))
        repeated, self._readings = readings == self._readings, readings
        frozen = repeated and any(self._command.current)
        held = repeated and measurement.time - self._changed < 1.5 * self._renewal_time
        if reason := self._guard.check(measurement, self._command, *[_FROZEN] * frozen):
            if self._longest_hold > _SLOW_HOLD:
                reason += (
                    f". Its readings stood for up to {self._longest_hold:.1f} s, so they may "
                    "refresh too slowly for so quick a shaft; if so, fit a heavier flywheel"
                )
            self.trip = Trip(measurement.time, "bench", reason)
        if frozen and not measurement.stale:
            self._longest_hold = max(self._longest_hold, measurement.time - self._driven_at)
        else:
            self._driven_at = measurement.time
        if not measurement.stale:
            self._observe(measurement, repeated)
        current = None if self.trip else next(self._script, None)
        if current is None:
            self.finished = True
            return Command.safe(len(measurement.current))
        self._command = self._drive(current, measurement, held)
        return self._command

    def _observe(self, seen: Measurement, repeated: bool) -> None:
        machines = self.machines
        columns = seen.current, seen.voltage, seen.motor_speed, seen.field_current, seen.temperature
        means = (fmean(column[k] for k in machines.working) for column in columns)
        sample = Sample(seen.time, self._stage, *means)
        sample = sample._replace(
            voltage=sample.voltage + self._unseen * sample.current,
            asked=max(self._command.current),
            duty=sample.voltage / max(seen.line_voltage, 1e-3),
        )
        if math.isnan(sample.voltage):
            raise InputError("identify needs the motor's voltage; add it to the map's readings")
        self.samples.append(sample)
        self._time, before = seen.time, self._pace
        self._pace = max(machines.speed(seen, k) for k in machines.working) / self._top_speed
        if not repeated:
            since = max(seen.time - self._changed, self._renewal_time, 1e-3)  # the first is old too
            self._climb = max(self._pace - before, 0.0) / since
            self._changed = seen.time
        # The shaft goes on gathering speed behind a reading that is held.
        unseen = self._climb * min(seen.time - self._changed, self._renewal_time)
        self._level = unseen + max(self._pace, sample.voltage / (_TOP_SHARE * machines.voltage))

    def _drive(self, current: float, seen: Measurement, held: bool) -> Command:
        """A duty comes from the measured current alone, since kΦ is not known yet."""
        machines, motor = self.machines, self.machines.motor
        gain = 0.5 * min(motor.resistance, 0.1 * motor.rated_voltage / motor.rated_current)
        if not (seen.stale or held):
            voltage = self._voltage + gain * (current - self.samples[-1].current)
            self._voltage = min(max(voltage, 0.0), 1.1 * _TOP_SHARE * machines.voltage)
        works = [k in machines.working for k in range(len(seen.current))]
        voltages = [self._voltage * w for w in works]
        return machines.command([current * w for w in works], voltages, self._field)

    def _hold(self, current: float, longest: float, low: float = -math.inf) -> Iterator[float]:
        """Until the top is reached, if it drives; until the speed is down to `low`, if given."""
        self._stage += 1
        end = self._time + longest
        while self._time < end and self._pace > low and not (current and self._level >= 1.0):
            yield current

    def _stages(self) -> Iterator[float]:
        machines, motor = self.machines, self.machines.motor
        field = motor.shunt_field
        settling = 0.3 + (5 * field.inductance / max(field.resistance, 1e-3) if field else 0.0)
        yield from self._hold(0.0, min(settling, 10.0))
        # A slow ramp finds a current that a light rotor does not run away with.
        self._stage = RAMP_STAGE
        start, limit, current = self._time, current_limit(machines.vehicle), 0.0
        while self._level < 1.0 and (elapsed := self._time - start) < _RUN_UP_TIME:
            if elapsed > _RAMP_TIME + 2.0 and self._pace < 0.05:
                break
            current = limit * min(elapsed / _RAMP_TIME, 1.0)
            yield current
        if not self._has_sensor:  # with no current, the e.m.f. does not rest on a guessed R
            yield from self._hold(0.0, 0.1 + self._renewal_time)
        if (reached := self._pace) < 0.05:
            reason = f"the motor does not turn with {current:.3g} A; free its shaft"
            self.trip = Trip(self._time, "stall", reason)
            return
        enough = self._time + _LEAST_TIME
        while self._time < enough:
            for current_share, field_share in self._levels():
                self._field = field_share * machines.rated_field
                yield from self._hold(0.0, _STAGE_TIME, 0.6 * reached)
                yield from self._hold(current_share * current, _STAGE_TIME, 0.1 * reached)
            yield 0.0  # time must pass even if every stage has ended at once
        self._field = machines.rated_field
        yield from self._hold(0.0, _LAST_COAST_TIME, 0.08 * reached)

    def _levels(self) -> list[tuple[float, float]]:
        """Shares of the current and of the rated field, ending at the top for the last coast."""
        motor = self.machines.motor
        if motor.kind == "series":
            return [(level, 0.0) for level in (*_LEVELS, 1.0)]
        if motor.shunt_field and self._has_sensor:
            return [(1.0, level) for level in (*_LEVELS, 1.0)]
        return [(0.7, 1.0), (1.0, 1.0)]
