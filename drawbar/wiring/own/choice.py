"""From what the user names to an object with a `step` method."""

import copy
import inspect
import os
import sys
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any

from drawbar.controller.errors import InputError
from drawbar.files.hints import did_you_mean
from drawbar.scenario.description import Scenario
from drawbar.wiring.own.caller import Caller, ControllerError

PATIENCE = 5.0  # s for one step in the simulator
STARTING = 6  # times that, for imports, for building the controller and for its first step
_UNTOLD = ("name", "description", "plant", "faults", "checks")


@dataclass(frozen=True)
class Choice:
    source: Any
    """`file.py:Name`, `module:Name`, an object with `step`, or what makes one when it is called."""
    supervised: bool = True
    patience: float = PATIENCE

    @property
    def name(self) -> str:
        source = self.source
        return (
            source
            if isinstance(source, str)
            else getattr(source, "__name__", type(source).__name__)
        )

    def check(self) -> None:
        """Raises InputError if what is named cannot be loaded."""
        caller = Caller()
        try:
            self._find(caller)
        finally:
            caller.close()

    def text(self) -> str:
        """Of the file or module that is named, by which a sweep knows that it has changed."""
        place = self.source.rpartition(":")[0]
        if not place.endswith(".py"):
            place = getattr(find_spec(place), "origin", None) or os.devnull
        return Path(place).read_bytes().hex()

    def build(self, scenario: Scenario, caller: Caller) -> Any:
        """What is named or is a class gives a new controller each time; an object is itself."""
        found = self._find(caller)

        def make() -> Any:
            if _is_controller(found):
                shared = isinstance(self.source, str) and ".py:" not in self.source
                return copy.deepcopy(found) if shared else found
            return found(scenario=_as_told(scenario)) if _takes_scenario(found) else found()

        made = caller.call(make, f"making the controller {self.name}", STARTING * self.patience)
        if not _is_controller(made):
            raise _no_step(self.name)
        return made

    def _find(self, caller: Caller) -> Any:
        found = self._load(caller) if isinstance(self.source, str) else self.source
        if not _is_controller(found):
            if not callable(found):
                raise _no_step(self.name)
            _require_no_arguments(found, self.name)
        return found

    def _load(self, caller: Caller) -> Any:
        place, _, name = self.source.rpartition(":")
        if not (place and name.isidentifier()):
            raise InputError(f"controller {self.source}: write it as file.py:Name or module:Name")
        if place.endswith(".py") and not Path(place).is_file():
            raise InputError(f"controller {self.source}: there is no file {place}; check the name")
        try:
            module = caller.call(lambda: _module(place), place, STARTING * self.patience)
        except ControllerError as error:
            raise InputError(f"controller {self.source}: {error}") from error.__cause__
        if not hasattr(module, name):
            known = [key for key, value in vars(module).items() if hasattr(value, "step")]
            hint = did_you_mean(name, known) or "; name a class that has a step method"
            raise InputError(f"controller {self.source}: {place} has no {name}{hint}")
        return getattr(module, name)


def choose(source: Any, supervised: bool) -> Choice | None:
    """None stands for our own controller."""
    if source is None and not supervised:
        raise InputError("only a controller of your own can do without the supervisor; name one")
    return None if source is None else Choice(source, supervised)


def _module(place: str) -> ModuleType:
    """A file is run anew from its text each time, so that no run inherits from the one before."""
    is_file = place.endswith(".py")
    if (folder := str(Path(place).resolve().parent if is_file else Path.cwd())) not in sys.path:
        sys.path.insert(0, folder)
    if not is_file:
        return import_module(place)
    name = f"drawbar_user_{Path(place).stem}"
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = path = str(Path(place).resolve())
    exec(compile(Path(path).read_bytes(), path, "exec"), vars(module))
    return module


def _is_controller(found: object) -> bool:
    return not isinstance(found, type) and callable(getattr(found, "step", None))


def _no_step(name: str) -> InputError:
    return InputError(
        f"controller {name} has no step method; give it one that takes a measurement and "
        "returns a drawbar.Command"
    )


def _takes_scenario(maker: Any) -> bool:
    try:
        return "scenario" in inspect.signature(maker).parameters
    except ValueError:  # a class that is written in C
        return False


def _require_no_arguments(maker: Any, name: str) -> None:
    try:
        inspect.signature(maker).bind(**{"scenario": None} if _takes_scenario(maker) else {})
    except TypeError as error:
        cure = "let it take no argument, or one that is named scenario"
        raise InputError(f"controller {name}: {error}; {cure}") from None
    except ValueError:
        pass


def _as_told(scenario: Scenario) -> Scenario:
    """Without the simulator's truth, or anything that says which fault is coming."""
    blanks = {key: Scenario.model_fields[key].default for key in _UNTOLD}
    return scenario.model_copy(update=blanks)
