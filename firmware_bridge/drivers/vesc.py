"""A VESC that holds a DC motor's current.

It acknowledges no setpoint and latches nothing: after a time-out or a fault, the next setpoint
drives again. Its settings are read, and never written.
"""

import math
import struct
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from drawbar.controller.errors import LinkError
from drawbar.controller.signals import NAN, ConverterFault
from drawbar.firmware_bridge.drivers.base import (
    SETTLING_TIME,
    ChannelReading,
    Identity,
    NotStopped,
    Pause,
    Readings,
    Setpoint,
    comes_true,
    run_timeout,
)
from drawbar.firmware_bridge.drivers.vesc_packets import Can, Carrier, Uart, wire_time
from drawbar.firmware_bridge.modbus.errors import NoReply
from drawbar.firmware_bridge.ports import Port
from drawbar.firmware_bridge.urls import DEFAULT_TIMEOUT

_VERSION, _VALUES, _MOTOR_SETTINGS, _APP_SETTINGS = 0, 4, 14, 17
SETPOINT_SIZE, VALUES_SIZE, _SETTINGS_SIZE = 5, 74, 512  # bytes
_VALUES_LAYOUT = struct.Struct(">5xii8xhih24xB")
_MOTOR_LAYOUT = struct.Struct(">7xBxff")  # its type, and the most current to drive and to brake
_APP_LAYOUT = struct.Struct(">6xI")  # the time-out, ms
_KNOWN_SETTINGS = 6  # the firmware whose settings are known to begin so
_DC = 1
_LONGEST_TIMEOUT = 10.0  # s
_STATUS, _TIMED_OUT, _KILLED = 73, 1, 2
_IDLE_SHARE, _IDLE_FLOOR = 0.05, 0.2  # of the current limit, and A: a sensor's offset
_FAULTS = {
    1: (ConverterFault.OVERVOLTAGE, "over-voltage"),
    2: (ConverterFault.DEVICE, "under-voltage"),
    3: (ConverterFault.DEVICE, "gate driver fault"),
    4: (ConverterFault.OVERCURRENT, "over-current"),
    5: (ConverterFault.DEVICE, "hot transistors"),
    6: (ConverterFault.DEVICE, "hot motor"),
}


class _Values(NamedTuple):
    current: float
    """The mean since the last reading; positive while it draws power, whichever way it turns."""
    input_current: float
    duty: float
    """While the motor is let go, its e.m.f. over the supply's voltage."""
    speed: float
    supply: float
    fault: int
    status: int


