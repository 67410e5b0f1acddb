"""Plans from names and files: ours, railtoolkit's or TTOBench's."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

from drawbar.controller.descriptions import Route, Vehicle
from drawbar.controller.display_units import RAILWAY, DisplayUnits, display_units
from drawbar.controller.errors import InputError
from drawbar.controller.planning.planned_run import PlannedRun
from drawbar.controller.planning.planner import plan_run
from drawbar.controller.planning.train import Train
from drawbar.files.foreign.formats import foreign_route, foreign_train
from drawbar.files.hints import Note, ignore
from drawbar.files.yaml_file import is_yaml, read_yaml

_Found = TypeVar("_Found")


def _foreign(
    source: object,
    reader: Callable[[object, str, Note, str | None], _Found | None],
    item: str | None,
    note: Note,
) -> _Found | None:
    """Tried first, so that other tools' files are planned without loading our own readers."""
    found = None
    if isinstance(source, str | Path) and is_yaml(source) and Path(source).is_file():
        found = reader(read_yaml(source), str(source), note, item)
    if found is None and item is not None:
        raise InputError(f"{source}: only a railtoolkit file has ids to choose from; give no id")
    return found


def load_train(
    source: str | Path | Vehicle,
    train_id: str | None = None,
    overrides: Sequence[str] = (),
    note: Note = ignore,
    grip: float | None = None,
) -> Train:
    return load_train_with_units(source, train_id, overrides, note, grip)[0]


def load_train_with_units(
    source: str | Path | Vehicle,
    train_id: str | None,
    overrides: Sequence[str],
    note: Note,
    grip: float | None,
) -> tuple[Train, DisplayUnits]:
    if grip is not None and not 0 < grip <= 1:
        raise InputError(f"a grip of {grip:g} is no rail's; give force over weight, such as 0.1")
    if train := _foreign(source, foreign_train, train_id, note):
        if overrides:
            raise InputError(f"--set changes only our own vehicles; edit a copy of {source}")
        if grip is not None:
            raise InputError(f"{source} does not say which axles are driven; give no grip")
        return train, RAILWAY
    from drawbar.controller.planning.own_vehicle import train_of
    from drawbar.scenario.loading import load_vehicle

    if not isinstance(source, Vehicle):
        source = load_vehicle(source, overrides=overrides, note=note)
    return train_of(source, grip), display_units(source)


def load_line(
    source: str | Path | Route,
    path_id: str | None = None,
    overrides: Sequence[str] = (),
    note: Note = ignore,
) -> Route:
    if isinstance(source, Route):
        return source
    if overrides and path_id is not None:
        raise InputError("--set cannot be used with --path; put the path in a file of its own")
    if not overrides and (route := _foreign(source, foreign_route, path_id, note)):
        return route
    from drawbar.scenario.loading import load_route

    return load_route(source, overrides=overrides, note=note)


def plan(
    vehicle: str | Path | Vehicle,
    route: str | Path | Route,
    running_time: float | None = None,
    *,
    start_speed: float = 0.0,
    end_speed: float = 0.0,
    from_stop: int = 1,
    to_stop: int | None = None,
    non_stop: bool = False,
    grip: float | None = None,
) -> PlannedRun:
    """The fastest run, or with `running_time` the run of least net energy. All values are SI.

    vehicle: a shipped name, or a file of ours, of railtoolkit's or of TTOBench's.
    route: a file of any of those kinds. Its start is stop 1.
    grip: the most force over weight that the rail gives, for a vehicle of ours. Default: dry.
    """
    return plan_run(
        load_train(vehicle, grip=grip),
        load_line(route),
        running_time,
        start_speed=start_speed,
        end_speed=end_speed,
        from_stop=from_stop,
        to_stop=to_stop,
        non_stop=non_stop,
    )
