"""Where everything is in version 1 of the map. Converters rely on it, so nothing may move."""

from dataclasses import dataclass
from enum import IntEnum, IntFlag

from drawbar.controller.signals import Command, Measurement, Signal, signals_of

VERSION = 1
IDENTITY, SETTINGS, ACTION, COMMAND, FEEDBACK = 0, 100, 110, 200, 300
"""The address of each block."""
FULL_SCALE = 32_000  # counts
NO_VALUE = 0x8000
SEQUENCE_RANGE = 0x10000
CONTACTOR_WORDS = 3
SETTINGS_WORDS = {"watchdog": 1, "period": 2}
PERIODS = range(1_000_000, 1_000_000_001)  # ns


class Action(IntEnum):
    RESET = 1
    STOP = 2
    RESTART = 3
    """Emulators only: back to the start of the scenario, then reset."""


class Status(IntFlag):
    READY = 1
    """Reset, and not latched off since: commands are carried out."""
    OUTPUT = 2
    """A converter is enabled or a contactor's coil is energised."""
    BACKWARDS = 4
    """The reverser stands at backwards."""


@dataclass(frozen=True)
class Block:
    """The sequence number, a word of flags, the other signals, and then each motor's in turn.

    Some of the `extras` may follow, from the first on: the identity says how many. One that
    each motor has takes a register for each.
    """

    address: int
    record: type
    singles: tuple[str, ...]
    per_motor: tuple[str, ...]
    extras: tuple[str, ...] = ()

    def signals(self, motor_count: int, extras: int = 0) -> list[tuple[str, int | None, Signal]]:
        """Attribute, motor index and declaration of all that follows the flags."""
        declared = dict(signals_of(self.record))
        places: list[tuple[str, int | None]] = [(name, None) for name in self.singles]
        places += [(name, k) for k in range(motor_count) for name in self.per_motor]
        for name in self.extras[:extras]:
            motors = range(motor_count) if declared[name].per_motor else [None]
            places += [(name, k) for k in motors]
        return [(name, motor, declared[name]) for name, motor in places]

    def size(self, motor_count: int, extras: int = 0) -> int:
        return 2 + sum(width(name) for name, _, _ in self.signals(motor_count, extras))


def width(name: str) -> int:
    return CONTACTOR_WORDS if name == "contactors" else 1


COMMAND_FLAGS = ("enable", "sand", "reverse")
"""From bit 0."""
COMMAND_BLOCK = Block(
    COMMAND,
    Command,
    ("contactors", "trailer_brake", "tap"),
    ("current", "field_current", "voltage", "brake"),
    ("torque",),
)
FEEDBACK_BLOCK = Block(
    FEEDBACK,
    Measurement,
    (
        "faults",
        "contactors",
        "line_voltage",
        "line_current",
        "ground_speed",
        "resistor_temperature",
        "charge",
        "tap",
    ),
    ("current", "field_current", "voltage", "motor_speed", "temperature"),
    ("marker", "source_voltage"),
)
