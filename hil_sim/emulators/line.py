"""One host's line to an emulated device: the time that bytes take on it, and its faults."""

from collections import deque
from collections.abc import Callable
from typing import Protocol

from drawbar.firmware_bridge.urls import LinkUrl
from drawbar.hil_sim.emulators.link_faults import Fate, LinkFaults
from drawbar.hil_sim.emulators.simulation import Simulation

_BURST = 16  # bytes handed over at once, as by a UART's buffer
_MOST_WAITING = 1024  # bursts; beyond that a device's buffer overflows


class Responder(Protocol):
    """A device's protocol. It keeps what it has of an unfinished request.

    It may have an `answer_time`, by which each of its replies is held back.
    """

    def feed(self, data: bytes) -> bytes:
        """Take bytes from the host, and give those of the replies that they call for."""


class Line:
    """`url` gives the pace: with no baud rate, bytes take no time."""

    def __init__(
        self,
        url: LinkUrl,
        responder: Responder,
        simulation: Simulation,
        send: Callable[[bytes], object],
        faults: LinkFaults,
    ) -> None:
        self._responder, self._simulation, self._send = responder, simulation, send
        self._faults = faults
        self._character_time, self._gap = url.character_time, url.frame_gap
        self._gap += getattr(responder, "answer_time", 0.0)
        self._has_checksum = url.scheme != "tcp"
        self._inward: deque[tuple[float, bytes]] = deque()
        self._outward: deque[tuple[float, bytes]] = deque()

    def receive(self, data: bytes) -> None:
        """The host has begun to send these bytes."""
        if len(self._inward) + len(self._outward) < _MOST_WAITING:
            self._queue(self._inward, self._simulation.clock(), data)

    def deliver(self) -> float | None:
        """Pass on the bytes whose time has come, and give the time when the next are due."""
        clock = self._simulation.clock
        while self._inward and self._inward[0][0] <= clock():
            self._answer(*self._inward.popleft())
        while self._outward and self._outward[0][0] <= clock():
            self._send(self._outward.popleft()[1])
        return min((queue[0][0] for queue in (self._inward, self._outward) if queue), default=None)

    def _answer(self, arrival: float, data: bytes) -> None:
        simulation = self._simulation
        simulation.catch_up()
        # In lock-step the wire takes no simulated time, so the converter plays the faults itself.
        fate = Fate() if simulation.lockstep else self._faults.draw(simulation.plant.active_faults)
        if fate.lost or not (reply := self._responder.feed(data)):
            return
        if fate.corrupted:
            # TCP's own checksum guards the data, so there the damage shows in the header.
            reply = self._faults.damage(reply, len(reply) if self._has_checksum else 2)
        burst = _BURST if self._character_time else len(reply)
        for start in range(0, len(reply), burst):
            self._queue(self._outward, arrival + self._gap + fate.delay, reply[start:][:burst])

    def _queue(self, queue: deque[tuple[float, bytes]], earliest: float, data: bytes) -> None:
        begin = max(earliest, queue[-1][0]) if queue else earliest
        queue.append((begin + len(data) * self._character_time, data))
