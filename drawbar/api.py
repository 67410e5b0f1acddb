"""What the `run` and `replay` commands do, for Python."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import Any

from drawbar.controller.control.controller import Controller
from drawbar.controller.signals import Link
from drawbar.controller.timing.loop import Operator
from drawbar.files.hints import Note, ignore
from drawbar.files.overrides import Overrides
from drawbar.report.run import Run, open_run
from drawbar.runs.headlines import breach_warnings
from drawbar.scenario.description import Scenario
from drawbar.scenario.loading import scenario_for
from drawbar.wiring.own.caller import own_exceptions
from drawbar.wiring.own.choice import choose
from drawbar.wiring.run import SIM, Wiring


def run(
    scenario: str | Path | Scenario,
    *,
    overrides: Overrides = (),
    profile: str | Path | None = None,
    route: str | Path | None = None,
    link: str | Link = SIM,
    device: str | Path | None = None,
    arm: bool = False,
    real_time: bool = False,
    customise: Callable[[Controller], None] | None = None,
    controller: object = None,
    supervisor: bool = True,
    operator: Operator | None = None,
    out: str | PathLike[str] | None = None,
    save: bool = True,
    report: bool = True,
    note: Note = ignore,
) -> Run:
    """Run a scenario: a shipped name, a YAML file, or one that is loaded already.

    overrides: keys to change, as {"plant.mass_factor": 1.2} or ["vehicle.mass=22 t"].
    link: "sim", a URL, or an object with the methods of `Link`.
    real_time: hold the simulator, or a link of your own, to the wall clock.
    customise: is given the controller before the first tick, and may replace its stages.
    controller: a whole one of your own: an object with `step`, its class, or "file.py:Name".
    supervisor: False takes ours away from behind your controller, in a simulator only.
    operator: is given each measurement before the controller, and may set `handle` and `stop`.
    out: the run's folder; by default a new one under ./runs. Without `save`, nothing is written.
    note: is told warnings, breaches and remarks; pass `print` to see them.

    A trip is a result, told in `summary["status"]`. Bad input raises InputError and a failed link
    LinkError. Ctrl-C switches the output off, saves the run, and raises KeyboardInterrupt.
    So does an exception of your controller's go on; if that hangs or gives a command that is
    none, ControllerError is raised.
    """
    loaded = scenario_for(scenario, overrides, profile, route, device, note)
    wiring = Wiring(
        loaded,
        link,
        arm=arm,
        real_time=real_time,
        customise=customise,
        controller=choose(controller, supervisor),
        operator=operator,
        note=note,
    )
    with own_exceptions():
        result = wiring.run_whole(None if out is None else Path(out), save=save)
    for warning in filter(None, [result.summary["error"], *breach_warnings(result.summary)]):
        note(f"Warning: {warning}")
    if save and report:
        result.write_report()
    return result


def replay_run(
    recorded: str | PathLike[str] | Run,
    *,
    overrides: Overrides = (),
    customise: Callable[[Controller], None] | None = None,
    controller: object = None,
) -> dict[str, Any]:
    """Feed a run's measurements to the controller again; gives what `replay --json` prints."""
    from drawbar.tools.replay.controller import replay_controller

    opened = recorded if isinstance(recorded, Run) else open_run(recorded)
    scenario = scenario_for(opened.scenario, overrides)
    with own_exceptions():
        return replay_controller(opened, scenario, customise=customise, controller=controller)
