"""The logs that checks are judged on: one run's, or those of both ends of a link."""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from drawbar.controller.profiles.build import build_profile
from drawbar.hil_sim.descriptions.truth import truth_columns
from drawbar.runs.columns import TIME, Batch, Floats
from drawbar.runs.log import Log
from drawbar.runs.notes import Event
from drawbar.scenario.checks import names
from drawbar.scenario.checks.fitness import expanded
from drawbar.scenario.description import Scenario

_PROFILE_SPEED = "speed_ref_m_s"
_EMULATOR_SEES = ("departure", "arrival")  # from the true speed
# These never cross the wire, so an emulator's columns of these names are blanks.
_HOSTS_OWN = re.compile(r"stale|handle|stop_request|backwards_request|motor\d+_torque_ref_Nm")


class NotSeenError(Exception):
    """What a check asks about is on the other side of the link. The text says what."""


class Evidence:
    def __init__(self, scenario: Scenario, logs: Sequence[Log]) -> None:
        self._scenario, self._known = scenario, scenario.signal_names()
        self._logs = sorted(logs, key=lambda log: not log.header.truth)
        self._plant = next((log for log in logs if log.header.truth), None)
        self._controller = next((log for log in logs if _is_controllers(log)), None)
        contents = (self._controller or logs[0]).contents
        self.start, self.end = contents.start, contents.end
        ending, no_host_came = contents.ending, not self._controller and contents.rows < 2
        broken_off = ending is None or ending.status == "interrupted" or ending.error
        self.whole = not (broken_off or no_host_came)
        """Whether the run came to its own end."""

    def could_give(self, figure: str) -> bool:
        """If so, a run that lacks the figure has not done what it measures, such as arrive."""
        if self._plant and self._plant.header.under_test:
            return figure != "adhesion.utilisation"  # which needs our controller's demand
        return bool(self._plant and self._controller)

    @property
    def reverses(self) -> bool:
        return any(log.reverses for log in self._logs)

    def expand(self, pattern: str) -> list[str]:
        return expanded(pattern, self._known)

    def log_with(self, signals: Sequence[str]) -> Log:
        """The truth comes before readings."""
        for log in self._logs:
            if not (missing := [name for name in signals if not self._holds(log, name)]):
                return log
        if self._plant and self._controller:
            raise NotSeenError(f"only Drawbar's own controller logs {missing[0]}")
        if self._plant:
            raise NotSeenError(f"only the controller's log has {missing[0]}")
        raise NotSeenError(f"only the simulator's log has the true {missing[0]}")

    def batches(self, signals: Sequence[str]) -> Iterator[Batch]:
        """With the time."""
        log = self.log_with(signals)
        sources = {name: _source(log, name) for name in (TIME, *signals)}
        for batch in log.batches(sources.values()):
            yield {name: self._derive(log, name, batch[source]) for name, source in sources.items()}

    def event_times(self, name: str) -> list[float]:
        if name in names.CONTROLLER_EVENTS:
            log = self._controller or (self._plant if name in _EMULATOR_SEES else None)
            if log and log.header.under_test and name not in (*_EMULATOR_SEES, "trip"):
                raise NotSeenError(f"only Drawbar's own controller logs the event {name}")
            if log is None:
                raise NotSeenError(f"only the controller's log has the event {name}")
            return [event.time for event in log.contents.events if event.kind == name]
        if self._plant is None:
            raise NotSeenError("only the simulator's log has the times of faults")
        events = self._plant.contents.events
        if name in names.FAULT_KINDS:
            events = [event for event in events if event.detail.split(" ")[0] == name]
        kind = "fault" if name in names.FAULT_KINDS else name
        return [event.time for event in events if event.kind == kind]

    def trip(self, codes: Sequence[str]) -> Event | None:
        """An emulator alone knows of one kind of trip, its converter's."""
        if self._controller:
            events = self._controller.contents.events
            return next((event for event in events if event.kind == "trip"), None)
        if set(codes) != {"converter"}:
            raise NotSeenError("only the controller's log has its trips")
        ending = self._logs[0].contents.ending
        return Event(ending.trip["time_s"], "trip", "converter") if ending and ending.trip else None

    def _holds(self, log: Log, name: str) -> bool:
        if log is not self._controller and _HOSTS_OWN.fullmatch(name):
            return False
        falsified = any(fault.sensor for fault in self._scenario.faults) and not log.header.truth
        if falsified and name in truth_columns(self._scenario.vehicle):
            return False  # here it is a copy of a reading, which the fault may have made false
        return name in log.columns or name == _PROFILE_SPEED or names.is_contactor_signal(name)

    def _derive(self, log: Log, name: str, source: Floats) -> Floats:
        if name in log.columns:
            return source
        if name == _PROFILE_SPEED:
            return np.asarray(np.interp(source, *self._profile))
        bit = log.header.contactors.index(name.split("_", 1)[1])
        return np.asarray(source // 2.0**bit % 2)

    @cached_property
    def _profile(self) -> tuple[Floats, Floats]:
        scenario = self._scenario
        profile = build_profile(scenario.profile, scenario.vehicle, scenario.route)
        return profile.times, profile.speeds


def _is_controllers(log: Log) -> bool:
    return "effort_ref_N" in log.columns or "run_done" in log.columns


def _source(log: Log, name: str) -> str:
    """The column that a signal is, or is worked out from."""
    if name in log.columns:
        return name
    return names.CONTACTOR_COLUMNS.get(name.split("_")[0] + "_", TIME)
