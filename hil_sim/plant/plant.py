"""The simulated vehicle: commands in, sensor readings out, and the truth kept apart."""

import ctypes
import struct
from collections.abc import Callable, Iterable
from typing import Any, Final

import numpy as np
from numpy.typing import NDArray

from drawbar.controller.circuits.named import build_topology
from drawbar.controller.descriptions import ControlSettings, Route, Vehicle
from drawbar.controller.signals import NAN, Capabilities, Command, Measurement
from drawbar.hil_sim.descriptions.faults import Fault, FaultChange
from drawbar.hil_sim.descriptions.fitness import true_topology
from drawbar.hil_sim.descriptions.settings import PlantSettings
from drawbar.hil_sim.descriptions.true_vehicle import equipped_vehicle
from drawbar.hil_sim.descriptions.truth import truth_columns, truth_of
from drawbar.hil_sim.kernel.advance import load_kernel
from drawbar.hil_sim.kernel.state import PLANT, START
from drawbar.hil_sim.plant.build import build_machines, build_train, slot
from drawbar.hil_sim.plant.build_circuit import build_circuit, put
from drawbar.hil_sim.plant.build_sensors import build_sensors
from drawbar.hil_sim.plant.energy import energy_balance, stored_energy
from drawbar.hil_sim.plant.injection import FaultInjector
from drawbar.hil_sim.plant.sensor_channels import sensor_channels
from drawbar.hil_sim.plant.track import track_table

_CLOSED: Final = slot("circuit.closed")
_FAULTS: Final = slot("circuit.faults")
_SPEED: Final = slot("train.speed")
_POSITION: Final = slot("train.position")
_POLARITY: Final = slot("machine.polarity")
_CHANGES: Final = slot("injection.changes")
_CLOCK: Final = slot("logged.clock")
_READINGS_OFFSET: Final = 8 * slot("sensors.reading")
_COMMAND_OFFSET: Final = 8 * slot("command.duration")


def _build_truth(logged: Any, vehicle: Vehicle) -> NDArray[np.float64]:
    """Tell the kernel what to gather after each tick. Gives the array that it is gathered in."""
    sources = [
        slot(place, axle)
        for place, signal in truth_of(vehicle).items()
        for axle in range(vehicle.motor_count if signal.per_motor else 1)
    ]
    logged["source"][: len(sources)], logged["count"] = sources, len(sources)
    truth: NDArray[np.float64] = logged["truth"][: len(sources)]
    return truth


def _per_motor(count: int) -> list[slice]:
    """Of the readings, after the line's two: currents, fields, voltages, speeds, temperatures."""
    return [slice(2 + kind * count, 2 + (kind + 1) * count) for kind in range(5)]


