"""How the readers match a user's words, and the wording that their messages share."""

import re
from collections.abc import Callable, Iterable
from difflib import get_close_matches

Note = Callable[[str], None]
"""Is told what a reader took or assumed."""
WARNING = "Warning: "
"""Begins a note on something that may well be wrong."""


def ignore(_: str) -> None:
    """The note that tells nobody."""


def fold(word: object) -> str:
    """Keys and choices are taken in any letter case, and with a space or hyphen for _."""
    return re.sub(r"[\s-]+", "_", str(word).strip().lower())


def nearest(word: str, choices: Iterable[str], likeness: float = 0.65) -> str | None:
    by_lower = {choice.lower(): choice for choice in choices}
    matches = get_close_matches(word.lower()[:100], by_lower, n=1, cutoff=likeness)
    return by_lower[matches[0]] if matches else None


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """A clause that names the nearest choice, or nothing if none is near."""
    match = nearest(word, choices)
    return f"; did you mean {match}?" if match else ""


def quoted(value: object) -> str:
    """A user's value, short enough for a message."""
    if isinstance(value, dict | list | tuple):
        return "a set of keys" if isinstance(value, dict) else "a list"
    if value is None or isinstance(value, bool):
        return {None: "an empty value", True: "true", False: "false"}[value]
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")
