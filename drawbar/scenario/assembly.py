"""Opens the files that a scenario names, and lays changes over them."""

from pathlib import Path
from typing import Any

from pydantic import BaseModel

from drawbar.controller.descriptions import (
    InductionMotor,
    Motor,
    ProfileSettings,
    Route,
    Topology,
    Vehicle,
)
from drawbar.files import shapes
from drawbar.files.foreign.formats import foreign_route, is_foreign_vehicle
from drawbar.files.hints import Note, did_you_mean, fold, quoted
from drawbar.files.overrides import Change, Overrides, drop_rivals, key_in, read_changes
from drawbar.files.places import Key, Place, PlacedDict, PlacedList, dotted, place_of, placed
from drawbar.files.shipped import find_file
from drawbar.files.tables.settings import CreepTable, ProfileTable, RouteTable
from drawbar.files.tables.signatures import is_logger_file
from drawbar.files.validation import fold_keys, validate
from drawbar.files.yaml_file import described, is_yaml, read_keys
from drawbar.firmware_bridge.devices.description import NativeDevice
from drawbar.hil_sim.descriptions.rails import CreepCurve
from drawbar.scenario.description import Scenario

# What may be given as a file or with a `base`, and the kind of shipped file that a name means.
PARTS: dict[type[BaseModel], str | None] = {
    Scenario: "scenarios",
    Vehicle: "vehicles",
    Motor: None,
    InductionMotor: None,
    Topology: None,
    Route: None,
    ProfileSettings: None,
    CreepCurve: None,
    NativeDevice: "devices",  # stands for each kind of device
}
TABLES: dict[type[BaseModel], type[BaseModel]] = {
    ProfileSettings: ProfileTable,
    Route: RouteTable,
    CreepCurve: CreepTable,
}
Keys = tuple[Key, ...]


def _inner(annotation: Any, key: Key) -> Any:
    if isinstance(key, int):
        return shapes.item_annotation(annotation, key)
    for model in shapes.models_in(annotation):
        if fold(key) in shapes.fields_of(model):
            return shapes.fields_of(model)[fold(key)]
    return shapes.value_annotation(annotation)


def _part(annotation: Any) -> type[BaseModel] | None:
    return next((model for model in shapes.models_in(annotation) if model in PARTS), None)


