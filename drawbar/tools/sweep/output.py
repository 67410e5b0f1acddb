"""A sweep's table as CSV, and its page of plots."""

import csv
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle
from pathlib import Path
from typing import Any

from drawbar.controller.display_units import DisplayUnits, Scale, energy_unit
from drawbar.files.units import split_quantity
from drawbar.report import page
from drawbar.report.page import MOST_ROWS, Page, Plot, Section, Table, Trace, label
from drawbar.runs.folder import replacing
from drawbar.runs.headlines import figure
from drawbar.scenario.checks.names import FIGURES
from drawbar.tools.sweep.case import Row
from drawbar.tools.sweep.grid import Grid

_NUMBERS = (*FIGURES, "adhesion.events", "effort_dip_max")
_PLAIN_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_MOST_DOTS = 20_000


def chosen_keys(grid: Grid) -> list[str]:
    return [*grid.varied, *(["seed"] if grid.seeds else [])]


def as_table(grid: Grid, rows: Sequence[Row]) -> list[Row]:
    """Every row with every column, in one order."""
    keys = ["case", *chosen_keys(grid), "outcome", "status", "trip", *_NUMBERS]
    return [{key: row.get(key) for key in (*keys, "problem", "command")} for row in rows]


def _cell(value: object) -> object:
    """A spreadsheet takes text that begins with a sign for a formula."""
    risky = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if risky and not _PLAIN_NUMBER.fullmatch(str(value)) else value


def write_table(rows: Sequence[Row], path: Path) -> None:
    with (
        replacing(path) as draft,
        draft.open("w", encoding="utf-8", errors="replace", newline="") as file,
    ):
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(_cell, rows[0]))
        writer.writerows(map(_cell, row.values()) for row in rows)


def counts(rows: Sequence[Row]) -> dict[str, int]:
    found = Counter(row["outcome"] for row in rows)
    return {"cases": len(rows), **{key: found[key] for key in ("passed", "failed", "error")}}


def _figures(rows: Sequence[Row], units: DisplayUnits) -> dict[str, Scale]:
    """How to show each of the chief figures that these rows have."""
    energy, joules = energy_unit(max(abs(row["energy.drawn_J"] or 0.0) for row in rows))
    figures = {
        "speed_error_rms_m_s": replace(units.speed, name="Speed error, RMS"),
        "stop_error_max_m": replace(units.distance, name="Stop error"),
        "arrival_late_max_s": Scale("Late", "s", 1.0, 1),
        "breach_count": Scale("Breaches", "count", 1.0, 0),
        "overspeed_max_m_s": replace(units.speed, name="Overspeed"),
        "energy.drawn_J": Scale("Drawn", energy, 1 / joules, 2),
        "energy.returned_J": Scale("Returned", energy, 1 / joules, 2),
        "adhesion.slip_max_m_s": replace(units.speed, name="Slip, highest"),
        "adhesion.utilisation": Scale("Adhesion used", "%", 100.0, 0),
        "effort_dip_max": Scale("Effort dip", "%", 100.0, 0),
    }
    return {key: scale for key, scale in figures.items() if any(row[key] for row in rows)}


def in_words(grid: Grid, rows: Sequence[Row], units: DisplayUnits, most: int) -> Table:
    """The chief figures of the first rows, rounded."""
    keys, figures = ["case", *chosen_keys(grid), "outcome", "trip"], _figures(rows, units)
    heads = [*keys, *(scale.heading for scale in figures.values())]
    cells = [
        [str(row[key] or "") for key in keys]
        + [figure(_scaled(row[key], scale)) for key, scale in figures.items()]
        for row in rows[:most]
    ]
    return Table(heads, cells, len(rows))


def _scaled(value: float | None, scale: Scale) -> float | None:
    return None if value is None else value * scale.factor


def write_page(name: str, grid: Grid, rows: Sequence[Row], units: DisplayUnits, path: Path) -> None:
    bad = [row for row in rows if row["outcome"] != "passed"]
    failures = [(str(row["case"]), row["problem"], row["command"]) for row in bad[:MOST_ROWS]]
    plotted, shown = rows[:: -(-len(rows) // _MOST_DOTS)], _figures(rows, units)
    sections = [
        Section("Failures", [Table(("Case", "Problem", "To run it again"), failures, len(bad))]),
        *(
            Section(f"By {key}", [_plot(grid, plotted, key, *one) for one in shown.items()])
            for key in grid.varied or ["seed"]
        ),
        Section("Cases", [in_words(grid, rows, units, MOST_ROWS)]),
    ]
    figures = [(key.capitalize(), str(count)) for key, count in counts(rows).items()]
    subtitle = f"A sweep over {', '.join(chosen_keys(grid))}. A cross marks a case that failed."
    page.write_page(Page(name, subtitle, figures, sections), path)


def _axis(values: Sequence[str]) -> tuple[dict[str, Any], str | None]:
    """Where each value lies, and their unit if all are numbers in the same one."""
    parts = [split_quantity(value) or ("", "") for value in values]
    if len({unit for _, unit in parts}) == 1 and all(_PLAIN_NUMBER.fullmatch(n) for n, _ in parts):
        return {v: float(number) for v, (number, _) in zip(values, parts, strict=True)}, parts[0][1]
    return {value: label(value) for value in values}, None


def _plot(grid: Grid, rows: Sequence[Row], across: str, key: str, scale: Scale) -> Plot:
    places, unit = _axis(list(dict.fromkeys(str(row[across]) for row in rows)))
    others = [other for other in grid.varied if other != across]
    series: defaultdict[str, list[Row]] = defaultdict(list)
    for row in rows:
        series[f"{others[0]} = {row[others[0]]}" if others else ""].append(row)
    traces: list[Trace] = []
    for (name, members), colour in zip(series.items(), cycle(page.COLOURS), strict=False):
        symbols = ["circle" if row["outcome"] == "passed" else "x" for row in members]
        traces.append(
            {
                "name": label(name),
                "mode": "markers",
                "x": [places[str(row[across])] for row in members],
                "y": [_scaled(row[key], scale) for row in members],
                "text": [f"case {row['case']}" for row in members],
                "marker": {"size": 8, "color": colour, "opacity": 0.8, "symbol": symbols},
            }
        )
    x_title = label(f"{across} ({unit})" if unit else across)
    layout = {"xaxis": {"type": "category" if unit is None else "linear"}}
    return Plot(scale.name, scale.unit, traces, x_title, None, 280, half_width=True, layout=layout)
