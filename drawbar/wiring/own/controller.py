"""A user's controller, in the shape that the loop, the recorder and the fixture expect.

It does not decide when its run ends: the guidance does, or a trip, or a stop request.
"""

from dataclasses import dataclass, fields, replace
from functools import partial
from math import inf, isnan, nan
from typing import TYPE_CHECKING, Any

from drawbar.controller.circuits.fitness import require_fit
from drawbar.controller.control.context import Setup
from drawbar.controller.control.drives.catalogue import drive_for, machine_for
from drawbar.controller.control.status import Event, Trip
from drawbar.controller.profiles.profile import Profile
from drawbar.controller.signals import Capabilities, Command, ConverterFault, Measurement, signal
from drawbar.firmware_bridge.native.guidance import Guidance, GuidedMeasurement
from drawbar.scenario.description import Scenario
from drawbar.wiring.guide import Guide
from drawbar.wiring.own.caller import Caller, ControllerError
from drawbar.wiring.own.choice import STARTING, Choice
from drawbar.wiring.own.commands import as_converter_takes, checked
from drawbar.wiring.own.shield import Shield
from drawbar.wiring.own.sources import Source

if TYPE_CHECKING:
    from drawbar.hil_sim.plant.plant import Plant

_READINGS = tuple(field.name for field in fields(Measurement))
_STANDING, _MOVING = 0.01, 0.05  # m/s, as an emulator tells arrivals and departures
_OPENING_TIME, _STOPPING_TIME = 0.5, 120.0  # s: the shortest and the longest emergency stop


@dataclass
class OwnStatus(Guidance):
    """The guidance is logged, so that the run replays."""

    speed: float = signal("estimated_speed_m_s", "m/s", "speed", "Speed, as estimated", default=nan)
    position: float = signal(
        "estimated_position_m", "m", "other", "Position, as estimated", default=nan
    )


class UsersCode:
    """The user's object, which is built before any link is opened. Close it after the run."""

    def __init__(self, choice: Choice, scenario: Scenario) -> None:
        self.choice, self.caller = choice, Caller()
        try:
            self.step = choice.build(scenario, self.caller).step
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self.caller.close()


class OwnController:
    """Guidance comes from `source`, or else the `plant`'s truth, or else the estimated position.

    `deadline` is the time that a step may take in real time, s.
    """

    def __init__(
        self,
        code: UsersCode,
        scenario: Scenario,
        profile: Profile,
        able: Capabilities,
        *,
        plant: "Plant | None" = None,
        source: Source | None = None,
        deadline: float | None = None,
    ) -> None:
        vehicle, self.topology = scenario.vehicle, scenario.topology()
        require_fit(self.topology, vehicle)
        traits, machine = drive_for(vehicle, self.topology).traits, machine_for(vehicle, able)
        self.setup = Setup(
            vehicle, scenario.route, scenario.control, able, self.topology, traits, machine
        )
        self._code, self._supervised = code, code.choice.supervised
        self._shield = Shield(self.setup, profile) if self._supervised or not plant else None
        self._guide, self._plant, self._source = Guide(scenario, profile), plant, source
        self._deadline, self._has_begun = deadline, False
        self._last, self._alarm_at = Command.safe(vehicle.motor_count), inf
        self._moving = profile.departure is None
        self.status, self.events = OwnStatus(), list[Event]()
        self.trip: Trip | None = None
        self.finished = False
        self.heeded = True
        """As the controller's."""

    @property
    def backwards(self) -> bool:
        return self.status.direction < 0

    def step(self, measured: Measurement) -> Command:
        """After a trip or a stop request the user's code is asked no more, and the brakes go on."""
        shield = self._shield
        usable = shield.watch(measured, self.heeded) if shield else True
        guidance, speed = self._locate(measured)
        self._note_trip(measured)
        command = None
        if usable and not (self.finished or self._is_alarmed(measured)):
            command = self._ask(measured, guidance)
            if shield and self._supervised:
                command = shield.guard(command)
                self._note_trip(measured)
        if command is None or self._is_alarmed(measured):
            command = replace(Command.safe(self.setup.count), reverse=self._last.reverse)
            self.finished |= not usable or self._has_stopped(measured, speed)
        else:
            overdue = measured.time >= self._guide.latest_end
            self.finished = (bool(guidance.done) or overdue) and isnan(measured.handle)
        if shield and usable:
            shield.note(command, guidance)
        self._last = command
        return command

    def _locate(self, measured: Measurement) -> tuple[Guidance, float]:
        """The guidance, and the best speed that there is."""
        shield, known = self._shield, self._plant or self._shield
        assert known is not None
        self._guide.follow(measured.time, known.position, known.speed)
        guidance = (self._source(measured) if self._source else None) or self._guide.guidance()
        self.status = OwnStatus(**vars(guidance))
        if shield:
            self.status.speed, self.status.position = shield.speed, shield.position
        if self._moving != (abs(known.speed) > (_STANDING if self._moving else _MOVING)):
            self._moving = not self._moving
            self.events.append(Event(measured.time, "departure" if self._moving else "arrival"))
        return guidance, known.speed

    def _note_trip(self, measured: Measurement) -> None:
        if self.trip:
            return
        if self._shield and self._supervised:
            self.trip = self._shield.trip
        elif faults := measured.faults & ~ConverterFault.OVERRUN.value:
            reason = f"the converter latched: {ConverterFault.describe(faults)}"
            self.trip = Trip(measured.time, "converter", reason)
        if self.trip:
            self.events.append(Event(self.trip.time, "trip", self.trip.code))

    def _is_alarmed(self, measured: Measurement) -> bool:
        """With no supervisor, a converter that has latched is the controller's own affair."""
        if measured.stop or (self.trip and self._supervised):
            self._alarm_at = min(self._alarm_at, measured.time)
        return self._alarm_at < inf

    def _has_stopped(self, measured: Measurement, speed: float) -> bool:
        """Or cannot be seen to, or has no brake to do it with."""
        braking = self.setup.vehicle.friction_brake is not None and not measured.stale
        waits = braking and abs(speed) > _STANDING
        return measured.time - self._alarm_at >= (_STOPPING_TIME if waits else _OPENING_TIME)

    def _ask(self, measured: Measurement, guidance: Guidance) -> Command:
        code, setup = self._code, self.setup
        patience = code.choice.patience
        if not self._has_begun:
            self._has_begun, patience = True, STARTING * patience
            code.caller.share_priority()
        readings: list[Any] = [getattr(measured, name) for name in _READINGS]
        copies: list[Any] = [[*value] if isinstance(value, list) else value for value in readings]
        told = GuidedMeasurement(*copies, **vars(guidance))
        what = f"the controller {code.choice.name}, at {measured.time:.2f} s,"
        given = code.caller.call(partial(code.step, told), what, self._deadline or patience)
        try:
            command = checked(given, setup.count, self.topology)
        except ValueError as problem:
            raise ControllerError(f"{what} {problem}") from None
        if self._supervised:
            return command
        return as_converter_takes(command, setup.vehicle.motor.max_current)
