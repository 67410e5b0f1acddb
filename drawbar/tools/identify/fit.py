"""Least squares on V = R·i + L·di/dt + kΦ·ω and J·dω/dt = kΦ·i - T_dry - b·ω."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from drawbar.tools.identify.experiment import RAMP_STAGE, Sample
from drawbar.tools.identify.repeats import find_repeats
from drawbar.tools.identify.ripple import Armature, Array, Ripple, ripple_of
from drawbar.wiring.bench.machines import Machines

# A device's own filters delay its readings, and no reading shows by how much.
_ASSUMED_DELAY, FURTHER_DELAY = 0.001, 0.002  # s
_SLOW_FILTER = 0.1  # s, which a device that renews its readings slowly may well take
_SLOW_TICK = 0.09  # s: a device that is asked as seldom as that may be slower than described
_COPPER = 0.00393  # rise of resistance per kelvin, from 20 °C
_KNOTS = np.array([0.2, 0.4, 0.6, 0.8, 1.0])  # of the greatest excitation
_LEAST_SAMPLES = 30
_LEAST_RENEWED = 10  # of readings that come slowly, each of which is a mean of many
_MOST_PASSES = 40
_LEAST_INDUCTANCE = 1e-7  # H


class FitError(Exception):
    """The readings do not settle the motor's values."""


class Estimate(NamedTuple):
    value: float
    error: float
    """One standard error, from the scatter alone."""


@dataclass(frozen=True)
class Timing:
    setpoint_age: float
    """How long a setpoint had acted when its readings were taken, s."""
    holds_voltage: bool
    """Whether the converter holds a duty between ticks, and not a current."""
    renewal_time: float = 0.0
    blind_duty: float = 0.0
    """As the device is described."""


@dataclass(frozen=True)
class Fit:
    """Of one machine, with its share of the shaft."""

    resistance: Estimate
    flux: list[tuple[float, Estimate]]
    """kΦ against excitation; empty if there was no speed sensor."""
    inertia: Estimate
    friction_torque: Estimate
    viscous_friction: Estimate
    run_up_ticks: float
    """How many ticks the test's current takes to bring the shaft to the test's speed."""
    traces: dict[str, Array]
    """For the plot: time, current, and voltage and speed as measured and as fitted."""
    inductance_doubt: float = 0.0
    """The share by which the resistance or the inertia moves if the inductance is doubled."""
    delay_doubt: float = 0.0
    """The same, if the readings are FURTHER_DELAY older than is assumed."""
    response_ticks: float = math.inf
    """The shaft's time constant under a held voltage, J·R/kΦ²; infinite under a held current."""
    renewal_time: float = 0.0
    """Between two new readings, if the device gave old ones meanwhile."""
    age_doubt: float = 0.0
    """The share by which the resistance may be out, since the age of a reading is not known."""


def fit_motor(samples: list[Sample], machines: Machines, timing: Timing) -> Fit:
    readings, inductance = np.array(samples).T, machines.motor.inductance
    fit = _settle(readings, machines, timing, inductance)
    if not timing.holds_voltage:
        return fit

    def doubt(timing: Timing, inductance: float) -> float:
        other = _settle(readings, machines, timing, inductance)
        pairs = (other.resistance, fit.resistance), (other.inertia, fit.inertia)
        return max(abs(new.value / old.value - 1) for new, old in pairs)

    late = replace(timing, setpoint_age=max(timing.setpoint_age - FURTHER_DELAY, 0.0))
    try:
        doubts = doubt(timing, 2 * inductance), doubt(late, inductance)
    except FitError:
        doubts = 1.0, 1.0
    return replace(fit, inductance_doubt=doubts[0], delay_doubt=doubts[1])


def _settle(readings: Array, machines: Machines, timing: Timing, inductance: float) -> Fit:
    """The ripple follows from the motor's values and they from it, so fit until they agree."""
    time, _, _, voltage, *_ = readings
    fit, resistance, elastance = _fit(readings, machines, timing, Ripple(0 * time, 0 * time))
    if not timing.holds_voltage:
        return fit
    age = max(timing.setpoint_age - _ASSUMED_DELAY, 0.0)
    for _ in range(_MOST_PASSES):
        armature = Armature(max(inductance, _LEAST_INDUCTANCE), resistance, elastance)
        last, ripple = fit, ripple_of(time, voltage, age, armature)
        fit, resistance, elastance = _fit(readings, machines, timing, ripple)
        pairs = (fit.resistance, last.resistance), (fit.inertia, last.inertia)
        if all(math.isclose(new.value, old.value, rel_tol=1e-4) for new, old in pairs):
            ticks = (resistance / elastance).min() / np.median(np.diff(time))
            return replace(fit, response_ticks=float(ticks))
    raise FitError("the current dies away within a tick; fit a flywheel, or raise control.rate")


