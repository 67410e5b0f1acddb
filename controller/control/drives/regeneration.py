"""Contactor drives braking into the line, through each grouping in turn.

Machines in parallel return the most power, but only while they turn fast enough to match the line.
As the speed falls they are put ever more in series. The current is run down before each change, so
that friction can cover it.
"""

from drawbar.controller.circuits.steady_state import Notch
from drawbar.controller.control.context import Estimate, Setup, Situation, clamp, min_of, sum_of
from drawbar.controller.control.drives.notch_model import NotchModel
from drawbar.controller.model.envelope import (
    MOST_CURRENT_PER_FIELD,
    RETURNED_CURRENT,
    strongest_field,
)
from drawbar.controller.signals import Measurement

_HIGHEST_LINE = 0.45  # of the way from nominal to the trip, which the machines aim no higher than
_USUAL_LINE = 0.5, 1.05  # of nominal: a line above that is so only while we feed it
_WORTH_BEGINNING = 3.0  # s that a grouping must last, at the present deceleration
_LEAST_RANGE = 0.95  # of the speed, down to which it must last in any case
_ALL_BUT_NOTHING, _WORTH_HAVING = 0.02, 3  # m/s², at which it ends; and of that, to begin
_CLEARLY_BETTER = 1.3  # of the force, for a change towards parallel
_LEAST_STAY = 10.0  # s in a grouping before that
_MATCH = 0.03  # of the line voltage, between it and the machines, for closing onto the line
_RISE_TIME, _FALL_TIME = 1.2, 0.6  # s for the rated current, or longer if friction cannot follow
_TAKING_OVER = 0.12  # of the braking, by which it runs ahead of a friction brake that lets go
_LEAST_LEAD = 0.04  # m/s² for the same: more than the field's error, or friction would never end
_LINE_FULL, _TAKEN = 0.97, 0.3  # of the highest voltage, and of the current asked: a refusal
_REFUSED_AFTER = 1.0  # s without current before the line is given up
_RETRY_AFTER = 30.0  # s, by when another train may be drawing


class Regeneration:
    def __init__(self, setup: Setup, model: NotchModel) -> None:
        self._setup, self._model, self._motor = setup, model, setup.vehicle.commutator_motor
        self._rows = setup.topology.regenerative_groupings
        self._lines = [model.tables["regenerative"][last] for _, last in self._rows]
        self._highest = setup.vehicle.supply.towards_highest(_HIGHEST_LINE)
        self.grouping: int | None = None
        self._next: int | None = None
        self.current = self.field = 0.0
        """Armature current expected, and the exciter's setpoint."""
        self._starved_for = self._since = 0.0
        self._refused_until, self._leaving = -1.0, False

    def release(self) -> None:
        """Off the line."""
        self.grouping, self._leaving = None, False
        self.current = self.field = self._starved_for = 0.0

    def choose(self, force: float, now: Situation) -> bool:
        """Settle on a grouping for this force; False if there is none."""
        time = now.estimate.time
        if not self._rows or time < self._refused_until or not now.efforts.electric_share:
            self.release()
        else:
            if not self._leaving:
                self._next = self._best(force, now)
            self._leaving = self._next != self.grouping
            if self._leaving and self.current == 0.0:
                self.release()
                self.grouping, self._since = self._next, time
        return self.grouping is not None

    def _best(self, force: float, now: Situation) -> int | None:
        """The one that can give the most. One that gives what is asked is kept."""
        setup, estimate = self._setup, now.estimate
        tables, nominal = setup.mechanics.envelope.regeneration, setup.vehicle.supply.voltage
        speed = estimate.speed / clamp(self._model.volts / nominal, *_USUAL_LINE)
        later = min(speed + _WORTH_BEGINNING * estimate.acceleration, _LEAST_RANGE * speed)
        most, best = max((min(t.at(speed), t.at(max(later, 0.0))), k) for k, t in enumerate(tables))
        if self.grouping is None:
            return best if most > _WORTH_HAVING * _ALL_BUT_NOTHING * estimate.mass else None
        return self._after(tables[self.grouping].at(speed), best, most, force, estimate)

    def _after(
        self, given: float, best: int, most: float, force: float, estimate: Estimate
    ) -> int | None:
        """The present one can give `given`, and the best `most`."""
        kept, least = self.grouping or 0, _ALL_BUT_NOTHING * estimate.mass
        if self.field >= strongest_field(self._motor) and self.current < 0.0:
            given = min(given, -sum_of(estimate.motor_force))
        if given <= least:
            return best if best != kept and most > least else None
        rested = estimate.time - self._since > _LEAST_STAY
        better = most > given if best > kept else rested and most > _CLEARLY_BETTER * given
        return best if better and given < force else kept

    def step(self, row: int | None, force: float, now: Situation) -> int:
        """Match the line on the first row, close onto it, then steer the current by the field."""
        model, grouping = self._model, self.grouping or 0
        line, (first, last) = self._lines[grouping], self._rows[grouping]
        # Aiming no higher than this, the current dies away by itself when the line refuses it.
        volts = min(model.volts, self._highest)
        if row == last:
            lead = max(_TAKING_OVER * now.efforts.braking, _LEAST_LEAD * now.estimate.mass)
            free = now.efforts.braking + lead - now.estimate.friction_force
            force = clamp(free, 0.0, force * now.efforts.electric_share)
            self._return_current(line, force, volts, now)
        # Past its limit the machines' e.m.f. is held instead, and the current falls.
        headroom = clamp((self._highest - volts) * line.per_volt, 0.0, -self.current)
        self.field = model.field_for(line, -headroom, volts)
        there = row is not None and first <= row <= last
        return last if there and (row != first or _matched(line, now.measured)) else first

    def _return_current(self, line: Notch, force: float, volts: float, now: Situation) -> None:
        model, motor, estimate = self._model, self._motor, now.estimate
        torque = -force / line.motors / self._setup.mechanics.braking_gain
        mean = sum_of(now.measured.current) / line.motors
        field = model.curve.excitation(estimate.flux[self._setup.working[0]])
        commutable = MOST_CURRENT_PER_FIELD * field / motor.rated_excitation * motor.rated_current
        uneven = mean - min_of(now.measured.current)  # strings with unlike wheels share badly
        most = max(min(RETURNED_CURRENT * now.grip.current, commutable) - uneven, 0.0)
        change = motor.rated_current * estimate.elapsed
        if self._leaving:
            fall = change / max(_FALL_TIME, 2 * estimate.brake_delay)
            self.current = min(max(self.current, 2 * mean) + fall, 0.0)
        else:
            rise = change / _RISE_TIME
            self.current = max(model.current_for(line, torque, volts), -most, self.current - rise)
        refused = mean > _TAKEN * self.current and model.volts > _LINE_FULL * self._highest
        self._starved_for = self._starved_for + estimate.elapsed if refused else 0.0
        if self._starved_for > _REFUSED_AFTER:
            self._refused_until = estimate.time + _RETRY_AFTER


def _matched(line: Notch, measured: Measurement) -> bool:
    emf = sum_of(measured.voltage) / len(measured.voltage) * line.per_emf / line.per_volt
    return abs(emf - measured.line_voltage) < _MATCH * measured.line_voltage
