"""A recorded run's speed: which column it is, and a shaft's speed as the vehicle's."""

from collections.abc import Callable

import numpy as np

from drawbar.controller.descriptions import Vehicle
from drawbar.files.hints import WARNING, Note, quoted
from drawbar.files.tables.cells import is_empty
from drawbar.files.tables.column import Column, Floats
from drawbar.files.tables.headings import words
from drawbar.files.tables.settings import ProfileTable
from drawbar.files.tables.table import Table
from drawbar.files.units import converts, split_quantity

TheVehicle = Callable[[], Vehicle]
"""Builds the scenario's vehicle, for a table that needs it."""

SPEED_NAMES = (
    "speed",
    "velocity",
    "v",
    "spd",
    "vel",
    "geschwindigkeit",
    "vitesse",
    "velocidad",
    "velocità",
    "snelheid",
    "nopeus",
    "prędkość",
)
SPEED_UNITS = "m/s, km/h or mph"
_SHAFT_NAMES = frozenset((*SPEED_NAMES, "n", "rpm", "omega", "ω", "w", "drehzahl", "tacho"))
_SHAFTS = {
    "wheel": frozenset(("wheel", "wheels", "wheelset", "axle", "rad", "radsatz", "achse", "roue")),
    "motor": frozenset(("motor", "rotor", "armature")),
}
_OTHER_SHAFTS = frozenset(("engine", "diesel", "fan", "generator", "compressor", "pump", "output"))


def _is_shaft_speed(column: Column) -> bool:
    """Not a gyroscope's deg/s."""
    said = _said(column)
    in_turns = not (column.unit or "").lower().startswith(("rad", "deg", "°"))
    return in_turns or bool(said & (_SHAFT_NAMES | _SHAFTS["wheel"] | _SHAFTS["motor"]))


def _said(column: Column) -> set[str]:
    return {word.rstrip("0123456789") for word in words(column.name)}


def speed_column(table: Table, name: str | None, time: Column) -> Column:
    """The vehicle's own speed if there is one, and else a shaft's."""
    setting = "profile.speed_column"
    if name is not None:
        column = table.column(name, setting=setting)
        # One maker's scopes head their channels 1, 2, 3.
        return next(iter(table.named([f"ch{name}"])), column) if column is time else column
    with_unit, mentioning = table.measuring("m/s"), table.mentioning(SPEED_NAMES)
    turning = table.measuring("rad/s")
    others = [column for column in table.columns if column is not time]
    found = (
        [column for column in table.named(SPEED_NAMES) if column not in turning]
        or [column for column in mentioning if column not in turning]
        or with_unit
        or [column for column in table.named(SPEED_NAMES) if column in turning]
        or [column for column in turning if _is_shaft_speed(column)]
        or (others if len(others) == 1 and (table.clock or not table.has_headings) else [])
    )
    return table.only(found, "the speed", setting)


def _metres_a_radian(column: Column, given: str | None, vehicle: Vehicle, note: Note) -> float:
    said = _said(column)
    shafts = [given] if given else [shaft for shaft, names in _SHAFTS.items() if said & names]
    if not given and (len(shafts) > 1 or said & _OTHER_SHAFTS):
        cure = "if it turns with one of them, set profile.shaft to motor or wheel"
        raise column.error(f"may be neither a traction motor's speed nor a wheel's; {cure}")
    wheels, gear = f"wheels of {vehicle.wheels.diameter:g} m", vehicle.gear.ratio
    told = f"{column.source.path}: {quoted(column.heading)} is taken as the speed of"
    if shafts == ["wheel"]:
        note(f"{told} {wheels}")
        return vehicle.wheels.diameter / 2
    cure = "; if it is a wheel's, set profile.shaft to wheel" * (not shafts and gear != 1)
    note(f"{told} a motor, with a gear of {gear:g} and {wheels}{cure}")
    return 1 / vehicle.motor_per_rim


def read_speeds(
    column: Column, settings: ProfileTable, vehicle: TheVehicle | None, note: Note
) -> Floats:
    """Of the vehicle, m/s, with NaN for empty cells."""
    given, setting = settings.speed_unit, "profile.speed_unit"
    first = split_quantity(next((cell for cell in column.cells if not is_empty(cell)), ""))
    unit = given or column.unit or (first[1] if first else "")
    if vehicle and converts(unit, "rad/s"):
        if given and converts(column.unit or "s", "m/s"):
            raise column.error(f"the table says {column.unit} and {setting} {given}; remove one")
        speeds = column.in_si("rad/s", given, setting=setting)
        speeds = speeds * _metres_a_radian(column, settings.shaft, vehicle(), note)
    else:
        speeds = column.in_si("m/s", given, setting=setting, example=f"{SPEED_UNITS}, or rpm")
    if given and column.unit and converts(column.unit, "V"):
        scale = f"{settings.speed_scale:g} {given}"
        note(f"{column.source.path}: 1 {column.unit} is taken as {scale}, by profile.speed_scale")
    elif given and converts(column.unit or "s", "rad/s") and not converts(given, "rad/s"):
        note(f"{WARNING}{column.error(f'says {column.unit}, but {setting} reads it as {given}')}")
    return np.asarray(speeds * settings.speed_scale)
