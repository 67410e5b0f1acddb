"""Learns the friction brake's lag, dead time and strength from how the speed answers it.

Each guess at the lag, the dead time and the load has a Kalman filter of its own for

    dv/dt = m·push - g·f(t) - known - d

where f is the guess's brake as told, m and g are what the motors and the brake truly do over what
was told, and d is the unknown load.
The guess whose filter has been least surprised is believed (Magill, IEEE Trans. Automatic
Control 10, 1965). The load is guessed too because a vehicle at rest gives no linear reading of it,
and an untold hill delays a start just as a slow brake does.
"""

from collections import deque
from dataclasses import dataclass
from math import exp
from typing import NamedTuple

import numpy as np

from drawbar.controller.control.context import Setup, clamp

SLIP_UNSEEN = 10  # periods for which a slip may have grown before it was seen

_LAG_FACTORS = (1.0, 0.6, 1.5, 2.1, 2.9, 3.8, 5.0, 6.5)  # of the told lag, which comes first
_RELEASE_FACTORS = (1.0, 0.6, 1.6, 2.5)  # of a release lag, if one is told
_MORE_DEAD_TIMES = (0.0, 0.1, 0.2, 0.3, 0.45, 0.7, 1.0)  # s beyond the told one
_LOADS = np.linspace(-2.4, 2.4, 9)  # standard deviations from the load that was estimated
_LOAD_STEP = 0.4  # of one: what each guess's filter must still find
_DOUBT = 10.0  # χ² by which any other guess must beat what was told
_HYSTERESIS = 3.0  # χ² by which a guess must beat the one that is believed
_MOST_SURPRISE = 9.0  # χ² of one reading: more is a bump, whichever guess is right
_HOPELESS = 60.0  # χ² behind the best, from which a guess can still come back
_STRENGTHS = (0.45, 1.5)  # of the told one: a weaker brake has failed, and is left to trip
_STRENGTH_SPREAD = 0.25  # before any braking
_LEAST_SPREAD = 0.08  # of the strength, at each new application: pads and loads change
_MASS_SPREAD = 0.1  # of m, which also takes up an error of the gear's efficiency
_LOAD_DRIFT = 0.004  # of max_acceleration per √s: slow, so that d does not pass for the brake
_MODEL_ERROR = 0.015  # m/s: the wheels' creep changes with the force
_CRAWL = 0.3  # m/s: below it a toothed wheel says only that the vehicle is slow
_APPLIED = 0.02  # of a full application: less teaches nothing
_KNOWN_AFTER = 2.0  # s of braking
_V, _D, _M, _G = 0, 1, 2, 3


class Motion(NamedTuple):
    """Means over one period. Forces are over the told mass, so in m/s²."""

    speed: float
    noise: float
    push: float
    known: float


class Prior(NamedTuple):
    """What is believed when the brake goes on."""

    load: float
    load_spread: float
    lightness: float


@dataclass(frozen=True, slots=True)
class Guess:
    place: tuple[int, int]
    lag: float
    release_lag: float
    dead_time: float


