"""Runs the test over a link and fits its readings."""

from contextlib import ExitStack
from statistics import median

from drawbar.controller.signals import Link
from drawbar.controller.timing.loop import run_loop
from drawbar.controller.timing.pacer import Pacer
from drawbar.files.hints import Note, ignore
from drawbar.scenario.description import Scenario
from drawbar.tools.identify.experiment import Experiment, check_kind, check_testable, current_limit
from drawbar.tools.identify.findings import Findings, findings_of
from drawbar.tools.identify.fit import FitError, Timing, fit_motor
from drawbar.wiring.parts import make_profile
from drawbar.wiring.run import SIM, connect, rig_warnings

_LEAST_LIMIT = 1.0  # A: a Roboteq takes no less


def identify(
    scenario: Scenario, link: str | Link = SIM, *, arm: bool = False, note: Note = ignore
) -> Findings:
    """The output is off, and confirmed so, before anything is raised or fitted.

    Raises FitError if the test tripped or settles nothing, and KeyboardInterrupt after a signal.
    """
    scenario = scenario.on_bench()
    check_kind(scenario.vehicle)
    period = 1 / scenario.control.rate
    for warning in rig_warnings(scenario):
        note(f"Warning: {warning}")
    far = connect(_limited(scenario), make_profile(scenario), link, arm, note)
    with ExitStack() as unless_started:
        unless_started.callback(far.link.close)
        check_testable(scenario.vehicle, far.link.capabilities)
        experiment = Experiment(scenario.vehicle, far.link.capabilities)
        note(experiment.announcement)
        unless_started.pop_all()
    ages: list[float] = []
    result = run_loop(
        experiment,
        far.link,
        lambda *_: ages.append(getattr(far.link, "setpoint_age", period)),
        Pacer(period, scenario.real_time) if far.real_time else None,
    )
    if result.error:
        raise result.error
    if experiment.trip:
        cause = getattr(far.link, "fault_reason", "")
        raise FitError(f"the test was stopped: {experiment.trip.reason}{cause and f' ({cause})'}")
    if result.status == "interrupted":
        raise KeyboardInterrupt
    able = far.link.capabilities
    timing = Timing(median(ages), able.command == "duty", able.renewal_time, able.blind_duty)
    fit = fit_motor(experiment.samples, experiment.machines, timing)
    return findings_of(fit, experiment.machines)


def _limited(scenario: Scenario) -> Scenario:
    """Devices take the motor's max_current as their own limit, so make that a gentle one."""
    if scenario.rig.is_native:
        return scenario
    vehicle = scenario.vehicle
    limit = min(max(1.1 * current_limit(vehicle), _LEAST_LIMIT), vehicle.motor.max_current)
    motor = vehicle.motor.model_copy(update={"max_current": limit})
    return scenario.model_copy(update={"vehicle": vehicle.model_copy(update={"motor": motor})})
