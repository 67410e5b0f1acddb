"""The line, by position from the start of the run."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, model_validator

from drawbar.controller.descriptions.quantities import (
    Description,
    Gradient,
    Length,
    Position,
    Speed,
)

# Curve resistance over weight is this over the radius: the common 700/R kgf/t for standard gauge.
CURVE_RESISTANCE_LENGTH = 0.7  # m
MAX_MARKERS = 32_000  # a number fits one register


def check_rising(key: str, positions: Iterable[float]) -> None:
    """Raises ValueError."""
    for before, after in pairwise(positions):
        if after <= before:
            raise ValueError(
                f"{key}: {after:g} m follows {before:g} m; list them by rising position"
            )


class Section(Description):
    """Track from `start` to the next section. What is left out is level, straight or unlimited."""

    start: Position
    gradient: Gradient = 0.0
    """Positive uphill."""
    curve_radius: Length | None = None
    speed_limit: Speed | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if abs(self.gradient) > 0.5:
            raise ValueError(f"a gradient of {self.gradient:.0%} is no railway; check its unit")
        return self


class DeadSection(Description):
    """A stretch with no supply, such as a neutral section or a gap in a third rail."""

    start: Position
    end: Position


class Route(Description):
    """Gradients and curves act along the whole train. A limit holds while any of it is there."""

    name: str = ""
    sections: tuple[Section, ...] = ()
    stops: tuple[Position, ...] = ()
    """A plan stops at each; another profile is checked against them."""
    dead_sections: tuple[DeadSection, ...] = ()
    """The vehicle coasts through each with its breaker open. Its collector is at its front."""
    markers: Annotated[tuple[Position, ...], Field(max_length=MAX_MARKERS)] = ()
    """Beacons that tell a passing vehicle where it is."""
    length: Length | None = None
    """Default: as far as the last stop."""
    warnings: tuple[str, ...] | None = None
    """What was doubtful in the table that it was read from."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_rising("sections", (section.start for section in self.sections))
        check_rising("stops", self.stops)
        check_rising("markers", self.markers)
        check_rising("dead_sections", (x for s in self.dead_sections for x in (s.start, s.end)))
        return self

    @property
    def whole_sections(self) -> tuple[Section, ...]:
        """The sections, with a plain one in front if the first does not start at zero."""
        if self.sections and self.sections[0].start == 0:
            return self.sections
        return (Section(start=0.0), *self.sections)
