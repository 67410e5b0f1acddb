"""Any Modbus device, emulated from its map."""

import math
from collections.abc import Sequence

from drawbar.controller.signals import ConverterFault
from drawbar.firmware_bridge.devices.map_parts import Channel, Condition, Model, Step, Wait, Write
from drawbar.firmware_bridge.devices.modbus_map import READ_FUNCTIONS, WRITE_FUNCTIONS, ModbusMap
from drawbar.firmware_bridge.devices.places import Cell, Point, blocks
from drawbar.firmware_bridge.drivers.base import ChannelReading
from drawbar.firmware_bridge.modbus.errors import (
    ILLEGAL_ADDRESS,
    ILLEGAL_FUNCTION,
    ILLEGAL_VALUE,
    Refusal,
)
from drawbar.hil_sim.emulators.devices.terminals import Output, Terminals

_OWN_CLOCK = 0.974  # of the renewal time: a device does not keep step with its host's ticks
_TABLES = {code: table for table, code in READ_FUNCTIONS.items()} | {
    code: table for table, codes in WRITE_FUNCTIONS.items() for code in codes
}


class EmulatedMap:
    """The output is on from the last write of `start` until a write of `stop`, or a fault."""

    def __init__(self, family: ModbusMap, terminals: Terminals) -> None:
        self.terminals, self._simulation = terminals, terminals.simulation
        self._family = family
        known = blocks(family.places(), 65536, family.max_gap)
        self.image: dict[Cell, int] = {cell: 0 for run in known for cell in run}
        self._writable = {cell for _, place in family.written() for cell in place.cells}
        self.on = not family.start
        self.written_at = self._fed_at = 0.0
        self._progress = 0
        """How many steps of `start` have been taken."""
        self._faults = 0
        self._readings: list[ChannelReading] = []
        self.renewal_due = 0.0 if family.renewal_time else math.inf
        needed = max((feed.max_current for feed in terminals.member.feeds), default=0.0)
        fitting = (m for m in family.models if (m.max_current or math.inf) >= needed)
        self.become(next(fitting, family.models[0]))

    def become(self, model: Model) -> None:
        self._model, self._map = model, self._family.for_model(model)
        if self._map.identity and model.codes:
            self._map.identity.put(self.image, model.codes[0])
        for _, place in self._map.outputs():
            place.put(self.image, place.zero if isinstance(place, Point) else 0)
        for requirement in self._map.requires:
            self._set(requirement, True)
        self._progress = self._follow(0)

    def read(self, function: int, address: int, count: int) -> Sequence[int]:
        cells = self._cells(function, address, count)
        self.watch()
        self._show()
        return [self.image[cell] for cell in cells]

    def write(self, function: int, address: int, values: Sequence[int]) -> None:
        cells = self._cells(function, address, len(values))
        if not self._writable.issuperset(cells):
            raise Refusal(ILLEGAL_ADDRESS)
        self._simulation.start()
        self.watch()
        device, before = self._map, dict(self.image)
        self.image.update(zip(cells, map(int, values), strict=True))
        self.written_at = self._simulation.time
        if not device.heartbeat or device.heartbeat.take(before) != device.heartbeat.take(
            self.image
        ):
            self._fed_at = self.written_at
        self.on = self.on or not device.start
        # A heartbeat may share a register with the last step of `start`, and so repeat it.
        taken = [step for step in device.start[: self._progress] if isinstance(step, Write)]
        if self._takes(device.start[self._progress : self._progress + 1], cells):
            self._progress = self._follow(self._progress + 1)
            if self._progress == len(device.start):
                self.on, self._faults = True, 0
        elif self._takes(device.stop, cells) and not self._takes(taken[-1:], cells):
            self._switch_off()

    @property
    def expiry(self) -> float:
        if not (self.on and (watchdog := self._map.watchdog)):
            return math.inf
        time = watchdog.setting.read(self.image) if watchdog.setting else watchdog.fixed
        return self._fed_at + time if time else math.inf

    def watch(self) -> None:
        if (now := self._simulation.time) >= self.renewal_due - 1e-9:
            self._readings = self._sensed()
            self.renewal_due = now + _OWN_CLOCK * self._family.renewal_time
        if not self.on:
            return
        faults = self._simulation.measurement.faults
        if self._simulation.time >= self.expiry - 1e-9:
            faults |= ConverterFault.WATCHDOG
            self._simulation.note("watchdog", self.terminals.member.label)
        if faults:
            # With no `start` to clear it, a fault is gone with its cause.
            self._faults = faults if self._map.start else 0
            self._switch_off()

    def outputs(self) -> list[Output]:
        return [self._output(channel) if self.on else Output() for channel in self._map.channels]

    def relays(self) -> list[bool]:
        return [self.on and relay.coil.take(self.image) != 0 for relay in self._map.relays]

    def _output(self, channel: Channel) -> Output:
        asked = {name: point.read(self.image) for name, point in channel.set.given.items()}
        if "torque" in asked:
            return Output(torque=asked["torque"])
        supply, rating = self.terminals.supply_voltage, self._model.max_current or 0.0
        voltage = asked.get("voltage", asked.get("duty", 1.0) * supply)
        limit = min(asked.get("current_limit", rating), abs(asked.get("current", rating)), rating)
        if asked.get("current", 0.0) < 0:
            voltage = -voltage  # a ceiling holds for either sign
        lowest = -supply if self._map.quadrants == 4 else 0.0
        return Output(max(voltage, lowest) if limit else 0.0, limit, asked.get("field_current"))

    def _cells(self, function: int, address: int, count: int) -> list[Cell]:
        device = self._map
        if function not in device.functions:
            raise Refusal(ILLEGAL_FUNCTION)
        if count > device.max_block:
            raise Refusal(ILLEGAL_VALUE)
        first = address + device.address_base
        cells = [(_TABLES[function], first + k) for k in range(count)]
        if not all(cell in self.image for cell in cells):
            raise Refusal(ILLEGAL_ADDRESS)
        return cells

    def _takes(self, steps: Sequence[Step], cells: Sequence[Cell]) -> bool:
        """Whether a write to these cells was one of these steps."""
        return any(
            isinstance(step, Write)
            and step.cells[0] in cells
            and math.isclose(step.take(self.image), step.write, rel_tol=1e-6)
            for step in steps
        )

    def _follow(self, index: int) -> int:
        """Bring about what `start` next waits for, and give the index of the write after that."""
        steps = self._map.start
        while index < len(steps) and isinstance(step := steps[index], Wait):
            if step.until:
                self._set(step.until, True)
            index += 1
        return index

    def _switch_off(self) -> None:
        self.on = False
        self._progress = self._follow(0)
        for step in self._map.stop:
            if isinstance(step, Wait) and step.until:
                self._set(step.until, True)

    def _set(self, condition: Condition, holds: bool) -> None:
        if condition.holds(condition.take(self.image)) != holds:
            true = 1 if condition.equals is None else condition.equals
            condition.put(self.image, true if holds else not true)

    def _sensed(self) -> list[ChannelReading]:
        readings, sign = [], self._family.current_sign
        for reading in self.terminals.readings():
            current = reading.current * self.terminals.shown_share(reading.voltage)
            if sign == "none" or (sign == "power" and reading.voltage < 0):
                current = abs(current) if sign == "none" else -current
            readings.append(reading._replace(current=current))
        return readings

    def _show(self) -> None:
        device, seen = self._map, self._simulation.measurement
        readings = self._readings if device.renewal_time else self._sensed()
        for channel, reading in zip(device.channels, readings, strict=False):
            for name, point in channel.read.given.items():
                value = getattr(reading, name)
                unsigned = device.is_inverter and not point.is_signed
                self._put(point, abs(value) if unsigned else value)
        volts = self.terminals.bus_voltage if device.is_inverter else seen.line_voltage
        self._put(device.line.voltage, volts)
        self._put(device.line.current, seen.line_current * len(readings) / len(seen.current))
        for relay, closed in zip(device.relays, self.terminals.contacts(), strict=False):
            if relay.feedback:
                relay.feedback.put(self.image, closed)
        raised = [
            flag for flag in device.faults if self._faults & ConverterFault[flag.kind.upper()]
        ]
        for flag in device.faults:
            self._set(flag, flag in raised[:1])
        if device.running:
            self._set(device.running, self.on)

    def _put(self, point: Point | None, value: float) -> None:
        if point:
            point.put(self.image, point.raw(value))
