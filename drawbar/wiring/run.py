"""Puts a run together: profile, controller, link and recorder."""

from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from drawbar.controller.circuits.reversing import require_reversing
from drawbar.controller.control.controller import Controller
from drawbar.controller.errors import InputError
from drawbar.controller.profiles.feasibility import find_shortfalls
from drawbar.controller.profiles.noise import trace_warnings
from drawbar.controller.profiles.profile import Profile
from drawbar.controller.signals import Capabilities, Link
from drawbar.controller.timing.loop import Operator, Record, run_loop
from drawbar.controller.timing.pacer import Pacer
from drawbar.files.hints import Note, ignore
from drawbar.report.run import Run
from drawbar.runs.folder import check_free
from drawbar.runs.notes import Ending
from drawbar.scenario.description import Scenario
from drawbar.wiring.own.choice import Choice
from drawbar.wiring.own.controller import OwnController, UsersCode
from drawbar.wiring.own.sources import emulator_behind, served_guidance
from drawbar.wiring.own_link import OwnLink, own_operator
from drawbar.wiring.parts import make_controller, make_plant, make_profile
from drawbar.wiring.recorder import MoreTruth, Recorder
from drawbar.wiring.run_end import Backstop, RunEnd

if TYPE_CHECKING:
    from drawbar.hil_sim.plant.plant import Plant

SIM = "sim"
_MOST_WARNINGS = 8


def shortfall_warnings(scenario: Scenario, profile: Profile) -> list[str]:
    vehicle = scenario.vehicle
    if not (scenario.rig.is_native or scenario.dyno):
        from drawbar.wiring.rigs import vehicle_on_rig  # and with it pymodbus

        vehicle = vehicle_on_rig(scenario)
    found = find_shortfalls(profile, vehicle, scenario.route)
    more = len(found) - _MOST_WARNINGS
    rest = [f"The vehicle falls short of the profile in {more} more places"] if more > 0 else []
    return [*map(str, found[:_MOST_WARNINGS]), *rest]


def rig_warnings(scenario: Scenario) -> list[str]:
    """Where the devices protect the motors less than their user would expect."""
    if scenario.rig.is_native:
        return []
    from drawbar.wiring.rigs import device_warnings

    return device_warnings(scenario.on_bench())


def input_warnings(scenario: Scenario) -> list[str]:
    """What is doubtful in the rig or the profile's table."""
    trace = scenario.profile.trace
    return rig_warnings(scenario) + (trace_warnings(trace) if trace else [])


def known_capabilities(scenario: Scenario) -> Capabilities:
    """Those of the rig's devices. One with our own map tells its own only once it is connected."""
    able = Capabilities()
    if not scenario.rig.is_native:
        from drawbar.wiring.rigs import layout_of

        able = layout_of(scenario.on_bench()).capabilities
    if scenario.dyno:
        from drawbar.wiring.bench.dyno import dyno_capabilities

        able = dyno_capabilities(able)
    return able


@dataclass(frozen=True)
class FarEnd:
    link: Link
    name: str
    plant: "Plant | None" = None
    """The simulator in this process, whose truth is logged."""
    real_time: bool = False
    more_truth: MoreTruth | None = None


Watch = Callable[[Any, FarEnd, Pacer | None, Record], Record]
"""Is shown the controller and its run before the first tick; gives what to call for `record`."""


