"""Basicmicro's RoboClaw, in packet serial mode.

A write is address, command, data and CRC, answered by 0xFF. A read is address and command, and
the reply's CRC covers those too. Numbers are big-endian; the CRC is CRC-16/XMODEM.
"""

import math
import struct
from binascii import crc_hqx
from collections.abc import Sequence
from contextlib import suppress

from drawbar.controller.errors import InputError
from drawbar.controller.signals import ConverterFault
from drawbar.firmware_bridge.drivers.base import Identity, Pause
from drawbar.firmware_bridge.drivers.bridge import BridgeDriver, FaultTable, faults_in
from drawbar.firmware_bridge.modbus.errors import NoReply
from drawbar.firmware_bridge.ports import Port

ADDRESSES = range(0x80, 0x88)
_SET_WATCHDOG, _WATCHDOG, _SPEED, _VERSION, _SUPPLY = 14, 15, 18, 21, 24
_SET_DUTY, _SET_DUTIES, _DUTIES, _CURRENTS, _STATUS = 32, 34, 48, 49, 90
_SET_BLANKING, _BLANKING, _SET_LIMIT, _LIMIT = 117, 118, 133, 135
_FULL_DUTY = 32767
_LONGEST_VERSION = 48  # bytes
# The low half of the status word; the high half holds only warnings.
_FAULTS: FaultTable = (
    (0x0001, ConverterFault.DEVICE, "emergency stop"),
    (0x0006, ConverterFault.DEVICE, "over-temperature"),
    (0x8008, ConverterFault.OVERVOLTAGE, "main battery too high"),
    (0x4000, ConverterFault.DEVICE, "main battery too low"),
    (0x0030, ConverterFault.DEVICE, "logic battery out of range"),
    (0x00C0, ConverterFault.DEVICE, "driver fault"),
    (0x0F00, ConverterFault.DEVICE, "speed or position error"),
    (0x3000, ConverterFault.OVERCURRENT, "over-current"),
)


def watchdog_tenths(duration: float) -> int:
    """Rounded up, since zero would switch the watchdog off."""
    return math.ceil(duration * 10 - 1e-6)


def tick_exchanges(channels: int, encoder: bool) -> list[int]:
    """Bytes both ways in each: the duties, then currents, duties, supply, status and speeds."""
    return [5 + 2 * channels, 8, 8, 6, 8, *[9] * channels * encoder]


class RoboClaw(BridgeDriver):
    def __init__(
        self,
        port: Port,
        address: int,
        channels: int,
        encoder_counts: int | None,
        by_power: bool = False,
    ) -> None:
        super().__init__(port, channels, encoder_counts, by_power)
        self._address = address

    def identify(self) -> Identity:
        request = bytes([self._address, _VERSION])

        def receive(deadline: float) -> bytes | None:
            text = b""
            while not text.endswith(b"\0") and len(text) < _LONGEST_VERSION:
                if not (more := self.port.read(1, self.port.left(deadline))):
                    return None
                text += more
            crc = self.port.read(2, self.port.left(deadline))
            return text if len(crc) == 2 and not crc_hqx(request + text + crc, 0) else None

        name = self._transact(request, receive, "the version command").decode("latin-1")
        name = name.strip("\0\n ")
        if "roboclaw" not in name.lower():
            raise InputError(f"{self.port.url}: {name!r} answers, not a RoboClaw; check --device")
        try:
            self._read(_STATUS, "I")
        except NoReply:
            raise InputError(
                f"{self.port.url}: {name} gives no 32-bit status; update its firmware"
            ) from None
        return Identity(name)

    def prepare(self, current_limits: Sequence[float], watchdog: float, pause: Pause) -> float:
        """Below its blanking duty it shows no current, not even that of a locked shaft."""
        if any(self._blanking()[: self._channels]):
            with suppress(NoReply):  # reading back shows whether it was taken
                self._write(_SET_BLANKING, "HH", 0, 0)
            if left := max(self._read(_BLANKING, "HH")[: self._channels]):
                raise InputError(
                    f"{self.port.url}: the RoboClaw hides the current below "
                    f"{left / _FULL_DUTY:.0%} duty; set its current blanking to zero"
                )
        return super().prepare(current_limits, watchdog, pause)

    def _blanking(self) -> tuple[int, ...]:
        """Firmware that has none does not answer. It is asked twice, as a reply may be lost."""
        for _ in range(2):
            with suppress(NoReply):
                return self._read(_BLANKING, "HH")
        return ()

    def _set_duties(self, duties: Sequence[float]) -> None:
        command = _SET_DUTY if len(duties) == 1 else _SET_DUTIES
        self._write(command, "h" * len(duties), *(round(duty * _FULL_DUTY) for duty in duties))

    def _set_limit(self, channel: int, current: float) -> float:
        counts = math.floor(current * 100 + 1e-6)
        # Firmware that has no separate braking limit reads zero there, and wants zero.
        _, braking = self._read(_LIMIT + channel, "ii")
        self._write(_SET_LIMIT + channel, "ii", counts, -counts if braking else 0)
        return self._read(_LIMIT + channel, "ii")[0] / 100

    def _set_watchdog(self, duration: float) -> None:
        self._write(_SET_WATCHDOG, "B", watchdog_tenths(duration))

    def _watchdog_time(self) -> float:
        return self._read(_WATCHDOG, "B")[0] / 10

    def _duties(self) -> list[float]:
        return [raw / _FULL_DUTY for raw in self._read(_DUTIES, "hh")]

    def _currents(self) -> list[float]:
        return [raw / 100 for raw in self._read(_CURRENTS, "hh")]

    def _speeds(self, encoder_counts: int) -> list[float]:
        replies = (self._read(_SPEED + channel, "iB") for channel in range(self._channels))
        rates = (-abs(rate) if backwards else rate for rate, backwards in replies)
        return [math.tau * rate / encoder_counts for rate in rates]

    def _supply_voltage(self) -> float:
        return self._read(_SUPPLY, "H")[0] / 10

    def _faults(self) -> list[tuple[int, str]]:
        return faults_in(self._read(_STATUS, "I")[0], _FAULTS)

    def _write(self, command: int, layout: str, *values: int) -> None:
        packet = struct.pack(f">BB{layout}", self._address, command, *values)

        def receive(deadline: float) -> bytes | None:
            return b"" if self.port.read(1, self.port.left(deadline)) == b"\xff" else None

        self._transact(packet + crc_hqx(packet, 0).to_bytes(2), receive, f"command {command}")

    def _read(self, command: int, layout: str) -> tuple[int, ...]:
        request, size = bytes([self._address, command]), struct.calcsize(f">{layout}") + 2

        def receive(deadline: float) -> bytes | None:
            reply = self.port.read(size, self.port.left(deadline))
            return reply if len(reply) == size and not crc_hqx(request + reply, 0) else None

        reply = self._transact(request, receive, f"command {command}")
        return struct.unpack(f">{layout}", reply[:-2])
