"""Feeds recorded commands to the simulator, with no feedback."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import repeat
from typing import TYPE_CHECKING

import numpy as np

from drawbar.controller.descriptions import AcLine, Vehicle
from drawbar.controller.signals import Command
from drawbar.files.hints import Note, ignore
from drawbar.runs.columns import TIME, Batch
from drawbar.runs.rows import records_from
from drawbar.scenario.description import Scenario
from drawbar.tools.replay.logger import as_logged, with_voltages
from drawbar.tools.replay.noise import noise_of
from drawbar.tools.replay.recording import (
    SHAFT_TORQUE,
    SPEED,
    START_DOUBT,
    START_POSITION,
    START_SPEED,
    Recording,
)
from drawbar.wiring.parts import make_plant, make_profile

if TYPE_CHECKING:
    from drawbar.hil_sim.plant.plant import Plant

_SETTLING = 0.5  # s under the new command, for contactors, currents and brakes, after a gap
_STANDING = 0.005  # of the top speed: a vehicle that stands has had nothing switched on for long
_CHARGING_STEPS = 10
_EXACT = 1e-3  # the share of a speed or voltage that makes no difference
_REACH = 3.0  # standard errors, by which a starting speed may be wrong
_FLUX_LAGS = 4  # time constants, which leave 2 %


def _slowest_part(vehicle: Vehicle) -> float:
    """How much longer a rheostat, a tap changer or a rotor's flux takes to settle, s."""
    if vehicle.drive.topology == "rotor_resistance":
        return vehicle.drive.rheostat.travel_time
    if vehicle.is_induction:
        circuit = vehicle.induction_motor.circuit
        return _FLUX_LAGS * circuit.magnetising / circuit.rotor
    if vehicle.drive.topology == "tap_changer" and isinstance(vehicle.supply, AcLine):
        return vehicle.supply.taps * vehicle.supply.tap_time
    return 0.0


def simulate(
    recording: Recording, scenario: Scenario, note: Note = ignore
) -> Iterator[tuple[Batch, Batch]]:
    """Each batch of the recording, with the plant's truth at the same times, as it was logged."""
    for batch, model in _driven(recording, scenario, note):
        yield (
            batch,
            _from_best_starts(model, batch, recording, scenario) if recording.foreign else model,
        )


def _from_best_starts(
    model: Batch, batch: Batch, recording: Recording, scenario: Scenario
) -> Batch:
    """A starting speed that was read through noise would put its whole stretch off, and a fit would
    bend the vehicle to suit it. So each moves, within its noise, to where the stretch fits best.

    The move is so small that the model follows it in proportion, and one more pass finds it.
    """
    doubt = np.nan_to_num(batch[START_DOUBT])
    noticeable = doubt > _EXACT * np.nanmax(np.abs(batch[SPEED]))
    nudge = np.where(noticeable & (np.abs(batch[START_SPEED]) > _REACH * doubt), doubt, 0.0)
    if not nudge.any():
        return model
    nudged = {**batch, START_SPEED: batch[START_SPEED] + nudge}
    _, other = next(_driven(replace(recording, batches=lambda: iter([nudged])), scenario, ignore))
    stretch, known = np.cumsum(~np.isnan(batch[START_SPEED])) - 1, ~np.isnan(batch[SPEED])
    effect, error = (np.where(known, side[SPEED] - model[SPEED], 0.0) for side in (other, batch))
    squares = np.bincount(stretch, effect**2) + noise_of(batch[TIME], batch[SPEED]) ** 2 + 1e-300
    shares = np.clip(np.bincount(stretch, effect * error) / squares, -_REACH, _REACH)[stretch]
    return {name: values + shares * (other[name] - values) for name, values in model.items()}


def _charge_filter(plant: "Plant", command: Command) -> None:
    """With no load. Under load the precharge would never end, and would starve the motors."""
    idle, voltage = replace(command, enable=False), -math.inf
    for _ in range(_CHARGING_STEPS):
        if plant.link_voltage <= voltage * (1 + _EXACT):
            break
        voltage = plant.link_voltage
        plant.advance(idle, _SETTLING)


def _settle(
    plant: "Plant", command: Command, position: float, speed: float, modes: dict[str, bool]
) -> None:
    """Into the state that it probably had there. One that stands was held by its brakes."""
    vehicle = plant.vehicle
    moving = abs(speed) > _STANDING * vehicle.max_speed
    if not moving:
        command = replace(command, brake=[1.0] * vehicle.motor_count, trailer_brake=1.0)
    plant.reset_converter()
    if plant.topology.has("capacitor"):
        _charge_filter(plant, command)
    plant.move_to(position, speed)
    plant.set_reverser(command.reverse)
    dead_time = vehicle.friction_brake.dead_time if vehicle.friction_brake else 0.0
    plant.advance(command, _SETTLING + dead_time, **modes)
    for _ in range(math.ceil(_slowest_part(vehicle) / _SETTLING) if moving else 0):
        plant.move_to(position, speed)
        plant.advance(command, _SETTLING, **modes)


def _driven(recording: Recording, scenario: Scenario, note: Note) -> Iterator[tuple[Batch, Batch]]:
    plant = make_plant(scenario, make_profile(scenario), note)
    modes = {"voltage_mode": recording.voltage_mode, "sink": recording.sink}
    flux = scenario.plant.flux_factor if recording.torque_follows_flux else 1.0
    held, since = None, -math.inf
    for batch in recording.batches():
        torques, speeds, positions = (
            batch[name].tolist() if name in batch else repeat(default)
            for name, default in (
                (SHAFT_TORQUE, 0.0),
                (START_SPEED, math.nan),
                (START_POSITION, math.nan),
            )
        )
        commands = records_from(
            Command, with_voltages(batch, recording, scenario), scenario.vehicle.motor_count
        )
        truth = np.empty((len(batch[TIME]), len(plant.truth)))
        rows = zip(truth, batch[TIME].tolist(), commands, torques, speeds, positions, strict=False)
        for row, time, command, torque, speed, position in rows:
            fresh, step = not math.isnan(speed), time - since
            if fresh and step > _SETTLING:
                _settle(plant, command, position, speed, modes)
            elif held:
                plant.advance(held, round(step, 9), **modes)
            if fresh:
                plant.move_to(position, speed)
                plant.advance(command, 0.0, **modes)  # brings the truth up to date
            row[:] = plant.truth
            held, since, plant.load_torque = command, time, -flux * torque
        model = {TIME: batch[TIME], **dict(zip(plant.truth_columns, truth.T, strict=True))}
        yield batch, as_logged(model, batch, recording, scenario.plant.logger)
