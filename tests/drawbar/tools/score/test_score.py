"""A slice of tests/benchmarks/score.py: each bad controller in the scenario that must catch it."""

import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree as xml

import pytest

from drawbar.controller.signals import signals_of
from drawbar.files.shipped import shipped
from drawbar.firmware_bridge.native.guidance import Guidance
from drawbar.scenario.checks.names import FAULT_KINDS
from drawbar.scenario.loading import load_scenario
from tests.support.cli import drawbar
from tests.support.controllers import BAD

ROOT = Path(__file__).parents[4]
MODULE = "tests.support.controllers"
HOP = "{distance: 14 m, max_speed: 3 m/s, acceleration: 1.2 m/s^2, braking_retardation: 0.8 m/s^2}"
SHORT = ["--set", f"profile={{trapezoid: {HOP}}}"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path])


@pytest.fixture
def without_ours(mocker):
    """Ours takes the suite once, below, and not again beside each other controller."""
    from drawbar.cli import testing

    real = testing.run_all
    mocker.patch("drawbar.cli.score._show_card")
    mocker.patch.object(
        testing, "run_all", lambda t, *rest: real(t, *rest) if rest[2:] else ([], False)
    )


def score(*arguments):
    return drawbar("score", *arguments, "--jobs", 1, "--no-report")


def test_the_suite_has_every_kind_of_fault_and_ours_passes_it():
    kinds = {
        fault.kind for path in shipped("score").values() for fault in load_scenario(path).faults
    }
    assert kinds == set(FAULT_KINDS)
    ours = ["--controller", "drawbar.tools.score.ours:Ours", "--no-supervisor"]
    outcome = drawbar("test", "score", *ours, "--jobs", 1)
    assert outcome.status == 0, outcome.out


@pytest.mark.parametrize("name", BAD)
def test_a_bad_controller_fails_for_its_own_flaw(without_ours, name):
    scenario, reason, *options = BAD[name]
    outcome = score(f"score/{scenario}", "--controller", f"{MODULE}:{name}", *options)
    assert (outcome.status, reason in outcome.out) == (1, True), outcome.out


@pytest.mark.parametrize(("name", "status"), [("Careful", 0), ("BrakesLate", 1)])
def test_the_verdicts_are_the_same_over_modbus(without_ours, name, status):
    found = []
    for way in ([], ["--emulate"]):
        own = ["--controller", f"{MODULE}:{name}", "--junit", "r.xml"]
        assert score("score/link_loss", *SHORT, *own, *way).status == status
        found.append(
            [(case.get("name"), case[0].tag) for case in xml.parse("r.xml").iter("testcase")]
        )
    assert found[0] == found[1]


def test_the_card_shows_yours_beside_ours():
    own = ["--controller", f"{MODULE}:SpinsItsWheels"]
    card = score("score/leaves_start", *SHORT, *own, "--json").json
    yours, ours = card["yours"], card["ours"]
    assert (card["passed"], yours["passed_count"], ours["passed_count"]) == (False, 0, 1)
    assert 0.3 < yours["grip_used"] < ours["grip_used"] < 1
    assert yours["net_energy_J"] > ours["net_energy_J"] > 0
    assert yours["stop_error_m"] == yours["scenarios"][0]["stop_error_m"]


def test_the_examples_host_in_c_passes_and_one_that_crashes_is_quoted(without_ours, program):
    assert drawbar("init", "--example", ".").status == 0
    flags = ["-std=c99", "-Wall", "-Wextra", "-Werror", "-lmodbus", "-lm"]
    subprocess.run([program("cc"), "host.c", "-o", "host", *flags], check=True)
    assert score("score/link_loss", *SHORT, "--host", "./host {address} {port}").status == 0
    crashed = score("score/link_loss", "--host", "./host {port}")
    assert crashed.status == 1
    assert "no host connected; the host's program ended with status 2" in crashed.out
    assert "usage:" in crashed.out
    assert score("score/stops", "--host", "./nothing {port}").status == 2


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ([], "say what to score"),
        (["--controller", "a.py:A", "--host", "b {port}"], "say what to score"),
        (["--host", "b"], "put {port} or {link}"),
        (["score/hill", "--controller", "a.py:A"], "hill_start"),
    ],
)
def test_bad_options_are_refused(options, said):
    outcome = score(*options)
    assert (outcome.status, said in outcome.err) == (2, True)


def test_the_manual_shows_the_example_as_shipped_and_the_whole_of_the_guidance():
    page = (ROOT / "docs" / "hil-tests.md").read_text(encoding="utf-8")
    example = ROOT / "configs" / "example"
    parts = (example / "driver.py").read_text(encoding="utf-8").partition("class Mended")
    shown = [parts[0], parts[1] + parts[2], (example / "lost-sensor.yaml").read_text("utf-8")]
    assert all(text.strip() in page for text in shown)
    for place, (name, signal) in enumerate(signals_of(Guidance), 1):
        assert f"| {400 + 2 * place} | `{name}` | `{signal.column}` |" in page
    assert all(f"`{name}`" in page for name in shipped("score"))