class Wiring:
    """One run, checked and ready. Nothing is connected or written until `run`.

    `link` is "sim", a URL, or a Link of the caller's own. With `real_time` the simulator or such
    a Link is held to the wall clock; a URL's far end says for itself whether it needs that.
    `controller` is a whole one of the user's, in place of ours.
    """

    def __init__(
        self,
        scenario: Scenario,
        link: str | Link = SIM,
        *,
        arm: bool = False,
        real_time: bool = False,
        customise: Callable[[Controller], None] | None = None,
        controller: Choice | None = None,
        operator: Operator | None = None,
        note: Note = ignore,
    ) -> None:
        if controller and customise:
            raise InputError("customise changes our controller; leave it out, or leave out yours")
        self._choice = controller
        self.scenario, self.profile = scenario, make_profile(scenario)
        self._link, self._arm, self._real_time = link, arm, real_time
        self._customise, self._operator, self._note = customise, operator, note
        if self.profile.reverses and isinstance(link, str):  # before anyone is asked to arm it
            require_reversing(scenario.vehicle, scenario.topology(), known_capabilities(scenario))
        self.warnings = input_warnings(scenario) + shortfall_warnings(scenario, self.profile)
        for warning in self.warnings:
            note(f"Warning: {warning}")
        self.warnings += scenario.route.warnings or ()  # told when its table was read
        self.recorder: Recorder | None = None
        """Set once the run has begun."""
        self.interrupted = False
        """Whether Ctrl-C or a signal ended the run."""

    @property
    def progress(self) -> float:
        """The fraction of the profile that has been run. Any thread may ask."""
        return min(self.recorder.time / self.profile.duration, 1.0) if self.recorder else 0.0

    def run_whole(self, out: Path | None = None, *, save: bool = True) -> Run:
        """Half a run is no result: it is saved, and KeyboardInterrupt is raised."""
        run = self.run(out, save=save)
        if self.interrupted:
            raise KeyboardInterrupt
        return run

    def run(self, out: Path | None = None, *, save: bool = True, watch: Watch | None = None) -> Run:
        """Whatever ends the loop, the link is closed first and then the log is saved."""
        if save and out:
            check_free(out)
        if self._choice is None:
            return self._run(out, save, watch, None)
        with closing(UsersCode(self._choice, self.scenario)) as code:
            return self._run(out, save, watch, code)

    def _run(
        self, out: Path | None, save: bool, watch: Watch | None, code: UsersCode | None
    ) -> Run:
        scenario, period = self.scenario, 1 / self.scenario.control.rate
        far = connect(scenario, self.profile, self._link, self._arm, self._note)
        if not isinstance(self._link, str):
            far = replace(far, real_time=self._real_time)
        with ExitStack() as unless_started:
            unless_started.callback(far.link.close)
            controller = self._own(code, far) if code else self._ours(far)
            pacer = None
            if far.real_time or self._real_time:
                pacer = Pacer(period, scenario.real_time if far.real_time else None)
            self.recorder = recorder = Recorder(
                scenario,
                self.profile,
                link=far.name,
                capabilities=far.link.capabilities,
                controller=controller,
                plant=far.plant,
                out=out,
                save=save,
                real_time=far.real_time,
                warnings=self.warnings,
                more_truth=far.more_truth,
                under_test=code.choice.name if code else None,
                supervised=code.choice.supervised if code else True,
            )
            record = watch(controller, far, pacer, recorder.record) if watch else recorder.record
            unless_started.pop_all()
        ending, error = self._loop(controller, far, record, pacer)
        recorder.trip_cause = getattr(far.link, "fault_reason", "")
        if error is None:
            return recorder.finish(ending)
        try:
            if ending.timing["ticks"]:
                recorder.finish(ending)
            else:
                recorder.discard()
        finally:
            raise error  # it may say that the output is still on, so nothing may take its place

    def _ours(self, far: FarEnd) -> Controller:
        controller = make_controller(self.scenario, self.profile, far.link.capabilities)
        if self._customise:
            controller.customise(self._customise)
        return controller

    def _own(self, code: UsersCode, far: FarEnd) -> OwnController:
        scenario = self.scenario
        if not (code.choice.supervised or self._link == SIM or emulator_behind(far.link)):
            raise InputError(
                f"{far.name} may be real hardware, where the supervisor always stands behind "
                "your controller. Its output was not switched on. Leave the supervisor in"
            )
        watchdog = scenario.rig.watchdog_time(1 / scenario.control.rate)
        return OwnController(
            code,
            scenario,
            self.profile,
            far.link.capabilities,
            plant=far.plant,
            source=served_guidance(far.link),
            deadline=watchdog if far.real_time else None,
        )

    def _loop(
        self,
        controller: Controller | OwnController,
        far: FarEnd,
        record: Record,
        pacer: Pacer | None,
    ) -> tuple[Ending, BaseException | None]:
        """How the loop ended, and what broke it off."""
        backstop = end = None
        if far.plant and self._link == SIM:
            # Whoever operates a run may rightly keep it going.
            backstop = None if self._operator else Backstop(self.profile, far.plant)
            end = RunEnd(controller, far.plant, backstop, run_on=pacer is None)
        operator = own_operator(self._operator) if self._operator else backstop
        is_over = end.is_over if end else None
        result = run_loop(controller, far.link, record, pacer, operator, is_over)
        self.interrupted = not (result.error or (end.reached if end else controller.finished))
        ending = Ending(
            result.status,
            result.wall_s,
            result.timing,
            error=_told(result.error) or (backstop.complaint if backstop else None),
            could_not_stop=bool(end and end.could_not_stop),
        )
        return ending, result.error


def connect(
    scenario: Scenario, profile: Profile, link: str | Link, arm: bool, note: Note = ignore
) -> FarEnd:
    if scenario.dyno:
        return _connect_dyno(scenario, profile, link, arm, note)
    if not isinstance(link, str):
        own = OwnLink(link, scenario.vehicle.motor_count)
        return FarEnd(own, own.name)
    if link == SIM:
        plant = make_plant(scenario, profile, note)
        return FarEnd(_simulated_link(scenario, plant), SIM, plant)
    from drawbar.wiring.links import open_link  # and with it pymodbus

    if scenario.faults:
        note("Warning: over a link, faults act only if `drawbar emulate` was given them too")
    opened, real_time = open_link(scenario, link, arm=arm, note=note)
    return FarEnd(opened, link, real_time=real_time)


def _simulated_link(scenario: Scenario, plant: "Plant") -> Link:
    """It suffers the plant's link faults as a wire would."""
    if not scenario.rig.is_native:
        from drawbar.wiring.rigs import rehearse

        return rehearse(scenario, plant)
    from drawbar.hil_sim.emulators.link_faults import FaultyLink
    from drawbar.hil_sim.plant.plant import SimLink

    period = 1 / scenario.control.rate
    watchdog = scenario.rig.watchdog_time(period)
    return FaultyLink(SimLink(plant, period), plant, period, watchdog, scenario.plant.seed)


def _connect_dyno(
    scenario: Scenario, profile: Profile, link: str | Link, arm: bool, note: Note
) -> FarEnd:
    """The train is simulated here, and the link leads to the bench."""
    from drawbar.wiring.bench.dyno import DynoLink
    from drawbar.wiring.bench.scale import find_scale

    bench, scale = scenario.on_bench(), find_scale(scenario)
    train = make_plant(scenario, profile, note)
    far = connect(bench, make_profile(bench), link, arm, note)
    with ExitStack() as unless_fit:
        unless_fit.callback(far.link.close)
        dyno = DynoLink(scenario, scale, train, far.link, far.plant)
        unless_fit.pop_all()
    return FarEnd(dyno, far.name, train, far.real_time, dyno.logged)


def _told(error: BaseException | None) -> str | None:
    return None if error is None else str(error) or type(error).__name__
