"""Starts and ends a scenario's faults, from what the plant itself can see."""

from drawbar.hil_sim.kernel.compiled import Record, compiled
from drawbar.hil_sim.kernel.state import (
    ARCING,
    ARRIVAL,
    AT_POSITION,
    AT_TIME,
    BRAKING,
    CONDUCTING,
    DEPARTURE,
    EVENTS,
    SLIP,
    TRANSITION,
)

_MOVING = 0.05  # m/s
_SLIPPING = 0.3  # m/s
_BRAKING = 0.1  # m/s², of the brakes alone
_GAINING = 0.05  # m/s²: a train that gains more than this is not braking
_INSTANT = 1e-9  # s: times closer than this are the same


@compiled
def _in_transition(plant: Record, steps: Record) -> bool:
    """From the first passing step that is commanded until the next notch."""
    injection, coils = plant.injection, plant.command.contactors
    passing = False
    for k in range(len(steps)):
        if steps[k].closed == coils:
            if steps[k].passing:
                passing = True
            else:
                injection.last_notch = coils
    if not coils & plant.circuit.breakers:
        injection.last_notch = coils
    return bool(passing or (coils != injection.last_notch and injection.happening[TRANSITION]))


@compiled
def _count_events(plant: Record, steps: Record) -> None:
    train, was = plant.train, plant.injection.happening
    moving = abs(train.speed) > _MOVING
    gaining = train.acceleration if train.speed > 0.0 else -train.acceleration
    braked = train.electric_brake + train.friction_brake > _BRAKING * train.inertia
    slipping = False
    for k in range(plant.motor_count):
        slipping |= abs(plant.axle[k].slip) > _SLIPPING
    now = int(moving | (was[DEPARTURE] != 0) & (train.speed != 0.0)) << DEPARTURE
    now |= int((train.speed == 0.0) | (was[ARRIVAL] != 0) & (not moving)) << ARRIVAL
    now |= int(_in_transition(plant, steps)) << TRANSITION
    now |= int(moving & braked & (gaining < _GAINING)) << BRAKING
    now |= int(slipping) << SLIP
    for event in range(EVENTS):
        happening = now >> event & 1
        plant.injection.counts[event] += happening > was[event]
        was[event] = happening


@compiled
def _is_due(plant: Record, fault: Record) -> bool:
    if fault.trigger == AT_TIME:
        return bool(plant.logged.clock + _INSTANT >= fault.threshold)
    if fault.trigger == AT_POSITION:
        here, place = plant.train.position, fault.threshold
        return bool(here >= place if place >= 0.0 else here <= place)
    return bool(plant.injection.counts[fault.trigger] >= fault.threshold)


@compiled
def _apply(circuit: Record, words: Record, fault: Record) -> None:
    value = fault.on if fault.active else fault.off
    for k in range(fault.word_count):
        words[fault.words[k]] = words[fault.words[k]] & ~fault.mask | value
    if fault.winding >= 0:
        branch = circuit.branch[fault.winding]
        if fault.active == (branch.state == CONDUCTING):
            branch.state, branch.piecewise = ARCING if fault.active else CONDUCTING, 0
            circuit.changed = 1


@compiled
def update_faults(plant: Record, words: Record, steps: Record, faults: Record) -> None:
    """`words` is the record, as integers. Events are counted only while a fault waits for one."""
    for k in range(len(faults)):
        if faults[k].trigger < EVENTS and not faults[k].started:
            _count_events(plant, steps)
            break
    changed = False
    for k in range(len(faults)):
        fault = faults[k]
        if not fault.started and _is_due(plant, fault):
            fault.started, fault.start = 1, plant.logged.clock + fault.after
        elapsed = plant.logged.clock - fault.start + _INSTANT if fault.started else -1.0
        fault.was_active, fault.active = fault.active, 0.0 <= elapsed < fault.duration
        changed |= fault.active != fault.was_active
    if not changed:
        return
    plant.injection.changes += 1
    # What has ended is undone first, so that another fault in the same place still holds.
    for active in range(2):
        for k in range(len(faults)):
            fault = faults[k]
            if fault.active == active and fault.active | fault.was_active:
                _apply(plant.circuit, words, fault)
