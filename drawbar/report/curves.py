"""One pass over a log that gathers all that the report draws."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from drawbar.controller.descriptions import Vehicle
from drawbar.controller.display_units import DisplayUnits, display_units
from drawbar.report.page import COLOURS, Trace, line
from drawbar.report.thinning import Envelope, Sample, Windows
from drawbar.runs.alternating import POWER_FACTORS, line_power
from drawbar.runs.columns import TIME, Batch, Floats, numbered
from drawbar.runs.run import RecordedRun

TORQUES, CURRENTS, SLIPS = "motor{n}_torque_Nm", "motor{n}_current_A", "axle{n}_slip_m_s"
FORCES, LOADS, PEAKS = "axle{n}_force_N", "axle{n}_load_N", "axle{n}_peak_force_N"
DEMANDS, HEATS, CONTACTS = "axle{n}_demand_N", "motor{n}_temperature_C", "measured_contactors"
FREQUENCIES, ROTOR_SLIPS = "motor{n}_frequency_Hz", "motor{n}_slip"
_DRAWN = (
    TIME,
    "speed_m_s",
    "speed_ref_m_s",
    "position_m",
    "acceleration_m_s2",
    "gradient",
    "effort_N",
    "effort_ref_N",
    "electric_brake_N",
    "friction_brake_N",
    "line_voltage_V",
    "line_current_A",
    "resistor_power_W",
    "resistor_temperature_C",
    "energy_drawn_J",
    "energy_returned_J",
    "notch",
    "measured_charge",
    "measured_tap",
    "sand",
    "stale",
    TORQUES,
    CURRENTS,
    SLIPS,
    "motor{n}_torque_ref_Nm",
    "motor{n}_voltage_V",
    HEATS,
    "source_current_A",
    FREQUENCIES,
    ROTOR_SLIPS,
    POWER_FACTORS,
    "line_power_factor",
    "line_reactive_var",
    "reactive_energy_var_s",
    "model_speed_m_s",
    "bench_speed_rad_s",
    "bench_drive_current_A",
    "bench_load_current_A",
)
_ONLY_READ = (CONTACTS, FORCES, LOADS, PEAKS, DEMANDS)
_SAMPLED_ROWS = 4000
_ALIKE = 0.005  # of a plot's height: about a pixel
IDLE_RESISTORS = 1e-3  # of the motors' rated power: less is only leakage


@dataclass(frozen=True)
class Curves:
    """Columns of the log, and those that `_derive` adds."""

    whole: Batch
    """Over the whole run, with the peaks kept."""
    stretch: int
    """The rows of the log that each two points of `whole` stand for; 1 if all are there."""
    sampled: Batch
    close_ups: list[Batch]
    units: DisplayUnits

    def has(self, column: str) -> bool:
        return column in self.whole and not np.isnan(self.whole[column]).all()

    def peak(self, *patterns: str) -> float:
        found = (name for pattern in patterns for name in numbered(pattern, self.whole))
        sizes = [np.nan_to_num(np.abs(self.whole[name]), posinf=0).max() for name in found]
        return float(max(sizes, default=0.0))

    def line(
        self, name: str, column: str, colour: str, scale: float = 1.0, x: str = TIME, **more: Any
    ) -> list[Trace]:
        """Against time or a position. No trace if the run lacks the column."""
        if not (self.has(column) and self.has(x)):
            return []
        along = self.whole[x] if x == TIME else self.whole[x] * self.units.distance.factor
        return [line(name, along, self.whole[column] * scale, colour, **more)]

    def each(self, name: str, pattern: str, scale: float = 1.0, **more: Any) -> list[Trace]:
        """A trace for each motor or axle, or one for all where no eye could tell them apart."""
        columns = numbered(pattern, self.whole)
        if len(columns) > 1 and self.has(columns[0]):
            values = np.nan_to_num([self.whole[column] for column in columns])
            if np.ptp(values, axis=0).max() <= _ALIKE * np.ptp(values[0]):
                every = name.format(n=f"1 to {len(columns)}, alike")
                return self.line(every, columns[0], COLOURS[0], scale, showlegend=True, **more)
        return [
            trace
            for k, column in enumerate(columns)
            for trace in self.line(name.format(n=k + 1), column, COLOURS[k], scale, **more)
        ]

    def prefixed(self, unit: str, *patterns: str) -> tuple[str, float]:
        """The unit, with kilo if these columns are large, and the factor into it."""
        return (f"k{unit}", 1e-3) if self.peak(*patterns) >= 2000 else (unit, 1.0)


def gather(run: RecordedRun, close_ups: Sequence[tuple[float, float]]) -> Curves:
    log, vehicle = run.log, run.scenario.vehicle
    drawn, only_read = (
        [name for pattern in patterns for name in numbered(pattern, log.columns)]
        for patterns in (_DRAWN, _ONLY_READ)
    )
    paired = [name for kind in (SLIPS, FORCES, LOADS) for name in numbered(kind, log.columns)]
    envelope, windows = Envelope(log.contents.rows), Windows(close_ups)
    sample = Sample(log.contents.rows, _SAMPLED_ROWS)
    for batch in log.batches([*drawn, *only_read]):
        with np.errstate(all="ignore"):  # readings can be anything
            shown = {name: batch[name] for name in drawn} | _derive(batch, vehicle)
            bits = batch[CONTACTS].astype(np.int64)
        for bit in range(len(log.header.contactors)):
            shown[contact(bit)] = (bits >> bit & 1).astype(np.float64)
        envelope.add(shown)
        windows.add(shown)
        pairs = {
            name: shown[name] for name in (TIME, "speed_m_s", "motor_effort_N") if name in shown
        }
        sample.add(pairs | {name: batch[name] for name in paired})
    units = display_units(vehicle)
    return Curves(envelope.curves(), envelope.stretch, sample.curves(), windows.curves(), units)


def contact(bit: int) -> str:
    return f"contact{bit}"


def _derive(batch: Batch, vehicle: Vehicle) -> dict[str, Floats]:
    def total(pattern: str) -> Floats:
        return np.asarray(np.sum([batch[name] for name in numbered(pattern, batch)], axis=0))

    power, torque = line_power(vehicle, batch), total(TORQUES)
    more = {"line_power_W": power, "torque_Nm": torque}
    if "speed_ref_m_s" in batch:
        more["speed_error_m_s"] = batch["speed_m_s"] - batch["speed_ref_m_s"]
    braking = torque * batch.get("speed_m_s", 1.0) < 0
    gearing = np.where(braking, 1 / vehicle.gear.efficiency, vehicle.gear.efficiency)
    more["motor_effort_N"] = torque * vehicle.motor_per_rim * gearing
    for name, pattern in (("grip_N", PEAKS), ("demand_N", DEMANDS)):
        if numbered(pattern, batch):
            more[name] = total(pattern)
    if "electric_brake_N" in batch:
        # The motors' braking is split as its power is: to the line, or into the resistors.
        returned, burnt = np.maximum(-power, 0.0), batch["resistor_power_W"]
        share = np.where(returned + burnt > 0, returned / (returned + burnt), 0.0)
        moving = np.abs(batch["speed_m_s"]) > 1e-3
        electric, friction = batch["electric_brake_N"] * moving, batch["friction_brake_N"] * moving
        heats_resistors = burnt > IDLE_RESISTORS * vehicle.rated_power
        returns = vehicle.drive.regenerative and vehicle.supply.takes_power_back
        more["regenerative_N"] = electric * np.where(heats_resistors, share, float(returns))
        more["rheostatic_N"] = electric - more["regenerative_N"]
        more["friction_brake_N"], more["brake_N"] = friction, electric + friction
    return more
