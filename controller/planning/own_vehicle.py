"""One of our vehicles as a train to plan for, with a reserve so that its controller can follow."""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from drawbar.controller.circuits.named import build_topology, has_converters
from drawbar.controller.descriptions import Battery, Topology, Vehicle
from drawbar.controller.model.mechanics import Mechanics
from drawbar.controller.planning.losses import CommutatorLosses, InductionLosses, Losses
from drawbar.controller.planning.train import Floats, GapRule, Handling, Train, table_speeds

EFFORT_SHARE = 0.9
BRAKING_SHARE = 0.85
_SPEED_RESERVE = 0.01  # of the top speed
_NOTCHED_SPEED_RESERVE = 0.5  # m/s: with notches, speed is held by power and coast in turn
_RUNNING, _FULL_SLIP = 0.985, 0.95  # of a synchronous speed: with a usual load, and with the most
_ROUNDING = 16  # points of a table either way: 1.6 % of the top speed
_NOTCH_SHARE = 0.98  # of a running notch's force: asked for more, the drive would take the next
_HIGHEST_LINE = 1.05  # of nominal, that the drive reckons with while it feeds the line
_RELEASED = 1.7  # time constants, after which under a fifth of a brake's force is left
# As the controller keeps them at a dead section:
_GAP_CLEARANCE = 3.0  # m either side
_OPENING_TIME, _RUNNING_DOWN = 0.5, 3.0  # s for the breaker, and to take the effort off before
_CLOSING_TIME = 1.0  # s until the motors pull again


def _regenerating(mechanics: Mechanics, speeds: Floats) -> tuple[Floats, tuple[Floats, ...]]:
    """The electric brake without its resistors, and that of each grouping if it has any."""
    vehicle = mechanics.vehicle
    drive, supply = vehicle.drive, vehicle.supply
    if not (drive.regenerative and supply.takes_power_back):
        return np.zeros_like(speeds), ()
    changes: dict[str, object] = {"rheostatic": False}
    if isinstance(drive.topology, Topology):
        changes["topology"] = drive.topology.model_copy(update={"rheostatic": ()})
    if drive.rheostatic or "topology" in changes:
        mechanics = Mechanics(
            vehicle.model_copy(update={"drive": drive.model_copy(update=changes)})
        )
    forces = np.array([mechanics.max_electric_brake(speed) for speed in speeds.tolist()])
    groupings: tuple[Floats, ...] = ()
    if tables := mechanics.envelope.regeneration:
        # The line rises while it is fed, so each grouping gives out at a higher speed.
        most = np.maximum.accumulate(forces * speeds)
        rise = np.minimum(1 + supply.mean_resistance * most / supply.voltage**2, _HIGHEST_LINE)
        groupings = tuple(np.array([*map(table.at, (speeds / rise).tolist())]) for table in tables)
        forces = np.minimum(forces, np.max(groupings, axis=0))
    if isinstance(supply, Battery):
        power = supply.max_charge_current * supply.voltage
        forces = np.minimum(forces, power / np.maximum(speeds, 1e-9))
    return forces, groupings


def _rounded(forces: Floats) -> Floats:
    """Nowhere above the table, and without the teeth that steps of field and notch leave in it."""
    for reduce in (np.min, np.mean):
        padded = np.pad(forces, _ROUNDING, mode="edge")
        forces = reduce(sliding_window_view(padded, 2 * _ROUNDING + 1), axis=1)
    return forces


def _rounding_time(vehicle: Vehicle) -> float:
    """That the jerk limit needs to change the effort."""
    return max(vehicle.max_acceleration, vehicle.max_deceleration) / vehicle.max_jerk


