"""Checks what a user's controller returns, and takes a copy that the controller cannot change."""

from math import isfinite
from numbers import Integral
from reprlib import repr as short
from typing import Any

from drawbar.controller.descriptions import Topology
from drawbar.controller.signals import Command, signals_of

_SIGNALS = tuple(signals_of(Command))


def checked(given: Any, motor_count: int, topology: Topology) -> Command:
    """Raises ValueError, with what is wrong and the cure."""
    if not isinstance(given, Command):
        cure = f"return a drawbar.Command, such as Command.safe({motor_count})"
        raise ValueError(f"returned {short(given)}; {cure}")
    values: list[Any] = []
    for name, signal in _SIGNALS:
        value = getattr(given, name)
        try:
            if signal.per_motor:
                need = f"a list of {motor_count} finite numbers, one for each motor"
                values.append(_numbers(value, motor_count))
            elif signal.scale == "bits":
                need = f"a whole number, with a bit for each of {', '.join(topology.bits)}"
                values.append(_bits(value, len(topology.contactors)))
            elif signal.scale == "flag":
                need = "True or False"
                values.append(bool((False, True).index(value)))
            else:
                need = "a finite number"
                values.append(_numbers([value], 1)[0])
        except (TypeError, ValueError, OverflowError):
            raise ValueError(f"gave Command.{name} = {short(value)}; give {need}") from None
    return Command(*values)


def _numbers(values: Any, count: int) -> list[float]:
    if isinstance(values, dict | set) or len(values) != count or not all(map(isfinite, values)):
        raise ValueError
    return [*map(float, values)]


def _bits(value: Any, count: int) -> int:
    if not isinstance(value, Integral) or not 0 <= int(value) < 1 << count:
        raise ValueError
    return int(value)


def as_converter_takes(command: Command, most_current: float) -> Command:
    """Within the limits to which an emulated converter holds any host."""
    command.current = [max(-most_current, min(amps, most_current)) for amps in command.current]
    command.brake = [*map(_share, command.brake)]
    command.trailer_brake, command.tap = _share(command.trailer_brake), _share(command.tap)
    return command


def _share(value: float) -> float:
    return max(0.0, min(value, 1.0))
