"""Judges a scenario's checks. Nothing passes that was not seen to hold."""

from collections.abc import Mapping, Sequence
from typing import Any

from drawbar.runs.judging.bands import limits_of
from drawbar.runs.judging.events import judge_event, judge_never, judge_trip
from drawbar.runs.judging.evidence import Evidence, NotSeenError
from drawbar.runs.judging.signals import judge_signal
from drawbar.runs.judging.verdict import Finding, verdict
from drawbar.runs.judging.windows import AbsentError, UnmetError, find_windows
from drawbar.runs.notes import plain
from drawbar.scenario.checks.description import Check
from drawbar.scenario.checks.levels import like
from drawbar.scenario.checks.names import figure_in

Summaries = Sequence[Mapping[str, Any]]


def judge(
    checks: Sequence[Check], evidence: Evidence, summaries: Summaries
) -> list[dict[str, Any]]:
    """The verdicts, as a summary holds them. A figure comes from the first summary that has it."""
    return [plain(verdict(str(check), _finding(check, evidence, summaries))) for check in checks]


def _finding(check: Check, evidence: Evidence, summaries: Summaries) -> Finding:
    broken_off = f"the run was broken off at {evidence.end:.3f} s"
    try:
        if check.figure and not evidence.whole:
            raise NotSeenError(broken_off)
        finding = _examine(check, evidence, summaries)
    except NotSeenError as reason:
        return Finding(outcome="unjudged", message=str(reason))
    except UnmetError as reason:
        if isinstance(reason, AbsentError) and not evidence.whole:
            return Finding(outcome="unjudged", message=broken_off)
        return Finding(outcome="failed", message=str(reason), time_s=reason.time)
    settled = check.until or check.within or check.event or (check.trip and "value" in finding)
    if finding["outcome"] == "passed" and not evidence.whole and not settled:
        return Finding(outcome="unjudged", message=f"it held until {broken_off}")
    return finding


def _examine(check: Check, evidence: Evidence, summaries: Summaries) -> Finding:
    if check.figure:
        return _judge_figure(check, check.figure, evidence, summaries)
    try:
        windows = find_windows(check, evidence)
    except NotSeenError:
        if check.trip and "none" not in check.trip:  # one that never came is in no window
            at_any_time = Check(trip=check.trip)
            finding = judge_trip(at_any_time, evidence, find_windows(at_any_time, evidence))
            if finding["outcome"] == "failed":
                return finding
        raise
    if check.signal:
        return judge_signal(check, evidence, windows)
    if check.event:
        return judge_event(check.event, evidence, windows)
    if check.never:
        return judge_never(check.never, evidence, windows)
    return judge_trip(check, evidence, windows)


def _judge_figure(check: Check, name: str, evidence: Evidence, summaries: Summaries) -> Finding:
    value = next((x for found in summaries if (x := figure_in(found, name)) is not None), None)
    if value is None:
        if not evidence.could_give(name):
            raise NotSeenError(f"the log of this end of the link does not give {name}")
        raise UnmetError(f"this run has no {name}", evidence.end)
    low, high = limits_of(check)
    shown = like(check.min if check.max is None else check.max, value, check.unit)
    return Finding(
        outcome="passed" if low <= value <= high else "failed",
        message=f"{name} is {shown}",
        time_s=evidence.end,
        signal=name,
        value=value,
    )


def complaints(checks: Sequence[Check], summary: Mapping[str, Any]) -> list[str]:
    """What keeps a run from passing, apart from its checks: an ending that none of them expects."""
    trip = summary["trip"]
    if summary["error"] or summary["status"] == "interrupted" or summary["cut_short"]:
        return [summary["error"] or f"the run was interrupted at {summary['simulated_s']:.3f} s"]
    if trip is None or any(_expects(check, trip["code"]) for check in checks):
        return []
    return [f"it tripped on {trip['code']} at {trip['time_s']:.3f} s: {trip['reason']}"]


def _expects(check: Check, code: str) -> bool:
    awaited = check.event is not None and check.event.event == "trip"
    return awaited or not {code, "any"}.isdisjoint(check.trip or ())