def _handling(
    vehicle: Vehicle, topology: Topology, losses: Losses, groupings: tuple[Floats, ...]
) -> Handling:
    shoes, chopped = vehicle.friction_brake, has_converters(vehicle, topology)
    dead_time, lag = (shoes.dead_time, shoes.lag) if shoes else (0.0, 0.0)
    release_lag = shoes.release_lag or lag if shoes else 0.0
    letting_go = dead_time + _RELEASED * release_lag
    ramped = dead_time + release_lag + _rounding_time(vehicle)
    return Handling(
        running_notches=tuple(
            _NOTCH_SHARE * np.interp(table_speeds(vehicle.max_speed), losses.speeds, force)
            for force in losses.running_notches
        ),
        groupings=groupings,
        brake_delay=dead_time + lag,
        release_lag=release_lag,
        letting_go=letting_go,
        start_delay=ramped if chopped else min(letting_go, ramped),  # a notch comes at once
        idle_power=losses.idle_power,
        tries_brake=chopped and shoes is not None,
    )


def train_of(vehicle: Vehicle, grip: float | None = None) -> Train:
    """`grip` is the most force over weight that the rail gives, where that is less than dry."""
    mechanics, topology = Mechanics(vehicle), build_topology(vehicle)
    reserve, top = _SPEED_RESERVE * vehicle.max_speed, vehicle.max_speed
    if own := mechanics.envelope.running_speeds:
        top = min(top, _RUNNING * own[-1] + reserve)
    speeds, shoes = table_speeds(top), vehicle.friction_brake
    effort, electric, adhesion, shoe_factor = (
        np.array([limit(speed) for speed in speeds.tolist()])
        for limit in (
            mechanics.max_effort,
            mechanics.max_electric_brake,
            mechanics.adhesion_coefficient,
            shoes.friction_at if shoes else lambda _: 1.0,
        )
    )
    adhesion = np.minimum(adhesion, grip or np.inf)
    driven = adhesion * mechanics.axle_weight * len(vehicle.working_motors)
    effort = np.minimum(effort, driven)
    friction, braked = mechanics.friction_brake * shoe_factor, adhesion * mechanics.weight
    brake = BRAKING_SHARE * np.minimum(np.minimum(electric, driven) + friction, braked)
    regenerative, groupings = _regenerating(mechanics, speeds)
    losses = (
        InductionLosses(mechanics)
        if vehicle.is_induction
        else CommutatorLosses(mechanics, topology)
    )
    handling = _handling(vehicle, topology, losses, groupings)
    delay = handling.brake_delay
    gaps = GapRule(
        clearance=_GAP_CLEARANCE,
        before=_OPENING_TIME + max(_RUNNING_DOWN, 2 * delay),
        after=_CLOSING_TIME,
        brake=_rounded(BRAKING_SHARE * np.minimum(friction, braked)),
    )

    if own:  # the effort holds up to the last running speed, but for the slip
        effort = np.interp(np.minimum(speeds, _FULL_SLIP * own[-1]), speeds, effort)
    at_rest, forwards, backwards = map(mechanics.resistance, (0.0, 1.0, -1.0))
    cautious = Train(
        name=vehicle.name,
        mass=vehicle.mass,
        effective_mass=mechanics.effective_mass,
        max_speed=top,
        davis=(at_rest, (forwards - backwards) / 2, (forwards + backwards) / 2 - at_rest),
        effort=EFFORT_SHARE * _rounded(effort),
        brake=_rounded(brake),
        regenerative_brake=_rounded(np.minimum(np.minimum(regenerative, driven), brake)),
        length=vehicle.length,
        max_acceleration=EFFORT_SHARE * vehicle.max_acceleration,
        max_deceleration=BRAKING_SHARE * vehicle.max_deceleration,
        limit_margin=_rounding_time(vehicle) + delay,
        speed_reserve=reserve
        if topology.has("chopper") or vehicle.is_induction
        else reserve + _NOTCHED_SPEED_RESERVE,
        supply_power=losses.power,
        handling=handling,
        gap_rule=gaps if vehicle.supply.is_line else None,
    )
    with_slack = replace(
        cautious,
        effort=cautious.effort / EFFORT_SHARE,
        max_acceleration=vehicle.max_acceleration,
        max_deceleration=vehicle.max_deceleration,
    )
    return replace(cautious, with_slack=with_slack)
