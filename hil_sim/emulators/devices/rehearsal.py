"""A rig's own drivers against its emulators, in one process and in lock-step."""

import math

from drawbar.controller.signals import Measurement
from drawbar.firmware_bridge.ports import Port
from drawbar.firmware_bridge.rig.buses import Bus, connect
from drawbar.firmware_bridge.rig.layout import Layout
from drawbar.firmware_bridge.rig.link import RigLink
from drawbar.firmware_bridge.urls import LinkUrl
from drawbar.hil_sim.emulators.devices.stand import Stand
from drawbar.hil_sim.emulators.line import Responder
from drawbar.hil_sim.emulators.link_faults import LinkFaults
from drawbar.hil_sim.emulators.simulation import Simulation
from drawbar.hil_sim.plant.plant import Plant


class DirectPort(Port):
    """Bytes take no time. Waiting for late or lost ones moves only this port's clock."""

    def __init__(
        self, url: LinkUrl, responder: Responder, simulation: Simulation, faults: LinkFaults
    ) -> None:
        super().__init__(url)
        self.responder, self._simulation, self._faults = responder, simulation, faults
        self._replies, self._due, self._waited = b"", 0.0, 0.0

    def now(self) -> float:
        return self._simulation.time + self._waited

    def write(self, data: bytes) -> None:
        fate = self._faults.draw(self._simulation.plant.active_faults)
        if not fate.lost and (reply := self.responder.feed(data)):
            self._due = self.now() + fate.delay
            self._replies += self._faults.damage(reply, len(reply)) if fate.corrupted else reply

    def read_some(self, limit: int, timeout: float) -> bytes:
        wait = self.left(self._due) if self._replies else math.inf
        self._waited += min(wait, timeout)
        if wait > timeout:
            return b""
        data, self._replies = self._replies[:limit], self._replies[limit:]
        return data

    def close(self) -> None:
        self._replies = b""


class Rehearsal(RigLink):
    def __init__(
        self,
        layout: Layout,
        buses: list[Bus],
        plant: Plant,
        period: float,
        watchdog: float,
        seed: int,
    ) -> None:
        self.simulation = simulation = Simulation(plant, period, lockstep=True)
        self.stand = Stand(layout, buses, simulation)
        faults = LinkFaults(seed)
        self.ports = {
            bus.url: DirectPort(bus.url, self.stand.responder(bus), simulation, faults)
            for bus in buses
        }
        super().__init__(
            layout,
            lambda stack: connect(buses, stack, self.ports.__getitem__),
            watchdog,
            lambda: simulation.time,
            self.wait,
        )

    def wait(self, duration: float) -> None:
        simulation = self.simulation
        end = simulation.time + duration
        while (left := round(end - simulation.time, 9)) > 0:
            self._step(min(left, simulation.period))

    def receive(self, taken: bool) -> Measurement:
        self._step(self.simulation.period)
        return super().receive(taken)

    def _step(self, duration: float) -> None:
        """In parts, if a device takes its readings meanwhile."""
        simulation = self.simulation
        while (part := round(self.stand.next_renewal() - simulation.time, 9)) < duration - 1e-9:
            simulation.step(part)
            duration -= part
        simulation.step(duration)
