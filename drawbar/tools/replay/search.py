"""Finds the steps with the least overall error: least squares, from several starts if need be."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from drawbar.runs.columns import TIME, Floats
from drawbar.tools.replay.misfit import Misfit

_NUDGE = 3e-3  # steps, to find a slope: well above the jumps of a simulator with dry friction
_MOST_TRIALS = 40
_SETTLED = 1e-4  # the share of the squared error that a trial must still gain
_TETHER = 0.005  # of the error, for each step away: keeps what the log leaves open in bounds
_NEAR_NOISE = 1.5  # times the error that noise alone leaves: no other start can do much better
_CLOSE = 0.015  # an overall error that needs no other start either
_SAME = 0.01  # of the error: two starts that end so close have found the same minimum
_MOST_STARTS = 4
_SCOUTS = 5  # trials for each value, to find good starts
_SCOUTED = 2.0  # steps to either side: a factor of seven
_STRETCH = 60.0  # s, within which a wrong model does not get far along the route
NO_EFFECT = 1e-7  # the overall error that a whole step would change


@dataclass(frozen=True)
class Minimum:
    steps: Floats
    residuals: Floats
    slopes: Floats
    """Of each residual, by each step."""
    settled: bool

    @property
    def error(self) -> float:
        return float(np.linalg.norm(self.residuals))

    @property
    def effects(self) -> Floats:
        return np.asarray(np.linalg.norm(self.slopes, axis=0))


def search(misfit: Misfit, bounds: Floats) -> tuple[Minimum, int]:
    """The best minimum, and from how many starts. `bounds` are the lowest steps and the highest."""
    best, starts = _descend(misfit, np.ones(bounds.shape[1]), bounds), 1
    enough = max(_CLOSE, _NEAR_NOISE * misfit.noise())
    others = _other_starts(misfit, bounds)
    while starts <= _MOST_STARTS and not (best.error <= enough and best.settled):
        found, starts = _descend(misfit, next(others), bounds), starts + 1
        confirmed = abs(found.error - best.error) <= _SAME * best.error
        if found.error < best.error * (1 - _SETTLED):
            best = found
        if confirmed and best.effects.min() > NO_EFFECT:
            break
    return best, starts


def _other_starts(misfit: Misfit, bounds: Floats) -> Iterator[Floats]:
    count = bounds.shape[1]
    if any(np.ptp(rows[TIME]) > 2 * _STRETCH for _, rows in misfit.logs):
        yield _descend(misfit.restarted(_STRETCH), np.ones(count), bounds).steps
    low, high = np.clip(bounds, 1 - _SCOUTED, 1 + _SCOUTED)
    # A Latin hypercube, with a fixed seed so that a fit comes out the same each time.
    levels = np.tile(np.linspace(0.02, 0.98, _SCOUTS * count + 1), (count, 1))
    scouts = low + (high - low) * np.random.default_rng(0).permuted(levels, axis=1).T
    yield from sorted(scouts, key=lambda steps: float(np.linalg.norm(misfit(steps))))


def _descend(misfit: Misfit, start: Floats, bounds: Floats) -> Minimum:
    count, last = len(start), dict[bytes, Floats]()

    def residuals(steps: Floats) -> Floats:
        if (key := steps.tobytes()) not in last:
            last.clear()
            last[key] = misfit(steps)
        return last[key]

    def tethered(steps: Floats) -> Floats:
        errors = residuals(steps)
        return np.append(errors, _TETHER * np.linalg.norm(errors) * (steps - 1))

    def slopes(steps: Floats) -> Floats:
        errors = residuals(steps)
        nudges = np.diag(np.where(steps + _NUDGE > bounds[1], -_NUDGE, _NUDGE))
        columns = [(misfit(steps + nudge) - errors) / nudge.sum() for nudge in nudges]
        return np.vstack([np.transpose(columns), _TETHER * np.linalg.norm(errors) * np.eye(count)])

    found = least_squares(
        tethered,
        np.clip(start, bounds[0] + _NUDGE, bounds[1] - _NUDGE),
        slopes,
        bounds=tuple(bounds),
        xtol=1e-4,
        ftol=_SETTLED,
        gtol=1e-14,
        max_nfev=_MOST_TRIALS,
    )
    return Minimum(found.x, found.fun[:-count], found.jac[:-count], found.status > 0)
