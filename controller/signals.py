"""What crosses the link each tick, and the link itself.

Every signal is declared once, here or as the plant's truth; log columns, plots and the register
table derive from these declarations. Values are SI, with temperatures in °C. A reading that the
far end has no sensor for is NaN.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from enum import IntFlag
from typing import Any, Literal, Protocol

Scale = Literal[
    "time",
    "flag",
    "bits",
    "fraction",
    "temperature",
    "line_voltage",
    "line_current",
    "source_voltage",
    "motor_voltage",
    "motor_current",
    "field_current",
    "motor_speed",
    "torque",
    "speed",
    "count",
    "other",
]


@dataclass(frozen=True)
class Signal:
    """`column` is the log name, with {n} for the motor's number; `scale` is its range's kind."""

    column: str
    unit: str
    scale: Scale
    meaning: str

    @property
    def per_motor(self) -> bool:
        return "{n}" in self.column

    def columns(self, motor_count: int) -> list[str]:
        if self.per_motor:
            return [self.column.format(n=n) for n in range(1, motor_count + 1)]
        return [self.column]


def signal(column: str, unit: str, scale: Scale, meaning: str, **options: Any) -> Any:
    """Declare a dataclass field as a signal."""
    return field(metadata={"signal": Signal(column, unit, scale, meaning)}, **options)


def signals_of(record: type) -> Iterator[tuple[str, Signal]]:
    """Attribute name and declaration of each signal of a record class, in order."""
    return ((item.name, item.metadata["signal"]) for item in fields(record))


class ConverterFault(IntFlag):
    """Why the far end has latched its output off."""

    WATCHDOG = 1
    OVERCURRENT = 2
    OVERVOLTAGE = 4
    DEVICE = 8
    OVERRUN = 1 << 15  # set by the host's loop, when it has missed too many ticks

    @classmethod
    def describe(cls, bits: int) -> str:
        """Such as "watchdog, overcurrent"; empty if no known bit is set."""
        return ", ".join(str(fault.name).lower() for fault in cls if fault & bits)


NAN = float("nan")


@dataclass(slots=True)
class Measurement:
    """All that the controller knows of one instant. Lists have an entry for each motor."""

    time: float = signal("time_s", "s", "time", "Time since the run began")
    line_voltage: float = signal(
        "measured_line_voltage_V", "V", "line_voltage", "DC voltage at the vehicle"
    )
    line_current: float = signal(
        "measured_line_current_A", "A", "line_current", "Current drawn; negative when returned"
    )
    current: list[float] = signal(
        "measured_motor{n}_current_A", "A", "motor_current", "Armature current"
    )
    field_current: list[float] = signal(
        "measured_motor{n}_field_A",
        "A",
        "field_current",
        "Current in the shunt field if there is one, else in the series field",
    )
    voltage: list[float] = signal(
        "measured_motor{n}_voltage_V", "V", "motor_voltage", "Armature voltage"
    )
    motor_speed: list[float] = signal(
        "measured_motor{n}_speed_rad_s", "rad/s", "motor_speed", "Shaft speed"
    )
    temperature: list[float] = signal(
        "measured_motor{n}_temperature_C", "°C", "temperature", "Winding temperature"
    )
    ground_speed: float = signal(
        "measured_ground_speed_m_s", "m/s", "speed", "Speed over the ground", default=NAN
    )
    resistor_temperature: float = signal(
        "measured_resistor_temperature_C", "°C", "temperature", "Resistor temperature", default=NAN
    )
    charge: float = signal("measured_charge", "", "fraction", "Battery charge", default=NAN)
    tap: float = signal(
        "measured_tap", "", "fraction", "Tap position, or engine power available", default=NAN
    )
    contactors: int = signal(
        "measured_contactors", "", "bits", "Auxiliary contacts, a bit each", default=0
    )
    faults: int = signal("converter_faults", "", "bits", "Latched converter faults", default=0)
    # The host fills in the rest. They are here so that a log replays exactly.
    stale: bool = signal(
        "stale", "", "flag", "The exchange failed: these are the last good readings", default=False
    )
    handle: float = signal(
        "handle",
        "",
        "other",
        "Driver's handle, -1 brake to 1 power; NaN follows the profile",
        default=NAN,
    )
    stop: bool = signal("stop_request", "", "flag", "The operator asks for a stop", default=False)
    backwards: bool = signal(
        "backwards_request",
        "",
        "flag",
        "With the handle: the driver asks to reverse",
        default=False,
    )
    # These come from the far end again. They stand last so that older programs still fit.
    reverser: bool = signal(
        "measured_reverser", "", "flag", "The reverser stands at backwards", default=False
    )
    marker: float = signal(
        "measured_marker",
        "",
        "count",
        "Number of the marker last passed; negative if backwards, 0 before any",
        default=NAN,
    )
    source_voltage: float = signal(
        "measured_source_voltage_V", "V", "source_voltage", "Of an AC line, RMS", default=NAN
    )


@dataclass(slots=True)
class Command:
    """What the controller asks of the far end until the next tick."""

    current: list[float] = signal(
        "motor{n}_current_ref_A", "A", "motor_current", "Armature current; negative brakes"
    )
    field_current: list[float] = signal(
        "motor{n}_field_ref_A", "A", "field_current", "Current asked of the exciter"
    )
    voltage: list[float] = signal(
        "motor{n}_voltage_ref_V",
        "V",
        "motor_voltage",
        "Voltage that gives that current, for converters that take a duty",
    )
    torque: list[float] = signal(
        "motor{n}_torque_ref_Nm", "N·m", "torque", "Torque that the current stands for"
    )
    brake: list[float] = signal(
        "axle{n}_brake_ref", "", "fraction", "Friction brake on a driven axle"
    )
    trailer_brake: float = signal(
        "trailer_brake_ref", "", "fraction", "Friction brake on the undriven axles"
    )
    tap: float = signal("tap_ref", "", "fraction", "Tap position or throttle", default=0.0)
    contactors: int = signal("contactors_ref", "", "bits", "Coils, a bit each", default=0)
    enable: bool = signal("enable", "", "flag", "Converters may switch", default=False)
    sand: bool = signal("sand", "", "flag", "Sanders on", default=False)
    reverse: bool = signal("reverser_ref", "", "flag", "Reverser to backwards", default=False)

    @classmethod
    def safe(cls, motor_count: int) -> "Command":
        """No torque, every contactor open, brakes on."""
        current, field_current, voltage, torque = ([0.0] * motor_count for _ in range(4))
        return cls(current, field_current, voltage, torque, [1.0] * motor_count, 1.0)


@dataclass(frozen=True)
class Capabilities:
    """What the far end can do; the controller adapts to it."""

    quadrants: Literal[1, 2, 4] = 4
    """1 cannot brake. 2 brakes only while the e.m.f. can drive the current."""
    command: Literal["current", "duty"] = "current"
    speed_sensor: bool = True
    watchdog: bool = True
    contactors: bool = True
    """False where the converter's enable stands for the line contactor."""
    reverser: bool = True
    """It works the vehicle's `drive.reverser`, if the vehicle has one."""
    both_ways: bool = True
    """False where it has no sign for the speeds or voltages of a run backwards."""
    renewal_time: float = 0.0
    """For how long it may go on giving the same readings of a motor, s."""
    blind_duty: float = 0.0
    """Below this duty, the current that was asked stands in for a share of the reading."""


class Link(Protocol):
    """The far end of the loop: simulator, wire or recorded log."""

    @property
    def capabilities(self) -> Capabilities: ...

    def open(self) -> Measurement:
        """Check the far end, make it ready with no torque, and give the first readings."""

    def exchange(self, command: Command) -> Measurement:
        """Send one tick's command and give the readings that the next is computed from."""

    def close(self) -> None:
        """Zero the output and confirm it; raise LinkError if it cannot be confirmed."""
