"""Feeds recorded commands to the simulator, with no feedback."""

import math
from collections.abc import Iterator
from itertools import repeat

import numpy as np

from drawbar.controller.descriptions import AcLine, Vehicle
from drawbar.controller.signals import Command
from drawbar.files.hints import Note, ignore
from drawbar.runs.columns import TIME, Batch
from drawbar.runs.rows import records_from
from drawbar.scenario.description import Scenario
from drawbar.tools.replay.logger import as_logged, with_voltages
from drawbar.tools.replay.recording import SHAFT_TORQUE, START_POSITION, START_SPEED, Recording
from drawbar.wiring.parts import make_plant, make_profile

_SETTLING = 0.5  # s under the new command, for contactors, currents and brakes, after a gap
_STANDING = 0.005  # of the top speed: a vehicle that stands has had nothing switched on for long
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
    plant = make_plant(scenario, make_profile(scenario), note)
    modes = {"voltage_mode": recording.voltage_mode, "sink": recording.sink}
    flux = scenario.plant.flux_factor if recording.torque_follows_flux else 1.0
    dead_time = brake.dead_time if (brake := plant.vehicle.friction_brake) else 0.0
    longer = math.ceil(_slowest_part(plant.vehicle) / _SETTLING)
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
                plant.move_to(position, speed)
                plant.set_reverser(command.reverse)
                plant.reset_converter()
                plant.advance(command, _SETTLING + dead_time, **modes)
                for _ in range(longer if abs(speed) > _STANDING * plant.vehicle.max_speed else 0):
                    plant.move_to(position, speed)
                    plant.advance(command, _SETTLING, **modes)
            elif held:
                plant.advance(held, round(step, 9), **modes)
            if fresh:
                plant.move_to(position, speed)
                plant.advance(command, 0.0, **modes)  # brings the truth up to date
            row[:] = plant.truth
            held, since, plant.load_torque = command, time, -flux * torque
        model = {TIME: batch[TIME], **dict(zip(plant.truth_columns, truth.T, strict=True))}
        yield batch, as_logged(model, batch, recording, scenario.plant.logger)