class Assembly:
    def __init__(self, note: Note) -> None:
        self._note = note
        self._opening: list[Path] = []
        self._tables: list[tuple[PlacedDict, Path, BaseModel]] = []

    def scenario(self, source: str | Path | Scenario) -> PlacedDict:
        if isinstance(source, Scenario):
            data: PlacedDict = placed(described(source), Place(f"scenario {source.name}"))
            return data
        return self._open_file(source, Scenario, (), Place(""))

    def _open(self, value: Any, annotation: Any, keys: Keys, place: Place) -> Any:
        """The value, with its own file or base read in. What lies deeper is left for later."""
        model = _part(annotation)
        if model is None:
            return value
        if isinstance(value, str):
            choices = shapes.choices_in(annotation)
            if fold(value) in choices or (choices and not is_yaml(value)):
                return value
            if model in TABLES and not _holds_keys(value, place):
                return placed({"file": value}, place)
            return self._open_file(value, annotation, keys, place)
        if not isinstance(value, PlacedDict):
            return value
        fold_keys(value, ["base", "file"] if model in TABLES else ["base"], keys)
        names_keys = model in TABLES and _holds_keys(value.get("file"), place_of(value, "file"))
        key = "file" if names_keys else "base"
        if key not in value:
            return value
        place, name = place_of(value, key), value.pop(key)
        if not isinstance(name, str):
            raise place.error((*keys, key), f"{quoted(name)} is no file; write a name or a path")
        base = self._open_file(name, annotation, keys, place)
        return self._merge(base, value, annotation, keys)

    def _open_file(self, name: str | Path, annotation: Any, keys: Keys, place: Place) -> PlacedDict:
        model = _part(annotation)
        path = _find(name, PARTS[model] if model else None, keys, place)
        if path.resolve() in self._opening:
            raise place.error(keys, f"{path} is built on itself; name another file")
        data = read_keys(path, self._note)
        if is_foreign_vehicle(data) and model is not Route:
            message = f"{path} holds a train without motors, which only `drawbar plan` takes"
            raise place.error(keys, f"{message}; describe its motors in a vehicle file")
        if model is Route and (route := foreign_route(data, str(path), self._note)):
            data = placed(described(route), Place(path))
        elif model is Scenario:
            fold_keys(data, ["name"])
            data.setdefault("name", path.stem)
        elif _is_scenario(data, keys) or list(map(fold, data)) == list(keys[-1:]):
            inner = key_in(data, keys[-1])  # the part under its own heading, or another scenario's
            place, data = place_of(data, inner), data[inner]
        self._opening.append(path.resolve())
        opened = self._open(data, annotation, keys, place)
        self._opening.pop()
        if not isinstance(opened, PlacedDict):
            raise place.error(keys, f"{quoted(opened)} does not fit here; write its keys")
        return opened

    def _merge(self, base: PlacedDict, over: PlacedDict, annotation: Any, keys: Keys) -> PlacedDict:
        """Keys merge; a list, a part with its own base, or a record of another kind replaces."""
        for key, value in over.items():
            if value is not None and keys:
                drop_rivals(base, keys[-1], key)
        for key, value in over.items():
            own, inner = key_in(base, key), _inner(annotation, key)
            if isinstance(value, PlacedDict) and not (_part(inner) and "base" in map(fold, value)):
                old = self._open(base.get(own), inner, (*keys, key), place_of(base, own))
                if isinstance(old, PlacedDict) and not _is_other_kind(old, value, inner):
                    value = self._merge(old, value, inner, (*keys, key))
            base.put(own, value, place_of(over, key))
        return base

    def replace_profile(self, scenario: PlacedDict, path: Path, place: Place) -> None:
        """The scenario's settings for reading a table stay, for more logs of the same kind."""
        key = key_in(scenario, "profile")
        old, profile = scenario.get(key), PlacedDict(place)
        if isinstance(old, PlacedDict) and not _holds_keys(path, place):
            for name in (name for name in old if fold(name) in ProfileTable.model_fields):
                profile.put(fold(name), old[name], place_of(old, name))
        profile.put("file", str(path), place)
        scenario.put(key, profile, place)

    def complete(self, scenario: PlacedDict, overrides: Overrides) -> None:
        """Lay the overrides over it, and then read in every file that is still only named."""
        for change in read_changes(overrides):
            self._apply(scenario, change)
        self._gather(scenario, Scenario)
        if self._tables:
            from drawbar.scenario.tables import read_tables  # and with it NumPy

            read_tables(scenario, self._tables, self._note)

    def _apply(self, scenario: PlacedDict, change: Change) -> None:
        holder: Any = scenario
        annotation: Any = Scenario
        for depth, step in enumerate(change.keys):
            above, keys = change.keys[:depth], change.keys[: depth + 1]
            if fold(step) == "base" and _part(annotation):  # the old keys would hide all of it
                cure = f"write {dotted(above)}=NAME-OR-FILE" if above else "name that scenario"
                raise change.place.error(keys, f"a base cannot be changed here; {cure}")
            key = _slot(holder, step, above, change)
            annotation = _inner(annotation, key)
            if keys == change.keys:
                holder[key], holder.places[key] = change.value, change.place
                return
            value = self._open(holder[key], annotation, keys, place_of(holder, key))
            if value is None:
                is_list = isinstance(change.keys[depth + 1], int)
                value = placed([] if is_list else {}, change.place)
                holder.places[key] = change.place
            holder[key] = holder = value

    def _gather(self, holder: PlacedDict | PlacedList, annotation: Any, keys: Keys = ()) -> None:
        for key in list(holder) if isinstance(holder, PlacedDict) else range(len(holder)):
            inner = _inner(annotation, key)
            if inner is float or inner is bool:
                if isinstance(holder, PlacedList):
                    return  # a trace
                continue
            value = self._open(holder[key], inner, (*keys, key), place_of(holder, key))
            if isinstance(value, PlacedDict) and (model := _part(inner)) in TABLES:
                self._find_table(value, model, (*keys, key))
            if inner is not None and isinstance(value, PlacedDict | PlacedList):
                self._gather(value, inner, (*keys, key))
            holder[key] = value

    def _find_table(self, part: PlacedDict, model: type[BaseModel], keys: Keys) -> None:
        """Take out `file` and the settings for reading it. Tables are read last."""
        known = list(TABLES[model].model_fields)
        allowed = [*known, *model.model_fields]
        fold_keys(part, allowed, keys)
        given = PlacedDict(part.place)
        for key in list(part):
            place = place_of(part, key)
            if key in known:
                if (value := part.pop(key)) is not None:
                    given.put(key, value, place)
            elif key not in allowed and (hint := did_you_mean(str(key), allowed)):
                raise place.error((*keys, key), f"unknown key{hint}")
        if not given:
            return
        if "file" not in given:
            key = next(iter(given))
            message = f"applies only to a table; remove it, or give {dotted((*keys, 'file'))}"
            raise place_of(given, key).error((*keys, key), message)
        settings = validate(given, TABLES[model], given.place, keys)
        path = _find(str(given["file"]), None, keys, place_of(given, "file"))
        self._tables.append((part, path, settings))


