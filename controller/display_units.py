"""The units in which people are shown a vehicle's figures. Logs, JSON and the API stay SI."""

import math
from dataclasses import dataclass

from drawbar.controller.descriptions import Vehicle

KMH = 3.6  # per m/s
RPM = 60 / math.tau  # per rad/s
_JOULES_PER_KWH = 3.6e6
_LIGHTEST_IN_KN = 1000.0  # kg: a model or a kart pulls with a small part of a kilonewton


@dataclass(frozen=True)
class Scale:
    """How one quantity is shown. Call it with an SI value to get the text."""

    name: str
    unit: str
    factor: float
    """From SI into `unit`."""
    decimals: int

    def __call__(self, value: float, more_decimals: int = 0) -> str:
        return f"{self.number(value, more_decimals)} {self.unit}"

    def number(self, value: float, more_decimals: int = 0) -> str:
        return f"{self.factor * value:z.{self.decimals + more_decimals}f}"

    @property
    def heading(self) -> str:
        return f"{self.name} ({self.unit})"


@dataclass(frozen=True)
class DisplayUnits:
    """The defaults suit a rail or road vehicle."""

    distance: Scale = Scale("Distance", "m", 1.0, 0)
    speed: Scale = Scale("Speed", "km/h", KMH, 1)
    acceleration: Scale = Scale("Acceleration", "m/s²", 1.0, 2)
    jerk: Scale = Scale("Jerk", "m/s³", 1.0, 2)
    effort: Scale = Scale("Tractive effort", "kN", 1e-3, 1)
    on_bench: bool = False


RAILWAY = DisplayUnits()


def display_units(vehicle: Vehicle) -> DisplayUnits:
    """A bench is described at its flywheel's rim, but shown at the motor's shaft."""
    if vehicle.wheels.contact != "rigid":
        light = vehicle.mass < _LIGHTEST_IN_KN
        return DisplayUnits(effort=Scale("Tractive effort", "N", 1.0, 1)) if light else RAILWAY
    radians = vehicle.motor_per_rim  # for each metre at the rim
    rated_torque = vehicle.rated_power / vehicle.motor.rated_speed
    three_digits = max(0, 2 - math.floor(math.log10(rated_torque)))
    return DisplayUnits(
        distance=Scale("Revolutions", "rev", radians / math.tau, 0),
        speed=Scale("Speed", "rpm", RPM * radians, 0),
        acceleration=Scale("Acceleration", "rpm/s", RPM * radians, 0),
        jerk=Scale("Jerk", "rpm/s²", RPM * radians, 0),
        effort=Scale("Shaft torque", "N·m", 1 / radians, three_digits),
        on_bench=True,
    )


def energy_unit(joules: float) -> tuple[str, float]:
    """The unit that suits a train or a bench, and its size."""
    return ("kWh", _JOULES_PER_KWH) if abs(joules) >= _JOULES_PER_KWH / 100 else ("J", 1.0)
