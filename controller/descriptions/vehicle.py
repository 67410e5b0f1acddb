"""The train, or the bench rig that stands for one."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from drawbar.controller.descriptions.drive import Drive, mismatch
from drawbar.controller.descriptions.induction import (
    InductionMotor,
)
from drawbar.controller.descriptions.motor import Motor
from drawbar.controller.descriptions.quantities import (
    Acceleration,
    Description,
    Duration,
    Factor,
    Force,
    ForceOrZero,
    Fraction,
    Inertia,
    Jerk,
    Length,
    Mass,
    Position,
    Power,
    SpecificForce,
    Speed,
    SpeedOrZero,
    Time,
    Unit,
)
from drawbar.controller.descriptions.supply import Supply
from drawbar.controller.errors import InputError

MAX_MOTORS = 12
MAX_FRICTION_POINTS = 16
MAX_DEAD_TIME = 10.0  # s
_LEAST_STARTING_CURRENT = 0.005  # of max_current: too little to turn a wheel on leaves


class RunningResistance(Description):
    """R = per_mass·M + a + b·v + c·v²."""

    per_mass: SpecificForce = 0.0
    """Resistance per tonne."""
    a: ForceOrZero = 0.0
    b: Annotated[float, Unit("N*s/m", "20 N*s/m", "not_negative")] = 0.0
    c: Annotated[float, Unit("N*s^2/m^2", "4 N*s^2/m^2", "not_negative")] = 0.0


class Gear(Description):
    ratio: Factor = 1.0
    """Motor speed over wheel speed."""
    efficiency: Annotated[Fraction, Field(gt=0)] = 1.0


class Wheels(Description):
    """The driven wheelsets, one to a motor."""

    diameter: Length
    inertia: Inertia = 0.0
    """Of one wheelset, or of the flywheel."""
    contact: Literal["rail", "tyre", "rigid"] = "rail"
    """`rigid` is a bench shaft: it cannot slip."""
    coupled: Annotated[int, Field(ge=1, le=8)] = 1
    """How many wheelsets each motor drives through rods. `inertia` is then of them all."""
    trailing_axles: Annotated[int, Field(ge=0)] = 0
    """Undriven wheelsets of the same size; they add inertia."""
    base: Position = 0.0
    """From the first driven axle to the last."""
    coupler_height: Position = 0.0
    """Above the rail: the lever that moves weight between the axles."""


class FrictionBrake(Description):
    deceleration: Acceleration
    """What a full application gives on the level, where the grip allows."""
    lag: Duration = 0.15
    """Time constant from command to force."""
    release_lag: Duration | None = None
    """The same while the force falls, as an air brake's does more slowly. Default: `lag`."""
    dead_time: Annotated[Time, Field(le=MAX_DEAD_TIME)] = 0.0
    """From a command until the force begins to move."""
    friction_curve: Annotated[
        tuple[tuple[SpeedOrZero, Factor], ...], Field(max_length=MAX_FRICTION_POINTS)
    ] = ()
    """Pairs of speed and a factor on the force: linear between, level beyond. Default: 1."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if any(b[0] <= a[0] for a, b in pairwise(self.friction_curve)):
            raise ValueError("friction_curve: list the points by rising speed, each speed once")
        return self

    def friction_at(self, speed: float) -> float:
        """The factor on the brake's force at this speed, m/s, in either direction."""
        points, speed = self.friction_curve, abs(speed)
        if not points:
            return 1.0
        for (slow, first), (fast, second) in pairwise(points):
            if speed < fast:
                return first + (second - first) * max(speed - slow, 0.0) / (fast - slow)
        return points[-1][1]


