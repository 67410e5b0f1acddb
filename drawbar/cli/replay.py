"""drawbar replay"""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from drawbar.cli.common import (
    DONE,
    FAILED,
    ControllerOption,
    JsonOption,
    RouteOption,
    SetOption,
    check_page_path,
    note,
    print_json,
)
from drawbar.controller.errors import InputError


class Against(StrEnum):
    CONTROLLER = "controller"
    PLANT = "plant"


class DecimalMark(StrEnum):
    POINT = "point"
    COMMA = "comma"


def _side(asked: Against | None, controller: str | None, replays: bool) -> Against:
    if controller and asked is Against.PLANT:
        raise InputError("--controller has no part in a replay against the plant; leave it out")
    return asked or (Against.CONTROLLER if controller or replays else Against.PLANT)


def command(
    sources: Annotated[
        list[Path],
        typer.Argument(
            metavar="RUN|FILE...",
            help="A run's folder, or any logger's table. Several are fitted together.",
        ),
    ],
    against: Annotated[
        Against | None,
        typer.Option(
            "--against", help="Default: the controller, if it wrote the log and nothing is fitted."
        ),
    ] = None,
    controller: ControllerOption = None,
    overrides: SetOption = None,
    scenario_name: Annotated[
        str | None,
        typer.Option("--scenario", metavar="SCENARIO", help="Default: the run's own."),
    ] = None,
    route: RouteOption = None,
    mappings: Annotated[
        list[str] | None,
        typer.Option(
            "--map", metavar="SIGNAL=COLUMN[:UNIT]", help="Name a table's column. May be repeated."
        ),
    ] = None,
    fit: Annotated[
        list[str] | None,
        typer.Option(
            "--fit",
            metavar="NAME,...",
            help="Adjust these to the recording: mass, resistance, motor_resistance, flux, "
            "gradient, force_offset, dead_band, speed_delay, or keys of the vehicle.",
        ),
    ] = None,
    checks: Annotated[
        list[Path] | None,
        typer.Option(
            "--check",
            metavar="RUN|FILE",
            help="Try the fit on a log that it has not seen. May be repeated.",
        ),
    ] = None,
    save: Annotated[
        Path | None, typer.Option("--save", metavar="FILE", help="Write the fitted scenario.")
    ] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="Of a workbook.")] = None,
    decimal_mark: Annotated[
        DecimalMark | None, typer.Option(help="Of a table that leaves it open.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option("--out", metavar="FILE", help="Plot both sides in an HTML page.")
    ] = None,
    as_json: JsonOption = False,
) -> int:
    """Run a recording again, through the controller or through the simulator.

    Against the controller, the recorded measurements go in and the commands must come out the
    same; a difference exits 1. Against the plant, the recorded commands go in, and the model's
    error is shown for each signal.

    Examples:
      drawbar replay runs/monday --set 'control.speed_gain=2 1/s' --out tuning.html
      drawbar replay log.csv --scenario tram --map speed=v:km/h --map current=I:A --fit mass
      drawbar replay a.csv b.csv --scenario bench --fit flux --check c.csv --save fitted.yaml
    """

    from drawbar.cli import replaying
    from drawbar.runs.headlines import CUT_SHORT
    from drawbar.scenario.loading import load_scenario

    if out:
        check_page_path(out, "replay")
    if (checks or save) and not fit:
        raise InputError("--check and --save go with a fit; add one, as in --fit mass")
    if save:
        replaying.check_save_path(save)
    paths = [*sources, *(checks or ())]
    runs = [replaying.run_at(path) for path in paths]
    run = runs[0] if len(runs) == 1 else None
    own_commands = run is not None and "speed_ref_m_s" in run  # an emulator's came from elsewhere
    against = _side(against, controller, own_commands and not fit)
    if against is Against.CONTROLLER and (fit or not run):
        what = (
            "--fit adjusts the plant" if fit else "it takes one run, whose log has all that it read"
        )
        raise InputError(f"--against controller: {what}; use --against plant")
    if all(runs) and (mappings or sheet or decimal_mark):
        raise InputError("--map, --sheet and --decimal-mark are for a table; leave them out")
    if not (named := scenario_name or (runs[0] and runs[0].scenario)):
        raise InputError(f"{paths[0]}: say which vehicle this is of, as in --scenario tram")
    scenario = load_scenario(named, overrides=overrides or (), route=route, note=note)
    note(*(CUT_SHORT.format(each.log.contents.end) for each in runs if each and each.cut_short))

    if not run or against is Against.PLANT:
        logs = [
            replaying.read_recording(each, path, scenario, mappings or [], sheet, decimal_mark)
            for each, path in zip(runs, paths, strict=True)
        ]
        count = len(sources)
        replaying.against_plant(logs[:count], scenario, fit or [], logs[count:], out, save, as_json)
        return DONE
    if not own_commands:
        note("An emulator wrote this run: its commands came from a controller that is unknown.")
    result = replaying.against_controller(run, scenario, out, controller)
    if as_json:
        print_json({**result, "report": out})
    else:
        replaying.show(result, out)
    return DONE if result["identical"] else FAILED
