"""One tick, as a line of stages.

The controller is a function of its own state and one Measurement. It reads no clock, file or port.
"""

from dataclasses import replace

from drawbar.controller.circuits.fitness import require_fit
from drawbar.controller.circuits.named import build_topology
from drawbar.controller.circuits.reversing import Reversing, require_reversing
from drawbar.controller.control.adhesion.slip_control import SlipControl
from drawbar.controller.control.brakes import FrictionBrakes
from drawbar.controller.control.context import (
    HELD,
    Cue,
    Demand,
    Efforts,
    Electric,
    Estimate,
    Grip,
    Mode,
    ModeMachine,
    Setup,
    Situation,
    Status,
    Trip,
    Verdict,
    min_of,
)
from drawbar.controller.control.drives.catalogue import drive_for, machine_for
from drawbar.controller.control.estimation.estimator import Estimator
from drawbar.controller.control.following.emergency import EmergencyStop
from drawbar.controller.control.following.speed_control import SpeedControl
from drawbar.controller.control.heading import Mirror
from drawbar.controller.control.safety.supervisor import Supervisor
from drawbar.controller.control.shaping.effort import EffortShaper
from drawbar.controller.control.user_stages import UserStages
from drawbar.controller.descriptions import ControlSettings, Route, Vehicle
from drawbar.controller.profiles.profile import Profile
from drawbar.controller.profiles.reference import Reference
from drawbar.controller.signals import Capabilities, Command, Measurement

_NO_ELECTRIC_BRAKE = 0.05  # of an axle's share: a motor that gives less has been cut back


