"""Tells a recorded run backwards from a logger's noise about zero."""

from typing import NamedTuple

import numpy as np

from drawbar.controller.descriptions import Trace
from drawbar.controller.profiles.profile import Array, spells, standing_speed

_LOUDEST = 0.5  # m/s: a logger at rest may read this far from zero
_NOISE_SHARE = 0.1  # of the top speed that way, in a run that reverses
_SHORTEST_MOVE = 1.0  # m
_LIKE_A_MOVE = 5.0  # m in one spell, however fast the rest of the run is


class _Spell(NamedTuple):
    """Successive samples of one sign."""

    rows: slice
    peak: float
    distance: float


def _spells(times: Array, speeds: Array) -> list[_Spell]:
    """Those above zero."""
    above, bounds = np.maximum(speeds, 0.0), spells(speeds > 0.0)
    peaks = np.maximum.reduceat(above, bounds[:, 0]).tolist()
    distances = np.add.reduceat(above * np.gradient(times), bounds[:, 0]).tolist()
    return [
        _Spell(slice(*rows), peak, distance)
        for rows, peak, distance in zip(bounds.tolist(), peaks, distances, strict=True)
    ]


def runs_backwards(speeds: Array) -> bool:
    return bool(speeds.min() < -_LOUDEST)


def without_noise(times: Array, speeds: Array) -> Array:
    """In a run that reverses, noise of either sign would ask for a turn at every sample."""
    if not runs_backwards(speeds):
        return np.maximum(speeds, 0.0)
    quiet = np.where(np.abs(speeds) > standing_speed(speeds), speeds, 0.0)
    for way in (1, -1):
        slow = _NOISE_SHARE * (way * speeds).max()
        for rows, peak, distance in _spells(times, way * quiet):
            if peak <= _LOUDEST and (peak < slow or distance < _SHORTEST_MOVE):
                quiet[rows] = 0.0
    return quiet


def trace_warnings(trace: Trace) -> list[str]:
    """All that is doubtful in a recorded run: what its reader found, and moves taken for noise."""
    return [*(trace.warnings or ()), *_lost_move(trace)]


def _lost_move(trace: Trace) -> list[str]:
    """Of the longest spell that was taken for noise, if it may have been meant as a move."""
    times, speeds = np.array(trace.time_s), np.array(trace.speed_m_s)
    dropped, top = np.abs(without_noise(times, speeds) - speeds), np.abs(speeds).max()
    doubtful = [
        spell
        for way in (1, -1)
        for spell in _spells(times, dropped * (way * speeds > 0.0))
        if spell.distance >= (_SHORTEST_MOVE if spell.peak > top / 2 else _LIKE_A_MOVE)
    ]
    if not doubtful:
        return []
    rows, peak, distance = max(doubtful, key=lambda spell: spell.distance)
    way = "backwards" if speeds[rows.start] < 0.0 else "forwards"
    return [
        f"profile: from {times[rows.start] - times[0]:g} s the table runs {distance:.0f} m "
        f"{way} at no more than {peak:.2g} m/s, which is taken for a logger's noise at rest; "
        "if it is a move, write the profile as phases"
    ]
