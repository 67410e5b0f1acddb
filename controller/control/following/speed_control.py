"""Runs from stop to stop: waits, follows the profile or the handle, and steers to the mark.

The speed limits and a braking curve to the next stop cap the acceleration a, whatever the profile
or the driver asks. The effort is then F = Me·a + drag.
"""

from math import inf, isnan, nan, sqrt

from drawbar.controller.circuits.reversing import Reversing
from drawbar.controller.control.context import (
    HELD,
    Cue,
    Demand,
    Efforts,
    Estimate,
    Event,
    Grip,
    Mode,
    ModeMachine,
    Setup,
    clamp,
)
from drawbar.controller.control.following.approach import Approach
from drawbar.controller.control.following.gaps import electric_share
from drawbar.controller.control.following.journey import Journey
from drawbar.controller.control.following.replanning import Replanning
from drawbar.controller.control.following.speed_caps import SpeedCaps
from drawbar.controller.control.following.tracking import (
    CLOSING,
    BandTracking,
    Tracking,
)
from drawbar.controller.profiles.profile import Profile
from drawbar.controller.profiles.reference import Reference

_ROUNDING_JERK = 0.9  # of the jerk planned with, so that feedback has some left in a corner
_MOVING = 0.06  # m/s: twice the speed that counts as rest
_FAR_BEHIND = 5  # m: a smaller gap is closed while braking
_CLOSING_SLACK = 1.3  # of the time left, that closing the gap may take before it is too late
_SETTLING_TIME = 0.7  # s at a crawl before the holding brake goes on
_STANDING_TIME = 0.2  # s at rest before the run ends
_LONGEST_SETTLING = 10.0  # s, beyond the brake's own time, after which it ends as it is
_BRAKING_TO_TURN = -0.5  # of the handle, if a driver has left the vehicle running the wrong way
_BRAKE_RESERVE = 1.15  # over max_deceleration, to make up for an error
_ROUNDING = 1e-9  # m/s²: a coast's effort is zero, not the rounding error of its drag


