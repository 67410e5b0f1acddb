"""The plant behind an emulated converter, kept level with a clock or moved in lock-step."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

from drawbar.controller.signals import Command, Measurement
from drawbar.hil_sim.plant.plant import Plant

_SHORTEST_STEP = 2e-5  # s
_LONGEST_CATCH_UP = 0.25  # s
_STANDING, _MOVING = 0.01, 0.05  # m/s
_IDLE_AFTER = 5.0  # s


@dataclass(frozen=True)
class Event:
    time: float
    kind: str
    detail: str


class Simulation:
    """Simulated time stands still until `start`, so a scenario's times count from there.

    The converter sets `output`, which is asked for the command before every step. Steps are at
    most one period long.
    """

    def __init__(
        self,
        plant: Plant,
        period: float,
        *,
        lockstep: bool = False,
        clock: Callable[[], float] = time.perf_counter,
    ) -> None:
        self.period, self.lockstep, self.clock = period, lockstep, clock
        self.output: Callable[[], Command] = lambda: Command.safe(len(self.measurement.current))
        self.next_change: Callable[[], float] = lambda: math.inf
        """When `output` will next change by itself, so that a step can end there."""
        self.voltage_mode, self.sink = False, True
        """As in Plant.advance."""
        self.record: Callable[[Measurement, Command], None] | None = None
        """Called once a period, but not while a finished run stands idle."""
        self.on_restart: Callable[[], None] | None = None
        """Called when a host asks to begin the scenario again; it should `load` a new plant."""
        self.finished = False
        """The converter has been driven, and the host or the watchdog has switched it off."""
        self.load(plant)

    def load(self, plant: Plant) -> None:
        self.plant, self.measurement = plant, plant.measure()
        self.events: list[Event] = []
        self.first_fault: tuple[float, int] | None = None
        """When the converter first latched, and its ConverterFault bits."""
        self.lost_time = 0.0
        """By how much the plant has fallen behind the clock, being too slow to compute."""
        self._origin: float | None = None
        self._rows, self._busy_at = 0, 0.0
        self._logged_coils = 0
        self._unlogged_coils: int | None = None
        self._speed_column = plant.truth_columns.index("speed_m_s")
        self._moving = abs(plant.truth[self._speed_column]) > _MOVING

    @property
    def time(self) -> float:
        return self.plant.time

    def note(self, kind: str, detail: str = "") -> None:
        """An event for the log."""
        self.events.append(Event(self.time, kind, detail))

    def start(self) -> None:
        """Let time run, if it does not yet."""
        if self._origin is None and not self.lockstep:
            self._origin = self.clock() - self.time

    def catch_up(self) -> float | None:
        """Bring the plant to the present, and give the clock's time when that is next due."""
        if self._origin is None:
            return None
        now = self.clock()
        present = now - self._origin
        while present - self.time >= _SHORTEST_STEP:
            if self.clock() - now > _LONGEST_CATCH_UP:  # or it would never answer again
                self.lost_time += present - self.time
                self._origin, present = now - self.time, self.time
                break
            ahead = self._rows * self.period - self.time
            row = ahead if ahead >= _SHORTEST_STEP else self.period + ahead
            change = max(self.next_change() - self.time, _SHORTEST_STEP)
            self.step(min(present - self.time, row, change))
        return self._origin + (present // self.period + 1) * self.period

    def step(self, duration: float) -> Measurement:
        """In parts, so that a host with a long period hides nothing between the log's rows."""
        parts = max(round(duration / self.period), 1)
        for _ in range(parts):
            self._step(duration / parts)
        return self.measurement

    def _step(self, duration: float) -> None:
        command = self.output()
        if self.measurement.faults and not self.first_fault:
            self.first_fault = self.time, self.measurement.faults
        if self.lockstep or self.time > self._rows * self.period - _SHORTEST_STEP:
            self._rows += 1
            self._note_stops()
            if self._moving or command.enable or not self.finished:
                self._busy_at = self.time
            if self.record and self.time - self._busy_at <= _IDLE_AFTER:
                self.record(self.measurement, self._as_logged(command))
        elif self._unlogged_coils is None and command.contactors != self._logged_coils:
            self._unlogged_coils = command.contactors
        self.measurement = self.plant.advance(
            command, duration, voltage_mode=self.voltage_mode, sink=self.sink
        )

    def _as_logged(self, command: Command) -> Command:
        """In real time, coils that came and went between two rows are shown in the second."""
        brief, self._unlogged_coils = self._unlogged_coils, None
        came_and_went = command.contactors == self._logged_coils
        self._logged_coils = command.contactors
        return replace(command, contactors=brief) if brief and came_and_went else command

    def _note_stops(self) -> None:
        """The host's own events never reach this end, and the summary and checks need these."""
        moving = abs(self.plant.truth[self._speed_column]) > (
            _STANDING if self._moving else _MOVING
        )
        if moving != self._moving:
            self.note("departure" if moving else "arrival")
        self._moving = moving
