"""The kinds of breach, and how much of each is tolerated."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from drawbar.controller.display_units import Scale

CALLING = 0.2  # m/s: a stop with no dwell, or one in a logged trace, is not quite a stand
LOCKED_SHARE = 0.05  # of the vehicle's speed: a rim slower than this wears in one place
ODOMETRY_SHARE = 0.005  # of the distance: what counting a wheel's turns can know of it


@dataclass(frozen=True)
class Kind:
    """A breach is to be beyond the limit by more than `tolerance` for more than `patience`."""

    name: str
    unit: str
    sentence: str
    """With {size}, {limit} and {part}."""
    tolerance: float = 0.0
    """In `unit`; or, if `relative`, a share of the limit."""
    patience: float = 0.0
    """Unbroken, s."""
    at_once: float = math.inf
    """Like `tolerance`, but with no patience."""
    relative: bool = False


# About 1 km/h, the least that a speedometer shows.
OVERSPEED = Kind("overspeed", "m/s", "the speed passed its limit of {limit} by {size}", 0.3)
# Above the creep of a wheel that holds the vehicle, and the ringing of its axle.
WHEEL_REVERSED = Kind(
    "wheel_reversed", "m/s", "{part} turned backwards, against the travel, at {size}", 0.1
)
# Below 5 km/h, or for a moment, a sliding tread gets no flat; slide protection allows both.
WHEEL_LOCKED = Kind(
    "wheel_locked", "m/s", "{part} was locked while the vehicle moved at {size}", 1.4, 0.4
)
# About the slack of a coupling.
ROLLBACK = Kind("rollback", "m", "the vehicle rolled backwards by {size}", 0.1)
# A notch or a transition overshoots for a few tenths of a second. Half as much again can flash
# a commutator over, however briefly it flows.
OVERCURRENT = Kind(
    "overcurrent",
    "A",
    "the current of {part} passed its limit of {limit} by {size}",
    tolerance=0.05,
    patience=0.5,
    at_once=0.5,
    relative=True,
)
# An arc or a step of current puts a spike on any winding, which its insulation is made for.
OVERVOLTAGE = Kind(
    "overvoltage",
    "V",
    "the voltage of {part} passed its limit of {limit} by {size}",
    tolerance=0.05,
    patience=0.2,
    relative=True,
)
# What a temperature sensor can be out by.
OVERTEMPERATURE = Kind(
    "overtemperature", "K", "the temperature of {part} passed its limit by {size}", 2.0
)
# The doors are still at the platform.
OVERRUN = Kind("overrun", "m", "the vehicle overran its stop at {limit} by {size}", 2.0)
# One tick is enough to short an armature.
REVERSER_OVERLAP = Kind(
    "reverser_overlap", "s", "the reversing contactors {part} were closed together for {size}"
)
# Only the slowness of the contactors saved the armature.
REVERSER_OVERLAP_ASKED = replace(
    REVERSER_OVERLAP,
    sentence="the reversing contactors {part} were told to close together for {size}",
)
# Contacts that part under this much of the rated current draw an arc that they cannot quench.
REVERSER_UNDER_LOAD = Kind(
    "reverser_under_load",
    "A",
    "a reversing contactor opened while {part} carried {size} more than the {limit} it can break",
)
REVERSING_SHARE = 0.25
# Only the line's own resistance limits the current.
SHORT_CIRCUIT = Kind("short_circuit", "s", "the contactors {part} shorted the supply for {size}")
ENDS_IN_MOTION = Kind(
    "ends_in_motion", "m/s", "the run ended with the vehicle still moving at {size}", 0.05
)

KINDS = (
    OVERSPEED,
    WHEEL_REVERSED,
    WHEEL_LOCKED,
    ROLLBACK,
    OVERCURRENT,
    OVERVOLTAGE,
    OVERTEMPERATURE,
    OVERRUN,
    REVERSER_OVERLAP,
    REVERSER_UNDER_LOAD,
    SHORT_CIRCUIT,
    ENDS_IN_MOTION,
)

_WHOLE_FROM = 100.0  # a larger amount needs no decimals


class Breach(NamedTuple):
    kind: Kind
    time: float
    """When the tolerance was first passed."""
    duration: float
    size: float
    """The most by which the limit itself was passed, in the kind's unit."""
    limit: float = 0.0
    part: str = ""

    def told(self, speed: Scale) -> str:
        size, limit = (
            speed(amount)
            if self.kind.unit == "m/s"
            else f"{amount:{'.3g' if abs(amount) < _WHOLE_FROM else '.0f'}} {self.kind.unit}"
            for amount in (self.size, self.limit)
        )
        return self.kind.sentence.format(size=size, limit=limit, part=self.part)
