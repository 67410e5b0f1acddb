"""A link or an operator that the user has written, checked so that a slip gets a plain message."""

from typing import Any

from drawbar.controller.errors import InputError
from drawbar.controller.signals import Capabilities, Command, Link, Measurement, signals_of
from drawbar.controller.timing.loop import Operator
from drawbar.runs.rows import check_record


def _floats(values: Any) -> list[float]:
    return [*map(float, values)]


_TYPES: dict[str, Any] = {
    name: _floats if signal.per_motor else {"flag": bool, "bits": int}.get(signal.scale, float)
    for name, signal in signals_of(Measurement)
}


def _in_plain_types(measurement: Measurement) -> Measurement:
    """In place. The compiled law takes no tuple or array for a list, and no 1 for True."""
    for name, kind in _TYPES.items():
        value = getattr(measurement, name)
        try:
            setattr(measurement, name, kind(value))
        except (TypeError, ValueError):
            need = "a list of numbers" if kind is _floats else "a number"
            raise InputError(f"Measurement.{name} is {value!r}; give {need}") from None
    return measurement


def own_operator(operator: Operator) -> Operator:
    def operate(measurement: Measurement) -> None:
        operator(measurement)
        _in_plain_types(measurement)

    return operate


class OwnLink:
    def __init__(self, link: Link, motor_count: int) -> None:
        self.name = type(link).__name__
        for name in ("capabilities", "open", "exchange", "close"):
            if not hasattr(link, name):
                raise InputError(f"link: {self.name} has no {name}; see drawbar.Link")
        self._link, self._motor_count = link, motor_count
        self._time = 0.0

    @property
    def capabilities(self) -> Capabilities:
        return self._link.capabilities

    def open(self) -> Measurement:
        first = self._link.open()
        if not isinstance(first, Measurement):
            raise InputError(f"link: {self.name}.open gave {first!r}; return a Measurement")
        check_record(first, self._motor_count)
        if abs(first.time) > 1.0:
            raise InputError(f"link: {self.name} begins at {first.time:g} s; count time from zero")
        self._time = first.time
        return _in_plain_types(first)

    def exchange(self, command: Command) -> Measurement:
        measurement = self._link.exchange(command)
        # On a clock that stands still, no profile would ever end and no time-out would act.
        if not measurement.time > self._time:
            raise InputError(
                f"link: {self.name} gave the time {measurement.time!r} s after {self._time!r} s; "
                "let it rise at each exchange"
            )
        self._time = measurement.time
        return _in_plain_types(measurement)

    def close(self) -> None:
        self._link.close()
