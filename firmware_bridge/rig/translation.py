"""Between the controller's motors and contactors and the devices' channels and relays."""

import math

from drawbar.controller.signals import NAN, Command, Measurement
from drawbar.firmware_bridge.drivers.base import Readings, Setpoint
from drawbar.firmware_bridge.rig.induction import most_torque, resolved
from drawbar.firmware_bridge.rig.layout import Feed, Layout, Member

_HEADROOM = 0.1  # of the rated voltage


def setpoints_for(
    member: Member, command: Command, last: Measurement, gain: float = 0.0
) -> list[Setpoint]:
    """Within the windings' limits and the device's quadrants, whatever is asked.

    `gain` is the share of its top speed that a motor may gain before it is next measured.
    """
    if not command.enable:
        return [Setpoint()] * len(member.feeds)
    quadrants = member.capabilities.quadrants
    return [
        _for_field(feed, command)
        if feed.is_field
        else _for_motor(feed, command, last, quadrants, gain)
        for feed in member.feeds
    ]


def _within(value: float, highest: float, signed: bool) -> float:
    lowest = -highest if signed else 0.0
    return min(max(value, lowest), highest) if math.isfinite(value) else 0.0


def _for_field(feed: Feed, command: Command) -> Setpoint:
    current = _within(command.field_current[feed.motor], feed.max_current, False)
    return Setpoint(current, current * feed.resistance, feed.max_voltage if current else 0.0)


def _for_motor(
    feed: Feed, command: Command, last: Measurement, quadrants: int, gain: float
) -> Setpoint:
    k = feed.motor
    if feed.induction:
        most = most_torque(feed.induction)
        return Setpoint(torque=_within(command.torque[k], most, quadrants > 1))
    current = _within(command.current[k], feed.max_current, quadrants > 1)
    voltage = _within(command.voltage[k], feed.max_voltage, quadrants > 2)
    # Just above what the current needs: a supply that is left on then holds the motor near its
    # present speed, where a fixed ceiling would run it up to full speed.
    present = last.voltage[k] + feed.series_resistance * current
    wanted = present + feed.resistance * (current - last.current[k])
    needed = max(abs(wanted), abs(present)) if quadrants > 2 else max(wanted, present)
    headroom = max(_HEADROOM, gain * abs(current) / feed.max_current) * feed.rated_voltage
    ceiling = needed + headroom if math.isfinite(needed) else feed.max_voltage
    field_current = _within(command.field_current[k], math.inf, False)
    return Setpoint(current, voltage, _within(ceiling, feed.max_voltage, False), field_current)


def _contactors(layout: Layout, readings: list[Readings]) -> int:
    return sum(
        bit
        for member, reading in zip(layout.members, readings, strict=True)
        for bit, is_closed in zip(member.contactor_bits, reading.relays, strict=True)
        if is_closed
    )


def measurement_from(layout: Layout, readings: list[Readings]) -> Measurement:
    vehicle = layout.vehicle
    count = vehicle.motor_count
    current, voltage = [0.0] * count, [0.0] * count  # a motor that is cut out has no device
    field, speed, temperature = ([NAN] * count for _ in range(3))
    line_voltages, line_currents, contactors = [], [], _contactors(layout, readings)
    field_sign = -1.0 if contactors & layout.fields_turned else 1.0
    for member, reading in zip(layout.members, readings, strict=True):
        for feed, read in zip(member.feeds, reading.channels, strict=True):
            k, channel = feed.motor, resolved(feed.induction, read) if feed.induction else read
            if feed.is_field:
                field[k] = channel.current
                continue
            current[k], voltage[k] = channel.current, channel.voltage
            if member.device.drives and layout.capabilities.contactors:
                # Where it works contactors, the controller expects the armature's own voltage.
                voltage[k] -= feed.series_resistance * channel.current
            speed[k], temperature[k] = channel.speed, channel.temperature
            if not math.isnan(channel.field_current):
                field[k] = channel.field_current
            elif vehicle.motor.kind == "series":
                field[k] = field_sign * channel.current
        if any(not feed.is_field for feed in member.feeds):
            line_voltages.append(reading.line_voltage)
            line_currents.append(reading.line_current)
    for k in set(range(count)) - set(vehicle.working_motors):
        speed[k] = speed[vehicle.working_motors[0]]
    known = [value for value in line_voltages if not math.isnan(value)]
    nominal = vehicle.supply.voltage
    line_voltage = max(known, key=lambda value: abs(value - nominal), default=nominal)
    return Measurement(
        0.0,
        line_voltage,
        sum(line_currents),
        current,
        field,
        voltage,
        speed,
        temperature,
        contactors=contactors,
    )
