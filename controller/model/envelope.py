"""The most effort and electric braking at each speed, from the motors, the drive and the supply."""

from functools import partial

from drawbar.controller.circuits.magnetisation import Magnetisation
from drawbar.controller.circuits.named import build_topology
from drawbar.controller.circuits.resistors import notching_currents
from drawbar.controller.circuits.steady_state import Notch, analyse
from drawbar.controller.descriptions import Battery, Diesel, Motor, Vehicle
from drawbar.controller.model.speed_table import SpeedTable, largest

BRAKING_HEADROOM = 0.92  # of the line voltage: a chopper loses a generator whose e.m.f. passes it
RETURNED_CURRENT = 0.88  # of the limit: a dip of the line adds to it
MOST_CURRENT_PER_FIELD = 4.0  # per unit: beyond it a weakened machine commutates badly


def weakest_field(vehicle: Vehicle) -> float:
    """The least excitation of an exciter-fed field, over rated."""
    return min(vehicle.drive.field_weakening, default=0.4)


def strongest_field(motor: Motor) -> float:
    """That an exciter may give, A. A series field bears what its armature does."""
    return motor.rated_excitation if motor.shunt_field else RETURNED_CURRENT * motor.max_current


class Envelope:
    """Rim forces of all working motors, on a supply at its nominal voltage less its drop."""

    running_speeds: tuple[float, ...] = ()

    def __init__(self, vehicle: Vehicle, driving_gain: float, braking_gain: float) -> None:
        self._vehicle, self._motor, self._curve = (
            vehicle,
            vehicle.commutator_motor,
            Magnetisation(vehicle.commutator_motor),
        )
        self._gains, self._count = (driving_gain, braking_gain), len(vehicle.working_motors)
        self._topology = topology = build_topology(vehicle)
        self._chopped = topology.has("chopper")
        self._notches: dict[str, list[Notch]] = {}
        if not self._chopped:
            self._notches = {
                name: [
                    notch
                    for notch in analyse(topology, table, vehicle)
                    if not (notch.step.transition or notch.step.spur)
                ]
                for name, table in topology.tables.items()
            }
        self.motor_traction = SpeedTable(self._motor_traction, vehicle.max_speed)
        """Of the motors alone, without the vehicle's own limits of effort and power."""
        self.traction = SpeedTable(self._traction, vehicle.max_speed)
        lines = [] if self._chopped else topology.regenerative_groupings
        self.regeneration = [
            SpeedTable(
                partial(self._regenerative, self._notches["regenerative"][k]), vehicle.max_speed
            )
            for _, k in lines
        ]
        """What each grouping of a contactor drive can brake into the line with."""
        self.braking = SpeedTable(self._braking, vehicle.max_speed)

    def _traction(self, speed: float) -> float:
        return self._vehicle.within_rating(self.motor_traction.at(speed), speed)

    def _supply_gives(self, motor_volts: float, current: float, in_series: float) -> bool:
        """Whether every motor can have this voltage and current at once."""
        supply, power = self._vehicle.supply, self._count * motor_volts * current
        if isinstance(supply, Diesel) and power > 0.97 * supply.power:
            return False
        drawn = power / supply.voltage
        if isinstance(supply, Battery) and drawn > 0.9 * supply.max_discharge_current:
            return False
        volts = (supply.voltage - supply.mean_resistance * drawn) / in_series
        return motor_volts <= min(volts, 0.95 * self._motor.voltage_limit)

    def _flux(self, current: float, field_ratio: float, shunt: float) -> float:
        curve = self._curve
        series = curve.series_turns * field_ratio * current
        return curve.flux(series + curve.shunt_turns * shunt * self._motor.rated_excitation)

    def _shunt_strengths(self) -> list[float]:
        if not self._topology.has("exciter") or not self._motor.shunt_field:
            return [1.0]
        weakest = weakest_field(self._vehicle)
        return [weakest + (1 - weakest) * k / 12 for k in range(13)]

    def _motor_traction(self, speed: float) -> float:
        motor, turning = self._motor, speed * self._vehicle.motor_per_rim
        most, connections = motor.max_current, {(1.0, 1.0)}
        if not self._chopped:
            lower, upper = notching_currents(self._vehicle)
            most = (lower + upper) / 2
            live = [n for n in self._notches["power"] if n.motors and n.per_volt > 0]
            connections = {
                (round(n.per_emf / n.per_volt * n.step.tap, 2), round(n.field_ratio, 3))
                for n in live
            }
        torques = [0.0]
        for in_series, ratio in connections:
            for shunt in self._shunt_strengths():

                def allowed(
                    i: float, s: float = in_series, r: float = ratio, f: float = shunt
                ) -> bool:
                    volts = motor.terminal_voltage(self._flux(i, r, f) * turning, i)
                    return self._supply_gives(volts, i, s)

                current = largest(allowed, most)
                torques.append(current * self._flux(current, ratio, shunt))
        return self._count * min(max(torques), self._best_notch(turning)) * self._gains[0]

    def _best_notch(self, turning: float) -> float:
        """The mean torque of a saw-tooth that rises from the strongest notch allowed here.

        It matters where a table's notches are too coarse to keep the current up.
        """
        if self._chopped or self._motor.shunt_field:
            return float("inf")
        (lower, upper), torques = notching_currents(self._vehicle), [0.0]
        volts = self._vehicle.supply.voltage
        for notch in self._notches["power"]:
            current = notch.current(self._curve, volts, turning, 0.0)
            if current <= upper:
                torques.append(current * notch.flux(self._curve, volts, current, 0.0))
        return max(torques) * (upper / lower) ** 2

    def _braking(self, speed: float) -> float:
        vehicle, turning = self._vehicle, speed * self._vehicle.motor_per_rim
        torque = self._chopper_braking(turning) if self._chopped else self._rheostatic(turning)
        force = max(
            [self._count * torque * self._gains[1], *(t.at(speed) for t in self.regeneration)]
        )
        return min(force, vehicle.max_effort or force)

    def _chopper_braking(self, turning: float) -> float:
        vehicle, motor = self._vehicle, self._motor
        returns = vehicle.drive.regenerative and vehicle.supply.takes_power_back
        if not (returns or self._topology.has("brake_chopper")):
            return 0.0
        if motor.kind == "series" and not self._topology.regenerative:
            return 0.0
        volts = min(BRAKING_HEADROOM * vehicle.supply.voltage, 0.95 * motor.voltage_limit)
        torques = [0.0]
        ratio = 1.0 if motor.kind == "series" else -1.0  # a compound's series field now opposes
        for shunt in self._shunt_strengths():
            if motor.kind == "series":
                current = largest(
                    lambda i: self._flux(i, 1, 0) * turning <= volts, motor.max_current
                )
            else:
                current = motor.max_current
            flux = self._flux(current, ratio, shunt)
            if motor.kind in ("series", "permanent_magnet") or flux * turning <= volts:
                torques.append(current * flux)
        if not vehicle.friction_brake:
            return max(torques)
        # The brake fades as the e.m.f. falls to the machine's own drop; friction takes over.
        fade = turning * self._curve.rated / (motor.max_current * motor.resistance + 1e-9)
        fade = min(fade, turning / (0.04 * motor.rated_speed))
        return max(torques) * min(max((fade - 0.3) / 2, 0.0), 1.0)

    def _regenerative(self, row: Notch, speed: float) -> float:
        motor, turning = self._motor, speed * self._vehicle.motor_per_rim
        if not (row.motors and turning):
            return 0.0
        strongest = self._curve.flux(strongest_field(motor))

        def flux_for(current: float) -> float:
            return (row.per_volt * self._vehicle.supply.voltage + current) / row.per_emf / turning

        def allowed(current: float) -> bool:
            if motor.kind == "series":
                return flux_for(current) <= strongest
            return flux_for(current) <= 0.97 * self._flux(current, row.field_ratio * -1, 1.0)

        field = self._curve.excitation(flux_for(0.0)) / motor.rated_excitation
        commutable = MOST_CURRENT_PER_FIELD * field * motor.rated_current
        current = largest(allowed, min(RETURNED_CURRENT * motor.max_current, commutable))
        return self._count * current * flux_for(current) * self._gains[1]

    def _rheostatic(self, turning: float) -> float:
        torques = [0.0]
        for notch in self._notches["rheostatic"]:
            current = notch.current(self._curve, 0.0, turning, 0.0)
            flux = notch.flux(self._curve, 0.0, current, 0.0)
            if -current <= 0.9 * self._motor.max_current and flux * turning <= (
                0.9 * self._motor.voltage_limit
            ):
                torques.append(-current * flux)
        return max(torques)
