"""The verdicts of a test: those that every test has, and then the scenario's own checks."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from drawbar.report.run import Run
from drawbar.runs.judging.evidence import Evidence
from drawbar.runs.judging.judge import complaints, judge
from drawbar.runs.judging.verdict import Finding, verdict
from drawbar.scenario.description import Scenario
from drawbar.tools.suite.results import ENDING

_FAULTS = "its faults start"


def verdicts_of(scenario: Scenario, runs: Sequence[Run]) -> list[dict[str, Any]]:
    """`runs` is one run, or the controller's and then the emulator's of the same."""
    summary, verdicts = runs[0].summary, runs[0].summary["checks"]
    if len(runs) > 1:
        evidence = Evidence(scenario, [run.log for run in runs])
        verdicts = judge(scenario.checks, evidence, [run.summary for run in reversed(runs)])
    problems, trip = complaints(scenario.checks, summary), summary["trip"]
    time = trip["time_s"] if trip else summary["simulated_s"]
    message = "; ".join(problems) or f"{summary['status']} at {time:.3f} s"
    ending = Finding(outcome="failed" if problems else "passed", message=message, time_s=time)
    faults = [verdict(_FAULTS, _faults_started(scenario, runs[-1]))] if scenario.faults else []
    return [verdict(ENDING, ending), *faults, *runs[-1].summary.get("conduct", ()), *verdicts]


def _faults_started(scenario: Scenario, run: Run) -> Finding:
    """A test whose fault never came has tested nothing."""
    if not run.log.header.truth:
        message = "only a simulator puts faults in, and this end of the link cannot see one"
        return Finding(outcome="unjudged", message=message)
    started = Counter(event.detail for event in run.events if event.kind == "fault")
    if missing := Counter(map(str, scenario.faults)) - started:
        return Finding(outcome="failed", message=f"{', '.join(missing)} never started")
    return Finding(outcome="passed", message=", ".join(started))
