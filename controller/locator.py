"""Finds a value's place in a rising table, where that is mostly the same as the last time."""

from bisect import bisect_right
from collections.abc import Iterable
from math import inf


class Locator:
    def __init__(self, edges: Iterable[float]) -> None:
        self._edges = list(edges)
        self._low = self._high = 0.0
        self._index = 0

    def find(self, value: float) -> int:
        """How many of the edges are not above the value."""
        if not self._low <= value < self._high:
            edges = self._edges
            self._index = index = bisect_right(edges, value)
            self._low = edges[index - 1] if index else -inf
            self._high = edges[index] if index < len(edges) else inf
        return self._index
