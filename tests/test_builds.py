"""The compiled build, which runs these tests, against the source in a process of its own."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import drawbar
from drawbar.files.shipped import shipped
from tests.conftest import COMPILED

pytestmark = pytest.mark.skipif(not COMPILED, reason="`make test` compiles Drawbar for this")

ROOT = Path(__file__).resolve().parents[1]
RUN = "drawbar.run(sys.argv[1], out=sys.argv[2], report=False)"
REPLAY = "assert drawbar.replay_run(sys.argv[1])['identical']"


def from_source(*words):
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    command = [sys.executable, *map(str, words)]
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_each_build_says_which_it_is():
    assert "not compiled" in from_source("-m", "drawbar", "--version")
    command = [sys.executable, "-P", "-m", "drawbar", "--version"]
    assert "(compiled)" in subprocess.run(command, capture_output=True, text=True).stdout


@pytest.mark.parametrize("name", list(shipped("scenarios")))
def test_both_give_the_same_log(name, tmp_path):
    from_source("-c", f"import drawbar, sys; {RUN}", name, tmp_path / "plain")
    plain, compiled = drawbar.open_run(tmp_path / "plain"), drawbar.run(name, save=False)
    columns = compiled.arrays()
    assert plain.events == compiled.events
    assert [k for k, v in plain.arrays().items() if v.tobytes() != columns[k].tobytes()] == []
    assert drawbar.replay_run(plain)["identical"]


def test_the_source_replays_a_compiled_run_that_slipped_and_tripped(tmp_path):
    fault = "faults=[{kind: sensor_lost, sensor: motor2_speed, time: 12 s}]"
    overrides = ["plant.rail=leaves", "control.ground_speed=estimated", fault]
    run = drawbar.run("tram", overrides=overrides, out=tmp_path / "run", report=False)
    assert run.summary["trip"]["code"] == "speed_sensor" and run.summary["adhesion"]["events"]
    from_source("-c", f"import drawbar, sys; {REPLAY}", tmp_path / "run")
