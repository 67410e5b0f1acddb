"""Completes the currents that a device shows only in part, or with no sign."""

import math
from collections.abc import Sequence
from dataclasses import replace

from drawbar.firmware_bridge.devices.modbus_map import ModbusMap
from drawbar.firmware_bridge.drivers.base import ChannelReading, Readings, Setpoint
from drawbar.firmware_bridge.rig.layout import Feed, Member

_VOTES = 5  # readings that settle whether this model is as blind as described
_TELLING_SHARE, _TELLING_CURRENT = 0.5, 0.1  # the most that is seen, and the least of max_current
_SHORTED = 0.5  # of R·i: with less voltage, it is the e.m.f. that would have to drive the current
_BRAKING_TIME, _FADING_TIME = 0.5, 1.0  # s for which a shorted shaft is believed to turn, and less


class BlindSpots:
    """Of one device."""

    def __init__(self, member: Member) -> None:
        device = self._device = member.device
        self._sign = device.current_sign if isinstance(device, ModbusMap) else "polarity"
        self._channels = [_LowDuty(feed) for feed in member.feeds]

    def completed(self, readings: Readings, asked: Sequence[Setpoint], now: float) -> Readings:
        """`asked` are the setpoints that these readings answer."""
        blind_volts = self._device.blind_duty * readings.line_voltage
        if self._sign == "polarity" and not blind_volts > 0:
            return readings
        channels, drawn = [], readings.line_current
        for low_duty, shown, setpoint in zip(self._channels, readings.channels, asked, strict=True):
            channel = shown._replace(current=self._signed(shown, setpoint))
            share = min(abs(channel.voltage) / blind_volts, 1.0) if blind_volts > 0 else 1.0
            unseen = low_duty.unseen(channel, setpoint.current, share, now)
            channels.append(channel._replace(current=channel.current + unseen))
            if not isinstance(self._device, ModbusMap):  # its driver sums what the channels show
                drawn += unseen * channel.voltage / readings.line_voltage
        return replace(readings, channels=channels, line_current=drawn)

    def _signed(self, channel: ChannelReading, asked: Setpoint) -> float:
        if self._sign == "none":
            return math.copysign(channel.current, asked.current)
        return (
            -channel.current if self._sign == "power" and channel.voltage < 0 else channel.current
        )


class _LowDuty:
    """The current that was asked stands in for the share of the reading that is not seen.

    Dividing by the share that is seen would turn each step of the reading into amperes near zero
    duty. This way an error of the current still shows, only smaller, and the loop that trims the
    duty still settles where the true current is the one asked.
    """

    def __init__(self, feed: Feed) -> None:
        self._feed, self._shorted_since = feed, math.inf
        self._votes: list[bool] = []

    def unseen(self, channel: ChannelReading, asked: float, share: float, now: float) -> float:
        believed = self._believed(channel, asked, now)
        if not asked or share >= 1.0 or self._sees_all(channel, share):
            return 0.0
        return (1.0 - share) * asked * believed

    def _sees_all(self, channel: ChannelReading, share: float) -> bool:
        """Some models of a family have sensors in the motor's leads. That shows at the start,
        while the current is still near V/R: `shown` is then nearer 1 than `share`.

        The current that was asked is no yardstick, since the loop makes any reading agree with it.
        """
        feed, votes = self._feed, self._votes
        least = _TELLING_CURRENT * feed.max_current * feed.resistance
        if len(votes) < _VOTES and share < _TELLING_SHARE and abs(channel.voltage) > least:
            shown = channel.current * feed.resistance / channel.voltage
            votes.append(shown * abs(shown) > share)
        return 2 * sum(votes) > len(votes)

    def _believed(self, channel: ChannelReading, asked: float, now: float) -> float:
        """A shorted motor soon stands. With no speed sensor, a braking current that was still
        believed would pass for an e.m.f., and so for a speed that needs more braking."""
        shorted = abs(channel.voltage) < _SHORTED * self._feed.resistance * abs(asked)
        if not (shorted and math.isnan(channel.speed)):
            self._shorted_since = math.inf
            return 1.0
        self._shorted_since = min(self._shorted_since, now)
        return min(max(1.0 - (now - self._shorted_since - _BRAKING_TIME) / _FADING_TIME, 0.0), 1.0)
