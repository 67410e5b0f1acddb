"""Waits out a loss of the supply, for `control.ride_through` or through a dead section."""

from math import inf, isnan

from drawbar.controller.control.context import Demand, Event, Finding, Setup, sum_of
from drawbar.controller.control.safety.trips import SUPPLY_FAILING, SUPPLY_LOST
from drawbar.controller.descriptions import AcLine, DcLine
from drawbar.controller.signals import Measurement

_BACK = 1.1  # of the lowest voltage: a line that is back has more
_STEADY_TIME = 0.25  # s that it must be so, against a pantograph's bounce and for the precharge
_PROVEN_TIME = 2.0  # s after which it has borne the drive
_LOADED, _FED = 0.1, 0.2  # of the rated power, taken by the motors; and of that, given by the line
_LATE_EXIT = 10.0  # s after a dead section in which the line must be back: the position may be out


class SupplyWatch:
    def __init__(self, setup: Setup, least_line_voltage: float) -> None:
        self._setup, supply = setup, setup.vehicle.supply
        self._patience = setup.settings.ride_through if supply.is_line else None
        self._least_line_voltage = least_line_voltage
        self._bad_at = self._excused_until = -inf
        self._lost_at = self._failing_since = inf
        self.supplied = True

    def excuses(self, time: float) -> bool:
        """Whether a low line is this watch's to judge, and so is no trip by itself."""
        return self._patience is not None or time <= self._excused_until

    def check(self, measured: Measurement, demand: Demand) -> Finding | None:
        """Call it at each tick that has fresh readings."""
        time = measured.time
        if not demand.electric_share:
            self._excused_until = time + _LATE_EXIT
        if not self.excuses(time):
            self.supplied = True
            return None
        if self._is_lost(measured):
            self._bad_at, self._lost_at = time, min(self._lost_at, time)
        if self.supplied != (time - self._bad_at >= _STEADY_TIME):
            self.supplied = not self.supplied
            self._setup.events.append(Event(time, "supply", "back" if self.supplied else "lost"))
        return self._judge(time)

    def _judge(self, time: float) -> Finding | None:
        """Each loss has its whole time, but a line that fails whenever it is loaded is given up."""
        told = time <= self._excused_until
        if self.supplied or told:
            self._lost_at = inf
        proven = told or time - self._bad_at >= _PROVEN_TIME
        self._failing_since = inf if proven else min(self._failing_since, time)
        patience = self._patience or 0.0
        waited = f"longer than control.ride_through, {patience:g} s"
        if self._bad_at - self._lost_at > patience:
            return SUPPLY_LOST.broken(f"the supply has been lost for {waited}")
        if self._bad_at - self._failing_since > patience + SUPPLY_FAILING.seconds:
            return SUPPLY_FAILING.broken(f"the supply has come and gone for far {waited}")
        return None

    def _is_lost(self, measured: Measurement) -> bool:
        """A filter hides a gap for a while: the motors take power that the line does not give."""
        vehicle, supply = self._setup.vehicle, self._setup.vehicle.supply
        volts, lowest = measured.line_voltage, self._least_line_voltage
        if isinstance(supply, AcLine) and not isnan(measured.source_voltage):
            volts = measured.source_voltage * supply.voltage / supply.line_voltage  # at the top tap
            lowest = supply.lowest
        if volts < lowest * (1.0 if self.supplied else _BACK):
            return True
        taken = sum_of([volts * i for volts, i in zip(measured.voltage, measured.current)])
        starved = measured.line_voltage * measured.line_current < _FED * taken
        return isinstance(supply, DcLine) and starved and taken > _LOADED * vehicle.rated_power
