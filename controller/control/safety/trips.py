"""Everything that trips the drive, as a table. The manual's tables and the tests derive from it.

A `Limit` is one signal against one threshold. A `Rule` is a contradiction between several, which
the watch that names it looks for.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import inf, nextafter
from operator import neg, pos
from typing import Any

from drawbar.controller.control.context import Finding
from drawbar.controller.descriptions import Battery, Vehicle

OVERSPEED = 1.1  # of max_speed, the vehicle's or the motor's
_EMPTY = nextafter(0.01, 1.0)  # of a battery's charge; 1 % itself counts


@dataclass(frozen=True, eq=False)
class Rule:
    code: str
    when: str
    """In the manual's words."""
    seconds: float = 0.0
    ticks: int = 0
    """It trips once it has held for `seconds` and `ticks` together."""

    def time(self, period: float) -> float:
        """For which it must hold, s."""
        return self.seconds + self.ticks * period

    def broken(self, reason: str) -> Finding:
        """The trip, with what was seen."""
        return self.code, reason


@dataclass(frozen=True, eq=False, kw_only=True)
class Limit(Rule):
    signal: str
    """A field of `Measurement`. Speeds and motor temperatures are the controller's best values."""
    threshold: Callable[[Vehicle], float]
    reason: str
    """With {n} for the motor's number, {value}, the same as {km_h}, and {limit}."""
    side: Callable[[float], Any] = pos
    """It is passed if side(value) > side(threshold): `pos` above, `neg` below, `abs` either way."""
    every_tick: bool = False


def _battery_current(vehicle: Vehicle) -> float:
    supply, over = vehicle.supply, vehicle.motor.overcurrent_trip
    return over * supply.max_discharge_current if isinstance(supply, Battery) else inf


LIMITS = {
    "motor current": Limit(
        "overcurrent",
        "Beyond `overcurrent_trip` times `max_current`, either way",
        signal="current",
        threshold=lambda vehicle: vehicle.motor.max_current * vehicle.motor.overcurrent_trip,
        reason="motor {n} carries {value:.4g} A; the limit is {limit:.4g} A",
        side=abs,
        every_tick=True,
    ),
    "high line": Limit(
        "overvoltage",
        "Above the supply's `max_voltage`",
        signal="line_voltage",
        threshold=lambda vehicle: vehicle.supply.highest,
        reason="the line is at {value:.4g} V; the limit is {limit:.4g} V",
        every_tick=True,
    ),
    "motor heat": Limit(
        "overtemperature",
        "Above the motor's `max_temperature`. With no sensor, a thermal model stands in",
        signal="temperature",
        threshold=lambda vehicle: vehicle.motor.max_temperature,
        reason="motor {n} is at {value:.0f} °C",
    ),
    "resistor heat": Limit(
        "overtemperature",
        "Above the resistors' `max_temperature`",
        signal="resistor_temperature",
        threshold=lambda vehicle: vehicle.drive.resistors.max_temperature,
        reason="the resistors are at {value:.0f} °C",
    ),
    "low line": Limit(
        "undervoltage",
        "Below the supply's `min_voltage`, unless the drive sets that voltage or rides through",
        seconds=0.1,
        signal="line_voltage",
        threshold=lambda vehicle: vehicle.supply.lowest,
        reason="the line is at {value:.4g} V; the limit is {limit:.4g} V. To wait out a gap in it, "
        "set control.ride_through",
        side=neg,
    ),
    "motor voltage": Limit(
        "overvoltage",
        "Beyond the motor's `max_voltage`, either way",
        seconds=0.1,
        signal="voltage",
        threshold=lambda vehicle: vehicle.motor.voltage_limit,
        reason="a motor has {value:.4g} V; the limit is {limit:.4g} V",
        side=abs,
    ),
    "speed": Limit(
        "overspeed",
        "10 % above the vehicle's `max_speed`",
        signal="ground_speed",
        threshold=lambda vehicle: OVERSPEED * vehicle.max_speed,
        reason="the speed is {km_h:.1f} km/h",
        side=abs,
    ),
    "motor speed": Limit(
        "overspeed",
        "10 % above the motor's `max_speed`",
        signal="motor_speed",
        threshold=lambda vehicle: OVERSPEED * vehicle.motor.max_speed,
        reason="motor {n} turns at {value:.0f} rad/s",
        side=abs,
    ),
    "battery charge": Limit(
        "battery",
        "Down to 1 %",
        signal="charge",
        threshold=lambda vehicle: _EMPTY if isinstance(vehicle.supply, Battery) else -inf,
        reason="the battery is empty",
        side=neg,
    ),
    "battery current": Limit(
        "battery",
        "Above `overcurrent_trip` times `max_discharge_current`",
        seconds=0.2,
        signal="line_current",
        threshold=_battery_current,
        reason="the battery gives {value:.4g} A",
    ),
}

