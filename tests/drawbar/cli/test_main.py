import re
import subprocess
import sys

import pytest

from drawbar.cli import COMMANDS
from drawbar.cli.common import print_json, print_table
from drawbar.controller.errors import InputError, LinkError
from tests.support.cli import drawbar


@pytest.mark.parametrize("name", COMMANDS)
def test_each_commands_help_has_an_example_with_its_own_options(name):
    outcome = drawbar(name, "--help")
    examples = re.findall(rf"^ +(?:Example: )?drawbar {name}\b.*", outcome.out, re.MULTILINE)
    assert (outcome.status, "Example" in outcome.out, bool(examples)) == (0, True, True)
    options = outcome.out[outcome.out.index("\nOptions:") :]
    assert all(option in options for option in re.findall(r" (--[\w-]+)", " ".join(examples)))


def test_help_lists_every_command_and_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "drawbar", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert all(f"\n  {name} " in result.stdout for name in COMMANDS)
    imported = set(re.findall(r"\| +(\w+)$", result.stderr, re.MULTILINE))
    assert "typer" in imported
    assert imported.isdisjoint({"numpy", "pydantic", "rich", "yaml", "pint", "numba"})


@pytest.mark.parametrize(
    ("error", "status"),
    [
        (InputError("a"), 2),
        (PermissionError(13, "a"), 2),
        (LinkError("a"), 3),
        (KeyboardInterrupt(), 130),
    ],
)
def test_a_failure_has_its_status_and_one_json_object(mocker, error, status):
    mocker.patch("drawbar.cli.list_.shipped", side_effect=error)
    outcome = drawbar("list", "--json")
    assert (outcome.status, outcome.json["exit_status"]) == (status, status)
    assert drawbar("list").out == ""


def test_a_misspelt_command_is_bad_input():
    outcome = drawbar("lst", "--json")
    assert outcome.status == 2
    assert "'list'" in outcome.err
    assert "'list'" in outcome.json["error"]


def test_list_names_what_is_shipped():
    assert "tram" in drawbar("list", "--json").json["scenarios"]
    assert all(name.startswith("score/") for name in drawbar("list", "--json").json["score"])
    assert "24 V permanent-magnet" in drawbar("list").out


def test_users_text_stays_text(capsys):
    print_table([["[bold]a[/bold]", "\x1b[2J"]])
    assert capsys.readouterr().out.split() == ["[bold]a[/bold]", r"\x1b[2J"]


def test_json_is_strict(capsys):
    print_json({"a": [float("nan")]})
    assert capsys.readouterr().out.split() == ["{", '"a":', "[", "null", "]", "}"]