class Vehicle(Description):
    name: str = "vehicle"
    description: str = ""
    mass: Mass
    """The whole train, loaded."""
    driven_mass: Mass | None = None
    """The part that rests on driven axles. Default: all."""
    rotating_allowance: Fraction | None = None
    """Effective mass over mass, less one. Default: from the wheels' and rotors' inertia."""
    length: Position = 0.0
    """It feels the mean gradient under it, and a speed limit holds until the rear has left it."""
    max_speed: Speed
    max_acceleration: Acceleration
    """The controller never asks for more."""
    max_deceleration: Acceleration
    """In service braking."""
    max_jerk: Jerk = 1.0
    max_effort: Force | None = None
    """At the rims. Default: what max_current gives."""
    max_power: Power | None = None
    """At the rims. Default: what the supply's voltage gives."""
    resistance: RunningResistance = RunningResistance()
    """Running resistance."""
    motor_count: Annotated[int, Field(ge=1, le=MAX_MOTORS)]
    """One to a driven axle."""
    motor: Annotated[Motor | InductionMotor, Field(discriminator="kind")]
    gear: Gear = Gear()
    wheels: Wheels
    friction_brake: FrictionBrake | None = None
    """Default: none, as on a bench."""
    sander_delay: Time | None = None
    """From the command until sand is under the wheels. Default: no sanders."""
    drive: Drive = Drive()
    supply: Supply

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.adhesive_mass > self.mass:
            raise ValueError("driven_mass is above mass; lower it or leave it out")
        if any(number > self.motor_count for number in self.drive.cut_out):
            raise ValueError(f"drive.cut_out must name motors from 1 to {self.motor_count}")
        if not self.working_motors:
            raise ValueError("drive.cut_out leaves no motor; keep at least one")
        if self.wheels.contact != "rigid" and not (self.wheels.inertia or self.motor.inertia):
            raise ValueError("wheels that can slip need an inertia; give wheels.inertia")
        if self.max_speed * self.motor_per_rim > self.motor.max_speed * 1.001:
            factor, unit = (1.0, "m/s") if self.wheels.contact == "rigid" else (3.6, "km/h")
            limit = f"{factor * self.motor.max_speed / self.motor_per_rim:.4g} {unit}"
            raise ValueError(f"max_speed overspeeds the motors; write {limit} or less")
        if problem := mismatch(self.motor, self.drive, self.supply, self.motor_count):
            raise ValueError(problem)
        return self

    @property
    def is_induction(self) -> bool:
        return isinstance(self.motor, InductionMotor)

    @property
    def commutator_motor(self) -> Motor:
        """The motor, for what works only with a commutator."""
        if not isinstance(self.motor, Motor):
            raise InputError(
                f"this needs a DC or series motor, and {self.name} has induction motors"
            )
        return self.motor

    @property
    def induction_motor(self) -> InductionMotor:
        assert isinstance(self.motor, InductionMotor)
        return self.motor

    def within_rating(self, force: float, speed: float) -> float:
        """A force at the rims, cut to max_effort and max_power."""
        most_effort, most_power = self.max_effort or force, self.max_power or force * 1e9
        return min(force, most_effort, most_power / max(speed, 1e-9))

    @property
    def adhesive_mass(self) -> float:
        return self.driven_mass or self.mass

    @property
    def working_motors(self) -> list[int]:
        """Indices, from 0, of the motors that are not cut out."""
        return [k for k in range(self.motor_count) if k + 1 not in self.drive.cut_out]

    @property
    def motor_per_rim(self) -> float:
        """Motor speed over rim speed, rad/m."""
        return 2 * self.gear.ratio / self.wheels.diameter

    @property
    def rated_power(self) -> float:
        """Electrical rating of all motors, W."""
        return self.motor_count * self.motor.apparent_power

    @property
    def most_line_current(self) -> float:
        """Of all motors together, as the DC current that has the same power at their voltage."""
        return self.motor_count * self.motor.max_current * (3**0.5 if self.is_induction else 1)

    @property
    def rheostat_range(self) -> float:
        """The rotor circuit's most resistance over its least; at x it is RR·range^(1 - x)."""
        motor = self.induction_motor
        designed = self.supply.voltage / 3**0.5 / (_LEAST_STARTING_CURRENT * motor.max_current)
        return 1 + (self.drive.rheostat.resistance or designed) / motor.circuit.rotor

    @property
    def resistor_power(self) -> float:
        return self.drive.resistors.continuous_power or 0.3 * self.rated_power
