"""A rule of the register map, and the ways in which its check ends."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

Outcome = Literal["passed", "failed", "advice", "skipped"]


class Broken(Exception):
    """The converter does not keep the rule. The message says what it did."""


class NotChecked(Exception):
    """The rule cannot be checked on this converter. The message says why."""


def require(holds: object, otherwise: str) -> None:
    if not holds:
        raise Broken(otherwise)


@dataclass(frozen=True)
class Finding:
    rule: str
    outcome: Outcome
    detail: str
    """What was seen, or why the rule was skipped."""
    text: str


@dataclass(frozen=True)
class Rule:
    name: str
    text: str
    check: Callable[..., str | None]
    """Takes the session, and may give a figure that it has measured."""
    needs: tuple[str, ...] = ()
    """Rules that must have passed, or this one would fail for their sake, or be unsafe to try."""
    advice: bool = False
    """A run does not rely on it, and a PLC's Modbus server often cannot keep it."""
    armed: bool = False
    timed: bool = False
    """It needs time to pass between commands, which it does not in lock-step."""
