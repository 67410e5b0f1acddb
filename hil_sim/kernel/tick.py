"""One tick of the plant: hold the command for its duration, then read the sensors."""

from math import ceil, floor

import numpy as np
from numba import carray

from drawbar.hil_sim.kernel.circuit import step_circuit
from drawbar.hil_sim.kernel.commutator import set_reactances
from drawbar.hil_sim.kernel.compiled import Record, compiled, compiled_entry
from drawbar.hil_sim.kernel.contact import find_peak, meet_rail
from drawbar.hil_sim.kernel.converters import protect
from drawbar.hil_sim.kernel.faults import update_faults
from drawbar.hil_sim.kernel.inverters import step_inverters
from drawbar.hil_sim.kernel.line import locate
from drawbar.hil_sim.kernel.machines import excitation, magnetise, warm_up
from drawbar.hil_sim.kernel.pulses import turn_wheel
from drawbar.hil_sim.kernel.rheostat import step_line_machines
from drawbar.hil_sim.kernel.sensors import read, sample
from drawbar.hil_sim.kernel.state import FAULT, LINE_FED, NO_INDUCTION, PLANT, STEP
from drawbar.hil_sim.kernel.supplies import meter_supply, shape_supply
from drawbar.hil_sim.kernel.switches import move_contactors, move_reverser
from drawbar.hil_sim.kernel.train import step_train

_SLOW_PERIOD = 0.01  # s, between updates of the temperatures
_DEAD_LINK = 1.0  # V
_WORDS = PLANT.itemsize // 8


@compiled
def _step_electrics(plant: Record, step: float) -> None:
    """Induction machines load the circuit with their power over the link's last voltage.

    What that misses, as the voltage moves within the step, is taken in the next.
    """
    circuit, kind = plant.circuit, plant.induction.kind
    if kind == NO_INDUCTION:
        if plant.machine.reactance:
            set_reactances(plant)
    else:
        plant.induction.rheostat_power = 0.0
        power = step_line_machines(plant, step) if kind == LINE_FED else step_inverters(plant, step)
        circuit.owed += power * step
        volts = circuit.link_voltage
        circuit.load = circuit.owed / step / volts if power and volts > _DEAD_LINK else 0.0
    step_circuit(plant, step)
    circuit.owed -= circuit.load * circuit.branch[circuit.link].mean_voltage * step


@compiled
def _run(plant: Record, values: Record, track: Record) -> None:
    train, duration = plant.train, plant.command.duration
    steps = ceil(duration / plant.max_step - 1e-6)
    start, step = plant.time, duration / max(steps, 1)
    locate(train, track)
    for done in range(steps):
        move_contactors(plant, step)
        move_reverser(plant, step)
        shape_supply(plant, track[train.row], step)
        _step_electrics(plant, step)
        meter_supply(plant, step)
        step_train(plant, track, step)
        locate(train, track)
        protect(plant)
        plant.time = start + (done + 1) * step
        plant.since_slow += step
        if plant.since_slow + 1e-9 >= _SLOW_PERIOD:
            warm_up(plant, plant.since_slow)
            plant.since_slow = 0.0
        for k in range(plant.sensors.wheels):
            wheel = plant.sensors.wheel[k]
            turn_wheel(plant.sensors, wheel, plant.axle[k].shaft_speed, plant.time, step)
        sample(plant.sensors, values, plant.time)
    for k in range(plant.motor_count):
        axle = plant.axle[k]
        if plant.commutators:
            magnetise(plant.machine, axle, excitation(plant, axle, 0))
            axle.torque = plant.machine.polarity * axle.flux * axle.current
        if not train.rigid:
            meet_rail(train, axle, track)
            find_peak(train, axle)
    read(plant.sensors, plant.time)


@compiled_entry
def tick(parts: Record) -> None:
    """`parts` holds the addresses of the record, the track, the circuit's steps and the faults."""
    plant = carray(parts[0], 1, PLANT)[0]
    values = carray(parts[0], _WORDS, np.float64)
    track = carray(parts[1], (plant.track_rows, plant.track_columns), np.float64)
    injection, logged = plant.injection, plant.logged
    if injection.fault_count:
        steps = carray(parts[2], injection.step_count, STEP)
        faults = carray(parts[3], injection.fault_count, FAULT)
        update_faults(plant, carray(parts[0], _WORDS, np.int64), steps, faults)
    # Rounded to the nanosecond, so that a sum of periods is the time that one would write.
    logged.clock = floor((logged.clock + plant.command.duration) * 1e9 + 0.5) / 1e9
    _run(plant, values, track)
    for column in range(logged.count):
        logged.truth[column] = values[logged.source[column]]
