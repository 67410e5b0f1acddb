"""A drive of contactors and resistors or taps: effort becomes a row of a table."""

from drawbar.controller.control.context import (
    HELD,
    DriveTraits,
    Grip,
    Setup,
    Situation,
    clamp,
    min_of,
)
from drawbar.controller.control.drives.ladder import OFF
from drawbar.controller.control.drives.notch_model import NotchModel
from drawbar.controller.control.drives.notched_brake import NotchedBrake
from drawbar.controller.control.drives.notching import NotchSelector
from drawbar.controller.control.drives.sequencer import Phase
from drawbar.controller.control.drives.switchgear import SwitchedDrive
from drawbar.controller.descriptions import AcLine, Diesel
from drawbar.controller.errors import InputError
from drawbar.controller.signals import Command, Measurement

_DECISION_PERIOD = 0.04  # s: no contactor is faster
_WEAK_FIELD_CURRENT = 0.88  # of the limit: on a weak field, a rise of the line adds much current
_THROWING = (Phase.DYING, Phase.UNLATCHING, Phase.LATCHING)


class NotchedDrive(SwitchedDrive):
    traits = DriveTraits(
        speed_band=0.45,
        power_gain=0.3,
        load_bandwidth=0.6,
        balances_load=False,
        stopping_tolerance=0.25,
        approach_time=4.0,
        stall_time=12.0,
        holds_axle_back=False,
        regulates_current=False,
    )

    def __init__(self, setup: Setup) -> None:
        if not setup.capabilities.contactors:
            cure = "add a relay board, or use a chopper drive"
            raise InputError(f"this device has no contactors; {cure}")
        super().__init__(setup)
        if isinstance(supply := setup.vehicle.supply, AcLine | Diesel):
            self.least_line_voltage = -supply.voltage  # the drive itself sets this voltage
        self._has_engine = isinstance(supply, Diesel)
        self._model = model = NotchModel(setup)
        self._selector, self._brake = NotchSelector(setup, model), NotchedBrake(setup, model)
        self._table: str | None = None
        self._row = 0
        """With `_table`, where the sequencer is sent."""
        self._next_decision = self._current = self._line_field = self._field = self._torque = 0.0

    def _give(self, now: Situation) -> None:
        sequencer, electric, braking = self.sequencer, self.electric, now.efforts.braking > 0.0
        self._model.update(now.measured, now.last, now.estimate)
        there = (sequencer.table, sequencer.row) == (self._table, self._row)
        arrived = there and sequencer.phase is Phase.SETTLED
        if braking and now.efforts.electric:
            self._choose_brake(now, arrived)
        else:
            self._choose_power(now, arrived)
        self._sequence(now.measured, self._table, self._row)
        if self._has_engine:
            electric.tap = float(self._table == "power")
        self._set_setpoints()
        if braking:
            electric.braking = [
                -force if force < 0.0 else 0.0 for force in now.estimate.motor_force
            ]

    def _set_setpoints(self) -> None:
        sequencer, electric, present = self.sequencer, self.electric, self._setup.present
        if self._table is None:
            self._current = self._torque = 0.0
        else:
            electric.current = [self._current * there for there in present]
            electric.torque = [self._torque * there for there in present]
        if sequencer.phase is Phase.BREAKING and self._line_field:
            self._field = self._line_field  # a generator keeps its field while on the line
        else:
            self._line_field = self._field if sequencer.table == "regenerative" else 0.0
        if self._field:
            electric.field_current = [self._field * there for there in present]

    def _choose_power(self, now: Situation, arrived: bool) -> None:
        time, supplied, was_on = now.measured.time, now.efforts.electric_share > 0.0, self._table
        pulling = supplied and now.efforts.traction > 0.0
        self._brake.release()
        if was_on != "power" or not (pulling or (supplied and now.demand.mode not in HELD)):
            self._table, self._row = None, 0
            self._selector.reset()
        free = arrived or self._table is None
        if free and time >= self._next_decision and (pulling or was_on):
            self._next_decision = time + _DECISION_PERIOD
            self._take(self._selector.choose(self._row if self._table else OFF, now))
        self._set_power_field(now)

    def _take(self, row: int) -> None:
        self._table, self._row = (None, 0) if row == OFF else ("power", row)
        if row != OFF:
            notch = self._model.tables["power"][row]
            self._current, effort = self._model.predict(notch)
            self._torque = effort / max(notch.motors, 1) / self._setup.mechanics.driving_gain

    def _set_power_field(self, now: Situation) -> None:
        """Full field, unless a weaker one gives the effort or keeps the machine motoring."""
        model, notches = self._model, self._model.tables["power"]
        self._field = model.full_field if now.efforts.electric_share else 0.0
        if not self._field:
            return
        notch, gain = notches[self._row], self._setup.mechanics.driving_gain
        effort = min(now.efforts.traction, notch.motors * min_of(now.grip.axle))
        torque = effort / max(notch.motors, 1) / gain if notch is notches[-1] else 0.0
        most = _WEAK_FIELD_CURRENT * now.grip.current
        current = clamp(model.current_for(notch, torque, model.volts), 0.0, most)
        self._field = model.field_for(notch, current, model.volts)
        if self._field < model.full_field:
            self._current, self._torque = current, torque

    def _choose_brake(self, now: Situation, arrived: bool) -> None:
        brake, row = self._brake, self._row if arrived and self._table != "power" else None
        self._selector.reset()
        chosen = brake.choose(row, now)
        if row is not None or not self.sequencer.is_within(brake.table, chosen):
            self._table, self._row = brake.table, chosen if brake.table else 0
        self._current, self._field = brake.current, brake.field
        self._torque = brake.current * now.estimate.flux[self._setup.working[0]]
        if self._model.has_exciter:
            if not brake.table:
                self._set_power_field(now)
        elif self.sequencer.phase in _THROWING:
            self._field = 0.0  # a series field is fed only once its reverser is home

    def may_miss_current(self, measured: Measurement, last: Command, grip: Grip, k: int) -> bool:
        """Only a power notch that has been reached has a current to expect."""
        return grip.slipping or last.current[k] < 0.0 or measured.contactors != last.contactors