NO_NUMBER = Rule("implausible", "A voltage, current or speed reading is not a number")
STALE = Rule("stale", "No fresh readings, for three ticks at least", 0.1)
OVERRUN = Rule("overrun", "The loop has missed too many ticks")
CONVERTER = Rule("converter", "The converter has latched off")
FROZEN = Rule("frozen", "The readings ignore a changed command", 0.6, 6)
FIELD_CURRENT = Rule("field_loss", "A field's current stays low, beyond its time constant", 0.3, 3)
EMF = Rule("implausible", "A motor's e.m.f. disagrees with its speed and field", 0.3, 3)
EMF_SPEED = replace(
    EMF, code="speed_sensor", when="The same, and its speed is reversed, zero or alone"
)
EMF_FIELD = replace(EMF, code="field_loss", when="The same, and the e.m.f. has collapsed")
CURRENT = Rule("current", "A motor's current is far from what was asked", 0.9, 9)
UNPOWERED = Rule("current", "A bench motor with no speed sensor seems to run with no current")
SHAFT_SENSOR = Rule("speed_sensor", "A shaft's speed leaps beyond what its forces allow, or sticks")
GROUND_LEAP = Rule("speed_sensor", "The ground speed leaps while no wheel does")
GROUND_STUCK = Rule("speed_sensor", "The ground speed stands while every wheel's changes", 1.0)
WHEEL_SPEED = Rule("speed_sensor", "A wheel seems to slip with no force on it, or against it", 1.5)
ROLLBACK = Rule("rollback", "The vehicle runs against its direction of travel", 0.6, 6)
STALL = Rule(
    "stall",
    "The vehicle does not move under power, or in a dead section, for 6 s; with notches, 12 s",
)
HELD_CURRENT = Rule(
    "stall",
    "A shaft stands with over 10 % of `max_current`: for 1 s longer than that, or with a friction "
    "brake five times as long",
)
NO_HEADWAY = Rule("stall", "It gains less than 1 m under power, as on a slippery hill", 40.0)
WEAK_BRAKE = Rule("brake", "Full friction, or the holding brake, does not slow the vehicle", 2.0)
RUNAWAY = Rule("brake", "The wheels slide, and the vehicle does not slow", 10.0)
FAILED_STOP = Rule("brake", "An emergency stop has had its time, and the vehicle still moves")
SUPPLY_LOST = Rule("undervoltage", "The supply is lost for longer than `control.ride_through`")
SUPPLY_FAILING = Rule("undervoltage", "It keeps coming and going, beyond that time", 20.0)
NO_TURN = Rule("contactor", "The current does not die for a reversal, or the reverser is late", 5.0)
REVERSER = Rule(
    "contactor", "The reverser is not where it was put; under way or under current, at once", 0.1, 3
)
CONTACTOR = Rule("contactor", "One did not open or close in time; the reason names it")
INTERLOCK = Rule(
    "interlock", "A stage asked for a forbidden set of contactors, or to reverse under way"
)
INTERNAL = Rule("internal", "A stage gave a setpoint that is not a number")

RULES = tuple(rule for rule in globals().values() if isinstance(rule, Rule))
