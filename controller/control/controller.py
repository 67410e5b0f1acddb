"""The controller as others see it. The tick itself is in `stages.py`, which is compiled."""

from collections.abc import Callable
from typing import Any

from drawbar.controller.control.context import Trip
from drawbar.controller.control.stages import Stages
from drawbar.controller.descriptions import ControlSettings, Route, Vehicle
from drawbar.controller.profiles.profile import Profile
from drawbar.controller.signals import Capabilities, Command, Measurement


class Controller:
    """`customise` may replace the three stages below; the supervisor still comes last."""

    speed_control: Any
    slip_control: Any
    drive: Any

    def __init__(
        self,
        vehicle: Vehicle,
        route: Route,
        profile: Profile,
        settings: ControlSettings,
        capabilities: Capabilities | None = None,
    ) -> None:
        self._stages = stages = Stages(
            vehicle, route, profile, settings, capabilities or Capabilities()
        )
        self.step: Callable[[Measurement], Command] = stages.step
        self.setup, self.topology = stages.setup, stages.setup.topology
        self.status, self.events = stages.status, stages.setup.events

    @property
    def finished(self) -> bool:
        """From then on it gives only the safe command."""
        return self._stages.finished

    @property
    def heeded(self) -> bool:
        """False only in a replay whose readings answered other commands than these."""
        return self._stages.heeded

    @heeded.setter
    def heeded(self, heeded: bool) -> None:
        self._stages.heeded = bool(heeded)

    @property
    def trip(self) -> Trip | None:
        """The first one, which stays."""
        return self._stages.trip

    @property
    def backwards(self) -> bool:
        """Whether it runs backwards, or is turning to."""
        return self._stages.backwards

    @property
    def may_turn(self) -> bool:
        """Whether a driver's change of direction would be carried out now."""
        return self._stages.may_turn

    def customise(self, change: Callable[["Controller"], None]) -> None:
        """Let a user's function replace stages. A name that is no stage is refused."""
        self._stages.open_to(self).offer(change)
