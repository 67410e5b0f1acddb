"""Chooses the power notch: first a goal, then one safe step towards it.

While accelerating, the goal is the next notch once the saw-tooth of effort would straddle the
demand: (F_now + F_next)/2 ≤ F. While holding a speed, it is `SpeedHolder`'s.
"""

from drawbar.controller.control.context import Mode, Setup, Situation, clamp, max_of, min_of
from drawbar.controller.control.drives.ladder import OFF, Ladder
from drawbar.controller.control.drives.notch_model import NotchModel
from drawbar.controller.control.drives.speed_holding import SpeedHolder
from drawbar.controller.control.drives.switchgear import heat_share

_HOT, _COOLED = 0.88, 0.7  # of the resistors' allowed rise: only pass through them, and use them
_METER_TRUST = 1.2  # of the predicted current: a reading above it is a transient
_NOTCHING_SHARE = 0.95  # of the current that may be kept, at which a notch is taken
_OVERLOAD = 1.04  # of the current that may be kept: beyond the sensor's noise
_SOFT = 0.1  # m/s²: effort that may be switched off at once
_NEAR_LIMIT = 0.9  # of the notching current
_SETTLING_TIME = 0.12  # s for a notch's current to rise, before one near the limit is taken
_LOADED = 0.5  # of the notching current: from here the meter can correct the model
_OVER_GRIP = 1.1  # of the ceiling, which the top of the saw-tooth may reach without a slip
_REVERSAL_TIME = 3.0  # s before a move may be undone, unless it is urgent
_CLEARLY, _URGENTLY = 0.9, 0.6  # of one effort, under which another counts as less
_FIRST_NOTCH = 0.2  # of its effort, which stands for that of the notch below it
_REGROUPING_TIME = 1.5  # s of low demand: one that is only on its way to nothing is not followed
_LONGEST_REST = 48.0  # s in a lower grouping, after the higher one has kept failing


class NotchSelector:
    def __init__(self, setup: Setup, model: NotchModel) -> None:
        self._setup, self._ladder = setup, Ladder(setup, model)
        self._holder = SpeedHolder(self._ladder, setup.speed_band)
        self._raised_at = self._lowered_at = -_REVERSAL_TIME
        self._enough_at = self._rest = 0.0
        self._regrouped_at, self._resting = -_LONGEST_REST, False
        self._goal, self._hot = OFF, False

    def reset(self) -> None:
        """Power is off."""
        self._goal, self._rest = OFF, 0.0

    def choose(self, row: int, now: Situation) -> int:
        """The row to move to from `row`.

        Each time that a higher grouping is given up soon, the next try waits twice as long.
        """
        chosen, time = self._next_row(row, now), now.estimate.time
        if OFF in (row, chosen) or not self._ladder.regroups(row, chosen):
            return chosen
        since = time - self._regrouped_at
        if chosen < row:
            soon = since < 2 * _REVERSAL_TIME
            self._rest = clamp(2 * self._rest, _REVERSAL_TIME, _LONGEST_REST) if soon else 0.0
        elif self._resting and since < self._rest:
            return row
        self._regrouped_at, self._resting = time, chosen < row
        return chosen

    def _next_row(self, row: int, now: Situation) -> int:
        ladder, time, heat = self._ladder, now.estimate.time, heat_share(self._setup, now.measured)
        self._hot = heat > (_COOLED if self._hot else _HOT)
        (predicted, effort), lower = ladder.predict(row), ladder.below[row]
        grip = len(self._setup.working) * min_of(now.grip.axle)
        if self._is_overloaded(row, predicted, now) or (now.grip.slipping and effort > grip):
            self._goal, self._lowered_at = lower, time
            return lower
        self._goal = self._choose_goal(row, effort, min(now.efforts.traction, grip), heat, now)
        if self._goal < row:
            self._lowered_at = time
            # Before switching off, resistance goes back in as far as this grouping allows.
            softened = effort < _SOFT * now.estimate.mass or ladder.regroups(row, lower)
            return OFF if self._goal == OFF and softened else lower
        higher = ladder.up_towards(row, self._goal) if self._goal > row else row
        if higher > row and self._may_take(higher, predicted, grip, now):
            self._raised_at = time
            return higher
        return row

    def _is_overloaded(self, row: int, predicted: float, now: Situation) -> bool:
        current, limit = (
            min(max_of(now.measured.current), predicted * _METER_TRUST),
            now.grip.current,
        )
        kept = min(limit, self._ladder.most_current(row, limit) / _NOTCHING_SHARE)
        return row != OFF and current > _OVERLOAD * kept

    def _may_take(self, higher: int, predicted: float, grip: float, now: Situation) -> bool:
        """Whether the motors and the rail can bear the next notch."""
        ladder, (current, effort) = self._ladder, self._ladder.predict(higher)
        settled = now.estimate.time - self._raised_at >= _SETTLING_TIME
        if current > _NEAR_LIMIT * ladder.upper_current and not settled:
            return False
        if predicted > _LOADED * ladder.upper_current:  # the meter overrules the model
            current += max(max_of(now.measured.current) - predicted, 0.0)
        gripped = effort <= grip * (1.0 if now.grip.slipping else _OVER_GRIP)
        return gripped and current <= ladder.most_current(higher, now.grip.current)

    def _choose_goal(
        self, row: int, given: float, asked: float, heat: float, now: Situation
    ) -> int:
        """`row` gives the effort `given`, and `asked` is wanted."""
        if now.efforts.traction <= 0.0:
            return OFF
        if now.demand.holding_speed or self._hot:
            return self._holder.goal(self._goal, asked, heat, self._hot, now)
        self._holder.left_over = True
        goal, first = self._straddle(row, given, asked, now.estimate.time), self._ladder.rows[0]
        # A first notch far above the demand is switched on and off by the speed.
        error, band = now.demand.speed_error, self._setup.speed_band
        if goal == OFF and (error > band or now.demand.mode is Mode.START):
            return first
        return OFF if row == first and given > 2 * now.efforts.traction and error < -band else goal

    def _straddle(self, row: int, given: float, asked: float, time: float) -> int:
        """The notch above or below, if it is nearer the demand. A move is not soon undone."""
        ladder, lower = self._ladder, self._ladder.below[row]
        if row in ladder.above and asked > 0.0:
            more = ladder.predict(ladder.above[row])[1]
            rested = time - self._lowered_at > _REVERSAL_TIME or row == OFF
            if (given + more) / 2 <= asked if rested else more <= _CLEARLY * asked:
                return ladder.above[row]
        return row if row == OFF or self._is_needed(row, given, asked, time) else lower

    def _is_needed(self, row: int, given: float, asked: float, time: float) -> bool:
        """False if the notch below would do. A grouping is kept a little longer."""
        lower, rested = self._ladder.below[row], time - self._raised_at > _REVERSAL_TIME
        less = _FIRST_NOTCH * given if lower == OFF else self._ladder.predict(lower)[1]
        if asked >= less * (_CLEARLY if rested else _URGENTLY):
            self._enough_at = time
            return True
        return self._ladder.regroups(row, lower) and time - self._enough_at <= _REGROUPING_TIME
