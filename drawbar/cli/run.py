"""drawbar run"""

from pathlib import Path
from typing import Annotated

import typer

from drawbar.cli.common import (
    FAILED,
    ArmOption,
    ControllerOption,
    DeviceOption,
    JsonOption,
    ProfileOption,
    RouteOption,
    ScenarioArgument,
    SetOption,
    SupervisorOption,
    note,
    print_json,
)
from drawbar.cli.outcome import exit_status, show_run
from drawbar.cli.progress import progress_bar
from drawbar.controller.errors import InputError


def command(
    scenario: ScenarioArgument,
    profile: ProfileOption = None,
    route: RouteOption = None,
    overrides: SetOption = None,
    link: Annotated[
        str,
        typer.Option(
            "--link",
            metavar="URL",
            help="The far end: sim, tcp://127.0.0.1:5020, rtu:///dev/ttyUSB0?baud=115200&unit=1 "
            "or serial://COM3?baud=38400.",
        ),
    ] = "sim",
    device: DeviceOption = None,
    arm: ArmOption = False,
    controller: ControllerOption = None,
    supervisor: SupervisorOption = True,
    panel: Annotated[
        bool, typer.Option("--panel", help="Serve a live page with Stop and a handle.")
    ] = False,
    manual: Annotated[
        bool, typer.Option("--manual", help="As --panel, but wait for the handle from the start.")
    ] = False,
    out: Annotated[
        Path | None,
        typer.Option(
            "--out", metavar="DIR", help="The run's folder. Default: a new one in ./runs."
        ),
    ] = None,
    report: Annotated[bool, typer.Option(help="Write report.html.")] = True,
    as_json: JsonOption = False,
) -> int:
    """Drive a vehicle along its profile, in the simulator or over a link.

    The run's folder gets the scenario, the log, the summary and the report. A trip or a failed
    check exits 1.

    Examples:
      drawbar run tram
      drawbar run tram --profile monday.csv --set plant.mass_factor=1.2 --out runs/monday
      drawbar run tram --controller driver.py:Driver
    """
    from drawbar.panel.panel import Panel
    from drawbar.scenario.loading import scenario_for
    from drawbar.wiring.own.caller import ControllerError
    from drawbar.wiring.own.choice import choose
    from drawbar.wiring.run import Wiring

    if controller and (panel or manual):
        raise InputError("the panel shows only our own controller; leave it out, or --controller")
    loaded = scenario_for(scenario, overrides or (), profile, route, device, note)
    live = Panel(note, manual=manual) if panel or manual else None
    operator = live.operate if live else None
    wiring = Wiring(
        loaded,
        link,
        arm=arm,
        controller=choose(controller, supervisor),
        real_time=bool(live),
        operator=operator,
        note=note,
    )
    try:
        with progress_bar(loaded.name, lambda: wiring.progress):
            run = live.run(wiring, out) if live else wiring.run(out)
    except Exception as error:
        if wiring.recorder and wiring.recorder.folder:
            note(f"What was recorded is in {wiring.recorder.folder}")
        if not isinstance(error, ControllerError):
            raise
        note(f"Error: {error}")
        if as_json:
            print_json({"error": str(error), "exit_status": FAILED})
        return FAILED
    show_run(run, run.write_report() if report else None, as_json)
    return exit_status([run], interrupted=wiring.interrupted)
