"""The report's section on wheel and rail."""

from itertools import cycle

import numpy as np

from drawbar.hil_sim.plant.rails import adhesion_curve
from drawbar.hil_sim.plant.track import rails_along
from drawbar.report.curves import FORCES, LOADS, SLIPS, Curves
from drawbar.report.page import BLUE, COLOURS, GREY, INK, ORANGE, Plot, Section, Trace, dots, line
from drawbar.runs.columns import numbered
from drawbar.runs.run import RecordedRun

_MOVING = 1.0  # m/s
_PEAKS_BY = {"rail": 0.5, "tyre": 3.0}  # m/s of slip, by which a dry curve has peaked
_MOST_CURVES = 8
_DASHES = ("solid", "dash", "dashdot", "dot")


def adhesion_section(run: RecordedRun, curves: Curves) -> Section:
    if run.scenario.vehicle.wheels.contact == "rigid":
        return Section("Adhesion", [])
    unit, scale = curves.units.effort.unit, curves.units.effort.factor
    speed = curves.units.speed
    grip = []
    if run.summary["adhesion"]["utilisation"] is not None:
        grip = [
            *curves.line("Rail force", "effort_N", BLUE, scale),
            *curves.line("Demand", "demand_N", INK, scale, dash="dot"),
            *curves.line("Most the rail could give", "grip_N", ORANGE, scale, legendgroup="grip"),
            *curves.line(
                "", "grip_N", ORANGE, -scale, legendgroup="grip", showlegend=False, hoverinfo="skip"
            ),
        ]
    sand = curves.line("Sand", "sand", ORANGE, fill="tozeroy") if curves.peak("sand") else []
    title, points = _worked_points(run, curves)
    return Section(
        "Adhesion",
        [
            Plot(
                "Slip: rim speed less ground speed",
                speed.unit,
                curves.each("Axle {n}", SLIPS, speed.factor),
            ),
            Plot("Demand and grip, over all driven axles", unit, grip, height=280),
            Plot(
                "Sanders",
                "",
                sand,
                height=110,
                layout={"yaxis": {"tickvals": [0, 1], "ticktext": ["off", "on"]}},
            ),
            Plot(
                title,
                "Rail force over axle load",
                points,
                f"Slip or slide ({speed.unit})",
                None,
                420,
            ),
        ],
    )


def _worked_points(run: RecordedRun, curves: Curves) -> tuple[str, list[Trace]]:
    sampled, plant, shown = curves.sampled, run.scenario.plant, curves.units.speed
    if not numbered(FORCES, sampled):
        return "", []
    speeds = np.abs(sampled["speed_m_s"])
    if not (moving := speeds > _MOVING).any():
        return "", []
    slips, forces, loads = (
        np.abs([sampled[name][moving] for name in numbered(pattern, sampled)])
        for pattern in (SLIPS, FORCES, LOADS)
    )
    traces = [
        dots(f"Axle {k + 1}", slip * shown.factor, force / load, COLOURS[k])
        for k, (slip, force, load) in enumerate(zip(slips, forces, loads, strict=True))
    ]
    # The curves move with speed: draw them for the speed at which most of the slip was.
    weights = np.nan_to_num(slips).sum(axis=0) + 1e-12
    speed, load = float(np.average(speeds[moving], weights=weights)), loads.mean()
    starts, rails = rails_along(plant)
    met = list(dict.fromkeys(rails[1:] if starts[:1] == [0] else rails))[:_MOST_CURVES]
    wheels = run.scenario.vehicle.wheels
    contact = wheels.contact
    slip = np.linspace(0.0, 1.0, 300) ** 2 * max(
        1.1 * np.nan_to_num(slips).max(), _PEAKS_BY[contact]
    )
    for number, (rail, dash) in enumerate(zip(met, cycle(_DASHES)), 1):
        name = rail.capitalize() if isinstance(rail, str) else f"Rail {number}"
        curve = adhesion_curve(contact, rail, slip, speed, float(load) / wheels.coupled)
        traces.append(line(name, slip * shown.factor, curve, GREY, dash=dash))
    return f"Operating points, and the adhesion curves at {shown(speed)} without sand", traces
