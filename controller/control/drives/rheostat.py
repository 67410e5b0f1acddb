"""Wound-rotor motors on a line of fixed frequency: a connection, and a rheostat in the rotors.

Below a connection's synchronous speed the motors drive, and above it they brake into the line. The
torque depends on the slip over the rotor's resistance, g = s/R, so R sets it at any speed. The
share s of the power is lost in the rotors: little at a running speed, with the rheostat shorted.
"""

from math import inf, isnan, log

from drawbar.controller.control.context import (
    HELD,
    TINY,
    DriveTraits,
    Event,
    Grip,
    Setup,
    Situation,
    clamp,
    max_of,
    min_of,
    sum_of,
)
from drawbar.controller.control.drives.sequencer import Phase
from drawbar.controller.control.drives.switchgear import SwitchedDrive, heat_share
from drawbar.controller.errors import InputError
from drawbar.controller.model.induction import RunningSpeed, running_speeds
from drawbar.controller.model.induction_envelope import CURRENT_USE, NEAR_RUNNING
from drawbar.controller.signals import Command, Measurement

_HOLDING = 0.06  # m/s² off the effort that holds the speed, up to which the motors are left to it
_FADED = 0.6  # of the effort asked: a connection that gives less is left for the next
_FALLING_BACK = 0.85  # of a running speed, under which its connection is taken again
_WORTH_CLOSING, _CLEARLY_ABOVE = 5.0, 0.01  # s that braking must last, and of a running speed
_LEAST_BRAKING = 0.05  # m/s²: less is left to friction
_CLOSING_SHARE = 0.25  # of the effort, for which the rheostat is set while the breaker is out
_SETTLING_TIME = 1.5  # s over which it then rises, as the standing part of the field dies away
_READY = 0.02  # of its travel: near enough to that
_SOFT = 0.06  # m/s² of effort, at which the breaker may open
_TO_CLOSE, _TO_STAY = 0.6, 0.25  # of the least effort that the rheostat allows
_IDLE_TIME = 2.0  # s for which a breaker stays in with no demand, if the motors then give little
_HOT, _HOT_SPAN = 0.85, 0.12  # of its allowed rise, from which and over which it is spared
_SHARING = 0.75  # of its travel: beyond, unequal wheels share the load too badly to predict
_SOUND_LINE = 0.8  # of nominal


