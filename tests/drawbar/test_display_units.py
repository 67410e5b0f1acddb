"""People are shown a vehicle in km/h and kN, and a bench in rpm and N·m at its motor's shaft."""

import math

import numpy as np
import pytest

import drawbar
from drawbar.controller.display_units import display_units
from drawbar.panel.server import readings
from drawbar.report.curves import gather
from drawbar.report.running import effort_section, speed_section
from drawbar.runs.headlines import headlines
from tests.support import cli
from tests.support.runs import hop

# A rim at 1 m/s turns this 0.1 m flywheel at 20 rad/s, and the motor at 40 rad/s.
GEARED = {"vehicle.gear.ratio": 2, "vehicle.max_speed": "7 m/s"}
RPM_PER_M_S, TURNS_PER_M = 40 * 60 / math.tau, 40 / math.tau


@pytest.fixture(scope="module")
def bench():
    return drawbar.run("bench", overrides=hop() | GEARED, save=False)


def plots_of(section):
    return {part.title: part for part in section.parts if hasattr(part, "traces")}


def test_a_benchs_summary_is_in_turns_of_its_motor(bench):
    shown = dict(headlines(bench.summary, display_units(bench.scenario.vehicle)))
    assert shown["Top speed"] == f"{RPM_PER_M_S * bench['speed_m_s'].max():.0f} rpm"
    assert shown["Revolutions"] == f"{TURNS_PER_M * bench.summary['distance_m']:.1f} rev"
    assert not [text for text in shown.values() if text.endswith(("km/h", "m/s", " m"))]


def test_a_benchs_plots_agree_with_its_motors_own_speed_and_torque(bench):
    curves = gather(bench, [])
    speed = plots_of(speed_section(bench, curves))["Speed against revolutions"]
    assert (speed.x_title, speed.y_title) == ("Revolutions (rev)", "rpm")
    shaft = bench["measured_motor1_speed_rad_s"]
    turns = np.sum(shaft[1:] * np.diff(bench["time_s"])) / math.tau
    run, *_, marks = speed.traces
    assert run["y"].max() == pytest.approx(shaft.max() * 60 / math.tau, rel=0.01)
    assert [run["x"][-1], marks["x"][-1]] == pytest.approx([turns, turns], rel=0.02)
    torque = plots_of(effort_section(bench, curves))["Shaft torque"]
    assert torque.y_title == "N·m"
    assert torque.traces[0]["y"].max() == pytest.approx(bench["motor1_torque_Nm"].max(), rel=1e-4)


def test_the_panel_shows_a_bench_in_rpm_and_a_dash_for_no_reading(bench):
    row = {"speed_m_s": 1.0, "speed_ref_m_s": math.nan, "position_m": 1.0, "time_s": 0, "notch": 0}
    shown = dict(readings.running(row, bench.scenario.vehicle, bench.scenario.topology()))
    assert (shown["Speed"], shown["Profile"], shown["Revolutions"]) == ("382 rpm", "–", "6.4 rev")


def test_a_benchs_warning_also_gives_the_limit_as_it_was_written():
    outcome = cli.drawbar("check", "bench", "--set", "vehicle.max_speed=8 m/s", "--json")
    [said] = outcome.json["shortfalls"]
    assert said.endswith(
        " rev) the profile asks for 1910 rpm; the vehicle's max_speed is 1528 rpm "
        "(8 m/s at the rim)"
    )


@pytest.mark.parametrize(("name", "speed"), [("tram", "km/h"), ("bench", "rpm")])
def test_a_plan_is_shown_in_its_vehicles_units(name, speed, tmp_path):
    route = tmp_path / "line.yaml"
    route.write_text("stops: [100 m]")
    outcome = cli.drawbar("plan", "--vehicle", name, "--route", route, "--out", tmp_path / "p.csv")
    [top] = [line for line in outcome.out.splitlines() if "Top speed" in line]
    assert top.split()[-1] == speed


@pytest.mark.parametrize(("mass", "effort"), [(20_000.0, "0.4 kN"), (200.0, "420.0 N")])
def test_only_a_light_vehicles_effort_is_in_newtons(mass, effort):
    units = display_units(drawbar.load_scenario("tram").vehicle.model_copy(update={"mass": mass}))
    assert (units.effort(420.0), units.speed(10.0)) == (effort, "36.0 km/h")
