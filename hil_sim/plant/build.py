"""Fills the kernel's record with the machines and the train."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from drawbar.controller.descriptions.motor import Motor
from drawbar.controller.descriptions.quantities import GRAVITY
from drawbar.controller.descriptions.vehicle import Vehicle
from drawbar.controller.errors import InputError
from drawbar.hil_sim.descriptions.settings import PlantSettings, Torsion
from drawbar.hil_sim.kernel import state
from drawbar.hil_sim.plant import build_induction
from drawbar.hil_sim.plant.build_circuit import put
from drawbar.hil_sim.plant.rails import CONTACT_STIFFNESS, sanded_limit

_LONGEST_STEP = 0.002  # s
_STEPS_PER_SWING = 25  # of a twisting axle; its frequency then comes out 0.5 % low
_HARDWARE_TRIP = 1.25  # over the current at which the controller should trip
_NAMEPLATE = ("rated_voltage", "rated_current", "rated_speed", "speed_curve")


def slot(place: str, axle: int = 0) -> int:
    """The index of a field, such as "train.speed", in the record seen as an array of floats."""
    part, name = place.split(".")
    record: Any = state.PLANT
    layout, offset = record.fields[part][:2]
    inner = layout.base.fields[name][1]
    return int(offset + axle * layout.base.itemsize + inner) // 8


def _as_rated(motor: Motor, told: Motor) -> Motor:
    """Flux and cooling are inferred from the resistances, but a worse winding changes neither."""
    if any(getattr(motor, key) != getattr(told, key) for key in _NAMEPLATE):
        return motor  # another motor altogether
    changes: dict[str, Any] = {"armature_resistance": told.armature_resistance}
    for key in ("series_field", "shunt_field"):
        if winding := getattr(motor, key):
            changes[key] = winding.model_copy(update={"resistance": getattr(told, key).resistance})
    return motor.model_copy(update=changes)


def _build_commutators(machine: Any, motor: Motor) -> float:
    """Gives one motor's rated loss at 20 °C."""
    (excitations, fluxes), thirds = motor.flux_table, motor.third_harmonics
    machine["excitations"][: len(fluxes)], machine["fluxes"][: len(fluxes)] = excitations, fluxes
    machine["thirds"][: len(thirds)] = thirds
    rated_flux = np.interp(motor.rated_excitation, excitations, fluxes)
    residual = min(motor.residual_flux * rated_flux, 0.5 * fluxes[1])
    put(machine, points=len(fluxes), series_turns=motor.turns[0], shunt_turns=motor.turns[1])
    put(
        machine,
        residual=0.0 if fluxes[0] or motor.reactance else residual,
        reactance=motor.reactance,
    )
    loss = motor.rated_current**2 * motor.resistance
    if motor.shunt_field:
        loss += motor.shunt_field.rated_current**2 * motor.shunt_field.resistance
    return loss


def build_machines(plant: Any, vehicle: Vehicle, equipped: Vehicle, truth: PlantSettings) -> None:
    motor, machine = vehicle.motor, plant["machine"]
    if isinstance(motor, Motor):
        loss = _build_commutators(machine, _as_rated(motor, equipped.commutator_motor))
        put(plant, commutators=vehicle.motor_count)
    else:
        loss = build_induction.rated_loss(equipped)
        build_induction.build_induction(plant, vehicle, equipped, truth)
    hot_loss = loss * (1 + state.COPPER * motor.rated_temperature_rise)
    conductance = max(hot_loss, 1e-9) / motor.rated_temperature_rise
    put(
        machine,
        efficiency=vehicle.gear.efficiency,
        friction=motor.friction_torque * truth.resistance_factor,
        viscous=motor.viscous_friction * truth.resistance_factor,
        heat_capacity=conductance * motor.thermal_time_constant,
        cooling=1 / motor.thermal_time_constant,
        rated_current=motor.rated_current,
        has_reverser=vehicle.drive.reverser,
        polarity=1.0,
        trip_current=_HARDWARE_TRIP * equipped.motor.overcurrent_trip * equipped.motor.max_current,
    )
    spread = _for_each_motor(truth.flux_spread, 1.0, vehicle, "flux_spread")
    axles = plant["axle"][: vehicle.motor_count]
    put(axles, flux_factor=truth.flux_factor * spread, temperature=truth.motor_temperature)


