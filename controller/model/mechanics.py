"""Forces at the rims: F = Me·a + M·g·sin θ + R(v), and the most that the drive can give."""

from functools import lru_cache
from math import inf

from drawbar.controller.descriptions import GRAVITY, Vehicle
from drawbar.controller.model.envelope import Envelope
from drawbar.controller.model.induction_envelope import InductionEnvelope

_TYRE_ADHESION = 0.7
# Creep per unit of force over weight: between dry and wet rail, and a tyre's usual slip stiffness.
_CREEP = {"rail": 0.02, "tyre": 0.1, "rigid": 0.0}
_SOILED_CREEP = _CREEP | {"rail": 0.05}  # the film on a rail is soft; a tyre's creep is its own


class Mechanics:
    def __init__(self, vehicle: Vehicle) -> None:
        self.vehicle = vehicle
        wheels, motor, count = vehicle.wheels, vehicle.motor, vehicle.motor_count
        radius, per_rim = wheels.diameter / 2, vehicle.motor_per_rim
        self.wheel_mass = wheels.inertia / radius**2 + motor.inertia * per_rim**2
        """One wheelset and its rotor, as a mass at the rim."""
        rotating = count * self.wheel_mass + wheels.trailing_axles * wheels.inertia / radius**2
        if vehicle.rotating_allowance is not None:
            rotating = vehicle.rotating_allowance * vehicle.mass
        self.effective_mass = vehicle.mass + rotating
        self.weight = vehicle.mass * GRAVITY
        self.axle_weight = vehicle.adhesive_mass * GRAVITY / count
        self.driving_gain = per_rim * vehicle.gear.efficiency
        """Rim force per motor torque when driving; the gear's loss helps when braking."""
        self.braking_gain = per_rim / vehicle.gear.efficiency
        drag = vehicle.resistance
        self._a = drag.per_mass * vehicle.mass + drag.a + count * motor.friction_torque * per_rim
        self._b = drag.b + count * motor.viscous_friction * per_rim**2
        self._c = drag.c
        brake = vehicle.friction_brake
        self.friction_brake = brake.deceleration * self.effective_mass if brake else 0.0
        self._contact, self.creep = wheels.contact, _CREEP[wheels.contact]
        self.soiled_creep = _SOILED_CREEP[wheels.contact]
        self._axles = len(vehicle.working_motors)
        self._envelope: Envelope | InductionEnvelope | None = None

    def resistance(self, speed: float) -> float:
        return self._a + (self._b + self._c * speed) * speed

    def adhesion_coefficient(self, speed: float) -> float:
        """What can be counted on when dry: Curtius and Kniffler's figure for rail."""
        if self._contact == "rail":
            return 0.161 + 7.5 / (3.6 * abs(speed) + 44.0)
        return _TYRE_ADHESION if self._contact == "tyre" else inf

    def adhesion_limit(self, speed: float) -> float:
        """Of all working axles together."""
        return self.adhesion_coefficient(speed) * self.axle_weight * self._axles

    @property
    def envelope(self) -> Envelope | InductionEnvelope:
        if self._envelope is None:
            self._envelope = _envelope_of(self.vehicle, self.driving_gain, self.braking_gain)
        return self._envelope

    def max_effort(self, speed: float) -> float:
        return min(self.envelope.traction.at(speed), self.adhesion_limit(speed))

    def max_electric_brake(self, speed: float) -> float:
        return min(self.envelope.braking.at(speed), self.adhesion_limit(speed))


@lru_cache(maxsize=8)
def _envelope_of(vehicle: Vehicle, driving: float, braking: float) -> Envelope | InductionEnvelope:
    """Its tables are slow to fill, and the checks, the planner and the law each ask for them."""
    kind = InductionEnvelope if vehicle.is_induction else Envelope
    return kind(vehicle, driving, braking)
