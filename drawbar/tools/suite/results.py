"""What came of each scenario, and the same as JUnit XML."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path, PurePath
from typing import Any, Literal
from xml.etree import ElementTree as xml

from drawbar.runs.folder import replacing

ENDING = "ends as expected"
"""The name of the check that every scenario has."""
_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


@dataclass
class Result:
    scenario: str
    checks: list[dict[str, Any]] = field(default_factory=list)
    error: str | None = None
    """Why it could not be run."""
    error_kind: Literal["input", "link", "crash", "controller", "not_run"] | None = None
    wall_s: float = 0.0
    folder: Path | None = None
    report: Path | None = None
    notes: list[str] = field(default_factory=list)
    """What was taken or assumed in reading its files."""

    @property
    def outcome(self) -> str:
        found = {check["outcome"] for check in self.checks}
        worst = next((outcome for outcome in ("failed", "unjudged") if outcome in found), "passed")
        return "error" if self.error else worst


def not_run(scenario: str) -> Result:
    return Result(scenario, error="it was not run", error_kind="not_run")


def write_junit(results: Sequence[Result], path: Path, *, allow_unjudged: bool) -> None:
    """A suite for each scenario, and a test case for each of its checks."""
    root = xml.Element("testsuites", name="drawbar")
    for result in results:
        _add_suite(root, result, "skipped" if allow_unjudged else "failure")
    _count(root, sum(result.wall_s for result in results))
    xml.indent(root)
    with replacing(path) as draft:
        xml.ElementTree(root).write(draft, encoding="utf-8", xml_declaration=True)


def _add_suite(root: xml.Element, result: Result, unjudged_tag: str) -> None:
    suite = _add(root, "testsuite", name=result.scenario)
    group = ".".join(PurePath(result.scenario).with_suffix("").parts).lstrip("./\\")
    if result.error:
        case = _add(suite, "testcase", classname=group, name=ENDING, time=f"{result.wall_s:.3f}")
        _add(case, "error", result.error, message=result.error, type=str(result.error_kind))
    seen: Counter[str] = Counter()
    for check in [] if result.error else result.checks:
        wall = 0.0 if seen else result.wall_s
        seen[name := check["name"]] += 1
        name += f" ({seen[name]})" if seen[name] > 1 else ""  # CI servers merge equal names
        case = _add(suite, "testcase", classname=group, name=name, time=f"{wall:.3f}")
        message = check["message"]
        if check["outcome"] == "failed" and not result.report:
            _add(case, "failure", message, message=message)
        elif check["outcome"] == "failed":
            _add(case, "failure", f"{message}\nPlots: {result.report}", message=message)
            _add(case, "system-out", f"[[ATTACHMENT|{result.report}]]")
        elif check["outcome"] == "unjudged":
            _add(case, unjudged_tag, message=f"unjudged: {message}")
        else:
            _add(case, "system-out", message)
    _count(suite, result.wall_s)


def _add(parent: xml.Element, tag: str, text: str = "", **attributes: str) -> xml.Element:
    element = xml.SubElement(parent, tag, {key: _legal(told) for key, told in attributes.items()})
    element.text = _legal(text) or None
    return element


def _legal(text: str) -> str:
    """XML has no way to write most control codes, so they are spelt out."""
    return _NOT_XML.sub(lambda code: ascii(code[0])[1:-1], text)


def _count(element: xml.Element, wall: float) -> None:
    tags = {"tests": "testcase", "failures": "failure", "errors": "error", "skipped": "skipped"}
    for key, tag in tags.items():
        element.set(key, str(len(list(element.iter(tag)))))
    element.set("time", f"{wall:.3f}")
