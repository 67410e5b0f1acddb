"""The scorecard: a few figures of each run, all from the plant's truth, beside ours."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from drawbar.report.run import Run, open_run
from drawbar.runs.columns import TIME, numbered
from drawbar.tools.suite.results import Result
from drawbar.tools.suite.trial import PLANT
from drawbar.wiring.parts import make_profile

Figures = dict[str, Any]


class Figure(NamedTuple):
    key: str
    heading: str
    together: Callable[[list[float]], float]
    """Of the whole suite, from those of its scenarios."""
    form: str
    unit: float = 1.0


def _furthest(values: list[float]) -> float:
    return max(values, key=abs)


def _mean(values: list[float]) -> float:
    return sum(values) / len(values)


FIGURES = (
    Figure("breach_count", "Breaches", sum, ".0f"),
    Figure("late_s", "Late (s)", _furthest, "+z.1f"),
    Figure("stop_error_m", "Stop error (m)", max, ".2f"),
    Figure("jerk_m_s3", "Jerk (m/s³)", max, ".1f"),
    Figure("grip_used", "Grip used (%)", _mean, ".0f", 0.01),
    Figure("net_energy_J", "Energy (kWh)", sum, ".3f", 3.6e6),
)


def figures_of(result: Result) -> Figures:
    """Time, stop, jerk and energy count only where the scenario asks for an exact stop.

    Elsewhere it is right to give up the journey, and there would be nothing to compare.
    """
    found: Figures = dict.fromkeys(figure.key for figure in FIGURES)
    if result.folder is None:
        return found
    run = open_run(plant if (plant := result.folder / PLANT).is_dir() else result.folder)
    summary, energy = run.summary, run.summary["energy"]
    found |= {"breach_count": summary["breach_count"], "grip_used": _grip_used(run)}
    if any(check.figure == "stop_error_max_m" for check in run.scenario.checks):
        late = [stop["late_s"] for stop in summary["stops"] if stop["reached"]]
        found |= {
            "late_s": _furthest(late) if late else None,
            "stop_error_m": summary["stop_error_max_m"],
            "jerk_m_s3": summary["jerk_max_m_s3"],
            "net_energy_J": energy["drawn_J"] - energy["returned_J"],
        }
    return found


def _grip_used(run: Run) -> float | None:
    """The rail's force over the most it could give, while the profile's acceleration needs more."""
    forces, peaks = (numbered(f"axle{{n}}_{name}_N", run) for name in ("force", "peak_force"))
    scenario, profile = run.scenario, make_profile(run.scenario).unfolded
    mass = scenario.true_vehicle.mass * scenario.plant.mass_factor
    needs = np.append(mass * np.diff(profile.speeds) / np.diff(profile.times), 0.0)
    used = available = 0.0
    for batch in run.log.batches([TIME, *forces, *peaks]):
        need = needs[np.searchsorted(profile.times, batch[TIME], "right") - 1]
        force, peak = (np.sum([batch[name] for name in names], axis=0) for names in (forces, peaks))
        short = need > peak
        used, available = used + np.abs(force[short]).sum(), available + peak[short].sum()
    return float(used / available) if available else None


def together(cards: Sequence[Figures]) -> Figures:
    """None where no scenario gave the figure."""
    found: Figures = {}
    for figure in FIGURES:
        values = [card[figure.key] for card in cards if card[figure.key] is not None]
        found[figure.key] = figure.together(values) if values else None
    return found


def side_by_side(yours: Figures, ours: Figures) -> list[str]:
    cells = []
    for figure in FIGURES:
        pair = [card[figure.key] for card in (yours, ours)]
        shown = ("–" if x is None else format(x / figure.unit, figure.form) for x in pair)
        cells.append("" if pair == [None, None] else " / ".join(shown))
    return cells
