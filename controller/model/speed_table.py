"""Tables by speed, and the search that fills them."""

from collections.abc import Callable

_POINTS = 120
_SPAN = 1.2  # of the top speed


class SpeedTable:
    """A function of speed, tabulated so that reading it costs little at every tick."""

    def __init__(self, function: Callable[[float], float], top_speed: float) -> None:
        self._per_speed = _POINTS / (_SPAN * top_speed)
        self._values = [function(k / self._per_speed) for k in range(_POINTS + 1)]

    def at(self, speed: float) -> float:
        place = abs(speed) * self._per_speed
        if place >= _POINTS:
            return self._values[-1]
        index = int(place)
        low = self._values[index]
        return low + (self._values[index + 1] - low) * (place - index)


def largest(allowed: Callable[[float], bool], high: float) -> float:
    """The largest value up to `high` that is allowed, by bisection."""
    if allowed(high):
        return high
    low = 0.0
    for _ in range(14):
        middle = (low + high) / 2
        low, high = (middle, high) if allowed(middle) else (low, middle)
    return low