class SpeedControl:
    def __init__(self, setup: Setup, profile: Profile, modes: ModeMachine) -> None:
        self._setup, self._vehicle, self._modes = setup, setup.vehicle, modes
        self.reference = Reference(profile.unfolded, _ROUNDING_JERK * setup.jerk)
        self.demand, self._journey = Demand(modes.mode), Journey(profile, self.reference)
        if profile.departure is None:  # else it turns first
            self.demand.heading = self._journey.heading
        self._most_acceleration = setup.vehicle.max_acceleration
        self._caps, self._scale = SpeedCaps(setup), setup.speed_scale
        tracking = BandTracking if setup.speed_band else Tracking
        self._tracking = tracking(setup, self._journey, self._caps)
        self._approach = Approach(setup, self._journey, self._caps, self.reference.width)
        self._replanning = Replanning(setup, self._journey, self._caps)
        self._replans = profile.planned if setup.settings.replan is None else setup.settings.replan
        self._crawling_since, self._moved_at = inf, 0.0
        self._late: bool | None = None
        """Judged once, when the profile begins to brake."""

    def step(
        self, estimate: Estimate, grip: Grip, efforts: Efforts, handle: float, backwards: bool
    ) -> Demand:
        """`grip` and `efforts` are of the tick before. With no `handle`, follow the profile."""
        demand, by_hand = self.demand, not isnan(handle)
        self.reference.move_to(estimate.time)
        self._caps.review(estimate, grip)
        demand.coming_speed, demand.running_speed = nan, 0.0
        demand.electric_share = electric_share(self._setup, estimate)
        heading = (-1 if backwards else 1) if by_hand else self._journey.heading
        if demand.mode is Mode.TURN or heading != estimate.track.heading:
            self._turn(estimate, heading, min(handle, 0.0) if by_hand else _BRAKING_TO_TURN)
        elif by_hand:
            self._drive_by_hand(estimate, clamp(handle, -1.0, 1.0))
        else:
            self._follow(estimate, grip, efforts)
        return demand

    def _turn(self, estimate: Estimate, heading: int, handle: float) -> None:
        """No power is given against the heading that is wanted, and it changes only at rest."""
        demand, journey = self.demand, self._journey
        if estimate.turned and heading == estimate.track.heading:
            self._cue(Cue.TURNED)
            way = "forwards" if heading > 0 else "backwards"
            self._setup.events.append(Event(estimate.time, "reverse", way))
            return
        if demand.mode is not Mode.TURN:
            self._drive_by_hand(estimate, max(handle, -1.0))
        if (
            demand.mode in HELD
            and estimate.still
            and self._setup.reversing is not Reversing.NOT_AT_ALL
        ):
            self._cue(Cue.REVERSE)
            demand.heading, demand.offset = heading, heading * journey.heading * journey.offset

    def _follow(self, estimate: Estimate, grip: Grip, efforts: Efforts) -> None:
        demand, journey, time = self.demand, self._journey, estimate.time
        if demand.mode is Mode.HOLD:
            if journey.departure >= journey.end:
                demand.done = time >= journey.end and self._has_settled(estimate)
            elif time >= journey.departure - self.reference.width / 2 - efforts.release_time:
                self._leave(estimate)
        if demand.mode is not Mode.HOLD:
            demand.done = time >= journey.end and journey.mark == inf
            if self._replans:
                self._replanning.step(estimate, grip)
                journey.reference.move_to(time)
            left = self._approach.left(estimate)
            self._note_motion(estimate, grip, left)
            self._run(estimate, left)

    def _leave(self, estimate: Estimate) -> None:
        """However late it is, a vehicle with brakes comes to rest at a stop."""
        stands = estimate.still or estimate.speed < self._setup.rest_speed
        if stands or not (self._journey.leg and self._vehicle.friction_brake):
            self._depart(estimate.time)

    def _has_settled(self, estimate: Estimate) -> bool:
        """Whether the holding brake has brought the vehicle to rest, or has had its time."""
        if not self._vehicle.friction_brake:
            return True
        self._moved_at = self._moved_at if estimate.still else estimate.time
        patience = _LONGEST_SETTLING + estimate.dead_time + 2 * estimate.brake_lag
        return (
            estimate.time - self._moved_at >= _STANDING_TIME
            or estimate.time - self._crawling_since > patience
        )

    def _cue(self, cue: Cue) -> None:
        self.demand.mode = self._modes.take(cue)

    def _depart(self, time: float) -> None:
        self._cue(Cue.DEPART)
        self._tracking.restart()
        self._crawling_since = inf
        self._setup.events.append(Event(time, "departure"))

    def _note_motion(self, estimate: Estimate, grip: Grip, left: float) -> None:
        """Wheels that spin against the holding brake have found all the grip there is."""
        if grip.slipping or estimate.speed > _MOVING * self._scale:
            if self.demand.mode is Mode.START:
                self._cue(Cue.MOVE)
        elif estimate.speed <= 0.0 < left - self._approach.near:
            self._cue(Cue.FALL_SHORT)

    def _run(self, estimate: Estimate, left: float) -> None:
        demand, approach, time = self.demand, self._approach, estimate.time
        if time < self._journey.braking_from:
            self._late = None
        elif self._late is None:
            self._late = self._is_too_late(estimate)
        if self._late or approach.is_due(time) or left < 0.0:
            acceleration = approach.acceleration(estimate, demand, left)
            if approach.spent:
                self._settle(time)
        else:
            acceleration = min(
                self._tracking.acceleration(estimate, demand),
                self._caps.for_stop(estimate, left, 1.0),
            )
        demand.effort = 0.0 if demand.mode is Mode.HOLD else self._effort(estimate, acceleration)
        if left < 0.0 and not self._setup.traits.balances_load:  # its least effort could creep on
            demand.effort = min(demand.effort, 0.0)

    def _is_too_late(self, estimate: Estimate) -> bool:
        """Whether braking with the profile would end so far short that power is needed again."""
        behind = max(self._journey.reference.position - estimate.position, 0.0)
        closing = 2 * sqrt(behind / (CLOSING * self._setup.service_braking))
        time_left = self._journey.arrival - estimate.time
        return behind > _FAR_BEHIND * self._scale and closing > _CLOSING_SLACK * time_left

    def _settle(self, time: float) -> None:
        """Arrive after a moment at a crawl; at once if the brake is still on, or it is to go on."""
        self._crawling_since = min(self._crawling_since, time)
        journey = self._journey
        hurried = (
            journey.next_departure < min(time, journey.end) and not self._vehicle.friction_brake
        )
        if hurried or self._approach.last_braking or time - self._crawling_since >= _SETTLING_TIME:
            self._cue(Cue.ARRIVE)
            self._replanning.drop()
            self._journey.arrive()
            self._late = None
            self._setup.events.append(Event(time, "arrival", f"stop {self._journey.leg}"))

    def _effort(self, estimate: Estimate, acceleration: float) -> float:
        """Within the speed limits and the service braking, and ready for a gradient just ahead."""
        setup, here = self._setup, estimate.position
        limited = self._caps.for_speed_limits(estimate, self.demand)
        acceleration = min(min(acceleration, limited), self._most_acceleration)
        hardest = min(
            self._approach.softest(estimate.speed), _BRAKE_RESERVE * setup.service_braking
        )
        effort = estimate.mass * max(acceleration, -hardest) + estimate.drag
        if abs(effort) > _ROUNDING * estimate.mass:
            ahead = here + estimate.speed * estimate.brake_delay
            track = estimate.track
            change = setup.mechanics.weight * (track.drag(ahead) - track.drag(here))
            if min(effort, effort + change) < 0.0:
                effort += change
        return 0.0 if abs(effort) < _ROUNDING * estimate.mass else effort

    def _drive_by_hand(self, estimate: Estimate, handle: float) -> None:
        """The handle is a share of the most effort, or of the service braking."""
        setup, demand = self._setup, self.demand
        demand.holding_speed, demand.speed_error = False, inf
        self._replanning.drop()
        if demand.mode is Mode.HOLD and handle > 0.0:
            self._depart(estimate.time)
        elif handle <= 0.0 and estimate.speed < setup.rest_speed:
            self._cue(Cue.ARRIVE)
            demand.effort = 0.0
        elif estimate.speed > _MOVING * self._scale:
            self._cue(Cue.MOVE)
        if demand.mode is not Mode.HOLD:
            braking = estimate.mass * self._setup.service_braking
            asked = handle * (setup.mechanics.max_effort(estimate.speed) if handle > 0 else braking)
            effort = self._effort(estimate, (asked - estimate.drag) / estimate.mass)
            # A handle that has been let go never gives power.
            demand.effort = effort if handle > 0.0 else min(effort, 0.0)