class Stages:
    def __init__(
        self,
        vehicle: Vehicle,
        route: Route,
        profile: Profile,
        settings: ControlSettings,
        able: Capabilities,
    ) -> None:
        topology = build_topology(vehicle, settings.transition)
        require_fit(topology, vehicle)
        if profile.reverses:
            require_reversing(vehicle, topology, able)
        kind, machine = drive_for(vehicle, topology), machine_for(vehicle, able)
        self.setup = setup = Setup(vehicle, route, settings, able, topology, kind.traits, machine)
        self._modes = ModeMachine(Mode.RUN if profile.departure is None else Mode.HOLD)
        self._speed_control = SpeedControl(setup, profile, self._modes)
        self._estimator = Estimator(setup, self._speed_control.demand)
        self._mirror = Mirror(setup.reversing)
        self._profile = Reference(profile, vehicle.max_jerk) if profile.reverses else None
        """As it is logged, where that is not as it is followed."""
        self._emergency = EmergencyStop(setup, self._speed_control.reference, self._modes)
        self._shaper, self._slip_control = EffortShaper(setup), SlipControl(setup)
        self._standard_drive, self._brakes = kind(setup), FrictionBrakes(setup)
        self._supervisor = Supervisor(setup, self._standard_drive)
        self._users: UserStages | None = None
        # Each stage's record of the tick before
        self._demand, self._limits = self._speed_control.demand, self._slip_control.grip
        self._electric, self._last = self._standard_drive.electric, Command.safe(setup.count)
        self.status, self.finished, self.heeded = Status.at_rest(setup.count), False, True

    @property
    def trip(self) -> Trip | None:
        """The first one, which stays."""
        return self._supervisor.verdict.trip

    @property
    def backwards(self) -> bool:
        """Whether it runs backwards, or is turning to."""
        return self._speed_control.demand.heading < 0

    @property
    def may_turn(self) -> bool:
        """Whether a driver's change of direction would be carried out now."""
        stands = self._modes.mode in (Mode.HOLD, Mode.TURN) and self._estimator.estimate.still
        return stands and self.setup.reversing is not Reversing.NOT_AT_ALL

    def open_to(self, controller: object) -> UserStages:
        """From now on, call the three stages that this object has."""
        standard = self._speed_control, self._slip_control, self._standard_drive
        self._users = UserStages(controller, *standard, self._modes)
        return self._users

    def step(self, measured: Measurement) -> Command:
        """The command that answers these readings."""
        supervisor, last, heeded = self._supervisor, self._last, self.heeded
        if self.finished or not supervisor.usable(measured):
            self.finished = self._modes.take(Cue.END) is Mode.FINISHED
            return replace(Command.safe(self.setup.count), sand=last.sand, reverse=last.reverse)
        demand, grip, electric = self._demand, self._limits, self._electric
        efforts, verdict = self._shaper.efforts, supervisor.verdict
        heading = self._estimator.estimate.track.heading
        measured = self._mirror.inward(measured, heading)

        estimate = self._estimator.step(measured, last, verdict, demand, grip, electric)
        verdict = supervisor.watch(measured, last, estimate, demand, grip, heeded)
        if verdict.emergency:
            demand = self._emergency.step(estimate, demand)
        else:
            demand = self._follow(estimate, grip, efforts, measured)
        efforts = self._shaper.step(estimate, verdict, demand, grip, electric)
        grip = self._grip(estimate, verdict, efforts)
        electric = self._drive(Situation(measured, last, estimate, demand, efforts, grip, heeded))
        friction = self._brakes.step(estimate, efforts, grip, electric)
        command = supervisor.guard(measured, estimate, demand, grip, electric, friction)

        self._demand, self._electric, self._last = demand, electric, command
        self._report(estimate, efforts)
        if demand.overdue or (demand.done and electric.off):
            self.finished = self._modes.take(Cue.END) is Mode.FINISHED
        return self._mirror.outward(command, heading)

    def _follow(
        self, estimate: Estimate, grip: Grip, efforts: Efforts, measured: Measurement
    ) -> Demand:
        if self._users is None:
            return self._speed_control.step(
                estimate, grip, efforts, measured.handle, measured.backwards
            )
        return self._users.follow(estimate, grip, efforts, measured.handle, measured.backwards)

    def _grip(self, estimate: Estimate, verdict: Verdict, efforts: Efforts) -> Grip:
        if self._users is None:
            return self._slip_control.step(estimate, verdict, efforts)
        return self._users.grip(estimate, verdict, efforts)

    def _drive(self, now: Situation) -> Electric:
        return self._standard_drive.step(now) if self._users is None else self._users.drive(now)

    def _report(self, estimate: Estimate, efforts: Efforts) -> None:
        """Speeds, positions and forces are logged as signed along the route."""
        setup, status, heading = self.setup, self.status, estimate.track.heading
        reference = self._profile or self._speed_control.reference
        if self._profile:
            reference.move_to(estimate.time)
        status.speed_ref, status.position_ref = reference.profile_speed, reference.profile_position
        status.speed = heading * estimate.speed + 0.0
        status.position = estimate.track.place(estimate.position)
        status.load, status.notch = heading * estimate.unknown_load, self._electric.notch
        if not setup.rigid:
            status.adhesion = self._limits.ceiling / setup.mechanics.axle_weight
        status.effort_ref = share = 0.0
        if self._demand.mode not in HELD:
            status.effort_ref = heading * (efforts.traction - efforts.braking)
            share = heading * self._axle_demand(estimate, efforts)
        status.demand = [share * there for there in setup.present]
        status.slip_alarm = list(self._limits.alarms)

    def _axle_demand(self, estimate: Estimate, efforts: Efforts) -> float:
        """A driven axle brakes for the trailers too, but only as far as its motor does."""
        if efforts.per_axle >= 0.0:
            return efforts.per_axle
        setup, electric = self.setup, min_of(estimate.motor_force)
        if self._limits.slipping and electric < _NO_ELECTRIC_BRAKE * efforts.per_axle:
            return efforts.per_axle  # the motor would, but for the slide
        own = (efforts.traction - efforts.braking) * (1 - setup.trailer_share) / setup.count
        return max(efforts.per_axle, min(own, electric))