def _holds_keys(name: object, place: Place) -> bool:
    """A logger's rows are a table, even in a file whose name ends in .json."""
    return is_yaml(name) and not is_logger_file(place.folder / str(name))


def _find(name: str | Path, kind: str | None, keys: Keys, place: Place) -> Path:
    try:
        return find_file(name, kind, place.folder)
    except (ValueError, OSError, RuntimeError) as error:
        raise place.error(keys, str(error)) from None


def _is_scenario(data: PlacedDict, keys: Keys) -> bool:
    """Whether a file that was named for one part holds that part among a scenario's keys."""
    names = set(map(fold, data))
    return len(keys) == 1 and fold(keys[0]) in names and names <= set(Scenario.model_fields)


def _is_other_kind(old: PlacedDict, new: PlacedDict, annotation: Any) -> bool:
    """Kinds that have the same keys, as those of a DC motor do, count as one."""
    key, kinds = shapes.kinds_in(annotation)
    before, after = (record.get(key_in(record, key)) for record in (old, new))
    if after is None or (before is None and len(set(kinds.values())) < len(kinds)):
        return False
    return kinds.get(fold(after), fold(after)) != kinds.get(fold(before), fold(before))


def _slot(holder: object, step: Key, above: Keys, change: Change) -> Key:
    """The key or index in `holder` that a step of a change means; made if it is new."""
    if isinstance(holder, PlacedDict) and isinstance(step, str):
        if above and change.value is not None:
            drop_rivals(holder, above[-1], step)
        key = key_in(holder, step)
        holder.setdefault(key)
        return key
    if isinstance(holder, PlacedList) and isinstance(step, int):
        if step == len(holder):
            holder.append(None)
        if -len(holder) <= step < len(holder):
            return step % len(holder)
        message = f"has {len(holder)} items, counted from 0; write [{len(holder)}] to add one"
    elif isinstance(holder, PlacedList):
        message = f"is a list; write {dotted((*above, 0, step))} for its first item"
    elif isinstance(holder, PlacedDict):
        message = "is not a list; name one of its keys"
    else:
        message = f"is {quoted(holder)} and has nothing inside; set it as a whole"
    raise change.place.error(above, message)
