"""A summary in words and everyday units, for the terminal and the report."""

import math
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

from drawbar.controller.display_units import RAILWAY, DisplayUnits, energy_unit
from drawbar.runs.judging.verdict import remarks, tally

CUT_SHORT = "The run was cut short: its log ends at {:.2f} s without an ending."
COULD_NOT_STOP = "The vehicle could not stop, though the simulation went on to let it"
_MOST_OF_A_KIND = 3  # breaches told one by one; more would bury the other kinds


def figure(value: float | None, unit: str = "", digits: int = 3) -> str:
    """To so many significant digits, without an exponent unless it is tiny."""
    if value is None or not math.isfinite(value):
        return "–"
    if 0 < abs(value) < 1e-5:
        return f"{value:.1e} {unit}".strip()
    rounded = float(f"{value:.{digits}g}")  # 99.99 has the digits of 100
    decimals = max(0, digits - 1 - math.floor(math.log10(abs(rounded)))) if value else 0
    return f"{value + 0.0:.{decimals}f} {unit}".strip()


def per_cent(fraction: float | None, digits: int = 3) -> str:
    return figure(None if fraction is None else 100 * fraction, "%", digits)


def reactive_unit(var_seconds: float) -> tuple[str, float]:
    unit, size = energy_unit(var_seconds)
    return "kvarh" if unit == "kWh" else "var·s", size


def _reactive_in_words(var_seconds: float) -> str:
    unit, size = reactive_unit(var_seconds)
    return figure(var_seconds / size, unit)


def mean_power_factor(energy: Mapping[str, Any]) -> float | None:
    """As a pair of meters gives it, with the energy drawn and returned both counted."""
    if not (reactive := energy.get("reactive_var_s")):
        return None
    active = energy["drawn_J"] + energy["returned_J"]
    return float(active / math.hypot(active, reactive))


def energy_in_words(joules: float, largest: float) -> str:
    """In the unit that suits the largest of the energies that it stands beside."""
    unit, size = energy_unit(largest)
    amount = round(joules / size, 4)
    return f"{amount:.4f} {unit}" if 0 < abs(amount) < 0.01 else figure(amount, unit)


def speed_in_words(speed: float, units: DisplayUnits = RAILWAY) -> str:
    return units.speed(speed)


def worst_dip(summary: Mapping[str, Any]) -> float | None:
    """Of the transitions upwards. Going back, or breaking off, is meant to shed effort."""
    upward = [t for t in summary["transitions"] if not (t["back"] or t["interrupted"])]
    return max((t["effort_dip"] for t in upward if t["effort_dip"] is not None), default=None)


def headlines(summary: Mapping[str, Any], units: DisplayUnits = RAILWAY) -> list[tuple[str, str]]:
    """Label and value of each figure that the run has."""
    energy, adhesion = summary["energy"], summary["adhesion"]
    largest = max(energy["drawn_J"] or 0, energy["returned_J"] or 0)
    rows: list[tuple[str, Any, Callable[[Any], str]]] = [
        ("Status", "cut short" if summary["cut_short"] else summary["status"], str),
        ("Checks", tally(summary["checks"]) or None, str),
        ("Breaches", summary["breach_count"] or None, str),
        ("Overspeed, highest", summary["overspeed_max_m_s"] or None, lambda v: units.speed(v, 1)),
        ("Time", summary["simulated_s"], "{:.1f} s".format),
        (units.distance.name, summary["distance_m"], lambda x: units.distance(x, 1)),
        ("Top speed", summary["speed_max_m_s"], units.speed),
        ("Speed error, RMS", summary["speed_error_rms_m_s"], lambda v: units.speed(v, 1)),
        ("Stop error, worst", summary["stop_error_max_m"], lambda x: units.distance(x, 2)),
        ("Latest arrival", summary["arrival_late_max_s"], "{:+z.1f} s".format),
        ("Jerk, highest", summary["jerk_max_m_s3"], units.jerk),
        ("Energy drawn", energy["drawn_J"], lambda j: energy_in_words(j, largest)),
        ("Energy returned", energy["returned_J"], lambda j: energy_in_words(j, largest)),
        ("Reactive energy", energy.get("reactive_var_s"), _reactive_in_words),
        ("Power factor, mean", mean_power_factor(energy), "{:.2f}".format),
        ("Net energy", summary["net_Wh_per_tonne_km"], lambda wh: figure(wh, "Wh/t·km")),
        ("Transitions", len(summary["transitions"]) or None, str),
        ("Effort dip, going up", worst_dip(summary), lambda dip: f"{100 * dip:z.0f} %"),
        ("Slips and slides", adhesion["events"] or None, str),
        ("Adhesion used", adhesion["utilisation"], per_cent),
    ]
    return [(label, show(value)) for label, value, show in rows if value is not None]


def breach_warnings(summary: Mapping[str, Any]) -> list[str]:
    """What the monitor found, if it found anything."""
    said, told = list[str](), Counter[str]()
    for breach in summary["breaches"] or ():
        if told[breach["kind"]] < _MOST_OF_A_KIND:
            told[breach["kind"]] += 1
            said.append(f"Breach at {breach['time_s']:.2f} s: {breach['message']}")
    if more := (summary["breach_count"] or 0) - len(said):
        said.append(f"Further breaches of these kinds: {more}; see the summary or the report")
    return said + ([COULD_NOT_STOP] if summary["could_not_stop"] else [])


def alerts(summary: Mapping[str, Any]) -> list[str]:
    """What went wrong, if anything did."""
    said = [CUT_SHORT.format(summary["simulated_s"])] if summary["cut_short"] else []
    if trip := summary["trip"]:
        reason = f": {trip['reason']}" if trip["reason"] else ""
        said.append(f"Tripped at {trip['time_s']:.2f} s ({trip['code']}){reason}")
    if summary["error"]:
        said.append(f"Broken off: {summary['error']}")
    return said + remarks(summary.get("checks", ()))
