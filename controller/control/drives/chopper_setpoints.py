"""From a motor's torque to what its converter takes: a current, a field current and a voltage."""

from math import copysign, isnan

from drawbar.controller.circuits.magnetisation import Magnetisation
from drawbar.controller.control.context import TINY, Electric, Setup, Situation, clamp
from drawbar.controller.model.envelope import weakest_field

_LEAST_FLUX = 0.25  # of rated: until a field has built up to this, its armature gets no current
_MOTOR_VOLTS = 0.95  # of the motor's limit, to stay clear of the trip
_LINE_VOLTS = 0.97  # of the line's, so that the chopper keeps control of the current
_WEAKER_FIELD = 0.8  # of the weakest that the envelope counts on: room for a sagging line
_FLUX_TRIM_GAIN = 2.0  # 1/s: slow against the field's own lag
_FLUX_TRIM_RETURN = 0.05  # of the voltage: more room than this does not hurry the trim back
_LEAST_FLUX_TRIM = 0.8  # of the curve's flux
_TRIM_GAIN = 3.0  # 1/s, of the current loop closed here for a converter that takes a duty
_TRIM_PER_TICK = 0.2  # the most of an error that one tick corrects, for a slow link
_MOST_TRIM = 0.1  # of rated voltage: a greater error is a fault, and is left to show
_BOTH_POLARITIES = 4  # quadrants


class ChopperSetpoints:
    def __init__(self, setup: Setup) -> None:
        self._setup, self._motor = setup, setup.vehicle.commutator_motor
        self.curve, self._series = Magnetisation(self._motor), self._motor.kind == "series"
        self._per_rim, self._resistance = setup.vehicle.motor_per_rim, self._motor.resistance
        self._motor_volts = _MOTOR_VOLTS * self._motor.voltage_limit
        self._has_exciter = self._motor.shunt_field is not None
        self._takes_duty = setup.capabilities.command == "duty"
        self._full_field = self._motor.rated_excitation
        self._least_field = _WEAKER_FIELD * weakest_field(setup.vehicle) * self._full_field
        self._trims, self._flux_trims = [0.0] * setup.count, [1.0] * setup.count

    def fill(self, now: Situation, electric: Electric) -> None:
        """The setpoints that give the record's torques."""
        electric.current = currents = self._currents(now, electric.torque)
        if self._has_exciter:
            electric.field_current = [
                there * self._field(now, k, currents[k])
                for k, there in enumerate(self._setup.present)
            ]
        if self._takes_duty:
            electric.voltage = [self._voltage(now, k, i) for k, i in enumerate(currents)]

    def _currents(self, now: Situation, torques: list[float]) -> list[float]:
        """i = T/kΦ, where a series motor's flux comes from that very current."""
        curve, most = self.curve, now.grip.current
        if self._series:
            return [copysign(min(curve.series_current(abs(t)), most), t) for t in torques]
        least = _LEAST_FLUX * curve.rated
        return [
            clamp(torque / flux, -most, most) if flux > least else 0.0
            for torque, flux in zip(torques, now.estimate.flux)
        ]

    def _field(self, now: Situation, k: int, current: float) -> float:
        """Full field, weakened to kΦ = (V - R·i)/ω so that the armature stays under the line."""
        curve, estimate = self.curve, now.estimate
        volts = min(_LINE_VOLTS * now.measured.line_voltage, self._motor_volts)
        # A worn wheel or a stronger machine gives more e.m.f. than the curve says.
        if not isnan(room := 1.0 - now.measured.voltage[k] / max(volts, TINY)):
            change = _FLUX_TRIM_GAIN * min(room, _FLUX_TRIM_RETURN) * estimate.elapsed
            self._flux_trims[k] = clamp(self._flux_trims[k] + change, _LEAST_FLUX_TRIM, 1.0)
        emf = max(volts - current * self._resistance, 0.0) * self._flux_trims[k]
        excitation = curve.excitation(emf / max(estimate.wheel_speed[k] * self._per_rim, TINY))
        field = (excitation - curve.series_turns * current) / curve.shunt_turns
        return clamp(field, self._least_field, self._full_field)

    def _voltage(self, now: Situation, k: int, current: float) -> float:
        """V = kΦ·ω + R·i a tick ahead, and the integral of the current's error."""
        setup, estimate, volts = self._setup, now.estimate, now.measured.line_voltage
        turning = max(estimate.speed + estimate.acceleration * setup.period, 0.0) * self._per_rim
        pace = _TRIM_GAIN / (1.0 + _TRIM_GAIN * setup.capabilities.renewal_time)
        gain = min(pace * estimate.elapsed, _TRIM_PER_TICK) * self._resistance
        trim = self._trims[k] + gain * (current - now.measured.current[k])
        most = _MOST_TRIM * self._motor.rated_voltage
        self._trims[k] = clamp(trim, -most, most) if current or turning else 0.0
        flux = self.curve.flux(current) if self._series else estimate.flux[k]
        voltage = flux * turning + self._resistance * current + self._trims[k]
        low = -volts if setup.capabilities.quadrants == _BOTH_POLARITIES else 0.0
        return clamp(voltage, low, min(volts, self._motor_volts))
