"""`drawbar init`."""

import json
import re
import shlex
from pathlib import Path
from typing import Annotated

import typer

from drawbar.cli.common import JsonOption, print_json
from drawbar.controller.errors import InputError
from drawbar.files.places import PlacedDict
from drawbar.files.shipped import shipped
from drawbar.files.yaml_file import read_yaml

_HEAD = """\
# A Drawbar scenario. Every quantity needs its unit: 50 km/h, 1.2 km, 4 %, 1 in 80.
# `drawbar check` finds mistakes in it; `--set KEY=VALUE` changes a key for one run.
"""
# For each key: what it is for, and something to try if the scenario does not have it.
_GUIDE = {
    "vehicle": ("The vehicle: a file beside this one, a shipped name, or its keys.", ""),
    "route": (
        "The line, by position. Without it the track is level and straight. It may be a file.",
        "route:\n  sections:\n    - {start: 0 m, gradient: 0 %}\n"
        "    - {start: 300 m, gradient: 1 in 200, curve_radius: 900 m}",
    ),
    "profile": (
        "The speed to run at: a trapezoid, a quadrilateral, phases, a plan, or a recording,\n"
        "# as in `profile: {file: run.csv, speed_unit: km/h}`.",
        "",
    ),
    "control": ("How the controller is tuned.", "control: {rate: 100 Hz}"),
    "plant": (
        "The simulated truth, which the controller is not told.",
        "plant: {mass_factor: 1.2, rail: wet, seed: 1}",
    ),
}


def _scenario_text(source: Path, data: PlacedDict, name: str, vehicle_file: str) -> str:
    lines = source.read_text(encoding="utf-8").split("\n")
    if "name" in data:
        lines[data.places["name"].line - 1] = f"name: {json.dumps(name, ensure_ascii=False)}"
    if vehicle := _vehicle_name(data):
        holder, key = (data, "vehicle") if data["vehicle"] == vehicle else (data["vehicle"], "base")
        row = holder.places[key].line - 1
        path = json.dumps(vehicle_file, ensure_ascii=False)
        lines[row] = re.sub(rf"{key}: +{vehicle}\b( +#.*)?", f"{key}: {path}", lines[row], count=1)
    for key, (purpose, suggestion) in _GUIDE.items():
        if key in data:
            row = data.places[key].line - 1
            lines[row] = f"\n# {purpose}\n{lines[row]}"
        elif suggestion:
            lines += [f"# {purpose}", *(f"# {line}" for line in suggestion.split("\n")), ""]
    return _HEAD + "\n".join(lines)


def _vehicle_name(data: PlacedDict) -> str | None:
    vehicle = data.get("vehicle")
    name = vehicle.get("base") if isinstance(vehicle, dict) else vehicle
    return name if name in shipped("vehicles") else None


def _write(texts: dict[Path, str], folder: Path) -> None:
    for path in texts:
        if path.exists() or path.is_symlink():
            raise InputError(f"{path} is there already and was left alone; name another folder")
    folder.mkdir(parents=True, exist_ok=True)
    for path, text in texts.items():
        with path.open("x", encoding="utf-8") as file:
            file.write(text)


def _write_example(folder: Path, as_json: bool) -> None:
    source = shipped("example")["lost-sensor"].parent
    files = sorted(path for path in source.iterdir() if path.suffix in (".py", ".c", ".yaml"))
    texts = {folder / path.name: path.read_text(encoding="utf-8") for path in files}
    _write(texts, folder)
    if as_json:
        print_json({"files": [str(path) for path in texts]})
    else:
        print(f"Wrote {', '.join(map(str, texts))}.")
        driver = shlex.quote(f"{folder / 'driver.py'}:Driver")
        print(f"Next: drawbar score --controller {driver} --junit results.xml")


def command(
    name: Annotated[
        str | None,
        typer.Argument(help="A shipped scenario to copy, or a new name for a copy of tram."),
    ] = None,
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write.")] = Path(),
    example: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write the example of a controller under test instead."),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Write a commented scenario, NAME.yaml, and its vehicle, NAME-vehicle.yaml, to edit.

    Nothing is overwritten.

    Examples:
      drawbar init tram my-line
      drawbar run my-line/tram.yaml
      drawbar init --example .
    """
    if (name is None) == (example is None):
        raise InputError("write either `drawbar init NAME [DIR]` or `drawbar init --example DIR`")
    if name is None:
        _write_example(example or folder, as_json)
        return
    name = name.removesuffix(".yaml")
    if not re.fullmatch(r"\w[\w .+-]*", name):
        raise InputError(
            f"{name!r} is no name; write `drawbar init NAME DIR`, with the folder last"
        )
    scenarios = shipped("scenarios")
    source = scenarios.get(name.lower(), scenarios["tram"])
    data = read_yaml(source)
    scenario, vehicle_file = folder / f"{name}.yaml", f"{name}-vehicle.yaml"
    texts = {scenario: _scenario_text(source, data, name, vehicle_file)}
    if vehicle := _vehicle_name(data):
        texts[folder / vehicle_file] = shipped("vehicles")[vehicle].read_text(encoding="utf-8")
    _write(texts, folder)
    if as_json:
        print_json({"scenario": str(scenario), "files": [str(path) for path in texts]})
    else:
        print(f"Wrote {' and '.join(map(str, texts))}, copied from the shipped {source.stem}.")
        print(f"Next: drawbar run {shlex.quote(str(scenario))}")
