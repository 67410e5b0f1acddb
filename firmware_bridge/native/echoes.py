"""Which commands a converter has echoed, and so whether its program still runs.

Firmware echoes a command in the reply to it. A PLC's Modbus stack answers from a table that its
program looks at once in each scan, so the echo comes later; and the stack goes on answering after
the program has halted.
"""

from collections import deque

_PROOF = 8  # replies in a row, after which a converter is held to echoing at once
_MOST_WAITING = 4096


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