def _fit(
    readings: Array, machines: Machines, timing: Timing, ripple: Ripple
) -> tuple[Fit, Array, Array]:
    """The fit, and the resistance and the elastance of the `Armature` that it implies."""
    time, stage, current, voltage, speed, field, temperature, asked, duty = readings
    period = float(np.median(np.diff(time)))
    began = time[np.searchsorted(stage, stage)]
    motor = machines.motor
    lag = motor.inductance / max(motor.resistance, 1e-6)
    settled = time - began > max(2.5 * period, 0.04 + min(3 * lag, 0.2))
    settled &= np.abs(duty) >= timing.blind_duty
    new, renewal = find_repeats(time, asked, current, voltage)
    flowing, least = current, _LEAST_SAMPLES
    if renewal:  # a new reading was taken at some time within the last tick
        settled, least = settled & new, _LEAST_RENEWED
        flowing = current if timing.holds_voltage else asked
    elif period > 0.7 * timing.renewal_time > 0:  # too slow a rate to see the repeats
        renewal = timing.renewal_time
    timing = replace(timing, setpoint_age=timing.setpoint_age - min(renewal, period) / 2)
    heating = 1 + _COPPER * (np.nan_to_num(temperature, nan=20.0) - 20.0)
    hot_current, steady_voltage = current * heating, voltage - ripple.inductive_voltage
    curve: list[tuple[float, Estimate]] = []
    slope = np.zeros_like(time)  # of kΦ against the armature's current
    if np.isnan(speed).any():
        flux = np.full_like(time, machines.magnetisation.rated)
        charge = _charge(time, flowing * heating, timing, ripple)
        resistance = _resistance_from_steps(
            time, hot_current, charge, steady_voltage, settled, least
        )
        speed = (steady_voltage - resistance.value * hot_current) / flux
    else:
        series, shunt = motor.turns
        excitation = series * current + shunt * np.nan_to_num(field)
        knots, basis = _flux_basis(excitation, settled)
        columns = np.column_stack([hot_current, basis * speed[:, None]])
        resistance, *fluxes = _solve(columns[settled], steady_voltage[settled], least)
        values = [estimate.value for estimate in fluxes]
        flux = basis @ values
        curve = [(x, k) for x, k in zip(knots, fluxes, strict=True) if x > 0 or len(knots) == 1]
        if series:
            slope = series * np.interp(excitation, knots, np.gradient(values, knots))
    if resistance.value <= 0 or flux.max() <= 0:
        raise FitError("the resistance or the flux comes out below zero; check the sensors' signs")
    count = machines.vehicle.motor_count
    share = len(machines.working) / count
    # The drag that the scenario gives to the vehicle is known; the motor's is to be found.
    drag = np.array([machines.friction(w) for w in speed]) / count
    drag -= motor.friction_torque + motor.viscous_friction * speed
    torque, per_ampere = share * flux * flowing - drag, share * (flux + slope * current)
    impulse = _integral(time, torque) + np.cumsum(per_ampere * ripple.missed_charge)
    moving = settled & (speed > 0.06 * speed.max())
    if motor.series_field:  # the ramp runs between the knots, where the curve is least sure
        moving &= stage > RAMP_STAGE
    inertia, dry, viscous, fitted_speed = _mechanics(time, stage, impulse, speed, moving, least)
    run_up = float(inertia.value * speed.max() / torque.max())
    fitted_voltage = resistance.value * hot_current + flux * fitted_speed + ripple.inductive_voltage
    traces = {
        "time": time,
        "current": current,
        "voltage": voltage,
        "speed": speed,
        "fitted_voltage": fitted_voltage,
        "fitted_speed": fitted_speed,
    }
    fit = Fit(resistance, curve, inertia, dry, viscous, run_up / period, traces)
    # The e.m.f. that the shaft gains while a reading ages passes for a resistive drop.
    per_age = 0.0 if curve else float(share * flux.max() ** 2 / inertia.value)
    age_doubt = per_age * _unseen_age(timing, renewal, period) / resistance.value
    return (
        replace(fit, renewal_time=renewal, age_doubt=age_doubt),
        resistance.value * heating + np.maximum(slope * speed, 0.0),
        np.maximum(flux * per_ampere, 1e-4 * flux.max() ** 2) / inertia.value,
    )


