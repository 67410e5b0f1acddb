"""Logs of a permanent-magnet motor with a flywheel, integrated here and not by the simulator."""

from functools import cache

import numpy as np
from scipy.signal import lfilter

from tests.support.cli import drawbar

# As in the shipped bench.
RESISTANCE, INDUCTANCE, FRICTION, VISCOUS, SUPPLY, RADIUS = 0.6, 1.5e-3, 0.02, 1e-4, 24.0, 0.05
FLUX, ROTOR, LOAD = 0.07, 2e-4, 3e-3 + 0.1 * RADIUS**2
BENCH = ("--scenario", "bench", "--set", f"vehicle.motor.flux_constant={FLUX} V*s/rad")
BENCH += ("--set", "vehicle.motor.max_current=40 A")  # these logs' bridge limits no current
TRUTH = {"plant.mass_factor": 0.5, "plant.motor_resistance_factor": 1.3, "plant.flux_factor": 0.9}
BOTH_WAYS = (0.0, 3.0, 5.0, 2.0, -1.0, -3.5, -1.0, 1.5)  # V
STEP, RPM = 2e-4, 30 / np.pi


@cache
def response(volts=BOTH_WAYS, each=0.6, offset=0.0):
    """Time, voltage, current and speed of the TRUTH, with each voltage held for `each` seconds."""
    mass, resistance, flux = TRUTH.values()
    inertia, resistance, flux = ROTOR + LOAD * mass, RESISTANCE * resistance, FLUX * flux
    voltages = np.repeat(volts, round(each / STEP))
    current, speed, rows = 0.0, 0.0, []
    for voltage in voltages.tolist():
        rows.append((current, speed))
        current += STEP * (voltage - resistance * current - flux * speed) / INDUCTANCE
        free = speed + STEP * (flux * current - VISCOUS * speed - offset * RADIUS) / inertia
        speed = np.sign(free) * max(abs(free) - STEP * FRICTION / inertia, 0.0)
    return STEP * np.arange(len(rows)), voltages, *np.transpose(rows)


def noisy(values, random, share=0.01, memory=0.0):
    """With noise of `share` of the peak, of which each row keeps `memory` of the last one's."""
    noise = lfilter(
        [(1 - memory**2) ** 0.5], [1, -memory], random.standard_normal(len(values) + 200)
    )
    return values + share * np.abs(values).max() * noise[200:]


def write(path, columns, rows=slice(None)):
    table = np.column_stack([values[rows] for values in columns.values()])
    np.savetxt(path, table, "%.9g", ",", header=",".join(columns), comments="")
    return path


def noisy_log(path, seed, *, by_current=False, memory=0.0):
    """At 100 rows a second. Without its voltage, the noisy current drives the model."""
    random = np.random.default_rng(seed)
    time, voltage, current, speed = (values[::50] for values in response())
    if by_current:  # as the mean around each row, which a reading through a filter is
        current = np.convolve(response()[2], np.ones(51) / 51, "same")[::50]
    columns = {
        "time (s)": time,
        "motor_speed (rpm)": noisy(speed * RPM, random, memory=memory),
        "current (A)": noisy(current, random, memory=memory),
    }
    return write(path, columns if by_current else columns | {"voltage_ref (V)": voltage})


def replay(*words):
    outcome = drawbar("replay", *words, "--json")
    assert outcome.status == 0, outcome.err
    return outcome.json


def fitted(result):
    return {key: found["value"] for key, found in result["fit"].items()}


def covered(result, truth=TRUTH):
    """By key, whether the truth lies within the stated uncertainty."""
    return {k: abs(v["value"] - truth[k]) <= v["uncertainty"] for k, v in result["fit"].items()}
