"""Roboteq controllers, in open loop, over their ASCII protocol.

`!` commands and `^` settings are answered by + or -; `?` queries and `~` readings of settings by
NAME=value:value. Lines end in CR. There is no checksum, and the device may echo.
A script or a stored query may send lines unasked. So every query asks for all its values, and only
a line with as many is taken: whoever asked for that one, it means the same.
"""

import math
import re
from collections.abc import Sequence

from drawbar.controller.errors import InputError
from drawbar.controller.signals import ConverterFault
from drawbar.firmware_bridge.drivers.base import Identity, Pause
from drawbar.firmware_bridge.drivers.bridge import BridgeDriver, FaultTable, faults_in
from drawbar.firmware_bridge.modbus.errors import NoReply
from drawbar.firmware_bridge.ports import QUIET_TIME

_FULL_DUTY = 1000
_VOLTAGES, _BATTERY = 3, 1  # the driver's, the battery's and the 5 V output's
_MOST_BYTES = 1024  # of other lines that a reply is looked for among
_MOST_WAITING = 16_384  # bytes of them that may have come since the last request
_NUMBERS = re.compile(r"-?\d{1,9}(:-?\d{1,9})*", re.ASCII)
_FAULTS: FaultTable = (
    (1, ConverterFault.DEVICE, "overheat"),
    (2, ConverterFault.OVERVOLTAGE, "over-voltage"),
    (4, ConverterFault.DEVICE, "under-voltage"),
    (8, ConverterFault.OVERCURRENT, "short circuit"),
    (16, ConverterFault.DEVICE, "emergency stop"),
    (32, ConverterFault.DEVICE, "motor or sensor fault"),
    (64, ConverterFault.DEVICE, "MOSFET failure"),
)


def tick_exchanges(channels: int, encoder: bool) -> list[int]:
    """Bytes both ways in each: the duties, then currents, duties, supply, faults and speeds."""
    return [*[13] * channels, 15, 17, 20, 9, *[17] * encoder]


class Roboteq(BridgeDriver):
    _fitted = 1
    """How many channels it has, as far as one of two could be mistaken for all."""
    _unfinished = b""
    """The start of a line that is still coming. Cut off, BA=5:0 would pass for A=5:0."""

    def identify(self) -> Identity:
        if (name := self._ask("?FID")) == "-":  # an earlier program left half a line
            name = self._ask("?FID")
        if "roboteq" not in name.lower():
            raise InputError(f"{self.port.url}: {name!r} answers, not a Roboteq; check --device")
        if (
            not _NUMBERS.fullmatch(modes := self._ask("~MMOD"))
            or modes.count(":") + 1 < self._channels
        ):
            raise InputError(
                f"{self.port.url}: {name} has fewer than {self._channels} channels; "
                "correct channel_count in its device file"
            )
        self._fitted = min(modes.count(":") + 1, 2)
        return Identity(name)

    def prepare(self, current_limits: Sequence[float], watchdog: float, pause: Pause) -> float:
        # In any other mode the same command would be a speed, a position or a steering angle.
        mixed = not re.fullmatch(r"-|0(:0)*", self._ask("~MXMD"))
        if mixed or any(self._numbers("~MMOD", self._channels)):
            raise InputError(
                f"{self.port.url}: the Roboteq is in a closed-loop or mixed mode; set its channels "
                "to Open Loop and Separate (^MMOD 1 0 and ^MXMD 0)"
            )
        for lines in self._numbers("~EPPR", self._channels) if self._encoder_counts else ():
            if 4 * abs(lines) != self._encoder_counts:
                raise InputError(
                    f"{self.port.url}: the Roboteq is set for encoders of {4 * abs(lines)} counts "
                    f"a turn (EPPR {lines}); correct that or rig.encoder_counts"
                )
        self._command("^ECHOF 1")
        return super().prepare(current_limits, watchdog, pause)

    def _set_duties(self, duties: Sequence[float]) -> None:
        failures = []
        for number, duty in enumerate(duties, 1):
            try:
                self._command(f"!G {number} {round(duty * _FULL_DUTY)}")
            except NoReply as error:  # the other channel must still get its zero
                failures.append(error)
        if failures:
            raise failures[0]

    def _set_limit(self, channel: int, current: float) -> float:
        self._ask(f"^ALIM {channel + 1} {math.floor(current * 10 + 1e-6)}")  # it may refuse
        return self._numbers("~ALIM", channel + 1)[channel] / 10

    def _set_watchdog(self, duration: float) -> None:
        self._command(f"^RWD {math.ceil(duration * 1000 - 1e-6)}")

    def _watchdog_time(self) -> float:
        return self._numbers("~RWD", 1)[0] / 1000

    def _duties(self) -> list[float]:
        return [raw / _FULL_DUTY for raw in self._each("?P")]

    def _currents(self) -> list[float]:
        return [raw / 10 for raw in self._each("?A")]

    def _speeds(self, encoder_counts: int) -> list[float]:
        return [rpm * math.tau / 60 for rpm in self._each("?S")]

    def _supply_voltage(self) -> float:
        return self._numbers("?V", _VOLTAGES)[_BATTERY] / 10

    def _faults(self) -> list[tuple[int, str]]:
        return faults_in(self._numbers("?FF", 1)[0], _FAULTS)

    def _command(self, request: str) -> None:
        if self._ask(request) != "+":
            raise NoReply(f"{self.port.url}: {request} was refused")

    def _each(self, request: str) -> list[int]:
        """Of the channels in use."""
        return self._numbers(request, max(self._fitted, self._channels))[: self._channels]

    def _numbers(self, request: str, count: int) -> list[int]:
        reply = self._ask(request, count)
        if not _NUMBERS.fullmatch(reply) or reply.count(":") + 1 < count:
            self._doubtful = True
            raise NoReply(f"{self.port.url}: {request} was answered with {reply!r}")
        return [int(number) for number in reply.split(":")[:count]]

    def _clear_line(self) -> None:
        """A line that carries telemetry never falls silent, so wait only after a failure."""
        if self._unsettled:
            self.port.drain(QUIET_TIME)
            self._unfinished = b""
        else:
            waiting = self._unfinished + self.port.read(_MOST_WAITING, 0.0)
            self._unfinished = waiting.rpartition(b"\r")[2]

    def _ask(self, request: str, count: int = 1) -> str:
        """The reply without its name. Echoes and other lines are passed over."""
        start = b"+" if request[0] in "!^" else request.split()[0][1:].encode() + b"="

        def receive(deadline: float) -> bytes | None:
            held = self._unfinished
            while len(held) < _MOST_BYTES:
                if not (more := self.port.read_some(_MOST_BYTES, self.port.left(deadline))):
                    break
                held += more
                *lines, self._unfinished = held.split(b"\r")
                for line in map(bytes.strip, lines):
                    is_whole = line.startswith(start) and line.count(b":") + 1 >= count
                    if is_whole or line == b"-":
                        return line.split(b"=", 1)[-1]
            return None

        return self._transact(request.encode() + b"\r", receive, request).decode("latin-1")
