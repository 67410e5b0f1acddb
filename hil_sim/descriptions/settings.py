"""The plant's truth, where it differs from what the controller is told."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from drawbar.controller.descriptions import (
    GRAVITY,
    Description,
    Duration,
    Factor,
    FactorOrZero,
    Fraction,
    Gradient,
    Position,
    SpeedOrZero,
    Temperature,
    Time,
    Unit,
)
from drawbar.controller.descriptions.vehicle import Vehicle
from drawbar.hil_sim.descriptions.rails import NamedOrOwn, RailPatch, rail_form
from drawbar.hil_sim.descriptions.true_vehicle import DifferenceError, TrueVehicle, true_vehicle


class ReceptivityPatch(Description):
    """What the line takes from `start` to the next patch; all of it before the first."""

    start: Position
    receptivity: Fraction


class Sensors(Description):
    noise: FactorOrZero = 1.0
    """Over the standard noise of each sensor."""
    quantisation: FactorOrZero = 1.0
    """Over the standard resolution of each sensor."""
    delay: Annotated[Time, Field(le=0.2)] = 0.002
    """The age of every reading."""
    motor_speed: bool = True
    """False leaves the motors without speed sensors, so that the e.m.f. must tell."""
    speed_pulses: Annotated[int, Field(ge=1, le=100_000)] | None = None
    """Teeth on each motor shaft's speed wheel. Default: a sensor that reads the speed itself."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.speed_pulses and not self.motor_speed:
            raise ValueError("speed_pulses needs the sensors that motor_speed takes away; keep one")
        return self


class Logger(Description):
    """How a table that `replay` reads was recorded. A run does not use this."""

    full_duty: Factor | None = None
    """What the duty column reads at 100 %, such as 255. Default: worked out from the log."""
    dead_band: Annotated[Fraction, Field(le=0.9)] = 0.0
    """The duty up to which the bridge gives no voltage."""
    speed_delay: Time = 0.0
    """By how much the logged speed is late."""
    speed_filter: Time = 0.0
    """The time constant of a first-order filter on the logged speed."""
    speed_average: Time = 0.0
    """The length of a moving average on the logged speed."""
    current_filter: Time = 0.0
    """The time constant of a first-order filter on the logged motor current."""
    current_sign: Literal["auto", "signed", "unsigned"] = "auto"
    """Whether the logged motor current has its sign. `auto` tells from the log."""


class Torsion(Description):
    """Each motor's rotor swings against its wheelset."""

    frequency: Annotated[float, Unit("Hz", "25 Hz"), Field(ge=1, le=1000)]
    """Undamped, with the wheels off the rail."""
    damping: Annotated[float, Unit("1", "2 %", "fraction")] = 0.02
    """Of that swing, over critical damping."""


def _one_or_patches(value: object) -> str:
    return "patches" if isinstance(value, list | tuple) else "one"


class PlantSettings(Description):
    seed: Annotated[int, Field(ge=0)] = 1
    """Of the sensors' noise."""
    vehicle: TrueVehicle | None = None
    """As they truly are. The controller is not told; see [Models](models.md#the-true-vehicle)."""
    mass_factor: Factor = 1.0
    """On the vehicle's mass."""
    resistance_factor: FactorOrZero = 1.0
    """On the running resistance."""
    motor_resistance_factor: Factor = 1.0
    """On the windings' resistance."""
    flux_factor: Factor = 1.0
    """On every motor's flux; for induction motors, on the magnetising inductance."""
    flux_spread: tuple[Factor, ...] = ()
    """A further factor on the flux of each motor, from the front."""
    gradient: Gradient = 0.0
    """Added to the route's, everywhere."""
    force_offset: Annotated[float, Unit("N", "-3 N", "any")] = 0.0
    """A constant force against forward motion. It acts, and is logged, as a gradient."""
    wheel_wear: tuple[Annotated[Fraction, Field(le=0.2)], ...] = ()
    """Loss of diameter of each driven axle, from the front."""
    torsion: Torsion | None = None
    """Default: rigid axles."""
    rail: Annotated[
        NamedOrOwn | Annotated[tuple[RailPatch, ...], Tag("patches")], Discriminator(rail_form)
    ] = "dry"
    receptivity: Annotated[
        Annotated[Fraction, Tag("one")] | Annotated[tuple[ReceptivityPatch, ...], Tag("patches")],
        Discriminator(_one_or_patches),
    ] = 1.0
    """The current that a DC line takes back, over the most that the motors can return."""
    charge: Fraction = 0.8
    """Of a battery, at the start."""
    motor_temperature: Temperature = 20.0
    """At the start."""
    resistor_temperature: Temperature = 20.0
    """At the start."""
    initial_speed: SpeedOrZero | None = None
    """Default: the profile's first speed. It is backwards if that is."""
    sensors: Sensors = Sensors()
    logger: Logger = Logger()
    step: Annotated[Duration, Field(ge=1e-6, le=0.01)] | None = None
    """Longest integration step. Default: from the machine's time constants, 2 ms at most."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key in ("rail", "receptivity"):
            patches = getattr(self, key)
            if isinstance(patches, tuple) and any(b.start <= a.start for a, b in pairwise(patches)):
                raise ValueError(f"{key}: list the patches by rising start")
        return self

    def added_gradient(self, true: Vehicle) -> float:
        """`gradient`, with the slope that pulls as hard as `force_offset`."""
        return self.gradient + self.force_offset / (true.mass * self.mass_factor * GRAVITY)

    def true_vehicle(self, told: Vehicle) -> Vehicle:
        """With `vehicle` laid over it. The factors and the wear act on top, and are not in it."""
        true = true_vehicle(told, self.vehicle)
        if self.torsion and not (true.motor.inertia and true.wheels.inertia):
            cure = "give the vehicle a motor.inertia and a wheels.inertia above zero"
            raise DifferenceError(("torsion",), f"it takes two masses to swing; {cure}")
        if self.flux_spread and told.is_induction:
            problem = "induction motors take their flux from what feeds them; remove it"
            raise DifferenceError(("flux_spread",), problem)
        return true
