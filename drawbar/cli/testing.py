"""What the commands that give verdicts share: running trials, telling results, the exit status."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from drawbar.cli.common import BAD_INPUT, NO_LINK, note, printable
from drawbar.controller.timing.interrupts import Interrupts
from drawbar.runs.judging.verdict import remarks
from drawbar.tools.suite.results import Result, not_run, write_junit

if TYPE_CHECKING:
    from drawbar.tools.suite.trial import Trial


def run_all(
    trials: Sequence["Trial"],
    jobs: int | None,
    tell: Callable[[str], None],
    junit: Path | None = None,
    allow_unjudged: bool = False,
) -> tuple[list[Result], bool]:
    """The results in the trials' order, and whether a signal cut them short."""
    from drawbar.tools.suite.running import run_trials
    from drawbar.tools.workers import core_count

    results, interrupted = [not_run(trial.source.label) for trial in trials], False
    if junit:  # a CI server must never read the file of an earlier run, even after a kill
        write_junit(results, junit, allow_unjudged=allow_unjudged)
    with Interrupts() as interrupts:
        try:
            for index, result in run_trials(trials, jobs or core_count(), note):
                results[index] = result
                tell(told(result))
        except KeyboardInterrupt:
            interrupted = True
        finally:
            interrupts.hold()
            if junit:
                write_junit(results, junit, allow_unjudged=allow_unjudged)
    return results, interrupted


def show(text: str) -> None:
    print(text, flush=True)


def told(result: Result) -> str:
    details = [*result.notes, *remarks(result.checks), result.error or ""]
    details += [f"Plots: {result.report}"] if result.report else []
    lines = [line for detail in details for line in detail.splitlines()]
    return printable("\n          ".join([f"{result.outcome:10}{result.scenario}", *lines]))


def tally(results: Sequence[Result]) -> str:
    counts = Counter("not run" if r.error_kind == "not_run" else r.outcome for r in results)
    return f"{len(results)} in all: " + ", ".join(f"{n} {outcome}" for outcome, n in counts.items())


def listed(results: Sequence[Result]) -> list[dict[str, Any]]:
    return [{"outcome": result.outcome, **asdict(result)} for result in results]


def status_of(results: Sequence[Result], allow_unjudged: bool = False) -> int:
    kinds = {result.error_kind for result in results}
    good = ("passed", "unjudged") if allow_unjudged else ("passed",)
    if "link" in kinds:
        return NO_LINK
    return BAD_INPUT if "input" in kinds else int(any(r.outcome not in good for r in results))
