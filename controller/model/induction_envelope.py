"""The most effort and electric braking of induction motors at each speed."""

from collections.abc import Callable
from functools import partial
from math import sqrt

from drawbar.controller.descriptions import Battery, Diesel, Vehicle
from drawbar.controller.model.induction import running_speeds
from drawbar.controller.model.speed_table import SpeedTable, largest

CURRENT_USE = 0.95  # of max_current: unequal wheels load one motor more than the rest
NEAR_RUNNING = 0.035  # of a running speed: a profile within this is run at that speed

_VOLTAGE_USE = 0.92  # of what an inverter can make: it keeps some for its current loop
_FLUX_STEPS = 24
_FADED, _FADING = 0.012, 0.08  # of the rated speed, where an inverter's brake ends, and over which


class InductionEnvelope:
    """Rim forces of all working motors. It has the members of `Envelope`."""

    def __init__(self, vehicle: Vehicle, driving_gain: float, braking_gain: float) -> None:
        self._vehicle, self._motor = vehicle, vehicle.induction_motor
        self._count, self._circuit = len(vehicle.working_motors), self._motor.circuit
        inverted = vehicle.drive.topology == "inverter"
        self._speeds = [] if inverted else running_speeds(vehicle)
        torque = self._inverter_torque if inverted else self._line_torque
        drive, supply = vehicle.drive, vehicle.supply
        brakes = (drive.regenerative and supply.takes_power_back) or (inverted and drive.rheostatic)

        def table(force: Callable[[float], float]) -> SpeedTable:
            return SpeedTable(force, vehicle.max_speed)

        self.motor_traction = table(lambda v: self._count * torque(v, 1.0) * driving_gain)
        self.traction = table(lambda v: vehicle.within_rating(self.motor_traction.at(v), v))
        self.braking = table(
            lambda v: (
                brakes * vehicle.within_rating(self._count * torque(v, -1.0) * braking_gain, v)
            )
        )
        self.regeneration: list[SpeedTable] = []
        self.running_speeds = tuple(running.speed for running in self._speeds)
        """The synchronous ones, on a line of fixed frequency."""

    def _line_torque(self, speed: float, side: float) -> float:
        """Of the best connection. Near its synchronous speed even a shorted rotor gives less."""
        supply, most, torques = self._vehicle.supply, CURRENT_USE * self._motor.max_current, [0.0]
        for running in self._speeds:
            shorted = side * (1 - speed / running.speed) / running.circuit.rotor
            drop = supply.mean_resistance * sqrt(3) * self._count * most / running.stacked
            volts = supply.voltage - side * drop
            allowed = abs(running.conductance(volts, side * 1e30, most))
            torques.append(side * running.at(volts, side * min(shorted, allowed)).torque)
        return max(torques)

    def _inverter_torque(self, speed: float, side: float) -> float:
        """T = 3·p·LM·id·iq, at the best flux that the current and the voltage allow."""
        motor, circuit = self._motor, self._circuit
        turning, most = speed * self._vehicle.motor_per_rim, CURRENT_USE * motor.max_current
        torques = []
        for step in range(1, _FLUX_STEPS + 1):
            field = motor.magnetising_current * step / _FLUX_STEPS
            allowed = partial(self._is_fed, turning, field, side)
            active = largest(allowed, sqrt(max(most * most - field * field, 0.0)))
            torques.append(3 * circuit.pole_pairs * circuit.magnetising * field * active)
        if side > 0 or not self._vehicle.friction_brake:
            return max(torques)
        fade = (turning / motor.rated_speed - _FADED) / _FADING
        return max(torques) * min(max(fade, 0.0), 1.0)

    def _is_fed(self, turning: float, field: float, side: float, active: float) -> bool:
        """u = Rs·i + jω1·(LM·id + Lσ·i), with ω1 = p·ω + RR·iq/(LM·id)."""
        circuit, supply, current = (
            self._circuit,
            self._vehicle.supply,
            complex(field, side * active),
        )
        flux = circuit.magnetising * field
        omega = circuit.pole_pairs * turning + circuit.rotor * current.imag / flux
        volts = circuit.stator * current + 1j * omega * (flux + circuit.leakage * current)
        power = 3 * self._count * (volts * current.conjugate()).real
        power = max(power, 0.0) / self._vehicle.drive.inverter.efficiency
        if isinstance(supply, Diesel) and power > 0.97 * supply.power:
            return False
        if (
            isinstance(supply, Battery)
            and power > 0.9 * supply.max_discharge_current * supply.voltage
        ):
            return False
        link = supply.voltage - supply.mean_resistance * power / supply.voltage
        return sqrt(3) * abs(volts) <= _VOLTAGE_USE * min(link / sqrt(2), self._motor.voltage_limit)
