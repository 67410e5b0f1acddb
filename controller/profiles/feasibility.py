"""Says before a run where the vehicle cannot follow its profile, and why."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from drawbar.controller.descriptions import Route, Vehicle
from drawbar.controller.display_units import RAILWAY, DisplayUnits, Scale, display_units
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
    units: DisplayUnits = RAILWAY

    def __str__(self) -> str:
        span = f"From {self.start:.1f} s to {self.end:.1f} s"
        if self.end == self.start:
            span = f"At {self.start:.1f} s"
        return f"{span} (at {self.units.distance(self.position)}) {self.detail}"


def find_shortfalls(profile: Profile, vehicle: Vehicle, route: Route) -> list[Shortfall]:
    mechanics, track = Mechanics(vehicle), Track(route, vehicle)
    reference, legs = Reference(profile.unfolded, vehicle.max_jerk), legs_of(profile)
    units = display_units(vehicle)
    found: list[Shortfall] = []
    latest: dict[str, Shortfall] = {}
    period = max(_SAMPLE_PERIOD, profile.duration / _MOST_SAMPLES)
    for time in np.arange(0.0, profile.duration, period).tolist():
        reference.move_to(time)
        while legs and time >= legs[0].departure:
            track = track.facing(legs[0].heading, legs.popleft().offset)
        for cause, excess, detail in _excesses(reference, mechanics, track, units):
            last = latest.get(cause)
            if not last or time - last.end > max(_JOINED_WITHIN, 1.5 * period):
                last = latest[cause] = Shortfall(
                    time, time, track.place(reference.position), "", 0.0, units
                )
                found.append(last)
            last.end = time
            if excess > last.excess:
                last.excess, last.detail = excess, detail
    found += [*_missed_stops(profile, route, units), *_stranded(profile, mechanics, track, units)]
    return sorted(found, key=lambda shortfall: shortfall.start)


def _setting(value: float, scale: Scale, rim_unit: str, units: DisplayUnits) -> str:
    """A value that the user wrote. A bench's is written at the rim, so it is given both ways."""
    return scale(value) + (f" ({value:.3g} {rim_unit} at the rim)" if units.on_bench else "")


def _excesses(
    reference: Reference, mechanics: Mechanics, track: Track, units: DisplayUnits
) -> Iterator[tuple[str, float, str]]:
    vehicle, speed, acceleration = mechanics.vehicle, reference.speed, reference.acceleration
    limit = track.speed_limit(reference.profile_position)
    if reference.profile_speed > limit * 1.005:
        owner = "the vehicle's max_speed" if limit == vehicle.max_speed else "the line's limit"
        asked = f"the profile asks for {units.speed(reference.profile_speed)}"
        yield (
            "speed",
            reference.profile_speed / limit,
            f"{asked}; {owner} is {_setting(limit, units.speed, 'm/s', units)}",
        )
    key = "max_acceleration" if acceleration > 0 else "max_deceleration"
    if (excess := abs(acceleration) / getattr(vehicle, key)) > _TOLERANCE:
        asked = f"the profile asks for {units.acceleration(abs(acceleration))}"
        allowed = _setting(getattr(vehicle, key), units.acceleration, "m/s²", units)
        yield key, excess, f"{asked}; the vehicle's {key} is {allowed}"
    pull = -mechanics.weight * track.drag(reference.position) - mechanics.resistance(0.0)
    if 0 < (friction := mechanics.friction_brake) < pull:
        danger = (
            f"the descent pulls with {units.effort(pull)}, but the friction brakes hold only "
            f"{units.effort(friction)}, so an emergency stop would run away"
        )
        yield "holding", pull / friction, danger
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
        kind = "torque" if units.on_bench and force > 0 else cause
        asked = f"the profile needs {units.effort(abs(force))} of {kind} at {units.speed(speed)}"
        yield cause, abs(force) / max(most, 1e-9), f"{asked}; {reason} {units.effort(most)}"


def _limit_of_effort(mechanics: Mechanics, speed: float) -> str:
    vehicle, unlimited = mechanics.vehicle, float("inf")
    limits = {
        "adhesion allows": mechanics.adhesion_limit(speed),
        "max_effort allows": vehicle.max_effort or unlimited,
        "max_power allows": (vehicle.max_power or unlimited) / speed,
        "the motors and the supply give": mechanics.envelope.motor_traction.at(speed),
    }
    return min(limits, key=lambda name: limits[name])


def _missed_stops(profile: Profile, route: Route, units: DisplayUnits) -> Iterator[Shortfall]:
    marks = np.array([0.0, *(stop.position for stop in profile.stops)])
    for stop in route.stops:
        furthest = np.maximum.accumulate(profile.positions)
        if stop < furthest[-1] + _STOP_TOLERANCE and abs(marks - stop).min() > _STOP_TOLERANCE:
            time = float(np.interp(stop, furthest, profile.times))
            yield Shortfall(time, time, stop, "the profile passes a stop of the route", 1.0, units)


def _stranded(
    profile: Profile, mechanics: Mechanics, line: Track, units: DisplayUnits
) -> Iterator[Shortfall]:
    """Each dead section in which the profile stops, or which it enters too slowly to coast out."""
    run = profile.unfolded
    for leg in legs_of(profile):
        track, position = line.facing(leg.heading, leg.offset), leg.start - _GAP_CLEARANCE
        while (gap := track.next_gap(position))[0] - _GAP_CLEARANCE < min(leg.end, run.distance):
            entry, position = max(gap[0] - _GAP_CLEARANCE, leg.start), gap[1]
            time, speed = _passing(run, entry)
            needed = _clearing_speed(mechanics, track, entry, position + _GAP_CLEARANCE, speed)
            name = f"the dead section at {units.distance(min(map(track.place, gap)))}"
            if entry == leg.start > 0.0:
                continue  # it was named at the end of the leg before
            if leg.end < position + _GAP_CLEARANCE or entry == leg.start:
                detail = f"the profile stands in {name}, where the vehicle cannot start"
            elif speed < needed:
                speeds = f"{units.speed(speed)}; it needs {units.speed(needed)} to coast out"
                detail = f"the profile enters {name} at {speeds}"
            else:
                continue
            yield Shortfall(time, time, track.place(entry), detail, 1.0, units)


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
