"""A Modbus device as data: a new drive needs one of these, and no code."""

from collections.abc import Iterator, Mapping
from itertools import combinations, takewhile
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from drawbar.controller.signals import Capabilities
from drawbar.firmware_bridge.devices.common import ForeignDevice
from drawbar.firmware_bridge.devices.map_parts import (
    Channel,
    Condition,
    FaultFlag,
    LineReadings,
    Model,
    Points,
    Relay,
    Requirement,
    Step,
    Wait,
    Watchdog,
    Write,
)
from drawbar.firmware_bridge.devices.places import (
    Cell,
    Place,
    Point,
    Span,
    Table,
    VoltagePoint,
    blocks,
)

READ_FUNCTIONS: dict[Table, int] = {"coil": 1, "discrete": 2, "holding": 3, "input": 4}
# For one cell, and for several.
WRITE_FUNCTIONS: dict[Table, tuple[int, int]] = {"coil": (5, 15), "holding": (6, 16)}


class ModbusMap(ForeignDevice):
    kind: Literal["modbus"]
    address_base: Literal[0, 1] = 0
    """1 if the manual calls the first register 1."""
    functions: tuple[Literal[1, 2, 3, 4, 5, 6, 15, 16], ...] = (1, 2, 3, 4, 5, 6, 15, 16)
    """The function codes that the device knows."""
    max_block: Annotated[int, Field(ge=2, le=123)] = 32
    """The most registers or coils in one request."""
    max_gap: Annotated[int, Field(ge=0, le=121)] = 0
    """The most unlisted addresses that a read may run over."""
    never_write: tuple[Span, ...] = ()
    """Holding registers that must not be written."""
    identity: Place | None = None
    models: Annotated[tuple[Model, ...], Field(min_length=1)]
    quadrants: Literal[1, 2, 4] = 1
    current_sign: Literal["polarity", "power", "none"] = "polarity"
    """What a positive current means: forward torque, power drawn, or nothing, having no sign."""
    channels: tuple[Channel, ...] = ()
    line: LineReadings = LineReadings()
    relays: tuple[Relay, ...] = ()
    faults: tuple[FaultFlag, ...] = ()
    running: Condition | None = None
    """Holds while the output is on."""
    requires: tuple[Requirement, ...] = ()
    """Settings without which the device is not started."""
    start: tuple[Step, ...] = ()
    stop: tuple[Step, ...] = ()
    watchdog: Watchdog | None = None
    heartbeat: Place | None = None
    """Counts up each tick; a single bit toggles."""

    @property
    def channel_count(self) -> int:
        return len(self.channels)

    @property
    def relay_count(self) -> int:
        return len(self.relays)

    @property
    def drives(self) -> bool:
        return any(channel.set.given for channel in self.channels)

    @property
    def is_inverter(self) -> bool:
        return any(channel.set.torque for channel in self.channels)

    @property
    def disabling(self) -> list[Write]:
        """The writes of `stop` before its first wait, which switch the output off at once.

        There are none without a `start`: the next setpoint would switch such a device on again.
        """
        steps = takewhile(lambda step: isinstance(step, Write), self.stop if self.start else ())
        return [step for step in steps if isinstance(step, Write)]

    def shorts_at_zero(self, channel: Channel) -> bool:
        """Whether zero volts, even as a ceiling, may take current back from a turning motor."""
        return self.quadrants > 1 and bool(channel.set.voltage or channel.set.duty)

    def is_live_at_zero(self, channel: Channel) -> bool:
        """Whether zero leaves current in the motor. An inverter keeps it magnetised."""
        return self.shorts_at_zero(channel) or bool(channel.set.torque)

    def capabilities(self, encoder: bool) -> Capabilities:
        holds_current = not any(
            (c.set.voltage or c.set.duty) and not c.set.current for c in self.channels
        )
        return Capabilities(
            quadrants=self.quadrants if self.drives else 4,
            command="current" if holds_current else "duty",
            speed_sensor=all(channel.read.speed for channel in self.channels),
            watchdog=self.watchdog is not None or not (self.drives or self.relays),
            contactors=bool(self.relays),
            reverser=False,
            both_ways=all(point.is_signed for point in self._negative_backwards()),
        )

    def _negative_backwards(self) -> list[Point]:
        """A voltage or duty that is set beside a current is a ceiling, and has no sign."""
        points: list[Point | None] = [channel.read.speed for channel in self.channels]
        for channel in self.channels if self.quadrants == 4 and not self.is_inverter else ():
            points.append(channel.read.voltage)
            if not channel.set.current:
                points += [channel.set.voltage, channel.set.duty]
        return [point for point in points if point]

    def for_model(self, model: Model) -> Self:
        """This map with the model's scales wherever a point gives none."""

        def filled(points: Points) -> Points:
            scaled = {
                name: point.model_copy(update={"scale": getattr(model, _scale_key(point))})
                for name, point in points.given.items()
                if point.scale is None
            }
            return points.model_copy(update=scaled)

        channels = tuple(
            c.model_copy(update={"set": filled(c.set), "read": filled(c.read)})
            for c in self.channels
        )
        return self.model_copy(update={"channels": channels, "line": filled(self.line)})

    def for_motor(self, torques: Mapping[str, float]) -> Self:
        """This map with its torques in N·m. `torques` has what each kind of 100 % is."""

        def in_newton_metres(points: Points) -> Points:
            point = getattr(points, "torque", None)
            assert point, "every channel of an inverter sets and reads one"
            scaled = point.model_copy(update={"scale": point.scale * torques[point.of]})
            return points.model_copy(update={"torque": scaled})

        channels = tuple(
            c.model_copy(update={"set": in_newton_metres(c.set), "read": in_newton_metres(c.read)})
            for c in self.channels
        )
        return self.model_copy(update={"channels": channels})

    def polled(self, channel_count: int) -> list[Place]:
        """What is read each tick, with the first so many channels in use."""
        channels = self.channels[:channel_count]
        places: list[Place] = [p for c in channels for p in c.read.given.values()]
        places += [*self.line.given.values(), *self.faults, *(r.contact for r in self.relays)]
        return places + ([self.running] if self.running else [])

    def read_blocks(self, places: list[Place]) -> list[list[Cell]]:
        return blocks(places, self.max_block, self.max_gap)

    def write_blocks(self, places: list[Place]) -> list[list[Cell]]:
        """Never over a gap: that would write registers that the map does not name."""
        runs = []
        for run in blocks(places, self.max_block):
            several = WRITE_FUNCTIONS[run[0][0]][1] in self.functions
            runs += [run] if several else [[cell] for cell in run]
        return runs

    def outputs(self) -> Iterator[tuple[str, Place]]:
        """Each place that has a value of its own written to it, with its key."""
        for index, channel in enumerate(self.channels):
            for name, point in channel.set.given.items():
                yield f"channels.{index}.set.{name}", point
        yield from ((f"relays.{index}.coil", r.coil) for index, r in enumerate(self.relays))
        if self.watchdog and self.watchdog.setting:
            yield "watchdog.setting", self.watchdog.setting
        if self.heartbeat:
            yield "heartbeat", self.heartbeat

    def written(self) -> Iterator[tuple[str, Place]]:
        yield from self.outputs()
        for key, steps in (("start", self.start), ("stop", self.stop)):
            yield from ((f"{key}.{k}", s) for k, s in enumerate(steps) if isinstance(s, Write))

    def places(self) -> list[Place]:
        awaited = [s.until for s in self.start + self.stop if isinstance(s, Wait) and s.until]
        places = [*self.polled(self.channel_count), *awaited, *(p for _, p in self.written())]
        return [*places, *self.requires] + ([self.identity] if self.identity else [])

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.channels and not self.relays:
            raise ValueError("the map has nothing to read or write; add channels or relays")
        if self.start and not any(isinstance(step, Write) for step in self.stop):
            raise ValueError("the map can start the device but not stop it; add a write to stop")
        self._check_channels()
        if self.is_inverter:
            self._check_inverter()
        self._check_models()
        self._check_writes()
        for place in self.places():
            if not 0 <= place.address - self.address_base <= 65536 - len(place.cells):
                raise ValueError(
                    f"address {place.address} is out of range with address_base "
                    f"{self.address_base}; correct one"
                )
            if (code := READ_FUNCTIONS[place.table]) not in self.functions:
                raise ValueError(
                    f"the {place.table} table is read with {code}; add it to functions"
                )
        return self

    def _check_channels(self) -> None:
        for channel in self.channels:
            if channel.set.duty and not self.line.voltage:
                raise ValueError("a duty is a share of the supply's voltage; add line.voltage")
            if not channel.read.voltage and (self.blind_duty or self.current_sign == "power"):
                raise ValueError("blind_duty and current_sign: power go by the voltage; read it")
            if self.blind_duty and not self.line.voltage:
                raise ValueError("blind_duty is a share of the supply's voltage; add line.voltage")
            read = None if self.current_sign == "none" else channel.read.current
            currents = [channel.set.current, read]
            signed = currents if self.quadrants > 1 and not self.is_inverter else []
            if any(point and not point.is_signed for point in signed):
                raise ValueError(
                    "a braking current is negative; give the currents type: s16, or write "
                    "quadrants: 1, or current_sign: none if it is read with no sign"
                )

    def _check_inverter(self) -> None:
        torques = [point for c in self.channels for point in (c.set.torque, c.read.torque)]
        if not all(torques):
            raise ValueError("one channel takes a torque and another does not; split the map")
        if self.quadrants > 1 and not all(point and point.is_signed for point in torques):
            raise ValueError(
                "a braking torque is negative; give the torques type: s16, or write quadrants: 1"
            )
        if not (self.disabling and self.running):
            raise ValueError(
                "an inverter stays live at zero torque; give it running, a start, and a stop that "
                "begins with the write that lets the motor coast"
            )

    def _check_models(self) -> None:
        if not self.identity and (len(self.models) > 1 or self.models[0].codes):
            raise ValueError("add identity, the register that tells the models apart")
        groups = [self.line, *(part for c in self.channels for part in (c.set, c.read))]
        unscaled = {_scale_key(p) for g in groups for p in g.given.values() if p.scale is None}
        # One model code covers every size of an inverter, which is told its motor's rating.
        rated = self.drives and not self.is_inverter
        needed = unscaled | ({"max_voltage", "max_current"} if rated else set())
        for model in self.models:
            for key in sorted(needed | ({"codes"} if self.identity else set())):
                if not getattr(model, key):
                    other = ", or a scale to each point" if key in unscaled else ""
                    raise ValueError(f"add {key} to model {model.name}{other}")
        for a, b in combinations(self.models, 2):
            if a.codes and b.codes and a.codes[0] <= b.codes[1] and b.codes[0] <= a.codes[1]:
                raise ValueError(f"models {a.name} and {b.name} share a code; correct one")

    def _check_writes(self) -> None:
        for key, place in self.written():
            if place.table not in WRITE_FUNCTIONS:
                raise ValueError(f"{key}: the {place.table} table cannot be written; change table")
            one, several = WRITE_FUNCTIONS[place.table]
            # Half of a new 32-bit value beside half of the old one is neither.
            if several not in self.functions and (one not in self.functions or place.cells[1:]):
                raise ValueError(f"{key} needs function {several}; add it to functions")
            for table, address in place.cells:
                banned = any(min(span) <= address <= max(span) for span in self.never_write)
                if table == "holding" and banned:
                    raise ValueError(f"{key} writes {address}, which is in never_write; move it")
        for (first, a), (second, b) in combinations(self.outputs(), 2):
            if a.overlaps(b):
                raise ValueError(f"{first} and {second} share address {b.address}; move one")


def _scale_key(point: Place) -> str:
    return "voltage_scale" if isinstance(point, VoltagePoint) else "current_scale"
