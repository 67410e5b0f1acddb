"""One recording against one scenario: the model's error in each signal, and the curves."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from drawbar.files.hints import Note, ignore
from drawbar.report.thinning import Envelope
from drawbar.runs.columns import TIME, Batch
from drawbar.scenario.description import Scenario
from drawbar.tools.replay.differences import Differences
from drawbar.tools.replay.plant import simulate
from drawbar.tools.replay.recording import START_SPEED, Recording

Signals = dict[str, dict[str, Any]]


class Trial:
    """The errors are the model's value less the recording's."""

    def __init__(
        self, recording: Recording, scenario: Scenario, *, drawn: float = 0.0, note: Note = ignore
    ) -> None:
        """`drawn` is the share of a page that the curves may take; none are kept without one."""
        self.recording, self._drawn = recording, drawn
        differences = Differences(recording.units)
        sides = ("recorded", "model", "residual") if drawn else ()
        envelopes = {side: Envelope(recording.rows, drawn / len(sides)) for side in sides}
        for recorded, model in simulate(recording, scenario, note):
            differences.add(recorded, model)
            if drawn:
                residual = {name: model[name] - recorded[name] for name in recording.units}
                for side, batch in zip(sides, (recorded, model, residual), strict=True):
                    shown = {name: batch[name] for name in recording.units}
                    envelopes[side].add(_broken_at_gaps(shown, recorded))
        self.signals: Signals = differences.by_signal()
        self.counts = differences.counts()
        self.curves = {side: envelope.curves() for side, envelope in envelopes.items()}

    def again(self, scenario: Scenario) -> "Trial":
        return Trial(self.recording, scenario, drawn=self._drawn)


def pooled(trials: Iterable[Trial]) -> Signals:
    """The errors of several trials, as if their recordings were one."""
    found: dict[str, list[tuple[int, dict[str, Any]]]] = {}
    for trial in trials:
        for name, error in trial.signals.items():
            found.setdefault(name, []).append((trial.counts[name], error))
    signals = {}
    for name, parts in found.items():
        counts, errors = zip(*parts, strict=True)
        signals[name] = max(errors, key=lambda error: error["max"]) | {
            "rms": math.sqrt(np.average([error["rms"] ** 2 for error in errors], weights=counts)),
            "mean": float(np.average([error["mean"] for error in errors], weights=counts)),
            "peak": max(error["peak"] for error in errors),
        }
    return signals


def _broken_at_gaps(batch: Batch, recorded: Batch) -> Batch:
    """So that no line is drawn across a gap."""
    if START_SPEED in recorded:
        last = np.append(~np.isnan(recorded[START_SPEED][1:]), False)
        batch = {name: np.where(last, np.nan, values) for name, values in batch.items()}
    return {TIME: recorded[TIME], **batch}
