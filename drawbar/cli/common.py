"""Options and printing that the commands share. Results go to stdout, remarks to stderr."""

import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Annotated

import typer

from drawbar.controller.errors import InputError

DONE, FAILED, BAD_INPUT, NO_LINK, INTERRUPTED = 0, 1, 2, 3, 130

ScenarioArgument = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A shipped name or a YAML file.")
]
SetOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change a key of the scenario, as in --set 'vehicle.mass=22 t'. May be repeated.",
    ),
]
ProfileOption = Annotated[
    Path | None,
    typer.Option("--profile", metavar="FILE", help="A table of time and speed, or a YAML profile."),
]
RouteOption = Annotated[
    Path | None, typer.Option("--route", metavar="FILE", help="A route, as YAML, JSON or a table.")
]
DeviceOption = Annotated[
    str | None,
    typer.Option("--device", metavar="NAME|FILE", help="The map of the device on the link."),
]
ArmOption = Annotated[bool, typer.Option("--arm", help="Allow real motors to turn.")]
ControllerOption = Annotated[
    str | None,
    typer.Option(
        "--controller",
        metavar="FILE.py:NAME",
        help="A whole controller of your own, in place of ours. MODULE:NAME does too.",
    ),
]
SupervisorOption = Annotated[
    bool,
    typer.Option(
        "--supervisor/--no-supervisor",
        help="Whether ours stands behind your controller. On hardware it always does.",
    ),
]
JunitOption = Annotated[
    Path | None, typer.Option("--junit", metavar="FILE", help="Write the results as JUnit XML.")
]
PatienceOption = Annotated[
    float | None,
    typer.Option(
        "--patience",
        metavar="SECONDS",
        min=0.1,
        help="A controller that takes longer than this over one command hangs, and fails.",
    ),
]
UnjudgedOption = Annotated[
    bool,
    typer.Option("--allow-unjudged", help="Skip checks on what this end of a link cannot see."),
]
RunArgument = Annotated[
    Path, typer.Argument(metavar="RUN", help="A folder that `drawbar run` wrote.")
]
ColumnsOption = Annotated[
    list[str] | None,
    typer.Option("--columns", metavar="NAME,...", help="Only these columns. A * matches any text."),
]
JobsOption = Annotated[
    int | None,
    typer.Option(
        "--jobs", metavar="N", min=1, help="Processes to use. Default: one for each core."
    ),
]
JsonOption = Annotated[
    bool, typer.Option("--json", help="Print one JSON object and nothing else on standard output.")
]

_CONTROL_CODES = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
printed_json: list[object] = []
"""What the present command has printed, so that a failure adds no second object."""


def lacks_mark(path: Path, mark: bytes) -> bool:
    """Whether the file holds something other than an output that begins with this mark."""
    try:
        with path.open("rb") as file:
            start = file.read(1000)
    except FileNotFoundError:
        return False
    return bool(start) and mark not in start


def check_page_path(path: Path, kind: str) -> None:
    """A page is never written over a file of another kind."""
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--out {path}: this is a web page; end its name in .html")
    if path.is_file() and lacks_mark(path, f'<meta name="drawbar-page" content="{kind}">'.encode()):
        raise InputError(
            f"--out: {path} exists and is not an earlier {kind}; choose another name, or delete it"
        )


def check_junit_path(path: Path | None) -> None:
    if path and (path.suffix.lower() != ".xml" or path.is_dir()):
        raise InputError(f"--junit {path}: name a file that ends in .xml")


def printable(text: str) -> str:
    """Text from a file, with the codes that would steer a terminal spelt out."""
    return _CONTROL_CODES.sub(lambda code: repr(code[0])[1:-1], text)


def note(*texts: str) -> None:
    """Remarks or warnings for the person at the terminal, a line each."""
    for text in texts:
        print(printable(text), file=sys.stderr, flush=True)


def warn(warnings: Iterable[str]) -> None:
    note(*(f"Warning: {text}" for text in warnings))


def print_json(result: Mapping[str, object]) -> None:
    """The command's one JSON object."""
    from drawbar.runs.notes import to_json

    print(to_json(result, indent=2), flush=True)
    printed_json.append(result)


def print_table(
    rows: Iterable[Sequence[object]], header: Sequence[str] = (), title: str = ""
) -> None:
    """Aligned columns on standard output. Cells are plain text, never markup."""
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    console = Console(width=None if sys.stdout.isatty() else 200)
    table = Table(box=None, show_header=bool(header), padding=(0, 0, 0, 2))
    for name in header:
        table.add_column(Text(printable(name)))
    for row in rows:
        table.add_row(*(Text(printable(str(cell))) for cell in row))
    for column in table.columns:
        column.overflow = "fold"
    if title:
        console.print(Text(printable(title), style="bold"))
    console.print(table)
