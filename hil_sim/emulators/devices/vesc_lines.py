"""An emulated VESC's UART and its CAN port, after comm/packet.c and comm/comm_can.c."""

from binascii import crc_hqx
from collections.abc import Iterator

from drawbar.firmware_bridge.can_frames import frames_in, record
from drawbar.hil_sim.emulators.devices.vesc import (
    SET_CURRENT,
    SET_CURRENT_BRAKE,
    SET_DUTY,
    EmulatedVesc,
)

_MAX_PAYLOAD = 512
_SETPOINTS = {0: SET_DUTY, 1: SET_CURRENT, 2: SET_CURRENT_BRAKE}
_FILL_RX_BUFFER, _FILL_RX_BUFFER_LONG, _PROCESS_RX_BUFFER, _PROCESS_SHORT_BUFFER = 5, 6, 7, 8
_PING, _PONG, _EVERYONE = 17, 18, 255
_REPLY, _PASS_ON, _NO_REPLY = 0, 1, 2


class VescUart:
    """After a frame that is not sound, it tries again from the next byte."""

    def __init__(self, vesc: EmulatedVesc) -> None:
        self._vesc, self._held = vesc, b""

    def feed(self, data: bytes) -> bytes:
        held, replies = self._held + data, b""
        while held:
            header = held[0]
            length = int.from_bytes(held[1:header])
            if header in (2, 3) and len(held) < header:
                break
            fits = length >= 1 if header == 2 else header == 3 and 255 <= length <= _MAX_PAYLOAD
            if fits and len(held) < header + length + 3:
                break
            payload, trailer = held[header:][:length], held[header + length :][:3]
            if fits and trailer == _trailer(payload):
                held = held[header + length + 3 :]
                replies += _framed(self._vesc.process(payload))
            else:
                held = held[1:]
        self._held = held
        return replies


def _trailer(payload: bytes) -> bytes:
    return crc_hqx(payload, 0).to_bytes(2) + b"\x03"


def _framed(payload: bytes) -> bytes:
    size = len(payload)
    header = bytes([2, size]) if size <= 255 else b"\x03" + size.to_bytes(2)
    return payload and header + payload + _trailer(payload)


class VescCan:
    """Its bytes are the records of `can_frames`. It sends no status frames, as by default."""

    def __init__(self, vesc: EmulatedVesc) -> None:
        self._vesc, self._buffer = vesc, bytearray(_MAX_PAYLOAD)

    def feed(self, data: bytes) -> bytes:
        return b"".join(
            record(*reply)
            for identifier, payload in frames_in(data)
            if identifier & 0xFF in (self._vesc.controller_id, _EVERYONE) and payload
            for reply in self._decode(identifier >> 8, payload)
        )

    def _decode(self, packet: int, data: bytes) -> Iterator[tuple[int, bytes]]:
        if packet in _SETPOINTS:
            self._vesc.process(bytes([_SETPOINTS[packet]]) + data)
        elif packet == _PING:
            yield _PONG << 8 | data[0], bytes([self._vesc.controller_id, 0])
        elif packet == _FILL_RX_BUFFER:
            self._buffer[data[0] : data[0] + len(data) - 1] = data[1:]
        elif packet == _PROCESS_SHORT_BUFFER:
            yield from self._process(data[:2], data[2:])
        elif packet == _PROCESS_RX_BUFFER:
            payload = bytes(self._buffer[: int.from_bytes(data[2:4])])
            if crc_hqx(payload, 0).to_bytes(2) == data[4:6]:
                yield from self._process(data[:2], payload)

    def _process(self, head: bytes, payload: bytes) -> Iterator[tuple[int, bytes]]:
        if payload and head[1] in (_REPLY, _NO_REPLY):
            reply = self._vesc.process(payload)
            if reply and head[1] == _REPLY:
                yield from ((kind << 8 | head[0], data) for kind, data in self._pieces(reply))

    def _pieces(self, payload: bytes) -> Iterator[tuple[int, bytes]]:
        head, size, at = bytes([self._vesc.controller_id, _PASS_ON]), len(payload), 0
        while at < size:
            kind, width = (_FILL_RX_BUFFER, 1) if at <= 255 else (_FILL_RX_BUFFER_LONG, 2)
            yield kind, at.to_bytes(width) + payload[at : at + 8 - width]
            at += 8 - width
        yield _PROCESS_RX_BUFFER, head + size.to_bytes(2) + crc_hqx(payload, 0).to_bytes(2)
