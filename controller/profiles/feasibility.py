"""Says before a run where the vehicle cannot follow its profile, and why."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from drawbar.controller.descriptions import Route, Vehicle
from drawbar.controller.model.mechanics import Mechanics
from drawbar.controller.model.track import Track
from drawbar.controller.profiles.legs import legs_of
from drawbar.controller.profiles.profile import Profile
from drawbar.controller.profiles.reference import Reference

_SAMPLE_PERIOD = 0.25  # s, widened so that a long run takes no longer to check
_MOST_SAMPLES = 20_000
_TOLERANCE = 1.02
_STOP_TOLERANCE = 5.0  # m
_JOINED_WITHIN = 3.0  # s
_GAP_CLEARANCE, _GAP_SAMPLES = 5.0, 50  # m either side of a dead section with no power; and points
_WALKING = 1.0  # m/s, with which a dead section should be left


@dataclass
class Shortfall:
    start: float
    end: float
    position: float
    detail: str
    """At the worst point."""
    excess: float

    def __str__(self) -> str:
        span = f"From {self.start:.1f} s to {self.end:.1f} s"
        if self.end == self.start:
            span = f"At {self.start:.1f} s"
        return f"{span} (at {self.position:.0f} m) {self.detail}"


def find_shortfalls(profile: Profile, vehicle: Vehicle, route: Route) -> list[Shortfall]:
    mechanics, track = Mechanics(vehicle), Track(route, vehicle)
    reference, legs = Reference(profile.unfolded, vehicle.max_jerk), legs_of(profile)
    found: list[Shortfall] = []
    latest: dict[str, Shortfall] = {}
    period = max(_SAMPLE_PERIOD, profile.duration / _MOST_SAMPLES)
    for time in np.arange(0.0, profile.duration, period).tolist():
        reference.move_to(time)
        while legs and time >= legs[0].departure:
            track = track.facing(legs[0].heading, legs.popleft().offset)
        for cause, excess, detail in _excesses(reference, mechanics, track):
            last = latest.get(cause)
            if not last or time - last.end > max(_JOINED_WITHIN, 1.5 * period):
                last = latest[cause] = Shortfall(
                    time, time, track.place(reference.position), "", 0.0
                )
                found.append(last)
            last.end = time
            if excess > last.excess:
                last.excess, last.detail = excess, detail
    found += [*_missed_stops(profile, route), *_stranded(profile, mechanics, track)]
    return sorted(found, key=lambda shortfall: shortfall.start)


def _force(newtons: float) -> str:
    return f"{newtons / 1000:.1f} kN" if newtons >= 1000 else f"{newtons:.1f} N"


def _excesses(
    reference: Reference, mechanics: Mechanics, track: Track
) -> Iterator[tuple[str, float, str]]:
    vehicle, speed, acceleration = mechanics.vehicle, reference.speed, reference.acceleration
    limit = track.speed_limit(reference.profile_position)
    if reference.profile_speed > limit * 1.005:
        owner = "the vehicle's max_speed" if limit == vehicle.max_speed else "the line's limit"
        asked = f"the profile asks {3.6 * reference.profile_speed:.1f} km/h"
        yield (
            "speed",
            reference.profile_speed / limit,
            f"{asked}; {owner} is {3.6 * limit:.1f} km/h",
        )
    key = "max_acceleration" if acceleration > 0 else "max_deceleration"
    if (excess := abs(acceleration) / getattr(vehicle, key)) > _TOLERANCE:
        asked = f"the profile asks {abs(acceleration):.2f} m/s²"
        yield key, excess, f"{asked}; the vehicle's {key} is {getattr(vehicle, key):.2f} m/s²"
    pull = -mechanics.weight * track.drag(reference.position) - mechanics.resistance(0.0)
    if 0 < (friction := mechanics.friction_brake) < pull:
        danger = (
            f"the descent pulls with {_force(pull)} and friction brakes with {_force(friction)}"
        )
        yield "holding", pull / friction, f"{danger}, so an emergency stop would run away"
    if speed <= 0 or reference.coasting:
        return
    level = mechanics.effective_mass * acceleration + mechanics.resistance(speed)
    # Rounding smears a corner of the profile across the change of gradient that it belongs to.
    reach = speed * reference.width / 2
    drags = (track.drag(reference.position + offset) for offset in (-reach, 0.0, reach))
    force = min((level + mechanics.weight * drag for drag in drags), key=abs)
    if force > 0:
        cause, most = "effort", mechanics.max_effort(speed)
    else:
        cause, most = "braking", mechanics.friction_brake + mechanics.max_electric_brake(speed)
    if abs(force) > most * _TOLERANCE + 1e-3 * mechanics.effective_mass:
        reason = _limit_of_effort(mechanics, speed) if force > 0 else "the brakes give"
        asked = f"the profile needs {_force(abs(force))} of {cause} at {3.6 * speed:.0f} km/h"
        yield cause, abs(force) / max(most, 1e-9), f"{asked}; {reason} {_force(most)}"


def _limit_of_effort(mechanics: Mechanics, speed: float) -> str:
    vehicle, unlimited = mechanics.vehicle, float("inf")
    limits = {
        "adhesion allows": mechanics.adhesion_limit(speed),
        "max_effort allows": vehicle.max_effort or unlimited,
        "max_power allows": (vehicle.max_power or unlimited) / speed,
        "the motors and the supply give": mechanics.envelope.motor_traction.at(speed),
    }
    return min(limits, key=lambda name: limits[name])


def _missed_stops(profile: Profile, route: Route) -> Iterator[Shortfall]:
    marks = np.array([0.0, *(stop.position for stop in profile.stops)])
    for stop in route.stops:
        furthest = np.maximum.accumulate(profile.positions)
        if stop < furthest[-1] + _STOP_TOLERANCE and abs(marks - stop).min() > _STOP_TOLERANCE:
            time = float(np.interp(stop, furthest, profile.times))
            yield Shortfall(time, time, stop, "the profile passes a stop of the route", 1.0)


def _stranded(profile: Profile, mechanics: Mechanics, line: Track) -> Iterator[Shortfall]:
    """Each dead section in which the profile stops, or which it enters too slowly to coast out."""
    run = profile.unfolded
    for leg in legs_of(profile):
        track, position = line.facing(leg.heading, leg.offset), leg.start - _GAP_CLEARANCE
        while (gap := track.next_gap(position))[0] - _GAP_CLEARANCE < min(leg.end, run.distance):
            entry, position = max(gap[0] - _GAP_CLEARANCE, leg.start), gap[1]
            time, speed = _passing(run, entry)
            needed = _clearing_speed(mechanics, track, entry, position + _GAP_CLEARANCE, speed)
            name = f"the dead section at {min(map(track.place, gap)):.0f} m"
            if entry == leg.start > 0.0:
                continue  # it was named at the end of the leg before
            if leg.end < position + _GAP_CLEARANCE or entry == leg.start:
                detail = f"the profile stands in {name}, where the vehicle cannot start"
            elif speed < needed:
                speeds = f"{3.6 * speed:.0f} km/h; it needs {3.6 * needed:.0f} km/h to coast out"
                detail = f"the profile enters {name} at {speeds}"
            else:
                continue
            yield Shortfall(time, time, track.place(entry), detail, 1.0)


def _passing(run: Profile, position: float) -> tuple[float, float]:
    """The time and the speed there. Between two points, v² is linear in the distance."""
    speed = float(np.sqrt(np.interp(position, run.positions, run.speeds**2)))
    before = int(np.searchsorted(run.positions, position, "right")) - 1
    mean = (speed + run.speeds[before]) / 2
    since = (position - run.positions[before]) / mean if mean else 0.0
    return float(run.times[before] + since), speed


def _clearing_speed(
    mechanics: Mechanics, track: Track, start: float, end: float, speed: float
) -> float:
    """v² = v_out² + 2·∫drag·dx/Me, to the worst point on the way."""
    places = np.linspace(start, end, _GAP_SAMPLES).tolist()
    drags = [mechanics.resistance(speed) + mechanics.weight * track.drag(x) for x in places]
    work = np.cumsum(drags).max() * (end - start) / _GAP_SAMPLES
    return float(np.sqrt(max(2 * work / mechanics.effective_mass, 0.0) + _WALKING**2))
