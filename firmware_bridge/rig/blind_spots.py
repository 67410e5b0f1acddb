"""Completes the currents that a device shows only in part, or with no sign."""

import math
from collections.abc import Sequence
from dataclasses import replace

from drawbar.firmware_bridge.devices.description import Driven
from drawbar.firmware_bridge.devices.modbus_map import ModbusMap
from drawbar.firmware_bridge.drivers.base import ChannelReading, Readings, Setpoint


def completed(device: Driven, readings: Readings, asked: Sequence[Setpoint]) -> Readings:
    """`asked` are the setpoints that these readings answer."""
    sign = device.current_sign if isinstance(device, ModbusMap) else "polarity"
    if sign == "polarity" and not device.blind_duty:
        return readings
    channels, drawn = [], readings.line_current
    for channel, setpoint in zip(readings.channels, asked, strict=True):
        duty = channel.voltage / readings.line_voltage if readings.line_voltage > 0 else math.nan
        unseen = _unseen_share(duty, device.blind_duty) * setpoint.current
        channels.append(channel._replace(current=_signed(channel, setpoint, sign) + unseen))
        if unseen and not isinstance(device, ModbusMap):  # its driver sums what the channels show
            drawn += unseen * duty
    return replace(readings, channels=channels, line_current=drawn)


def _signed(channel: ChannelReading, asked: Setpoint, sign: str) -> float:
    if sign == "none":
        return math.copysign(channel.current, asked.current)
    return -channel.current if sign == "power" and channel.voltage < 0 else channel.current


def _unseen_share(duty: float, blind_duty: float) -> float:
    """The current that was asked stands in for this share of the reading.

    Dividing by the share that is seen would turn each step of the reading into amperes near zero
    duty. This way an error of the current still shows, only smaller, and the loop that trims the
    duty still settles where the true current is the one asked.
    """
    return 1.0 - abs(duty) / blind_duty if abs(duty) < blind_duty else 0.0
