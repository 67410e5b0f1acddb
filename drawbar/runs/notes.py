"""What a log holds beside its rows, so that it is whole without the rest of its folder.

The header is JSON in the Arrow schema's metadata. Events and the ending are JSON in the metadata
of the batch that they fall in, so they survive a kill as the rows do.
"""

import json
import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, Literal, NamedTuple

from drawbar.controller.control.status import Trip
from drawbar.controller.law_version import FIRST_LAW
from drawbar.controller.signals import Capabilities

FORMAT = 1
HEADER_KEY = b"drawbar"
EVENTS_KEY = b"events"
ENDING_KEY = b"ending"

RunStatus = Literal["completed", "tripped", "interrupted"]


class Event(NamedTuple):
    time: float
    kind: str
    detail: str


class Mark(NamedTuple):
    """Where and when the profile stops."""

    position: float
    arrival: float


@dataclass(frozen=True)
class Header:
    link: str
    started: str
    version: str
    truth: bool
    """Whether the plain names hold the simulator's truth or the best readings."""
    capabilities: Capabilities
    contactors: list[str]
    """Names of the bits of the contactor columns, from bit 0."""
    stops: list[Mark]
    profile_distance_m: float | None
    warnings: list[str]
    format: int = FORMAT
    law_version: int = FIRST_LAW
    """Of the control law in the release that wrote the log."""
    profile_ends_at_rest: bool | None = None
    """None in a log that does not say."""
    headings: list[int] = field(default_factory=list)
    """Of the leg to each stop and the one after the last: 1 up the route. Empty if all are."""
    under_test: str | None = None
    """Names the controller, if it is the user's and is judged as such."""
    supervised: bool = True
    """Whether our supervisor stood behind a user's controller in process."""

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> "Header":
        capabilities = Capabilities(**data["capabilities"])
        stops = [Mark(*stop) for stop in data["stops"]]
        return cls(**{**data, "capabilities": capabilities, "stops": stops})


@dataclass(frozen=True)
class Ending:
    """How a run ended. A log without one was cut short."""

    status: RunStatus
    wall_s: float | None = None
    timing: dict[str, Any] = field(default_factory=dict)
    trip: dict[str, Any] | None = None
    error: str | None = None
    """What broke the run off, if anything did."""
    energy: dict[str, float] | None = None
    could_not_stop: bool = False
    """The simulation went on after the controller had finished, and the vehicle never stood."""


def told_trip(trip: Trip | None) -> dict[str, Any] | None:
    return {"time_s": trip.time, "code": trip.code, "reason": trip.reason} if trip else None


def to_json(data: object, indent: int | None = None) -> str:
    """NumPy's numbers and arrays are written as Python's, and a path as text."""
    return json.dumps(plain(data), indent=indent, allow_nan=False, default=_builtin)


def _builtin(value: Any) -> Any:
    return plain(value.tolist()) if hasattr(value, "tolist") else str(value)


def plain(data: Any) -> Any:
    """The same in the types of JSON, which has no NaN or infinity: those become None."""
    if isinstance(data, Mapping):
        return {key: plain(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [plain(value) for value in data]
    if isinstance(data, float):
        return float(data) if math.isfinite(data) else None
    return data
