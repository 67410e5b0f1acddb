"""What every drive with a contactor table does, whatever its circuit."""

from abc import ABC, abstractmethod
from math import inf, isnan
from typing import ClassVar

from drawbar.controller.circuits.reversing import Reversing
from drawbar.controller.control.context import DriveTraits, Electric, Grip, Mode, Setup, Situation
from drawbar.controller.control.drives.dc_machines import AMBIENT
from drawbar.controller.control.drives.sequencer import MOST_MOVES, Phase, Sequencer
from drawbar.controller.descriptions import AcLine
from drawbar.controller.signals import Command, Measurement

_TAP_PATIENCE = 1.5  # of the time that a tap changer needs from end to end, and a second more
_COMING_TO_REST = 0.3  # s for the brake to take off a speed that is too low to be read


def heat_share(setup: Setup, measured: Measurement) -> float:
    """The resistors' temperature rise over the most they may have; 0 if it is not measured."""
    rise = measured.resistor_temperature - AMBIENT
    return 0.0 if isnan(rise) else rise / (setup.vehicle.drive.resistors.max_temperature - AMBIENT)


class SwitchedDrive(ABC):
    """Meets `Drive` once a subclass says how it gives an effort."""

    traits: ClassVar[DriveTraits]

    def __init__(self, setup: Setup) -> None:
        self._setup, supply, zeros = setup, setup.vehicle.supply, setup.zeros
        run_back = supply.taps * supply.tap_time if isinstance(supply, AcLine) else 0.0
        patience = _TAP_PATIENCE * run_back + 1
        tick = setup.period + setup.capabilities.renewal_time / 2  # a slow far end reports late
        self.sequencer = Sequencer(setup.topology, tick, patience, setup.events)
        self.electric = Electric(zeros(), zeros(), zeros(), zeros(), zeros())
        self._reports = setup.capabilities.contactors
        self.least_line_voltage, self._thrown, self._moved_at = supply.lowest, False, -inf

    def step(self, now: Situation) -> Electric:
        """Switching off gives no torque, and opens the contactors in order."""
        electric, sequencer, setup = self.electric, self.sequencer, self._setup
        electric.current, electric.field_current = setup.zeros(), setup.zeros()
        electric.voltage, electric.torque = setup.zeros(), setup.zeros()
        electric.braking = setup.zeros()
        electric.enable = not now.efforts.switch_off
        reverser = setup.reversing is Reversing.REVERSER
        turning = now.demand.mode is Mode.TURN and not now.efforts.traction
        if not electric.enable or (turning and reverser):
            self._sequence(now.measured, None, 0)
        else:
            self._give(now)
        electric.turned = turning and setup.machine.is_dead(now.measured)
        if reverser:
            self._work_reverser(now, turning)
        if not now.heeded:
            sequencer.failure = None
        electric.failure = sequencer.failure
        electric.off = not electric.enable and sequencer.phase is Phase.OFF
        row, table = sequencer.row + 1, sequencer.table
        electric.notch = 0 if not table else row if table == self._power_table(now) else -row
        return electric

    def _power_table(self, now: Situation) -> str:
        """Backwards, a series machine drives with the field that would brake it forwards."""
        swapped = self._setup.reversing is Reversing.FIELDS and now.estimate.track.heading < 0
        return "regenerative" if swapped else "power"

    def _work_reverser(self, now: Situation, turning: bool) -> None:
        """It is thrown only at rest, with everything open and no current."""
        electric, estimate = self.electric, now.estimate
        if not (estimate.still or self._thrown):
            self._moved_at = estimate.time
        stands = estimate.still and estimate.time - self._moved_at >= _COMING_TO_REST
        free = electric.turned and self.sequencer.phase is Phase.OFF and stands
        self._thrown = turning and (self._thrown or free)
        heading = now.demand.heading if self._thrown else now.estimate.track.heading
        electric.reverse = heading < 0
        electric.turned = free and now.measured.reverser == electric.reverse

    @abstractmethod
    def _give(self, now: Situation) -> None:
        """Fill in the record's setpoints and braking forces, and call `_sequence`."""

    @abstractmethod
    def may_miss_current(self, measured: Measurement, last: Command, grip: Grip, k: int) -> bool:
        """Whether motor k has a sound reason to carry another current than was asked."""

    def half_switched(self, measured: Measurement) -> str | None:
        """Half a transition can upset the currents sooner than its time-out comes."""
        if self.traits.regulates_current:
            return None
        return self.sequencer.overdue(measured.time, measured.contactors)

    def _sequence(self, measured: Measurement, table: str | None, row: int) -> bool:
        """Move towards that row. True if the circuit stands on a row of that table."""
        sequencer, reports = self.sequencer, self._reports
        if measured.stale and table:
            sequencer.excuse(measured.time)
        for _ in range(1 if reports else MOST_MOVES):
            closed = measured.contactors if reports else sequencer.coils
            resting = sequencer.phase is Phase.SETTLED and table == sequencer.table
            dead = not resting and self._setup.machine.is_dead(measured)
            sequencer.step(measured.time, table, row, closed, dead, measured.tap)
        self.electric.contactors, self.electric.tap = sequencer.coils, sequencer.tap
        return sequencer.phase is Phase.SETTLED and sequencer.table == table
