"""Which commands a converter has echoed, and so whether its program still runs.

Firmware echoes a command in the reply to it. A PLC's Modbus stack answers from a table that its
program looks at once in each scan, so the echo comes later; and the stack goes on answering after
the program has halted.
"""

from collections import deque
from contextlib import suppress
from statistics import median

from drawbar.controller.signals import Command
from drawbar.firmware_bridge.modbus.errors import NoReply, Refusal
from drawbar.firmware_bridge.native.converter import Converter
from drawbar.firmware_bridge.native.registers import COMMAND, SEQUENCE_RANGE, Status

_PROOF = 8  # replies in a row, after which a converter is held to echoing at once
_MOST_WAITING = 4096
_ROUNDS, _POLL_TIME, _LONGEST_SCAN = 4, 0.003, 2.0  # and s


def echo_time(converter: Converter) -> float:
    """How long a command waits for its echo at worst, s. Zero if it does not, or gets none.

    The commands ask for nothing, and a converter that is off obeys none. Each follows the last
    one's echo at once, so all but the first wait a whole scan.
    """
    port, times = converter.client.port, []
    off = Command.safe(converter.identity.motor_count)
    echo, status, *_ = converter.read_feedback()
    if status & Status.READY:  # it is another controller's
        return 0.0
    for count in range(1, _ROUNDS + 1):
        sequence = (echo + count) % SEQUENCE_RANGE
        words = converter.codec.pack_command(sequence, off)
        with suppress(NoReply, Refusal):  # the echo says whether it arrived
            converter.client.write(converter.unit, 16, COMMAND, words)
        began, waited = port.now(), 0.0
        while converter.read_feedback()[0] != sequence:
            if waited > _LONGEST_SCAN:
                return 0.0
            port.drain(_POLL_TIME)
            waited = port.now() - began
        times.append(waited)
    return median(times[1:])


class Echoes:
    def __init__(self) -> None:
        self._prompt, self.are_late = 0, False
        self._waiting: deque[int] = deque(maxlen=_MOST_WAITING)
        self._answered_at: dict[int, float] = {}

    @property
    def at_once(self) -> bool:
        """Then a reply with another echo is an old one, and can be passed over."""
        return self._prompt >= _PROOF and not self.are_late

    def sent(self, sequence: int) -> None:
        self._waiting.append(sequence)

    def note(self, echo: int, now: float) -> None:
        """Of the reply to the command last sent."""
        newest = self._waiting[-1]
        self._prompt = self._prompt + 1 if echo == newest else 0
        self._answered_at.setdefault(newest, now)
        if echo in self._waiting:
            self.are_late |= echo != newest
            for _ in range(self._waiting.index(echo) + 1):
                self._answered_at.pop(self._waiting.popleft(), None)

    def owed_for(self, now: float) -> float:
        """For how long a command that it is known to have received has had no echo, s."""
        return now - next(iter(self._answered_at.values()), now)
