"""Reads and writes a map's places, in the requests that its device takes."""

from collections.abc import Sequence

from drawbar.firmware_bridge.devices.modbus_map import READ_FUNCTIONS, WRITE_FUNCTIONS, ModbusMap
from drawbar.firmware_bridge.devices.places import Cell, Place
from drawbar.firmware_bridge.line_rate import Traffic
from drawbar.firmware_bridge.modbus.client import ModbusClient
from drawbar.firmware_bridge.modbus.messages import read_request, write_request
from drawbar.firmware_bridge.urls import DEFAULT_TIMEOUT, LinkUrl


class Registers:
    def __init__(self, device: ModbusMap, client: ModbusClient, unit: int) -> None:
        self.timeout = DEFAULT_TIMEOUT
        """Unless the link gives one."""
        self._map, self._client, self._unit = device, client, unit
        self._written: dict[Cell, int] = {}

    def read(self, runs: Sequence[Sequence[Cell]]) -> dict[Cell, int]:
        image: dict[Cell, int] = {}
        for run in runs:
            (table, address), client = run[0], self._timed_client()
            first = address - self._map.address_base
            words = client.read(self._unit, READ_FUNCTIONS[table], first, len(run))
            image.update(zip(run, words, strict=True))
        return image

    def fetch(self, places: Sequence[Place]) -> dict[Cell, int]:
        return self.read(self._map.read_blocks(list(places)))

    def write(self, values: Sequence[tuple[Place, float]]) -> None:
        """Raw numbers. The map has been checked, so none of its places is forbidden."""
        # Where only some bits are ours, the others must keep their values.
        unknown = [p for p, _ in values if p.bits and not all(c in self._written for c in p.cells)]
        self._written = self.fetch(unknown) | self._written
        for place, raw in values:
            place.put(self._written, raw)
        for run in self._map.write_blocks([place for place, _ in values]):
            first, words = run[0][1] - self._map.address_base, [self._written[c] for c in run]
            self._timed_client().write(self._unit, _write_function(self._map, run), first, words)

    def next_count(self, place: Place) -> float:
        known = all(cell in self._written for cell in place.cells)
        count = place.take(self._written) + 1 if known else 1
        return count if count <= min(place.limits[1], 0xFFFF) else 0

    def _timed_client(self) -> ModbusClient:
        self._client.timeout = self._client.port.url.timeout or self.timeout
        return self._client


def _write_function(device: ModbusMap, run: Sequence[Cell]) -> int:
    one, several = WRITE_FUNCTIONS[run[0][0]]
    return one if len(run) == 1 and one in device.functions else several


def traffic(device: ModbusMap, channels: int, url: LinkUrl) -> Traffic:
    """Of a tick in which one relay moves."""
    written: list[Place] = [p for c in device.channels[:channels] for p in c.set.given.values()]
    written += [relay.coil for relay in device.relays[:1]]
    written += [device.heartbeat] if device.heartbeat else []
    writes = [
        write_request(1, _write_function(device, run), 0, [0] * len(run))
        for run in device.write_blocks(written)
    ]
    reads = [
        read_request(1, READ_FUNCTIONS[run[0][0]], 0, len(run))
        for run in device.read_blocks(device.polled(channels))
    ]
    return Traffic([r.wire_time(url) for r in reads], [w.wire_time(url) for w in writes])
