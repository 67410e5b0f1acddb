"""What the plant is driven with and judged against, from a run of ours or anyone's log."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from drawbar.controller.errors import InputError
from drawbar.controller.signals import Command
from drawbar.report.run import Run
from drawbar.runs.columns import TIME, Batch, Flags, Floats, columns_of, numbered
from drawbar.scenario.description import Scenario
from drawbar.tools.replay.noise import noise_of

SPEED, POSITION = "speed_m_s", "position_m"
# Beside the commands and the compared signals, a batch may hold these.
SHAFT_TORQUE = "shaft_torque"
"""Put on each motor's shaft, in place of the circuit's."""
START_SPEED, START_POSITION = "start_speed", "start_position"
"""Where they are not NaN, the plant starts afresh from them."""
DOUBT = "doubt_of_"
"""Before the name of an input: its standard error in each row."""
START_DOUBT = DOUBT + START_SPEED
BRIDGE_VOLTAGE = "bridge_voltage"
"""The logged voltage that a duty is a share of."""
DISTANCE = "distance"
"""The position of each row, found before any rows were left out."""

COMPARED = (
    SPEED,
    POSITION,
    "line_voltage_V",
    "line_current_A",
    "motor{n}_current_A",
    "motor{n}_voltage_V",
    "motor{n}_torque_Nm",
    "motor{n}_temperature_C",
)
CRAWL = 0.03  # of the highest speed: below it, a vehicle may be held by its brakes
_START_WINDOW = 3.0  # s of readings, at most, that a starting speed is taken from
_LEAST_READINGS = 6


@dataclass(frozen=True)
class Duty:
    """The voltage setpoints of a recording hold a duty, as the logger wrote it."""

    largest: float
    in_counts: bool
    """False if it is a share of 1 already."""
    full: float | None = None
    """The full scale that --map gave."""


@dataclass(frozen=True)
class Recording:
    name: str
    rows: int
    units: Mapping[str, str]
    """The signals to compare, which are NaN where they are unknown."""
    batches: Callable[[], Iterator[Batch]]
    """Each row's command holds until the next row."""
    voltage_mode: bool = False
    sink: bool = True
    torque_follows_flux: bool = False
    """The shaft torque was worked out from currents, with the flux as described."""
    cut_short: bool = False
    remarks: list[str] = field(default_factory=list)
    foreign: bool = False
    """From someone's table, in one batch. Only then does `plant.logger` apply."""
    of_shaft: bool = False
    """Its speed is best shown as the motor's."""
    duty: Duty | None = None
    unsigned_current: bool = False


def check_motor_count(run: Run, scenario: Scenario) -> None:
    if (count := run.scenario.vehicle.motor_count) != scenario.vehicle.motor_count:
        raise InputError(f"the run was recorded with {count} motors; keep that motor_count")


def recording_of(run: Run, scenario: Scenario) -> Recording:
    check_motor_count(run, scenario)
    log, capabilities = run.log, run.log.header.capabilities
    units = {name: run.units[name] for kind in COMPARED for name in numbered(kind, run)}
    commands = [c.name for c in columns_of(Command, run.scenario.vehicle.motor_count)]

    def batches() -> Iterator[Batch]:
        for batch in log.batches([TIME, "stale", *units, *(c for c in commands if c in run)]):
            if log.header.truth:
                yield batch
            else:  # a failed exchange repeats old readings
                fresh = batch["stale"] == 0
                yield {**batch, **{name: np.where(fresh, batch[name], np.nan) for name in units}}

    return Recording(
        str(run.folder),
        log.contents.rows,
        units,
        batches,
        voltage_mode=capabilities.command == "duty",
        sink=capabilities.quadrants > 1,
        cut_short=run.cut_short,
        of_shaft=scenario.vehicle.wheels.contact == "rigid",
    )


def filled(time: Floats, values: Floats) -> Floats:
    """With NaN replaced by a straight line between its neighbours."""
    known = ~np.isnan(values)
    return np.asarray(np.interp(time, time[known], values[known]))


def smoothed(time: Floats, values: Floats, half_width: float) -> Floats:
    sums = np.concatenate([[0.0], np.cumsum(values)])
    first = np.searchsorted(time, time - half_width)
    after = np.searchsorted(time, time + half_width, side="right")
    return np.asarray((sums[after] - sums[first]) / (after - first))


def distance_run(batch: Batch) -> Floats:
    """The recorded position, or else the integral of the speed."""
    time = batch[TIME]
    if DISTANCE in batch:
        return batch[DISTANCE]
    if POSITION in batch:
        return filled(time, batch[POSITION])
    speed = filled(time, batch[SPEED])
    return np.concatenate([[0.0], np.cumsum(np.diff(time) * (speed[1:] + speed[:-1]) / 2)])


def in_stretches(batch: Batch, kept: Flags, starts: Flags) -> dict[str, Floats]:
    """The kept rows, with a fresh start at each of `starts` and after rows that were not kept.

    A stretch begins only at its first reading of the speed.
    """
    time, speed = batch[TIME], batch[SPEED]
    stretch = np.cumsum(starts | ~np.concatenate([[False], kept[:-1]]))
    read = np.flatnonzero(kept & ~np.isnan(speed))
    noise = noise_of(time[read], speed[read])
    position = distance_run(batch)
    start_speed, start_doubt, start_position = np.full((3, len(time)), np.nan)
    begun = np.zeros(len(time), bool)
    for rows in np.split(read, np.flatnonzero(np.diff(stretch[read])) + 1) if len(read) else ():
        first, early = rows[0], rows[time[rows] <= time[rows[0]] + _START_WINDOW]
        start_speed[first], start_doubt[first] = _first_value(
            time[early] - time[first], speed[early], noise
        )
        start_position[first] = position[first]
        begun[first : np.searchsorted(stretch, stretch[first], "right")] = True
    started = {
        **batch,
        START_SPEED: start_speed,
        START_DOUBT: start_doubt,
        START_POSITION: start_position,
        DISTANCE: position,
    }
    return {name: values[kept & begun] for name, values in started.items()}


def _first_value(time: Floats, values: Floats, noise: float) -> tuple[float, float]:
    """With less noise than one reading has: from a parabola through as many as it can follow.

    Gives its standard error too, which at the end of a parabola through n readings is 3σ/√n.
    """
    if values[0] == 0 or (abs(values[0]) < noise and not np.ptp(values[:_LEAST_READINGS])):
        return float(values[0]), 0.0  # a sensor at rest, which has no noise
    count = len(time)
    while count >= _LEAST_READINGS:
        parabola = np.polynomial.Polynomial.fit(time[:count], values[:count], 2)
        if np.std(parabola(time[:count]) - values[:count]) <= 1.3 * noise:
            return float(parabola(0.0)), noise * min(1.0, 3 / count**0.5)
        count //= 2
    return float(values[0]), noise
