"""The strip charts: which there are, and the points that they show."""

from collections import deque
from collections.abc import Collection
from dataclasses import asdict, dataclass
from itertools import cycle, islice
from typing import Any

import numpy as np

from drawbar.controller.display_units import display_units
from drawbar.panel.messages import Opening
from drawbar.report.page import COLOURS, INK
from drawbar.report.thinning import extremes
from drawbar.runs.columns import TIME, Batch, Floats, numbered

_SHORTEST_WINDOW, _LONGEST_WINDOW = 20.0, 180.0  # s
_DETAIL_WINDOW = 30.0  # s: short enough to tell notches and slips apart
_STRETCH = 0.1  # s, of which the lowest and the highest value are kept


@dataclass(frozen=True)
class Chart:
    title: str
    unit: str
    columns: list[str]
    window: float
    least: float
    """The axis spans this much at least, so that noise is not blown up."""
    factor: float = 1.0
    from_zero: bool = True


def _charts(opening: Opening, columns: Collection[str]) -> list[Chart]:
    vehicle, motor = opening.vehicle, opening.vehicle.motor
    times, speeds = opening.profile.T
    whole = min(max(1.05 * times[-1], _SHORTEST_WINDOW), _LONGEST_WINDOW)
    detail = min(whole, _DETAIL_WINDOW)
    top_speed = max(np.abs(speeds).max(), vehicle.max_speed / 10)
    amps, volts = motor.rated_current, motor.rated_voltage
    torque = volts * amps / motor.rated_speed
    speed = display_units(vehicle).speed
    charts = [
        Chart("Speed", speed.unit, ["speed_m_s"], whole, speed.factor * top_speed, speed.factor),
        Chart("Motor current", "A", numbered("motor{n}_current_A", columns), detail, amps / 2),
        Chart("Motor torque", "N·m", numbered("motor{n}_torque_Nm", columns), detail, torque / 2),
        Chart("Line voltage", "V", ["line_voltage_V"], detail, volts / 10, from_zero=False),
    ]
    if vehicle.wheels.contact != "rigid":
        slips = numbered("axle{n}_slip_m_s", columns)
        charts.append(Chart("Slip", speed.unit, slips, detail, 0.1 * speed.factor, speed.factor))
    return charts


class Charts:
    """Holds the longest window of points: each is the time, then every chart's columns."""

    def __init__(self, opening: Opening, columns: Collection[str]) -> None:
        self._opening, self._charts = opening, _charts(opening, columns)
        self._names = [TIME, *(name for chart in self._charts for name in chart.columns)]
        self._stretch = max(round(_STRETCH * opening.rate), 1)  # ticks
        stretches = self._charts[0].window * opening.rate / self._stretch
        self._points: deque[list[float]] = deque(maxlen=2 * round(stretches))
        self._count = 0
        self._left: Floats = np.empty((len(self._names), 0))

    def layout(self) -> dict[str, Any]:
        return {
            "charts": [asdict(chart) for chart in self._charts],
            "profile": self._opening.profile.tolist(),
            "ink": INK,
            "colours": list(islice(cycle(COLOURS), self._opening.vehicle.motor_count)),
        }

    def add(self, batch: Batch) -> None:
        block = np.hstack([self._left, [batch[name] for name in self._names]])
        whole = block.shape[1] // self._stretch * self._stretch
        self._left = block[:, whole:]
        if whole:
            points = extremes(block[:, :whole], self._stretch).T.tolist()
            self._points.extend(points)
            self._count += len(points)

    def since(self, count: int) -> dict[str, Any]:
        """For a page that has had so many points. The tail is of the stretch still being filled."""
        had = min(max(count - self._count + len(self._points), 0), len(self._points))
        return {
            "points": list(islice(self._points, had, None)),
            "count": self._count,
            "tail": extremes(self._left, self._left.shape[1]).T.tolist(),
        }
