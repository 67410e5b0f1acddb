"""How long a rule must stay broken."""

import pytest

from drawbar.controller.control.safety.timers import Timers
from drawbar.controller.control.safety.trips import HELD_CURRENT, ROLLBACK
from tests.support.safety import TICK, only_beyond


@pytest.mark.parametrize(("rule", "added"), [(ROLLBACK, 0.5), (HELD_CURRENT, 0.0)])
def test_only_a_rule_that_waits_some_ticks_also_waits_for_a_renewal(rule, added):
    def has_lasted(time):
        timers = Timers(TICK, renewal_time=0.5)
        timers.now = 100.0
        timers.lasted(rule, True, longer=1.0)
        timers.now += time
        return timers.lasted(rule, True, longer=1.0)

    assert only_beyond(rule.time(TICK) + 1.0 + added, has_lasted)