class Plant:
    def __init__(
        self,
        vehicle: Vehicle,
        route: Route | None = None,
        settings: PlantSettings | None = None,
        control: ControlSettings | None = None,
        *,
        initial_speed: float = 0.0,
        faults: Iterable[Fault] = (),
        on_compile: Callable[[], None] | None = None,
    ) -> None:
        """`vehicle` is the one that the controller is told of; `settings` say how it differs.

        `control` says only what is fitted: the transition's circuit and a ground sensor.
        """
        settings, control = settings or PlantSettings(), control or ControlSettings()
        self.vehicle = true = settings.true_vehicle(vehicle)
        """As it truly is."""
        self.topology = build_topology(vehicle, control.transition)
        """As designed. The true circuit has the same contactors and tables."""
        equipped = equipped_vehicle(vehicle, true)
        circuit = true_topology(vehicle, true, control.transition)
        self.time = 0.0
        self.load_torque = 0.0
        """Against each motor's shaft, N·m: a coupled machine."""
        self._count = count = vehicle.motor_count
        self._records = np.zeros(1, PLANT)
        self._record: Any = self._records[0]
        self._integers: memoryview[int] = self._records.view(np.int64).data
        self._floats: memoryview[float] = self._integers.cast("B").cast("d")
        route = route or Route()
        self._track = track_table(route, settings, true)
        speed = initial_speed
        if settings.initial_speed is not None:
            speed = 0.0 - settings.initial_speed if speed < 0.0 else settings.initial_speed
        channels = sensor_channels(
            vehicle, self.topology, control, settings.sensors.motor_speed, bool(route.markers)
        )
        build_machines(self._record, true, equipped, settings)
        build_circuit(self._record, true, equipped, circuit, settings)
        build_train(self._record, true, vehicle, settings, speed)
        start_row = np.searchsorted(self._track[:, START], 0.0, "right") - 1
        put(self._record["train"], row=start_row)  # so that a marker there is not passed
        build_sensors(self._record, channels, settings)
        self._injector = FaultInjector(self._records, self.topology, channels)
        for fault in faults:
            self._injector.add(fault)
        self._changes = 0
        self._unpack = struct.Struct(f"{len(channels)}d").unpack_from
        self._per_motor = _per_motor(count)
        self._takes_torque = vehicle.is_induction
        self._pack = struct.Struct(f"9dq{(5 if vehicle.is_induction else 4) * count}d").pack_into
        self.truth_columns = truth_columns(vehicle)
        self.truth = _build_truth(self._record["logged"], vehicle)
        """The values of `truth_columns`, overwritten at each advance."""
        put(self._record, track_rows=self._track.shape[0], track_columns=self._track.shape[1])
        self._addresses = np.array([part.ctypes.data for part in self.parts], np.uintp)
        self._argument = ctypes.c_void_p(self._addresses.ctypes.data)
        self._kernel = load_kernel(on_compile)
        self._stored_at_start = stored_energy(self._record)
        self._run(Command.safe(count), 0.0, False, True)
        self._arm_faults()

    @property
    def parts(self) -> list[NDArray[Any]]:
        """All that the kernel works on: a copy of these arrays is a copy of the plant."""
        return [self._records, self._track, self._injector.steps, self._injector.table]

    @property
    def speed(self) -> float:
        """The train's true speed, m/s."""
        return self._floats[_SPEED]

    @property
    def position(self) -> float:
        """The train's true position, m."""
        return self._floats[_POSITION]

    @property
    def link_voltage(self) -> float:
        """The true voltage of the converters' DC link, V."""
        return float(self._record["circuit"]["link_voltage"])

    @property
    def active_faults(self) -> list[Fault]:
        return self._injector.active

    @property
    def fault_changes(self) -> list[FaultChange]:
        """Each start and end of a fault so far. The list grows in place."""
        return self._injector.changes

    @property
    def fitted_sensors(self) -> list[str]:
        return self._injector.fitted_sensors

    @property
    def reverser_abuses(self) -> int:
        """How often a reverser has moved while a motor carried current."""
        return int(self._record["circuit"]["reverser_abuses"])

    def inject(self, fault: Fault) -> None:
        """Add a fault; with no time, position or event it starts at the next advance."""
        self._injector.add(fault)
        self._arm_faults()

    def _arm_faults(self) -> None:
        table = self._injector.table
        self._addresses[-1] = table.ctypes.data
        self._armed = table  # so that the kernel's address stays good until the next is set
        put(self._record["injection"], fault_count=len(table))

    def move_to(self, position: float, speed: float) -> None:
        """Put the train there, its wheels rolling. The energy balance does not hold across this."""
        axles = self._record["axle"][: self._count]
        put(self._record["train"], position=position, speed=speed, acceleration=0.0)
        turning = speed * axles["per_rim"]
        put(axles, speed=speed, slip=0.0, shaft_speed=turning, mean_shaft_speed=turning)
        put(axles, rotor_speed=speed)

    def set_reverser(self, backwards: bool) -> None:
        """At once, as if it had been thrown at the last stand."""
        machine = self._record["machine"]
        put(machine, polarity=-1.0 if backwards and machine["has_reverser"] else 1.0)

    def reset_converter(self) -> None:
        """Clear the converter's latched overcurrent and overvoltage faults."""
        self._integers[_FAULTS] = 0

    def advance(
        self, command: Command, duration: float, *, voltage_mode: bool = False, sink: bool = True
    ) -> Measurement:
        """Hold a command for `duration` seconds.

        In voltage mode the choppers apply `command.voltage` within ±`command.current`; without
        `sink` they pass no current backwards, like a bench supply.
        """
        self._run(command, duration, voltage_mode, sink)
        if self._injector.faults and self._integers[_CHANGES] != self._changes:
            self._changes = self._integers[_CHANGES]
            self._injector.note_changes(self.time)
        self.time = self._floats[_CLOCK]
        return self.measure()

    def _run(self, command: Command, duration: float, voltage_mode: bool, sink: bool) -> None:
        self._pack(
            self._integers,
            _COMMAND_OFFSET,
            duration,
            command.enable,
            command.sand,
            command.reverse,
            command.tap,
            command.trailer_brake,
            self.load_torque,
            voltage_mode,
            sink,
            command.contactors,
            *command.current,
            *command.field_current,
            *command.voltage,
            *command.brake,
            *(command.torque if self._takes_torque else ()),
        )
        if self._kernel(self._argument):
            raise ZeroDivisionError("complex division by zero")

    def measure(self) -> Measurement:
        """What the sensors said at the end of the last advance. The caller may keep it."""
        values: list[float] = list(self._unpack(self._integers, _READINGS_OFFSET))
        current, field_current, voltage, speed, temperature = self._per_motor
        return Measurement(  # keywords would make this a third slower
            self.time,
            values[0],
            values[1],
            values[current],
            values[field_current],
            values[voltage],
            values[speed],
            values[temperature],
            values[-6],
            values[-5],
            values[-4],
            values[-3],
            self._integers[_CLOSED],
            self._integers[_FAULTS],
            False,  # stale, handle, stop and backwards are the host's to fill in
            NAN,
            False,
            False,
            self._floats[_POLARITY] < 0.0,
            values[-2],
            values[-1],
        )

    def energy(self) -> dict[str, float]:
        """Where the energy has gone so far, J, and by what fraction that fails to add up."""
        return energy_balance(self._record, self._stored_at_start)


class SimLink:
    """The plant as the far end of the loop, one period to an exchange."""

    def __init__(self, plant: Plant, period: float) -> None:
        self.plant, self._period = plant, period
        self.capabilities = Capabilities(speed_sensor="motor1_speed" in plant.fitted_sensors)

    def open(self) -> Measurement:
        return self.plant.measure()

    def exchange(self, command: Command) -> Measurement:
        return self.plant.advance(command, self._period)

    def close(self) -> None:
        """Simulated time stands still between exchanges, so nothing is left running."""
