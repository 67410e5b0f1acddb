"""Makes one breach of each episode beyond a limit, however the rows are cut into batches."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from drawbar.hil_sim.monitor.kinds import Breach, Kind

Floats = NDArray[np.float64]

MOST_LISTED = 100  # of one kind; the rest are only counted, so that memory is bounded
_APART = 1.0  # s: what comes again sooner is the same episode
_ROUNDING = 1e-9  # s


class Findings:
    """The breaches of a run so far."""

    def __init__(self) -> None:
        self.count = 0
        self._kept: dict[str, list[Breach]] = {}

    def add(self, breach: Breach) -> None:
        self.count += 1
        kept = self._kept.setdefault(breach.kind.name, [])
        if len(kept) < MOST_LISTED:
            kept.append(breach)

    def listed(self) -> list[Breach]:
        """By time."""
        return sorted((b for kept in self._kept.values() for b in kept), key=lambda b: b.time)


@dataclass
class _Episode:
    start: float
    last: float
    """The latest row beyond the tolerance."""
    unbroken_since: float
    size: float = 0.0
    limit: float = 0.0
    part: str = ""
    counts: bool = False
    recovered: bool = False
    """Whether it has been back within the limit itself since `last`."""


class Episodes:
    """Watches one quantity of several like parts, such as the current of each motor.

    An episode lasts until all of them have been back within the limit, and a second has passed.
    So a value that hovers about the tolerance makes one breach.
    """

    def __init__(self, kind: Kind, findings: Findings, parts: Sequence[str] = ("",)) -> None:
        self._kind, self._findings, self._parts = kind, findings, parts
        self._open: _Episode | None = None
        self._was_over = False

    def add(self, time: Floats, values: Floats, limit: Floats | float = 0.0) -> None:
        """`values` has a row for each part; `limit` is one number, or one for each time."""
        kind, values = self._kind, np.atleast_2d(values)
        excess = np.fmax.reduce(values) - limit
        over = excess > kind.tolerance * (limit if kind.relative else 1.0)
        if self._open is None and not over.any():
            self._was_over = False
            return
        limits, seen = np.broadcast_to(limit, time.shape), 0
        for first, end in np.flatnonzero(np.diff(over, prepend=False, append=False)).reshape(-1, 2):
            self._note_recovery(excess[seen:first])
            episode = self._episode_at(float(time[first]), goes_on=self._was_over and first == 0)
            episode.last, episode.recovered, seen = float(time[end - 1]), False, end
            worst = first + int(np.argmax(excess[first:end]))
            if excess[worst] > episode.size:
                episode.size, episode.limit = float(excess[worst]), float(limits[worst])
                episode.part = self._parts[int(np.nanargmax(values[:, worst]))]
            episode.counts |= self._is_breach(episode)
        self._note_recovery(excess[seen:])
        self._was_over = bool(over[-1])

    def close(self) -> None:
        """End the episode that is under way, if one is."""
        episode, self._open = self._open, None
        if episode and episode.counts:
            duration = episode.last - episode.start
            self._findings.add(
                Breach(
                    self._kind, episode.start, duration, episode.size, episode.limit, episode.part
                )
            )

    def _note_recovery(self, excess: Floats) -> None:
        if self._open and (excess <= 0.0).any():
            self._open.recovered = True

    def _episode_at(self, time: float, goes_on: bool) -> _Episode:
        if self._open and self._open.recovered and time - self._open.last > _APART:
            self.close()
        if self._open is None:
            self._open = _Episode(time, time, time)
        elif not goes_on:
            self._open.unbroken_since = time
        return self._open

    def _is_breach(self, episode: _Episode) -> bool:
        kind = self._kind
        return (
            not kind.patience
            or episode.last - episode.unbroken_since > kind.patience + _ROUNDING
            or episode.size > kind.at_once * (episode.limit if kind.relative else 1.0)
        )
