"""What lies between a bench and its log: the bridge that a duty goes to, and the logger's lags."""

from itertools import pairwise

import numpy as np

from drawbar.hil_sim.descriptions.settings import Logger
from drawbar.runs.columns import TIME, Batch, Floats
from drawbar.scenario.description import Scenario
from drawbar.tools.replay.recording import BRIDGE_VOLTAGE, SPEED, START_SPEED, Recording

_SHORTEST = 1e-7  # s: a lag below it is none


def with_voltages(batch: Batch, recording: Recording, scenario: Scenario) -> Batch:
    """A duty d becomes U·(|d| − b)/(1 − b) with the sign of d, and nothing in the dead band b."""
    if not recording.duty:
        return batch
    logger = scenario.plant.logger
    full = logger.full_duty if recording.duty.in_counts else 1.0
    assert full, "settle_full_duty comes first"
    supply = batch.get(BRIDGE_VOLTAGE, scenario.true_vehicle.supply.voltage)

    def voltage(duty: Floats) -> Floats:
        share = (np.abs(duty) / full - logger.dead_band) / (1 - logger.dead_band)
        return np.asarray(supply * np.sign(duty) * np.clip(share, 0.0, 1.0))

    duties = [n for n in batch if n.startswith("motor") and n.endswith("_voltage_ref_V")]
    return {**batch, **{name: voltage(batch[name]) for name in duties}}


def as_logged(model: Batch, recorded: Batch, recording: Recording, logger: Logger) -> Batch:
    """The model's signals as the logger would have written them. The log itself is left alone."""
    if not recording.foreign:
        return model
    time, seen = model[TIME], dict(model)
    currents = [n for n in recording.units if n.startswith("motor") and n.endswith("_current_A")]
    starts = np.flatnonzero(~np.isnan(recorded[START_SPEED]))
    for first, after in pairwise([*starts, len(time)]):
        rows = slice(first, after)
        speed = _filtered(time[rows], model[SPEED][rows], logger.speed_filter)
        seen[SPEED][rows] = _averaged(time[rows], speed, logger.speed_average, logger.speed_delay)
        for name in currents:
            seen[name][rows] = _filtered(time[rows], model[name][rows], logger.current_filter)
    # The sign that was restored is a guess, so only the sizes are compared.
    for name in currents if recording.unsigned_current else ():
        seen[name] = np.copysign(seen[name], recorded[name])
    return seen


def _filtered(time: Floats, values: Floats, lag: float) -> Floats:
    """τ·y' + y = x, exact for an x that is straight between rows, however uneven they are."""
    if lag < _SHORTEST:
        return values
    steps = np.diff(time) / lag
    gained = np.diff(values) * -np.expm1(-steps) / steps
    behind = [0.0]
    for kept, more in zip(np.exp(-steps).tolist(), gained.tolist(), strict=True):
        behind.append(behind[-1] * kept + more)
    return np.asarray(values - behind)


def _averaged(time: Floats, values: Floats, window: float, delay: float) -> Floats:
    """The mean over `window` that ended `delay` ago. Before the first row, its value held."""
    if window < _SHORTEST or len(time) < 2:
        return np.asarray(np.interp(time - delay, time, values))
    areas = np.append(0.0, np.cumsum(np.diff(time) * (values[1:] + values[:-1]) / 2))

    def area_until(ends: Floats) -> Floats:
        row = np.maximum(np.searchsorted(time, ends, "right") - 1, 0)
        mean = (values[row] + np.interp(ends, time, values)) / 2
        return np.asarray(areas[row] + (ends - time[row]) * mean)

    return (area_until(time - delay) - area_until(time - delay - window)) / window
