"""Runs the trials of a suite: side by side in the simulator, one by one over a link."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from drawbar.files.hints import Note
from drawbar.runs.folder import DEFAULT_PARENT, dated, name_series, safe_name
from drawbar.tools.suite.discovery import Source
from drawbar.tools.suite.results import Result
from drawbar.tools.suite.trial import Trial, run_trial
from drawbar.tools.workers import Crash, LocalWorkers, attempt
from drawbar.wiring.compiling import load_simulator
from drawbar.wiring.run import SIM


def new_parent(name: str) -> Path:
    return _unused(DEFAULT_PARENT / dated(name), set())


def folders_for(sources: Sequence[Source], out: Path | None) -> list[Path]:
    """A new folder for each scenario, under `out` or a new one in ./runs."""
    out = out or new_parent("test")
    taken: set[str] = set()
    return [_unused(out / safe_name(source.path.stem), taken) for source in sources]


def _unused(path: Path, taken: set[str]) -> Path:
    candidates = map(path.with_name, name_series(path.name))
    free = next(p for p in candidates if not p.exists() and p.name.lower() not in taken)
    taken.add(free.name.lower())
    return free


def run_trials(trials: Sequence[Trial], jobs: int, note: Note) -> Iterator[tuple[int, Result]]:
    """Each result with its trial's index, as they finish."""
    if trials[0].controller:
        trials[0].controller.check()
    if trials[0].link != SIM:
        yield from _over_link(trials, note)
    elif min(jobs, len(trials)) == 1:
        load_simulator(note)
        for index, trial in enumerate(trials):
            yield index, _as_result(trial, attempt(run_trial, trial))
    else:
        with LocalWorkers(min(jobs, len(trials)), note=note) as workers:
            for index, result in workers.run(run_trial, enumerate(trials)):
                yield index, _as_result(trials[index], result)


def _over_link(trials: Sequence[Trial], note: Note) -> Iterator[tuple[int, Result]]:
    """Motors may turn: every file is read first, and nothing follows a run that went wrong."""
    for trial in trials:
        if trial.load().dyno:  # its train is simulated here
            load_simulator(note)
    for index, trial in enumerate(trials):
        result = _as_result(trial, attempt(run_trial, trial))
        yield index, result
        unexpected_trip = result.checks and result.checks[0]["outcome"] == "failed"
        if result.error or (trial.arm and unexpected_trip):
            return  # the next run would reset the converter and drive again, unattended


def _as_result(trial: Trial, result: Result | Crash) -> Result:
    if isinstance(result, Crash):
        return Result(trial.source.label, error=result.reason, error_kind="crash")
    return result
