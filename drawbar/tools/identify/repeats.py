"""Readings that a device gives again, because it has not measured anew."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from drawbar.tools.identify.ripple import Array

_SOME = 0.25  # of the ticks under power: fewer repeats are a sensor's steps
_CLEAR_JUMP = 0.004  # of the highest voltage: a reading that changes by less follows closely enough


class Repeats(NamedTuple):
    new: NDArray[np.bool_]
    """Which readings are worth fitting."""
    interval: float
    """Between two renewals, s. Zero if the readings keep up with the ticks."""


def find_repeats(time: Array, asked: Array, current: Array, voltage: Array) -> Repeats:
    """Under power the shaft gathers speed, so a voltage that stands still then is an old one."""
    jumps = np.diff(voltage, prepend=np.inf)
    new = (jumps != 0) | (np.diff(current, prepend=np.inf) != 0)
    driven = (asked > 0) & (voltage > 0.2 * voltage.max())
    if (driven & new).any() and (driven & ~new).sum() > _SOME * driven.sum():
        is_coarse = np.median(np.abs(jumps[driven & new])) > _CLEAR_JUMP * voltage.max()
        if is_coarse:
            turning = voltage > 0.2 * voltage.max()
            gaps = np.diff(time[new & turning])
            return Repeats(new, float(np.mean(gaps[gaps < 3 * np.median(gaps)])))
    return Repeats(np.ones_like(new), 0.0)
