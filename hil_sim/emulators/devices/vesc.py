"""A VESC with a DC motor, as firmware 6 behaves (github.com/vedderb/bldc).

The commands are those of comm/commands.c, the motor's control that of motor/mcpwm.c, and the
time-out that of timeout.c. A setpoint gets no reply, and nothing latches.
"""

import math
import struct
from collections.abc import Callable

from drawbar.controller.signals import ConverterFault
from drawbar.firmware_bridge.devices.description import VescDevice
from drawbar.hil_sim.emulators.devices.terminals import Output, Terminals

_FW_VERSION, _GET_VALUES, _GET_MCCONF, _GET_APPCONF, _ALIVE = 0, 4, 14, 17, 30
SET_DUTY, SET_CURRENT, SET_CURRENT_BRAKE = 5, 6, 7
_MAX_DUTY, _MIN_CURRENT = 0.95, 0.05  # and A, under which the motor is released
_MCCONF_SIZE, _APPCONF_SIZE = 481, 493  # bytes; only their first fields are filled in
_NO_THERMISTOR, _FET_TEMPERATURE = -99.0, 25.0  # °C
_CODES = {ConverterFault.OVERVOLTAGE: 1, ConverterFault.OVERCURRENT: 4}


class EmulatedVesc:
    def __init__(self, terminals: Terminals, controller_id: int) -> None:
        self.terminals, self._simulation = terminals, terminals.simulation
        device = terminals.member.device
        assert isinstance(device, VescDevice)
        self.controller_id, self.timeout = controller_id, device.timeout
        """Zero for no time-out."""
        self.motor_type, self.current_max, self.kill_switch = 1, 60.0, False
        self.written_at, self.fault = 0.0, 0
        self._fault_stop_time = device.fault_time or math.inf
        self._mode: int | None = None
        """The command in force; None while the motor is released."""
        self._setpoint, self._fed_at, self._fault_until = 0.0, -math.inf, 0.0
        self._sampled_at = self._span = 0.0
        self._sums = [0.0, 0.0]
        """Of the motor's and the input's current, since they were last read."""
        self._charge, self._energy = [0.0, 0.0], [0.0, 0.0]
        """Each as used and as returned."""

    def process(self, packet: bytes) -> bytes:
        """The reply's packet, if the command has one."""
        self.watch()
        command = packet[0]
        if command in (SET_DUTY, SET_CURRENT, SET_CURRENT_BRAKE) and len(packet) >= 5:
            self._take(command, struct.unpack_from(">i", packet, 1)[0])
        elif command == _ALIVE:
            self._fed_at = self._simulation.time
        replies: dict[int, Callable[[], bytes]] = {
            _FW_VERSION: self._version,
            _GET_VALUES: self._values,
            _GET_MCCONF: self._motor_configuration,
            _GET_APPCONF: self._app_configuration,
        }
        return packet[:1] + replies[command]() if command in replies else b""

    def fault_stop(self, code: int) -> None:
        """The motor is released, and commands are ignored until the fault has cleared itself."""
        if not self.fault:
            self._simulation.note("device_fault", f"{self.terminals.member.label}: code {code}")
        self.fault, self._mode = code, None
        self._fault_until = self._simulation.time + self._fault_stop_time

    @property
    def expiry(self) -> float:
        if self.fault:
            return self._fault_until
        return self._fed_at + self.timeout if self._mode and self.timeout else math.inf

    def watch(self) -> None:
        simulation = self._simulation
        self._sample()
        if self.fault and simulation.time >= self._fault_until - 1e-9:
            self.fault = 0
            simulation.plant.reset_converter()
            simulation.measurement.faults = 0
        elif (faults := simulation.measurement.faults) and not self.fault:
            self.fault_stop(next((code for kind, code in _CODES.items() if faults & kind), 3))
        if self._mode and self._has_timed_out:
            simulation.note("watchdog", self.terminals.member.label)
        if self._has_timed_out or self.kill_switch:
            self._mode = None  # its default brake current at a time-out is zero

    def outputs(self) -> list[Output]:
        most, setpoint = _MAX_DUTY * self.terminals.supply_voltage, self._setpoint
        if self._mode == SET_DUTY:
            return [Output(min(max(setpoint / _MAX_DUTY, -1.0), 1.0) * most, self.current_max)]
        limit = min(abs(setpoint), self.current_max)
        if self._mode == SET_CURRENT:
            return [Output(math.copysign(most, setpoint), limit)]
        return [Output(0.0, limit) if self._mode else Output()]  # braking ends in a short circuit

    def relays(self) -> list[bool]:
        return []

    @property
    def _has_timed_out(self) -> bool:
        return bool(self.timeout) and self._simulation.time - self._fed_at >= self.timeout - 1e-9

    def _take(self, command: int, raw: int) -> None:
        self._simulation.start()
        self._fed_at = self.written_at = self._simulation.time
        if not (self.fault or self.kill_switch):
            self._setpoint = raw / (1e5 if command == SET_DUTY else 1e3)
            released = command != SET_DUTY and abs(self._setpoint) < _MIN_CURRENT
            self._mode = None if released else command

    def _duty(self) -> float:
        """With the motor released, the firmware lets it follow the e.m.f."""
        duty = self.terminals.voltages()[0] / max(self.terminals.supply_voltage, 1e-3)
        return min(max(duty, -_MAX_DUTY), _MAX_DUTY)

    def _currents(self) -> list[float]:
        """The motor's and the input's. Both are positive while it drives, either way."""
        current, duty = self.terminals.readings()[0].current, self._duty()
        return [current if duty >= 0 else -current, current * duty]

    def _sample(self) -> None:
        elapsed, self._sampled_at = self._simulation.time - self._sampled_at, self._simulation.time
        if elapsed > 0:
            currents = self._currents()
            self._sums = [sum_ + i * elapsed for sum_, i in zip(self._sums, currents, strict=True)]
            self._span += elapsed
            hours = abs(currents[1]) * elapsed / 3600
            self._charge[currents[1] < 0] += hours
            self._energy[currents[1] < 0] += hours * self.terminals.supply_voltage

    def _version(self) -> bytes:
        return bytes([6, 5]) + b"60 (emulated)\0" + bytes(range(12)) + bytes(8) + b"\0"

    def _values(self) -> bytes:
        means = [total / self._span for total in self._sums] if self._span else self._currents()
        self._sums, self._span = [0.0, 0.0], 0.0
        has_encoder = self.terminals.member.encoder_counts is not None
        rpm = self.terminals.readings()[0].speed * 60 / math.tau if has_encoder else 0.0
        fields = [
            ("h", _FET_TEMPERATURE, 1e1),
            ("h", _NO_THERMISTOR, 1e1),
            *(("i", current, 1e2) for current in (*means, 0.0, 0.0)),  # d and q are only FOC's
            ("h", self._duty(), 1e3),
            ("i", 0.0 if math.isnan(rpm) else rpm, 1.0),
            ("h", self._simulation.measurement.line_voltage, 1e1),
            *(("i", hours, 1e4) for hours in (*self._charge, *self._energy)),
            *[("i", 0.0, 1.0)] * 2,  # the tachometer counts commutations, which DC has none of
            ("B", self.fault, 1.0),
            ("i", 0.0, 1e6),
            ("B", self.controller_id, 1.0),
            *[("h", _FET_TEMPERATURE, 1e1)] * 3,
            *[("i", 0.0, 1e3)] * 2,
            ("B", self._has_timed_out | self.kill_switch << 1, 1.0),
        ]
        # The firmware's cast cuts towards zero.
        return b"".join(struct.pack(f">{kind}", int(x * scale)) for kind, x, scale in fields)

    def _motor_configuration(self) -> bytes:
        most = self.current_max
        return struct.pack(">4x4B2f", 1, 0, self.motor_type, 0, most, -most).ljust(
            _MCCONF_SIZE, b"\0"
        )

    def _app_configuration(self) -> bytes:
        first = struct.pack(">4xBIf", self.controller_id, round(self.timeout * 1000), 0.0)
        return first.ljust(_APPCONF_SIZE, b"\0")
