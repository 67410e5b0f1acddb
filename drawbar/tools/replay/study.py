"""A whole replay against the plant: the logs, a fit to them if one is asked for, and its checks."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from drawbar.controller.errors import InputError
from drawbar.files.hints import Note, ignore
from drawbar.files.yaml_file import dump_description
from drawbar.runs.folder import replacing
from drawbar.runs.notes import FORMAT
from drawbar.scenario.description import Scenario
from drawbar.scenario.loading import load_scenario
from drawbar.tools.replay.full_duty import settle_full_duty
from drawbar.tools.replay.recording import SPEED, Recording
from drawbar.tools.replay.trial import Trial, pooled
from drawbar.tools.replay.values import named_values

if TYPE_CHECKING:
    from drawbar.tools.replay.fit import Fit

SAVED_MARK = "# Fitted by `drawbar replay --fit`."
_WORSE = 1.05  # times the error before the fit: less may be noise


@dataclass(frozen=True)
class Case:
    before: Trial
    after: Trial
    """The same as `before`, if nothing was fitted."""
    is_check: bool = False

    def result(self) -> dict[str, Any]:
        log = self.after.recording
        found = {"name": log.name, "rows": log.rows, "remarks": log.remarks}
        return found | {"before": self.before.signals, "signals": self.after.signals}


@dataclass(frozen=True)
class Study:
    scenario: Scenario
    """As fitted."""
    cases: list[Case]
    remarks: list[str]
    fit: "Fit | None" = None
    doubts: list[str] = field(default_factory=list)

    def result(self) -> dict[str, Any]:
        """What --json prints."""
        own = [case for case in self.cases if not case.is_check]
        result = {
            "format": FORMAT,
            "against": "plant",
            "rows": sum(case.after.recording.rows for case in own),
            "cut_short": any(case.after.recording.cut_short for case in own),
            "remarks": self.remarks,
            "signals": pooled(case.after for case in own),
            "logs": [case.result() for case in own],
        }
        if not self.fit:
            return result
        return result | {
            "before": pooled(case.before for case in own),
            "fit": self.fit.values,
            "overall_error": self.fit.error,
            "alike": self.fit.alike,
            "doubts": self.doubts,
            "checks": [case.result() for case in self.cases if case.is_check],
        }

    def save(self, path: Path) -> None:
        """The fitted scenario, whole, so that it needs no other file."""
        with replacing(path) as draft:
            draft.write_text(f"{SAVED_MARK}\n{dump_description(self.scenario)}", encoding="utf-8")
        try:
            load_scenario(path)
        except InputError as error:
            raise InputError(
                f"{error}\nThe fitted values were saved, but contradict others in the file."
            ) from None


def study(
    recordings: Sequence[Recording],
    scenario: Scenario,
    names: Sequence[str] = (),
    checks: Sequence[Recording] = (),
    *,
    drawn: bool = False,
    note: Note = ignore,
) -> Study:
    """Fits the named values to `recordings` together. The fit does not see `checks`."""
    remarks = _remarks([*recordings, *checks])
    for remark in remarks:
        note(remark)
    scenario, on_duty = settle_full_duty(recordings, checks, scenario, note)
    for remark in on_duty:
        note(remark)
    values = named_values(names, scenario)
    share = 0.5 / (len(recordings) + len(checks)) if drawn else 0.0
    before = [Trial(log, scenario, drawn=share, note=note) for log in recordings]
    if not values:
        return Study(scenario, [Case(trial, trial) for trial in before], remarks + on_duty)

    from drawbar.tools.replay.fit import fit_plant  # and with it SciPy

    fit = fit_plant(before, scenario, values)
    cases = [Case(*pair) for pair in zip(before, fit.after, strict=True)]
    for log in checks:
        trial = Trial(log, scenario, drawn=share)
        cases.append(Case(trial, trial.again(fit.scenario), is_check=True))
    doubts = fit.doubts + [
        f"the fitted model follows the speed in {case.after.recording.name} less well than the "
        "first guess did; fit to logs that cover its conditions too"
        for case in cases
        if case.is_check and _got_worse(case)
    ]
    return Study(fit.scenario, cases, remarks + on_duty, fit, doubts)


def _remarks(recordings: Sequence[Recording]) -> list[str]:
    """One that holds for all the logs is made once."""
    common = [r for r in recordings[0].remarks if all(r in log.remarks for log in recordings)]
    return common + [
        f"{log.name}: {r}" for log in recordings for r in log.remarks if r not in common
    ]


def _got_worse(case: Case) -> bool:
    was, now = (trial.signals.get(SPEED) for trial in (case.before, case.after))
    return bool(was and now and now["rms"] > _WORSE * was["rms"] + 1e-3 * was["peak"])
