"""The report's sections on speed, effort, motors and supply."""

import numpy as np

from drawbar.controller.descriptions import AcLine, ThreePhaseLine, Vehicle
from drawbar.controller.display_units import DisplayUnits
from drawbar.controller.model.induction import running_speeds
from drawbar.controller.model.mechanics import Mechanics
from drawbar.report.curves import CURRENTS, HEATS, TORQUES, Curves
from drawbar.report.page import (
    BLUE,
    GREEN,
    GREY,
    INK,
    MOST_ROWS,
    ORANGE,
    RED,
    Plot,
    Section,
    Table,
    Trace,
    dots,
    limit,
    line,
)
from drawbar.runs.alternating import has_ac_series_motors
from drawbar.runs.columns import Floats
from drawbar.runs.run import RecordedRun


def speed_section(run: RecordedRun, curves: Curves) -> Section:
    units = curves.units
    speed, distance, acceleration = units.speed, units.distance, units.acceleration

    def speeds(x: str) -> list[Trace]:
        return [
            *curves.line("Speed", "speed_m_s", BLUE, speed.factor, x, style={"width": 2}),
            *curves.line("Profile", "speed_ref_m_s", INK, speed.factor, x, dash="dot"),
        ]

    stops = run.summary["stops"]
    gradient = curves.line("Gradient", "gradient", GREY, 100, "position_m", fill="tozeroy")
    rows = [
        (
            str(number),
            distance.number(stop["mark_m"], 1),
            _signed(stop["error_m"], distance.factor),
            _signed(stop["late_s"]) if stop["reached"] else "not reached",
        )
        for number, stop in enumerate(stops[:MOST_ROWS], 1)
    ]
    heads = ("Stop", f"Mark ({distance.unit})", f"Past the mark ({distance.unit})", "Late (s)")
    return Section(
        "Speed",
        [
            Plot("Speed against time", speed.unit, speeds("time_s"), height=300),
            Plot(
                "Speed error: above zero, faster than the profile",
                speed.unit,
                curves.line("Error", "speed_error_m_s", BLUE, speed.factor),
                height=170,
            ),
            Plot(
                "Acceleration",
                acceleration.unit,
                curves.line("Acceleration", "acceleration_m_s2", BLUE, acceleration.factor),
                height=170,
            ),
            Plot(
                f"Speed against {distance.name.lower()}",
                speed.unit,
                speeds("position_m") + _route(run, curves),
                distance.heading,
                "distance",
                300,
            ),
            Plot(
                "Gradient",
                "%",
                gradient if curves.peak("gradient") else [],
                distance.heading,
                "distance",
                150,
            ),
            Table(heads, rows, len(stops)),
        ],
    )


def _signed(value: float | None, factor: float = 1.0) -> str:
    return "–" if value is None else f"{factor * value:+z.2f}"


def _route(run: RecordedRun, curves: Curves) -> list[Trace]:
    """The speed limits as far as the vehicle came, and the stop marks."""
    traces, marks = [], np.array([mark.position for mark in run.log.header.stops])
    speed, distance = curves.units.speed, curves.units.distance
    places = np.append(curves.whole.get("position_m", 0.0), [0.0, *marks])
    start, end = (extreme(places[np.isfinite(places)]) for extreme in (np.min, np.max))
    sections = [s for s in run.scenario.route.whole_sections if s.start < end or not s.start]
    if any(section.speed_limit for section in sections):
        edges = np.repeat([start, *(section.start for section in sections[1:]), end], 2)[1:-1]
        limits = np.repeat([section.speed_limit or np.nan for section in sections], 2)
        if run.log.reverses:  # they hold both ways
            edges, limits = np.r_[edges, end, edges], np.r_[limits, np.nan, -limits]
        traces.append(line("Limit", edges * distance.factor, limits * speed.factor, RED))
    if len(marks):
        marker = {"symbol": "triangle-up", "size": 10, "color": INK}
        triangles = dots("Stop", marks * distance.factor, 0 * marks, INK)
        traces.append(triangles | {"marker": marker, "cliponaxis": False})
    return traces


def effort_section(run: RecordedRun, curves: Curves) -> Section:
    vehicle, units = run.scenario.vehicle, curves.units
    unit, scale = units.effort.unit, units.effort.factor
    given = "Given by the motors" + ("" if units.on_bench else ", at the wheels")
    efforts = [
        *curves.line(given, "motor_effort_N", BLUE, scale),
        *curves.line("Asked of motors and brakes", "effort_ref_N", INK, scale, dash="dot"),
    ]
    diagram = []
    if curves.has("speed_m_s") and curves.has("motor_effort_N"):
        speed = curves.sampled["speed_m_s"] * units.speed.factor
        effort = curves.sampled["motor_effort_N"] * scale
        diagram = [
            *_envelope(vehicle, units, run.log.reverses),
            *_synchronous_speeds(vehicle, units, effort, run.log.reverses),
            dots("This run", speed, effort, BLUE),
        ]
    word = _effort_word(units)
    return Section(
        word.capitalize(),
        [
            Plot(units.effort.name, unit, efforts, height=260),
            Plot(
                f"The motors' {word} against speed", unit, diagram, units.speed.heading, None, 420
            ),
        ],
    )


def _effort_word(units: DisplayUnits) -> str:
    return "torque" if units.on_bench else "effort"


