"""The work of `drawbar replay`, apart from its options so that its help comes quickly."""

from pathlib import Path
from typing import Any

from drawbar.cli.common import (
    lacks_mark,
    note,
    print_json,
    print_table,
    printable,
    warn,
)
from drawbar.cli.progress import progress_bar
from drawbar.controller.errors import InputError
from drawbar.files.tables.table import read_table
from drawbar.report.run import Run, open_run
from drawbar.runs.folder import NAMES
from drawbar.scenario.description import Scenario
from drawbar.tools.replay import study_report
from drawbar.tools.replay.controller import replay_controller, verdict
from drawbar.tools.replay.differences import difference_table
from drawbar.tools.replay.foreign import foreign_recording
from drawbar.tools.replay.mapping import map_columns
from drawbar.tools.replay.recording import Recording, recording_of
from drawbar.tools.replay.study import SAVED_MARK, Study, study


def run_at(source: Path) -> Run | None:
    """None for a table."""
    if not source.exists():
        raise InputError(f"{source} does not exist; give a run's folder or a table")
    return open_run(source) if source.is_dir() or source.name in NAMES else None


def against_controller(
    run: Run, scenario: Scenario, out: Path | None, controller: str | None = None
) -> dict[str, Any]:

    done = [0.0]
    with progress_bar("Replaying", lambda: done[-1]):
        return replay_controller(
            run, scenario, controller=controller, page=out, progress=done.append
        )


def read_recording(
    run: Run | None,
    source: Path,
    scenario: Scenario,
    mappings: list[str],
    sheet: str | None,
    decimal_mark: str | None,
) -> Recording:

    if run:
        return recording_of(run, scenario)
    table = read_table(source, sheet=sheet, decimal_mark=decimal_mark, settings="--", note=note)
    mapped = map_columns(table, mappings, scenario.vehicle.motor_count, note)
    return foreign_recording(mapped, scenario)


def against_plant(
    recordings: list[Recording],
    scenario: Scenario,
    names: list[str],
    checks: list[Recording],
    out: Path | None,
    save: Path | None,
    as_json: bool,
) -> None:
    found = study(recordings, scenario, names, checks, drawn=bool(out), note=note)
    warn(found.doubts)
    if out:
        study_report.write_study(found, out)
    if not as_json:
        _show_study(found)
    if save:
        found.save(save)
    if as_json:
        print_json({**found.result(), "report": out, "saved": save})
        return
    for what, path in (("Fitted scenario", save), ("Plots", out)):
        if path:
            print(printable(f"{what}: {path}"))


def _show_study(found: Study) -> None:
    for title, table in (
        ("Fit", study_report.fit_table(found)),
        ("Model less recording", study_report.error_table(found)),
    ):
        if table.rows:
            print_table(table.rows, header=table.heads, title=title)
    if found.fit:
        print(study_report.verdict(found.fit.error))


def check_save_path(path: Path) -> None:
    """A scenario that a person wrote is never written over."""
    if path.suffix.lower() not in (".yaml", ".yml"):
        raise InputError(f"--save {path}: this is a scenario; end its name in .yaml")
    if path.is_file() and lacks_mark(path, SAVED_MARK.encode()):
        raise InputError(
            f"--save: {path} exists and is not an earlier fit; choose another name, or delete it"
        )


def show(result: dict[str, Any], out: Path | None) -> None:
    """A replay against the controller."""
    print(verdict(result))
    if (table := difference_table(result["signals"])).rows:
        print_table(table.rows, header=table.heads, title="Replayed less recorded")
    if out:
        print(printable(f"Plots: {out}"))
