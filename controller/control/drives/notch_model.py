"""Predicts the current and effort of each notch at the present speed and voltage.

On any row, i = a·V - b·E with E = kΦ·ω; a and b come from the netlist.
"""

from math import sqrt

from drawbar.controller.circuits.magnetisation import Magnetisation
from drawbar.controller.circuits.steady_state import Notch, analyse
from drawbar.controller.control.context import TINY, Estimate, Setup, clamp, min_of
from drawbar.controller.descriptions import AcLine
from drawbar.controller.model.envelope import strongest_field, weakest_field
from drawbar.controller.signals import Command, Measurement

_VOLTAGE_FILTER = 0.05  # s, against the sensor's noise
_LOOK_AHEAD = 0.06  # s from choosing a notch until its contactor has closed
_SLOWEST_WHEEL = 1.05  # of its speed: a sliding wheel's motor draws the most current
_CLEAR_EMF = 0.3  # of rated voltage: enough to learn the flux from
_FLUX_RANGE = (0.8, 1.25)  # of the curve's: beyond it, the reading is of a transient
_FLUX_MEMORY = 0.5  # s
_HALF_FIELD = 0.5  # of full: the field may always be weakened this far
_WEAKER_FIELD = 0.8  # of the weakest that the envelope counts on: room for a sagging line


class NotchModel:
    def __init__(self, setup: Setup) -> None:
        vehicle, topology = setup.vehicle, setup.topology
        self._setup, self.curve, self._motor = (
            setup,
            Magnetisation(vehicle.commutator_motor),
            vehicle.commutator_motor,
        )
        self.tables = {
            name: analyse(topology, rows, vehicle) for name, rows in topology.tables.items()
        }
        self._measures_line = not isinstance(vehicle.supply, AcLine)
        self.has_exciter = bool(vehicle.commutator_motor.shunt_field) and topology.has("exciter")
        self.full_field = vehicle.commutator_motor.rated_excitation if self.has_exciter else 0.0
        self.volts, self.turning = vehicle.supply.voltage, 0.0
        self.flux_error = 1.0
        """The machines' true flux over the curve's, learnt from their e.m.f."""

    def update(self, measured: Measurement, last: Command, estimate: Estimate) -> None:
        """Take this tick's voltage and speed."""
        elapsed, k = estimate.elapsed, self._setup.working[0]
        if self._measures_line:
            change = measured.line_voltage - self.volts
            self.volts += change * elapsed / (_VOLTAGE_FILTER + elapsed)
        speed = min(estimate.speed, min_of(estimate.wheel_speed) * _SLOWEST_WHEEL)
        per_rim = self._setup.per_rim
        self.turning = max(speed + _LOOK_AHEAD * estimate.acceleration, 0.0) * per_rim
        expected = estimate.flux[k] * speed * per_rim
        if expected > _CLEAR_EMF * self._motor.rated_voltage and not measured.stale:
            emf = self._setup.machine.emf(measured, last, k)
            if _FLUX_RANGE[0] < (ratio := emf / expected) < _FLUX_RANGE[1]:
                self.flux_error += (ratio - self.flux_error) * elapsed / (_FLUX_MEMORY + elapsed)

    def predict(self, notch: Notch) -> tuple[float, float]:
        """Motor current and total rim force at full field."""
        curve, shunt, mechanics = self.curve, self.full_field, self._setup.mechanics
        current = notch.current(curve, self.volts, self.turning * self.flux_error, shunt)
        torque = current * notch.flux(curve, self.volts, current, shunt)
        gain = mechanics.driving_gain if torque > 0.0 else mechanics.braking_gain
        return current, notch.motors * torque * gain

    def current_for(self, notch: Notch, torque: float, volts: float) -> float:
        """With the field free: T·ω = E·i and i = a·V - b·E, on the side of the stronger field."""
        half = notch.per_volt * volts / 2
        return half - sqrt(max(half * half - notch.per_emf * torque * self.turning, 0.0))

    def field_for(self, notch: Notch, current: float, volts: float) -> float:
        """The exciter's current that makes this armature current flow."""
        curve, motor = self.curve, self._motor
        emf = (notch.per_volt * volts - current) / max(notch.per_emf, TINY)
        excitation = curve.excitation(emf / max(self.turning * self.flux_error, TINY))
        if not motor.shunt_field:
            return clamp(excitation, 0.0, strongest_field(motor))
        field = (excitation - curve.series_turns * notch.field_ratio * current) / curve.shunt_turns
        weakest = min(weakest_field(self._setup.vehicle), _HALF_FIELD) if current > 0.0 else 0.0
        return clamp(field, weakest * self.full_field * _WEAKER_FIELD, self.full_field)
