"""The device's side of Modbus: pymodbus decodes, checks and answers; units hold the values."""

from collections.abc import Mapping, Sequence
from typing import Any, Protocol

from pymodbus.constants import ExcCodes
from pymodbus.exceptions import ModbusException
from pymodbus.framer import FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU

from drawbar.firmware_bridge.modbus.errors import (
    ILLEGAL_FUNCTION,
    ILLEGAL_VALUE,
    NO_TARGET_RESPONSE,
    Refusal,
)
from drawbar.firmware_bridge.modbus.messages import EXCEPTION_FLAG, READ_WRITE, SINGLE_WRITES
from drawbar.firmware_bridge.modbus.rtu import is_intact
from drawbar.firmware_bridge.urls import LinkUrl

_FUNCTIONS = (1, 2, 3, 4, 5, 6, 15, 16, 23)
_LONGEST_FRAME = 260  # bytes
_DIRECT_UNITS = (0, 255)  # over TCP these mean the device itself


class Unit(Protocol):
    """One device on the bus. It raises Refusal to send an exception reply.

    Function 23 is a write and then a read, both under that number. The read may also be made
    once before the write, to see that it is not refused.
    """

    def read(self, function: int, address: int, count: int) -> Sequence[int]: ...

    def write(self, function: int, address: int, values: Sequence[int]) -> None: ...


class _Store:
    """A unit in the shape of a pymodbus datastore, for one request."""

    def __init__(self, unit: Unit) -> None:
        self._unit = unit
        self._written: Sequence[int] = ()

    async def async_getValues(self, _: int, function: int, address: int, count: int) -> list[int]:
        if function in SINGLE_WRITES:  # their reply repeats the request, whatever the unit holds
            return list(self._written)
        values = self._unit.read(function, address, count)
        return [*map(bool, values)] if function in (1, 2) else list(values)

    async def async_setValues(
        self, _: int, function: int, address: int, values: Sequence[int]
    ) -> ExcCodes | None:
        self._unit.write(function, address, values)
        self._written = values
        return None


class _Responder:
    def __init__(self, units: Mapping[int, Unit]) -> None:
        self._units = units
        self._decoder = DecodePDU(True)
        self._held = b""
        self._readable: set[tuple[int, bytes]] = set()

    def _check_read(self, unit: Unit, place: bytes) -> None:
        """A function 23 whose read is refused must not write. What has been read before is not
        tried again, so a host's ticks cost one read each."""
        if (id(unit), place) not in self._readable:
            unit.read(READ_WRITE, int.from_bytes(place[:2]), int.from_bytes(place[2:]))

    def _answer(self, unit: Unit | None, message: bytes) -> bytes:
        try:
            if unit is None:
                raise Refusal(NO_TARGET_RESPONSE)
            if message[0] not in _FUNCTIONS:
                raise Refusal(ILLEGAL_FUNCTION)
            store: Any = _Store(unit)
            request = self._decoder.decode(message)
            if message[0] == READ_WRITE:
                self._check_read(unit, message[1:5])
            # The store never waits, so the coroutine ends at its first step.
            request.datastore_update(store, 0).send(None)
        except StopIteration as done:
            if done.value.function_code in (3, READ_WRITE):
                self._readable.add((id(unit), message[1:5]))
            return bytes([done.value.function_code]) + self._decoder.encode(done.value)
        except Refusal as refusal:
            return bytes([message[0] | EXCEPTION_FLAG, refusal.code])
        except ModbusException:
            return bytes([message[0] | EXCEPTION_FLAG, ILLEGAL_VALUE])
        raise RuntimeError("pymodbus waited for something while it answered a request")


class TcpResponder(_Responder):
    def __init__(self, units: Mapping[int, Unit]) -> None:
        only = dict.fromkeys(_DIRECT_UNITS, *units.values()) if len(units) == 1 else {}
        super().__init__({**only, **units})
        self._framer = FramerSocket(self._decoder)

    def feed(self, data: bytes) -> bytes:
        held, replies = self._held + data, b""
        while len(held) >= FramerSocket.MIN_SIZE:
            size = 6 + int.from_bytes(held[2:6])  # too long, too, if the protocol is not 0
            if not FramerSocket.MIN_SIZE <= size <= _LONGEST_FRAME:
                held = b""
            elif len(held) >= size:
                _, unit, transaction, message = self._framer.decode(held[:size])
                reply = self._answer(self._units.get(unit), message)
                replies += self._framer.encode(reply, unit, transaction)
                held = held[size:]
            else:
                break
        self._held = held
        return replies


class RtuResponder(_Responder):
    """Finds frames by their length and CRC, because pseudo-terminals and USB keep no timing."""

    def __init__(self, units: Mapping[int, Unit]) -> None:
        super().__init__(units)
        self._framer = FramerRTU(self._decoder)

    def feed(self, data: bytes) -> bytes:
        fresh = len(self._held)
        held, replies, start = self._held + data, b"", 0
        while start <= len(held) - FramerRTU.MIN_SIZE:
            frame = self._frame_at(held[start : start + _LONGEST_FRAME], start in (0, fresh))
            if frame is None:
                start += 1
                continue
            held, start, fresh = held[start + len(frame) :], 0, 0
            if frame[0] == 0:  # a broadcast is carried out and never answered
                for unit in self._units.values():
                    self._answer(unit, frame[1:-2])
            else:
                reply = self._answer(self._units[frame[0]], frame[1:-2])
                replies += self._framer.encode(reply, frame[0], 0)
        self._held = held[-_LONGEST_FRAME:]
        return replies

    def _frame_at(self, data: bytes, begins_burst: bool) -> bytes | None:
        if (data[0] and data[0] not in self._units) or data[1] & EXCEPTION_FLAG:
            return None
        if data[1] not in _FUNCTIONS:  # its length is unknown, so it has to stand alone
            return data if begins_burst and is_intact(data) else None
        try:
            size = self._decoder.calculateRtuFrameSize(data)
        except IndexError:
            return None
        return data[:size] if len(data) >= size and is_intact(data[:size]) else None


def modbus_responder(url: LinkUrl, units: Mapping[int, Unit]) -> TcpResponder | RtuResponder:
    return TcpResponder(units) if url.scheme == "tcp" else RtuResponder(units)
