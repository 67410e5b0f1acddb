"""One scenario run as a test: in process, through an emulator, or over a link."""

import time
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from threading import Event
from typing import Any

from drawbar.controller.errors import InputError, LinkError
from drawbar.files.hints import Note, ignore
from drawbar.report.checks import check_section
from drawbar.report.page import Page, write_page
from drawbar.report.run import Run
from drawbar.runs.judging.evidence import Evidence
from drawbar.scenario.description import Scenario
from drawbar.scenario.loading import scenario_for
from drawbar.tools.suite.discovery import Source
from drawbar.tools.suite.hosted import FREE_PORT, Host, serve_host
from drawbar.tools.suite.results import Result
from drawbar.tools.suite.verdicts import verdicts_of
from drawbar.wiring.own.caller import ControllerError
from drawbar.wiring.own.choice import Choice
from drawbar.wiring.run import SIM, Wiring

PLANT = "plant"
"""The folder of the emulator's run, within that of an emulated trial."""
_CHECKS_PAGE = "checks.html"


@dataclass(frozen=True)
class Trial:
    source: Source
    folder: Path
    overrides: tuple[str, ...] = ()
    link: str = SIM
    device: str | None = None
    arm: bool = False
    emulated: bool = False
    controller: Choice | None = None
    host: Host | None = None
    report: bool = True

    def load(self, note: Note = ignore) -> Scenario:
        return scenario_for(self.source.path, self.overrides, device=self.device, note=note)


def run_trial(trial: Trial) -> Result:
    """Raises KeyboardInterrupt if a signal ended the run."""
    began, result = time.perf_counter(), Result(trial.source.label)
    try:
        scenario = trial.load(result.notes.append)
        runs, failure = _hosted(trial, scenario) if trial.host else (_run(trial, scenario), None)
        result.folder, result.checks = trial.folder, verdicts_of(scenario, runs)
        if failure:
            said = f"{result.checks[0]['message']}; {failure}"
            result.checks[0] |= {"outcome": "failed", "message": said}
        if trial.report and any(check["outcome"] == "failed" for check in result.checks):
            own = result.checks[len(result.checks) - len(scenario.checks) :]
            result.report = _write_report(trial, own, runs)
    except ControllerError as error:
        result.error, result.error_kind = str(error), "controller"
    except InputError as error:
        result.error, result.error_kind = str(error), "input"
    except LinkError as error:
        result.error, result.error_kind = str(error), "link"
    result.wall_s = time.perf_counter() - began
    return result


def _hosted(trial: Trial, scenario: Scenario) -> tuple[list[Run], str | None]:
    """A host that begins again and again is judged on the first run that it fails."""
    assert trial.host is not None
    if scenario.dyno:
        raise InputError("a host sees only a dyno's bench, and not its train; leave out dyno")
    runs, failure = serve_host(scenario, trial.host, trial.folder)
    for run in runs:
        if any(found["outcome"] != "passed" for found in verdicts_of(scenario, [run])):
            break
    return [run], failure


def _run(trial: Trial, scenario: Scenario) -> list[Run]:
    """The controller's run, then the emulator's if there is one.

    With no supervisor, a user's controller is a host like any other: only the emulator's counts.
    """
    own = trial.controller
    wire = partial(Wiring, scenario, arm=trial.arm, controller=own)
    if not trial.emulated:
        return [wire(trial.link).run_whole(trial.folder)]
    if not scenario.rig.is_native:
        raise InputError(
            "--emulate serves only Drawbar's own map; without it, other devices are emulated "
            "in process"
        )
    with _emulator(scenario, trial.folder / PLANT, bool(own and not scenario.dyno)) as (
        link,
        served,
    ):
        host = wire(link).run_whole(trial.folder / "controller")
    if scenario.dyno:  # the emulator has only the bench, and the train is in the controller's log
        return [host]
    return [served.result()[-1]] if own and not own.supervised else [host, served.result()[-1]]


@contextmanager
def _emulator(
    scenario: Scenario, out: Path, judged: bool
) -> Iterator[tuple[str, Future[list[Run]]]]:
    """`drawbar emulate --lockstep` on a thread, behind a real socket on loopback."""
    from drawbar.wiring.emulation import emulate

    ready, over = Future[Any](), Event()
    with ThreadPoolExecutor(1, "emulator") as pool:
        try:
            served = pool.submit(
                emulate,
                scenario,
                FREE_PORT,
                lockstep=True,
                judged=judged,
                out=out,
                on_ready=ready.set_result,
                until=over.is_set,
            )
            wait([ready, served], return_when="FIRST_COMPLETED")
            if served.done():
                served.result()  # raises what kept it from serving
            yield ready.result()[0], served
        finally:
            over.set()


def _write_report(trial: Trial, verdicts: list[dict[str, Any]], runs: list[Run]) -> Path:
    reports = [run.write_report() for run in runs]
    if len(runs) == 1 or all(found["outcome"] != "failed" for found in verdicts):
        return reports[0]

    scenario, path = runs[0].scenario, trial.folder / _CHECKS_PAGE
    section = check_section(scenario.checks, verdicts, Evidence(scenario, [r.log for r in runs]))
    subtitle = "Judged on the logs of both ends. Each end has its own report, beside this page."
    write_page(Page(scenario.name, subtitle, [], [section]), path)
    return path
