"""What the checks say to a converter. It may act on a write one scan later, as a PLC does.

Every wait is on the port's clock. A wait is given up only after a read that began beyond its
deadline, so a stall of this computer is never blamed on the converter.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from drawbar.controller.signals import Command, ConverterFault, Measurement
from drawbar.firmware_bridge.modbus.errors import NoReply, Refusal
from drawbar.firmware_bridge.native.converter import Converter
from drawbar.firmware_bridge.native.registers import (
    ACTION,
    COMMAND,
    SEQUENCE_RANGE,
    SETTINGS,
    Action,
    Status,
)
from drawbar.tools.conformance.rule import require

PATIENCE = 0.5  # s for a write to take effect
LONG_WATCHDOG = 2.0  # s, while another rule is checked
_POLL_TIME = 0.005  # s
_LEAST_SETTLING = 0.05  # s
_ATTEMPTS = 3


@dataclass(frozen=True)
class Feedback:
    echo: int
    status: int
    seen: Measurement
    asked_at: float
    answered_at: float

    @property
    def ready(self) -> bool:
        return bool(self.status & Status.READY)

    @property
    def output(self) -> bool:
        return bool(self.status & Status.OUTPUT)

    @property
    def off(self) -> bool:
        return not (self.ready or self.output)

    def __str__(self) -> str:
        faults = ConverterFault.describe(self.seen.faults) or self.seen.faults or "none"
        return f"echo {self.echo}, status {self.status}, faults: {faults}"


class Session:
    def __init__(self, converter: Converter, arm: bool, coils: int | None) -> None:
        self.converter, self.identity = converter, converter.identity
        self.client, self.unit, self.port = converter.client, converter.unit, converter.client.port
        self.arm, self.coils = arm, coils
        self.safe = Command.safe(self.identity.motor_count)
        self.enabled = replace(self.safe, enable=True)
        self.lag = 0.0
        """How long after a write it acts, as measured."""
        self.round_trip = 0.0
        self.has_written = False

    def read(self, address: int, count: int) -> list[int]:
        return self.converter.read(address, count)

    def write(self, address: int, values: Sequence[int], function: int = 16) -> None:
        """Every write of this test may be repeated, so one whose reply is lost is sent again."""
        self.has_written = True
        for _ in range(_ATTEMPTS - 1):
            with suppress(NoReply):
                return self.client.write(self.unit, function, address, values)
        return self.client.write(self.unit, function, address, values)

    def refusal_of(self, request: Callable[[], object]) -> str:
        try:
            request()
        except Refusal as refusal:
            return f"exception {refusal.code}"
        except NoReply:
            return "no reply"
        return "an ordinary reply"

    def feedback(self) -> Feedback:
        asked_at = self.port.now()
        words = self.converter.read_feedback()
        seen = self.converter.codec.unpack_feedback(words, asked_at)
        return Feedback(words[0], words[1], seen, asked_at, self.port.now())

    def wait(self, duration: float = _POLL_TIME) -> None:
        deadline = self.port.now() + duration
        while left := self.port.left(deadline):
            self.port.read_some(256, left)

    def until(self, holds: Callable[[Feedback], object], patience: float = PATIENCE) -> Feedback:
        """The first feedback for which it holds, or the last one."""
        deadline = self.port.now() + patience
        while not holds(feedback := self.feedback()) and feedback.asked_at < deadline:
            self.wait()
        return feedback

    def holds_soon(self, address: int, values: Sequence[int]) -> bool:
        deadline = self.port.now() + PATIENCE
        while True:
            is_last = not self.port.left(deadline)
            if (holds := self.read(address, len(values)) == list(values)) or is_last:
                return holds
            self.wait()

    def settled(self) -> Feedback:
        """Once it has had the time to act on a write that it should ignore."""
        self.wait(max(3 * self.lag, _LEAST_SETTLING))
        return self.feedback()

    def _words(self, number: int, command: Command) -> list[int]:
        if not self.arm and command != self.safe:
            raise RuntimeError("a check asked for output without --arm")
        return self.converter.codec.pack_command(number % SEQUENCE_RANGE, command)

    def send(self, number: int, command: Command | None = None) -> None:
        self.write(COMMAND, self._words(number, command or self.safe))

    def stage(self, command: Command) -> None:
        """The setpoints alone, with no sequence number."""
        self.write(COMMAND + 1, self._words(0, command)[1:])

    def echoed(self, number: int) -> Feedback:
        number %= SEQUENCE_RANGE
        feedback = self.until(lambda f: f.echo == number)
        require(feedback.echo == number, f"number {number} was not echoed ({feedback})")
        return feedback

    def command(self, command: Command | None = None, ahead: int = 1) -> Feedback:
        number = self.feedback().echo + ahead
        self.send(number, command)
        return self.echoed(number)

    def set_watchdog(self, time: float) -> None:
        wanted = round(time * 1000)
        self.write(SETTINGS, [wanted])
        require(self.holds_soon(SETTINGS, [wanted]), f"it did not take a watchdog of {wanted} ms")

    def stop(self) -> Feedback:
        self.write(ACTION, [Action.STOP])
        return self.until(lambda f: f.off)

    def reset(self) -> Feedback:
        self.write(ACTION, [Action.RESET])
        feedback = self.until(lambda f: f.ready and not f.seen.faults)
        require(feedback.ready, f"it is not ready after a reset ({feedback})")
        return feedback

    def start(self, watchdog: float = LONG_WATCHDOG) -> Feedback:
        """Ready anew. What an earlier host left is overwritten first, in case a reset keeps it."""
        self.stop()
        self.set_watchdog(watchdog)
        self.send(self.feedback().echo + 1)
        self.settled()
        return self.reset()
