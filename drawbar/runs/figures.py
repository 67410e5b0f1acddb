"""The summary's figures. Each is fed the log batch by batch and keeps only a few numbers."""

import math
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from drawbar.controller.descriptions import Vehicle
from drawbar.controller.profiles.profile import Profile
from drawbar.runs.alternating import CURRENTS, POWER_FACTORS, has_ac_series_motors, line_power
from drawbar.runs.columns import TIME, Batch, Floats, numbered
from drawbar.runs.notes import Event, Mark

BEFORE_TRANSITION = 0.5  # s
JERK_SPAN = 0.1  # s
STEP = "step_s"
"""Not in the log: the time from the row before, which weights a row in an integral."""
_SAME_TIME = 1e-9  # s


class Figure(Protocol):
    needs: list[str]
    """The columns that it reads. With none, it is not fed."""

    def add(self, batch: Batch) -> None: ...


def peak(values: Floats, so_far: float) -> float:
    """The largest magnitude, passing over NaN."""
    return float(np.fmax.reduce(np.abs(values), initial=so_far))


class Tracking:
    """Speed against its reference; for a log that has none, against `profile` if that is given."""

    def __init__(self, columns: Collection[str], profile: Profile | None = None) -> None:
        self._profile = profile
        self.needs = [name for name in ("speed_m_s", "speed_ref_m_s") if name in columns]
        self._squares, self._count = 0.0, 0
        self.top_speed = self.largest_error = math.nan

    def add(self, batch: Batch) -> None:
        if "speed_m_s" in self.needs:
            self.top_speed = peak(batch["speed_m_s"], self.top_speed)
        if profile := self._profile:
            batch = {
                "speed_ref_m_s": np.interp(batch[TIME], profile.times, profile.speeds),
                **batch,
            }
        if "speed_m_s" in self.needs and "speed_ref_m_s" in batch:
            error = batch["speed_m_s"] - batch["speed_ref_m_s"]
            error = error[np.isfinite(error)]
            self._squares += float(np.square(error).sum())
            self._count += len(error)
            self.largest_error = peak(error, self.largest_error)

    @property
    def rms_error(self) -> float:
        return math.sqrt(self._squares / self._count) if self._count else math.nan


class Jerk:
    """The change of the mean acceleration from one span of time to the next, over the span."""

    def __init__(self, columns: Collection[str], period: float) -> None:
        self.needs = ["speed_m_s"] if "speed_m_s" in columns else []
        self._rows = max(1, round(JERK_SPAN / period))
        self._tail = np.empty((2, 0))
        self.largest = math.nan

    def add(self, batch: Batch) -> None:
        rows = self._rows
        time, speed = both = np.hstack([self._tail, [batch[TIME], batch["speed_m_s"]]])
        self._tail = both[:, -2 * rows :]
        if len(time) > 2 * rows:
            span = time[rows:] - time[:-rows]
            span[span <= 0] = math.nan
            acceleration = (speed[rows:] - speed[:-rows]) / span
            change = acceleration[rows:] - acceleration[:-rows]
            self.largest = peak(2 * change / (span[rows:] + span[:-rows]), self.largest)


class Stops:
    """Where the vehicle stood after each arrival: its position when it next left, or at the end."""

    def __init__(self, columns: Collection[str], events: Sequence[Event], reverses: bool) -> None:
        self.needs = ["position_m"] if "position_m" in columns else []
        self._reverses, self._travelled = reverses, 0.0
        self._arrivals: list[float] = []
        leavings: list[float] = []
        for event in events:
            if event.kind in ("arrival", "departure") and len(leavings) < len(self._arrivals):
                leavings.append(event.time)
            if event.kind == "arrival":
                self._arrivals.append(event.time)
        leavings += [math.inf] * (len(self._arrivals) - len(leavings))
        self._leavings = np.array(leavings)
        self._stands, self._travelled_to = np.full((2, len(leavings)), math.nan)
        self._first = self._last = math.nan

    def add(self, batch: Batch) -> None:
        position = batch["position_m"]
        rows = np.searchsorted(batch[TIME], self._leavings + _SAME_TIME) - 1
        self._stands[rows >= 0] = position[rows[rows >= 0]]
        if math.isnan(self._first):
            self._first = self._last = float(position[0])
        travelled = self._travelled + np.cumsum(np.abs(np.diff(position, prepend=self._last)))
        self._travelled_to[rows >= 0] = travelled[rows[rows >= 0]]
        self._travelled, self._last = float(travelled[-1]), float(position[-1])

    @property
    def distance(self) -> float:
        """In a run that reverses, both ways together."""
        return self._travelled if self._reverses and self.needs else self._last - self._first

    def against(self, marks: Sequence[Mark]) -> list[dict[str, Any]]:
        """A mark with no stand of its own is measured from the nearest stand, or from the end.

        A run that reverses comes to a place more than once, so there, near is by the distance run.
        """
        if not self.needs or not marks:
            return []
        places = np.array([mark.position for mark in marks])
        legs, rests = np.diff(places, prepend=0.0), np.append(self._stands, self._last)
        due, come = places, rests
        if self._reverses:
            due, come = np.cumsum(np.abs(legs)), np.append(self._travelled_to, self._travelled)
        if len(marks) == len(self._stands):
            own = {index: index for index in range(len(marks))}
        else:
            own, last = {}, 0
            for stand, distance in enumerate(come[:-1]):
                last += int(np.argmin(np.abs(due[last:] - distance)))
                own.setdefault(last, stand)
        headings = np.where(legs < 0.0, -1.0, 1.0)
        stops = []
        for index, mark in enumerate(marks):
            reached = index in own
            rest = own[index] if reached else int(np.argmin(np.abs(come - due[index])))
            error = headings[index] * (rests[rest] - mark.position)
            stops.append(
                {
                    "mark_m": mark.position,
                    "reached": reached,
                    "error_m": float(error if reached else come[rest] - due[index]),
                    "late_s": self._arrivals[rest] - mark.arrival if reached else None,
                }
            )
        return stops


