"""drawbar conform"""

import re
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from drawbar.cli.common import (
    DONE,
    FAILED,
    INTERRUPTED,
    ArmOption,
    JsonOption,
    note,
    print_json,
    printable,
)
from drawbar.controller.errors import InputError, LinkError

if TYPE_CHECKING:
    from drawbar.tools.conformance.rule import Finding


def command(
    link: Annotated[str, typer.Option("--link", metavar="URL", help="The converter's link.")],
    arm: ArmOption = False,
    coils: Annotated[
        str | None,
        typer.Option(
            "--coils",
            metavar="BIT,...",
            help="With --arm: the contactors, by bit from 0, that join choppers to the motors.",
        ),
    ] = None,
    junit: Annotated[
        Path | None, typer.Option("--junit", metavar="FILE", help="Also write JUnit XML.")
    ] = None,
    as_json: JsonOption = False,
) -> int:
    """Test a firmware or a PLC against the register map, and say rule by rule what is wrong.

    It resets and stops the converter many times. Without --arm it never sets the enable or a
    coil, and keeps the brakes on. With --arm it also gives each motor a fifth of the converter's
    max current, both ways, for half a second at a time. A broken rule exits 1.

    Example:
      drawbar conform --link rtu:///dev/ttyACM0
    """
    from drawbar.tools.conformance.junit import write_junit
    from drawbar.tools.conformance.procedure import conform

    if junit and (junit.suffix.lower() != ".xml" or junit.is_dir()):
        raise InputError(f"--junit {junit}: name a file that ends in .xml")
    mask = None if coils is None else _mask(coils, arm)
    report = conform(link, arm=arm, coils=mask, on_finding=(lambda _: None) if as_json else _show)
    counts = [(len(report.named(o)), o) for o in ("passed", "failed", "advice", "skipped")]
    if as_json:
        print_json({"conforms": report.conforms, **asdict(report)})
    else:
        print(", ".join(f"{count} {outcome}" for count, outcome in counts if count))
    note(*report.remarks)
    try:
        if junit:
            write_junit(report, junit)
    finally:
        if report.error:  # an output that may be on matters more than a file
            raise LinkError(report.error)
    return INTERRUPTED if report.interrupted else DONE if report.conforms else FAILED


def _mask(coils: str, arm: bool) -> int:
    if not re.fullmatch(r"\d\d?(, ?\d\d?)*", coils, re.ASCII):
        raise InputError(f"--coils {coils}: write the contactors' bits, from 0, as in --coils 0,1")
    if not arm:
        raise InputError("--coils closes contactors, so it needs --arm")
    return sum({1 << int(bit) for bit in coils.split(",")})


def _show(finding: "Finding") -> None:
    is_broken = finding.outcome in ("failed", "advice")
    outcome = "FAILED" if finding.outcome == "failed" else finding.outcome
    line = f"{outcome:8}{finding.rule:24}{finding.detail}".rstrip()
    print(printable(line + (f"\n{'':8}The rule: {finding.text}." if is_broken else "")), flush=True)
