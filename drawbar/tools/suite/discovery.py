"""From the names and folders on a command line to scenarios."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from drawbar.controller.errors import InputError
from drawbar.files.hints import Note, fold
from drawbar.files.shapes import fields_of, models_in
from drawbar.files.shipped import SUITES, find_file, in_suite, shipped
from drawbar.files.yaml_file import read_yaml
from drawbar.firmware_bridge.devices.description import Device
from drawbar.runs.folder import LOG
from drawbar.scenario.assembly import PARTS, TABLES
from drawbar.scenario.description import Scenario

_ANY_FILES_KEYS = {"format", "name", "description"}
_SCENARIO_KEYS = set(Scenario.model_fields)
_DEVICE_KEYS = {key for model in models_in(Device) for key in fields_of(model)}
_PART_KEYS = {key for model in (*PARTS, *TABLES.values()) for key in fields_of(model)}
_UNDER_A_HEADING = ({"vehicle"}, {"route"}, {"profile"})


class Source(NamedTuple):
    label: str
    """What `drawbar run` takes."""
    path: Path


def find_scenarios(given: Sequence[str], note: Note) -> list[Source]:
    found: dict[Path, Source] = {}
    for name in given:
        for source in _sources(name, note):
            found.setdefault(source.path.resolve(), source)
    return list(found.values())


def _sources(name: str, note: Note) -> list[Source]:
    # A folder wins over a shipped name: a gate must not pass by testing something else.
    if Path(name).is_dir() and (sources := list(_in_folder(Path(name), note))):
        return sources
    if (suite := name.rstrip("/")) in SUITES:
        return [Source(*named) for named in in_suite(suite).items()]
    if Path(name).is_dir() and name not in shipped("scenarios"):
        raise InputError(f"{name} holds no scenario; name a folder with .yaml scenarios in it")
    try:
        return [Source(name, find_file(name, "scenarios"))]
    except ValueError as error:
        raise InputError(str(error)) from None


def _in_folder(folder: Path, note: Note) -> Iterator[Source]:
    for path in sorted(folder.iterdir()):
        if path.name.startswith("."):
            continue
        if path.is_dir():
            if not (path / LOG).exists() and not path.is_symlink():  # a run holds its scenario
                yield from _in_folder(path, note)
        elif path.suffix.lower() in (".yaml", ".yml"):
            if _is_scenario(path):
                yield Source(str(path), path)
            else:
                note(f"Left out {path}, which is no scenario.")


def _is_scenario(path: Path) -> bool:
    """Vehicles and routes lie beside scenarios. A file that cannot be read must fail as a test."""
    try:
        data = read_yaml(path)
    except InputError:
        return True
    if not isinstance(data, dict):
        return True
    keys = set(map(fold, data)) - _ANY_FILES_KEYS
    has_base, keys = "base" in keys, keys - {"base"}
    if not has_base and keys in _UNDER_A_HEADING:
        return False
    if keys <= _DEVICE_KEYS and not keys <= _SCENARIO_KEYS:  # a map has faults too
        return False
    # A base with only misspelt keys is a broken scenario, unless they are another file's.
    return bool(keys & _SCENARIO_KEYS) or (has_base and keys.isdisjoint(_PART_KEYS))
