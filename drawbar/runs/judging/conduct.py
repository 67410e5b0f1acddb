"""What a user's controller must show in every test, so that weak checks pass no bad one."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from drawbar.controller.profiles.build import build_profile
from drawbar.runs.columns import TIME
from drawbar.runs.judging.verdict import Finding, verdict
from drawbar.runs.log import Log
from drawbar.scenario.description import Scenario

DRIVES, NO_BREACH = "drives the profile", "no breach"
_SHARE, _START = 0.5, 2.0  # of the profile's distance, and s: room for any controller that tries
_POSITION, _STOP, _HANDLE = "position_m", "stop_request", "handle"


def judge_conduct(log: Log, scenario: Scenario, summary: Mapping[str, Any]) -> list[dict[str, Any]]:
    """A check of the scenario's own on the same figure takes the place of each."""
    own, found = {check.figure for check in scenario.checks}, []
    sees_faults = log.header.truth or not scenario.faults
    if "distance_m" not in own and sees_faults and log.contents.rows:
        found.append(verdict(DRIVES, _drives(log, scenario)))
    if "breach_count" not in own and summary["breach_count"] is not None:
        found.append(verdict(NO_BREACH, _no_breach(summary)))
    return found


def _drives(log: Log, scenario: Scenario) -> Finding:
    """Until a fault, a trip or an operator gave it cause not to."""
    causes = (event.time for event in log.contents.events if event.kind in ("fault", "trip"))
    until, come, last = min(causes, default=log.contents.end), 0.0, 0.0
    for batch in log.batches([TIME, _POSITION, _STOP, _HANDLE]):
        operated = (batch[_STOP] != 0) | np.isfinite(batch[_HANDLE])
        until = float(batch[TIME][operated].min(initial=until))
        places = np.append(last, batch[_POSITION][batch[TIME] <= until])
        come, last = come + float(np.abs(np.diff(places)).sum()), float(places[-1])
    profile = build_profile(scenario.profile, scenario.vehicle, scenario.route).unfolded
    least, due = np.interp([until - _START, until], profile.times, profile.positions)
    return Finding(
        outcome="passed" if come >= _SHARE * least else "failed",
        message=f"by {until:.2f} s it had run {come:.1f} m of the profile's {due:.1f} m",
        time_s=until,
        value=come,
    )


def _no_breach(summary: Mapping[str, Any]) -> Finding:
    if not (breaches := summary["breaches"]):
        return Finding(outcome="passed", message="the monitor found none")
    firsts: dict[str, str] = {}
    for breach in breaches:
        told = f"{breach['kind']} at {breach['time_s']:.2f} s: {breach['message']}"
        firsts.setdefault(breach["kind"], told)
    message = "; ".join(firsts.values())
    count = summary["breach_count"]
    return Finding(outcome="failed", message=message, time_s=breaches[0]["time_s"], value=count)
