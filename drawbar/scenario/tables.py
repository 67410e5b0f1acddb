"""Reads the tables that a scenario names, each with what it needs of the scenario's other parts."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from drawbar.controller.descriptions import ProfileSettings, Route, Vehicle
from drawbar.controller.errors import InputError
from drawbar.controller.profiles.build import build_profile
from drawbar.files.hints import WARNING, Note
from drawbar.files.overrides import key_in
from drawbar.files.places import Place, PlacedDict, place_of, placed
from drawbar.files.tables.creep import read_creep_points
from drawbar.files.tables.left_out import LayRoute
from drawbar.files.tables.routes import read_route
from drawbar.files.tables.settings import CreepTable, ProfileTable, RouteTable
from drawbar.files.tables.traces import read_trace
from drawbar.files.validation import Model, validate
from drawbar.files.yaml_file import described

Tables = list[tuple[PlacedDict, Path, BaseModel]]
"""The part that each fills, its file, and the settings for reading it."""


def _part(scenario: PlacedDict, name: str, model: type[Model]) -> Model:
    key = key_in(scenario, name)
    if scenario.get(key) is None:
        raise scenario.place.error((name,), "is missing; add it")
    return validate(scenario[key], model, place_of(scenario, key), (name,))


def _reach(scenario: PlacedDict) -> float | None:
    """None for a plan, which goes as far as the route does."""
    with suppress(InputError):  # what is wrong in these parts is told when all is validated
        profile = _part(scenario, "profile", ProfileSettings)
        return build_profile(profile, _part(scenario, "vehicle", Vehicle), Route()).distance
    return None


def _lay_route(
    scenario: PlacedDict, profile: PlacedDict, tables: Tables, path: Path
) -> LayRoute | str:
    """How a profile's gradients become the route's sections, or why they cannot."""
    key = key_in(scenario, "route")
    route = scenario.get(key) or PlacedDict(Place(path))
    is_named = any(isinstance(settings, RouteTable) for _, _, settings in tables)
    if is_named or not isinstance(route, PlacedDict) or route.get(key_in(route, "sections")):
        return (
            "the route's own sections are used; remove them, or set profile.gradient_column to none"
        )
    if profile.get("repeat") not in (None, 1):
        return "the profile repeats; give it by position, in a table for --route"

    def lay(sections: list[dict[str, str]]) -> None:
        route.put(key_in(route, "sections"), placed(sections, Place(path)), Place(path))
        scenario.put(key, route, place_of(scenario, key))

    return lay


def _route(scenario: PlacedDict, path: Path, settings: RouteTable, note: Note) -> dict[str, Any]:
    """Its warnings are told at once, and also kept in it."""
    doubts: list[str] = []

    def tell(text: str) -> None:
        note(text)
        if text.startswith(WARNING):
            doubts.append(text.removeprefix(WARNING))

    route = read_route(path, settings, tell, lambda: _reach(scenario))
    return route | {"warnings": doubts} if doubts else route


def read_tables(scenario: PlacedDict, tables: Tables, note: Note) -> None:
    """Each table fills the keys that its part does not give. The route comes after the profile."""
    content: dict[str, Any]
    for part, path, settings in sorted(tables, key=lambda table: isinstance(table[2], RouteTable)):
        if isinstance(settings, ProfileTable):
            lay = _lay_route(scenario, part, tables, path)
            trace = read_trace(
                path, settings, note, lambda: _part(scenario, "vehicle", Vehicle), lay
            )
            content = {"trace": described(trace)}
        elif isinstance(settings, CreepTable):
            content = {"points": read_creep_points(path, settings, note)}
        else:
            assert isinstance(settings, RouteTable)
            content = _route(scenario, path, settings, note)
        for key, value in content.items():
            if part.get(key) is None:
                part.put(key, placed(value, Place(path)), Place(path))
