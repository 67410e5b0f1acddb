"""The findings as JUnit XML, with a test case for each rule."""

import xml.etree.ElementTree as xml
from pathlib import Path

from drawbar.tools.conformance.procedure import Report

_TAGS = {"failed": "failure", "skipped": "skipped"}


def write_junit(report: Report, path: Path) -> None:
    """Advice passes, with its text as the case's output."""
    root = xml.Element("testsuites", name="drawbar")
    suite = xml.SubElement(root, "testsuite", name="conform")
    for finding in report.findings:
        case = xml.SubElement(suite, "testcase", classname="conform", name=finding.rule)
        if tag := _TAGS.get(finding.outcome):
            xml.SubElement(case, tag, message=finding.detail).text = finding.text
        elif finding.detail:
            xml.SubElement(case, "system-out").text = f"{finding.outcome}: {finding.detail}"
    if report.error or report.interrupted:
        case = xml.SubElement(suite, "testcase", classname="conform", name="the test ends")
        xml.SubElement(case, "error", message=report.error or "it was interrupted")
    tags = {"tests": "testcase", "failures": "failure", "errors": "error", "skipped": "skipped"}
    for element in (root, suite):
        element.attrib |= {key: str(len([*suite.iter(tag)])) for key, tag in tags.items()}
    xml.indent(root)
    path.parent.mkdir(parents=True, exist_ok=True)
    xml.ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)
