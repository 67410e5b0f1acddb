"""The edge at which users' stages meet the line: it keeps the manual's three `step` signatures."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

from drawbar.controller.control.adhesion.slip_control import SlipControl
from drawbar.controller.control.context import (
    Demand,
    Drive,
    Efforts,
    Electric,
    Estimate,
    Grip,
    Mode,
    ModeMachine,
    Situation,
    Verdict,
)
from drawbar.controller.control.following.speed_control import SpeedControl
from drawbar.controller.errors import InputError
from drawbar.controller.signals import Command, Measurement

_WISHES = ("mode", "effort", "speed_error", "holding_speed")
_LISTS = ("current", "field_current", "voltage", "torque")
_SETPOINTS = (*_LISTS, "tap", "contactors", "enable")
_Record = TypeVar("_Record", Demand, Electric)


def _with(record: _Record, **given: Any) -> _Record:
    """A copy with the user's values, each as its field's own type and not, say, NumPy's."""
    return replace(record, **{name: type(getattr(record, name))(given[name]) for name in given})


class _Limits:
    """The grip as users set it: any row of numbers will do, where compiled code needs a list."""

    def __init__(self, grip: Grip) -> None:
        vars(self)["_grip"] = grip

    def __getattr__(self, name: str) -> Any:
        return getattr(vars(self)["_grip"], name)

    def __setattr__(self, name: str, value: Any) -> None:
        kind = type(getattr(self._grip, name))
        setattr(self._grip, name, kind(value))


class _Standard:
    """A standard stage as users see it: its own members, else the stage's, else its record's."""

    def __init__(self, stage: object, record: object, **members: object) -> None:
        vars(self).update(members, _stage=stage, _record=record)

    def __getattr__(self, name: str) -> Any:
        stage, record = (object.__getattribute__(self, part) for part in ("_stage", "_record"))
        return getattr(record if hasattr(record, name) else stage, name)


class UserStages:
    """Calls whatever the controller has as `speed_control`, `slip_control` and `drive`."""

    def __init__(
        self,
        controller: Any,
        speed: SpeedControl,
        slip: SlipControl,
        drive: Drive,
        modes: ModeMachine,
    ) -> None:
        self._controller, self._modes = controller, modes
        self._speed, self._slip, self._drive = speed, slip, drive
        self._efforts: Efforts
        self._backwards = False
        self._situation: Situation

    def offer(self, change: Callable[[Any], None]) -> None:
        """Show the standard stages to the user's function, and check what it leaves."""
        controller, speed, drive = self._controller, self._speed, self._drive
        grip = _Limits(self._slip.grip)
        stages = {
            "speed_control": _Standard(
                speed,
                speed.demand,
                step=lambda estimate, limits, handle: speed.step(
                    estimate, limits, self._efforts, handle, self._backwards
                ),
            ),
            "slip_control": _Standard(
                self._slip, grip, step=self._slip.limit, limits=grip, _limits=grip
            ),
            "drive": _Standard(
                drive,
                drive.electric,
                step=self._standard_drive,
                switch_off=lambda measured, command: self._fill(command, self._situation).off,
            ),
        }
        vars(controller).update(stages)
        known = dir(controller)
        change(controller)
        for name in sorted(vars(controller).keys() - known):
            cure = f"the stages are {', '.join(stages)}"
            raise InputError(f"customise: the controller has no stage {name}; {cure}")
        for name in stages:
            if not callable(getattr(getattr(controller, name), "step", None)):
                raise InputError(f"customise: controller.{name} has no step method; give it one")

    def follow(
        self, estimate: Estimate, grip: Grip, efforts: Efforts, handle: float, backwards: bool
    ) -> Demand:
        """As `SpeedControl.step`."""
        self._efforts, self._backwards, stage = efforts, backwards, self._controller.speed_control
        given, standard = stage.step(estimate, grip, handle), self._speed.demand
        if not hasattr(given, "effort"):
            cure = "return the standard stage's demand, with your effort in it"
            raise InputError(f"customise: speed_control.step gave {given!r}; {cure}")
        wishes = {name: getattr(given, name) for name in _WISHES if hasattr(given, name)}
        demand = _with(standard, **wishes, done=getattr(stage, "done", standard.done))
        self._modes.mode = demand.mode
        return demand

    def grip(self, estimate: Estimate, verdict: Verdict, efforts: Efforts) -> Grip:
        """As `SlipControl.step`."""
        return self._slip.step(estimate, verdict, efforts, self._controller.slip_control.step)

    def drive(self, now: Situation) -> Electric:
        """As `Drive.step`."""
        self._situation, stage, standard = now, self._controller.drive, self._drive.electric
        command = Command.safe(len(standard.current))
        command.enable, braking, off = True, [0.0] * len(standard.current), False
        if now.demand.mode is Mode.TURN or not (
            now.efforts.electric_share or now.efforts.switch_off
        ):
            return self._drive.step(now)
        if not now.efforts.switch_off:
            braking = stage.step(
                now.measured, now.estimate, now.demand, now.efforts, now.grip, command
            )
        elif hasattr(stage, "switch_off"):
            off = stage.switch_off(now.measured, command)
        else:
            return self._drive.step(now)
        asked = {name: getattr(command, name) for name in _SETPOINTS}
        available = getattr(stage, "available", standard.available)
        return _with(standard, **asked, braking=braking, off=off, available=available)

    def _standard_drive(
        self,
        measured: Measurement,
        estimate: Estimate,
        demand: Demand,
        efforts: Efforts,
        limits: Grip,
        command: Command,
    ) -> list[float]:
        last, heeded = self._situation.last, self._situation.heeded
        now = Situation(measured, last, estimate, demand, efforts, limits, heeded)
        return list(self._fill(command, now).braking)

    def _fill(self, command: Command, now: Situation) -> Electric:
        electric = self._drive.step(now)
        for name in _LISTS:
            setattr(command, name, list(getattr(electric, name)))
        command.tap, command.contactors = electric.tap, electric.contactors
        command.enable &= electric.enable
        return electric
