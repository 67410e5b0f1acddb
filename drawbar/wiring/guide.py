"""Works out the guidance for a user's controller, from where the vehicle is."""

from bisect import bisect_right
from math import inf

from drawbar.controller.profiles.legs import legs_of
from drawbar.controller.profiles.profile import Profile
from drawbar.firmware_bridge.native.guidance import Guidance
from drawbar.hil_sim.monitor.kinds import CALLING
from drawbar.scenario.description import Scenario

_AT_REST = 0.02  # m/s: clear of the noise of an estimated speed, and no breach at a run's end
_HOLDING_TIME = 1.0  # s at rest before the run is over, in which a poor brake lets go
_DWELLING_TIME = 10.0  # s at rest short of the last leg, which a late controller may yet run
_OVERTIME = 2.0, 20.0  # times the profile's duration and seconds more, after which it is over
_GENTLE = 0.5  # of max_deceleration: the braking by which limits ahead are ranked
_ROUNDING = 1e-6  # s


class Guide:
    """Call `follow` at every tick. It knows the route and the vehicle as they are told."""

    def __init__(self, scenario: Scenario, profile: Profile) -> None:
        vehicle, sections = scenario.vehicle, scenario.route.whole_sections
        self._profile, self._dead = profile, scenario.route.dead_sections
        self._times, self._speeds = profile.times.tolist(), profile.speeds.tolist()
        self._starts = [-inf, *(section.start for section in sections[1:])]
        self._limits = [min(s.speed_limit or inf, vehicle.max_speed) for s in sections]
        self._gradients = [section.gradient for section in sections]
        self._length, self._braking = vehicle.length, _GENTLE * vehicle.max_deceleration
        self._ahead: dict[tuple[int, int, int], tuple[float, float, float]] = {}
        self._headings = [leg.heading for leg in legs_of(profile)]
        self._next, self._called, self._dwells = 0, False, False
        self._time = self._position = self._moved_at = 0.0
        self.latest_end = _OVERTIME[0] * profile.duration + _OVERTIME[1]
        self.done_at = inf

    def follow(self, time: float, position: float, speed: float) -> None:
        """The run is over once the profile has ended and, if it ends at rest, the vehicle too."""
        self._time, self._position, profile = time, position, self._profile
        if abs(speed) > _AT_REST:
            self._moved_at = time
        stops_to_leave = self._next < len(profile.stops) - profile.ends_at_rest
        waiting = _DWELLING_TIME if stops_to_leave else _HOLDING_TIME
        rested = time - self._moved_at >= waiting or not profile.ends_at_rest
        if time + _ROUNDING >= (profile.duration if rested else self.latest_end):
            self.done_at = min(self.done_at, time)
        if stops_to_leave:
            self._leave_stop(speed)

    def _leave_stop(self, speed: float) -> None:
        """A stop is left at its time, once the vehicle has called there or run far past it."""
        stops, index = self._profile.stops, self._next
        stop, before = stops[index], stops[index - 1].position if index else 0.0
        beyond = stop.heading * (self._position - stop.position)
        half = abs(stop.position - before) / 2
        self._called |= beyond > half or (beyond > -half and abs(speed) < CALLING)
        self._dwells |= self._called and abs(speed) <= _AT_REST and self._time >= stop.arrival
        if self._called and self._time + _ROUNDING >= stop.departure:
            self._next, self._called, self._dwells = index + 1, False, False

    def guidance(self) -> Guidance:
        """As things stood at the last call of `follow`."""
        stops, position = self._profile.stops, self._position
        heading = self._headings[self._next + self._dwells]  # in time to throw a reverser
        distance = due = inf
        if self._next < len(stops):
            stop = stops[self._next]
            distance, due = stop.heading * (stop.position - position), stop.arrival - self._time
        rear, middle, front = (
            bisect_right(self._starts, position - share * self._length) - 1 for share in (1, 0.5, 0)
        )
        if (key := (rear, front, heading)) not in self._ahead:
            self._ahead[key] = self._limits_from(*key)
        limit, lower, place = self._ahead[key]
        return Guidance(
            *self._reference(),
            stop_distance=distance,
            stop_time=due,
            speed_limit=limit,
            next_limit=lower,
            next_limit_distance=heading * (place - position),
            gradient=self._gradients[middle],
            dead_section_distance=self._to_dead_section(heading),
            direction=float(heading),
            done=float(self._time >= self.done_at),
        )

    def _reference(self) -> tuple[float, float]:
        times, speeds = self._times, self._speeds
        k = bisect_right(times, self._time)
        if not 0 < k < len(times):
            return speeds[-1 if k else 0], 0.0
        slope = (speeds[k] - speeds[k - 1]) / (times[k] - times[k - 1])
        return speeds[k - 1] + slope * (self._time - times[k - 1]), slope

    def _limits_from(self, rear: int, front: int, heading: int) -> tuple[float, float, float]:
        """The limit here; the lower one with the lowest braking curve, and where it is met."""
        limit, limits, starts = min(self._limits[rear : front + 1]), self._limits, self._starts
        if heading > 0:
            ahead = [(limits[k], starts[k]) for k in range(front + 1, len(limits))]
        else:
            ahead = [(limits[k], starts[k + 1] + self._length) for k in range(rear)]
        lower, place = min(
            (pair for pair in ahead if pair[0] < limit),
            key=lambda pair: pair[0] ** 2 + 2 * self._braking * heading * pair[1],
            default=(limit, heading * inf),
        )
        return limit, lower, place

    def _to_dead_section(self, heading: int) -> float:
        here = self._position
        ends = ((heading * (s.start - here), heading * (s.end - here)) for s in self._dead)
        return min((max(min(pair), 0.0) for pair in ends if max(pair) > 0.0), default=inf)
