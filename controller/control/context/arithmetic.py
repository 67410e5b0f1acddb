"""Small sums that several stages need.

Those over lists stand in for `sum`, `min` and `max`, which stay slow when the law is compiled.
`sum` also rounds differently from Python 3.12 on, and a run must replay on any version.
"""

from math import inf

TINY = 1e-6
"""Stands in for zero under a division, in any SI unit."""


def clamp(value: float, low: float, high: float) -> float:
    """The nearest value from `low` to `high`."""
    return low if value < low else high if value > high else value


def is_finite(value: float) -> bool:
    """Neither infinite nor missing."""
    return abs(value) < inf


def sum_of(values: list[float]) -> float:
    """Added in their order."""
    total = 0.0
    for value in values:
        total += value
    return total


def min_of(values: list[float]) -> float:
    """There must be at least one."""
    least = values[0]
    for value in values:
        if value < least:
            least = value
    return least


def max_of(values: list[float]) -> float:
    """There must be at least one."""
    most = values[0]
    for value in values:
        if value > most:
            most = value
    return most


def max_abs(values: list[float]) -> float:
    """The largest size, whatever its sign."""
    most = abs(values[0])
    for value in values:
        if abs(value) > most:
            most = abs(value)
    return most


def share_out(total: float, limits: list[float]) -> list[float]:
    """Equal shares, with what one cannot take going to the others."""
    count = len(limits)
    if total <= count * min_of(limits):
        return [total / count] * count
    shares = [0.0] * count
    for done, k in enumerate(sorted(range(count), key=limits.__getitem__)):
        shares[k] = min(total / (count - done), limits[k])
        total -= shares[k]
    return shares
