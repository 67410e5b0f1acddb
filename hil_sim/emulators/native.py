"""A converter with Drawbar's own register map, and the plant behind it."""

import math
from collections.abc import Sequence
from dataclasses import replace

from drawbar.controller.descriptions import Vehicle
from drawbar.controller.signals import Command, ConverterFault, Measurement
from drawbar.firmware_bridge.modbus.errors import (
    ILLEGAL_ADDRESS,
    ILLEGAL_FUNCTION,
    ILLEGAL_VALUE,
    NO_TARGET_RESPONSE,
    Refusal,
)
from drawbar.firmware_bridge.native.codec import Codec, pack_settings
from drawbar.firmware_bridge.native.identity import Identity
from drawbar.firmware_bridge.native.registers import (
    ACTION,
    COMMAND,
    FEEDBACK,
    IDENTITY,
    PERIODS,
    SEQUENCE_RANGE,
    SETTINGS,
    Action,
    Status,
)
from drawbar.hil_sim.emulators.link_faults import SteppedLine
from drawbar.hil_sim.emulators.simulation import Simulation
from drawbar.hil_sim.emulators.watchdog import Watchdog


class NativeConverter:
    """It starts switched off, and only a reset makes it carry commands out."""

    def __init__(
        self, simulation: Simulation, vehicle: Vehicle, watchdog: float, seed: int = 1
    ) -> None:
        self._simulation, self._seed = simulation, seed
        plant, lockstep = simulation.plant, simulation.lockstep
        markers = "marker" in plant.fitted_sensors
        self._identity = Identity.of_emulator(vehicle, plant.topology, lockstep, markers)
        self._codec = Codec(self._identity)
        self._settings = pack_settings(watchdog, simulation.period)
        self._echo = 0
        self._line = SteppedLine(simulation.plant, seed)
        self._clear()
        self._watchdog.switch_off()
        simulation.output = self._output

    def read(self, function: int, address: int, count: int) -> Sequence[int]:
        if function in (1, 2):
            raise Refusal(ILLEGAL_FUNCTION)
        start, block = self._block_at(address)
        if address + count > start + len(block):
            raise Refusal(ILLEGAL_ADDRESS)
        return block[address - start :][:count]

    def write(self, function: int, address: int, values: Sequence[int]) -> None:
        if function in (5, 15):
            raise Refusal(ILLEGAL_FUNCTION)
        start, block = self._block_at(address)
        if start in (IDENTITY, FEEDBACK) or address + len(values) > start + len(block):
            raise Refusal(ILLEGAL_ADDRESS)
        block = [*block[: address - start], *values, *block[address - start + len(values) :]]
        if start == SETTINGS:
            self._configure(block)
        elif start == ACTION:
            self._act(block[0])
        elif address > COMMAND:
            self._setpoints = block  # these wait for the next sequence number
        elif self._is_new(block[0]):
            self._setpoints = block
            self._carry_out()

    def _block_at(self, address: int) -> tuple[int, list[int]]:
        if address >= FEEDBACK:
            return FEEDBACK, self._feedback()
        if address >= COMMAND:
            return COMMAND, self._setpoints
        if address >= ACTION:
            return ACTION, [0]
        if address >= SETTINGS:
            return SETTINGS, self._settings
        return IDENTITY, self._identity.to_registers()

    def _feedback(self) -> list[int]:
        command, measurement = self._output(), self._delivered or self._simulation.measurement
        is_on = command.enable or command.contactors != 0
        status = Status.READY * (not self._watchdog.is_off) | Status.OUTPUT * is_on
        measurement.faults |= self._simulation.measurement.faults
        return self._codec.pack_feedback(self._echo, status, measurement)

    @property
    def _period(self) -> float:
        return (self._settings[1] << 16 | self._settings[2]) / 1e9

    @property
    def _watchdog_time(self) -> float:
        least = 2 * self._period if self._simulation.lockstep else 0.0
        return max(self._settings[0] / 1e3, least)

    def _configure(self, settings: list[int]) -> None:
        if not settings[0] or settings[1] << 16 | settings[2] not in PERIODS:
            raise Refusal(ILLEGAL_VALUE)
        self._settings = settings
        self._watchdog.limit = self._watchdog_time

    def _act(self, action: int) -> None:
        simulation = self._simulation
        if action == Action.STOP:
            if not self._watchdog.is_off:
                simulation.note("stop", "the host switched the output off")
            self._watchdog.switch_off()
            simulation.finished |= self._has_command
            return
        if action not in (Action.RESET, Action.RESTART):
            raise Refusal(ILLEGAL_VALUE)
        if action == Action.RESTART and simulation.time and simulation.on_restart:
            simulation.on_restart()
            self._line = SteppedLine(simulation.plant, self._seed)
        if simulation.measurement.faults:
            simulation.plant.reset_converter()
            simulation.measurement = simulation.plant.measure()
        self._clear()
        simulation.note("reset", "the host reset the converter")
        simulation.finished = False
        simulation.start()

    def _clear(self) -> None:
        safe = Command.safe(self._identity.motor_count)
        self._setpoints = self._codec.pack_command(self._echo, safe)
        self._watchdog = Watchdog(self._simulation.plant, self._watchdog_time)
        self._simulation.next_change = self._watchdog.expiry
        self._has_command = self._expiry_noted = False
        self._delivered: Measurement | None = None

    def _is_new(self, sequence: int) -> bool:
        """A command that comes twice, or after a later one, is not obeyed and feeds no watchdog."""
        ahead = (sequence - self._echo) % SEQUENCE_RANGE
        return 0 < ahead < SEQUENCE_RANGE // 2 or not self._has_command

    def _carry_out(self) -> None:
        simulation, period = self._simulation, self._period
        command = self._limited(self._codec.unpack_command(self._setpoints))
        self._has_command, self._echo = True, self._setpoints[0]
        if not simulation.lockstep:
            self._watchdog.feed(command)
            return
        self._delivered = self._line.exchange(
            command, self._watchdog, lambda: simulation.step(period), period
        )
        if self._delivered is None:  # say so, or the host would wait for nothing
            raise Refusal(NO_TARGET_RESPONSE)

    def _limited(self, command: Command) -> Command:
        """Within the converter's limits; "no value" means no current, no torque and full brake."""
        most = self._identity.max_current
        return replace(
            command,
            current=[_within(x, -most, most, 0.0) for x in command.current],
            field_current=[_within(x, -math.inf, math.inf, 0.0) for x in command.field_current],
            voltage=[_within(x, -math.inf, math.inf, 0.0) for x in command.voltage],
            torque=[_within(x, -math.inf, math.inf, 0.0) for x in command.torque]
            if self._identity.takes_torque
            else command.torque,
            brake=[_within(x, 0.0, 1.0, 1.0) for x in command.brake],
            trailer_brake=_within(command.trailer_brake, 0.0, 1.0, 1.0),
            tap=_within(command.tap, 0.0, 1.0, 0.0),
            contactors=command.contactors & (1 << self._identity.contactor_count) - 1,
        )

    def _output(self) -> Command:
        simulation, command = self._simulation, self._watchdog.output()
        if self._watchdog.has_expired:
            simulation.measurement.faults |= ConverterFault.WATCHDOG.value
            if not self._expiry_noted:
                simulation.note("watchdog", f"no command for {self._watchdog.limit:g} s")
                self._expiry_noted = simulation.finished = True
        return command


def _within(value: float, lowest: float, highest: float, missing: float) -> float:
    return missing if math.isnan(value) else max(lowest, min(value, highest))
