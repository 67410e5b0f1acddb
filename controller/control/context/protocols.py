"""All that the other stages know of a drive and of its motors.

A new drive is a class that meets `Drive`, and a line in `drives/catalogue.py`.
"""

from dataclasses import dataclass
from typing import ClassVar, Protocol

from drawbar.controller.control.context.records import Electric, Grip, Situation
from drawbar.controller.signals import Command, Measurement


@dataclass(frozen=True, slots=True)
class DriveTraits:
    """How a drive answers. Lengths and speeds are for a full-size vehicle.

    The speeds at which it can brake depend on the vehicle too, and are in the envelope.
    """

    speed_band: float
    """Either way of its target, within which it holds a speed by swinging, m/s; or zero."""
    power_gain: float
    """The fastest speed loop that it can follow under power, 1/s."""
    load_bandwidth: float
    """Of the load's estimate over the speed loop's, so that its ripple is not taken for load."""
    balances_load: bool
    """It can give just the effort that holds the vehicle at rest on a hill."""
    stopping_tolerance: float
    """How far short of the mark counts as there, m."""
    approach_time: float
    """That it is given for the last metres, s."""
    stall_time: float
    """Within which it must have moved the vehicle, s."""
    holds_axle_back: bool
    """It can limit one axle's effort finely, and within a few ticks."""
    regulates_current: bool
    """Its currents are setpoints that a converter follows, and not just predictions."""


class Machine(Protocol):
    """A kind of motor, as its sensors show it. `k` is a motor's index, `last` the last command."""

    rated_flux: float
    most_torque: float
    most_field: float
    """The current that its exciter may be asked for."""
    field_rise_time: float
    """Of a field that has its own supply, s."""

    def read(self, measured: Measurement, last: Command) -> tuple[list[float], list[float]]:
        """Each motor's flux, V·s/rad, and its torque."""

    def emf(self, measured: Measurement, last: Command, k: int) -> float:
        """What the terminals make of flux times speed; NaN if they cannot tell."""

    def is_steady(self, change: float, interval: float) -> bool:
        """Whether the current changes so slowly that the e.m.f. can be believed."""

    def infer_speed(
        self, measured: Measurement, last: Command, k: int, flux: float, guess: float
    ) -> float:
        """The shaft's speed with no sensor: the guess, moved as far as the terminals justify."""

    def lacks_field(self, measured: Measurement, last: Command, k: int) -> bool:
        """Whether a field that has its own supply carries far less than was asked."""

    def is_dead(self, measured: Measurement, margin: float = 1.0) -> bool:
        """Whether no motor carries more than `margin` times what a sensor may read of nothing."""


class Drive(Protocol):
    """Turns efforts into setpoints and contactors. It is built from the `Setup`."""

    traits: ClassVar[DriveTraits]
    electric: Electric
    """Its record, as the last step left it."""
    least_line_voltage: float
    """Below which the supply has failed, V."""

    def step(self, now: Situation) -> Electric:
        """Give the efforts, or switch off in order if they say so."""

    def may_miss_current(self, measured: Measurement, last: Command, grip: Grip, k: int) -> bool:
        """Whether motor k has a sound reason to carry another current than was asked."""

    def half_switched(self, measured: Measurement) -> str | None:
        """Names a contactor that is late, if that could explain a surge of current or voltage."""
