"""The one figure that a fit minimises and reports: how far the model is from the recordings.

Each signal's RMS error is taken over all the recordings, as a share of its peak in them. The
overall error is the RMS of those shares.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from drawbar.controller.errors import InputError
from drawbar.runs.columns import TIME, Batch, Flags, Floats, joined
from drawbar.scenario.description import Scenario
from drawbar.tools.replay.noise import noise_of
from drawbar.tools.replay.plant import simulate
from drawbar.tools.replay.recording import (
    DOUBT,
    SPEED,
    START_SPEED,
    Recording,
    in_stretches,
)
from drawbar.tools.replay.values import Value, with_value

MOST_ROWS = 200_000
_LOST = 10.0  # peaks: the error of a trial that the simulator cannot follow


@dataclass(frozen=True)
class Series:
    """One signal of one recording, and its place among the residuals."""

    log: int
    name: str
    known: Flags
    place: slice
    weight: float


def overall_error(signals: Mapping[str, Mapping[str, Any]], names: Iterable[str]) -> float:
    """From the figures that a replay prints."""
    shares = [signals[n]["rms"] / signals[n]["peak"] if n in signals else _LOST for n in names]
    return math.sqrt(np.mean(np.square(shares)))


def first_rows(recording: Recording) -> Batch:
    batches, count = [], 0
    for batch in recording.batches():
        batches.append(batch)
        if (count := count + len(batch[TIME])) >= MOST_ROWS:
            break
    if not batches or SPEED not in batches[0]:
        raise InputError(f"{recording.name}: a fit needs a recorded speed; give another recording")
    return {name: values[:MOST_ROWS] for name, values in joined(batches).items()}


class Misfit:
    """Gives the residuals for some steps of the values. Their norm is the overall error."""

    def __init__(
        self,
        logs: Sequence[tuple[Recording, Batch]],
        scenario: Scenario,
        values: Sequence[Value],
    ) -> None:
        self.logs, self._scenario, self._values = logs, scenario, values
        electrical = any(value.electrical for value in values)
        names = dict.fromkeys(
            name
            for recording, _ in logs
            for name in recording.units
            if name == SPEED or (electrical and name.endswith(("_A", "_V")))
        )
        scales = {}
        for name in names:
            read = np.concatenate([rows[name] for log, rows in logs if name in log.units])
            if np.nan_to_num(read).any():
                scales[name] = np.nanmax(np.abs(read)) * np.count_nonzero(~np.isnan(read)) ** 0.5
        self.signals = list(scales)
        self.series: list[Series] = []
        self.size = 0
        for number, (recording, rows) in enumerate(logs):
            for name in (name for name in scales if name in recording.units):
                known = ~np.isnan(rows[name])
                place = slice(self.size, self.size + int(known.sum()))
                weight = 1 / (scales[name] * len(scales) ** 0.5)
                self.series.append(Series(number, name, known, place, weight))
                self.size = place.stop

    def scenario(self, steps: Floats) -> Scenario:
        trial = self._scenario
        for value, step in zip(self._values, steps, strict=True):
            trial = value.put(trial, step)
        return trial

    def __call__(self, steps: Floats) -> Floats:
        trial = self.scenario(steps)
        try:
            models = [_model(recording, rows, trial) for recording, rows in self.logs]
        except (InputError, ValueError, ArithmeticError):  # no such vehicle can be built
            return np.full(self.size, _LOST / self.size**0.5)
        errors = [
            (models[s.log][s.name] - self.logs[s.log][1][s.name])[s.known] * s.weight
            for s in self.series
        ]
        lost = _LOST / self.size**0.5
        return np.nan_to_num(np.concatenate(errors), nan=lost, posinf=lost, neginf=-lost)

    def noise(self) -> float:
        """The overall error that the readings' own noise leaves to a perfect model."""
        squares = 0.0
        for series in self.series:
            rows = self.logs[series.log][1]
            noise = noise_of(rows[TIME], rows[series.name]) * series.weight
            squares += noise**2 * series.known.sum()
        return math.sqrt(squares)

    def disturbed(self, random: np.random.Generator) -> Self:
        """With as much noise again on what goes into the model: its inputs and starting speeds."""
        logs = []
        for recording, rows in self.logs:
            shared, starts = random.standard_normal((2, len(rows[TIME])))
            moved = {
                name: values + rows[DOUBT + name] * (starts if name == START_SPEED else shared)
                for name, values in rows.items()
                if DOUBT + name in rows
            }
            moved |= {n: np.clip(v, 0.0, 1.0) for n, v in moved.items() if "brake" in n}
            logs.append((recording, {**rows, **moved}))
        return type(self)(logs, self._scenario, self._values)

    def refined(self, steps: Floats) -> Self:
        """With half the integration step that the plant takes for these values."""
        from drawbar.hil_sim.plant.build import longest_step  # and Numba

        trial = self.scenario(steps)
        rows_apart = min(float(np.median(np.diff(rows[TIME]))) for _, rows in self.logs)
        half = min(longest_step(trial.vehicle, trial.plant), rows_apart) / 2
        finer = with_value(self._scenario, ["plant", "step"], half)
        return type(self)(self.logs, finer, self._values)

    @property
    def has_noisy_inputs(self) -> bool:
        return any(
            name.startswith(DOUBT) and np.nansum(values) > 0
            for _, rows in self.logs
            for name, values in rows.items()
        )

    def restarted(self, every: float) -> Self:
        """Started afresh from the recorded speed so often, so that no model can run far away."""
        logs: list[tuple[Recording, Batch]] = []
        for recording, rows in self.logs:
            starts = np.diff(rows[TIME] // every, prepend=0) > 0
            starts |= ~np.isnan(rows.get(START_SPEED, math.nan))
            logs.append((recording, in_stretches(rows, np.ones(len(starts), bool), starts)))
        return type(self)(logs, self._scenario, self._values)


def _model(recording: Recording, rows: Batch, scenario: Scenario) -> Batch:
    return next(simulate(replace(recording, batches=lambda: iter([rows])), scenario))[1]
