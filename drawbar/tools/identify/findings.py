"""From a fit to a motor description, with all that its reader should know of it."""

import math
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from drawbar.controller.descriptions import Motor, OpenCircuitCurve
from drawbar.tools.identify.fit import FURTHER_DELAY, Estimate, Fit, FitError
from drawbar.wiring.bench.machines import Machines

_CURVE = "flux_curve"
_LEAST_RUN_UP = 20  # ticks
_LEAST_RESPONSE = 1.5  # ticks, for a resistance found without a speed sensor
_DOUBTFUL = 0.025  # standard error over value: twice this is 5 %
_SENSITIVE = 0.04  # a share that leaves no room for other errors within 5 %
_TOO_OLD = 0.07  # a share that leaves no room for other errors within 10 %
_NO_SENSOR = (
    "Without a speed sensor the flux cannot be found: it is the scenario's. The resistance does "
    "not depend on it; the inertia and the viscous friction are wrong by its square if it is "
    "wrong, and the dry friction in proportion."
)


@dataclass(frozen=True)
class Finding:
    key: str
    """As in --json."""
    label: str
    estimate: Estimate
    unit: str

    def row(self) -> tuple[str, str, str]:
        value, error = self.estimate
        return self.label, f"{value:.4g} {self.unit}", f"± {error:.2g}"


@dataclass(frozen=True)
class Findings:
    motor: Motor
    values: list[Finding]
    remarks: list[str]
    fit: Fit

    def as_json(self) -> dict[str, Any]:
        single = {f.key: f.estimate for f in self.values if f.key != _CURVE}
        curve = [(x, flux.value) for x, flux in self.fit.flux] if len(self.fit.flux) > 1 else None
        return {
            "flux_constant_V_s_rad": None,
            **{key: estimate.value for key, estimate in single.items()},
            _CURVE: curve,
            "standard_errors": {key: estimate.error for key, estimate in single.items()},
            "remarks": self.remarks,
        }


def findings_of(fit: Fit, machines: Machines) -> Findings:
    given = machines.motor
    load = machines.inertia / machines.vehicle.motor_count - given.inertia
    rotor = Estimate(fit.inertia.value - load, fit.inertia.error)
    flux, changes, remarks = _flux(fit, given)
    ohms, scatter = fit.resistance
    resistance = Estimate(ohms, math.hypot(scatter, ohms * fit.age_doubt / 2))
    values = [
        Finding("resistance_ohm", "Resistance", resistance, "Ω"),
        *flux,
        Finding("shaft_inertia_kg_m2", "Inertia of the whole shaft", fit.inertia, "kg·m²"),
        Finding("inertia_kg_m2", "Inertia less the scenario's load", rotor, "kg·m²"),
        Finding("friction_torque_Nm", "Dry friction", fit.friction_torque, "N·m"),
        Finding("viscous_friction_Nm_s_rad", "Viscous friction", fit.viscous_friction, "N·m·s/rad"),
    ]
    if doubtful := [
        f.label for f in values if f.estimate.error > _DOUBTFUL * abs(f.estimate.value)
    ]:
        remarks.append(f"There is more than 5 % of doubt in: {', '.join(doubtful)}.")
    if fit.run_up_ticks < _LEAST_RUN_UP:
        remarks.append(
            "The shaft is too quick for this rate, so the inertia and the friction are rough; "
            "fit a flywheel, or raise control.rate."
        )
    remarks += _held_voltage_remarks(fit, given) + _renewal_remarks(fit)
    if rotor.value < 0:
        remarks.append(
            "The whole shaft has less inertia than the scenario gives to its load, so the motor's "
            "is written as zero; lower vehicle.wheels.inertia or vehicle.mass."
        )
    series = given.resistance - given.armature_resistance
    if series >= fit.resistance.value:
        raise FitError(
            f"the whole circuit has {fit.resistance.value:.3g} Ω, less than the scenario's series "
            "field alone; correct vehicle.motor.series_field.resistance"
        )
    if series:
        remarks.append(
            "The series field's resistance is the scenario's; the rest is the armature's."
        )
    changes |= {
        "armature_resistance": _rounded(fit.resistance.value - series),
        "inertia": _rounded(rotor.value),
        "friction_torque": _rounded(fit.friction_torque.value),
        "viscous_friction": _rounded(fit.viscous_friction.value),
    }
    try:
        motor = Motor(**{**dict(given), **changes})
    except ValidationError as error:
        reason = error.errors()[0]["msg"].removeprefix("Value error, ")
        raise FitError(f"what was measured does not suit the nameplate: {reason}") from None
    return Findings(motor, values, remarks, fit)


def _held_voltage_remarks(fit: Fit, given: Motor) -> list[str]:
    """What the fit has to assume about the current between two readings, where that matters."""
    remarks = []
    if not fit.flux and fit.response_ticks < _LEAST_RESPONSE:
        remarks.append(
            "Do not trust the resistance: the shaft follows each step of voltage within about a "
            "tick. Fit a flywheel or a speed sensor, or raise control.rate."
        )
    if fit.inductance_doubt > _SENSITIVE:
        remarks.append(
            "The current falls much within a tick, so the resistance and the inertia are only as "
            f"right as the scenario's inductance, {1000 * given.inductance:.3g} mH: twice that "
            f"moves them by up to {100 * fit.inductance_doubt:.0f} %. Fit a flywheel, or measure "
            "vehicle.motor.armature_inductance."
        )
    if fit.delay_doubt > _SENSITIVE:
        remarks.append(
            "Do not trust the inertia or the resistance to 5 %: the shaft is so quick that "
            f"{1000 * FURTHER_DELAY:g} ms more delay in the device's readings moves them by up to "
            f"{100 * fit.delay_doubt:.0f} %. Fit a flywheel, or use a converter that holds a "
            "current."
        )
    return remarks


def _renewal_remarks(fit: Fit) -> list[str]:
    remarks = []
    if fit.renewal_time:
        remarks.append(
            f"The device renews its readings only every {fit.renewal_time:.2g} s, so only the new "
            "ones were fitted."
        )
    if fit.age_doubt > _TOO_OLD:
        refresh = "refresh" if fit.renewal_time else "may refresh"
        remarks.append(
            f"Do not trust the resistance: the readings {refresh} too slowly for so quick a shaft. "
            f"Nothing shows just when each was taken, so it may be out by {fit.age_doubt:.0%}. "
            "Measure it with a meter and correct the motor file, or fit a heavier flywheel."
        )
    return remarks


def _flux(fit: Fit, given: Motor) -> tuple[list[Finding], dict[str, Any], list[str]]:
    if not fit.flux:
        return [], {}, [_NO_SENSOR]
    changes: dict[str, Any] = dict.fromkeys(
        ("open_circuit_curve", "torque_curve", "speed_curve", "flux_constant")
    )
    if given.kind == "permanent_magnet":
        flux = fit.flux[0][1]
        changes["flux_constant"] = _rounded(flux.value)
        return [Finding("flux_constant_V_s_rad", "Flux constant", flux, "V·s/rad")], changes, []
    points = tuple((_rounded(x), _rounded(k.value * given.rated_speed)) for x, k in fit.flux)
    changes["open_circuit_curve"] = OpenCircuitCurve(speed=given.rated_speed, points=points)
    values = [Finding(_CURVE, f"Flux at {x:.3g} A", k, "V·s/rad") for x, k in fit.flux]
    remark = f"The curve was measured up to {points[-1][0]:.3g} A, and is taken as straight beyond."
    return values, changes, [remark]


def _rounded(value: float) -> float:
    return float(f"{max(value, 0.0):.5g}")
