"""What every driver does for the rig."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from drawbar.controller.errors import LinkError
from drawbar.controller.signals import NAN
from drawbar.firmware_bridge.ports import Port
from drawbar.firmware_bridge.urls import DEFAULT_TIMEOUT

Pause = Callable[[float], None]
"""Waits that many seconds, while keeping the rig's watchdogs fed."""

SETTLING_TIME = 2.0  # s for an output to switch
_POLL_TIME = 0.02  # s


class NotStopped(LinkError):
    """The device answers, but its output is not off."""


class Identity(NamedTuple):
    model: str
    max_voltage: float | None = None
    max_current: float | None = None
    cures: tuple[str, ...] = ()
    """What must be changed in its own settings before it may run."""
    unchecked: str = ""
    """What it did not tell of those settings, and its user must see to."""


class Setpoint(NamedTuple):
    current: float = 0.0
    voltage: float = 0.0
    """For a channel that takes a duty."""
    ceiling: float = 0.0
    """For a channel that holds a current: the most voltage, of either sign, that it may use."""
    field_current: float = 0.0
    torque: float = 0.0


class ChannelReading(NamedTuple):
    current: float
    voltage: float = NAN
    speed: float = NAN
    field_current: float = NAN
    temperature: float = NAN
    torque: float = NAN


@dataclass
class Readings:
    channels: list[ChannelReading]
    line_voltage: float = NAN
    line_current: float = NAN
    relays: list[bool] = field(default_factory=list)
    faults: list[tuple[int, str]] = field(default_factory=list)
    """Each as a ConverterFault and in the device's own words."""
    running: bool | None = None
    """None if the device does not say."""


class Driver(Protocol):
    """A failed exchange raises LinkError, and a device that is unfit InputError."""

    port: Port

    def identify(self) -> Identity:
        """Find out what answers. Comes first, and writes nothing."""

    def read(self) -> Readings:
        """Writes nothing."""

    def prepare(self, current_limits: Sequence[float], watchdog: float, pause: Pause) -> float:
        """Zero the output, set the limits and the watchdog, and only then switch on.

        Gives the watchdog time that the device has taken.
        """

    def write(self, setpoints: Sequence[Setpoint], relays: Sequence[bool]) -> None:
        """One tick's outputs, for the channels and relays in use."""

    def disable(self) -> bool:
        """Switch off for good, if zero would leave a motor live and the device can. True if so."""

    def stop(self, pause: Pause) -> None:
        """Disable and zero the output, switch off, and see that it is so."""


def run_timeout(watchdog: float) -> float:
    """Short enough that a lost reply costs a tick, and not the run."""
    return min(watchdog / 4, DEFAULT_TIMEOUT)


def comes_true(holds: Callable[[], bool], port: Port, longest: float, pause: Pause) -> bool:
    deadline = port.now() + longest
    while not holds():
        if not port.left(deadline):
            return False
        pause(_POLL_TIME)
    return True
