"""Our estimator and supervisor, put behind a controller whose stages they cannot see.

What those stages would tell them is worked out from the commands.
"""

from dataclasses import replace

from drawbar.controller.control.adhesion.slip_control import SlipControl
from drawbar.controller.control.context import Demand, Electric, Friction, Mode, Setup
from drawbar.controller.control.drives.catalogue import drive_for
from drawbar.controller.control.estimation.estimator import Estimator
from drawbar.controller.control.heading import Mirror
from drawbar.controller.control.safety.supervisor import Supervisor
from drawbar.controller.control.status import Trip
from drawbar.controller.profiles.legs import legs_of
from drawbar.controller.profiles.profile import Profile
from drawbar.controller.signals import Command, Measurement
from drawbar.firmware_bridge.native.guidance import Guidance

_SLIPPING = 0.5  # m/s between a rim and the ground: more than creep, wear and noise
_GAP_AHEAD = 1.0  # s before a dead section, from which a dead line is expected


class Shield:
    """Each tick: `watch`, `guard` and `note`. For the estimates alone, leave `guard` out."""

    def __init__(self, setup: Setup, profile: Profile) -> None:
        self._setup, self._mirror = setup, Mirror(setup.reversing)
        drive = drive_for(setup.vehicle, setup.topology)(setup)
        mode = Mode.RUN if profile.departure is None else Mode.HOLD
        self._demand = Demand(mode, heading=legs_of(profile)[0].heading)
        self._estimator, self._supervisor = Estimator(setup, self._demand), Supervisor(setup, drive)
        self._grip, self._electric = SlipControl(setup).grip, drive.electric
        self._last, self._heading = Command.safe(setup.count), self._demand.heading
        self._obeys_current = setup.traits.regulates_current and not setup.vehicle.is_induction
        self.speed = self.position = 0.0
        """As estimated, signed along the route."""

    @property
    def trip(self) -> Trip | None:
        return self._supervisor.verdict.trip

    def watch(self, measured: Measurement, heeded: bool) -> bool:
        """False if the readings are no numbers, which is a trip."""
        supervisor, demand, grip, last = self._supervisor, self._demand, self._grip, self._last
        if not supervisor.usable(measured):
            return False
        self._heading = self._estimator.estimate.track.heading
        self._seen = seen = self._mirror.inward(measured, self._heading)
        if not self._obeys_current:  # its setpoints mean nothing, so no motor can disobey them
            last = replace(last, current=seen.current)
        estimate = self._estimator.step(
            seen, last, supervisor.verdict, demand, grip, self._electric
        )
        apart = max(abs(wheel - estimate.speed) for wheel in estimate.wheel_speed)
        grip.slipping = apart > _SLIPPING * self._setup.speed_scale and not self._setup.rigid
        supervisor.watch(seen, last, estimate, demand, grip, heeded)
        self.speed = self._heading * estimate.speed + 0.0
        self.position = estimate.track.place(estimate.position)
        return True

    def guard(self, asked: Command) -> Command:
        """The command within the limits. It may trip."""
        own = self._mirror.outward(asked, self._heading)  # a mirror is its own inverse
        electric = Electric(own.current, own.field_current, own.voltage, own.torque, own.brake)
        electric.tap, electric.contactors = own.tap, own.contactors
        electric.enable, electric.reverse, self._grip.sand = own.enable, own.reverse, own.sand
        friction, estimate = Friction(own.brake, own.trailer_brake), self._estimator.estimate
        held = self._supervisor.guard(
            self._seen, estimate, self._demand, self._grip, electric, friction
        )
        return self._mirror.outward(held, self._heading)

    def note(self, sent: Command, guidance: Guidance) -> None:
        """What was sent in the end, and so what the controller is taken to intend."""
        estimate, demand, seen = self._estimator.estimate, self._demand, self._seen
        self._last = self._mirror.outward(sent, self._heading)
        backwards = seen.backwards if abs(seen.handle) <= 1.0 else guidance.direction < 0
        demand.heading, demand.effort = -1 if backwards else 1, sum(estimate.motor_force)
        near_gap = guidance.dead_section_distance <= _GAP_AHEAD * abs(estimate.speed)
        demand.electric_share = 0.0 if near_gap else 1.0
        turning = self._electric.turned = demand.heading != estimate.track.heading
        if turning and (estimate.still or estimate.speed < 0.0):  # it need not dwell
            demand.mode = Mode.TURN
        elif not estimate.still:
            demand.mode = Mode.RUN
        elif sent.enable and sent.reverse != seen.reverser:
            demand.mode = Mode.TURN
        elif sent.enable and (any(sent.current) or any(sent.torque) or not any(sent.brake)):
            demand.mode = Mode.START
        else:
            demand.mode = Mode.HOLD
