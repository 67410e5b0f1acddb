"""Debouncing for the supervisor's conditions."""

from drawbar.controller.control.safety.trips import Rule

_ROUNDING = 1e-9  # s, of a sum of ticks


class Timers:
    def __init__(self, period: float, renewal_time: float = 0.0) -> None:
        """A rule that waits some ticks for the readings also waits for them to be renewed."""
        self._since: dict[tuple[Rule, int], float] = {}
        self._period, self._renewal_time, self.now = period, renewal_time, 0.0

    def lasted(self, rule: Rule, broken: bool, k: int = 0, longer: float = 0.0) -> bool:
        """Whether the rule has been broken, each time it was asked of motor k, for all its time."""
        if not broken:
            if self._since:
                self._since.pop((rule, k), None)
            return False
        since = self._since.setdefault((rule, k), self.now)
        longer += self._renewal_time if rule.ticks else 0.0
        return self.now - since >= rule.time(self._period) + longer - _ROUNDING
