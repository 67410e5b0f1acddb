"""What the stages hand on, in the order of a tick.

Each record has one writer: the stage that returns it, which keeps it from tick to tick. So a stage
that is given a later stage's record reads that of the tick before.
Forces and speeds are at the rims, and positive in the direction of travel.
"""

from dataclasses import dataclass, field
from math import inf, nan

from drawbar.controller.control.context.mode import Mode
from drawbar.controller.control.status import Trip
from drawbar.controller.model.track import Track
from drawbar.controller.signals import Command, Measurement


@dataclass(slots=True)
class Estimate:
    """What the sensors are taken to mean."""

    track: Track
    """As it is seen in the direction of travel, which is its `heading`."""
    wheel_speed: list[float]
    motor_force: list[float]
    flux: list[float]
    brake_force: list[float]
    """Of each driven axle's friction brake, from the commands and what has been learnt of it."""
    brake_ahead: list[float]
    """The same once the dead time has passed; and so for the trailers', and for all together."""
    trailer_force: float = 0.0
    trailer_ahead: float = 0.0
    friction_force: float = 0.0
    friction_ahead: float = 0.0
    brake_strength: float = 1.0
    """Of a full application at this speed, over what was told."""
    brake_lag: float = 0.0
    release_lag: float = 0.0
    dead_time: float = 0.0
    brake_delay: float = 0.0
    """From asking for a braking force until it acts, taking both together."""
    brake_known: bool = False
    """The friction brake has been seen at work."""
    time: float = 0.0
    elapsed: float = 0.0
    """Since the last tick."""
    speed: float = 0.0
    position: float = 0.0
    position_doubt: float = 0.0
    """By how much it may be out, when only wheels have counted it."""
    wear_doubt: float = 0.0
    """By how much more it may be ahead, until a marker has shown how worn the wheels are."""
    acceleration: float = 0.0
    mass: float = 1.0
    """Effective mass."""
    drag: float = 0.0
    """Effort that would hold the speed: resistance, track and unknown load."""
    unknown_load: float = 0.0
    recalibrated: bool = False
    """The wheel speeds may have moved for another reason than the wheels' motion."""
    reckoned_speed: float = 0.0
    """From the forces alone, so that slipping wheels cannot drag it along. It drifts."""
    stale: bool = False
    """The readings are those of an earlier tick."""
    ground_sensed: bool = False
    diameters_known: bool = False
    wheel_noise: float = 0.0
    ground_noise: float = 0.0
    """The standard deviations of one wheel's speed, and of the ground sensor's."""
    still: bool = False
    """The wheels stand, as far as their sensors can tell."""
    turned: bool = False
    """The drive has just been made ready for this heading."""
    false_axles: tuple[int, ...] = ()
    """Those whose speed sensor has failed."""
    doubted_axles: tuple[int, ...] = ()
    """Those, and any whose reading has just leapt. Their `wheel_speed` is the train's."""
    sensor_fault: str | None = None
    """What gave the first of them away."""


@dataclass(slots=True)
class Verdict:
    """What the supervisor makes of the readings."""

    current: float
    """The most that a motor may carry at its temperature."""
    trip: Trip | None = None
    emergency: bool = False
    """After a trip or a stop request. It stays set."""
    supplied: bool = True
    """False while a loss of the supply is being waited out."""
    false_axles: tuple[int, ...] = ()
    """Those whose speed sensor has been found wrong."""
    false_ground_speed: bool = False


@dataclass(slots=True)
class Demand:
    """What it takes to follow the profile, or to stop."""

    mode: Mode
    effort: float = 0.0
    """Negative brakes."""
    speed_error: float = 0.0
    """Positive when too slow."""
    holding_speed: bool = False
    """The profile is level here, so the drive may let the speed swing in its band."""
    coming_speed: float = nan
    """What the profile asks a few seconds from now; NaN if it is not being followed."""
    running_speed: float = 0.0
    """One at which the motors run by themselves, if the profile is content with it."""
    headroom: float = inf
    """By how much the speed may rise within the limits here and just ahead."""
    electric_share: float = 1.0
    """As in `Efforts`, for a dead section."""
    heading: int = 1
    offset: float = 0.0
    """The track that it is to face once it has turned."""
    done: bool = False
    """The run may end as soon as the drive is off."""
    overdue: bool = False
    """An emergency stop has had its time, so the run ends as it is."""
    failure: str | None = None
    """Says so if the vehicle then still moves."""


@dataclass(slots=True)
class Efforts:
    """The demand within the envelope and the jerk limit. Both act at once only in a start."""

    traction: float = 0.0
    braking: float = 0.0
    electric: bool = True
    """Whether the motors may do the braking; and how much of it they are to keep up."""
    electric_braking: float = inf
    electric_share: float = 1.0
    """Of their effort, that they may take from the line or give it. At zero the breaker opens."""
    per_axle: float = 0.0
    """What a working axle would be given if there were grip enough; negative in braking."""
    switch_off: bool = False
    """The drive is no longer needed, or no longer trusted."""
    full_brake: bool = False
    """Every brake goes fully on, with no slide protection."""
    release_time: float = 0.0
    """From a call to start until the effort has risen to the load, s."""


@dataclass(slots=True)
class Grip:
    """What each axle may be given just now."""

    current: float
    """Of each motor."""
    axle: list[float]
    """Force of each axle, either way."""
    trusted: list[int]
    """Axles that roll at the train's speed."""
    alarms: list[bool]
    """Whether each axle is held by its slip regulator."""
    ceiling: float = inf
    """Force of an axle that does not slip."""
    dry_ceiling: float = inf
    """The same on dry rail."""
    slipping: bool = False
    grip: float = inf
    """Adhesion coefficient lately met, for planning a stop."""
    soiled: bool = False
    """The rail has given way, and that is not yet forgotten."""
    used: float = 0.0
    """The most that the axles have used without a slip."""
    sand: bool = False
    regripped: list[int] = field(default_factory=list)
    """Held axles just found to roll: what they still differ by is their diameter."""


class Situation:
    """All that a drive is told, as one argument. A dataclass would be slow to make at each tick."""

    def __init__(
        self,
        measured: Measurement,
        last: Command,
        estimate: Estimate,
        demand: Demand,
        efforts: Efforts,
        grip: Grip,
        heeded: bool,
    ) -> None:
        self.measured, self.last, self.estimate = measured, last, estimate
        self.demand, self.efforts, self.grip = demand, efforts, grip
        self.heeded = heeded
        """False only in a replay whose readings answered other commands than these."""


@dataclass(slots=True)
class Electric:
    """What the drive asks of its converters and contactors. `Command` describes the setpoints."""

    current: list[float]
    field_current: list[float]
    voltage: list[float]
    torque: list[float]
    braking: list[float]
    """Each motor's braking force, which friction need not give."""
    tap: float = 0.0
    contactors: int = 0
    enable: bool = False
    reverse: bool = False
    turned: bool = False
    """No current flows, and the circuit suits the heading that is demanded."""
    available: float = inf
    """The traction that could be given at the next tick."""
    notch: int = 0
    """The row of the contactor table, from 1; negative in braking."""
    off: bool = False
    """Switching off is complete."""
    failure: str | None = None
    """Names a contactor that did not do as it was told."""


@dataclass(slots=True)
class Friction:
    """What is asked of the friction brakes, as shares of a full application."""

    axles: list[float]
    trailers: float
