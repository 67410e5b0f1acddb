"""Induction motors as their sensors show them.

`Measurement.current` is the part of the stator's current that gives torque, and `field_current` the
part that magnetises. So, as with a DC motor, T = flux·current, with a flux in N·m/A.
"""

from math import isnan, nan, sqrt

from drawbar.controller.control.context import max_abs
from drawbar.controller.control.drives.dc_machines import DEAD, warmth
from drawbar.controller.descriptions import Vehicle
from drawbar.controller.errors import InputError
from drawbar.controller.model.induction import running_speeds
from drawbar.controller.signals import Capabilities, Command, Measurement

_PHASES = 3
_USEFUL_FLUX = 0.15  # of rated: with less, the voltage says little of the speed


class InverterMachine:
    """Its currents are across and along the rotor's flux: T = 3·p·LM·id·iq."""

    def __init__(self, vehicle: Vehicle, capabilities: Capabilities) -> None:
        if not capabilities.speed_sensor:
            raise InputError("induction motors need their shaft's speed; fit a speed sensor")
        self.most_field = self.field_rise_time = 0.0
        self._motor = motor = vehicle.induction_motor
        self._circuit = circuit = motor.circuit
        self._per_field = _PHASES * circuit.pole_pairs * circuit.magnetising
        self._coupling = circuit.magnetising / (circuit.magnetising + circuit.leakage)
        self.rated_flux = self._per_field * motor.magnetising_current
        self.most_torque = self.rated_flux * motor.max_current

    def read(self, measured: Measurement, last: Command) -> tuple[list[float], list[float]]:
        """Each motor's flux and torque."""
        fluxes = [self._per_field * field for field in measured.field_current]
        return fluxes, [flux * i for flux, i in zip(fluxes, measured.current)]

    def emf(self, measured: Measurement, last: Command, k: int) -> float:
        """From uq = Rs·iq + ω1·Ls·id and ud = -ω1·Lσ·iq, with ω1 = p·ω + RR·iq/(LM·id)."""
        circuit, active, field = self._circuit, measured.current[k], measured.field_current[k]
        if self._per_field * field < _USEFUL_FLUX * self.rated_flux:
            return nan
        heat, lean = warmth(measured.temperature[k]), (1.0 - self._coupling) * active / field
        across = measured.voltage[k] / sqrt(_PHASES * (1.0 + lean * lean))
        drop = heat * (self._coupling * circuit.stator + circuit.rotor) * active
        return _PHASES * (self._coupling * across - drop)

    def is_steady(self, change: float, interval: float) -> bool:
        """The inverter's current loop is far faster than a tick."""
        return True

    def infer_speed(
        self, measured: Measurement, last: Command, k: int, flux: float, guess: float
    ) -> float:
        """ω = E/flux, where there is flux."""
        useful = flux > _USEFUL_FLUX * self.rated_flux and not isnan(measured.voltage[k])
        return self.emf(measured, last, k) / flux if useful else guess

    def lacks_field(self, measured: Measurement, last: Command, k: int) -> bool:
        """The field has no supply of its own."""
        return False

    def is_dead(self, measured: Measurement, margin: float = 1.0) -> bool:
        """Whether no motor gives torque. An inverter needs no more than that to reverse."""
        most = margin * DEAD * self._motor.rated_current
        return not measured.stale and max_abs(measured.current) < most


class LineMachine(InverterMachine):
    """On a line, its currents are the active and the reactive: T·ω_sync = √3·U·Ia - 3·Rs·I²."""

    def __init__(self, vehicle: Vehicle, capabilities: Capabilities) -> None:
        super().__init__(vehicle, capabilities)
        self._speeds = running_speeds(vehicle)
        slowest = self._speeds[0]
        self.rated_flux = sqrt(_PHASES) * vehicle.supply.voltage / slowest.turning / slowest.stacked
        self.most_torque = self.rated_flux * self._motor.max_current

    def read(self, measured: Measurement, last: Command) -> tuple[list[float], list[float]]:
        """The connection is the one whose switch, after the breaker's bit, reads closed."""
        running = self._speeds[max((measured.contactors >> 1).bit_length() - 1, 0)]
        share, fluxes, torques = 1 / running.stacked, [], []
        for k, (active, volts) in enumerate(zip(measured.current, measured.voltage)):
            square = (active * active + measured.field_current[k] ** 2) * share * share
            loss = _PHASES * running.circuit.stator * warmth(measured.temperature[k]) * square
            fluxes.append(sqrt(_PHASES) * volts * share / running.turning)
            torques.append(fluxes[-1] * active - loss / running.turning)
        return fluxes, torques

    def emf(self, measured: Measurement, last: Command, k: int) -> float:
        """The line sets the voltage, whatever the speed."""
        return nan

    def infer_speed(
        self, measured: Measurement, last: Command, k: int, flux: float, guess: float
    ) -> float:
        """The terminals cannot tell."""
        return guess

    def is_dead(self, measured: Measurement, margin: float = 1.0) -> bool:
        """Whether no winding carries any current."""
        most = margin * DEAD * self._motor.rated_current
        return super().is_dead(measured, margin) and max_abs(measured.field_current) < most