class Span(NamedTuple):
    start: float
    end: float
    detail: str
    interrupted: bool


def transition_spans(events: Sequence[Event], end: float) -> list[Span]:
    """One that never ended lasts until the next begins, or until `end`."""
    spans, under_way = list[Span](), False
    for event in events:
        if event.kind.startswith("transition_") and under_way:
            whole = event.kind == "transition_end" and not event.detail.endswith("interrupted")
            spans[-1] = spans[-1]._replace(end=event.time, interrupted=not whole)
            under_way = False
        if event.kind == "transition_start":
            spans.append(Span(event.time, max(end, event.time), event.detail, True))
            under_way = True
    return spans


class Transitions:
    """effort_dip = 1 - lowest total torque during a transition / mean of the 0.5 s before it."""

    def __init__(self, columns: Collection[str], spans: list[Span], least_torque: float) -> None:
        self._torques = numbered("motor{n}_torque_Nm", columns) if spans else []
        self._asked = ["effort_ref_N"] if self._torques and "effort_ref_N" in columns else []
        self.needs = self._torques + self._asked
        self._turned = np.zeros(len(spans), bool)
        """Whether the controller went over from power to braking meanwhile, or back."""
        self._spans, self._least_torque = spans, least_torque
        self._starts = np.array([span.start for span in spans])
        self._ends = np.array([span.end for span in spans])
        self._sums, self._counts = np.zeros(len(spans)), np.zeros(len(spans))
        self._lowest, self._highest = np.full((2, len(spans)), math.nan)

    def add(self, batch: Batch) -> None:
        time, total = batch[TIME], np.sum([batch[name] for name in self._torques], axis=0)
        before = np.searchsorted(time, self._starts - BEFORE_TRANSITION - _SAME_TIME)
        first = np.searchsorted(time, self._starts - _SAME_TIME)
        after = np.searchsorted(time, self._ends + _SAME_TIME)
        for index in np.flatnonzero(after > before):
            self._sums[index] += total[before[index] : first[index]].sum()
            self._counts[index] += first[index] - before[index]
            during = total[first[index] : after[index]]
            self._lowest[index] = np.fmin.reduce(during, initial=self._lowest[index])
            self._highest[index] = np.fmax.reduce(during, initial=self._highest[index])
            for name in self._asked:
                asked = batch[name][first[index] : after[index]]
                self._turned[index] |= (asked * self._sums[index] < 0.0).any()

    def listed(self) -> list[dict[str, Any]]:
        return [
            {
                "time_s": start,
                "duration_s": end - start,
                "kind": detail.removesuffix(" back"),
                "back": detail.endswith(" back"),
                "interrupted": interrupted,
                "effort_dip": self._dip(index),
            }
            for index, (start, end, detail, interrupted) in enumerate(self._spans)
        ]

    def _dip(self, index: int) -> float:
        mean = self._sums[index] / max(self._counts[index], 1)
        if self._turned[index] or not abs(mean) > self._least_torque:
            return math.nan  # there was no effort to keep
        return float(1 - (self._lowest if mean > 0 else self._highest)[index] / mean)


class Adhesion:
    """The rail's force over the most it could give, while the demand is above that most."""

    def __init__(self, columns: Collection[str]) -> None:
        forces = (
            numbered(f"axle{{n}}_{name}_N", columns) for name in ("force", "demand", "peak_force")
        )
        self._axles = list(zip(*forces, strict=False))
        self._slips = numbered("axle{n}_slip_m_s", columns)
        self.needs = [*self._slips, *(name for axle in self._axles for name in axle)]
        self._used = self._available = 0.0
        self.largest_slip = math.nan

    def add(self, batch: Batch) -> None:
        for name in self._slips:
            self.largest_slip = peak(batch[name], self.largest_slip)
        for force, demand, most in self._axles:
            short = np.abs(batch[demand]) > batch[most]
            step = batch[STEP][short]
            self._used += float((np.abs(batch[force][short]) * step).sum())
            self._available += float((batch[most][short] * step).sum())

    @property
    def utilisation(self) -> float:
        return self._used / self._available if self._available > 0 else math.nan


class LineEnergy:
    """For a run whose plant gave no account: its running totals, or else the sum of P·Δt."""

    _TOTALS = ("energy_drawn_J", "energy_returned_J")

    def __init__(self, columns: Collection[str], vehicle: Vehicle | None = None) -> None:
        self._vehicle = vehicle
        self._metered = self._TOTALS[0] in columns
        self.needs = list(self._TOTALS) if self._metered else ["line_voltage_V", "line_current_A"]
        if vehicle and has_ac_series_motors(vehicle):
            self.needs += [*numbered(CURRENTS, columns), *numbered(POWER_FACTORS, columns)]
        self.drawn = self.returned = math.nan

    def add(self, batch: Batch) -> None:
        if self._metered:
            self.drawn, self.returned = (float(batch[name][-1]) for name in self._TOTALS)
            return
        energy = line_power(self._vehicle, batch) * batch[STEP]
        if np.isfinite(energy).any():
            self.drawn = float(np.nan_to_num(self.drawn) + energy[energy > 0].sum())
            self.returned = float(np.nan_to_num(self.returned) - energy[energy < 0].sum())
