"""A whole controller of the user's in process: its faults, the supervisor, and each way in."""

import sys
import threading
import time
from dataclasses import replace
from math import inf, nan
from pathlib import Path
from xml.etree import ElementTree as xml

import numpy as np
import pytest

import drawbar
from drawbar import Command
from drawbar.hil_sim.plant.plant import SimLink
from drawbar.tools.score.ours import Ours
from drawbar.wiring.own.choice import Choice
from drawbar.wiring.parts import make_plant, make_profile
from drawbar.wiring.run import Wiring
from tests.support.cli import drawbar as command_line
from tests.support.controllers import ClosesBothReversers, TrustsOneSensor

PHASES = [
    {"kind": "accelerate", "rate": "1 m/s^2", "to": "1.5 m/s"},
    {"kind": "brake", "rate": "1 m/s^2"},
]
SHORT = {"profile": {"phases": PHASES}, "control.rate": "50 Hz"}
PROGRAM = """\
import drawbar

class Spin:
    gain = 8

    def step(self, m):
        command = drawbar.Command.safe(1)
        command.enable, command.contactors = True, 1
        command.current = [self.gain * (m.speed_ref - m.motor_speed[0] * 0.05)]
        return command

class Fails(Spin):
    def step(self, m):
        return super().step(m) if m.time < 1 else {}["gain"]

class Needy(Spin):
    def __init__(self, gain):
        pass
"""
exec(PROGRAM, program := {})
Spin = program["Spin"]


class After(Spin):
    """From 1 s on, `change` makes its command."""

    def __init__(self, change):
        self.change = change

    def step(self, m):
        command = super().step(m)
        return command if m.time < 1 else self.change(command)


def spin(controller, overrides=(), **options):
    overrides = SHORT | dict(overrides)
    return drawbar.run("bench", overrides=overrides, controller=controller, save=False, **options)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path])
    (tmp_path / "mine.py").write_text(PROGRAM)
    (tmp_path / "s.yaml").write_text(f"base: bench\nprofile: {SHORT['profile']}\n")
    return tmp_path


class Hardware(SimLink):
    """A link of one's own, of which Drawbar cannot know that it is simulated."""

    def __init__(self):
        scenario = drawbar.load_scenario("bench", overrides=SHORT)
        super().__init__(make_plant(scenario, make_profile(scenario)), 0.02)
        self.sent, self.closed = [], False

    def exchange(self, command):
        self.sent.append(command)
        return super().exchange(command)

    def close(self):
        self.closed = True


def test_it_follows_the_guidance_and_cannot_end_its_run_or_change_the_log():
    class Meddles(Spin):
        finished = True

        def step(self, m):
            command = super().step(m)
            m.motor_speed[0], m.stop, m.done = 1e6, True, 1.0
            return command

    run = spin(Meddles())
    assert run.summary["passed"]
    assert run.summary["simulated_s"] > 4
    assert run.summary["speed_error_max_m_s"] < 0.2
    assert run["measured_motor1_speed_rad_s"].max() < 31


def test_it_is_told_the_vehicle_but_not_the_truth_and_ours_is_never_shown_the_guidance(mocker):
    told = []
    truth = {"plant.mass_factor": 1.2, "faults": [{"kind": "line_sag", "time": "1 s"}]}
    spin(lambda scenario: told.append(scenario) or Spin(), truth)
    assert (told[0].vehicle.name, told[0].plant.mass_factor, told[0].faults) == ("bench", 1, ())
    inner = mocker.patch("drawbar.tools.score.ours.make_controller").return_value
    inner.step.return_value = Command.safe(1)
    spin(Ours)
    assert {type(call.args[0]) for call in inner.step.call_args_list} == {drawbar.Measurement}


@pytest.mark.parametrize("supervisor", [True, False])
@pytest.mark.parametrize(
    ("fields", "said"),
    [
        (None, "returned None; return a drawbar.Command"),
        ({"current": [nan]}, r"Command.current = \[nan\]; give a list of 1 finite"),
        ({"current": [1.0, 1.0]}, "give a list of 1 finite"),
        ({"current": 1.0}, "give a list of 1 finite"),
        ({"brake": ["1"]}, "Command.brake"),
        ({"torque": None}, "Command.torque"),
        ({"tap": inf}, "give a finite number"),
        ({"contactors": 2}, "a bit for each of LB"),
        ({"contactors": 1.0}, "a whole number"),
        ({"enable": "no"}, "give True or False"),
    ],
)
def test_a_command_that_is_none_is_refused_in_plain_words(fields, said, supervisor):
    with pytest.raises(drawbar.ControllerError, match=f"at 1.00 s, .*{said}"):
        spin(After(lambda command: fields and replace(command, **fields)), supervisor=supervisor)


