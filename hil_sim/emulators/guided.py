"""Stands in front of the emulated converter: serves the guidance, and notes what the host does."""

from collections.abc import Sequence
from typing import Protocol

from drawbar.firmware_bridge.modbus.errors import ILLEGAL_ADDRESS, Refusal
from drawbar.firmware_bridge.native.guidance import GUIDANCE, GUIDANCE_SIZE, Guidance, pack_guidance
from drawbar.firmware_bridge.native.registers import ACTION, COMMAND, SETTINGS, Action
from drawbar.hil_sim.emulators.attendance import Attendance
from drawbar.hil_sim.emulators.modbus import Unit
from drawbar.hil_sim.emulators.simulation import Simulation

_READ, _WRITE, _READS_OF_BITS = 3, 6, (1, 2)


class Session(Protocol):
    """The run that is being served."""

    attendance: Attendance

    def guidance(self) -> Guidance: ...

    def note_stop(self) -> None: ...

    def needs_new_run(self) -> bool:
        """Whether a reset, coming now, begins the scenario again."""


class GuidedConverter:
    def __init__(self, converter: Unit, simulation: Simulation, session: Session) -> None:
        self._converter, self._simulation, self._session = converter, simulation, session

    def read(self, function: int, address: int, count: int) -> Sequence[int]:
        if address < GUIDANCE or function in _READS_OF_BITS:
            return self._converter.read(function, address, count)
        if address + count > GUIDANCE + GUIDANCE_SIZE:
            raise Refusal(ILLEGAL_ADDRESS)
        block = pack_guidance(self._simulation.time, self._session.guidance())
        return block[address - GUIDANCE :][:count]

    def write(self, function: int, address: int, values: Sequence[int]) -> None:
        """The converter refuses a write to the guidance, as to any address that it lacks."""
        if address == COMMAND:
            self._command(function, values)
        elif address == ACTION and [*values] in ([Action.RESET], [Action.RESTART]):
            self._reset(function, values)
        else:
            self._converter.write(function, address, values)
            if address == ACTION:
                self._session.attendance.note_write()
                self._session.note_stop()

    def switch_off(self) -> None:
        """In place of a host that has gone."""
        self._converter.write(_WRITE, ACTION, [Action.STOP])

    def _command(self, function: int, values: Sequence[int]) -> None:
        simulation, attendance = self._simulation, self._session.attendance
        time, sequence = simulation.time, self._sequence()
        try:
            self._converter.write(function, COMMAND, values)
        finally:  # in lock-step a link fault refuses a command that has moved the plant
            if simulation.time > time or self._sequence() != sequence:
                attendance.note_write()
                attendance.note_command(time)
                attendance.period = self._period()

    def _period(self) -> float:
        """As the host has set it, s."""
        _, high, low = self._converter.read(_READ, SETTINGS, 3)
        return (high << 16 | low) / 1e9

    def _sequence(self) -> int:
        """Of the last command taken."""
        return self._converter.read(_READ, COMMAND, 1)[0]

    def _reset(self, function: int, values: Sequence[int]) -> None:
        simulation, attendance = self._simulation, self._session.attendance
        is_done = attendance.has_covered_profile and not attendance.is_another_host
        if is_done and values[0] == Action.RESTART:  # as orderly an end as a stop
            self.switch_off()
            self._session.note_stop()
        if self._session.needs_new_run():
            values = [Action.RESTART]
            if not simulation.time and simulation.on_restart:  # or the converter sees no need
                simulation.on_restart()
        self._converter.write(function, ACTION, values)
        self._session.attendance.note_write()
        self._session.attendance.note_reset()