def _unseen_age(timing: Timing, renewal: float, period: float) -> float:
    """Renewals that come about as often as the ticks leave no repeats to be found."""
    if renewal:
        return max(_SLOW_FILTER, period / 2)
    return period / 2 if timing.renewal_time or period > _SLOW_TICK else 0.0


def _solve(columns: Array, target: Array, least: int) -> list[Estimate]:
    spare = len(target) - columns.shape[1]
    sizes = np.linalg.norm(columns, axis=0)
    if spare < least or np.linalg.matrix_rank(columns / np.maximum(sizes, 1e-12)) < len(sizes):
        if least < _LEAST_SAMPLES:
            raise FitError("the device renews its readings too slowly; fit a heavier flywheel")
        raise FitError("there are too few readings; fit a flywheel, or raise control.rate")
    inverse = np.linalg.pinv(columns / sizes) / sizes[:, None]
    values = inverse @ target
    scatter = np.linalg.norm(target - columns @ values) / math.sqrt(spare)
    errors = scatter * np.linalg.norm(inverse, axis=1)
    return [Estimate(float(v), float(e)) for v, e in zip(values, errors, strict=True)]


def _integral(time: Array, values: Array) -> Array:
    return np.concatenate([[0.0], np.cumsum(np.diff(time) * (values[1:] + values[:-1]) / 2)])


def _flux_basis(excitation: Array, used: NDArray[np.bool_]) -> tuple[list[float], Array]:
    """Knots, and each sample's weight on each, for a kΦ that is linear between them."""
    if not excitation.any():
        return [0.0], np.ones((len(excitation), 1))
    knots = excitation[used].max() * _KNOTS
    if excitation[used].min() < 0.9 * knots[0]:
        knots = np.concatenate([[0.0], knots])
    weights = [np.interp(excitation, knots, unit) for unit in np.eye(len(knots))]
    return knots.tolist(), np.column_stack(weights)


def _charge(time: Array, current: Array, timing: Timing, ripple: Ripple) -> Array:
    if timing.holds_voltage:
        return _integral(time, current) + np.cumsum(ripple.missed_charge)
    steps = np.diff(time, prepend=time[0])
    # Each current flows for one tick, of which only `age` has passed at its reading.
    age = np.minimum(timing.setpoint_age, steps)
    return np.cumsum(current * steps) - current * (steps - age)


def _resistance_from_steps(
    time: Array,
    current: Array,
    charge: Array,
    voltage: Array,
    settled: NDArray[np.bool_],
    least: int,
) -> Estimate:
    """At a step of current the voltage jumps by R·Δi, while the e.m.f. only changes its slope.

    V = R·i + E0 + a·∫i - c·t - d·∫V, for as long as the shaft turns.
    """
    columns = np.column_stack([current, np.ones_like(time), charge, time, _integral(time, voltage)])
    used = settled & (time >= time[np.argmax(voltage > 0.5 * voltage.max())])
    return _solve(columns[used], voltage[used], least)[0]


def _mechanics(
    time: Array, stage: Array, impulse: Array, speed: Array, used: NDArray[np.bool_], least: int
) -> tuple[Estimate, Estimate, Estimate, Array]:
    """ω = ω0 + (∫T - T_dry·t - b·∫ω)/J, with an ω0 for each stage, so that lags do not count."""
    starts = [stage == number for number in np.unique(stage[used])]
    columns = np.column_stack([impulse, -time, -_integral(time, speed), *starts])
    estimates = _solve(columns[used], speed[used], least)
    per_inertia, dry, viscous = estimates[:3]
    if per_inertia.value <= 0:
        raise FitError("the current does not speed the shaft up; check the sensors' signs")
    inertia = 1 / per_inertia.value
    fitted = np.where(used, columns @ [estimate.value for estimate in estimates], np.nan)
    return (
        Estimate(inertia, per_inertia.error * inertia**2),
        Estimate(dry.value * inertia, dry.error * inertia),
        Estimate(viscous.value * inertia, viscous.error * inertia),
        fitted,
    )