def test_the_manuals_controller_runs_as_written():
    page = (Path(__file__).parents[3] / "docs" / "python-api.md").read_text(encoding="utf-8")
    shown = next(block for block in page.split("```") if "class Spin" in block)
    exec(shown.removeprefix("python"), names := {})
    lag = (1.38 * 2 + 0.8) / (8 * 1.38)  # inertia and friction, N, over the gain in N per m/s
    assert names["run"].summary["speed_error_max_m_s"] == pytest.approx(lag, rel=0.05)


def test_numpy_values_will_do():
    fields = {"enable": np.True_, "contactors": np.int64(1)}
    assert spin(After(lambda c: replace(c, current=np.array(c.current), **fields))).summary[
        "passed"
    ]


@pytest.mark.parametrize(
    ("change", "raised"),
    [(lambda _: 1 / 0, ZeroDivisionError), (lambda _: sys.exit(0), drawbar.ControllerError)],
)
def test_its_exception_goes_on_once_the_output_is_off(change, raised):
    link = Hardware()
    with pytest.raises(raised):
        spin(After(change), link=link)
    assert (link.closed, len(link.sent)) == (True, 50)


@pytest.mark.parametrize("kind", ["loop", "lock"])
def test_a_hang_is_found_with_its_place_and_the_output_goes_off(kind):
    link, release, threads = Hardware(), threading.Event(), []

    def stuck(_):
        threads.append(threading.current_thread())
        while not release.wait(0.001 if kind == "loop" else None):
            pass

    scenario = drawbar.load_scenario("bench", overrides=SHORT)
    with pytest.raises(drawbar.ControllerError, match=r"(?s)1\.00 s, hangs.*in stuck"):
        Wiring(scenario, link, controller=Choice(After(stuck), patience=0.6)).run(save=False)
    assert link.closed
    if kind == "lock":
        release.set()
    threads[0].join(30)
    assert not threads[0].is_alive()


def test_a_slow_step_is_no_hang():
    naps = [0.25]
    assert spin(After(lambda c: (naps and time.sleep(naps.pop())) or c)).summary["passed"]


def test_on_what_may_be_hardware_the_supervisor_stays_and_the_odometer_guides():
    link = Hardware()
    with pytest.raises(drawbar.InputError, match="Leave the supervisor in"):
        spin(Spin, link=link, supervisor=False)
    assert link.sent == []
    link = Hardware()
    run = spin(Spin, link=link)
    assert run.summary["passed"]
    assert run["stop_distance_m"][-1] == pytest.approx(2.25 - link.plant.position, abs=0.02)


def test_the_supervisor_holds_the_current_and_trips_a_runaway():
    link = Hardware()
    run = spin(After(lambda command: replace(command, current=[99.0])), link=link)
    assert max(command.current[0] for command in link.sent) == 4.5
    assert run.summary["trip"]["code"] == "overspeed"
    assert link.sent[-1] == Command.safe(1)


@pytest.mark.parametrize(
    ("controller", "faults", "code", "breach"),
    [
        (ClosesBothReversers, [], "interlock", "reverser_overlap"),
        (
            TrustsOneSensor,
            [{"kind": "sensor_lost", "sensor": "ground_speed", "time": "3 s"}],
            "speed_sensor",
            "overrun",
        ),
    ],
)
def test_what_the_supervisor_prevents_is_a_breach_without_it(controller, faults, code, breach):
    phases = [PHASES[0] | {"to": "3 m/s"}, PHASES[1]]
    options = {"overrides": {"profile": {"phases": phases}, "faults": faults}, "save": False}
    behind, alone = (
        drawbar.run("tram", controller=controller, supervisor=there, **options).summary
        for there in (True, False)
    )
    assert (behind["trip"]["code"], behind["breach_count"], behind["passed"]) == (code, 0, False)
    assert (alone["trip"], alone["breaches"][0]["kind"], alone["passed"]) == (None, breach, False)


def test_the_supervisor_lets_a_sound_controller_reverse():
    phases = [*PHASES, {"kind": "dwell", "time": "3 s"}, {"kind": "reverse"}, *PHASES]
    overrides = {"profile": {"phases": phases}, "vehicle.drive.reverser": True}
    run = drawbar.run("tram", overrides=overrides, controller=Ours, save=False)
    assert run.summary["passed"]
    assert run["speed_m_s"].min() < -1


