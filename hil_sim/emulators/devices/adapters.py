"""What stands between a host's serial port and an emulated device."""

import re
from collections.abc import Callable

from drawbar.firmware_bridge.can_frames import frames_in, record
from drawbar.hil_sim.emulators.line import Responder

_EXTENDED_FRAME = re.compile(rb"T([01][0-9A-F]{7})([0-8])((?:[0-9A-F]{2})*)", re.IGNORECASE)
_BIT_RATES = (10, 20, 50, 100, 125, 250, 500, 750, 1000)  # kbit/s, of S0 to S8
_LONGEST_LINE = 64
_DONE, _REFUSED = b"\r", b"\a"


class Slcan:
    """A USB adapter that speaks SLCAN, with `bus` behind it. At another bit rate none answers."""

    def __init__(self, bus: Responder, bit_rate: int) -> None:
        self._bus, self._bit_rate = bus, bit_rate
        self._held, self._is_open, self._is_in_step = b"", False, True

    def feed(self, data: bytes) -> bytes:
        *lines, held = (self._held + data).split(b"\r")
        self._held = held[-_LONGEST_LINE:]
        return b"".join(map(self._obey, lines))

    def _obey(self, line: bytes) -> bytes:
        if line in (b"O", b"C"):
            self._is_open = line == b"O"
        elif re.fullmatch(rb"S[0-8]", line):
            self._is_in_step = 1000 * _BIT_RATES[int(line[1:])] == self._bit_rate
        elif line:
            frame = _EXTENDED_FRAME.fullmatch(line)
            if not (frame and self._is_open and len(frame[3]) == 2 * int(frame[2])):
                return _REFUSED
            sent = record(int(frame[1], 16), bytes.fromhex(frame[3].decode()))
            heard = frames_in(self._bus.feed(sent) if self._is_in_step else b"")
            lines = (f"T{name:08X}{len(data)}{data.hex().upper()}\r" for name, data in heard)
            return b"Z\r" + "".join(lines).encode()
        return _DONE


class Paced:
    """A device at its own pace: the line holds each reply back by `answer_time`.

    A pseudo-terminal does not tell when it is opened, so the reset is taken to begin with the
    first byte.
    """

    def __init__(
        self, device: Responder, answer_time: float, reset_time: float, clock: Callable[[], float]
    ) -> None:
        self.answer_time = answer_time
        self._device, self._reset_time, self._clock = device, reset_time, clock
        self._awake_at: float | None = None

    def feed(self, data: bytes) -> bytes:
        if self._awake_at is None:
            self._awake_at = self._clock() + self._reset_time
        return self._device.feed(data) if self._clock() >= self._awake_at else b""
