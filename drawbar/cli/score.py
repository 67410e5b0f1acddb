"""drawbar score"""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from drawbar.cli import testing
from drawbar.cli.common import (
    INTERRUPTED,
    ControllerOption,
    JobsOption,
    JsonOption,
    JunitOption,
    PatienceOption,
    SetOption,
    check_junit_path,
    note,
    print_json,
    print_table,
)
from drawbar.controller.errors import InputError
from drawbar.files.hints import ignore
from drawbar.tools.suite.results import Result


def command(
    scenarios: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[SCENARIO|DIR...]",
            help="Default: the whole suite. One of it is score/NAME; yours may be named too.",
        ),
    ] = None,
    controller: ControllerOption = None,
    emulate: Annotated[
        bool, typer.Option("--emulate", help="Put that controller behind Modbus TCP.")
    ] = False,
    host: Annotated[
        str | None,
        typer.Option(
            metavar="COMMAND",
            help="Starts your Modbus host, once for each scenario. {address}, {port} and {link} "
            "in it are filled in.",
        ),
    ] = None,
    link: Annotated[
        str | None,
        typer.Option(metavar="URL", help="Serve the scenarios here in turn, as to a PLC."),
    ] = None,
    real_time: Annotated[
        bool, typer.Option("--real-time", help="Serve a host by the clock, not in lock-step.")
    ] = False,
    patience: PatienceOption = None,
    junit: JunitOption = None,
    overrides: SetOption = None,
    jobs: JobsOption = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Where the runs go. Default: a new folder in ./runs."),
    ] = None,
    report: Annotated[bool, typer.Option(help="Write a report of each failure.")] = True,
    as_json: JsonOption = False,
) -> int:
    """Put a controller through the suite, and score it beside ours.

    It is judged on what the simulated vehicle truly does, with no supervisor behind it. A failed
    scenario exits 1.

    Examples:
      drawbar score --controller driver.py:Driver --junit results.xml
      drawbar score score/stops score/hill_start --host './host {address} {port}'
    """
    from drawbar.files.shipped import SCORE
    from drawbar.tools.score.ours import OURS
    from drawbar.tools.suite.discovery import find_scenarios
    from drawbar.tools.suite.hosted import FREE_PORT, Host
    from drawbar.tools.suite.running import folders_for, new_parent
    from drawbar.tools.suite.trial import Trial
    from drawbar.wiring.own.choice import PATIENCE, Choice

    _check_options(controller, emulate, host, link, real_time)
    check_junit_path(junit)
    sources, out = find_scenarios(scenarios or [SCORE], note), out or new_parent("score")
    own = served = None
    if controller:
        own = Choice(controller, False, patience or PATIENCE)
    else:
        waits = patience or (PATIENCE if host else None)
        served = Host(host, link or FREE_PORT, not real_time, waits, note)
    yours, ours = (
        [
            Trial(source, folder, tuple(overrides or ()), report=False)
            for source, folder in zip(sources, folders_for(sources, out / whose), strict=True)
        ]
        for whose in ("yours", "ours")
    )
    yours = [
        replace(t, controller=own, emulated=emulate, host=served, report=report) for t in yours
    ]
    tell, one_by_one = note if as_json else testing.show, link or real_time
    results, interrupted = testing.run_all(yours, 1 if one_by_one else jobs, tell, junit)
    if not interrupted:
        ours = [replace(trial, controller=Choice(OURS, False)) for trial in ours]
        beside, interrupted = testing.run_all(ours, jobs, ignore)
    if interrupted:
        return INTERRUPTED
    _show_card(results, beside, as_json, junit)
    return testing.status_of(results)


def _check_options(
    controller: str | None, emulate: bool, host: str | None, link: str | None, real_time: bool
) -> None:
    if bool(controller) == bool(host or link):
        raise InputError("say what to score: either --controller file.py:Name, or --host or --link")
    if emulate and not controller:
        raise InputError("--emulate is for --controller; a host is on Modbus already")
    if real_time and controller:
        raise InputError("--real-time is for a host; leave it out")
    if host and not link and not ("{port}" in host or "{link}" in host):
        raise InputError(
            "--host: put {port} or {link} in the command, or fix the place with --link"
        )


def _show_card(yours: list[Result], ours: list[Result], as_json: bool, junit: Path | None) -> None:
    from drawbar.runs.notes import FORMAT
    from drawbar.tools.score import card

    both = yours, ours
    figures = [[card.figures_of(result) for result in results] for results in both]
    totals = [card.together(cards) for cards in figures]
    passed = [sum(result.outcome == "passed" for result in results) for results in both]
    if as_json:
        sides = [
            {
                "passed_count": count,
                **total,
                "scenarios": [r | c for r, c in zip(testing.listed(results), cards, strict=True)],
            }
            for results, cards, total, count in zip(both, figures, totals, passed, strict=True)
        ]
        whole = {"format": FORMAT, "passed": passed[0] == len(yours), "junit": junit}
        print_json({**whole, "yours": sides[0], "ours": sides[1]})
        return
    rows = [
        [mine.scenario, f"{mine.outcome} / {other.outcome}", *card.side_by_side(*pair)]
        for mine, other, *pair in zip(yours, ours, *figures, strict=True)
    ]
    rows.append(["All", f"{passed[0]} / {passed[1]} of {len(yours)}", *card.side_by_side(*totals)])
    print()
    heads = ["Scenario", "Outcome", *(figure.heading for figure in card.FIGURES)]
    print_table(rows, header=heads, title="Scorecard: yours / ours")
