"""railtoolkit running paths and rolling stock (2022.05 and 2024.07), read as TrainRuns.jl does.

The format's units are fixed: m, t, km/h, N, and ‰ for resistances.
"""

from collections import Counter
from collections.abc import Sequence
from statistics import fmean
from typing import Annotated, Any, Literal, Self, TypeVar

import numpy as np
from numpy.polynomial import Polynomial
from pydantic import Field, model_validator

from drawbar.controller.descriptions import Route, Section
from drawbar.controller.planning.train import NO_LIMIT, Floats, Train, table_speeds
from drawbar.files.foreign.records import NotNegative, Number, Positive, Record
from drawbar.files.hints import Note, did_you_mean, fold, quoted
from drawbar.files.places import Place
from drawbar.files.validation import validate

_GRAVITY = 9.80665
_SPEED = Polynomial([0.0, 3.6 / 100])  # over 100 km/h
_AIR_SPEED = _SPEED + 0.15  # into a wind of 15 km/h
_PASSENGER_BRAKING, _FREIGHT_BRAKING = 0.375, 0.225  # m/s²
_ADHESION = 0.2  # stands in for a missing table of effort


class _Row(Record):
    position: Number
    speed: Positive | None = None
    resistance: Annotated[float, Field(ge=-500, le=500)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _name_the_columns(cls, row: Any) -> Any:
        if not isinstance(row, list):
            return row
        if len(row) != 3:
            raise ValueError("write [position in m, speed limit in km/h, resistance in ‰]")
        return dict(zip(cls.model_fields, row, strict=True))


class _Named(Record):
    id: str = ""
    name: str = ""


class _Path(_Named):
    characteristic_sections: Annotated[list[_Row], Field(min_length=2)]

    @model_validator(mode="after")
    def _check(self) -> Self:
        positions = Counter(row.position for row in self.characteristic_sections)
        position, count = positions.most_common(1)[0]
        if count > 1:
            raise ValueError(f"characteristic_sections: two start at {position:g} m; remove one")
        return self


class _Paths(Record):
    paths: Annotated[list[Any], Field(min_length=1)]


class _Listed(_Named):
    """What it takes to choose an entry. Only the chosen ones are read whole, and must be sound."""

    vehicle_type: Any = None

    @property
    def is_powered(self) -> bool:
        return fold(self.vehicle_type).endswith("unit")


class _Vehicle(_Listed):
    vehicle_type: Literal["freight", "passenger", "traction unit", "multiple unit"]
    length: NotNegative
    mass: Positive
    load_limit: NotNegative = 0.0
    mass_traction: Positive | None = None
    speed_limit: Positive | None = None
    a_braking: Number | None = None
    rotation_mass: Annotated[float, Field(ge=1, le=2)] | None = None
    base_resistance: NotNegative = 0.0
    rolling_resistance: NotNegative = 0.0
    air_resistance: NotNegative = 0.0
    tractive_effort: list[tuple[NotNegative, NotNegative]] = Field(default_factory=list)

    @property
    def driven_mass(self) -> float:
        return min(self.mass_traction or self.mass, self.mass)


class _Formation(_Named):
    formation: Annotated[list[str], Field(min_length=1)]


class _Stock(Record):
    trains: list[Any] = Field(default_factory=list)
    vehicles: Annotated[list[Any], Field(min_length=1)]


_Item = TypeVar("_Item", bound=_Named)


class _Entries:
    """One of a file's lists, as it was written."""

    def __init__(self, items: list[Any], what: str, place: Place, note: Note) -> None:
        self._items, self._what, self._place, self._note = items, what, place, note
        self.listed = [self.read(index, _Listed) for index in range(len(items))]

    def read(self, index: int, model: type[_Item]) -> _Item:
        item = self._items[index]
        return validate(item, model, getattr(item, "place", self._place), (f"{self._what}s", index))

    def choose(self, wanted: str | None, model: type[_Item]) -> _Item:
        ids = [entry.id for entry in self.listed]
        return self.read(_index_of(ids, wanted, self._what, self._place, self._note), model)


def _index_of(ids: Sequence[str], wanted: str | None, what: str, place: Place, note: Note) -> int:
    if wanted is None:
        if len(ids) > 1:
            note(f"{place.source}: taking the first {what} of {', '.join(ids)}")
        return 0
    if wanted not in ids:
        cure = did_you_mean(wanted, ids) or f"; write one of {', '.join(ids)}"
        raise place.error((), f"no {what} has the id {quoted(wanted)}{cure}")
    return ids.index(wanted)


def read_path(data: object, place: Place, note: Note, wanted: str | None) -> Route:
    path = _Entries(validate(data, _Paths, place).paths, "path", place, note).choose(wanted, _Path)
    *rows, last = sorted(path.characteristic_sections, key=lambda row: row.position)
    if [*rows, last] != path.characteristic_sections:
        note(f"{place.source}: the sections were sorted, and are run by rising position")
    origin = rows[0].position
    if origin:
        note(f"{place.source}: positions are counted from the path's start at {origin:g} m")
    sections, limit, gradient = [], None, 0.0
    for row in rows:  # what a row leaves out stays as it was
        limit = row.speed / 3.6 if row.speed else limit
        gradient = gradient if row.resistance is None else row.resistance / 1000
        sections.append(Section(start=row.position - origin, gradient=gradient, speed_limit=limit))
    length = last.position - origin
    return Route(name=path.name or path.id, sections=tuple(sections), stops=(length,))


def read_train(data: object, place: Place, note: Note, wanted: str | None) -> Train:
    stock = validate(data, _Stock, place)
    entries = _Entries(stock.vehicles, "vehicle", place, note)
    if stock.trains:
        chosen = _Entries(stock.trains, "train", place, note).choose(wanted, _Formation)
    else:
        alone = [v for v in entries.listed if v.is_powered] or entries.listed
        one = alone[_index_of([v.id for v in alone], wanted, "train", place, note)]
        chosen = _Formation(id=one.id, name=one.name, formation=[one.id])
    vehicles = [entries.choose(name, _Vehicle) for name in chosen.formation]
    units = [vehicle for vehicle in vehicles if vehicle.is_powered]
    limits = [vehicle.speed_limit / 3.6 for vehicle in vehicles if vehicle.speed_limit]
    if not units or not limits:
        need = "vehicle with a speed_limit" if units else "traction unit or multiple unit"
        raise place.error((), f"train {quoted(chosen.id)} has no {need}; add one")

    carries_people = any(v.vehicle_type in ("passenger", "multiple unit") for v in vehicles)
    rates = [abs(unit.a_braking) for unit in units if unit.a_braking]
    usual_rate = _PASSENGER_BRAKING if carries_people else _FREIGHT_BRAKING
    mass = 1000 * sum(vehicle.mass + vehicle.load_limit for vehicle in vehicles)
    factors = [v.rotation_mass or (1.09 if v.is_powered else 1.06) for v in vehicles]
    effective_mass = mass * fmean(factors, [vehicle.mass for vehicle in vehicles])
    speeds = table_speeds(min(limits))
    return Train(
        name=chosen.name or chosen.id,
        mass=mass,
        effective_mass=effective_mass,
        max_speed=min(limits),
        davis=_davis(vehicles, carries_people),
        effort=np.sum([_effort(unit, speeds, place, note) for unit in units], axis=0),
        brake=np.full_like(speeds, NO_LIMIT * effective_mass),
        regenerative_brake=np.zeros_like(speeds),
        length=sum(vehicle.length for vehicle in vehicles),
        max_deceleration=min(rates, default=usual_rate),
        gravity=_GRAVITY,
    )


def _effort(unit: _Vehicle, speeds: Floats, place: Place, note: Note) -> Floats:
    if not unit.tractive_effort:
        note(f"{place.source}: {unit.id} has no tractive_effort; taking 20 % of its driven weight")
        return np.full_like(speeds, _ADHESION * _GRAVITY * 1000 * unit.driven_mass)
    table = np.array(sorted(unit.tractive_effort))
    return np.asarray(np.interp(3.6 * speeds, table[:, 0], table[:, 1]))


def _davis(vehicles: list[_Vehicle], carries_people: bool) -> tuple[float, float, float]:
    """Units count with their empty mass; cars with their loaded mass and mean coefficients."""
    total = Polynomial([0.0])  # t·‰, which is kg
    for unit in (vehicle for vehicle in vehicles if vehicle.is_powered):
        total += unit.base_resistance * unit.driven_mass
        total += unit.rolling_resistance * (unit.mass - unit.driven_mass)
        total += unit.air_resistance * unit.mass * _AIR_SPEED**2
    cars = [vehicle for vehicle in vehicles if not vehicle.is_powered]
    share = sum(car.mass + car.load_limit for car in cars) / max(len(cars), 1)
    for car in cars:
        if carries_people:
            moving = car.rolling_resistance * _SPEED + car.air_resistance * _AIR_SPEED**2
        else:
            moving = car.air_resistance * _SPEED**2
        total += share * (car.base_resistance + moving)
    a, b, c, *_ = (_GRAVITY * np.r_[total.coef, 0.0, 0.0]).tolist()
    return a, b, c
