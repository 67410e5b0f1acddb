"""Wires an emulator: the scenario's plant, its converter, the link, and a run folder."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from drawbar.controller.signals import Capabilities, ConverterFault
from drawbar.controller.timing.interrupts import Interrupts
from drawbar.controller.timing.priority import share_priority, undisturbed
from drawbar.files.hints import Note, ignore
from drawbar.hil_sim.emulators.modbus import modbus_responder
from drawbar.hil_sim.emulators.native import NativeConverter
from drawbar.hil_sim.emulators.server import Server
from drawbar.hil_sim.emulators.simulation import Simulation
from drawbar.report.run import Run
from drawbar.runs.folder import check_free, name_series
from drawbar.runs.notes import Ending, RunStatus
from drawbar.scenario.description import Scenario
from drawbar.wiring.links import native_url
from drawbar.wiring.parts import make_plant, make_profile
from drawbar.wiring.recorder import Recorder
from drawbar.wiring.rig_serving import serve_rig

_LINGER = 1.0  # s after the end, for the host to confirm its stop


def attach(scenario: Scenario, simulation: Simulation, server: Server, url: str) -> list[str]:
    """Put the scenario's devices on the link; give the link that a host should use for each."""
    if not scenario.rig.is_native:
        return serve_rig(scenario, simulation, server, url)
    line, watchdog = native_url(scenario, url), scenario.rig.watchdog_time(simulation.period)
    converter = NativeConverter(simulation, scenario.vehicle, watchdog, scenario.plant.seed)
    return [str(server.listen(line, partial(modbus_responder, line, {line.unit or 1: converter})))]


def emulate(
    scenario: Scenario,
    url: str,
    *,
    lockstep: bool = False,
    once: bool = False,
    out: Path | None = None,
    on_ready: Callable[[list[str]], None],
    until: Callable[[], bool] = lambda: False,
    note: Note = ignore,
) -> list[Run]:
    """Serve until a signal comes or, with `once`, until one host is done. Give a run for each."""
    if out:
        check_free(out)
    scenario = scenario.on_bench()
    profile = make_profile(scenario)
    new_plant = partial(make_plant, scenario, profile, note)
    simulation = Simulation(new_plant(), 1 / scenario.control.rate, lockstep=lockstep)
    priority = 0 if lockstep else scenario.real_time.priority
    with Server(simulation, scenario.plant.seed) as server, Interrupts() as interrupts:
        links = attach(scenario, simulation, server, url)
        new_recorder = partial(
            Recorder,
            scenario,
            profile,
            link=links[0],
            capabilities=Capabilities(),
            real_time=not lockstep,
        )
        runs = _Runs(simulation, new_recorder, out)

        def restart() -> None:
            runs.end()
            simulation.load(new_plant())
            runs.begin()
            share_priority()

        simulation.on_restart = restart
        finished_for = _finished_for(simulation)
        interrupts.hold()  # the server looks at the flag, so no row is left half written
        runs.begin()
        with undisturbed(priority):
            on_ready(links)
            server.serve(
                lambda: interrupts.received or until() or (once and next(finished_for) > _LINGER)
            )
        runs.end()
    if lost := sum(run.summary["timing"]["lost_s"] for run in runs.done):
        note(
            f"Warning: the simulator fell {lost:.1f} s behind the clock; "
            "raise plant.step, or use --lockstep"
        )
    return runs.done


def _finished_for(simulation: Simulation) -> Iterator[float]:
    """Gives, each time, for how many seconds the converter has been finished."""
    since = time.monotonic()
    while True:
        if not simulation.finished:
            since = time.monotonic()
        yield time.monotonic() - since


class _Runs:
    """A folder for each time that a host starts the scenario: OUT, then OUT-2 and so on."""

    def __init__(
        self, simulation: Simulation, new_recorder: Callable[..., Recorder], out: Path | None
    ) -> None:
        self._simulation, self._new_recorder, self._out = simulation, new_recorder, out
        self.done: list[Run] = []

    def begin(self) -> None:
        simulation = self._simulation
        self._recorder = self._new_recorder(
            plant=simulation.plant, events=simulation.events, out=self._next_folder()
        )
        simulation.record, self._began = self._recorder.record, time.perf_counter()

    def end(self) -> None:
        simulation = self._simulation
        self._recorder.record(simulation.measurement, simulation.output())
        was_driving = simulation.time and not simulation.finished
        wall = time.perf_counter() - self._began
        status: RunStatus = "interrupted" if was_driving else "completed"
        ending = Ending(status, wall, {"lost_s": simulation.lost_time})
        if simulation.first_fault:
            at, faults = simulation.first_fault
            reason = f"the converter latched: {ConverterFault.describe(faults)}"
            trip = {"time_s": at, "code": "converter", "reason": reason}
            ending = replace(ending, status="tripped", trip=trip)
        self.done.append(self._recorder.finish(ending))

    def _next_folder(self) -> Path | None:
        if self._out is None or not self.done:
            return self._out
        return next(p for p in map(Path, name_series(str(self._out.resolve()))) if not p.exists())