def test_the_supervisor_lets_a_shaft_reverse_with_no_dwell():
    run = spin(Spin, {"profile": {"phases": [*PHASES, {"kind": "reverse"}, *PHASES]}})
    assert (run.summary["trip"], run["speed_m_s"].min() < -1) == (None, True)


def test_checks_on_what_only_our_controller_logs_are_not_passed():
    checks = [{"never": "slip"}, {"signal": "effort_ref_N", "max": "1 kN"}, {"trip": "none"}]
    summary = spin(Spin, {"checks": checks}).summary
    assert [check["outcome"] for check in summary["checks"]] == ["unjudged", "unjudged", "passed"]
    assert not summary["passed"]


def test_the_fixture_steps_it_and_judges_it(drawbar_rig):
    rig = drawbar_rig("bench", overrides=SHORT, controller=Spin())
    rig.run_for("1 s")
    assert rig["speed_m_s"] == pytest.approx(rig["speed_ref_m_s"], abs=0.2)
    assert rig.finish().summary["passed"]
    with pytest.raises(pytest.fail.Exception, match="drives the profile"):
        drawbar_rig(
            "bench", overrides=SHORT, controller=type("Idle", (Spin,), {"gain": 0})
        ).finish()
    with pytest.raises(ZeroDivisionError):
        drawbar_rig("bench", overrides=SHORT, controller=After(lambda _: 1 / 0)).run_for("2 s")


@pytest.mark.parametrize("options", [[], ["--no-supervisor"]])
def test_a_run_replays_exactly_with_the_same_controller_only(folder, options):
    arguments = ["run", "s.yaml", "--controller", "mine:Spin", "--out", "a", "--no-report"]
    assert command_line(*arguments, *options).status == 0
    sys.modules.pop("mine")
    assert drawbar.replay_run("a", controller="mine.py:Spin")["identical"]
    assert not drawbar.replay_run("a", controller=type("Soft", (Spin,), {"gain": 7}))["identical"]
    assert "driven by mine:Spin" in drawbar.replay_run("a")["message"]


def test_the_commands_show_its_traceback_and_nothing_of_ours(folder):
    own = ["--controller", "mine.py:Fails"]
    ran = command_line("run", "s.yaml", *own, "--out", "a")
    tested = command_line("test", "s.yaml", *own, "--junit", "r.xml")
    error = xml.parse("r.xml").find(".//error")
    assert (ran.status, tested.status, error.get("type")) == (1, 1, "controller")
    for said in (ran.err, tested.out, error.text):
        assert said.count('File "') == 1
        assert 'mine.py", line 14, in step' in said
        assert "KeyError: 'gain'" in said
    assert drawbar.open_run("a").summary["status"] == "interrupted"


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (["--controller", "mine.py"], "write it as file.py:Name"),
        (["--controller", "yours.py:Spin"], "there is no file yours.py"),
        (["--controller", "nowhere:Spin"], "No module named 'nowhere'"),
        (["--controller", "mine.py:Spn"], "Spin"),
        (["--controller", "mine.py:Needy"], "missing a required argument: 'gain'"),
        (["--controller", "mine.py:drawbar"], "has no step method"),
        (["--no-supervisor"], "only a controller of your own"),
    ],
)
def test_a_controller_that_cannot_be_had_is_bad_input(folder, options, said):
    for command in ("run", "test"):
        outcome = command_line(command, "s.yaml", *options)
        assert (outcome.status, said in outcome.err) == (2, True)
    assert not (folder / "runs").exists()


def test_a_sweep_does_not_resume_with_the_results_of_an_older_controller(folder, mocker):
    workers = mocker.patch("drawbar.cli.sweep.LocalWorkers").return_value.__enter__.return_value
    workers.run = lambda function, tasks: ((key, function(task)) for key, task in tasks)
    arguments = ["sweep", "s.yaml", "--seeds", 1, "--controller", "mine.py:Spin", "--out", "w"]
    assert command_line(*arguments).status == 0
    (folder / "mine.py").write_text(PROGRAM.replace("gain = 8", "gain = 0"))
    again = command_line(*arguments, "--json").json
    assert (again["resumed"], again["failed"]) == (0, 1)
    assert "--controller mine.py:Spin" in again["rows"][0]["command"]
