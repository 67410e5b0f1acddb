"""drawbar test"""

from pathlib import Path
from typing import Annotated

import typer

from drawbar.cli import testing
from drawbar.cli.common import (
    INTERRUPTED,
    ArmOption,
    ControllerOption,
    DeviceOption,
    JobsOption,
    JsonOption,
    JunitOption,
    SetOption,
    SupervisorOption,
    UnjudgedOption,
    check_junit_path,
    note,
    print_json,
)
from drawbar.controller.errors import InputError


def command(
    scenarios: Annotated[
        list[str],
        typer.Argument(
            metavar="SCENARIO|DIR...", help="Files, folders, shipped names, or acceptance."
        ),
    ],
    junit: JunitOption = None,
    overrides: SetOption = None,
    emulate: Annotated[
        bool,
        typer.Option("--emulate", help="Run each over Modbus TCP against an emulator of its own."),
    ] = False,
    link: Annotated[
        str, typer.Option("--link", metavar="URL", help="Run them one by one over this link.")
    ] = "sim",
    device: DeviceOption = None,
    arm: ArmOption = False,
    controller: ControllerOption = None,
    supervisor: SupervisorOption = True,
    allow_unjudged: UnjudgedOption = False,
    jobs: JobsOption = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Where the runs go. Default: a new folder in ./runs."),
    ] = None,
    as_json: JsonOption = False,
) -> int:
    """Run scenarios and judge their checks.

    A scenario passes if every check holds and it has no trip but one that a check expects.
    A failure exits 1 and leaves a report with plots.

    Examples:
      drawbar test acceptance
      drawbar test scenarios/ --emulate --junit results.xml
    """
    from drawbar.runs.notes import FORMAT
    from drawbar.tools.suite.discovery import find_scenarios
    from drawbar.tools.suite.running import folders_for
    from drawbar.tools.suite.trial import Trial
    from drawbar.wiring.own.choice import choose

    if emulate and link != "sim":
        raise InputError("--emulate makes its own link; leave out one of --emulate and --link")
    check_junit_path(junit)
    sources, own = find_scenarios(scenarios, note), choose(controller, supervisor)
    trials = [
        Trial(source, folder, tuple(overrides or ()), link, device, arm, emulate, own)
        for source, folder in zip(sources, folders_for(sources, out), strict=True)
    ]
    tell = note if as_json else testing.show
    results, interrupted = testing.run_all(trials, jobs, tell, junit, allow_unjudged)
    status = INTERRUPTED if interrupted else testing.status_of(results, allow_unjudged)
    if as_json:
        listed = testing.listed(results)
        print_json({"format": FORMAT, "passed": not status, "junit": junit, "scenarios": listed})
    else:
        print(f"\n{testing.tally(results)}")
    if any(result.outcome == "unjudged" for result in results) and not allow_unjudged:
        note("Unjudged checks fail. --emulate sees both ends; --allow-unjudged skips them.")
    return status
