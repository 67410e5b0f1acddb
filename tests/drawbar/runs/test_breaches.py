"""How breaches reach the user: summary, terminal, report, checks and sweeps."""

import pytest

import drawbar
from drawbar.runs.headlines import breach_warnings
from tests.support.cli import drawbar as command
from tests.support.closed_loop import phases, simulate
from tests.support.emulator import emulator
from tests.support.format_fixtures import FIXTURES
from tests.support.runs import SimulatorAsDevice, as_options, hop, tram

# The tram's true top speed is below the profile's, and its controller is not told.
TOO_FAST = hop() | {"plant.vehicle.max_speed": "4 m/s"}
FIGURES = ("breach_count", "breaches", "overspeed_max_m_s")


def test_a_sound_run_has_none_and_says_nothing():
    said = []
    summary = drawbar.run(tram(), save=False, note=said.append).summary
    assert [summary[name] for name in FIGURES] == [0, [], 0.0]
    assert not [text for text in said if "Warning" in text]


def test_a_breach_is_a_warning_and_a_mark_but_no_failure(tmp_path):
    outcome = command("run", "tram", *as_options(TOO_FAST), "--out", tmp_path / "run", "--json")
    (breach,) = outcome.json["breaches"]
    assert (outcome.status, outcome.json["status"], breach["unit"]) == (0, "completed", "m/s")
    assert breach["size"] == outcome.json["overspeed_max_m_s"] == outcome.json["speed_max_m_s"] - 4
    assert f"Warning: Breach at {breach['time_s']:.2f} s: the speed passed" in outcome.err
    page = (tmp_path / "run" / "report.html").read_text(encoding="utf-8")
    assert "<h2>Breaches</h2>" in page
    assert f'"bands": [{{"start": {breach["time_s"]}' in page


def test_python_is_told_through_note():
    said = []
    drawbar.run("tram", overrides=TOO_FAST, save=False, note=said.append)
    assert "the speed passed its limit of 14.4 km/h" in said[-1]


@pytest.mark.parametrize("check", [("breach_count", 0), ("overspeed_max_m_s", "1 km/h")])
def test_a_check_can_fail_on_it(check):
    checks = {"checks": [dict(zip(("figure", "max"), check, strict=True))]}
    runs = (drawbar.run("tram", overrides=case | checks, save=False) for case in (hop(), TOO_FAST))
    assert [run.summary["checks"][0]["outcome"] for run in runs] == ["passed", "failed"]


def test_a_sweep_tabulates_it(tmp_path):
    vary = ("--vary", "plant.vehicle.max_speed=4 m/s,6 m/s", "--jobs", 1)
    outcome = command("sweep", "tram", *as_options(hop()), *vary, "--out", tmp_path, "--json")
    assert [row["breach_count"] for row in outcome.json["rows"]] == [1, 0]


def test_an_emulator_judges_the_controller_at_the_other_end(tmp_path):
    options = ("--lockstep", *as_options(TOO_FAST))
    with emulator("tram", "tcp://127.0.0.1:0", tmp_path / "plant", *options) as far:
        host = drawbar.run(tram(), link=far.url, save=False)
    assert host.summary["breach_count"] is None
    assert "the speed passed its limit" in command("report", tmp_path / "plant").err


def test_a_run_with_no_truth_does_not_claim_to_have_none():
    summary = drawbar.run(tram(), link=SimulatorAsDevice(tram()), save=False).summary
    assert [summary[name] for name in (*FIGURES, "could_not_stop")] == [None] * 4


def test_a_profile_may_end_in_motion():
    run = simulate("tram", profile=phases("accelerate rate=1 m/s^2, to=3 m/s", "run time=1 s"))
    assert run["speed_m_s"][-1] > 2
    assert run.summary["breaches"] == []


@pytest.mark.parametrize(("name", "count"), [("simulated", 0), ("killed", 0), ("measured", None)])
def test_runs_of_the_first_release_are_judged_too(name, count):
    assert drawbar.open_run(FIXTURES / "format1" / name).summary["breach_count"] == count


def test_many_of_one_kind_do_not_bury_another():
    listed = [{"time_s": 1.0, "kind": kind, "message": kind} for kind in "aaaaab"]
    said = breach_warnings({"breaches": listed, "breach_count": 9, "could_not_stop": False})
    assert [text[-1] for text in said[:-1]] == list("aaab")
    assert "5" in said[-1]