def _for_each_motor(
    values: tuple[float, ...], default: float, vehicle: Vehicle, key: str
) -> NDArray[np.float64]:
    if len(values) > vehicle.motor_count:
        raise InputError(f"plant.{key}: give at most {vehicle.motor_count} values, one a motor")
    return np.array([*values, *[default] * (vehicle.motor_count - len(values))])


def _rotating_masses(vehicle: Vehicle, allowance: float | None) -> tuple[float, float]:
    """At the rims, of the driven axles and of all else; an allowance sets their sum."""
    wheels, radius = vehicle.wheels, vehicle.wheels.diameter / 2
    rotor = vehicle.motor.inertia * vehicle.gear.ratio**2
    driven = vehicle.motor_count * (wheels.inertia + rotor) / radius**2
    if allowance is None:
        return driven, wheels.trailing_axles * wheels.inertia / radius**2
    return driven, max(allowance * vehicle.mass - driven, -vehicle.mass / 2)


def _trailing_mass(vehicle: Vehicle, told: Vehicle) -> float:
    """A told allowance holds for the told vehicle: it must not cancel a heavier rotor."""
    allowance = vehicle.rotating_allowance
    if allowance is None or allowance != told.rotating_allowance:
        return _rotating_masses(vehicle, allowance)[1]
    gained = _rotating_masses(vehicle, None)[1] - _rotating_masses(told, None)[1]
    return _rotating_masses(told, allowance)[1] + gained


def _build_brakes(plant: Any, vehicle: Vehicle, told: Vehicle, applied: bool) -> None:
    """Their force is sized for the told vehicle, so a heavier one slows less."""
    brake, count = vehicle.friction_brake, vehicle.motor_count
    driven, trailing = _rotating_masses(told, told.rotating_allowance)
    force = brake.deceleration * (told.mass + driven + trailing) if brake else 0.0
    driven_share = told.adhesive_mass / told.mass
    put(
        plant["train"],
        brake_lag=brake.lag if brake else 1.0,
        release_lag=brake.release_lag or brake.lag if brake else 1.0,
        axle_brake=force * driven_share / count,
        trailer_brake=force * (1 - driven_share),
        trailer_factor=1.0,
        trailer_level=applied,
    )
    put(plant["axle"][:count], brake=applied, brake_factor=1.0)
    brakes = plant["brakes"]
    speeds, factors = zip(*(brake and brake.friction_curve) or [(0.0, 1.0)], strict=True)
    brakes["speeds"][: len(speeds)], brakes["factors"][: len(speeds)] = speeds, factors
    brakes["queue"][0] = applied
    put(brakes, points=len(speeds), dead_time=brake.dead_time if brake else 0.0)


def _build_shafts(plant: Any, vehicle: Vehicle, torsion: Torsion) -> None:
    """Part each rotor from its wheelset: k = m·ω² and c = 2·ζ·m·ω, with m their reduced mass."""
    train, axles = plant["train"], plant["axle"][: vehicle.motor_count]
    rotors = vehicle.motor.inertia * axles["per_rim"] ** 2
    wheelsets = axles["wheel_mass"] - rotors
    loads = wheelsets + train["rigid"] * train["inertia"] / vehicle.motor_count
    reduced, omega = rotors * loads / (rotors + loads), 2 * np.pi * torsion.frequency
    put(axles, wheel_mass=wheelsets, rotor_mass=rotors, rotor_speed=axles["speed"])
    put(axles, shaft_spring=reduced * omega**2, shaft_damper=2 * torsion.damping * reduced * omega)
    put(train, twists=1)


