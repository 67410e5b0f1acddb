"""Drawbar's controller in the shape of a user's, so that both take the suite on the same terms."""

from dataclasses import fields

from drawbar.controller.signals import Capabilities, Command, Measurement
from drawbar.scenario.description import Scenario
from drawbar.wiring.parts import make_controller, make_profile

OURS = f"{__name__}:Ours"
_READINGS = tuple(field.name for field in fields(Measurement))


class Ours:
    """It has the profile and the route, and is never shown the guidance."""

    def __init__(self, scenario: Scenario) -> None:
        able = Capabilities(reverser=scenario.vehicle.drive.reverser)
        self._controller = make_controller(scenario, make_profile(scenario), able)

    def step(self, measured: Measurement) -> Command:
        return self._controller.step(Measurement(*(getattr(measured, name) for name in _READINGS)))
