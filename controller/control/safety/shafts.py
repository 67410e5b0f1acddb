"""Finds current that is held in a shaft that does not turn, whatever is being asked for.

With no speed sensor, a standing motor is a plain resistor: V/(R·i) = 1 + E/(R·i) keeps one value.
That value is 1 only if R is as told. Otherwise the error passes for a speed, and the speed loop
settles on a current that moves nothing. So the value is also learnt as the current first rises.
A device that is blind at a low duty shows little of the current just then, so it gives a bound.
"""

from math import isnan

from drawbar.controller.control.context import Estimate, Finding, Setup
from drawbar.controller.control.safety.trips import HELD_CURRENT
from drawbar.controller.signals import Command, Measurement

_HELD, _READABLE = 0.1, 0.08  # of max_current: more than an offset; and clear of a sensor's steps
_SMOOTHING = 0.3  # weight of one check in the means
_LEAST_RATIO, _TOLD_RATIO = 0.25, 1.4  # of V/(R·i) at rest: a poor guess of R; heat and leads
_MOST_RATIO = 3.0  # more than that is an e.m.f., however poor the guess
_SCATTER = 1.25  # of the ratio at rest, over the least that was seen
_GAINING = 1.12  # of the ratio: a shaft that gains this is starting
_BLIND_ERROR = 0.06  # A: such a device's steps of 0.1 A may add half of one, and noise a little
_BLIND_SCATTER = 1.15  # less, since its shaft has begun to turn by the time it shows enough
_AFTER_STALL = 1.0  # s beyond the drive's stall time, so that the plainer reason comes first
_HILL_START = 5.0  # of the stall time: against brakes, the effort may take that long to rise
_FORGETTING = 2.0  # s of the count that each second of turning takes back


class _Shaft:
    def __init__(self) -> None:
        self.current = self.emf = self.speed = self.held = self.reached = 0.0
        self.shown = self.expected = 0.0
        """The least that a blind device shows, and what it would of V/R."""
        self.most_ratio, self.has_turned = _MOST_RATIO, False
        """Of V/(R·i) at rest, by what has been seen."""


class ShaftWatch:
    def __init__(self, setup: Setup) -> None:
        self._setup, stall = setup, setup.traits.stall_time
        self._resistance = setup.vehicle.motor.resistance
        self._least = _HELD * setup.vehicle.motor.max_current
        self._readable = _READABLE * setup.vehicle.motor.max_current
        self._blind_duty = setup.capabilities.blind_duty
        braked = setup.vehicle.friction_brake is not None
        self._patience = _HILL_START * stall if braked else stall + _AFTER_STALL
        self._shafts = [_Shaft() for _ in range(setup.count)]

    def check(
        self, measured: Measurement, last: Command, estimate: Estimate, elapsed: float
    ) -> Finding | None:
        """`elapsed` is the time since the last check."""
        setup, sensed = self._setup, self._setup.senses_shafts
        for k in setup.working:
            shaft = self._shafts[k]
            speed = estimate.wheel_speed[k] if sensed else estimate.speed
            shaft.speed += (speed - shaft.speed) * _SMOOTHING
            shaft.current += (measured.current[k] - shaft.current) * _SMOOTHING
            emf = setup.machine.emf(measured, last, k)
            if sensed or estimate.ground_sensed or isnan(emf) or not self._resistance:
                stands = abs(shaft.speed) < setup.rest_speed
            else:
                shaft.emf += (emf - shaft.emf) * _SMOOTHING
                if self._blind_duty:
                    self._bound_ratio(shaft, measured, last.current[k], k)
                stands = self._is_a_resistor(shaft)
            if stands and abs(shaft.current) > self._least:
                shaft.held += elapsed
            else:
                shaft.held = max(shaft.held - _FORGETTING * elapsed, 0.0)
            if shaft.held >= self._patience:
                figures = f"motor {k + 1} has carried {shaft.current:.3g} A for {shaft.held:.0f} s"
                return HELD_CURRENT.broken(f"{figures}, and its shaft does not turn")
        return None

    def _bound_ratio(self, shaft: _Shaft, measured: Measurement, asked: float, k: int) -> None:
        """The reading is mostly the current that was asked, which would teach us the told R."""
        current, volts = measured.current[k], measured.voltage[k]
        if not (volts > 0.0 and measured.line_voltage > 0.0):
            return
        share = min(volts / (self._blind_duty * measured.line_voltage), 1.0)
        # The lesser of the two holds also for a model that sees all of its current.
        shown = min(current - (1.0 - share) * asked, share * current)
        least = min(shown - _BLIND_ERROR, shown / _BLIND_SCATTER)
        shaft.shown += (least - shaft.shown) * _SMOOTHING
        shaft.expected += (share * volts / self._resistance - shaft.expected) * _SMOOTHING
        if shaft.shown > 0.0:
            shaft.most_ratio = min(shaft.most_ratio, shaft.expected / shaft.shown)

    def _is_a_resistor(self, shaft: _Shaft) -> bool:
        """A ratio that grows begins the count anew."""
        drop = self._resistance * max(abs(shaft.current), self._readable)
        ratio = 1.0 + (shaft.emf if shaft.current >= 0.0 else -shaft.emf) / drop
        shaft.has_turned = shaft.has_turned or ratio > _MOST_RATIO
        if shaft.current > self._readable and not (shaft.has_turned or self._blind_duty):
            shaft.most_ratio = min(shaft.most_ratio, _SCATTER * ratio)
        if not shaft.held or ratio > _GAINING * shaft.reached:
            shaft.held, shaft.reached = 0.0, ratio
        return _LEAST_RATIO < ratio < max(_TOLD_RATIO, shaft.most_ratio)
