"""`drawbar plan`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from drawbar.cli.common import JsonOption, SetOption, lacks_mark, note, print_json, print_table
from drawbar.controller.descriptions import Unit
from drawbar.controller.descriptions.quantities import PLAIN_NUMBER
from drawbar.controller.errors import InputError
from drawbar.controller.planning.planner import plan_run
from drawbar.files.units import read_quantity
from drawbar.runs.folder import name_series
from drawbar.tools.planning import output
from drawbar.tools.planning.loading import load_line, load_train_with_units

_TIME, _SPEED = Unit("s", "90s"), Unit("m/s", "30km/h")
_GRIP = Unit(PLAIN_NUMBER, "0.1", "fraction")
_PLAN_HEADING = b"time_s,speed_m_s,position_m,effort_N,mode"


def _quantity(option: str, text: str, unit: Unit) -> float:
    is_seconds = unit.si == "s" and text.replace(".", "", 1).isdigit()
    try:
        value = read_quantity(f"{text} s" if is_seconds else text, unit)
    except ValueError as error:
        raise InputError(f"{option}: {error}") from None
    if not 0 <= value < 1e9:
        raise InputError(f"{option}: {text} is out of range; write for example {unit.example}")
    return value


def _paths(out: Path | None) -> tuple[Path, Path]:
    """For the profile and the plot. Only an earlier plan is ever replaced, and only if named."""
    if out is None:
        pairs = ((Path(f"{stem}.csv"), Path(f"{stem}.html")) for stem in name_series("plan"))
        return next(pair for pair in pairs if not any(path.exists() for path in pair))
    if out.suffix.lower() != ".csv":
        raise InputError(f"--out: the profile is a table; write {out.stem or 'plan'}.csv")
    plot = out.with_suffix(".html")
    for path, sign in ((out, _PLAN_HEADING), (plot, f"<title>{output.TITLE}".encode())):
        if lacks_mark(path, sign):
            raise InputError(f"--out: {path} exists and is not a plan; choose another name")
    return out, plot


def _option(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, show_default=False)


def command(
    vehicle: Annotated[
        str,
        _option("--vehicle", "FILE", "A shipped name, or a Drawbar, railtoolkit or TTOBench file."),
    ],
    route: Annotated[
        str, _option("--route", "FILE", "A Drawbar, railtoolkit or TTOBench file, or a table.")
    ],
    time: Annotated[
        str | None,
        _option("--time", "T", "The time allowed, as 90 (s) or 4min: all legs, no stands."),
    ] = None,
    start_speed: Annotated[str, _option("--start-speed", "V", "Default: from rest.")] = "0",
    end_speed: Annotated[str, _option("--end-speed", "V", "Default: to rest.")] = "0",
    from_stop: Annotated[int, _option("--from-stop", "N", "Default: 1, the route's start.")] = 1,
    to_stop: Annotated[int | None, _option("--to-stop", "N", "Default: the route's end.")] = None,
    non_stop: Annotated[
        bool, typer.Option("--non-stop", help="Pass the stops on the way.")
    ] = False,
    dwell: Annotated[str, _option("--dwell", "T", "The stand at each stop. Default: 20s.")] = "20s",
    grip: Annotated[
        str | None,
        _option("--grip", "MU", "The rail's most force over weight, as 0.1. Default: dry."),
    ] = None,
    train_id: Annotated[str | None, _option("--train", "ID", "In a railtoolkit file.")] = None,
    path_id: Annotated[str | None, _option("--path", "ID", "In a railtoolkit file.")] = None,
    out: Annotated[
        Path | None,
        _option("--out", "FILE", "The profile; its plot goes beside it. Default: plan.csv."),
    ] = None,
    overrides: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Plan the fastest run, or with --time the run of least net energy.

    Writes a profile that `drawbar run --profile` follows, and a plot.

    Example:
      drawbar plan --vehicle tram --route line.yaml --time 200s --out plan.csv
    """
    allowed = None if time is None else _quantity("--time", time, _TIME)
    first = _quantity("--start-speed", start_speed, _SPEED)
    last = _quantity("--end-speed", end_speed, _SPEED)
    stand = _quantity("--dwell", dwell, _TIME)
    adhesion = None if grip is None else _quantity("--grip", grip, _GRIP)
    profile, plot = _paths(out)
    of_route = [text for text in overrides or () if text.lower().startswith("route.")]
    of_vehicle = [text for text in overrides or () if text.lower().startswith("vehicle.")]
    if len(of_route) + len(of_vehicle) < len(overrides or ()):
        raise InputError("--set: a plan has only keys that begin with vehicle. or route.")
    train, units = load_train_with_units(vehicle, train_id, of_vehicle, note, adhesion)
    line = load_line(route, path_id, of_route, note)

    run = plan_run(
        train,
        line,
        allowed,
        start_speed=first,
        end_speed=last,
        from_stop=from_stop,
        to_stop=to_stop,
        non_stop=non_stop,
    )
    for text in run.notes:
        note(f"Note: {text}")
    if from_stop > 1:
        note(f"Note: the profile begins at {run.course.stops[0]:.0f} m, and `run` always at 0 m")
    kind = "Fastest run" if allowed is None else "Least-energy run"
    what = f"{kind} of {train.name or Path(vehicle).stem} on {line.name or Path(route).stem}"
    output.write_profile(run, stand, profile)
    output.write_plot(run, stand, what, plot, units)
    if as_json:
        print_json(output.summary(run) | {"profile": str(profile), "plot": str(plot)})
    else:
        print_table([*output.figures(run, units), ("Profile", profile), ("Plot", plot)], title=what)
        if len(run.legs) > 1:
            print_table(output.leg_rows(run, units), output.LEG_HEADS, "Legs")