class RheostatDrive(SwitchedDrive):
    traits = DriveTraits(
        speed_band=0.0,
        power_gain=inf,
        load_bandwidth=0.8,
        balances_load=False,
        stopping_tolerance=0.2,
        approach_time=4.0,
        stall_time=12.0,
        holds_axle_back=False,
        regulates_current=False,
    )

    def __init__(self, setup: Setup) -> None:
        if not setup.capabilities.contactors:
            raise InputError("this device has no contactors; a rheostat drive needs them")
        super().__init__(setup)
        vehicle = setup.vehicle
        self._speeds, self._motors = running_speeds(vehicle), len(setup.working)
        self._range = vehicle.rheostat_range
        self._row: int | None = None
        """The connection that is made, or being made."""
        self._goal: int | None = None
        self._volts, self._wanted_at, self._closed_at = vehicle.supply.voltage, -inf, 0.0
        self._changing, self._made = False, (0, -inf)
        """The connection that last stood made, and when."""

    def _give(self, now: Situation) -> None:
        measured, electric = now.measured, self.electric
        self._volts = max(measured.line_voltage, self.least_line_voltage)
        natural = self._running_speed(now)
        force = self._force(now) if natural is None else self._towards(natural, now)
        self._goal = goal = natural if natural is not None else self._connection(force, now)
        if goal is not None and not self._is_worth(goal, force, now):
            goal = None
        self._note_change(goal, now.estimate.time)
        position = self._switch(goal, force, now)
        self._sequence(measured, None if self._row is None else "power", self._row or 0)
        electric.tap = position
        if self._row is not None:
            self._predict(self._speeds[self._row], now)
        if now.efforts.braking > 0.0:
            electric.braking = self._braking(natural is not None and natural == self._row, now)

    def _braking(self, shorted: bool, now: Situation) -> list[float]:
        """What friction need not give. With the rotors shorted, the speed is theirs to find."""
        if shorted:
            return [now.efforts.braking / self._motors * there for there in self._setup.present]
        return [max(-force, 0.0) for force in now.estimate.motor_force]

    def _most(self, now: Situation) -> float:
        """What the rail and the vehicle's rating allow, and the supply."""
        force = self._motors * min_of(now.grip.axle)
        return (
            self._setup.vehicle.within_rating(force, now.estimate.speed)
            * now.efforts.electric_share
        )

    def _force(self, now: Situation) -> float:
        """That the motors are to give; negative brakes. A hot rheostat is spared."""
        efforts, heat = now.efforts, heat_share(self._setup, now.measured)
        most = self._most(now) * clamp((_HOT + _HOT_SPAN - heat) / _HOT_SPAN, 0.0, 1.0)
        if efforts.traction > 0.0:
            return min(efforts.traction, most)
        brakes = efforts.electric and self._setup.vehicle.drive.regenerative
        worth = efforts.braking > _LEAST_BRAKING * now.estimate.mass or self._row is not None
        return -min(efforts.braking, efforts.electric_braking, most) if brakes and worth else 0.0

    def _running_speed(self, now: Situation) -> int | None:
        """The connection in which the rotors may be shorted, since only its speed is wanted."""
        demand, estimate = now.demand, now.estimate
        holding = abs(demand.effort - estimate.drag) < _HOLDING * estimate.mass
        if not (demand.running_speed and holding and now.efforts.electric_share == 1.0):
            return None
        speeds = [running.speed for running in self._speeds]
        return speeds.index(demand.running_speed)

    def _towards(self, row: int, now: Situation) -> float:
        """All the force that is allowed, towards that connection's synchronous speed."""
        return self._most(now) * (1.0 if now.estimate.speed < self._speeds[row].speed else -1.0)

    def _braking_connection(self, force: float, now: Situation) -> int | None:
        """The fastest that the vehicle is above, and will be for long enough to be worth making."""
        estimate, kept = now.estimate, self._goal
        slowing = max(estimate.drag - now.demand.effort, 0.0) / estimate.mass
        later = estimate.speed - _WORTH_CLOSING * slowing
        for k in reversed(range(len(self._speeds))):
            lasts = k == kept or later > self._speeds[k].speed * (1.0 + _CLEARLY_ABOVE)
            if lasts and not self._has_faded(k, force, now):
                return k
        return None

    def _connection(self, force: float, now: Situation) -> int | None:
        """The one that wastes least."""
        if force < 0.0:
            return self._braking_connection(force, now)
        return self._driving_connection(force, now) if force else self._row

    def _driving_connection(self, force: float, now: Situation) -> int | None:
        """The slowest that will do. One that has been left is taken again only for a clear gain."""
        speed, row = now.estimate.speed, self._goal
        coming = now.demand.coming_speed
        coming = speed + now.demand.speed_error if isnan(coming) else coming
        for k, running in enumerate(self._speeds[:-1]):
            enough = coming < running.speed * (1.0 + NEAR_RUNNING) and speed < running.speed
            lower = row is None or k >= row or speed < _FALLING_BACK * running.speed or enough
            if lower and (enough or not self._has_faded(k, force, now)):
                return k
        return len(self._speeds) - 1 if speed < self._speeds[-1].speed else None

    def _has_faded(self, row: int, force: float, now: Situation) -> bool:
        """Whether even a shorted rotor would give too little, so near the synchronous speed."""
        running = self._speeds[row]
        needed = self._conductance(running, _FADED * force, now)
        slip = 1.0 - now.estimate.speed / running.speed
        return slip / running.circuit.rotor / (needed or TINY) < 1.0

    def _conductance(self, running: RunningSpeed, force: float, now: Situation) -> float:
        mechanics = self._setup.mechanics
        gain = mechanics.driving_gain if force > 0.0 else mechanics.braking_gain
        torque = force / self._motors / gain
        return running.conductance(self._volts, torque, CURRENT_USE * now.grip.current)

    def _slip(self, running: RunningSpeed, force: float, now: Situation) -> float:
        """Of the motor that is most loaded. A wheel that slips then sheds torque by itself."""
        estimate, working = now.estimate, self._setup.working
        if estimate.doubted_axles:
            return 1.0 - estimate.speed / running.speed
        shafts = [now.measured.motor_speed[k] for k in working]
        return 1.0 - (min_of(shafts) if force > 0.0 else max_of(shafts)) / running.turning

    def _position(self, row: int, force: float, now: Situation, standing: float = 0.0) -> float:
        """Of the rheostat, for this force. Under 0, even all of it lets more through.

        A field that is switched on has a part that stands still, whose slip is 1 - s.
        """
        running = self._speeds[row]
        if not (conductance := self._conductance(running, force, now)):
            return -inf
        slip = self._slip(running, force, now)
        whole = slip / conductance + standing * (1.0 + abs(1.0 - slip)) / abs(conductance)
        return 1.0 - log(max(whole / running.circuit.rotor, 1.0)) / log(self._range)

    def _is_worth(self, row: int, force: float, now: Situation) -> bool:
        """A demand far below the least effort is not followed, and a short lull is sat out."""
        share, time = _TO_STAY if row == self._row else _TO_CLOSE, now.estimate.time
        if force and self._position(row, force / share, now) >= 0.0:
            self._wanted_at = time
            return True
        running = now.demand.mode not in HELD and now.estimate.speed > self._setup.speed_scale
        return (
            row == self._row
            and running
            and time - self._wanted_at < _IDLE_TIME
            and now.efforts.electric_share > 0.0
        )

    def _note_change(self, goal: int | None, time: float) -> None:
        """From leaving one connection until the next is made, the log shows a transition."""
        before, since = self._made
        if goal is None:
            changing = self._changing and time - self._wanted_at < _IDLE_TIME
        elif goal == self._row and self.sequencer.phase is Phase.SETTLED:
            changing, self._made = False, (goal, time)
        else:
            changing = self._changing or (goal != before and time - since < _IDLE_TIME)
        if changing != self._changing:
            kind = "transition_start" if changing else "transition_end"
            self._setup.events.append(Event(time, kind, "connection"))
        self._changing = changing

    def _switch(self, goal: int | None, force: float, now: Situation) -> float:
        """The rheostat runs back before the breaker opens, and is set before it closes.

        Gives its position.
        """
        estimate = now.estimate
        if self._row is not None and goal != self._row:
            soft = (
                abs(sum_of(estimate.motor_force)) < _SOFT * estimate.mass
                or now.measured.tap < _READY
            )
            if not soft and now.efforts.electric_share:
                return 0.0
            self._row = None
        if goal is None:
            return 0.0
        settled = self._row is not None and self.sequencer.phase is Phase.SETTLED
        self._closed_at = self._closed_at if settled else estimate.time
        share = min(_CLOSING_SHARE + (estimate.time - self._closed_at) / _SETTLING_TIME, 1.0)
        position = max(self._position(goal, share * force, now, standing=1.0 - share), 0.0)
        if self._row is None and now.measured.tap < position + _READY and not self.sequencer.table:
            self._row = goal
        return position

    def _predict(self, running: RunningSpeed, now: Situation) -> None:
        """The torque and the active current at the rheostat's present position."""
        outer = running.circuit.rotor * (self._range ** (1.0 - now.measured.tap) - 1.0)
        slip = 1.0 - now.estimate.speed / running.speed
        torque, current = running.at(self._volts, slip / (running.circuit.rotor + outer))
        present = self._setup.present
        self.electric.torque = [torque * there for there in present]
        self.electric.current = [current.real * there for there in present]

    def may_miss_current(self, measured: Measurement, last: Command, grip: Grip, k: int) -> bool:
        """A motor that is on the line shows it by its magnetising current, at the least."""
        closed = measured.contactors == last.contactors and measured.contactors & 1
        sound = measured.line_voltage > _SOUND_LINE * self._setup.vehicle.supply.voltage
        live = (
            measured.field_current[k] > self._setup.vehicle.induction_motor.magnetising_current / 2
        )
        return grip.slipping or not (closed and sound) or (live and measured.tap > _SHARING)
