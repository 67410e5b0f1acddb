"""A satellite receiver's fixes as channels, with the speed worked out where it is not logged."""

from dataclasses import dataclass
from math import nan
from pathlib import Path

import numpy as np

from drawbar.files.hints import WARNING, Note
from drawbar.files.places import Place
from drawbar.files.tables.loggers.channels import Channels, Floats, cells_of

_EQUATOR, _ECCENTRICITY_SQUARED = 6_378_137.0, 6.694_379_99e-3  # m, and 1, of WGS 84
_SHORTEST_STEP = 0.9  # s: over less, a step is mostly the rounding of the positions
_STANDING = 0.25  # m/s: an end of the track that is slower is at rest
_MOVING = 2.0  # m/s, above the wander of a receiver at rest
_LEAST_MOVING_FIXES = 5
_AGREEMENT = 1.12  # closer than knots are to mph, the nearest two units of speed
_COVERED = 0.9  # of the track's time, that logged speeds must span
_LONG_GAP, _GAP_STEPS = 10.0, 5  # s, and usual steps


@dataclass(slots=True)
class Fix:
    line: int
    time: float
    latitude: float = nan
    longitude: float = nan
    elevation: float = nan
    speed: float = nan


def _steps(latitudes: Floats, longitudes: Floats) -> Floats:
    """Metres between neighbours, by the ellipsoid's two radii of curvature there."""
    north, east = np.radians(latitudes), np.unwrap(np.radians(longitudes))
    middle = (north[1:] + north[:-1]) / 2
    shrink = 1 - _ECCENTRICITY_SQUARED * np.sin(middle) ** 2
    across = _EQUATOR / np.sqrt(shrink)
    along = across * (1 - _ECCENTRICITY_SQUARED) / shrink
    return np.asarray(np.hypot(along * np.diff(north), across * np.cos(middle) * np.diff(east)))


def _speeds_from_positions(times: Floats, latitudes: Floats, longitudes: Floats) -> Floats:
    """The mean over the steps either side of each fix, which keeps the distance."""
    rows: list[int] = []
    for row in np.flatnonzero(np.isfinite(latitudes + longitudes)).tolist():
        if not rows or times[row] - times[rows[-1]] >= _SHORTEST_STEP:
            rows.append(row)
    if len(rows) < 2:
        return np.full(len(times), nan)
    steps, spans = _steps(latitudes[rows], longitudes[rows]), np.diff(times[rows])
    speeds = np.convolve(steps, [1, 1]) / np.convolve(spans, [1, 1])
    for end, inner in ((0, 1), (-1, -2)):  # at a steady rate, a step's mean is that of its ends
        speed = 2 * speeds[end] - speeds[inner]
        speeds[end] = speed if speed > _STANDING else 0.0
    return np.asarray(np.interp(times, times[rows], speeds))


def _best_speeds(times: Floats, logged: Floats, derived: Floats, path: Path, note: Note) -> Floats:
    known = np.isfinite(logged)
    if np.isnan(derived).all():
        return logged
    if known.sum() < 2 or np.ptp(times[known]) < _COVERED * np.ptp(times):
        note(f"{path}: the speed is not logged throughout, so it is worked out from the positions")
        return derived
    moving = known & (derived > _MOVING)
    if moving.sum() >= _LEAST_MOVING_FIXES:
        ratio = float(np.median(logged[moving] / derived[moving]))
        if not 1 / _AGREEMENT < ratio < _AGREEMENT:
            note(
                f"{WARNING}{path}: its speeds are {ratio:.2f} times what its positions give, as "
                "if in another unit, so the speed is worked out from the positions"
            )
            return derived
    return logged


def _tell_of_gaps(times: Floats, path: Path, note: Note) -> None:
    steps = np.diff(times)
    if (gaps := steps > max(_LONG_GAP, _GAP_STEPS * np.median(steps))).any():
        note(
            f"{WARNING}{path}: there is no fix for {steps.max():g} s from "
            f"{times[steps.argmax()]:g} s (gaps in all: {gaps.sum()}); the speed is taken to "
            "change evenly across each"
        )


def channels_of(fixes: list[Fix], path: Path, note: Note) -> Channels:
    if len(fixes) < 2:
        raise Place(path).error((), "it has fewer than two fixes with a time; record a track")
    if fixes[0].time > fixes[-1].time and (np.diff([fix.time for fix in fixes]) <= 0).all():
        note(f"{path}: the newest fix comes first, so the fixes were reversed")
        fixes = fixes[::-1]
    times, latitudes, longitudes, elevations, logged = np.array(
        [(fix.time, fix.latitude, fix.longitude, fix.elevation, fix.speed) for fix in fixes]
    ).T
    times = np.round(times - times[0], 6)
    if (back := np.diff(times) < 0).any():
        place = Place(path, fixes[int(back.argmax()) + 1].line)
        raise place.error((), "this fix is older than the one before; keep one run to a file")
    derived = _speeds_from_positions(times, latitudes, longitudes)
    speeds = _best_speeds(times, logged, derived, path, note)
    _tell_of_gaps(times, path, note)
    columns = (times, speeds, latitudes, longitudes, elevations)
    return Channels(
        ["time", "speed", "latitude", "longitude", "elevation"],
        ["s", "m/s", "deg", "deg", "m"],
        lambda index: cells_of(columns[index]),
        [fix.line for fix in fixes],
        clock=0,
    )
