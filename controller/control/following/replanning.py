"""Plans the rest of a leg again when the vehicle has been held up, or cannot brake as planned.

The new plan counts on the grip, the mass and the brakes as they have been found. If it would then
be late, it counts on full effort after all: slip control finds what the rail has.
"""

from itertools import pairwise
from math import inf

import numpy as np

from drawbar.controller.control.context import Estimate, Event, Grip, Setup, clamp
from drawbar.controller.control.following.gaps import unsupplied
from drawbar.controller.control.following.journey import Journey
from drawbar.controller.control.following.quick_plan import (
    CELLS_IN_A_TICK,
    Ability,
    Cell,
    Work,
    run_in,
)
from drawbar.controller.control.following.speed_caps import SpeedCaps
from drawbar.controller.profiles.profile import Profile

_LATE = 2.0, 0.02  # s, and of the time left: feedback makes up less than that at little cost
_POOR_BRAKING = 0.85  # of the plan's
_PAUSE = 4.0  # s from one plan to the next, and the least before the braking for the stop
_MOVING = 1.0  # m/s: a slower vehicle may have stalled, which a new plan must not hide
_NEAREST = 20.0  # m from the stop
_CELL = 15.0  # m on average
_CELLS = 40, 300  # the fewest and the most
_EFFORT_USE, _BRAKING_USE = 0.9, 0.85  # the rest is for feedback
_SPEED_RESERVE = 0.005  # of max_speed, under each limit, besides the speed band
_LEAST_SPEED = 0.8  # of a limit, however low it is
_ON_TIME = 0.5  # s


class Replanning:
    def __init__(self, setup: Setup, journey: Journey, caps: SpeedCaps) -> None:
        self._setup, self._journey, self._caps = setup, journey, caps
        self._work: Work[None] | None = None
        self._due = 0.0

    def step(self, estimate: Estimate, grip: Grip) -> None:
        """Call it at each tick of a leg."""
        if self._work:
            if next(self._work, self) is self:
                self.drop()
        elif estimate.time >= self._due and (cause := self._cause(estimate)):
            self._due, self._work = estimate.time + _PAUSE, self._plan(estimate, grip, cause)

    def drop(self) -> None:
        """A plan that is being made is no longer wanted."""
        self._work = None

    def _cause(self, estimate: Estimate) -> str | None:
        journey, scale, time = self._journey, self._setup.speed_scale, estimate.time
        reference, left = journey.reference, journey.mark - estimate.position
        speed, braking = estimate.speed, self._caps.net(self._caps.level_braking[0], 0.0)
        stopping = speed * (_PAUSE + speed / (2 * _BRAKING_USE * braking))
        if speed < _MOVING * scale or not max(stopping, _NEAREST * scale) < left < inf:
            return None
        late = (reference.position - estimate.position) / max(reference.speed, speed)
        if late > _LATE[0] + _LATE[1] * (journey.arrival - time):
            return f"{late:.1f} s behind"
        if braking < _POOR_BRAKING * min(journey.braking, self._setup.service_braking):
            return f"it can brake at only {braking:.2f} m/s²"
        return None

    def _plan(self, estimate: Estimate, grip: Grip, cause: str) -> Work[None]:
        """The estimate moves on meanwhile, so the start is noted first."""
        setup, journey, told = self._setup, self._journey, self._setup.mechanics.effective_mass
        time, position, speed = estimate.time, estimate.position, estimate.speed
        found = self._ability(_EFFORT_USE, estimate.mass, grip.grip)
        hoped = self._ability(1.0, min(estimate.mass, told), inf)
        cells = yield from self._lay_cells(estimate, position)
        for able in (found, hoped):
            run = yield from run_in(cells, able, speed, journey.timetabled - time)
            if run and time + run.times[-1] <= journey.timetabled:
                break
        if not run:
            return
        coasting = np.array([*run.coasting, False])
        profile = Profile(time + np.array(run.times), np.array(run.speeds), coasting)
        yield
        journey.revise(profile, position)
        late = journey.arrival - journey.timetabled
        outcome = f"{late:.1f} s late" if late > _ON_TIME else "on time"
        setup.events.append(Event(estimate.time, "replan", f"{cause}; to arrive {outcome}"))

    def _ability(self, use: float, mass: float, grip: float) -> Ability:
        setup, mechanics, levels = self._setup, self._setup.mechanics, self._caps.level_braking
        adhesion = grip * mechanics.axle_weight * len(setup.working)
        return Ability(
            lambda speed: use * min(mechanics.max_effort(speed), adhesion) / mass,
            lambda speed: mechanics.resistance(speed) / mechanics.effective_mass,
            use * setup.vehicle.max_acceleration,
            lambda cell, stops: _BRAKING_USE * self._caps.net(levels[not stops], cell.pull),
        )

    def _lay_cells(self, estimate: Estimate, position: float) -> Work[list[Cell]]:
        """They are shortest at both ends. Each limit is met early, for the jerk and the brakes."""
        setup, track, length = self._setup, estimate.track, self._journey.mark - position
        count = round(clamp(length / (_CELL * setup.speed_scale), *_CELLS))
        shares = (k / count for k in range(count + 1))
        ends = (position + length * s * s * (1.0 + 2 * (1.0 - s)) for s in shares)
        after, top = self._journey.reference.width / 2, setup.vehicle.max_speed
        before = after + estimate.brake_delay
        per_weight, cells = setup.mechanics.weight / setup.mechanics.effective_mass, []
        for k, (start, end) in enumerate(pairwise(ends)):
            near = track.lowest_limit(start - after * top, end + before * top)
            limit = track.lowest_limit(start - after * near, end + before * near)
            speed = max(limit - _SPEED_RESERVE * top - setup.speed_band, _LEAST_SPEED * limit)
            pull = per_weight * track.drag((start + end) / 2)
            cells.append(Cell(end - start, speed, pull, not unsupplied(track, start, end, limit)))
            if k % (CELLS_IN_A_TICK // 2) == 0:
                yield
        return cells
