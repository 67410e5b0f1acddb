"""drawbar emulate"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from drawbar.cli import testing
from drawbar.cli.common import (
    FAILED,
    INTERRUPTED,
    DeviceOption,
    JsonOption,
    JunitOption,
    PatienceOption,
    ProfileOption,
    RouteOption,
    ScenarioArgument,
    SetOption,
    UnjudgedOption,
    check_junit_path,
    note,
    printable,
)
from drawbar.cli.outcome import exit_status, show_run
from drawbar.controller.errors import InputError
from drawbar.tools.suite.results import Result, not_run, write_junit

if TYPE_CHECKING:
    from drawbar.report.run import Run


def command(
    scenario: ScenarioArgument,
    link: Annotated[
        str,
        typer.Option(
            "--link",
            metavar="URL",
            help="Where to serve: tcp://HOST:PORT (port 0 picks one), rtu+tcp://HOST:PORT, "
            "rtu:///dev/PORT, or pty for a new serial port (pty?baud=115200 keeps that pace).",
        ),
    ] = "tcp://127.0.0.1:5020",
    device: DeviceOption = None,
    lockstep: Annotated[
        bool, typer.Option("--lockstep", help="Move one period for each command, not by the clock.")
    ] = False,
    once: Annotated[
        bool, typer.Option("--once", help="End when the first host has finished.")
    ] = False,
    junit: JunitOption = None,
    allow_unjudged: UnjudgedOption = False,
    patience: PatienceOption = None,
    out: Annotated[
        Path | None,
        typer.Option("--out", metavar="DIR", help="The run folder. Default: a new one in ./runs."),
    ] = None,
    report: Annotated[bool, typer.Option(help="Write report.html at the end.")] = True,
    profile: ProfileOption = None,
    route: RouteOption = None,
    overrides: SetOption = None,
    as_json: JsonOption = False,
) -> int:
    """Serve the simulated vehicle behind a converter, for `drawbar run` or your own controller.

    It prints the link to use, serves until Ctrl-C, and writes a run folder with the plant's truth.
    With checks in the scenario, or with --junit, the host is under test: it must drive the whole
    profile, keep every check, cause no breach, and stop. Anything less exits 1, as does a trip.

    Examples:
      drawbar emulate tram --link tcp://127.0.0.1:5020 --lockstep
      drawbar emulate score/hill_start --lockstep --once --junit results.xml
    """
    from drawbar.scenario.loading import scenario_for
    from drawbar.wiring.emulation import emulate

    check_junit_path(junit)
    if junit:  # a CI server must never read the file of an earlier run, even after a kill
        write_junit([not_run(scenario)], junit, allow_unjudged=allow_unjudged)
    loaded = scenario_for(scenario, overrides or (), profile, route, device, note)
    if junit and loaded.dyno:
        raise InputError("--junit: a dyno's emulator has no train to judge; use `drawbar test`")
    judged, signals = bool(junit or loaded.on_bench().checks), list[bool]()

    def announce(links: list[str]) -> None:
        pace = "lock-step" if lockstep else "real time"
        for served in links:
            line = f"Serving {loaded.name} in {pace} on {served}"
            note(line) if as_json else print(printable(line), flush=True)

    runs = emulate(
        loaded,
        link,
        lockstep=lockstep,
        once=once,
        judged=judged,
        patience=patience,
        out=out,
        on_ready=announce,
        on_signal=lambda: signals.append(True),
        note=note,
    )
    pages = [run.write_report() if report else None for run in runs]
    results = _results(scenario, runs, pages) if judged else []
    if junit:
        write_junit(results, junit, allow_unjudged=allow_unjudged)
    status = testing.status_of(results, allow_unjudged)
    for run, page in zip(runs, pages, strict=True):
        if run is runs[-1] or not as_json:  # the one object speaks for every run
            show_run(run, page, as_json, passed=not status if judged else None)
    if signals and runs[-1].summary["status"] == "interrupted":
        status = INTERRUPTED
    if judged:
        (note if as_json else testing.show)("\n".join(map(testing.told, results)))
        return status
    broken_off = any(run.summary["error"] for run in runs)
    return status or exit_status(runs, interrupted=False) or FAILED * broken_off


def _results(name: str, runs: list["Run"], pages: list[Path | None]) -> list[Result]:
    from drawbar.tools.suite.verdicts import verdicts_of

    return [
        Result(
            f"{name} (run {number})" if number > 1 else name,
            verdicts_of(run.scenario, [run]),
            wall_s=run.summary["wall_s"],
            folder=run.folder,
            report=page,
        )
        for number, (run, page) in enumerate(zip(runs, pages, strict=True), 1)
    ]
