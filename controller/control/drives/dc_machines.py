"""DC motors as their sensors show them: T = kΦ·i and E = V - R·i = kΦ·ω."""

from math import isnan, nan

from drawbar.controller.circuits.magnetisation import Magnetisation
from drawbar.controller.control.context import max_abs
from drawbar.controller.descriptions import Vehicle
from drawbar.controller.model.envelope import strongest_field
from drawbar.controller.signals import Capabilities, Command, Measurement

AMBIENT = 20.0  # °C, at which resistances are given and from which heat is reckoned

_COPPER = 0.00393  # 1/K, the rise of a winding's resistance
_STEADY = 0.02  # of rated voltage: an L·di/dt that the e.m.f. may ignore
_USEFUL_FLUX = 0.1  # of rated: with less, the e.m.f. says little of the speed
_CLEAR_FLUX = 0.8  # of rated: with less, the noise of a series field's current needs filtering
DEAD = 0.03  # of rated current: a sensor's noise and offset
_MOSTLY_REACTIVE = 0.8  # of the voltage
_FIELD_ASKED, _FIELD_LOST = 0.2, 0.3  # of rated, worth judging; of what was asked, as good as none


def warmth(temperature: float) -> float:
    """The factor on a winding's resistance; 1 if its temperature is not measured."""
    return 1.0 if isnan(temperature) else 1.0 + _COPPER * (temperature - AMBIENT)


class MagnetMachine:
    """Constant flux. The wound machines differ only in their field."""

    def __init__(self, vehicle: Vehicle, capabilities: Capabilities) -> None:
        motor, field = vehicle.commutator_motor, vehicle.commutator_motor.shunt_field
        self._motor, self._curve = motor, Magnetisation(motor)
        self._takes_duty, self._rigid = (
            capabilities.command == "duty",
            vehicle.wheels.contact == "rigid",
        )
        # A converter with no contactors sees only the terminals.
        self._resistance = (
            motor.armature_resistance if capabilities.contactors else motor.resistance
        )
        self.rated_flux = self._curve.rated
        self.most_field = strongest_field(motor) if any(motor.turns) else 0.0
        series, shunt = motor.turns
        excitation = series * motor.max_current + shunt * motor.rated_excitation
        self.most_torque = motor.max_current * self._curve.flux(excitation)
        self.field_rise_time = (
            field.inductance / field.resistance if field and field.resistance else 0.0
        )

    def _fluxes(self, measured: Measurement, last: Command) -> list[float]:
        return [self.rated_flux] * len(measured.current)

    def _trust(self, flux: float) -> float:
        """The weight of one reading of the e.m.f."""
        return 1.0

    def read(self, measured: Measurement, last: Command) -> tuple[list[float], list[float]]:
        """Each motor's flux and torque."""
        fluxes = self._fluxes(measured, last)
        return fluxes, [flux * i for flux, i in zip(fluxes, measured.current)]

    def emf(self, measured: Measurement, last: Command, k: int) -> float:
        """Voltage less the resistive drop; NaN if the voltage is neither measured nor set."""
        volts, resistance = measured.voltage[k], self._resistance
        if self._takes_duty and isnan(volts):
            volts = last.voltage[k]
        return volts - resistance * warmth(measured.temperature[k]) * measured.current[k]

    def is_steady(self, change: float, interval: float) -> bool:
        """Whether L·di/dt is negligible."""
        motor = self._motor
        return abs(change) * motor.armature_inductance < _STEADY * motor.rated_voltage * interval

    def infer_speed(
        self, measured: Measurement, last: Command, k: int, flux: float, guess: float
    ) -> float:
        """ω = E/kΦ. Between motors this shows a slip as an imbalance of voltage or current."""
        emf = self.emf(measured, last, k)
        if flux > _USEFUL_FLUX * self.rated_flux and not isnan(emf):
            return guess + (emf / flux - guess) * self._trust(flux)
        return guess

    def lacks_field(self, measured: Measurement, last: Command, k: int) -> bool:
        """Only a shunt field has a supply of its own to lose."""
        winding, asked = self._motor.shunt_field, last.field_current[k]
        judged = winding is not None and asked > _FIELD_ASKED * winding.rated_current
        return judged and measured.field_current[k] < _FIELD_LOST * asked

    def is_dead(self, measured: Measurement, margin: float = 1.0) -> bool:
        """Whether no armature carries current."""
        most = margin * DEAD * self._motor.rated_current
        return not measured.stale and self._heaviest(measured) < most

    def _heaviest(self, measured: Measurement) -> float:
        return max_abs(measured.current)


class ShuntMachine(MagnetMachine):
    """Separately excited, shunt or compound. With no sensor, the field is what was asked."""

    def _fluxes(self, measured: Measurement, last: Command) -> list[float]:
        curve, series, shunt = self._curve, self._curve.series_turns, self._curve.shunt_turns
        return [
            curve.flux(series * current + shunt * (asked if isnan(field) else field))
            for current, field, asked in zip(
                measured.current, measured.field_current, last.field_current
            )
        ]


class SeriesMachine(MagnetMachine):
    """With no sensor in the field, it carries the armature's current."""

    def _fluxes(self, measured: Measurement, last: Command) -> list[float]:
        return [
            self._curve.flux(abs(i) if isnan(field) else field)
            for i, field in zip(measured.current, measured.field_current)
        ]

    def _trust(self, flux: float) -> float:
        """A weak field loses weight, and faster where noise could pass for a slip."""
        return min(flux / (_CLEAR_FLUX * self.rated_flux), 1.0) ** (1 if self._rigid else 2)

    def _heaviest(self, measured: Measurement) -> float:
        """A field may carry a current of its own, through a diode or a shunt."""
        heaviest = max_abs(measured.current)
        for field in measured.field_current:
            heaviest = max(heaviest, abs(field))  # a missing reading is never the greater
        return heaviest


class AcSeriesMachine(SeriesMachine):
    """Its readings are RMS, and its voltage is that across armature and field together."""

    def emf(self, measured: Measurement, last: Command, k: int) -> float:
        """E = √(U² - (X·I)²) - R·I. At low speed U is nearly all X·I, and tells nothing."""
        motor, volts, current = self._motor, measured.voltage[k], measured.current[k]
        if motor.reactance * abs(current) > _MOSTLY_REACTIVE * volts:
            return nan
        return (
            motor.in_phase(volts, current)
            - motor.resistance * warmth(measured.temperature[k]) * current
        )
