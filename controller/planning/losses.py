"""What one of our vehicles takes from its supply for a force at the rims.

The gears, the windings and the starting resistors lose their part. A contactor drive gives only
the forces of its notches, so a force between two is had by taking them in turn.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from drawbar.controller.circuits.magnetisation import Magnetisation
from drawbar.controller.circuits.resistors import HOLDING_SURPLUS, notching_currents
from drawbar.controller.circuits.steady_state import Notch, analyse
from drawbar.controller.descriptions import AcLine, Topology
from drawbar.controller.model.mechanics import Mechanics
from drawbar.controller.planning.induction_losses import idle_power, induction_power
from drawbar.controller.planning.train import Flags, Floats

_SPEEDS, _FORCES = 513, 257  # points of the tables; the forces lie closer together near zero
_CURRENTS = 400  # points of a motor's characteristic
_BEYOND = 3.0  # of max_current, up to which it is drawn
_CLEAR = 0.015  # m/s² beyond the need, that a notch must give to hold a speed
_LEAST_REGENERATION = 0.05  # m/s²: a contactor drive leaves less to friction
_RISING, _STEADY, _BRAKING = range(3)


class _Curve(NamedTuple):
    """One notch at each speed of the tables, in N, W and A."""

    notch: Notch
    force: Floats
    power: Floats
    current: Floats


class Losses:
    """Tables by speed and force. A subclass fills them."""

    idle_power = 0.0
    """Drawn all the time, whatever the force, W."""

    def __init__(self, mechanics: Mechanics) -> None:
        self._mechanics, self._vehicle = mechanics, mechanics.vehicle
        self.speeds = np.linspace(0.0, self._vehicle.max_speed, _SPEEDS)
        self._turning = np.maximum(self.speeds, 1e-6) * self._vehicle.motor_per_rim
        self._strongest = max(mechanics.max_effort(0.0), *map(self._most, self.speeds.tolist()))
        self._forces = self._strongest * np.linspace(0.0, 1.0, _FORCES) ** 2
        self._curves: list[_Curve] = []

    def _fill(self, power: Callable[[Floats], Floats]) -> None:
        """`power` gives a row for each speed, by the torque of all motors."""
        driving = power(self._forces / self._mechanics.driving_gain)
        self._tables = np.array(
            [driving, driving, power(-self._forces / self._mechanics.braking_gain)]
        )
        self._tables[:, :, 0] = 0.0

    def _most(self, speed: float) -> float:
        return max(self._mechanics.max_effort(speed), self._mechanics.max_electric_brake(speed))

    @property
    def running_notches(self) -> list[Floats]:
        """The force of each that is passed on the way up, if the others waste energy."""
        if not any(curve.notch.on_resistors for curve in self._curves):
            return []
        return [c.force for c in self._curves if not (c.notch.on_resistors or c.notch.step.spur)]

    def power(self, force: Floats, speed: Floats, steady: Flags) -> Floats:
        """Negative if it is returned, W. `steady`: the speed is held, and not raised."""
        across = np.minimum(np.sqrt(np.abs(force) / self._strongest), 1 - 1e-9) * (_FORCES - 1)
        along = np.minimum(speed / self._vehicle.max_speed, 1 - 1e-9) * (_SPEEDS - 1)
        row, column = along.astype(np.intp), across.astype(np.intp)
        table = np.where(force < 0, _BRAKING, np.where(steady, _STEADY, _RISING))
        first, values = (table * _SPEEDS + row) * _FORCES + column, self._tables.ravel()
        slow, fast = (
            values[k] + (across - column) * (values[k + 1] - values[k])
            for k in (first, first + _FORCES)
        )
        power: Floats = slow + (along - row) * (fast - slow)
        return power


class InductionLosses(Losses):
    def __init__(self, mechanics: Mechanics) -> None:
        super().__init__(mechanics)
        self.idle_power = idle_power(self._vehicle)
        self._fill(lambda torques: induction_power(self._vehicle, torques, self._turning))


class CommutatorLosses(Losses):
    def __init__(self, mechanics: Mechanics, topology: Topology) -> None:
        super().__init__(mechanics)
        vehicle, motor = self._vehicle, self._vehicle.commutator_motor
        self._motor, self._count = motor, len(vehicle.working_motors)
        self._magnetisation = Magnetisation(motor)
        self._currents = _BEYOND * motor.max_current * np.linspace(1e-2, 1.0, _CURRENTS) ** 2
        self._fill(self._through_motors)
        if not topology.has("chopper"):
            notches = analyse(topology, topology.power, vehicle)
            self._curves = [
                self._curve(n) for n in notches if n.per_volt > 0 and not n.step.transition
            ]
            self._add_notches()
            self._add_groupings(topology)
            self._tables[:, :, 0] = 0.0

    def _flux(self, excitation: Floats) -> Floats:
        return np.array([self._magnetisation.flux(size) for size in excitation.tolist()])

    def _through_motors(self, torques: Floats) -> Floats:
        """P = T·ω + R·i² and a shunt field's heat, by speed and by the torque of all motors."""
        motor, turning = self._motor, self._turning[:, None]
        each = np.abs(torques) / self._count
        if motor.kind == "series":
            current = np.interp(each, self._currents * self._flux(self._currents), self._currents)
        else:
            current = each / np.minimum(self._magnetisation.rated, motor.rated_voltage / turning)
        heat = motor.resistance * current**2 + self._shunt_heat()
        power: Floats = torques * turning + self._count * heat
        return power

    def _shunt_heat(self) -> float:
        field = self._motor.shunt_field
        return field.resistance * field.rated_current**2 if field else 0.0

    def _curve(self, notch: Notch) -> _Curve:
        """i = a·V - b·kΦ·ω solved for ω, where V sags with the current of all strings."""
        motor, supply, magnet = self._motor, self._vehicle.supply, self._magnetisation
        strings = notch.motors * notch.per_volt / notch.per_emf
        behind = 0.0 if isinstance(supply, AcLine) else supply.mean_resistance
        currents = self._currents
        volts = supply.voltage - behind * strings * currents
        series = magnet.series_turns * notch.field_ratio * currents
        flux = self._flux(series + magnet.shunt_turns * motor.rated_excitation)
        emf = opposing = (notch.per_volt * volts - currents) / notch.per_emf
        if motor.reactance:  # its voltage stands at right angles to the rest, and takes no power
            own = np.maximum(opposing + motor.resistance * currents, 0.0)
            in_phase = np.sqrt(np.maximum(own**2 - (motor.reactance * currents) ** 2, 0.0))
            emf = in_phase - motor.resistance * currents
        turning = emf / np.maximum(flux, 1e-9)
        if motor.reactance:
            turning = np.minimum.accumulate(turning)
        torque = notch.motors * currents * flux
        power = strings * currents * volts - notch.motors * currents * (opposing - emf)
        if isinstance(supply, AcLine):  # the rectifier's overlap takes voltage and makes no heat
            power -= supply.commutation_resistance * (notch.motors * currents) ** 2
        power += self._count * self._shunt_heat()
        force = torque * self._mechanics.driving_gain
        return _Curve(
            notch,
            *(np.interp(-self._turning, -turning, x, left=0.0) for x in (force, power, currents)),
        )

    def _add_notches(self) -> None:
        """Gaining speed, the drive straddles the demand. Holding it, it pulses a running notch."""
        mass, upper = self._mechanics.effective_mass, notching_currents(self._vehicle)[1]
        forces, powers, currents = (np.array([c[k] for c in self._curves]).T for k in (1, 2, 3))
        trunk = np.array([not c.notch.step.spur for c in self._curves])
        running = np.array([not c.notch.on_resistors for c in self._curves])
        asked, (rising, steady) = self._forces, self._tables[:_BRAKING]
        for k, (force, power) in enumerate(zip(forces, powers, strict=True)):
            given, taken = _rising(force[trunk], power[trunk])
            # Beyond the last notch, a weaker shunt field gives the force.
            rising[k] = np.where(asked > given[-1], rising[k], np.interp(asked, given, taken))
            usable = running & (currents[k] <= upper)
            given, taken = _rising(force[usable], power[usable])
            on = np.minimum(np.searchsorted(given, asked + _CLEAR * mass), len(given) - 1)
            off = np.searchsorted(given, asked - _CLEAR * mass) - 1
            off = np.where((off > 0) & (given[off] >= asked / 2), off, 0)
            share = (asked - given[off]) / np.maximum(given[on] - given[off], 1e-9)
            pulsed = (asked <= given[on]) & (given[on] <= asked + HOLDING_SURPLUS * mass)
            steady[k] = np.where(pulsed, taken[off] + share * (taken[on] - taken[off]), rising[k])

    def _add_groupings(self, topology: Topology) -> None:
        """Into the line, the machines' voltage is that of the strongest grouping at each speed."""
        mechanics, motor, braking = self._mechanics, self._motor, self._tables[_BRAKING]
        if not (tables := mechanics.envelope.regeneration):
            return
        rows = analyse(topology, topology.regenerative, self._vehicle)
        lines = [rows[last] for _, last in topology.regenerative_groupings]
        best = np.argmax([[table.at(v) for v in self.speeds.tolist()] for table in tables], axis=0)
        gains = np.array([(line.per_volt, line.per_emf) for line in lines])[best]
        per_volt, per_emf, turning = gains[:, :1], gains[:, 1:], self._turning[:, None]
        # T·ω = E·i, with i = b·E - a·V.
        work = self._forces / mechanics.braking_gain / self._count * turning
        half = per_volt * self._vehicle.supply.voltage / 2
        current = np.sqrt(half * half + per_emf * work) - half
        field_heat: Floats | float = self._shunt_heat()
        if motor.kind == "series":  # fed by the exciter
            flux = (current + 2 * half) / per_emf / turning
            field = np.interp(flux, self._flux(self._currents), self._currents)
            field_heat = (motor.resistance - motor.armature_resistance) * field**2
        braking[:] = self._count * (current**2 / per_emf + field_heat - work)
        braking[:, self._forces < _LEAST_REGENERATION * mechanics.effective_mass] = 0.0


def _rising(forces: Floats, powers: Floats) -> tuple[Floats, Floats]:
    """Power off, and then each notch that is stronger than all before it."""
    forces, powers = np.r_[0.0, forces], np.r_[0.0, powers]
    kept = np.r_[True, forces[1:] > np.maximum.accumulate(forces)[:-1]]
    return forces[kept], powers[kept]
