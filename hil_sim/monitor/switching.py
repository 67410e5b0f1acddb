"""Watches for contactors that short the supply, and for reversers that break a current."""

import numpy as np

from drawbar.controller.descriptions.topology import Topology
from drawbar.controller.descriptions.vehicle import Vehicle
from drawbar.hil_sim.monitor import kinds
from drawbar.hil_sim.monitor.episodes import Episodes, Findings
from drawbar.hil_sim.monitor.rows import Rows

_FEEDS = ("supply", "capacitor", "chopper")


class ShortWatch:
    """A short is a way from one terminal of a feed to the other that passes no machine.

    Starting resistors do not make it less of one: they are built to have a motor behind them. A
    resistor that a row of the circuit's tables puts across the feed is meant to be there.
    """

    def __init__(self, topology: Topology, period: float, findings: Findings) -> None:
        self._topology, self._period, self._findings = topology, period, findings
        self._known: dict[int, bool] = {}
        meant = any(self._has_way(topology.mask(s.closed), True) for s in topology.steps)
        self._through_resistors = not meant
        self._short: kinds.Breach | None = None

    def add(self, rows: Rows) -> None:
        changes = np.flatnonzero(np.diff(rows.contactors, prepend=-1)).tolist()
        for first, end in zip(changes, [*changes[1:], len(rows.time)], strict=True):
            closed = int(rows.contactors[first])
            if closed not in self._known:
                self._known[closed] = self._has_way(closed, self._through_resistors)
            if not self._known[closed]:
                self.close()
                continue
            names = ", ".join(self._topology.names(closed))
            short = self._short or kinds.Breach(
                kinds.SHORT_CIRCUIT, float(rows.time[first]), 0.0, 0.0, part=names
            )
            lasted = float(rows.time[end - 1]) - short.time
            self._short = short._replace(duration=lasted, size=lasted + self._period)

    def close(self) -> None:
        if self._short:
            self._findings.add(self._short)
        self._short = None

    def _has_way(self, closed: int, through_resistors: bool) -> bool:
        elements, bits = self._topology.elements, self._topology.bits
        passive = ("choke", "resistor") if through_resistors else ("choke",)
        ways = [
            e.nodes for e in elements if e.kind in passive or (e.coil and bits[e.coil] & closed)
        ]
        ways += [(end, start) for start, end in ways]
        ways += [e.nodes for e in elements if e.kind == "diode"]
        for positive, negative in (e.nodes for e in elements if e.kind in _FEEDS):
            live = {positive}
            while further := {end for start, end in ways if start in live} - live:
                live |= further
            if negative in live:
                return True
        return False


class ArcWatch:
    """Judges each reverser that opens by the currents of the row before."""

    def __init__(self, vehicle: Vehicle, topology: Topology, findings: Findings) -> None:
        self._reversers = topology.duty_mask("reverser")
        self._most = kinds.REVERSING_SHARE * vehicle.motor.rated_current
        motors = [f"motor {k + 1}" for k in range(vehicle.motor_count)]
        self._episodes = Episodes(kinds.REVERSER_UNDER_LOAD, findings, motors)
        self._closed, self._currents = 0, np.zeros((vehicle.motor_count, 1))

    def add(self, rows: Rows) -> None:
        closed = np.append(self._closed, rows.contactors) & self._reversers
        currents = np.hstack([self._currents, np.abs(rows.of("axle.current"))])
        self._closed, self._currents = int(closed[-1]), currents[:, -1:]
        opens = closed[:-1] & ~closed[1:] != 0
        self._episodes.add(rows.time, np.where(opens, currents[:, :-1], 0.0), self._most)

    def close(self) -> None:
        self._episodes.close()
