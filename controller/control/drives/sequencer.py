"""Walks a contactor table, a row at a time, moving only on the auxiliary contacts.

Between two rows contactors first open and then others close, so what is closed at any instant lies
within one row of a table. Leaving a table opens the breakers first, from any phase.
"""

from enum import Enum
from itertools import accumulate

from drawbar.controller.control.status import Event
from drawbar.controller.descriptions import Step, Topology

_DEAD_TIMEOUT = 3.0  # s for the currents to die before a reverser moves
_TAP_TOLERANCE = 0.006  # of the range: under half a step of the finest tap changer
_SPARE_TICKS, _SPARE_TIME = 4, 0.06  # for the link and the sensors, beyond twice a contactor's time


class Phase(Enum):
    OFF = "off"
    DYING = "waiting for the current to die"
    UNLATCHING = "opening the old reverser"
    LATCHING = "closing the new reverser"
    OPENING = "opening"
    TAPPING = "moving the tap changer"
    CLOSING = "closing"
    SETTLED = "settled"
    BREAKING = "opening the breakers"
    CLEARING = "opening the rest"


MOST_MOVES = len(Phase)  # in one tick
_LEAVING = (Phase.OFF, Phase.BREAKING, Phase.CLEARING)


class Sequencer:
    def __init__(
        self, topology: Topology, period: float, tap_timeout: float, events: list[Event]
    ) -> None:
        self._topology, self._events, self._tap_timeout = topology, events, tap_timeout
        self._tables = topology.tables
        self._masks = {
            name: [topology.mask(step.closed) for step in table]
            for name, table in self._tables.items()
        }
        self._entries = {
            name: list(accumulate((k * step.entry for k, step in enumerate(table)), max))
            for name, table in self._tables.items()
        }
        self._breakers, self._reversers = (topology.duty_mask(d) for d in ("breaker", "reverser"))
        self._tapped = any(step.tap < 1 for step in topology.steps)
        # A chopper holds its own current at zero, so its breakers stay in for a changeover.
        self._standing = self._breakers if topology.has("chopper") else 0
        self._slowest = max((max(c.pick_up, c.drop_out) for c in topology.contactors), default=0.0)
        self._timeout = 2 * self._slowest + _SPARE_TICKS * period + _SPARE_TIME
        self.phase, self.coils, self.tap = Phase.OFF, 0, 0.0
        self.table: str | None = None
        self.row = self._direction = 0
        self.failure: str | None = None
        """Names the contactor that did not do as it was told. Nothing closes after it."""
        self._since = self._not_before = 0.0
        self._transition = ""

    def step(
        self, time: float, table: str | None, row: int, closed: int, dead: bool, tap: float
    ) -> None:
        """Move towards `row` of `table`, or switch off; `dead` says that no current flows."""
        if self.failure:
            table = None
        if self.phase not in _LEAVING and not self.is_within(table, row):
            self._leave(time, table)
        for _ in range(MOST_MOVES):
            if table is None:  # with everything off, it does not matter where the reverser is
                closed = closed & ~self._reversers | self.coils & self._reversers
            if closed != self.coils:
                self._wait(time, closed)
                return
            if not self._advance(time, table, row, dead, tap):
                return

    def is_within(self, table: str | None, row: int) -> bool:
        """Whether that row can be reached from this one, without opening everything."""
        if table is None or table != self.table:
            return table == self.table
        return row == self.row or self._entries[table][row] == self._entries[table][self.row]

    def overdue(self, time: float, closed: int) -> str | None:
        """Names a contactor that has had the time to follow its coil and has not."""
        stuck, missing = closed & ~self.coils, self.coils & ~closed
        if not (stuck or missing) or time - self._since <= self._slowest:
            return None
        fault = "did not open; it may be welded" if stuck else "did not close, or dropped out"
        return f"contactor {', '.join(self._topology.names(stuck or missing))} {fault}"

    def excuse(self, time: float) -> None:
        """Start the time-out again: there is no news of the contactors."""
        self._since = time

    def _enter(self, phase: Phase, coils: int, time: float) -> bool:
        self.phase, self.coils, self._since = phase, coils, time
        return True

    def _leave(self, time: float, table: str | None) -> None:
        # A contactor that was told to close may yet do so, whatever its contact says now.
        closing = self.phase in (Phase.CLOSING, Phase.LATCHING)
        self._not_before = time + 2 * self._slowest * closing
        self._end_transition(time, " interrupted")
        self.table, self.row = None, 0
        kept = self._standing if table else 0
        self._enter(Phase.BREAKING, self.coils & ~(self._breakers & ~kept), time)

    def _wait(self, time: float, closed: int) -> None:
        if time - self._since <= self._timeout:
            return
        self.failure = self.failure or self.overdue(time, closed)
        if self.phase is Phase.BREAKING:
            self._enter(Phase.CLEARING, self.coils & self._reversers, time)
        elif self.phase in _LEAVING:
            self._enter(Phase.OFF, self.coils & self._reversers, time)
        else:
            self._leave(time, None)

    def _advance(self, time: float, table: str | None, row: int, dead: bool, tap: float) -> bool:
        """The feedback agrees with the coils: take the next phase. False if there is none yet."""
        if self.phase is Phase.SETTLED:
            self._since = time
            return self._next_row(time, row)
        if self.phase in _LEAVING:
            return self._clear(time, table, row)
        return self._make_row(time, dead, tap)

    def _clear(self, time: float, table: str | None, row: int) -> bool:
        """After the breakers, open the rest; then begin the next table, if there is one."""
        coils = self.coils
        if self.phase is Phase.BREAKING:
            kept = coils & (self._reversers | self._breakers)
            return time >= self._not_before and self._enter(Phase.CLEARING, kept, time)
        self._enter(Phase.OFF, coils if table else coils & self._reversers, time)
        self.table, self.row, self.tap = table, self._entries[table][row] if table else 0, 0.0
        return table is not None and self._enter(Phase.DYING, coils, time)

    def _make_row(self, time: float, dead: bool, tap: float) -> bool:
        """First the reverser, with no current; then the tap; then the row's contactors."""
        phase, coils, wanted = self.phase, self.coils, self._masks[self.table or ""][self.row]
        if (coils ^ wanted) & self._reversers and not dead:
            failure = "the current did not die for the reverser, or its sensor has an offset"
            return self._give_up(time, _DEAD_TIMEOUT, failure)
        if phase is Phase.DYING:
            return self._enter(Phase.UNLATCHING, coils & wanted, time)
        if phase is Phase.UNLATCHING:
            return self._enter(Phase.LATCHING, coils | wanted & self._reversers, time)
        if phase in (Phase.LATCHING, Phase.OPENING):
            self.tap = self._tables[self.table or ""][self.row].tap
            return self._enter(Phase.TAPPING, coils, time)
        if phase is Phase.TAPPING:
            if self._tapped and not abs(tap - self.tap) < _TAP_TOLERANCE:
                return self._give_up(time, self._tap_timeout, "the tap changer did not move")
            return self._enter(Phase.CLOSING, wanted, time)
        return self._enter(Phase.SETTLED, coils, time)

    def _give_up(self, time: float, patience: float, failure: str) -> bool:
        if time - self._since > patience:
            self.failure = failure
        return False

    def _next_row(self, time: float, row: int) -> bool:
        if row == self.row and not self._transition:
            return False
        steps = self._tables[self.table or ""]
        if not steps[self.row].transition:  # a transition is carried through once begun
            self._end_transition(time, "")
            if row == self.row:
                return False
            self._direction = 1 if row > self.row else -1
        self.row = _neighbour(steps, self.row, self._direction, row)
        if (kind := steps[self.row].transition) and not self._transition:
            self._transition = kind + (" back" if self._direction < 0 else "")
            self._events.append(Event(time, "transition_start", self._transition))
        return self._enter(
            Phase.OPENING, self.coils & self._masks[self.table or ""][self.row], time
        )

    def _end_transition(self, time: float, how: str) -> None:
        if self._transition:
            self._events.append(Event(time, "transition_end", self._transition + how))
            self._transition = ""


def _neighbour(steps: tuple[Step, ...], row: int, direction: int, goal: int) -> int:
    """A spur is entered only for a goal on it, and left only by the way that it was entered."""
    if direction > 0 and goal > row and all(step.spur for step in steps[row + 1 : goal + 1]):
        return row + 1
    if steps[row].spur:
        return row - 1
    row += direction
    while steps[row].spur:
        row += direction
    return row
