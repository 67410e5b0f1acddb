"""The runs that an emulator serves, one after another: their folders, guidance and endings."""

import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from drawbar.controller.profiles.profile import Profile
from drawbar.controller.signals import Command, ConverterFault, Measurement
from drawbar.firmware_bridge.native.guidance import Guidance
from drawbar.hil_sim.emulators.attendance import Attendance
from drawbar.hil_sim.emulators.server import Server
from drawbar.hil_sim.emulators.simulation import Simulation
from drawbar.report.run import Run
from drawbar.runs.folder import name_series
from drawbar.runs.notes import Ending, RunStatus
from drawbar.scenario.description import Scenario
from drawbar.wiring.guide import Guide
from drawbar.wiring.recorder import Recorder
from drawbar.wiring.run_end import HOPELESS


class ServedRuns:
    """A folder for each time that a host starts the scenario: OUT, then OUT-2 and so on.

    A run that is `judged` ends with an error unless its host has seen it through.
    """

    attendance: Attendance

    def __init__(
        self,
        scenario: Scenario,
        profile: Profile,
        simulation: Simulation,
        server: Server,
        out: Path | None,
        judged: bool,
    ) -> None:
        self._scenario, self._profile, self._simulation = scenario, profile, simulation
        self._server, self._out, self._judged = server, out, judged
        self._recorder: Recorder | None = None
        self.done: list[Run] = []

    @property
    def is_open(self) -> bool:
        return self._recorder is not None

    def begin(self, new_recorder: Callable[..., Recorder]) -> None:
        simulation, scenario = self._simulation, self._scenario
        watchdog = scenario.rig.watchdog_time(simulation.period)
        self.attendance = Attendance(simulation, self._server, self._profile.duration, watchdog)
        self._guide = Guide(scenario, self._profile)
        self._recorder = new_recorder(
            plant=simulation.plant, events=simulation.events, out=self._next_folder()
        )
        simulation.record, self._began = self._record, time.perf_counter()

    def guidance(self) -> Guidance:
        self._follow()
        return self._guide.guidance()

    def needs_new_run(self) -> bool:
        """In a test, no host may take up the run that another has left, or one that is over."""
        attendance = self.attendance
        taken_up = attendance.is_through or attendance.is_another_host
        return not self.is_open or (self._judged and taken_up)

    def reason_to_give_up(self, patience: float | None) -> str | None:
        """Why the host is waited for no longer, if so."""
        attendance, now = self.attendance, self._simulation.time
        if attendance.has_left():
            return "its connection closed"
        if attendance.is_through:
            return None
        if patience and attendance.idle_time > patience and attendance.began:
            return f"it hangs, for no command came in {patience:g} s"
        times, more = HOPELESS
        latest = (
            self._guide.done_at + patience if patience else times * self._profile.duration + more
        )
        return "it went on long after the run was over" if self._judged and now > latest else None

    def end(self, cut_off: str, *, given_up: bool = False) -> None:
        """`cut_off` is why the run ends, should its host still be driving."""
        simulation, recorder = self._simulation, self._recorder
        if recorder is None:
            return
        self._close_log()
        self._recorder = None
        was_driving = simulation.time and not simulation.finished
        wall = time.perf_counter() - self._began
        status: RunStatus = "interrupted" if was_driving else "completed"
        error = self.attendance.complaint(cut_off) if self._judged or given_up else None
        ending = Ending(status, wall, {"lost_s": simulation.lost_time}, error=error)
        if simulation.first_fault:
            at, faults = simulation.first_fault
            reason = f"the converter latched: {ConverterFault.describe(faults)}"
            trip = {"time_s": at, "code": "converter", "reason": reason}
            ending = replace(ending, status="tripped", trip=trip)
        self.done.append(recorder.finish(ending))

    def note_stop(self) -> None:
        """A test ends here, so that what the converter does next is not put down to the host."""
        self.attendance.note_stop()
        if self._judged and self.attendance.is_through:
            self._close_log()

    def _close_log(self) -> None:
        simulation = self._simulation
        if simulation.record:
            simulation.record(simulation.measurement, simulation.output())
        simulation.record = None

    def _record(self, measurement: Measurement, command: Command) -> None:
        assert self._recorder is not None
        self._follow()
        self._recorder.record(measurement, command)

    def _follow(self) -> None:
        plant = self._simulation.plant
        self._guide.follow(plant.time, plant.position, plant.speed)

    def _next_folder(self) -> Path | None:
        if self._out is None or not self.done:
            return self._out
        return next(p for p in map(Path, name_series(str(self._out.resolve()))) if not p.exists())
