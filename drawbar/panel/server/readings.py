"""One tick in words and everyday units."""

import math
from collections.abc import Mapping
from typing import Any

from drawbar.controller.descriptions import ThreePhaseLine, Topology, Vehicle
from drawbar.controller.display_units import RPM, Scale, display_units, energy_unit
from drawbar.runs.headlines import figure

Row = Mapping[str, float]
Labelled = list[tuple[str, str]]


def _steady(value: float, full_scale: float, unit: str = "") -> str:
    """With the decimals that suit the full scale, so that a live figure keeps its shape."""
    if not math.isfinite(value):
        return "–"
    decimals = max(0, 2 - math.floor(math.log10(full_scale)))
    return f"{value:z.{decimals}f} {unit}".strip()


def _scaled(value: float, scale: Scale, more_decimals: int = 0) -> str:
    return scale(value, more_decimals) if math.isfinite(value) else "–"


def running(row: Row, vehicle: Vehicle, topology: Topology) -> Labelled:
    units = display_units(vehicle)
    return [
        ("Speed", _scaled(row["speed_m_s"], units.speed)),
        ("Profile", _scaled(row["speed_ref_m_s"], units.speed)),
        (units.distance.name, _scaled(row["position_m"], units.distance, 1)),
        ("Time", _steady(row["time_s"], 10, "s")),
        ("Notch", _notch(row, topology)),
    ]


def supply(row: Row, vehicle: Vehicle, drawn: float, returned: float) -> Labelled:
    motor = vehicle.motor
    hour = 3600 * vehicle.motor_count * motor.rated_voltage * motor.rated_current
    unit, size = energy_unit(hour / 100)  # chosen by the vehicle, so that it does not change
    current = ("Line current", _steady(row["line_current_A"], motor.max_current, "A"))
    if isinstance(vehicle.supply, ThreePhaseLine):  # there it is only power over voltage
        power = row["line_voltage_V"] * row["line_current_A"]
        current = ("Line power", _steady(power / 1e3, vehicle.rated_power / 1e3, "kW"))
    return [
        ("Line voltage", _steady(row["line_voltage_V"], motor.rated_voltage, "V")),
        current,
        ("Energy drawn", _steady(drawn / size, hour / size / 100, unit)),
        ("Energy returned", _steady(returned / size, hour / size / 100, unit)),
    ]


def _notch(row: Row, topology: Topology) -> str:
    notch = int(row["notch"])
    if not notch:
        return "off"
    tables = [topology.power] if notch > 0 else [topology.rheostatic, topology.regenerative]
    steps = [table[abs(notch) - 1] for table in tables if len(table) >= abs(notch)]
    # The log does not say which brake table is in use, but the coils do.
    coils = int(row["contactors_ref"])
    return min(steps, key=lambda step: (topology.mask(step.closed) ^ coils).bit_count()).name


def contactors(row: Row, topology: Topology) -> Labelled:
    """Each one's name, and what its auxiliary contact and its coil say together."""
    states = {(0, 0): "open", (0, 1): "closing", (1, 1): "closed", (1, 0): "opening"}
    contacts, coils = int(row["measured_contactors"]), int(row["contactors_ref"])
    return [
        (name, states[bool(contacts & bit), bool(coils & bit)])
        for name, bit in topology.bits.items()
    ]


def motors(row: Row, vehicle: Vehicle) -> dict[str, Any]:
    motor = vehicle.motor
    torque = motor.rated_voltage * motor.max_current / motor.rated_speed
    columns = {
        "Current\nA": ("motor{}_current_A", 1.0, motor.max_current),
        "Torque\nN·m": ("motor{}_torque_Nm", 1.0, torque),
        "Voltage\nV": ("motor{}_voltage_V", 1.0, motor.rated_voltage),
        "Speed\nrpm": ("measured_motor{}_speed_rad_s", RPM, 1000.0),
    }
    if vehicle.is_induction:
        columns["Stator\nHz"] = ("motor{}_frequency_Hz", 1.0, 10.0)
    if motor.rated_frequency:
        columns["Power\nfactor"] = ("motor{}_power_factor", 1.0, 1.0)
    if vehicle.wheels.contact != "rigid":
        speed = display_units(vehicle).speed
        columns[f"Slip\n{speed.unit}"] = ("axle{}_slip_m_s", speed.factor, 1.0)
    numbers = range(1, vehicle.motor_count + 1)
    return {
        "heads": ["Motor", *columns],
        "rows": [
            [str(n), *(_steady(k * row[name.format(n)], top) for name, k, top in columns.values())]
            for n in numbers
        ],
        "slipping": [bool(row[f"axle{n}_slip_alarm"]) for n in numbers],
    }


def timing(figures: Mapping[str, float], rate: float, stale: int) -> Labelled:
    def milliseconds(key: str) -> str:
        return _steady(1e3 * figures.get(key, math.nan), 1.0, "ms")

    return [
        ("Period", figure(1e3 / rate, "ms")),
        ("Work, median", milliseconds("work_median_s")),
        ("Lateness, 99 %", milliseconds("lateness_p99_s")),
        ("Lateness, worst", milliseconds("lateness_max_s")),
        ("Missed ticks", str(figures.get("missed_ticks", "–"))),
        ("Stale ticks", str(stale)),
    ]