class Vesc:
    """`timeout` is taken for the device's own if its settings cannot be read."""

    def __init__(self, port: Port, unit: int, encoder: bool, timeout: float) -> None:
        self.port, self._encoder, self._watchdog = port, encoder, timeout
        self._carrier: Carrier = Can(port, unit) if port.url.scheme == "can" else Uart(port)
        self._timeout = DEFAULT_TIMEOUT
        self._asked = self._duty = self._limit = 0.0
        self._cures: list[str] = []
        self._is_fed = False
        self._doubtful = False
        """A reply may still be owed."""

    def identify(self) -> Identity:
        reply = self._ask(_VERSION, 4)
        hardware = reply[3:].partition(b"\0")[0].decode("latin-1")
        name, most = f"VESC {hardware}, firmware {reply[1]}.{reply[2]:02}", None
        self._cures = []
        if reply[1] == _KNOWN_SETTINGS:
            with suppress(NoReply):  # a maker may have left these commands out
                most = self._read_settings()
        unchecked = (
            f"the settings of this {name} could not be checked. See in VESC Tool that its Motor "
            "Type is DC, that its current limits cover the motor's, and that its app's Timeout is "
            f"on and no longer than {self._watchdog:g} s"
        )
        return Identity(name, None, most, tuple(self._cures), unchecked if most is None else "")

    def _read_settings(self) -> float:
        """Gives the most current that it allows, both to drive and to brake."""
        reply = self._ask(_MOTOR_SETTINGS, _MOTOR_LAYOUT.size, _SETTINGS_SIZE)
        kind, driving, braking = _MOTOR_LAYOUT.unpack_from(reply)
        if kind != _DC:
            self._cures.append("set its Motor Type to DC")
        reply = self._ask(_APP_SETTINGS, _APP_LAYOUT.size, _SETTINGS_SIZE)
        self._watchdog = _APP_LAYOUT.unpack_from(reply)[0] / 1000
        if not 0 < self._watchdog <= _LONGEST_TIMEOUT:
            self._cures.append("set its app's Timeout to 500 ms, or nothing stops the motor")
        return float(min(abs(driving), abs(braking)))

    def read(self) -> Readings:
        seen = self._values()
        # The sign comes from the duty. A mean across its change of sign says nothing.
        current = seen.current * math.copysign(1.0, seen.duty or self._asked)
        if seen.duty * self._duty <= 0 and (seen.duty or self._duty):
            current = self._asked
        self._duty = seen.duty
        faults: list[tuple[int, str]] = []
        if seen.fault:
            faults.append(_FAULTS.get(seen.fault, (ConverterFault.DEVICE, f"fault {seen.fault}")))
        if seen.status & _KILLED:
            faults.append((ConverterFault.DEVICE, "its kill switch"))
        if seen.status & _TIMED_OUT and self._is_fed:
            faults.append((ConverterFault.WATCHDOG, "it has timed out, with no setpoint"))
        speed = seen.speed if self._encoder else NAN
        channel = ChannelReading(current, seen.duty * seen.supply, speed)
        return Readings([channel], seen.supply, seen.input_current, faults=faults)

    def prepare(self, current_limits: Sequence[float], watchdog: float, pause: Pause) -> float:
        def is_fed() -> bool:
            self._set(0.0)
            return not self._values().status & _TIMED_OUT

        self._limit = current_limits[0]
        if not comes_true(is_fed, self.port, SETTLING_TIME, pause):
            raise LinkError(f"{self.port.url}: the VESC answers, but takes no setpoint")
        self._is_fed, self._timeout = True, run_timeout(min(watchdog, self._watchdog))
        return self._watchdog

    def write(self, setpoints: Sequence[Setpoint], relays: Sequence[bool]) -> None:
        self._set(setpoints[0].current)

    def disable(self) -> bool:
        """Zero current lets the motor go."""
        return False

    def stop(self, pause: Pause) -> None:
        def is_idle() -> bool:
            self._set(0.0)
            self._values()  # the mean begins anew
            return abs(self._values().current) <= max(_IDLE_SHARE * self._limit, _IDLE_FLOOR)

        self._timeout = DEFAULT_TIMEOUT
        if not comes_true(is_idle, self.port, SETTLING_TIME, pause):
            raise NotStopped("it was set to zero, and still gives a current")

    def _set(self, current: float) -> None:
        self._carrier.set_current(round(current * 1000))
        self._asked = current

    def _values(self) -> _Values:
        if self._doubtful:  # it answers in order, so no old reading can come after this reply
            self._ask(_VERSION, 4)
        reply = self._ask(_VALUES, _VALUES_LAYOUT.size)
        current, drawn, duty, rpm, supply, fault = _VALUES_LAYOUT.unpack_from(reply)
        status = int.from_bytes(reply[_STATUS : _STATUS + 1])  # older firmware has none
        speed = rpm * math.tau / 60
        return _Values(current / 100, drawn / 100, duty / 1000, speed, supply / 10, fault, status)

    def _ask(self, command: int, least: int, usual: int = VALUES_SIZE) -> bytes:
        """`least` and `usual` are sizes of the reply."""
        port = self.port
        port.drain()
        self._doubtful = True
        allowed = wire_time(port.url, usual) + (port.url.timeout or self._timeout)
        reply = self._carrier.ask(command, port.now() + allowed + port.answer_time)
        if reply is None or len(reply) < least:
            raise NoReply(f"{port.url}: command {command} got no good reply")
        self._doubtful = False
        return reply
