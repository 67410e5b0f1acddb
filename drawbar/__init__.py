"""A hardware-in-the-loop controller for electric traction drives.

The names in `__all__` are the public API. Each is imported when it is first used, so that
`import drawbar` costs nothing.
"""

import os
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from drawbar.api import replay_run, run
    from drawbar.controller.errors import InputError, LinkError
    from drawbar.controller.signals import Capabilities, Command, Link, Measurement
    from drawbar.firmware_bridge.native.guidance import GuidedMeasurement
    from drawbar.report.run import Run, open_run
    from drawbar.scenario.description import Scenario
    from drawbar.scenario.loading import load_scenario
    from drawbar.tools.planning.loading import plan
    from drawbar.wiring.own.caller import ControllerError

__all__ = [
    "Capabilities",
    "Command",
    "ControllerError",
    "GuidedMeasurement",
    "InputError",
    "Link",
    "LinkError",
    "Measurement",
    "Run",
    "Scenario",
    "load_scenario",
    "open_run",
    "plan",
    "replay_run",
    "run",
]

# In a checkout, `drawbar.controller` and the like are folders beside this one.
_CHECKOUT = os.path.dirname(__path__[0])
if not os.path.isdir(os.path.join(__path__[0], "controller")):
    __path__.append(_CHECKOUT)

_HOMES = {
    "drawbar.controller.errors": ("InputError", "LinkError"),
    "drawbar.controller.signals": ("Capabilities", "Command", "Link", "Measurement"),
    "drawbar.firmware_bridge.native.guidance": ("GuidedMeasurement",),
    "drawbar.wiring.own.caller": ("ControllerError",),
    "drawbar.api": ("replay_run", "run"),
    "drawbar.scenario.loading": ("load_scenario",),
    "drawbar.tools.planning.loading": ("plan",),
    "drawbar.report.run": ("Run", "open_run"),
    "drawbar.scenario.description": ("Scenario",),
}


def __getattr__(name: str) -> object:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(module), name)
    raise AttributeError(f"module 'drawbar' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
