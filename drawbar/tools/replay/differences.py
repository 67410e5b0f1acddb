"""One set of signals against another, batch by batch: how far apart they are, and both drawn."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from drawbar.report.page import BLUE, ORANGE, Plot, Section, Table, line
from drawbar.report.thinning import Envelope
from drawbar.runs.columns import TIME, Batch, Floats
from drawbar.runs.figures import peak
from drawbar.runs.headlines import figure, per_cent

_MOST_PLOTS = 40


@dataclass
class _Tally:
    count: int = 0
    total: float = 0.0
    squares: float = 0.0
    largest: float = -1.0
    largest_at: float = math.nan
    peak: float = 0.0

    def add(self, time: Floats, first: Floats, second: Floats) -> None:
        with np.errstate(all="ignore"):
            error = second - first
            known = np.isfinite(error)
            if not known.any():
                return
            error, time = error[known], time[known]
            self.squares += float(np.square(error).sum())
        self.count += len(error)
        self.total += float(error.sum())
        self.peak = peak(first[known], self.peak)
        row = np.argmax(np.abs(error))
        if abs(error[row]) > self.largest:
            self.largest, self.largest_at = float(abs(error[row])), float(time[row])


class Differences:
    """The second less the first, for the signals in `units`, wherever both are known."""

    def __init__(self, units: Mapping[str, str]) -> None:
        self._units = units
        self._tallies = {name: _Tally() for name in units}

    def add(self, first: Batch, second: Batch) -> None:
        for name, tally in self._tallies.items():
            tally.add(first[TIME], first[name], second[name])

    def counts(self) -> dict[str, int]:
        return {name: tally.count for name, tally in self._tallies.items()}

    def by_signal(self) -> dict[str, dict[str, Any]]:
        """`peak` is the first's largest magnitude, to judge the others by."""
        return {
            name: {
                "unit": self._units[name],
                "rms": math.sqrt(tally.squares / tally.count),
                "mean": tally.total / tally.count,
                "max": tally.largest,
                "max_at_s": tally.largest_at,
                "peak": tally.peak,
            }
            for name, tally in self._tallies.items()
            if tally.count
        }


class Overlay:
    """Each side has a name, a number of rows, and times of its own."""

    def __init__(self, units: Mapping[str, str], sides: Sequence[tuple[str, int]]) -> None:
        self._units = units
        self._sides = [(name, Envelope(rows, share=0.5)) for name, rows in sides]

    def add(self, side: int, batch: Batch) -> None:
        self._sides[side][1].add({name: batch[name] for name in (TIME, *self._units)})

    def section(self, title: str, signals: Iterable[str]) -> Section:
        sides = [(name, envelope.curves()) for name, envelope in self._sides]
        plots = []
        for signal in signals:
            traces = []
            for (name, curves), colour, width in zip(
                sides, (BLUE, ORANGE), (2.2, 1.2), strict=True
            ):
                if curves and (known := ~np.isnan(curves[signal])).any():
                    x, y = curves[TIME], curves[signal]
                    # A logger's slower signals have a value in only some of its rows.
                    sparse = bool(known.mean() < 0.6)
                    traces.append(
                        line(name, x, y, colour, style={"width": width}, connectgaps=sparse)
                    )
            plots.append(Plot(signal, self._units[signal], traces, height=210))
        return Section(title, plots[:_MOST_PLOTS])


def difference_table(signals: Mapping[str, Mapping[str, Any]]) -> Table:
    rows = [
        (
            name,
            figure(error["rms"], error["unit"]),
            per_cent(error["rms"] / error["peak"] if error["peak"] else None, 2),
            figure(error["max"], error["unit"]),
            f"{error['max_at_s']:.2f}" if error["max"] else "–",
        )
        for name, error in signals.items()
    ]
    return Table(("Signal", "RMS difference", "Of its peak", "Largest", "At (s)"), rows)
