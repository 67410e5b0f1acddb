"""The monitor's breaches in a report: their table, and their marks on the plots."""

from collections.abc import Mapping
from typing import Any

from drawbar.report.page import MOST_ROWS, Band, Section, Table
from drawbar.runs.headlines import figure

_MOST_BANDS = 50  # more would hide the curves, and slow every zoom


def breach_section(summary: Mapping[str, Any]) -> Section:
    rows = [
        (f"{b['time_s']:.2f}", figure(b["duration_s"]), _named(b), b["message"])
        for b in (summary["breaches"] or ())[:MOST_ROWS]
    ]
    table = Table(
        ("Time (s)", "Lasted (s)", "Kind", "What happened"), rows, summary["breach_count"] or 0
    )
    remark = (
        "A breach is a limit that was passed in the simulator, whatever the controller "
        "believed. Each is an amber band in the plots against time."
    )
    return Section("Breaches", [remark, table] if rows else [])


def breach_bands(summary: Mapping[str, Any]) -> list[Band]:
    return [
        Band(b["time_s"], b["time_s"] + b["duration_s"], _named(b))
        for b in (summary["breaches"] or ())[:_MOST_BANDS]
    ]


def _named(breach: Mapping[str, Any]) -> str:
    return str(breach["kind"]).replace("_", " ")
