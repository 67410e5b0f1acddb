"""How much noise a logged signal has, told from the signal itself."""

import numpy as np

from drawbar.runs.columns import Floats

_MEDIAN_SIZE = 0.6745  # of normal noise, in standard deviations
_COARSE = 0.3  # the share of repeated readings from which a signal may be coming in steps
_LEAST_FLICKERS = 6
_DOUBLINGS, _LEAST_MEANS = 4, 24  # noise is looked for in means of up to 16 readings
_MOST_GROWTH = 2.5  # for each doubling: noise grows by 2 at most, and a smooth signal by 5.7
_BEND = 3.0  # standard deviations off the line, which is no longer noise
_JUMP = 0.5  # of the distance off the line: what not knowing the moment of a jump comes to


def _off_line(time: Floats, values: Floats) -> Floats:
    """How far each inner reading is off the line between its neighbours, as a reading's noise."""
    share = (time[1:-1] - time[:-2]) / (time[2:] - time[:-2])
    off = values[1:-1] - (1 - share) * values[:-2] - share * values[2:]
    return np.asarray(np.abs(off) / np.sqrt(1 + share**2 + (1 - share) ** 2))


def noise_of(time: Floats, values: Floats) -> float:
    """The standard deviation of a signal's noise, or of its rounding if it comes in steps."""
    known = ~np.isnan(values)
    time, values = time[known], values[known]
    if len(values) < 3:
        return 0.0
    noise = float(np.median(_off_line(time, values))) / _MEDIAN_SIZE
    steps = np.diff(values)
    changes = steps[steps != 0]
    # Rounding flickers between two levels, which a true step does not.
    flickers = np.abs(changes[1:][np.isclose(changes[1:], -changes[:-1], rtol=1e-3, atol=0)])
    if len(changes) < (1 - _COARSE) * len(steps) and len(flickers) >= _LEAST_FLICKERS:
        return max(noise, float(np.median(flickers) / np.sqrt(12)))
    return noise


def lasting_noise(time: Floats, values: Floats) -> float:
    """The white noise that would add up to as much. Filtered noise is more than it looks."""
    noise = noise_of(time, values)
    for doubling in range(1, _DOUBLINGS + 1):
        if (count := len(time) // 2) < _LEAST_MEANS:
            break
        time, values = (x[: 2 * count].reshape(count, 2).mean(axis=1) for x in (time, values))
        longer = noise_of(time, values) * 2 ** (doubling / 2)
        if longer > _MOST_GROWTH * noise:
            break
        noise = max(noise, longer)
    return noise


def between_rows(time: Floats, values: Floats) -> Floats:
    """The doubt in each row that comes of joining the rows by lines, where the signal bends."""
    if len(values) < 3:
        return np.zeros(len(values))
    off = np.pad(_off_line(time, values), 1)
    return np.asarray(_JUMP * off * (off > _BEND * noise_of(time, values)))
