"""Runs the loop on a thread, and lets a test wait for its ticks.

In the simulator and in lock-step, the loop stands still between the test's steps. In real time
it never waits for the test, so the supervisor keeps watch even while the test is at a breakpoint.
"""

import threading
from collections import deque
from pathlib import Path
from typing import NamedTuple

from drawbar.controller.control.controller import Controller
from drawbar.controller.signals import Command, Measurement
from drawbar.controller.timing.interrupts import Interrupts
from drawbar.controller.timing.loop import Record
from drawbar.controller.timing.pacer import Pacer
from drawbar.report.run import Run
from drawbar.runs.judging.windows import ROUNDING
from drawbar.wiring.own.controller import OwnController
from drawbar.wiring.run import FarEnd, Wiring

_LOOK_UP = 0.1  # s between looks at what cannot notify: a signal, or the main thread's end
_MOST_UNREAD = 100_000


class Tick(NamedTuple):
    time: float
    row: bytes


class Stepper:
    controller: Controller | OwnController
    far: FarEnd
    latest: Tick

    def __init__(self, wiring: Wiring, folder: Path, interrupts: Interrupts) -> None:
        self._wiring, self._folder, self._interrupts = wiring, folder, interrupts
        self._changed = threading.Condition()
        self._ticks: deque[Tick] = deque(maxlen=_MOST_UNREAD)
        self._wanted = -1.0
        self._closing = self.ended = False
        self.run: Run | None = None
        self.error: BaseException | None = None
        # Not a daemon: Python must not end before the output is off.
        self._thread = threading.Thread(target=self._work, name="drawbar loop")

    def start(self) -> Tick | None:
        self._thread.start()
        return self.first_from(self._wanted)

    def present(self) -> Tick:
        """Drops the ticks that passed while the test did not look."""
        with self._changed:
            self._ticks.clear()
            return self.latest

    def first_from(self, time: float) -> Tick | None:
        """The first tick at or after `time`; None if the run ends before."""
        with self._changed:
            self._wanted = time
            self._changed.notify_all()
            while self._ticks or not self.ended:
                if not self._ticks:
                    self._changed.wait(_LOOK_UP)
                elif (tick := self._ticks.popleft()).time >= time - ROUNDING:
                    return tick
        return None

    def close(self) -> None:
        """Returns once the link is closed and the log saved."""
        with self._changed:
            self._closing = True
            self._changed.notify_all()
        if self._thread.ident:
            self._thread.join()

    def _work(self) -> None:
        try:
            self.run = self._wiring.run(self._folder, watch=self._watch)
        except BaseException as error:  # it is the test's, and is raised there
            self.error = error
        with self._changed:
            self.ended = True
            self._changed.notify_all()

    def _watch(
        self,
        controller: Controller | OwnController,
        far: FarEnd,
        pacer: Pacer | None,
        record: Record,
    ) -> Record:
        self.controller, self.far = controller, far
        recorder = self._wiring.recorder
        assert recorder is not None

        def record_and_pause(measurement: Measurement, command: Command) -> None:
            record(measurement, command)
            self._offer(Tick(measurement.time, recorder.row), pause=pacer is None)

        return record_and_pause

    def _offer(self, tick: Tick, pause: bool) -> None:
        with self._changed:
            self.latest = tick
            if self.controller.finished:  # the test is told of this tick once the link is closed
                return
            if tick.time >= self._wanted - ROUNDING:
                self._ticks.append(tick)
                self._changed.notify_all()
            while pause and tick.time >= self._wanted - ROUNDING and not self._is_over():
                self._changed.wait(_LOOK_UP)
        if self._is_over():
            raise KeyboardInterrupt  # the loop's own way to switch off

    def _is_over(self) -> bool:
        return self._closing or self._interrupts.received or not threading.main_thread().is_alive()
