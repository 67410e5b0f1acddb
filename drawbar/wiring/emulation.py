"""Wires an emulator: the scenario's plant, its converter, the link, and a run folder."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from drawbar.controller.signals import Capabilities
from drawbar.controller.timing.interrupts import Interrupts
from drawbar.controller.timing.priority import share_priority, undisturbed
from drawbar.files.hints import Note, ignore
from drawbar.hil_sim.emulators.guided import GuidedConverter
from drawbar.hil_sim.emulators.modbus import modbus_responder
from drawbar.hil_sim.emulators.native import NativeConverter
from drawbar.hil_sim.emulators.server import Server
from drawbar.hil_sim.emulators.simulation import Simulation
from drawbar.report.run import Run
from drawbar.runs.folder import check_free
from drawbar.scenario.description import Scenario
from drawbar.wiring.links import native_url
from drawbar.wiring.parts import make_plant, make_profile
from drawbar.wiring.recorder import Recorder
from drawbar.wiring.rig_serving import serve_rig
from drawbar.wiring.served_runs import ServedRuns

_LINGER = 1.0  # s after the end, for the host to confirm its stop
_STARTING = 6  # times the patience, for a host to start up and begin its run
_HOST = "a host on the link"


def attach(
    scenario: Scenario, simulation: Simulation, server: Server, url: str, runs: ServedRuns
) -> tuple[list[str], GuidedConverter | None]:
    """Put the scenario's devices on the link; give the link that a host should use for each."""
    if not scenario.rig.is_native:
        return serve_rig(scenario, simulation, server, url), None
    line, watchdog = native_url(scenario, url), scenario.rig.watchdog_time(simulation.period)
    native = NativeConverter(simulation, scenario.vehicle, watchdog, scenario.plant.seed)
    converter = GuidedConverter(native, simulation, runs)
    responder = partial(modbus_responder, line, {line.unit or 1: converter})
    return [str(server.listen(line, responder))], converter


def emulate(
    scenario: Scenario,
    url: str,
    *,
    lockstep: bool = False,
    once: bool = False,
    judged: bool = False,
    patience: float | None = None,
    out: Path | None = None,
    on_ready: Callable[[list[str]], None],
    on_signal: Callable[[], None] = lambda: None,
    until: Callable[[], bool] = lambda: False,
    note: Note = ignore,
    clock: Callable[[], float] = time.perf_counter,
) -> list[Run]:
    """Serve until a signal comes or, with `once`, until one host is done. Give a run for each.

    With `judged` the host is under test, and must see each run through. `patience` is how many
    seconds it may take over a command.
    """
    if out:
        check_free(out)
    scenario = scenario.on_bench()
    profile = make_profile(scenario)
    new_plant = partial(make_plant, scenario, profile, note)
    simulation = Simulation(new_plant(), 1 / scenario.control.rate, lockstep=lockstep, clock=clock)
    priority = 0 if lockstep else scenario.real_time.priority
    with Server(simulation, scenario.plant.seed) as server, Interrupts() as interrupts:
        runs = ServedRuns(scenario, profile, simulation, server, out, judged)
        links, converter = attach(scenario, simulation, server, url, runs)
        new_recorder = partial(
            Recorder,
            scenario,
            profile,
            link=links[0],
            capabilities=Capabilities(),
            real_time=not lockstep,
            under_test=_HOST if judged else None,
        )

        def restart() -> None:
            runs.end("the scenario was begun again")
            simulation.load(new_plant())
            runs.begin(new_recorder)
            share_priority()

        simulation.on_restart = restart
        watch = _HostWatch(simulation, runs, converter, once, judged, patience, note)
        interrupts.hold()  # the server looks at the flag, so no row is left half written
        runs.begin(new_recorder)
        with undisturbed(priority):
            on_ready(links)
            server.serve(lambda: watch.is_over() or interrupts.received or until())
        runs.end("the emulator was ended first")
    if interrupts.received:
        on_signal()
    if lost := sum(run.summary["timing"]["lost_s"] for run in runs.done):
        note(
            f"Warning: the simulator fell {lost:.1f} s behind the clock; "
            "raise plant.step, or use --lockstep"
        )
    return runs.done


class _HostWatch:
    """Ends the run of a host that has gone, and says when there is no more to serve.

    A plain server, which neither tests nor ends by itself, lets its hosts come and go.
    """

    def __init__(
        self,
        simulation: Simulation,
        runs: ServedRuns,
        converter: GuidedConverter | None,
        once: bool,
        judged: bool,
        patience: float | None,
        note: Note,
    ) -> None:
        self._simulation, self._runs, self._converter = simulation, runs, converter
        self._once, self._patience, self._note = once, patience, note
        self._gives_up = once or judged or patience is not None
        self._busy_at = simulation.clock()

    def is_over(self) -> bool:
        runs, simulation, patience = self._runs, self._simulation, self._patience
        attendance = runs.attendance
        if self._converter is None:
            attendance.watch_devices()
        elif self._gives_up and runs.is_open and (reason := runs.reason_to_give_up(patience)):
            runs.end(reason, given_up=True)
            self._converter.switch_off()
            if not self._once:
                self._note(f"The run has ended: {runs.done[-1].summary['error']}")
        if patience and not attendance.began and attendance.idle_time > _STARTING * patience:
            runs.end("", given_up=True)
            return True
        # In lock-step a host may pause, or go on, after its watchdog has run out.
        if not (simulation.finished and (attendance.is_through or not simulation.lockstep)):
            self._busy_at = simulation.clock()
        return self._once and (not runs.is_open or simulation.clock() - self._busy_at > _LINGER)
