"""Recognises a motor current that was logged without its sign, and gives it back.

The motion says which way the motors pushed. Of all ways to sign the current, the one is taken that
agrees best with that push, at a cost for each change of sign while current flows (Viterbi).
"""

import numpy as np

from drawbar.controller.descriptions import GRAVITY
from drawbar.runs.columns import TIME, Flags, Floats
from drawbar.scenario.description import Scenario
from drawbar.tools.replay.logged import Logged
from drawbar.tools.replay.noise import noise_of
from drawbar.tools.replay.recording import SPEED, filled

_BELOW_ZERO = 0.03  # of the peak current: an offset that a sensor with no sign may have
_NOISE_REACH = 4.0  # standard deviations, which noise seldom passes
_LEAST_NOISE = 0.002  # of the top speed
_LEAST_SHARE = 0.01  # of ∫i²dt, that must be negative for the log to show anything
_LEAST_AGREEMENT = 0.4  # of the push that an ampere gives while it is positive


def moving_mass(scenario: Scenario) -> float:
    """With all that rotates, at the rims. Near enough to judge sizes by."""
    vehicle = scenario.true_vehicle
    inertia = vehicle.wheels.inertia + vehicle.motor.inertia * vehicle.gear.ratio**2
    rotating = vehicle.motor_count * inertia / (vehicle.wheels.diameter / 2) ** 2
    return vehicle.mass * scenario.plant.mass_factor + rotating


def restore_sign(log: Logged) -> str | None:
    """Signs the log's currents, if they lack it. Gives the remark on that."""
    time, told = log.signals[TIME], log.scenario.plant.logger.current_sign
    if told == "signed" or not log.given("motor_current"):
        return None
    current = log.each("motor_current").mean(axis=0)
    size = np.abs(current)
    floor = _BELOW_ZERO * size.max() + _NOISE_REACH * noise_of(time, log.given("motor_current")[0])
    if told == "auto" and current.min() < -floor:
        return None
    speed = log.signals[SPEED]
    noise = max(noise_of(time, speed), _LEAST_NOISE * float(np.nanmax(np.abs(speed))))
    agreement = size * _push(log)
    # Noise can feign an agreement only where the sign changes, and in proportion to the current.
    costs = 2 * _NOISE_REACH * noise * np.minimum(size, np.append(size[0], size[:-1]))
    negative = _best_signs(agreement, costs)
    if told == "auto" and not _is_evident(
        negative, agreement, size**2 * np.gradient(time), size > floor
    ):
        return None
    for name in set(log.names("motor_current")) & set(log.signals):
        log.signals[name] = np.where(negative, -log.signals[name], log.signals[name])
    return (
        "The motor current has no sign in this log. It was restored from the motion, and is "
        f"negative in {100 * negative.mean():.0f} % of the rows; if that is wrong, add "
        "--set plant.logger.current_sign=signed."
    )


def _push(log: Logged) -> Floats:
    """The speed that a positive current must have added around each row, m/s."""
    scenario, time = log.scenario, log.signals[TIME]
    vehicle, plant, mass = scenario.true_vehicle, scenario.plant, moving_mass(scenario)
    late = plant.logger.speed_delay + plant.logger.speed_filter + plant.logger.speed_average / 2
    speed = np.interp(time + late, time, filled(time, log.signals[SPEED]))
    drag, motor, per_rim = vehicle.resistance, vehicle.motor, vehicle.motor_per_rim
    size = np.abs(speed)
    bearings = (motor.friction_torque + motor.viscous_friction * per_rim * size) * per_rim
    running = drag.per_mass * vehicle.mass + drag.a + drag.b * size + drag.c * size**2
    slowing = (running + vehicle.motor_count * bearings) * plant.resistance_factor / mass
    if vehicle.friction_brake:  # which holds a standing vehicle, and does not push it
        brake = log.each("brake", 0.0).mean(axis=0)
        slowing += brake * vehicle.friction_brake.deceleration * (size > _BELOW_ZERO * size.max())
    pull = (vehicle.mass * plant.mass_factor * GRAVITY * log.gradient() + plant.force_offset) / mass
    push = np.gradient(speed) + (log.heading * slowing + pull) * np.gradient(time)
    return np.asarray(push * log.heading if log.keeps_polarity else push)


def _best_signs(agreement: Floats, costs: Floats) -> Flags:
    """Where s is −1, such that Σ s·agreement, less the cost of each change of s, is greatest."""
    leads, lead = [], 0.0  # by how much the best way that ends positive leads the other
    for gain, cost in zip(agreement.tolist(), costs.tolist(), strict=True):
        lead = min(max(lead, -cost), cost) + 2 * gain
        leads.append(lead)
    negative, now = np.zeros(len(leads), bool), lead < 0
    for row in range(len(leads) - 1, 0, -1):
        negative[row] = now
        if abs(leads[row - 1]) > costs[row]:
            now = leads[row - 1] < 0
    negative[0] = now
    return negative


def _is_evident(negative: Flags, agreement: Floats, heat: Floats, flowing: Flags) -> bool:
    """Whether an ampere held back about as hard as it pushed. A hill or a load would do less."""
    back, forth = heat[negative & flowing].sum(), heat[~negative].sum()
    if not back > _LEAST_SHARE * heat.sum():
        return False
    held_back = -agreement[negative].sum() / heat[negative].sum()
    return bool(held_back * forth >= _LEAST_AGREEMENT * agreement[~negative].sum())
