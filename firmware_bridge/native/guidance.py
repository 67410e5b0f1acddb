"""What a controller under test is told of its task: an emulator's read-only block at 400.

It holds the time and then each field of `Guidance`, as floats with the high word first.
"""

import struct
from collections.abc import Sequence
from dataclasses import dataclass, fields
from math import inf

from drawbar.controller.signals import Measurement, signal

GUIDANCE = 400


@dataclass
class Guidance:
    """Speeds and the gradient are signed along the route; distances count the way of travel."""

    speed_ref: float = signal("speed_ref_m_s", "m/s", "speed", "The profile's speed", default=0.0)
    acceleration_ref: float = signal(
        "acceleration_ref_m_s2", "m/s²", "other", "The profile's acceleration", default=0.0
    )
    stop_distance: float = signal(
        "stop_distance_m", "m", "other", "To the next stop; negative beyond it", default=inf
    )
    stop_time: float = signal(
        "stop_time_s", "s", "other", "Until it is due there; negative when late", default=inf
    )
    speed_limit: float = signal(
        "speed_limit_m_s", "m/s", "speed", "The lowest limit under the vehicle", default=inf
    )
    next_limit: float = signal(
        "next_limit_m_s", "m/s", "speed", "The lower limit to brake for next", default=inf
    )
    next_limit_distance: float = signal(
        "next_limit_distance_m", "m", "other", "To where that limit begins", default=inf
    )
    gradient: float = signal(
        "route_gradient", "", "other", "Of the route, at the vehicle's middle", default=0.0
    )
    dead_section_distance: float = signal(
        "dead_section_distance_m", "m", "other", "To the next dead section; 0 in it", default=inf
    )
    direction: float = signal(
        "direction_ref", "", "other", "Of travel: 1 up the route, -1 down it", default=1.0
    )
    done: float = signal("run_done", "", "other", "1 once the run is over, else 0", default=0.0)


@dataclass
class GuidedMeasurement(Guidance, Measurement):
    """What a user's controller is given in process: the readings, and the guidance with them."""


NAMES = tuple(field.name for field in fields(Guidance))
GUIDANCE_SIZE = 2 * (1 + len(NAMES))
_FLOATS, _WORDS = struct.Struct(f">{1 + len(NAMES)}f"), struct.Struct(f">{GUIDANCE_SIZE}H")


def pack_guidance(time: float, guidance: Guidance) -> Sequence[int]:
    return _WORDS.unpack(_FLOATS.pack(time, *(getattr(guidance, name) for name in NAMES)))


def unpack_guidance(registers: Sequence[int]) -> Guidance:
    return Guidance(*_FLOATS.unpack(_WORDS.pack(*registers))[1:])
