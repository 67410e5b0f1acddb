"""What a worker does with one case. It may be on any computer that has the user's controller."""

from importlib.metadata import version
from typing import Any, NamedTuple

from drawbar.controller.errors import InputError
from drawbar.runs.headlines import worst_dip
from drawbar.runs.judging.judge import complaints
from drawbar.runs.judging.verdict import all_checks
from drawbar.scenario.checks.names import FIGURES, figure_in
from drawbar.scenario.description import Scenario
from drawbar.wiring.own.caller import ControllerError
from drawbar.wiring.own.choice import Choice
from drawbar.wiring.run import Wiring

Row = dict[str, Any]


class Case(NamedTuple):
    scenario: Scenario
    version: str
    controller: Choice | None = None


def error_row(problem: str) -> Row:
    return {"outcome": "error", "problem": problem}


def run_case(case: Case) -> Row:
    if (own := version("drawbar")) != case.version:
        raise RuntimeError(f"the worker has Drawbar {own}; install {case.version} there")
    try:
        summary = Wiring(case.scenario, controller=case.controller).run_whole(save=False).summary
    except (InputError, ControllerError) as error:
        return error_row(str(error))
    failed = (check for check in all_checks(summary) if check["outcome"] != "passed")
    problems = complaints(case.scenario.checks, summary)
    problems += [f"{check['name']}: {check['message']}" for check in failed]
    return {
        "outcome": "passed" if summary["passed"] else "failed",
        "status": summary["status"],
        "trip": summary["trip"] and summary["trip"]["code"],
        **{name: figure_in(summary, name) for name in FIGURES},
        "adhesion.events": summary["adhesion"]["events"],
        "effort_dip_max": worst_dip(summary),
        "problem": " | ".join(problems) or None,
    }
