"""Judges a signal against its band, in one pass over the log."""

import math
from typing import NamedTuple

import numpy as np

from drawbar.runs.columns import Flags
from drawbar.runs.judging.bands import Band, bands, signal_pairs
from drawbar.runs.judging.evidence import Evidence
from drawbar.runs.judging.verdict import Finding
from drawbar.runs.judging.windows import ROUNDING, AbsentError, UnmetError, Windows
from drawbar.scenario.checks.description import Check
from drawbar.scenario.checks.levels import like


class _Point(NamedTuple):
    time: float
    signal: int
    value: float
    limit: float
    excess: float
    """Beyond the nearer limit: negative inside the band, NaN if anything is not a number."""


def judge_signal(check: Check, evidence: Evidence, windows: Windows) -> Finding:
    words = _Wording(check, *signal_pairs(check, evidence))
    watch = _Watch(len(words.signals), check.grace or 0.0)
    for band in bands(check, evidence):
        watch.add(band, windows.hold(band.times))
    point = watch.failure or watch.worst
    if point is None:
        raise windows.flaw or UnmetError("no tick lies in its window", float(windows.starts[0]))
    if windows.flaw and not watch.failure:
        raise windows.flaw

    failed = True
    if math.isnan(point.excess):
        message = words.told(point)
    elif watch.failure:
        message = words.beyond(point)
        message += f" for {check.grace:g} s or more" if check.grace else ""
        if watch.worst and watch.worst.excess > point.excess:
            message += f"; at worst {words.told(watch.worst)}"
    elif watch.unfinished:
        point, since = watch.unfinished
        message = (
            f"{words.beyond(point)}; the run ended during this excursion, which began at "
            f"{since:.3f} s, and grace forgives only one that is seen to end"
        )
        if not evidence.whole:
            raise AbsentError(message, point.time)
    elif never_inside := watch.never_inside():
        point = never_inside
        message = (
            f"{words.beyond(point)}, and outside for its whole window, which grace does not forgive"
        )
    else:
        failed = False
        margin = words.amount(abs(point.excess), difference=True)
        where = "outside, within the grace" if point.excess > 0 else "inside"
        message = f"at worst {words.told(point)}, {margin} {where}"
    return Finding(
        outcome="failed" if failed else "passed",
        message=message,
        time_s=point.time,
        signal=words.signals[point.signal],
        value=point.value,
    )


class _Wording(NamedTuple):
    """Points in words, in the unit that the check was written in."""

    check: Check
    signals: list[str]
    followed: list[str]

    def amount(self, value: float, *, difference: bool = False) -> str:
        check = self.check
        level = next(x for x in (check.tolerance, check.max, check.min) if x is not None)
        return like(level, value, check.unit, difference=difference)

    def told(self, point: _Point) -> str:
        name, at = self.signals[point.signal], f"at {point.time:.3f} s"
        if math.isnan(point.excess):
            unknown = self.followed[point.signal] if math.isfinite(point.value) else name
            return f"{unknown} is not a number {at}"
        return f"{name} is {self.amount(point.value)} {at}"

    def beyond(self, point: _Point) -> str:
        if math.isnan(point.excess):
            return self.told(point)
        side = "above" if point.value > point.limit else "below"
        limit = self.amount(point.limit)
        just = "just " * (limit == self.amount(point.value))  # the two are rounded alike
        return f"{self.told(point)}, {just}{side} {limit}"


class _Watch:
    def __init__(self, count: int, grace: float) -> None:
        self._grace = grace
        self._outside_since = np.full((count, 1), math.nan)
        self.failure: _Point | None = None
        self.worst: _Point | None = None
        self.unfinished: tuple[_Point, float] | None = None
        """An excursion that is going on at the latest row, and when it began."""
        self._firsts: list[_Point] = []
        self._was_inside = np.zeros(count, bool)

    def add(self, band: Band, inside: Flags) -> None:
        with np.errstate(invalid="ignore"):  # an infinite value less an absent limit
            excess = np.maximum(band.low - band.values, band.values - band.high)
        excess[~np.isfinite(band.values)] = math.nan
        unknown, outside = np.isnan(excess), ~(excess <= 0)
        if self._grace:
            failing = (unknown & inside) | self._lasting(band, self._excursions(outside, inside))
            self._note_unforgiven(band, excess, inside)
        else:
            failing = outside & inside
        if self.failure is None and failing.any():
            row = int(failing.any(axis=0).argmax())
            self.failure = _point(band, excess, int(failing[:, row].argmax()), row)
        ranked = np.where(unknown | ~inside, -math.inf, excess)
        if ranked.max() > (self.worst.excess if self.worst else -math.inf):
            row, signal = divmod(int(ranked.T.argmax()), len(ranked))
            self.worst = _point(band, excess, signal, row)

    def never_inside(self) -> _Point | None:
        """The first judged row of a signal that was outside its band on every one."""
        return next((first for first in self._firsts if not self._was_inside[first.signal]), None)

    def _excursions(self, outside: Flags, in_window: Flags) -> Flags:
        """One begins only in a window, and goes on past its end until the signal is back."""
        rows = np.arange(1, outside.shape[1] + 1)
        carried = np.where(np.isnan(self._outside_since), -1, 0)
        last_out = np.maximum.accumulate(np.where(outside & in_window, rows, carried), axis=1)
        last_back = np.maximum.accumulate(np.where(outside, -1, rows), axis=1)
        return np.asarray(last_out > last_back)

    def _note_unforgiven(self, band: Band, excess: np.ndarray, in_window: Flags) -> None:
        self._was_inside |= ((excess <= 0) & in_window).any(axis=1)
        if not self._firsts and in_window.any():
            row = int(in_window.argmax())
            self._firsts = [_point(band, excess, signal, row) for signal in range(len(excess))]
        since, self.unfinished = self._outside_since[:, 0], None
        if not np.isnan(since).all():
            signal = int(np.nanargmin(since))
            self.unfinished = _point(band, excess, signal, -1), float(since[signal])

    def _lasting(self, band: Band, outside: Flags) -> Flags:
        """Where a signal has been outside its band, without a break, for the whole grace."""
        earlier = np.hstack([~np.isnan(self._outside_since), outside[:, :-1]])
        left_at = np.where(outside & ~earlier, band.times, math.nan)
        since = np.fmax(np.fmax.accumulate(left_at, axis=1), self._outside_since)
        self._outside_since = np.where(outside[:, -1:], since[:, -1:], math.nan)
        return np.asarray(outside & (band.times - since > self._grace - ROUNDING))


def _point(band: Band, excess: np.ndarray, signal: int, row: int) -> _Point:
    value, low, high = (float(part[signal, row]) for part in band[1:])
    limit = low if low - value > value - high else high
    return _Point(float(band.times[row]), signal, value, limit, float(excess[signal, row]))
