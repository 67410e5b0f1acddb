"""The report's sections on notches, contactors and transitions."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from drawbar.report.curves import CURRENTS, Curves, contact
from drawbar.report.page import (
    BLUE,
    COLOURS,
    INK,
    MOST_ROWS,
    Plot,
    Section,
    Table,
    Trace,
    label,
    line,
)
from drawbar.runs.columns import TIME, Batch, numbered
from drawbar.runs.figures import BEFORE_TRANSITION
from drawbar.runs.run import RecordedRun

MOST_CLOSE_UPS = 24
_LONGEST_CLOSE_UP = 5.0  # s
_MOST_BARS = 1500  # for one contactor; beyond that, the shortest openings are bridged
_BAR_PITCH = 15  # px

Transition = Mapping[str, Any]


def closed_up(transitions: Sequence[Transition]) -> list[Transition]:
    """All of them if they fit; else the first few and those that lost most effort."""
    first = MOST_CLOSE_UPS // 2
    deepest = sorted(transitions[first:], key=lambda t: -(t["effort_dip"] or 0.0))[:first]
    return [*transitions[:first], *sorted(deepest, key=lambda t: t["time_s"])]


def close_up_span(transition: Transition) -> tuple[float, float]:
    start, lasting = transition["time_s"], min(transition["duration_s"], _LONGEST_CLOSE_UP)
    return start - BEFORE_TRANSITION, start + lasting + BEFORE_TRANSITION


def contactor_section(run: RecordedRun, curves: Curves) -> Section:
    names = run.log.header.contactors
    has_rheostat = run.scenario.vehicle.drive.topology == "rotor_resistance"
    rheostat = curves.line("Rheostat", "measured_tap", BLUE, 100) if has_rheostat else []
    has_notches = curves.has("notch") and len(np.unique(curves.whole["notch"])) > 3
    notch = curves.line("Notch", "notch", BLUE, style={"shape": "hv"}) if has_notches else []
    title = "Notches and contactors" if notch else "Contactors"
    bars, axis = _bars(curves.whole, list(enumerate(names)) if len(names) > 1 else [])
    layout = {"yaxis": axis, "showlegend": False, "hovermode": False}
    return Section(
        "Rheostat and running speeds" if has_rheostat else title,
        [
            Plot("Rotor rheostat; at 100 % it is shorted out", "%", rheostat),
            Plot("Notch", "Row of the contactor table", [] if has_rheostat else notch),
            Plot(
                "Closed, by the auxiliary contacts",
                "",
                bars,
                height=70 + _BAR_PITCH * len(bars),
                layout=layout,
            ),
        ],
    )


def _bars(
    batch: Batch, contactors: Sequence[tuple[int, str]], **more: Any
) -> tuple[list[Trace], dict[str, Any]]:
    """A row of bars for each contactor, and the axis that names the rows."""
    traces, time = [], batch[TIME]
    for row, (bit, name) in enumerate(contactors):
        edges = np.flatnonzero(np.diff(batch[contact(bit)] > 0.5, prepend=False, append=False))
        starts, ends = time[edges[::2]], time[np.minimum(edges[1::2], len(time) - 1)]
        if len(starts) > _MOST_BARS:
            kept = np.sort(np.argsort(starts[1:] - ends[:-1])[1 - _MOST_BARS :])
            starts, ends = starts[[0, *(kept + 1)]], ends[[*kept, -1]]
        x = np.column_stack([starts, ends, starts * np.nan]).astype(np.float32).reshape(-1)
        if not len(x):
            x = np.array([time[0]], np.float32)  # an empty trace would take its row away
        # Plotly takes a step of zero for the default of one.
        level = {"y0": row, "dy": 1e-9, "showlegend": False, "hoverinfo": "skip"}
        traces.append(line(name, x, None, BLUE, style={"width": 9}) | level | more)
    axis = {
        "tickvals": list(range(len(contactors))),
        "ticktext": [label(name) for _, name in contactors],
        "range": [len(contactors) - 0.4, -0.6],
        "tickfont": {"size": 11},
        "zeroline": False,
        "fixedrange": True,
    }
    return traces, axis


def transition_section(run: RecordedRun, curves: Curves) -> Section:
    transitions = run.summary["transitions"]
    shown = closed_up(transitions)
    rows = [
        (f"{t['time_s']:.2f}", _kind(t), f"{t['duration_s']:.2f}", _dip(t))
        for t in transitions[:MOST_ROWS]
    ]
    remark = f"Close-ups of {len(shown)} of {len(transitions)}: the first, and the deepest dips."
    return Section(
        "Transitions",
        [
            Table(("Time (s)", "Kind", "Lasted (s)", "Effort lost"), rows, len(transitions)),
            remark if len(shown) < len(transitions) else None,
            *(_close_up(run, curves, *pair) for pair in zip(shown, curves.close_ups, strict=True)),
        ],
    )


def _kind(transition: Transition) -> str:
    remarks = [word for word in ("back", "interrupted") if transition[word]]
    return ", ".join([transition["kind"].replace("_", "-"), *remarks])


def _dip(transition: Transition) -> str:
    dip = transition["effort_dip"]
    return "no effort to lose" if dip is None else "none" if dip <= 0 else f"{100 * dip:.1f} %"


def _close_up(
    run: RecordedRun, curves: Curves, transition: Transition, batch: Batch
) -> Plot | None:
    """Total torque, each motor's current, and the contactors that moved, one above the other."""
    if not batch:
        return None
    unit, scale = curves.prefixed("N·m", "torque_Nm")
    named = enumerate(run.log.header.contactors)
    bars, bar_axis = _bars(batch, [c for c in named if np.ptp(batch[contact(c[0])])], yaxis="y3")
    currents = [
        line(f"M{k + 1}", batch[TIME], batch[name], COLOURS[k], yaxis="y2")
        for k, name in enumerate(numbered(CURRENTS, batch))
    ]
    torque = line("All motors", batch[TIME], batch["torque_Nm"] * scale, INK, showlegend=False)
    height = 380 + _BAR_PITCH * len(bars)
    low = _BAR_PITCH * len(bars) / (height - 66)
    middle, start = (1 + low) / 2, transition["time_s"]
    during = {
        "type": "rect",
        "x0": start,
        "x1": start + transition["duration_s"],
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "fillcolor": "#e69f0022",
        "line": {"width": 0},
    }
    layout = {
        "hovermode": "x",
        "shapes": [during],
        "xaxis": {"anchor": "y3" if bars else "y2", "range": list(close_up_span(transition))},
        "yaxis": {"domain": [middle + 0.03, 1], "rangemode": "tozero"},
        "yaxis2": {
            "domain": [low + 0.04, middle - 0.02],
            "title": {"text": "Motors (A)"},
            "rangemode": "tozero",
        },
        "yaxis3": {"domain": [0, max(low, 0.01)], **bar_axis},
    }
    title = f"At {start:.2f} s: {_kind(transition)}; effort lost: {_dip(transition)}"
    traces = [torque, *currents, *bars]
    return Plot(
        title,
        f"Total torque ({unit})",
        traces,
        linked=None,
        height=height,
        half_width=True,
        layout=layout,
    )
