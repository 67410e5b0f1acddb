"""How a VESC's packets travel: in frames on its UART, or in pieces over CAN.

A packet is a command's number and its data. Numbers are big-endian, and the checksum is
CRC-16/XMODEM of the packet alone.
"""

import math
import struct
from binascii import crc_hqx
from collections.abc import Iterator
from typing import Protocol

from drawbar.firmware_bridge.can_frames import FRAME_BITS, RECORD_SIZE, frames_in, record
from drawbar.firmware_bridge.ports import Port
from drawbar.firmware_bridge.urls import LinkUrl

HOST_ID = 254
"""Ours on a CAN bus. 255 means everyone."""
_SET_CURRENT = 6
_SHORT_START, _LONG_START, _END = 2, 3, 3
_UART_OVERHEAD, _LONGEST = 5, 512  # bytes
_CAN_SET_CURRENT, _FILL, _FILL_LONG, _PROCESS, _PROCESS_SHORT, _PING, _PONG = 1, 5, 6, 7, 8, 17, 18
_ANSWER_ME = 0
_PIECE = 7  # bytes of a packet in one frame
_PING_TIME = 0.002  # s between two, so that no adapter's queue overflows


class Carrier(Protocol):
    def set_current(self, milliamperes: int) -> None:
        """Nothing acknowledges it."""

    def ask(self, command: int, deadline: float) -> bytes | None:
        """The reply's packet; None if no good one has come by then."""


def wire_time(url: LinkUrl, size: int) -> float:
    """Of a packet of that many bytes."""
    if url.scheme != "can":
        return (size + _UART_OVERHEAD) * url.character_time
    frames = 1 if size < _PIECE else math.ceil(size / _PIECE) + 1
    return frames * FRAME_BITS / (url.baud or math.inf)


class Uart:
    def __init__(self, port: Port) -> None:
        self._port = port

    def set_current(self, milliamperes: int) -> None:
        self._send(struct.pack(">Bi", _SET_CURRENT, milliamperes))

    def ask(self, command: int, deadline: float) -> bytes | None:
        port, held = self._port, b""
        self._send(bytes([command]))
        while more := port.read_some(_LONGEST, port.left(deadline)):
            held = held[-2 * _LONGEST :] + more
            for packet in _packets_in(held):
                if packet[0] == command and packet[1:]:  # not an adapter's echo
                    return packet
            if not port.left(deadline):
                break
        return None

    def _send(self, packet: bytes) -> None:
        checksum = crc_hqx(packet, 0).to_bytes(2)
        self._port.write(bytes([_SHORT_START, len(packet), *packet, *checksum, _END]))


def _packets_in(data: bytes) -> Iterator[bytes]:
    """Nothing is escaped, so any byte may begin a frame."""
    for at, start in enumerate(data):
        if start in (_SHORT_START, _LONG_START):
            first = at + start  # the start byte is also the header's length
            end = first + int.from_bytes(data[at + 1 : first])
            ends = first < end and data[end + 2 : end + 3] == bytes([_END])
            if ends and not crc_hqx(data[first : end + 2], 0):
                yield data[first:end]


class Can:
    """Status frames are off by default and carry no fault, so the readings are asked for."""

    def __init__(self, port: Port, unit: int) -> None:
        self._port, self._unit = port, unit

    def set_current(self, milliamperes: int) -> None:
        self._send(_CAN_SET_CURRENT, struct.pack(">i", milliamperes))

    def ask(self, command: int, deadline: float) -> bytes | None:
        self._send(_PROCESS_SHORT, bytes([HOST_ID, _ANSWER_ME, command]))
        buffer = bytearray(2 * _LONGEST)
        for kind, data in _frames_for_us(self._port, deadline):
            packet = b""
            if kind in (_FILL, _FILL_LONG):
                width = 1 if kind == _FILL else 2
                at, piece = min(int.from_bytes(data[:width]), _LONGEST), data[width:]
                buffer[at : at + len(piece)] = piece
            elif kind == _PROCESS and data[:1] == bytes([self._unit]):
                whole = bytes(buffer[: int.from_bytes(data[2:4])])
                packet = b"" if crc_hqx(whole + data[4:6], 0) else whole
            elif kind == _PROCESS_SHORT and data[:1] == bytes([self._unit]):
                packet = data[2:]
            if packet[:1] == bytes([command]):
                return packet
        return None

    def _send(self, kind: int, data: bytes) -> None:
        self._port.write(record(kind << 8 | self._unit, data))


def _frames_for_us(port: Port, deadline: float) -> Iterator[tuple[int, bytes]]:
    """The kind and the data of each. Others' frames never keep it beyond the deadline."""
    while frames := [*frames_in(port.read(RECORD_SIZE, port.left(deadline)))]:
        identifier, data = frames[0]
        if identifier & 0xFF == HOST_ID:
            yield identifier >> 8, data
        elif not port.left(deadline):
            return


def units_on(port: Port, timeout: float) -> list[int]:
    """The controller ids that answer a ping."""
    found = set()
    for unit in range(HOST_ID):
        port.write(record(_PING << 8 | unit, bytes([HOST_ID])))
        deadline = port.now() + (timeout if unit == HOST_ID - 1 else _PING_TIME)
        found |= {
            data[0] for kind, data in _frames_for_us(port, deadline) if kind == _PONG and data
        }
    return sorted(found)
