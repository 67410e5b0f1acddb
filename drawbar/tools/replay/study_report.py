"""A replay against the plant as tables and a page, in the units of a railway or of a bench."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from drawbar.report.page import (
    BLUE,
    GREY,
    ORANGE,
    Page,
    Plot,
    Section,
    Table,
    Trace,
    line,
    write_page,
)
from drawbar.runs.columns import TIME, Batch
from drawbar.runs.headlines import figure, per_cent
from drawbar.tools.replay.recording import SPEED
from drawbar.tools.replay.study import Case, Study
from drawbar.tools.replay.trial import pooled

_MOST_SIGNALS = 20  # that are drawn for each log
_SPARSE = 0.6  # of the rows: a logger's slower signals have a value in only some
_SHOWN_AS = {"m/m": ("%", 100.0), "degC": ("°C", 1.0), "ohm": ("Ω", 1.0)}


@dataclass(frozen=True)
class _Shown:
    """A signal's name and unit for a person."""

    name: str
    unit: str
    factor: float

    def __call__(self, value: float) -> str:
        return figure(value * self.factor, self.unit)


def _unit(si: str) -> tuple[str, float]:
    return _SHOWN_AS.get(si, (si.replace("*", "·").replace("^2", "²"), 1.0))


def _shown(signal: str, case: Case, study: Study) -> _Shown:
    recording, vehicle = case.after.recording, study.scenario.true_vehicle
    if signal == SPEED and recording.of_shaft:
        return _Shown("Speed", "rpm", vehicle.motor_per_rim * 30 / math.pi)
    if signal == SPEED:
        return _Shown(
            "Speed", *(("m/s", 1.0) if vehicle.wheels.contact == "rigid" else ("km/h", 3.6))
        )
    name = re.sub(r"(\d+)", r" \1", signal.rpartition("_")[0]).replace("_", " ").capitalize()
    return _Shown(name, *_unit(recording.units[signal]))


def fit_table(study: Study) -> Table:
    rows = []
    for key, found in study.fit.values.items() if study.fit else ():
        unit, factor = ("%", 100.0) if key.endswith("dead_band") else _unit(found["unit"])
        was, value = (figure(found[name] * factor, unit, 4) for name in ("was", "value"))
        width = f"± {figure(found['uncertainty'] * factor, unit, 2)}"
        if comes_to := found.get("comes_to"):
            whole, its_unit = comes_to["value"], _unit(comes_to["unit"])[0]
            value += f" ({figure(whole, its_unit, 4)})"
            width += f" ({figure(whole * found['uncertainty'] / found['value'], its_unit, 2)})"
        if found["was"] and found["uncertainty"] > 10 * max(abs(found["was"]), abs(found["value"])):
            width = "unknown"
        rows.append((key, was, value, width))
    return Table(("Key", "Was", "Fitted", "Uncertainty (95 %)"), rows)


def error_table(study: Study) -> Table:
    """A peak is that of all the logs, so that one in which little moves is judged as the others."""
    peaks = pooled(case.after for case in study.cases)
    several, rows = len(study.cases) > 1, []
    for case in study.cases:
        for signal, error in case.after.signals.items():
            shown, peak = _shown(signal, case, study), peaks[signal]["peak"]
            was = case.before.signals.get(signal, {"rms": math.nan})
            row = [_title(case)] * several + [shown.name]
            for rms in [was["rms"]] * bool(study.fit) + [error["rms"]]:
                row += [shown(rms), per_cent(rms / peak if peak else None, 2)]
            at = f"{error['max_at_s']:.2f}" if error["max"] else "–"
            rows.append([*row, shown(error["max"]), at])
    errors = (
        ("RMS before", "Of peak", "RMS after", "Of peak")
        if study.fit
        else ("RMS difference", "Of its peak")
    )
    return Table(["Log"] * several + ["Signal", *errors, "Largest", "At (s)"], rows)


def verdict(error: Mapping[str, Any]) -> str:
    was, now = (per_cent(error[when], 2) for when in ("before", "after"))
    kinds = list(dict.fromkeys("speed" if n == SPEED else n.split("_")[-2] for n in error["of"]))
    of = " and ".join(filter(None, [", ".join(kinds[:-1]), kinds[-1]]))
    return f"The overall error, of {of}, went from {was} to {now}."


def _title(case: Case) -> str:
    return case.after.recording.name + " (check)" * case.is_check


def write_study(study: Study, path: Path) -> None:
    sections = [
        Section("Fit", [fit_table(study)]),
        Section("Model less recording", [error_table(study)]),
        *(
            Section(_title(case) if study.cases[1:] else "Signals", list(_plots(case, study)))
            for case in study.cases
        ),
    ]
    logs = [case.after.recording for case in study.cases]
    named = logs[0].name if len(logs) == 1 else f"{len(logs)} logs"
    figures = [
        (f"Overall error {when} the fit", per_cent(study.fit.error[when], 2))
        for when in ("before", "after")
        if study.fit
    ]
    page = Page(
        f"{named}, against the model of {study.scenario.name}",
        " ".join(study.remarks),
        figures,
        sections,
        ["The run was cut short."] * any(log.cut_short for log in logs),
        warnings=[
            f"{doubt[0].upper()}{doubt[1:]}."
            if doubt.startswith(("the ", "no ", "only "))
            else f"{doubt}."
            for doubt in study.doubts
        ],
        kind="replay",
    )
    write_page(page, path)


def _plots(case: Case, study: Study) -> Iterator[Plot]:
    """Each signal as measured and as modelled, and under it what is left."""
    before, after = case.before.curves, case.after.curves
    linked: Any = None if study.cases[1:] else "time"  # each log has a clock of its own
    for signal in list(case.after.signals)[:_MOST_SIGNALS]:
        shown = _shown(signal, case, study)
        fitted = "After the fit" if study.fit else "Model"
        traces = [_trace("Measured", after["recorded"], signal, shown, BLUE, 2.2)]
        if study.fit:
            traces.append(_trace("Before the fit", before["model"], signal, shown, GREY, 1.2))
        traces.append(_trace(fitted, after["model"], signal, shown, ORANGE, 1.4))
        yield Plot(shown.name, shown.unit, traces, linked=linked)
        residual = [_trace(fitted, after["residual"], signal, shown, ORANGE, 1.0)]
        title = f"{shown.name}: residual, the model less the measurement"
        yield Plot(title, shown.unit, residual, linked=linked, height=150)


def _trace(
    name: str, curves: Batch, signal: str, shown: _Shown, colour: str, width: float
) -> Trace:
    values = curves[signal] * shown.factor
    sparse = bool(np.mean(~np.isnan(values)) < _SPARSE)
    return line(name, curves[TIME], values, colour, style={"width": width}, connectgaps=sparse)
