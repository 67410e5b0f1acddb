"""How the commands that make or read a run show it."""

from pathlib import Path
from typing import TYPE_CHECKING

from drawbar.cli.common import DONE, FAILED, INTERRUPTED, note, print_json, print_table, warn
from drawbar.runs.judging.verdict import all_checks, has_failed_check

if TYPE_CHECKING:
    from drawbar.report.run import Run


def exit_status(runs: list["Run"], *, interrupted: bool) -> int:
    failed = any(r.summary["status"] == "tripped" or has_failed_check(r.summary) for r in runs)
    return INTERRUPTED if interrupted else FAILED if failed else DONE


def show_run(run: "Run", report: Path | None, as_json: bool, passed: bool | None = None) -> None:
    """`passed` is the verdict of a caller that tells the failed checks itself."""
    from drawbar.controller.display_units import display_units
    from drawbar.runs.headlines import alerts, breach_warnings, headlines

    summary = run.summary if passed is None else {**run.summary, "passed": passed}
    if passed is None:
        note(*alerts({**summary, "checks": all_checks(summary)}))
    else:
        note(*alerts({**summary, "checks": (), "error": None}))
    warn(breach_warnings(summary))
    if as_json:
        print_json({**summary, "folder": run.folder, "report": report})
    else:
        places = [("Folder", run.folder), *([("Report", report)] if report else [])]
        units = display_units(run.scenario.vehicle)
        rows = headlines({**summary, "checks": all_checks(summary)}, units)
        print_table([*rows, *places], title=run.scenario.name)
