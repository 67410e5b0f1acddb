"""What the page shows, kept up from the loop's messages."""

import math
import time
from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np

from drawbar.controller.control.status import Trip
from drawbar.panel.desk import QUIET_TIME
from drawbar.panel.messages import Closing, News, Opening, Tick
from drawbar.panel.server import readings
from drawbar.panel.server.charts import Charts
from drawbar.runs.columns import TIME
from drawbar.runs.figures import STEP, LineEnergy
from drawbar.runs.headlines import alerts
from drawbar.runs.notes import told_trip

_EVENTS_SHOWN = 8


class View:
    """From before the link is open until after the run has ended."""

    def __init__(self) -> None:
        self._run: _RunView | None = None
        self.closing: Closing | None = None
        self.asked_at = -math.inf
        """When a page last asked for the state."""

    def take(self, messages: Sequence[Opening | Tick | News | Closing]) -> None:
        for message in messages:
            if isinstance(message, Opening):
                self._run = _RunView(message)
            elif isinstance(message, Closing):
                self.closing = message
            elif self._run:
                self._run.take(message)

    def layout(self) -> dict[str, Any] | None:
        return self._run.layout() if self._run else None

    def state(self, since: int) -> dict[str, Any]:
        self.asked_at = time.monotonic()
        live = self._run.state(since) if self._run else None
        trip = told_trip(self._run.trip) if self._run else None
        if self.closing:
            phase, said = self.closing
            if phase == "completed" and live and live["stop"]:
                phase = "stopped"
        elif trip:
            phase, said = "tripped", alerts({"trip": trip, "cut_short": False, "error": None})
        else:
            phase, said = ("stopping" if live["stop"] else "running") if live else "starting", []
        return {"phase": phase, "ended": bool(self.closing), "alerts": said, "live": live}


class _RunView:
    def __init__(self, opening: Opening) -> None:
        self._opening, self._layout = opening, opening.layout()
        columns = [column.name for column in self._layout.columns]
        self._charts, self._energy = Charts(opening, columns), LineEnergy(columns, opening.vehicle)
        self._waiting: list[bytes] = []
        self._tick: Tick | None = None
        self._row: dict[str, float] = {}
        self._stale = 0
        self._events: deque[tuple[str, str]] = deque(maxlen=_EVENTS_SHOWN)
        self._timing: dict[str, float] = {}
        self.trip: Trip | None = None

    def take(self, message: Tick | News) -> None:
        if isinstance(message, Tick):
            self._tick = message
            self._waiting.append(message.row)
            if len(self._waiting) >= self._opening.rate:  # no page is asking
                self._digest()
            return
        self.trip = message.trip
        self._timing.update(message.timing)
        for event in message.events:
            told = event.kind.replace("_", " ") + (f": {event.detail}" if event.detail else "")
            self._events.appendleft((f"{event.time:.2f} s", told))

    def _digest(self) -> None:
        if not self._waiting:
            return
        batch, self._waiting = self._layout.unpack(self._waiting), []
        steps = np.diff(batch[TIME], prepend=self._row.get(TIME, batch[TIME][0]))
        self._energy.add({**batch, STEP: steps})
        self._charts.add(batch)
        self._stale += int(batch["stale"].sum())
        self._row = {name: float(values[-1]) for name, values in batch.items()}

    def layout(self) -> dict[str, Any]:
        opening = self._opening
        about = {"name": opening.name, "link": opening.link, "truth": opening.truth}
        return {**about, "quiet": QUIET_TIME, **self._charts.layout()}

    def state(self, since: int) -> dict[str, Any] | None:
        if not self._tick:
            return None
        self._digest()
        row, opening, energy = self._row, self._opening, self._energy
        return {
            "stamp": self._tick.stamp,
            "driver": self._tick.driver,
            "fallen": self._tick.fallen,
            "reversible": opening.reversible,
            "backwards": self._tick.backwards,
            "may_turn": self._tick.may_turn,
            "handle": row["handle"],
            "stop": bool(row["stop_request"]),
            "readings": [
                *readings.running(row, opening.vehicle, opening.topology),
                *readings.supply(row, opening.vehicle, energy.drawn, energy.returned),
            ],
            "motors": readings.motors(row, opening.vehicle),
            "contactors": readings.contactors(row, opening.topology),
            "timing": readings.timing(self._timing, opening.rate, self._stale),
            "events": list(self._events),
            **self._charts.since(since),
        }
