"""Watches the table of hard limits, and holds the setpoints within them."""

from math import inf, isnan, nan
from operator import neg, pos

from drawbar.controller.control.context import Estimate, Finding, Setup, clamp, max_of, min_of
from drawbar.controller.control.drives.dc_machines import AMBIENT
from drawbar.controller.control.safety.timers import Timers
from drawbar.controller.control.safety.trips import CONVERTER, LIMITS, OVERRUN, Limit
from drawbar.controller.signals import Command, ConverterFault, Measurement

_DERATING_SPAN = 15.0  # K below max_temperature, over which the current limit falls
_CUT_OFF, _CUT_SPAN = 1.05, 0.05  # of a motor's max_speed, at which and over which its current ends
_KM_H = 3.6  # in 1 m/s


class _Bound:
    """A limit with its threshold for this vehicle."""

    def __init__(self, limit: Limit, threshold: float) -> None:
        self.limit, self.signal, self._threshold = limit, limit.signal, threshold
        self._low = -inf if limit.side is pos else threshold if limit.side is neg else -threshold
        self._high = inf if limit.side is neg else threshold

    def read(self, measured: Measurement) -> list[float]:
        """Its signal, as a list even if there is but one."""
        values = getattr(measured, self.signal)
        return values if isinstance(values, list) else [values]

    def passed_by(self, values: list[float]) -> bool:
        """A reading that is missing passes nothing, and hides nothing."""
        return any(value < self._low or value > self._high for value in values)

    def finding(self, values: list[float]) -> Finding:
        """Names the reading that is furthest beyond it."""
        passed = [(k, value) for k, value in enumerate(values) if self.passed_by([value])]
        k, value = max(passed, key=lambda pair: self.limit.side(pair[1]))
        reason, threshold = self.limit.reason, self._threshold
        return self.limit.broken(
            reason.format(n=k + 1, value=value, km_h=_KM_H * value, limit=threshold)
        )


class LimitWatch:
    def __init__(self, setup: Setup, timers: Timers, least_line_voltage: float) -> None:
        self._setup, self._motor, self._timers = setup, setup.vehicle.motor, timers
        thresholds = {limit: limit.threshold(setup.vehicle) for limit in LIMITS.values()}
        thresholds[LIMITS["low line"]] = least_line_voltage
        bounds = [_Bound(limit, threshold) for limit, threshold in thresholds.items()]
        self._fast = [bound for bound in bounds if bound.limit.every_tick]
        self._slow = [bound for bound in bounds if not bound.limit.every_tick]
        self._top_wheel = self._motor.max_speed / setup.per_rim
        self._motor_volts, self._modelled = self._motor.voltage_limit, [AMBIENT] * setup.count
        self._most_field, self._most_torque = setup.machine.most_field, setup.machine.most_torque
        self.current_limit = self._motor.max_current

    def every_tick(self, measured: Measurement) -> Finding | None:
        """What cannot wait."""
        if not measured.faults:
            for bound in self._fast:
                if finding := self._judge(bound, bound.read(measured)):
                    return finding
            return None
        if measured.faults & ConverterFault.OVERRUN:
            cure = "lower control.rate or raise real_time.max_missed_ticks"
            return OVERRUN.broken(f"the loop missed too many ticks; {cure}")
        names = ConverterFault.describe(measured.faults) or "a fault"
        return CONVERTER.broken(f"the converter has latched off: {names}")

    def slowly(
        self, measured: Measurement, estimate: Estimate, elapsed: float, in_gap: bool = False
    ) -> Finding | None:
        """The other limits. It also derates the motors for their heat."""
        motor, temperatures = self._motor, self._temperatures(measured, elapsed)
        margin = (motor.max_temperature - max_of(temperatures)) / _DERATING_SPAN
        self.current_limit = motor.max_current * clamp(margin, 0.0, 1.0)
        per_rim = self._setup.per_rim
        best = {
            "line_voltage": [nan if in_gap else measured.line_voltage],
            "temperature": temperatures,
            "ground_speed": [estimate.speed],
            "motor_speed": [speed * per_rim for speed in estimate.wheel_speed],
        }
        for bound in self._slow:
            if finding := self._judge(bound, best.get(bound.signal) or bound.read(measured)):
                return finding
        return None

    def _judge(self, bound: _Bound, values: list[float]) -> Finding | None:
        passed = bound.passed_by(values)
        return bound.finding(values) if self._timers.lasted(bound.limit, passed) else None

    def _temperatures(self, measured: Measurement, elapsed: float) -> list[float]:
        """Each as measured; with no sensor, τ·dθ/dt = ambient + rise·(i/rated)² - θ."""
        motor = self._motor
        gain = elapsed / (motor.thermal_time_constant + elapsed)
        for k, (current, sensed) in enumerate(
            zip(measured.current, measured.temperature, strict=True)
        ):
            steady = AMBIENT + motor.rated_temperature_rise * (current / motor.rated_current) ** 2
            modelled = self._modelled[k] + (steady - self._modelled[k]) * gain
            self._modelled[k] = modelled if isnan(sensed) else sensed
        return self._modelled

    def hold(self, estimate: Estimate, command: Command) -> None:
        """Cut the setpoints back to the limits, whichever stage set them."""
        most, currents, top = self.current_limit, command.current, self._top_wheel
        currents = _within(currents, -most, most)
        if max_of(estimate.wheel_speed) > top:
            currents = [
                min(current, most * clamp((_CUT_OFF - speed / top) / _CUT_SPAN, 0.0, 1.0))
                for current, speed in zip(currents, estimate.wheel_speed, strict=True)
            ]
        if currents is not command.current and self._setup.traits.regulates_current:
            command.voltage = [
                self._cut_voltage(estimate, command, k, held) for k, held in enumerate(currents)
            ]
            asked = zip(command.torque, currents, command.current, strict=True)
            command.torque = [t if held == i else t * held / i for t, held, i in asked]
            command.current = currents
        command.voltage = _within(command.voltage, -self._motor_volts, self._motor_volts)
        command.field_current = _within(command.field_current, 0.0, self._most_field)
        command.torque = _within(command.torque, -self._most_torque, self._most_torque)
        command.brake = _within(command.brake, 0.0, 1.0)
        command.trailer_brake = clamp(command.trailer_brake, 0.0, 1.0)
        command.tap = clamp(command.tap, 0.0, 1.0)

    def _cut_voltage(self, estimate: Estimate, command: Command, k: int, held: float) -> float:
        """A converter that takes a duty must feel the cut too: it gets no more than kΦ·ω + R·i."""
        volts, asked = command.voltage[k], command.current[k]
        emf = estimate.flux[k] * estimate.wheel_speed[k] * self._setup.per_rim
        enough = emf + self._motor.resistance * held
        return min(volts, enough) if held < asked else max(volts, enough) if held > asked else volts


def _within(values: list[float], low: float, high: float) -> list[float]:
    if low <= min_of(values) and max_of(values) <= high:
        return values
    return [clamp(value, low, high) for value in values]
