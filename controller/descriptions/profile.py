"""The ways to say what speed to run at."""

from math import sqrt
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from drawbar.controller.descriptions.quantities import (
    Acceleration,
    Description,
    Duration,
    Fraction,
    Length,
    SignedAcceleration,
    Speed,
    SpeedOrZero,
    Time,
)


class Trapezoid(Description):
    """Accelerate, run, brake. Give running_time or max_speed."""

    distance: Length
    running_time: Duration | None = None
    """From start to stop."""
    max_speed: Speed | None = None
    acceleration: Acceleration
    braking_retardation: Acceleration
    """The net rate of slowing."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.only_key("running_time", "max_speed")
        shortest, fastest = sqrt(4 * self.k * self.distance), sqrt(self.distance / self.k)
        if self.running_time and self.running_time < shortest:
            raise ValueError(
                f"{self.distance:g} m cannot be run in {self.running_time:g} s at these rates; "
                f"write a running_time of at least {shortest + 0.05:.1f} s, or raise the rates"
            )
        if self.max_speed and self.max_speed > fastest:
            raise ValueError(
                f"max_speed cannot be reached within {self.distance:g} m; "
                f"write at most {3.6 * fastest - 0.05:.1f} km/h"
            )
        return self

    @property
    def k(self) -> float:
        """Accelerating to V and braking from it take 2·k·V of time and k·V² of distance."""
        return (1 / self.acceleration + 1 / self.braking_retardation) / 2


class Quadrilateral(Trapezoid):
    """Accelerate, coast, brake. Give running_time or max_speed."""

    coasting_retardation: SignedAcceleration | None = None
    """Default: the vehicle's own, on the level."""


class Phase(Description):
    """`accelerate` and `brake` take a rate; `run` and `coast` a time, distance or end speed.

    After `reverse`, at rest, the phases run the other way.
    """

    kind: Literal["accelerate", "run", "coast", "brake", "dwell", "reverse"]
    rate: Acceleration | None = None
    to: SpeedOrZero | None = None
    """The speed at its end. A brake phase with no end given stops."""
    time: Duration | None = None
    distance: Length | None = None


class Trace(Description):
    """A recorded run held in the scenario itself, as run folders store it."""

    time_s: tuple[float, ...]
    speed_m_s: tuple[float, ...]
    coasting: tuple[bool, ...] | None = None
    """For each sample, whether power is off until the next."""
    planned: bool = False
    """It was worked out from `plan`."""
    warnings: tuple[str, ...] | None = None
    """What was doubtful in the table that it was read from. Each run repeats them."""


class Plan(Description):
    """A run worked out for the scenario's vehicle and route."""

    kind: Literal["fastest", "least_energy"] | None = None
    """Default: least_energy if running_time is given, else fastest."""
    running_time: Duration | None = None
    """For least_energy: over all legs, without the dwells."""
    distance: Length | None = None
    """Where the run ends. Default: at the end of the route."""
    grip: Annotated[Fraction, Field(gt=0)] | None = None
    """The most force over weight that the rail is expected to give. Default: dry rail's."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.kind == "least_energy" and self.running_time is None:
            raise ValueError("kind least_energy needs the time allowed; add running_time: 90 s")
        if self.kind == "fastest" and self.running_time is not None:
            raise ValueError("running_time does not apply to the fastest run; remove it or kind")
        return self


class ProfileSettings(Description):
    """Exactly one of trapezoid, quadrilateral, phases, trace and plan."""

    trapezoid: Trapezoid | None = None
    quadrilateral: Quadrilateral | None = None
    phases: Annotated[tuple[Phase, ...], Field(min_length=1)] | None = None
    trace: Trace | None = None
    plan: Plan | None = None
    repeat: Annotated[int, Field(ge=1, le=100_000)] = 1
    """How many times the profile is run."""
    dwell: Time = 20.0
    """The stand between repeats, and at each stop of a plan."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.only_key(
            "trapezoid", "quadrilateral", "phases", "trace", "plan", otherwise=", or a file"
        )
        return self
