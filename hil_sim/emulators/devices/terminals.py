"""What passes between one emulated device and the plant."""

from dataclasses import dataclass
from typing import NamedTuple

from drawbar.controller.descriptions import InductionMotor
from drawbar.controller.signals import NAN
from drawbar.firmware_bridge.drivers.base import ChannelReading
from drawbar.firmware_bridge.rig.layout import Feed, Member
from drawbar.hil_sim.emulators.simulation import Simulation

_LEAKAGE = 1e-3  # A


class Output(NamedTuple):
    """What a channel puts on its terminals: this voltage, unless the limit is reached first."""

    voltage: float = 0.0
    current_limit: float = 0.0
    field_current: float | None = None
    """Of a drive with an exciter of its own."""
    torque: float | None = None
    """Of an inverter that is switching."""


@dataclass
class Terminals:
    """One device's view of the plant."""

    member: Member
    simulation: Simulation

    def __post_init__(self) -> None:
        columns = self.simulation.plant.truth_columns
        self._supply = columns.index("line_voltage_V")
        self._voltages = columns.index("motor1_voltage_V")
        self._currents = columns.index("motor1_current_A")

    @property
    def supply_voltage(self) -> float:
        """The truth, of which a duty is a share."""
        return float(self.simulation.plant.truth[self._supply])

    @property
    def bus_voltage(self) -> float:
        """What an inverter shows: braking lifts its link above the supply, behind its diodes."""
        return max(self.simulation.measurement.line_voltage, self.simulation.plant.link_voltage)

    def voltages(self) -> list[float]:
        """The truth, on each channel."""
        seen, truth = self.simulation.measurement, self.simulation.plant.truth
        return [
            seen.field_current[feed.motor] * feed.resistance
            if feed.is_field
            else float(truth[self._voltages + feed.motor]) + self._series_drop(feed)
            for feed in self.member.feeds
        ]

    def conducting(self) -> list[bool]:
        """False where an armature's circuit is open, so that its voltage is not the channel's."""
        truth, feeds = self.simulation.plant.truth, self.member.feeds
        return [f.is_field or abs(truth[self._currents + f.motor]) > _LEAKAGE for f in feeds]

    def readings(self) -> list[ChannelReading]:
        """What sensors on each channel say."""
        seen, readings = self.simulation.measurement, []
        for feed, voltage in zip(self.member.feeds, self.voltages(), strict=True):
            k = feed.motor
            if feed.induction:
                readings.append(self._of_stator(feed.induction, k))
                continue
            readings.append(
                ChannelReading(seen.field_current[k], voltage, 0.0, NAN, NAN)
                if feed.is_field
                else ChannelReading(
                    seen.current[k],
                    seen.voltage[k] + self._series_drop(feed),
                    seen.motor_speed[k],
                    seen.field_current[k],
                    seen.temperature[k],
                )
            )
        return readings

    def shown_share(self, voltage: float) -> float:
        """Of a channel's current, on a device that senses it in the supply's lead."""
        blind = self.member.device.blind_duty * self.supply_voltage
        return min(abs(voltage) / blind, 1.0) if blind > 0 else 1.0

    def _of_stator(self, motor: InductionMotor, k: int) -> ChannelReading:
        """An inverter shows the whole current and voltage, and its model's T = 3·p·LM·id·iq."""
        seen, circuit = self.simulation.measurement, motor.circuit
        flux = 3 * circuit.pole_pairs * circuit.magnetising * seen.field_current[k]
        current = float(self.simulation.plant.truth[self._currents + k])
        speed, temperature = seen.motor_speed[k], seen.temperature[k]
        return ChannelReading(
            current, abs(seen.voltage[k]), speed, NAN, temperature, flux * seen.current[k]
        )

    def _series_drop(self, feed: Feed) -> float:
        """The plant's voltage is the armature's. A converter feeds the series field too."""
        current = self.simulation.measurement.current[feed.motor]
        return feed.series_resistance * current if self.member.device.drives else 0.0

    def contacts(self) -> list[bool]:
        closed = self.simulation.measurement.contactors
        return [bool(closed & bit) for bit in self.member.contactor_bits]
