"""What judging a check gives."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, Literal, NotRequired, TypedDict

Outcome = Literal["passed", "failed", "unjudged"]


class Finding(TypedDict):
    outcome: Outcome
    message: str
    time_s: NotRequired[float | None]
    """When it first failed; for a pass, when it was nearest to failing or the event came."""
    signal: NotRequired[str | None]
    value: NotRequired[float | None]
    """In SI."""


def verdict(name: str, finding: Finding) -> dict[str, Any]:
    """As a summary holds it, with every key."""
    return {"name": name, **{key: finding.get(key) for key in Finding.__annotations__}}


def tally(checks: Iterable[Mapping[str, Any]]) -> str:
    counts = Counter(check["outcome"] for check in checks)
    return ", ".join(f"{counts[o]} {o}" for o in ("failed", "unjudged", "passed") if counts[o])


def remarks(checks: Iterable[Mapping[str, Any]]) -> list[str]:
    """A line for each check that did not pass."""
    return [
        f"Check {check['outcome']}: {check['name']}: {check['message']}"
        for check in checks
        if check["outcome"] != "passed"
    ]


def all_checks(summary: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Those that every controller of a user's gets, and then the scenario's own."""
    return [*summary.get("conduct", ()), *summary["checks"]]


def has_failed_check(summary: Mapping[str, Any]) -> bool:
    return any(check["outcome"] == "failed" for check in all_checks(summary))