def build_train(
    plant: Any, vehicle: Vehicle, told: Vehicle, truth: PlantSettings, speed: float
) -> None:
    wheels, count, rigid = vehicle.wheels, vehicle.motor_count, vehicle.wheels.contact == "rigid"
    wear = _for_each_motor(truth.wheel_wear, 0.0, vehicle, "wheel_wear")
    radii = wheels.diameter / 2 * (1 - wear)
    rotor = vehicle.motor.inertia * vehicle.gear.ratio**2
    # On a bench the flywheel is the load, so it is what mass_factor scales.
    wheel_masses = (wheels.inertia * (truth.mass_factor if rigid else 1.0) + rotor) / radii**2
    mass, drag = vehicle.mass * truth.mass_factor, vehicle.resistance
    # A given driven mass is a locomotive's, which does not grow with its train's load.
    driven_mass = min(vehicle.driven_mass or mass, mass)
    _build_brakes(plant, vehicle, told, applied=speed == 0)
    put(
        plant["train"],
        mass=mass,
        inertia=max(mass + _trailing_mass(vehicle, told), 0.01 * mass),
        driven_weight=driven_mass * GRAVITY,
        resistance_a=(drag.per_mass * mass + drag.a) * truth.resistance_factor,
        resistance_b=drag.b * truth.resistance_factor,
        resistance_c=drag.c * truth.resistance_factor,
        speed=speed,
        length=vehicle.length,
        rigid=rigid,
        sand_delay=np.inf if vehicle.sander_delay is None else vehicle.sander_delay,
        sanded_limit=sanded_limit(wheels.contact),
        stiffness=CONTACT_STIFFNESS.get(wheels.contact, 0.0) * wheels.coupled,
    )
    # Effort at the coupler pitches the vehicle: the load moves back in proportion to position.
    behind = np.linspace(0.0, wheels.base, count)
    levers = behind - behind.mean()
    transfer = wheels.coupler_height * levers / max(float(levers @ levers), 1e-9)
    per_rim = vehicle.gear.ratio / radii
    put(
        plant["axle"][:count],
        per_rim=per_rim,
        wheel_mass=wheel_masses,
        behind=behind,
        transfer=transfer,
        speed=speed,
        shaft_speed=speed * per_rim,
        mean_shaft_speed=speed * per_rim,
        load=driven_mass * GRAVITY / count,
        peak_slip=0.1,
        rail_row=-1,
        peak_force=np.nan if rigid else 0.0,
    )
    if speed < 0 and vehicle.drive.reverser:
        put(plant["machine"], polarity=-1.0)
    if truth.torsion:
        _build_shafts(plant, vehicle, truth.torsion)
    put(
        plant,
        motor_count=count,
        max_step=truth.step or _natural_step(vehicle, plant, truth.torsion),
    )


def longest_step(told: Vehicle, truth: PlantSettings) -> float:
    """The integration step that such a plant takes at most, s."""
    plant = np.zeros(1, state.PLANT)[0]
    build_train(plant, truth.true_vehicle(told), told, truth, 0.0)
    return float(plant["max_step"])


def _natural_step(vehicle: Vehicle, plant: Any, torsion: Torsion | None) -> float:
    """Short against the motor's mechanical time constant and a series field's self-excitation."""
    mass = plant["axle"][0]["wheel_mass"]
    if torsion:
        mass = plant["axle"][0]["rotor_mass"]
    elif plant["train"]["rigid"]:
        mass += plant["train"]["inertia"] / vehicle.motor_count
    motor, inertia = vehicle.motor, mass / vehicle.motor_per_rim**2
    limits = [_LONGEST_STEP]
    if torsion:
        limits.append(1 / (_STEPS_PER_SWING * torsion.frequency))
    if isinstance(motor, Motor):
        excitations, fluxes = motor.flux_table
        limits.append(0.2 * ((inertia * motor.inductance) ** 0.5 / max(fluxes)))
        if motor.series_field:
            gain = motor.max_speed * fluxes[1] / excitations[1] * motor.turns[0]
            limits.append(1.2 * (motor.inductance + vehicle.drive.choke) / gain)
    else:
        limits.append(build_induction.natural_step(vehicle, inertia))
    return float(max(min(limits), 2e-5))
