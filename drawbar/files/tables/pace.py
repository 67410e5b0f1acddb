"""Whether a run makes sense in seconds, where its table names no unit of time."""

import numpy as np

from drawbar.controller.descriptions import Vehicle
from drawbar.files.tables.column import Floats

# Minutes make every rate 60 times too high, and milliseconds 1000 times too low.
_TOO_QUICK, _TOO_SLOW = 3.0, 1 / 40  # of the most that the vehicle may do
_USUAL_RATE = 1.0  # m/s², where the vehicle is not known
_SHORTEST, _LONG, _LONGEST = 2.0, 600.0, 86_400.0  # s
_SPARSE = 90.0  # s between samples
_SPARSE_LOG = 5.0  # s between rows: too few to follow a drive's current
_MANY_SAMPLES = 8
_LEAST_SWING = 0.2  # of the top speed: less may be noise about a steady speed


def _rates(times: Floats, speeds: Floats) -> Floats:
    """Of each swing across the middle half of the range of speeds, which noise hardly changes."""
    least, swing = speeds.min(), np.ptp(speeds)
    if swing <= _LEAST_SWING * np.abs(speeds).max():
        return np.empty(0)
    sides = (speeds > least + 0.75 * swing).astype(int) - (speeds < least + 0.25 * swing)
    outside = np.flatnonzero(sides)
    crossings = np.flatnonzero(np.diff(sides[outside]))
    before, after = outside[crossings], outside[crossings + 1]
    return np.asarray(np.abs(speeds[after] - speeds[before]) / (times[after] - times[before]))


def _most(vehicle: Vehicle | None) -> float:
    return max(vehicle.max_acceleration, vehicle.max_deceleration) if vehicle else _USUAL_RATE


def absurdity(times: Floats, speeds: Floats, vehicle: Vehicle | None) -> str | None:
    """What is absurd in the run, and the units that would make sense of it."""
    most, rates, duration = _most(vehicle), _rates(times, speeds), times[-1]
    lasts = f"the run lasts {duration:g} s"
    if rates.size and np.median(rates) > _TOO_QUICK * most:
        return f"{lasts} and changes speed at {np.median(rates):.3g} m/s²; if they are min or h"
    if duration < _SHORTEST and (not rates.size or np.median(rates) > most):
        return f"{lasts}; if they are min or h"
    return _slowness(times, rates, most)


def absurdity_of_log(times: Floats, speeds: Floats, vehicle: Vehicle) -> str | None:
    """A step on a bench may be over in an instant, so only a slow log is doubted."""
    step, read = np.median(np.diff(times)), ~np.isnan(speeds)
    if step >= _SPARSE_LOG and len(times) >= _MANY_SAMPLES:
        return f"its rows are {step:g} s apart; if they are ms or µs"
    return _slowness(times, _rates(times[read], speeds[read]), _most(vehicle))


def _slowness(times: Floats, rates: Floats, most: float) -> str | None:
    duration, step = times[-1], np.median(np.diff(times))
    lasts = f"the run lasts {duration:g} s"
    if rates.size and duration > _LONG and rates.max() < _TOO_SLOW * most:
        return f"{lasts} and changes speed at only {rates.max():.2g} m/s²; if they are ms or µs"
    is_sparse = step > _SPARSE and len(times) >= _MANY_SAMPLES
    if (duration > _LONGEST or is_sparse) and not (rates > _TOO_SLOW * most).any():
        return f"{lasts}, with {step:g} s between samples; if they are ms or µs"
    return None
