"""The edge at which backwards becomes forwards.

Inside the control law, speeds and efforts are positive in the direction of travel. So the readings
are turned round as they come in while the vehicle runs backwards, and the command as it goes out.
"""

from dataclasses import replace

from drawbar.controller.circuits.reversing import Reversing
from drawbar.controller.control.context import min_of
from drawbar.controller.signals import Command, Measurement


def _negated(values: list[float]) -> list[float]:
    return [0.0 - value for value in values]


class Mirror:
    def __init__(self, way: Reversing) -> None:
        self._way, self._signed = way, False

    def inward(self, measured: Measurement, heading: int) -> Measurement:
        """A toothed wheel, which has never read below zero, counts the same either way."""
        self._signed = self._signed or min_of(measured.motor_speed) < 0.0
        if heading > 0:
            return measured
        seen = replace(measured, ground_speed=0.0 - measured.ground_speed)
        if self._signed:
            seen.motor_speed = _negated(seen.motor_speed)
        if self._way is Reversing.POLARITY:
            seen.current, seen.voltage = _negated(seen.current), _negated(seen.voltage)
        elif self._way is Reversing.FIELDS:
            seen.field_current = _negated(seen.field_current)
        return seen

    def outward(self, command: Command, heading: int) -> Command:
        """Torques are signed along the route, however they are made."""
        if heading > 0:
            return command
        sent = replace(command, torque=_negated(command.torque))
        if self._way is Reversing.POLARITY:
            sent.current, sent.voltage = _negated(sent.current), _negated(sent.voltage)
        return sent