def _envelope(vehicle: Vehicle, units: DisplayUnits, both_ways: bool) -> list[Trace]:
    mechanics, speeds = Mechanics(vehicle), np.linspace(0.0, vehicle.max_speed, 200)

    def drawn(values: Floats) -> Floats:
        return np.concatenate([-values[::-1], [np.nan], values]) if both_ways else values

    limits = [
        (f"Greatest {_effort_word(units)}", mechanics.max_effort, 1, INK, "solid"),
        ("Greatest electric braking", mechanics.max_electric_brake, -1, GREEN, "solid"),
        (
            "Friction" if units.on_bench else "Running resistance",
            mechanics.resistance,
            1,
            GREY,
            "solid",
        ),
    ]
    if vehicle.wheels.contact != "rigid":
        limits.append(("Adhesion limit, dry", mechanics.adhesion_limit, 1, ORANGE, "dash"))
    along, scale = drawn(units.speed.factor * speeds), units.effort.factor
    return [
        line(name, along, drawn(sign * scale * forces), colour, dash=dash)
        for name, force, sign, colour, dash in limits
        if (forces := np.array([force(speed) for speed in speeds.tolist()])).any()
    ]


def _synchronous_speeds(
    vehicle: Vehicle, units: DisplayUnits, effort: Floats, both_ways: bool
) -> list[Trace]:
    if not isinstance(vehicle.supply, ThreePhaseLine):
        return []
    speeds = [units.speed.factor * running.speed for running in running_speeds(vehicle)]
    speeds += [-speed for speed in speeds if both_ways]
    ends = np.tile([-1.0, 1.0, np.nan], len(speeds)) * np.nan_to_num(np.abs(effort)).max()
    return [line("Synchronous speeds", np.repeat(speeds, 3), ends, GREY, dash="dot")]


def _motor_titles(vehicle: Vehicle) -> tuple[str, str]:
    if vehicle.is_induction:
        return "Stator current, RMS", "Stator voltage, RMS between phases"
    if has_ac_series_motors(vehicle):
        return "Motor current, RMS", "Voltage across armature and field, RMS"
    return "Armature current", "Armature voltage"


def motor_section(run: RecordedRun, curves: Curves) -> Section:
    motor, (current, voltage) = run.scenario.vehicle.motor, _motor_titles(run.scenario.vehicle)
    unit, scale = curves.prefixed("N·m", TORQUES)
    torques = curves.each("Motor {n}", TORQUES, scale)
    asked = curves.each("Asked of motor {n}", "motor{n}_torque_ref_Nm", scale, dash="dot")
    return Section(
        "Motors",
        [
            Plot("Torque", unit, torques + asked, height=260),
            Plot(
                current,
                "A",
                curves.each("Motor {n}", CURRENTS),
                height=260,
                layout=limit(motor.max_current, curves.peak(CURRENTS)),
            ),
            Plot(voltage, "V", curves.each("Motor {n}", "motor{n}_voltage_V")),
            Plot(
                "Winding temperature",
                "°C",
                curves.each("Motor {n}", HEATS),
                height=170,
                layout=limit(motor.max_temperature, curves.peak(HEATS)),
            ),
        ],
    )


def _supply_titles(vehicle: Vehicle) -> tuple[str, str, str]:
    """Of `line_voltage_V`, `line_current_A` and the tap. A plot with no title is left out."""
    supply = vehicle.supply
    if isinstance(supply, ThreePhaseLine):  # its `line_current_A` is only power over voltage
        place = "From the phase converter" if supply.phase_converter else "Line voltage"
        return f"{place}, RMS between phases", "", ""
    if has_ac_series_motors(vehicle):
        return "Voltage at the tap, RMS", "Current from the tap, RMS", "Tap changer"
    if isinstance(supply, AcLine) and vehicle.is_induction:
        return "Voltage of the DC link", "Current into the DC link", ""
    tap = "Tap changer" if isinstance(supply, AcLine) else "Engine power available"
    return "Line voltage, on the DC side", "DC line current", tap


def supply_section(run: RecordedRun, curves: Curves) -> Section:
    vehicle, supply = run.scenario.vehicle, run.scenario.vehicle.supply
    unit, scale = curves.prefixed("W", "line_power_W")
    voltage, current, tap = _supply_titles(vehicle)
    is_ac = isinstance(supply, AcLine | ThreePhaseLine)
    overhead = curves.line("Current", "source_current_A", BLUE) if is_ac else []
    plots = [
        Plot("Current on the AC line, RMS; below zero, returning", "A", overhead, height=170),
        Plot(
            voltage,
            "V",
            curves.line("Voltage", "line_voltage_V", BLUE),
            layout=limit(supply.highest, curves.peak("line_voltage_V")),
        ),
        Plot(current, "A", curves.line("Current", "line_current_A", BLUE), height=190),
        Plot(
            "Power drawn; below zero, returned",
            unit,
            curves.line("Power", "line_power_W", BLUE, scale, fill="tozeroy"),
        ),
        Plot(tap, "%", curves.line(tap, "measured_tap", BLUE, 100), height=170),
        Plot("Battery charge", "%", curves.line("Charge", "measured_charge", BLUE, 100)),
    ]
    return Section("Supply", [plot for plot in plots if plot.title])