class BrakeLearner:
    """Is fed once a `period`. Its arrays have an axis each for lags, dead time and load."""

    def __init__(self, setup: Setup, period: float, level: float) -> None:
        brake = setup.vehicle.friction_brake
        lag, dead = (brake.lag, brake.dead_time) if brake else (period, 0.0)
        self._setup, self._period = setup, period
        self._lags = [(lag * factor, lag * factor) for factor in _LAG_FACTORS]
        """As it applies, and as it releases."""
        if brake and (release := brake.release_lag):
            self._lags = [(on, release * f) for f in _RELEASE_FACTORS for on, _ in self._lags]
        self._dead_times = [dead + more for more in _MORE_DEAD_TIMES]
        self._late = [round(time / period) for time in self._dead_times]
        self._costs = np.full((len(self._lags), len(self._late), len(_LOADS)), _DOUBT)
        self._costs[0, 0] = 0.0
        self.best, self._spread = Guess((0, 0), *self._lags[0], dead), _STRENGTH_SPREAD
        self.gain: float | None = None
        """g, once the brake has slowed the vehicle."""
        self._levels = [level] * len(self._lags)
        self._means = np.full((len(self._lags), self._late[-1] + 2), level)
        """Each lag's mean level in each period, the newest first."""
        self.load = 0.0
        """The d that goes with them."""
        self._filters: _Filters | None = None
        self._last = Motion(0.0, 0.0, 0.0, 0.0)
        self._braked_for = 0.0
        self._before: deque[tuple[Guess, float | None, float, np.ndarray, float]]
        self._before = deque(maxlen=SLIP_UNSEEN)

    @property
    def level(self) -> float:
        """Of the brake that is believed, once its dead time has passed."""
        return self._levels[self.best.place[0]]

    @property
    def known(self) -> bool:
        """Whether it has been seen at work."""
        return self._braked_for > _KNOWN_AFTER

    @property
    def may_drag(self) -> bool:
        """Whether it could still be on, if it were far slower than it is believed to be."""
        return not self.known and bool(self._means[-1].max() >= _APPLIED)

    def past(self) -> list[tuple[float, float]]:
        """The age and size of its levels that are still on their way, the oldest first."""
        means, late = self._means[self.best.place[0]].tolist(), self._late[self.best.place[1]]
        older = [(k * self._period, (means[k] + means[k - 1]) / 2) for k in range(late, 0, -1)]
        return [*older, (0.0, self.level)]

    def follow(self, command: float) -> None:
        """Every guess lags this command, a share of a full application."""
        period, before = self._period, self._levels
        lags = [off if command < y else on for y, (on, off) in zip(before, self._lags)]
        self._levels = [
            command + (level - command) * exp(-period / lag) for level, lag in zip(before, lags)
        ]
        changes = zip(before, self._levels, lags)
        self._means[:, 1:] = self._means[:, :-1]
        self._means[:, 0] = [command + (old - new) * lag / period for old, new, lag in changes]

    def pause(self, retract: bool = False) -> None:
        """The speed says nothing of the brake just now; nor, with `retract`, has it of late."""
        if retract and self._before:
            self.best, self.gain, self._spread, self._costs, self._braked_for = self._before[0]
        self._filters = None
        self._before.clear()

    def learn(self, motion: Motion, prior: Prior) -> None:
        """Call it after `follow`."""
        last, self._last, scale = self._last, motion, self._setup.speed_scale
        brake = self._setup.vehicle.friction_brake
        if not brake or self._means[-1].max() < _APPLIED:
            self.pause()
        elif not self._filters:
            self._begin(motion, prior)
        else:
            # From one period's mean speed to the next, both periods' forces count by half.
            levels = ((self._means[:, :-1] + self._means[:, 1:]) / 2)[:, self._late, None]
            push, known = (motion.push + last.push) / 2, (motion.known + last.known) / 2
            full = brake.deceleration * brake.friction_at(motion.speed)
            self._filters.predict(push, known, full * levels, self._period)
            noise, crawl = motion.noise + _MODEL_ERROR * scale, _CRAWL * scale
            self._before.append((self.best, self.gain, self._spread, self._costs, self._braked_for))
            self._costs = self._costs + self._filters.correct(motion.speed, noise, crawl)
            braking = motion.speed > crawl and self.level * full > 2 * max(push, 0.0)
            self._braked_for += self._period * (braking and self.level > _APPLIED)
            self._choose(self._filters, braking)

    def _begin(self, motion: Motion, prior: Prior) -> None:
        self._costs = self._costs.min(axis=2, keepdims=True) + _LOADS * _LOADS
        gain, spread = self.gain or prior.lightness, max(self._spread, _LEAST_SPREAD)
        self._filters = _Filters(
            self._costs.shape,
            (motion.speed, prior.load + prior.load_spread * _LOADS, prior.lightness, gain),
            (motion.noise + _MODEL_ERROR, _LOAD_STEP * prior.load_spread, _MASS_SPREAD, spread),
            _LOAD_DRIFT * self._setup.vehicle.max_acceleration,
        )

    def _choose(self, filters: "_Filters", braking: bool) -> None:
        self._costs = costs = np.minimum(self._costs - self._costs.min(), _HOPELESS)
        if costs[self.best.place].min() > _HYSTERESIS:
            lag, dead, _ = (int(k) for k in np.unravel_index(costs.argmin(), costs.shape))
            self.best = Guess((lag, dead), *self._lags[lag], self._dead_times[dead])
        place = (*self.best.place, int(costs[self.best.place].argmin()))
        self.load = float(filters.state[_D][place])
        if braking:  # under power, an error of the motors' effort would pass for the brake's
            self.gain = clamp(float(filters.state[_G][place]), *_STRENGTHS)
            self._spread = float(filters.covariance[_G, _G][place]) ** 0.5


class _Filters:
    """One for each guess. No sum is left to a library, so that a run replays on any machine."""

    def __init__(
        self,
        shape: tuple[int, ...],
        means: tuple[float | np.ndarray, ...],
        spreads: tuple[float, ...],
        drift: float,
    ) -> None:
        self.state = np.array([np.broadcast_to(mean, shape) for mean in means])
        self.covariance, self._drift = (
            np.multiply.outer(np.diag(spreads) ** 2, np.ones(shape)),
            drift,
        )

    def predict(self, push: float, known: float, brakes: np.ndarray, period: float) -> None:
        (speed, load, mass, strength), covariance = self.state, self.covariance
        speed += (mass * push - strength * brakes - known - load) * period
        moving = speed > 0.0  # brakes do not push back
        speed *= moving

        def moved(rows: np.ndarray) -> np.ndarray:
            change = push * rows[_M] - brakes * rows[_G] - rows[_D]
            return np.asarray((rows[_V] + period * change) * moving)

        row = moved(covariance)
        row[_V] = moved(row)
        covariance[_V] = covariance[:, _V] = row
        covariance[_D, _D] += self._drift**2 * period

    def correct(self, speed: float, noise: float, crawl: float) -> np.ndarray:
        """Gives each one's cost: -2·ln of its likelihood."""
        row, error = self.covariance[_V].copy(), max(speed, crawl) - self.state[_V]
        heeds = (error < 0.0) | (speed > crawl)
        variance = row[_V] + noise * noise
        gain = row * (heeds / variance)
        self.state += gain * error
        self.covariance -= gain[:, None] * row
        surprise = np.minimum(error * error / variance, _MOST_SURPRISE)
        return np.asarray(heeds * (surprise + np.log(variance / (noise * noise))))
