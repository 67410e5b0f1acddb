"""The command line. Only the module of the command that was asked for is imported."""

import atexit
import gc
import inspect
import io
import re
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated, NoReturn

import typer

from drawbar.cli.common import (
    BAD_INPUT,
    FAILED,
    INTERRUPTED,
    NO_LINK,
    print_json,
    printable,
    printed_json,
)
from drawbar.controller.errors import InputError, LinkError
from drawbar.wiring.own.caller import ControllerError

# Each is the function, or the Typer group, `command` in drawbar/cli/NAME.py.
# It may return its exit status.
COMMANDS = {
    "list": "Show the shipped scenarios, vehicles and device maps.",
    "init": "Write a commented scenario and its vehicle, to edit.",
    "check": "Examine a scenario without running it.",
    "plan": "Plan the fastest run on a route, or the run of least energy.",
    "calc": "Solve a traction problem: give any sufficient quantities and get the rest.",
    "schema": "Print a JSON Schema, for completion and checks in an editor.",
    "run": "Drive a vehicle along its profile, in the simulator or over a link.",
    "emulate": "Serve the simulated vehicle behind a converter, on TCP or a serial port.",
    "test": "Run scenarios, judge their checks, and write JUnit XML.",
    "score": "Put a controller through the suite, and score it beside ours.",
    "fmu": "Export the simulated vehicle as an FMI co-simulation unit.",
    "sweep": "Simulate a scenario over a grid of values and seeds.",
    "probe": "List serial ports, or show a device's identity and readings, writing nothing.",
    "conform": "Test a firmware or a PLC against the register map, rule by rule.",
    "identify": "Measure a bench motor with a gentle test, and write its motor file.",
    "report": "Write a run's report anew and show its summary.",
    "export": "Write a run's log as CSV, Parquet or ASAM MDF4.",
    "compare": "Overlay two runs.",
    "replay": "Run a recording again, through the controller or the simulator.",
}


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version
        from importlib.util import find_spec

        build = "compiled" if find_spec("drawbar._tick__mypyc") else "plain Python, not compiled"
        print(f"drawbar {version('drawbar')} ({build})")
        raise typer.Exit


def _program(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """A hardware-in-the-loop controller for electric traction drives.

    Example: drawbar run tram

    Exit status: 0 done, 1 tripped or a check failed, 2 bad input, 3 no link, 130 interrupted.
    """


def _help_text(function: object) -> str:
    """The docstring, with examples and indented paragraphs marked so that they keep their lines."""
    paragraphs = (inspect.getdoc(function) or "").split("\n\n")
    keeps_lines = re.compile(r"^(Example| +\S)", re.MULTILINE)
    return "\n\n".join(
        f"\b\n{text}" if keeps_lines.search(text) and "\b" not in text else text
        for text in paragraphs
    )


def _build_app(asked: str | None) -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        rich_markup_mode=None,  # Rich would double the start-up time
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_program)
    for name, summary in COMMANDS.items():
        if name != asked:
            app.command(name, short_help=summary)(lambda: None)  # only listed, never called
            continue
        module = f"{name}_" if name == "list" else name
        command = import_module(f"drawbar.cli.{module}").command
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            settings = getattr(command, "context_settings", None)
            app.command(name, help=_help_text(command), context_settings=settings)(command)
    return app


def _invoke(arguments: list[str]) -> tuple[int, str]:
    """The exit status, and the message if the command could not do its work."""
    try:
        app = _build_app(next((word for word in arguments if not word.startswith("-")), None))
        program = typer.main.get_command(app)
        status = program.main(arguments or ["--help"], "drawbar", standalone_mode=False)
    except InputError as error:
        return BAD_INPUT, str(error)
    except ControllerError as error:
        return FAILED, str(error)
    except LinkError as error:
        return NO_LINK, str(error)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        return BAD_INPUT, f"{place}{error.strerror or error}"
    except typer.TyperException as error:
        context = getattr(error, "ctx", None)
        command = context.command_path if context else "drawbar"
        return BAD_INPUT, f"{error.format_message()}\nSee `{command} --help`."
    except (KeyboardInterrupt, typer.Abort):
        return INTERRUPTED, ""
    return status if isinstance(status, int) else 0, ""


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run one command and exit with its status."""
    atexit.register(gc.freeze)  # collecting Numba's objects would add 0.4 s to the exit
    words = list(sys.argv[1:] if arguments is None else arguments)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a narrow code page lacks Ω and ‰
    printed_json.clear()
    status, message = _invoke(words)
    if message:
        print(f"Error: {printable(message)}", file=sys.stderr)
    if status and "--json" in words and not printed_json:
        print_json({"error": message or "the command did not finish", "exit_status": status})
    sys.exit(status)
