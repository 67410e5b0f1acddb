"""Adjusts named values of the plant until the simulator follows some recordings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from drawbar.controller.descriptions import Motor
from drawbar.controller.errors import InputError
from drawbar.runs.columns import TIME, Batch, Floats
from drawbar.runs.headlines import figure, per_cent
from drawbar.scenario.description import Scenario
from drawbar.tools.replay.misfit import MOST_ROWS, Misfit, first_rows, overall_error
from drawbar.tools.replay.recording import CRAWL, SPEED, Recording
from drawbar.tools.replay.search import NO_EFFECT, Minimum, search
from drawbar.tools.replay.trial import Trial, pooled
from drawbar.tools.replay.uncertainty import alike, uncertainties
from drawbar.tools.replay.values import Value

_LEAST_ROWS = 10
_VAGUE = 0.2  # steps: an uncertainty of a fifth of the value
_VAGUE_STRIDES = 0.5
_AT_BOUND = 0.01  # steps
_WORSE = 1.05  # times an error before the fit: less may be noise
_POOR = 0.1  # an overall error that noise does not explain
_LATE = 0.15  # the share of the speed's squared error that a delay must explain
_LAGS = ("speed_delay", "speed_filter", "speed_average")


@dataclass(frozen=True)
class Fit:
    scenario: Scenario
    values: dict[str, dict[str, Any]]
    """By key: its value before and after, the standard error, the uncertainty, and the unit."""
    doubts: list[str]
    alike: list[list[str]]
    """Groups of keys that the recordings cannot tell apart."""
    error: dict[str, Any]
    """The overall error before and after, the signals that it is of, and the number of starts."""
    after: list[Trial]
    """Each recording against the fitted scenario."""


def fit_plant(before: Sequence[Trial], scenario: Scenario, values: Sequence[Value]) -> Fit:
    """`before` holds each recording, as the scenario follows it now."""
    recordings = [trial.recording for trial in before]
    logs = [(recording, first_rows(recording)) for recording in recordings]
    _check_motion(logs)
    misfit = Misfit(logs, scenario, values)
    bounds = np.transpose([value.bounds(scenario) for value in values])
    minimum, starts = search(misfit, bounds)
    for value, effect in zip(values, minimum.effects, strict=True):
        if not effect > NO_EFFECT:
            raise InputError(f"--fit: {value.key} has no effect on what was recorded; leave it out")
    errors, widths = uncertainties(misfit, minimum)
    vague = widths > [_VAGUE_STRIDES if value.stride else _VAGUE for value in values]
    groups = [[values[n].key for n in group] for group in alike(minimum, vague)]
    doubts = _doubts_of_values(values, vague.tolist(), groups)
    doubts += _doubts_of_search(values, minimum, bounds, misfit)

    # Judged on every row, by the very figures that are printed.
    steps, fitted = minimum.steps, misfit.scenario(minimum.steps)
    after = [trial.again(fitted) for trial in before]
    was, now = (overall_error(pooled(trials), misfit.signals) for trials in (before, after))
    if not now <= was:
        widths = widths + np.abs(steps - 1)
        steps, fitted, after, now = np.ones(len(values)), scenario, list(before), was
        doubts.append(
            "no values were found that follow the whole recording better, so none changed"
        )
    doubts += _sacrificed(pooled(before), pooled(after), misfit.signals)
    told = {
        value.key: {
            "was": value.start,
            "value": value.at(step),
            "error": value.spread(step, error),
            "uncertainty": value.spread(step, width),
            "unit": value.unit,
            **_meaning(value.key, value.at(step), fitted),
        }
        for value, step, error, width in zip(values, steps, errors, widths, strict=True)
    }
    error = {"before": was, "after": now, "of": misfit.signals, "starts": starts}
    return Fit(fitted, told, doubts, groups, error, after)


def _check_motion(logs: Sequence[tuple[Recording, Batch]]) -> None:
    speed = np.nan_to_num(np.abs(np.concatenate([rows[SPEED] for _, rows in logs])))
    if np.count_nonzero(speed > CRAWL * speed.max()) < _LEAST_ROWS:
        raise InputError(f"{logs[0][0].name}: too little motion to fit to; give a longer recording")


def _doubts_of_values(
    values: Sequence[Value], vague: list[bool], groups: list[list[str]]
) -> list[str]:
    doubts = [
        f"the recording cannot tell {', '.join(keys[:-1])} and {keys[-1]} apart; measure one and "
        "leave it out of --fit, or add a log at another speed or load"
        for keys in groups
    ]
    return doubts + [
        f"the recording says little of {value.key}; fit fewer values, or record more"
        for value, is_vague in zip(values, vague, strict=True)
        if is_vague
    ]


def _doubts_of_search(
    values: Sequence[Value], minimum: Minimum, bounds: Floats, misfit: Misfit
) -> list[str]:
    doubts = []
    for value, step, edges in zip(values, minimum.steps, bounds.T, strict=True):
        edge = min(edges, key=lambda edge: abs(edge - step))
        is_none = abs(value.at(edge)) < _AT_BOUND * value.stride  # as a lag may well be
        if abs(edge - step) < _AT_BOUND and not is_none:
            doubts.append(f"{value.key} ended at its limit; check the units and its first guess")
    if not minimum.settled:
        doubts.append("the fit did not settle; check the units, or give nearer values with --set")
    if minimum.error > max(_POOR, 2 * misfit.noise()):
        doubts.append(
            f"the fitted model is still {per_cent(minimum.error, 2)} off, so its values may mean "
            "little; check the columns and their units, or fit more values"
        )
    if not any(value.key.endswith(_LAGS) for value in values) and (
        late := _lateness(misfit, minimum)
    ):
        doubts.append(
            f"the logged speed seems at least {figure(late, 's', 2)} late, which passes for "
            "inertia; add speed_delay to --fit"
        )
    return doubts + [
        f"only the first {MOST_ROWS:,} rows of {recording.name} were fitted to"
        for recording, _ in misfit.logs
        if recording.rows > MOST_ROWS
    ]


def _lateness(misfit: Misfit, minimum: Minimum) -> float:
    """A speed that is late by T leaves an error of T times the acceleration."""
    accelerations = np.zeros(misfit.size)
    speeds = [series for series in misfit.series if series.name == SPEED]
    for series in speeds:
        recording, rows = misfit.logs[series.log]
        model = minimum.residuals[series.place] + series.weight * rows[SPEED][series.known]
        if recording.foreign and len(model) > 1:
            accelerations[series.place] = np.gradient(model, rows[TIME][series.known])
    # Less what the fitted values have taken up of it.
    accelerations -= minimum.slopes @ np.linalg.lstsq(minimum.slopes, accelerations, rcond=1e-6)[0]
    late = float(accelerations @ minimum.residuals / (accelerations @ accelerations + 1e-300))
    squares = sum(float(np.square(minimum.residuals[s.place]).sum()) for s in speeds)
    shows = late**2 * (accelerations @ accelerations) > max(_LATE * squares, 1e-6)
    return late if shows and late > 0 else 0.0


def _sacrificed(
    before: Mapping[str, Mapping[str, Any]],
    after: Mapping[str, Mapping[str, Any]],
    names: list[str],
) -> list[str]:
    return [
        f"{name} is followed less well than before, for the sake of the other signals; fit more "
        f"values, or leave a doubtful signal out with --map SIGNAL=none"
        for name in names
        if name in before and name in after
        if after[name]["rms"] > _WORSE * before[name]["rms"] + 1e-3 * before[name]["peak"]
    ]


def _meaning(key: str, factor: float, scenario: Scenario) -> dict[str, Any]:
    """What a factor comes to, in the unit of the value that it scales."""
    vehicle, scaled = scenario.true_vehicle, {}
    if not (vehicle.wheels.contact == "rigid" and vehicle.wheels.inertia):
        scaled["plant.mass_factor"] = vehicle.mass, "kg"
    if isinstance(motor := vehicle.motor, Motor):
        scaled["plant.motor_resistance_factor"] = motor.resistance, "ohm"
        if motor.kind == "permanent_magnet":
            scaled["plant.flux_factor"] = motor.flux_table[1][0], "V*s/rad"
    if key not in scaled:
        return {}
    return {"comes_to": {"value": factor * scaled[key][0], "unit": scaled[key][1]}}
