"""What all stages share: the setup, the mode, their records, and what a drive must offer."""

from drawbar.controller.control.context.arithmetic import (
    TINY,
    clamp,
    is_finite,
    max_abs,
    max_of,
    min_of,
    share_out,
    sum_of,
)
from drawbar.controller.control.context.mode import HELD, IN_SERVICE, Cue, Mode, ModeMachine
from drawbar.controller.control.context.protocols import Drive, DriveTraits, Machine
from drawbar.controller.control.context.records import (
    Demand,
    Efforts,
    Electric,
    Estimate,
    Friction,
    Grip,
    Situation,
    Verdict,
)
from drawbar.controller.control.context.setup import Setup
from drawbar.controller.control.status import Event, Finding, Status, Trip

__all__ = [
    "HELD",
    "IN_SERVICE",
    "TINY",
    "Cue",
    "Demand",
    "Drive",
    "DriveTraits",
    "Efforts",
    "Electric",
    "Estimate",
    "Event",
    "Finding",
    "Friction",
    "Grip",
    "Machine",
    "Mode",
    "ModeMachine",
    "Setup",
    "Situation",
    "Status",
    "Trip",
    "Verdict",
    "clamp",
    "is_finite",
    "max_abs",
    "max_of",
    "min_of",
    "share_out",
    "sum_of",
]
