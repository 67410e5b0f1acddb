"""The unit's inputs and outputs: the log's columns, and where the kernel keeps each."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import inf, isnan
from typing import Literal

import numpy as np

from drawbar.controller.signals import Command, Measurement, Signal, signals_of
from drawbar.hil_sim.descriptions.truth import truth_of
from drawbar.hil_sim.kernel.state import SETPOINTS
from drawbar.hil_sim.plant.build import slot
from drawbar.hil_sim.plant.plant import Plant

Type = Literal["Real", "Integer", "Boolean"]
Storage = Literal["real", "whole", "sign"]

# Integer has 32 bits, too few for the contactors. A Real holds them exactly, as the log does.
_NOT_FROM_SENSORS: dict[str, tuple[str, Type, Storage]] = {
    "time": ("logged.clock", "Real", "real"),
    "contactors": ("circuit.closed", "Real", "whole"),
    "faults": ("circuit.faults", "Integer", "whole"),
    "reverser": ("machine.polarity", "Boolean", "sign"),
}
_FROM_THE_HOST = ("stale", "handle", "stop", "backwards")


@dataclass(frozen=True)
class Variable:
    name: str
    unit: str
    meaning: str
    word: int
    """Its index in the kernel's record."""
    type: Type = "Real"
    storage: Storage = "real"
    start: float | None = None
    """An input has one, and an output none."""
    lowest: float = -inf
    highest: float = inf

    @property
    def is_input(self) -> bool:
        return self.start is not None


def variables_of(plant: Plant) -> list[Variable]:
    """Of a plant that has not yet moved. What the log has as NaN throughout is left out."""
    values = plant.parts[0].view(np.float64)
    outputs = [
        output
        for output in (*_readings(plant), *_truth(plant))
        if output.storage != "real" or not isnan(values[output.word])
    ]
    return [*_commands(plant), *outputs]


def _each(signal: Signal, first: int, plant: Plant) -> list[Variable]:
    """One, or one for each motor in successive words."""
    meaning = signal.meaning
    if signal.column.endswith(("contactors", "contactors_ref")):
        meaning += ": " + ", ".join(f"{name} = {bit}" for name, bit in plant.topology.bits.items())
    names = signal.columns(plant.vehicle.motor_count)
    return [Variable(name, signal.unit, meaning, first + k) for k, name in enumerate(names)]


def _commands(plant: Plant) -> Iterator[Variable]:
    """They start as the safe command: no torque, contactors open, brakes on."""
    count = plant.vehicle.motor_count
    safe = Command.safe(count)
    obeyed = {
        "current": plant.topology.has("chopper"),
        "field_current": plant.topology.has("exciter"),
        "voltage": False,
        "torque": plant.vehicle.drive.topology == "inverter",
    }
    for name, signal in signals_of(Command):
        if signal.per_motor:
            first = slot("command.setpoints") + SETPOINTS.index(name) * count
        else:
            first = slot(f"command.{name}")
        start = float(np.ravel(getattr(safe, name))[0])
        for each in _each(signal, first, plant):
            each = replace(each, start=start)
            if not obeyed.get(name, True):
                yield replace(each, meaning=f"Has no effect here. {each.meaning}")
            elif signal.scale == "flag":
                yield replace(each, type="Boolean")
            elif signal.scale == "bits":
                yield replace(
                    each, storage="whole", lowest=0, highest=sum(plant.topology.bits.values())
                )
            elif signal.scale == "fraction":
                yield replace(each, lowest=0.0, highest=1.0)
            else:
                yield each


def _readings(plant: Plant) -> Iterator[Variable]:
    """The sensors' channels are in the order of Measurement's fields."""
    channel = slot("sensors.reading")
    for name, signal in signals_of(Measurement):
        if name in _NOT_FROM_SENSORS:
            place, type_, storage = _NOT_FROM_SENSORS[name]
            yield replace(_each(signal, slot(place), plant)[0], type=type_, storage=storage)
        elif name not in _FROM_THE_HOST:
            readings = _each(signal, channel, plant)
            channel += len(readings)
            yield from readings


def _truth(plant: Plant) -> Iterator[Variable]:
    for signal in truth_of(plant.vehicle).values():
        first = plant.truth_columns.index(signal.columns(1)[0])
        yield from _each(signal, slot("logged.truth") + first, plant)
