"""The values of a scenario that a fit may adjust."""

import math
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from functools import reduce
from typing import Any, TypeVar

from pydantic import BaseModel, TypeAdapter, ValidationError

from drawbar.controller.descriptions.induction import CIRCUIT_KEYS
from drawbar.controller.errors import InputError
from drawbar.files.hints import did_you_mean, quoted
from drawbar.files.yaml_file import described
from drawbar.scenario.description import Scenario
from drawbar.tools.replay.current_sign import moving_mass

_PLANT_VALUES = {
    "mass": "plant.mass_factor",
    "resistance": "plant.resistance_factor",
    "motor_resistance": "plant.motor_resistance_factor",
    "flux": "plant.flux_factor",
    "gradient": "plant.gradient",
    "force_offset": "plant.force_offset",
    "dead_band": "plant.logger.dead_band",
    "full_duty": "plant.logger.full_duty",
    "speed_delay": "plant.logger.speed_delay",
    "speed_filter": "plant.logger.speed_filter",
    "speed_average": "plant.logger.speed_average",
    "current_filter": "plant.logger.current_filter",
}
_MOST_FOLDS, _MOST_STRIDES = 7.0, 50.0  # how far a fit may go: a factor of 1100, or so many strides
_ELECTRICAL: tuple[str, ...] = (
    "motor_resistance",
    "flux",
    "armature",
    "field",
    "rated",
    "supply",
    "drive",
)
_ELECTRICAL += ("dead_band", "full_duty", "current_filter")
_ELECTRICAL_ENDS = ("stator_resistance", "rotor_resistance", "_inductance")
_Record = TypeVar("_Record", bound=BaseModel)


@dataclass(frozen=True)
class Value:
    """The fit moves a `step` from 1. Most steps are logarithms, to keep a value positive."""

    key: str
    start: float
    unit: str
    stride: float = 0.0
    """What a step adds to a value that may be zero; a large but likely size of it."""

    @property
    def electrical(self) -> bool:
        return any(word in self.key for word in _ELECTRICAL) or self.key.endswith(_ELECTRICAL_ENDS)

    def at(self, step: float) -> float:
        if self.stride:
            return float(self.start + self.stride * (step - 1))
        return self.start * math.exp(step - 1)

    def put(self, scenario: Scenario, step: float) -> Scenario:
        return with_value(scenario, self.key.split("."), self.at(step))

    def spread(self, step: float, width: float) -> float:
        """What so many steps come to, on the side where that is more."""
        return self.at(step + min(width, 2 * _MOST_STRIDES)) - self.at(step)

    def bounds(self, scenario: Scenario) -> tuple[float, float]:
        """The lowest and highest step, within what a file may hold for this key."""
        *parts, name = self.key.split(".")
        record: Any = reduce(getattr, parts, scenario)
        adapter = TypeAdapter[float](type(record).model_fields[name].rebuild_annotation())

        def allowed(step: float) -> bool:
            try:
                adapter.validate_python(self.at(step))
            except ValidationError:
                return False
            return True

        def edge(outside: float) -> float:
            inside = outside if allowed(outside) else 1.0
            while abs(outside - inside) > 1e-9:
                middle = (inside + outside) / 2
                inside, outside = (middle, outside) if allowed(middle) else (inside, middle)
            return inside

        reach = _MOST_STRIDES if self.stride else _MOST_FOLDS
        return edge(1 - reach), edge(1 + reach)


def _strides(scenario: Scenario) -> dict[str, float]:
    vehicle = scenario.true_vehicle
    lag = 0.02 if vehicle.wheels.contact == "rigid" else 0.2  # s
    rated_effort = vehicle.rated_power / vehicle.motor.rated_speed * vehicle.motor_per_rim
    effort = min(rated_effort, moving_mass(scenario) * vehicle.max_acceleration)
    strides = {"gradient": 0.02, "force_offset": 0.1 * effort, "dead_band": 0.1}
    strides |= dict.fromkeys(
        ("speed_delay", "speed_filter", "speed_average", "current_filter"), lag
    )
    return {_PLANT_VALUES[name]: stride for name, stride in strides.items()}


def named_values(names: Iterable[str], scenario: Scenario) -> list[Value]:
    """A name is short for a plant value, or the key of any number of the vehicle."""
    numbers = dict(_numbers(scenario.vehicle, "vehicle"))
    plant = dict(_numbers(scenario.plant, "plant"))
    numbers |= {k: v for k, v in plant.items() if k in _PLANT_VALUES.values() or ".vehicle." in k}
    values = {}
    for name in (part.strip() for given in names for part in given.split(",")):
        key = _PLANT_VALUES.get(name.removesuffix("_factor"), name)
        if f"plant.{key}" in numbers:  # the told value would not reach the plant
            key = f"plant.{key}"
        _check_circuit(key, numbers, scenario)
        if key == _PLANT_VALUES["full_duty"] and key not in numbers:
            raise InputError("--fit: full_duty needs a log with a duty in counts; leave it out")
        if key not in numbers:
            usual = f"; use {', '.join(_PLANT_VALUES)}, or a key such as vehicle.resistance.c"
            hint = did_you_mean(name, [*_PLANT_VALUES, *numbers]) or usual
            raise InputError(f"--fit: {quoted(name)} is not a value that can be fitted{hint}")
        values[key] = Value(key, *numbers[key], _strides(scenario).get(key, 0.0))
        if values[key].at(2.0) == values[key].start:
            raise InputError(f"--fit: {key} is zero; give it a first guess with --set")
    return list(values.values())


def _check_circuit(key: str, numbers: Collection[str], scenario: Scenario) -> None:
    """Far from its own values, a nameplate gives no circuit at all."""
    vehicle, name = scenario.vehicle, key.removeprefix("plant.").removeprefix("vehicle.motor.")
    if not vehicle.is_induction:
        return
    if name.startswith("rated_") or (name in CIRCUIT_KEYS and key not in numbers):
        raise InputError(
            f"--fit: {key} cannot be fitted, since an induction motor is fitted by its equivalent "
            f"circuit; fit motor_resistance or flux, or give and fit {', '.join(CIRCUIT_KEYS)}"
        )


def _numbers(record: BaseModel, prefix: str) -> Iterator[tuple[str, tuple[float, str]]]:
    written = described(record)
    for name, value in record:
        if isinstance(value, BaseModel):
            yield from _numbers(value, f"{prefix}.{name}")
        elif isinstance(value, float):
            yield f"{prefix}.{name}", (value, str(written[name]).partition(" ")[2])


def with_value(record: _Record, keys: list[str], value: float) -> _Record:
    """Built anew, since a copy would keep what the old record has cached; and not checked, since
    a trial may pass through values that a file may not hold."""
    inner = with_value(getattr(record, keys[0]), keys[1:], value) if keys[1:] else value
    fields = {name: getattr(record, name) for name in type(record).model_fields}
    return record.model_construct(None, **fields | {keys[0]: inner})
