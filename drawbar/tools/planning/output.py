"""A plan as figures, as a profile that `run` follows, and as a page of plots."""

import csv
from pathlib import Path

import numpy as np

from drawbar.controller.display_units import DisplayUnits, energy_unit
from drawbar.controller.planning.planned_run import PlannedRun
from drawbar.controller.planning.train import Floats
from drawbar.report import page
from drawbar.runs.folder import replacing
from drawbar.runs.headlines import energy_in_words

FORMAT = 1
TITLE = "Planned run"
LEG_HEADS = ("From", "To", "Time", "Shortest", "Top speed", "Net energy")
_MODE_COLOURS = {"power": page.RUST, "hold": page.ORANGE, "coast": page.GREEN, "brake": page.BLUE}


def summary(run: PlannedRun) -> dict[str, object]:
    return {
        "format": FORMAT,
        "running_time_s": run.running_time,
        "shortest_time_s": run.shortest_time,
        "distance_m": run.distance,
        "max_speed_m_s": float(run.speeds.max()),
        "net_energy_J": run.net_energy,
        "drawn_J": run.drawn_energy,
        "returned_J": run.returned_energy,
        "fastest_net_energy_J": run.fastest.net_energy,
        "legs": [
            {
                "start_m": leg.start,
                "end_m": leg.end,
                "running_time_s": leg.running_time,
                "shortest_time_s": leg.shortest_time,
                "max_speed_m_s": leg.max_speed,
                "net_energy_J": leg.net_energy,
            }
            for leg in run.legs
        ],
        "notes": list(run.notes),
    }


def _largest_energy(run: PlannedRun) -> float:
    return max(run.drawn_energy, run.returned_energy)


def _energy(run: PlannedRun, joules: float) -> str:
    return energy_in_words(joules, _largest_energy(run))


def figures(run: PlannedRun, units: DisplayUnits) -> list[tuple[str, str]]:
    found = [
        (units.distance.name, units.distance(run.distance)),
        ("Running time", f"{run.running_time:.1f} s"),
        ("Top speed", units.speed(run.speeds.max())),
        ("Net energy", _energy(run, run.net_energy)),
        ("Energy drawn", _energy(run, run.drawn_energy)),
        ("Energy returned", _energy(run, run.returned_energy)),
    ]
    if run.quicker:
        found.append(
            ("Fastest run", f"{run.shortest_time:.1f} s, {_energy(run, run.fastest.net_energy)}")
        )
    return found


def leg_rows(run: PlannedRun, units: DisplayUnits) -> list[tuple[str, ...]]:
    return [
        (
            units.distance(leg.start),
            units.distance(leg.end),
            f"{leg.running_time:.1f} s",
            f"{leg.shortest_time:.1f} s",
            units.speed(leg.max_speed),
            _energy(run, leg.net_energy),
        )
        for leg in run.legs
    ]


def write_profile(run: PlannedRun, dwell: float, path: Path) -> None:
    rows = run.rows(dwell)
    columns = rows._replace(effort_N=rows.effort_N.round(3))._asdict()
    columns["coasting"] = (rows.mode == "coast").astype(int)
    with replacing(path) as draft, draft.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(columns)
        writer.writerows(zip(*(column.tolist() for column in columns.values()), strict=True))


def write_plot(
    run: PlannedRun, dwell: float, subtitle: str, path: Path, units: DisplayUnits
) -> None:
    course, rows = run.course, run.rows(dwell)
    speed, effort, distance = units.speed, units.effort, units.distance
    at, stepped = course.positions * distance.factor, {"shape": "hv"}

    def along(title: str, unit: str, *traces: page.Trace, height: int = 200) -> page.Plot:
        return page.Plot(title, unit, list(traces), distance.heading, "distance", height)

    def by_cell(name: str, values: Floats, colour: str) -> page.Trace:
        return page.line(name, at, np.r_[values, values[-1]], colour, style=stepped)

    speeds = [by_cell("limit", speed.factor * course.limits, page.RED)]
    if run.quicker:
        fastest = np.interp(run.course.positions, run.quicker.course.positions, run.quicker.speeds)
        speeds.append(page.line("fastest", at, speed.factor * fastest, page.GREY, dash="dot"))
    for mode, colour in _MODE_COLOURS.items():
        cells = run.modes == mode
        shown = np.where(
            np.r_[cells, False] | np.r_[False, cells], speed.factor * run.speeds, np.nan
        )
        if cells.any():
            speeds.append(page.line(mode, at, shown, colour, style={"width": 2.4}))
    height = np.r_[0.0, np.cumsum(course.slopes * course.steps)]
    unit, size = energy_unit(_largest_energy(run))
    energy = np.r_[0.0, np.cumsum(run.energies)] / size
    plots = [
        along("Speed", speed.unit, *speeds, height=340),
        along("Height, curves counted as climbs", "m", page.line("height", at, height, page.INK)),
        along(effort.name, effort.unit, by_cell("effort", run.efforts * effort.factor, page.BLUE)),
        along("Net energy", unit, page.line("net energy", at, energy, page.GREEN)),
        page.Plot(
            "Speed against time",
            speed.unit,
            [page.line("speed", rows.time_s, speed.factor * rows.speed_m_s, page.BLUE)],
        ),
    ]
    sections = [
        page.Section("Run", plots),
        page.Section("Legs", [page.Table(LEG_HEADS, leg_rows(run, units))]),
    ]
    journey = rows.time_s, rows.position_m * distance.factor
    chief = figures(run, units)
    page.write_page(page.Page(TITLE, subtitle, chief, sections, run.notes, journey), path)
