"""Two runs side by side: their figures, the settings that differ, and their signals overlaid."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from drawbar.controller.display_units import display_units
from drawbar.controller.errors import InputError
from drawbar.files.yaml_file import described
from drawbar.report.page import MOST_ROWS, Page, Section, Table, write_page
from drawbar.report.run import Run
from drawbar.runs.columns import TIME, Batch, numbered
from drawbar.runs.headlines import alerts, headlines
from drawbar.runs.notes import FORMAT
from drawbar.tools.replay.differences import Differences, Overlay, difference_table

_USUAL = (
    "speed_m_s",
    "position_m",
    "effort_ref_N",
    "effort_N",
    "line_voltage_V",
    "line_current_A",
    "energy_drawn_J",
    "notch",
    "motor{n}_current_A",
    "motor{n}_torque_Nm",
    "axle{n}_slip_m_s",
)
_LONGEST_VALUE = 80  # characters


@dataclass(frozen=True)
class Comparison:
    result: dict[str, Any]
    figures: Table
    settings: Table
    alerts: list[str]


def compare_runs(first: Run, second: Run, page: Path, patterns: Iterable[str] = ()) -> Comparison:
    """Differences are the second less the first, at the first's times, while both ran."""
    runs, names = (first, second), _names(first, second)
    usual = [name for pattern in _USUAL for name in numbered(pattern, first)]
    wanted = first.log.matching(patterns) or usual
    units = {name: first.units[name] for name in wanted if name in second and name != TIME}
    if not units:
        raise InputError(f"{second.folder} has none of those columns; choose some that both have")
    overlay = Overlay(
        units, [(n, run.log.contents.rows) for n, run in zip(names, runs, strict=True)]
    )

    def drawn(side: int) -> Iterator[Batch]:
        for batch in runs[side].log.batches([TIME, *units]):
            overlay.add(side, batch)
            yield batch

    differences = Differences(units)
    for own, other in _aligned(drawn(0), drawn(1)):
        differences.add(own, other)
    changed = dict(_changes(described(first.scenario), described(second.scenario), ""))
    result: dict[str, Any] = {
        "format": FORMAT,
        "runs": [{"folder": str(run.folder), **run.summary} for run in runs],
        "changed": changed,
        "signals": differences.by_signal(),
        "report": str(page),
    }
    figures = [dict(headlines(run.summary, display_units(run.scenario.vehicle))) for run in runs]
    rows = [(key, *(own.get(key, "–") for own in figures)) for key in figures[0] | figures[1]]
    settings = [(key, *values) for key, values in changed.items()]
    comparison = Comparison(
        result,
        Table(("", *names), rows),
        Table(("Setting", *names), settings[:MOST_ROWS], len(settings)),
        [
            f"{n}: {text}"
            for n, run in zip(names, runs, strict=True)
            for text in alerts(run.summary)
        ],
    )
    sections = [
        Section("Figures", [comparison.figures]),
        Section("Settings that differ", [comparison.settings]),
        overlay.section("Signals", units),
        Section("Differences", [difference_table(result["signals"])]),
    ]
    write_page(
        Page(" and ".join(names), "", [], sections, comparison.alerts, kind="comparison"), page
    )
    return comparison


def _names(*runs: Run) -> list[str]:
    short = [run.folder.resolve().name if run.folder else "" for run in runs]
    return short if len(set(short)) == len(runs) else [str(run.folder) for run in runs]


def _aligned(first: Iterator[Batch], second: Iterator[Batch]) -> Iterator[tuple[Batch, Batch]]:
    """Each batch of the first, with the second interpolated at its times. Both are used up."""
    held = next(second, None)
    for batch in first:
        if held is None:
            continue
        time = batch[TIME]
        while held[TIME][-1] < time[-1] and (more := next(second, None)):
            kept = max(0, int(np.searchsorted(held[TIME], time[0])) - 1)
            held = {name: np.append(values[kept:], more[name]) for name, values in held.items()}
        at_times = {
            name: np.interp(time, held[TIME], values, np.nan, np.nan)
            for name, values in held.items()
        }
        yield batch, at_times
    for _ in second:
        pass


def _changes(first: Any, second: Any, key: str) -> Iterator[tuple[str, list[str]]]:
    if isinstance(first, dict) and isinstance(second, dict):
        for name in first | second:
            yield from _changes(first.get(name), second.get(name), f"{key}.{name}".lstrip("."))
    elif first != second:
        texts = ["–" if value is None else str(value) for value in (first, second)]
        yield key, [t if len(t) <= _LONGEST_VALUE else f"{t[:_LONGEST_VALUE]}…" for t in texts]
