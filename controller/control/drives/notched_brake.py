"""Electric braking without choppers: regenerative where the line takes it, else rheostatic."""

from drawbar.controller.control.context import Event, Setup, Situation, max_abs
from drawbar.controller.control.drives.notch_model import NotchModel
from drawbar.controller.control.drives.regeneration import Regeneration
from drawbar.controller.control.drives.switchgear import heat_share

_LEAST_DEMAND = 0.05  # m/s²: less is left to friction
_KEPT_DEMAND = 0.3  # of that, down to which a brake that is set up is kept
_SLIDING_SHARE = 0.5  # of the grip: in a slide, friction does the fine work
_HOT, _COOLED = 0.9, 0.7  # of the resistors' allowed rise: stop using them, and start again

_RESISTOR_CURRENT = 0.9  # of the limit, as a self-excited current is hard to predict
_RESISTOR_EMF = 0.88  # of the motor's voltage limit, likewise
_TO_BEGIN, _TO_STEP, _TO_STAY = 0.95, 0.92, 1.05  # of those and of the demand: against hunting
_MEASURED_CURRENT = 0.95  # of the limit, for the most loaded machine after a step
_WORTH_STARTING, _FADED = 0.3, 0.05  # of the demand, which the last notch must give


class NotchedBrake:
    def __init__(self, setup: Setup, model: NotchModel) -> None:
        self._setup, self._model, self._motor = setup, model, setup.vehicle.motor
        self._line, self._rheostatic = Regeneration(setup, model), model.tables["rheostatic"]
        self.table: str | None = None
        self.current = self.field = 0.0
        """Armature current expected, and the exciter's setpoint."""
        self._hot = False

    def release(self) -> None:
        """No electric braking."""
        self.table, self.current, self.field = None, 0.0, 0.0
        self._line.release()

    def choose(self, row: int | None, now: Situation) -> int:
        """Sets `table` and gives its row; `row` is the one the circuit stands on, if any."""
        setup, grip = self._setup, now.grip
        sliding = _SLIDING_SHARE * grip.grip * setup.mechanics.axle_weight
        most = len(setup.working) * (sliding if grip.slipping else grip.ceiling)
        force = min(now.efforts.braking, now.efforts.electric_braking, most)
        before = self.table, self._line.grouping
        self.table = table = self._best_table(force, now)
        if (table, self._line.grouping) != before:
            self.current, self.field, row = 0.0, 0.0, None
            if table:
                setup.events.append(Event(now.estimate.time, "brake", table))
        if table != "regenerative":
            return self._dissipate(row, force, now) if table and row is not None else 0
        row = self._line.step(row, force, now)
        self.current, self.field = self._line.current, self._line.field
        return row

    def _best_table(self, force: float, now: Situation) -> str | None:
        self._hot = heat_share(self._setup, now.measured) > (_COOLED if self._hot else _HOT)
        if force <= _LEAST_DEMAND * now.estimate.mass * (_KEPT_DEMAND if self.table else 1.0):
            self._line.release()
            return None
        if self._line.choose(force, now):
            return "regenerative"
        usable = self._rheostatic and not self._hot
        if usable and (self.table == "rheostatic" or self._worth_starting(force, now.grip.current)):
            return "rheostatic"
        return None

    def _bearable(self, row: int, force: float, limit: float, margin: float) -> bool:
        notch = self._rheostatic[row]
        current, effort = self._model.predict(notch)
        within = -current <= _RESISTOR_CURRENT * limit * margin and -effort <= force * margin
        return (
            within
            and -current / notch.per_emf <= _RESISTOR_EMF * self._motor.voltage_limit * margin
        )

    def _worth_starting(self, force: float, limit: float) -> bool:
        strongest = -self._model.predict(self._rheostatic[-1])[1]
        return strongest > _WORTH_STARTING * force and self._bearable(0, force, limit, _TO_BEGIN)

    def _dissipate(self, row: int, force: float, now: Situation) -> int:
        """The strongest notch that stays under the demand; friction makes up the rest."""
        self.current, effort = self._model.predict(self._rheostatic[row])
        # Strings that share badly load one machine more than the model says.
        heaviest, limit = max_abs(now.measured.current), now.grip.current
        if heaviest > limit or not self._bearable(row, force, limit, _TO_STAY):
            if row == 0:
                self.release()
            return max(row - 1, 0)
        if row + 1 < len(self._rheostatic):
            rise = self.current - self._model.predict(self._rheostatic[row + 1])[0]
            room = heaviest + rise < _MEASURED_CURRENT * limit
            return row + (room and self._bearable(row + 1, force, limit, _TO_STEP))
        if -effort < _FADED * force:  # below the critical speed it has faded
            self.release()
        return row
