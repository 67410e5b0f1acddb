"""Untold losses of the supply, and dead sections, in closed loop."""

import json
import re
from functools import cache

import numpy as np
import pytest

import drawbar
from tests.support.cli import drawbar as cli
from tests.support.closed_loop import event_times, per_motor, phases, simulate, trace
from tests.support.real_service import current_in_dead_sections, there_and_back

START = phases("accelerate rate=0.5 m/s^2, to=7 m/s", "run time=4 s", "brake rate=0.7 m/s^2")
PATIENT = {"control.ride_through": "2 s"}


def loss(seconds, at=7):
    return [{"kind": "line_loss", "time": f"{at} s", "duration": f"{seconds} s"}]


def peak_current(run):
    return abs(per_motor(run, "motor{}_current_A")).max()


def supply_events(run):
    return [event.detail for event in run.events if event.kind == "supply"]


def is_sound(run):
    return (run.summary["status"], run.summary["breaches"]) == ("completed", [])


@pytest.mark.parametrize(
    ("name", "seconds"), [("tram", 0.02), ("tram", 1.9), ("suburban", 0.3), ("trolleybus", 1.9)]
)
def test_a_gap_under_power_is_ridden_through(name, seconds, tmp_path):
    changes = PATIENT | {"profile": START, "faults": loss(seconds)}
    run = drawbar.run(name, overrides=changes, out=tmp_path, report=False)
    assert is_sound(run) and run.summary["stop_error_max_m"] < 0.3
    assert peak_current(run) <= run.scenario.vehicle.motor.max_current
    assert supply_events(run) == ["lost", "back"]
    lost, back = event_times(run, "supply")
    assert lost == pytest.approx(7, abs=0.05) and back == pytest.approx(7.25 + seconds, abs=0.05)
    assert drawbar.replay_run(run)["identical"]


def test_a_tap_changer_runs_back_before_it_takes_power_again():
    profile = trace((0, 8), (40, 12))
    run = simulate("freight", until=32, profile=profile, faults=loss(0.5, at=20), **PATIENT)
    assert run.summary["trip"] is None and supply_events(run) == ["lost", "back"]
    time, current = run["time_s"], run["motor1_current_A"]
    again = np.argmax((time > 20.5) & (current > 10))
    assert again and run["measured_tap"][again] < run["measured_tap"][time < 20][-1]
    assert current[again : again + 50].max() < current[time < 20][-1]
    assert peak_current(run) <= run.scenario.vehicle.motor.max_current


@pytest.mark.parametrize("name", ["tram", "mainline"])
def test_friction_covers_a_gap_in_regeneration(name):
    profile = trace((0, 14), (1, 14), (29, 0))
    run = simulate(name, profile=profile, faults=loss(1, at=6), **PATIENT)
    assert is_sound(run) and run.summary["stop_error_max_m"] < 0.3
    assert peak_current(run) <= run.scenario.vehicle.motor.max_current
    time, returned = run["time_s"], -run["line_current_A"]
    assert returned[time < 6][-1] > 50 and returned[time > 8].max() > 50
    assert run.summary["speed_error_max_m_s"] < 0.5


@pytest.mark.parametrize("name", ["tram", "suburban", "freight"])
def test_a_longer_loss_trips_once_the_ride_through_is_over(name):
    trip = simulate(name, profile=trace((0, 3), (30, 7)), faults=loss(4), **PATIENT).summary["trip"]
    assert trip["code"] == "undervoltage" and "control.ride_through, 2 s" in trip["reason"]
    assert 9 < trip["time_s"] < (9.3 if name == "tram" else 9.05)  # its filter lasts a light load


@pytest.mark.parametrize("name", ["tram", "suburban"])
def test_without_the_key_a_low_line_trips_after_0_1_s_and_up_to_two_slow_checks(name):
    run = simulate(name, profile=START, faults=loss(1))
    trip, low = run.summary["trip"], run["line_voltage_V"] < run.scenario.vehicle.supply.lowest
    assert trip["code"] == "undervoltage" and "set control.ride_through" in trip["reason"]
    assert 0.1 <= trip["time_s"] - run["time_s"][low.argmax()] <= 0.26
    assert supply_events(run) == []


# It is under power as far as 144 m, and brakes from 180 m to its stop at 300 m.
LEG = phases("accelerate rate=0.5 m/s^2, to=12 m/s", "run time=3 s", "brake rate=0.6 m/s^2")


def section(start, end):
    return [{"start": f"{start} m", "end": f"{end} m"}]


@cache
def on_a_whole_line(name):
    return simulate(name, profile=LEG)


@pytest.mark.parametrize(
    ("name", "start"),
    [("tram", 70), ("tram", 220), ("suburban", 70), ("trolleybus", 70), ("descent", 220)],
)
def test_a_dead_section_is_crossed_with_no_current_and_the_stop_is_as_exact(name, start, tmp_path):
    changes = {"profile": LEG, "route.dead_sections": section(start, start + 20)}
    run = drawbar.run(name, overrides=changes, out=tmp_path, report=False)
    whole = on_a_whole_line(name)
    assert is_sound(run) and current_in_dead_sections(run) < 0.01
    there = abs(whole["position_m"] - start - 10) < 10
    assert abs(whole["line_current_A"][there]).min() > 0.1 * whole["line_current_A"].max()
    assert run.summary["stop_error_max_m"] < whole.summary["stop_error_max_m"] + 0.05

    inside = abs(run["position_m"] - start - 10) < 12
    breakers = run.scenario.topology().duty_mask("breaker")
    assert not (run["measured_contactors"][inside].astype(int) & breakers).any()
    if start > 180:
        assert run["acceleration_m_s2"][inside] == pytest.approx(-0.6, abs=0.06)
    assert drawbar.replay_run(run)["identical"]


def test_the_shipped_neutral_section_is_dead_and_power_is_taken_again_beyond_it():
    run = simulate("neutral_section")
    position, current = run["position_m"], run["line_current_A"]
    assert is_sound(run) and current_in_dead_sections(run) < 0.01
    assert run["source_voltage_V"][abs(position - 350) < 19].max() == 0
    assert min(current[abs(position - x) < 50].max() for x in (250, 450)) > 0.5 * current.max()


def test_a_dead_section_is_met_backwards_too():
    move = there_and_back(10, 1, 1, cruise=1, dwell=3)
    run = simulate("tram", profile=move, route__dead_sections=section(45, 65))
    assert is_sound(run) and run.summary["stop_error_max_m"] < 0.3
    assert current_in_dead_sections(run) < 0.01 and supply_events(run) == ["lost", "back"] * 2


def warnings_of(start, end, *changes):
    options = [f"profile={LEG}", f"route.dead_sections={section(start, end)}", *changes]
    outcome = cli("check", "tram", "--json", *(x for option in options for x in ("--set", option)))
    assert outcome.status == bool(outcome.json["shortfalls"])
    return outcome.json["shortfalls"]


@pytest.mark.parametrize("start", [0, 290])
def test_check_warns_of_a_stand_in_a_dead_section(start):
    warnings = warnings_of(start, start + 20)
    assert warnings and all(f"stands in the dead section at {start} m" in w for w in warnings)


def test_check_warns_of_a_speed_that_is_too_low_to_coast_out():
    """With no power from 5 m before to 5 m after, and 1 m/s left: v² = 1 + 2·g·gradient·60 m."""
    hill = "route.sections=[{start: 0 m, gradient: 4 %}]"
    plain = "vehicle.rotating_allowance=0", "vehicle.resistance={per_mass: 0 N/t}"
    no_drag = "vehicle.resistance.b=0 N*s/m", "vehicle.resistance.c=0 N*s^2/m^2"

    def at(speed):
        profile = trace((0, 0), (10, speed), (40, speed), (50, 0))
        return warnings_of(60, 110, hill, *plain, *no_drag, f"profile={json.dumps(profile)}")

    [warning] = at(5)
    entered, needed = map(float, re.findall(r"([\d.]+) km/h", warning))
    assert entered == 18
    assert needed == pytest.approx(3.6 * (1 + 2 * 9.81 * 0.04 * 60) ** 0.5, abs=0.5)
    assert at(6.8) and not at(7.1)


def test_check_knows_the_speed_at_which_an_accelerating_vehicle_enters():
    """v² = 2·a·s: 18 km/h at 25 m, which is enough. And a last stop is named once."""
    profile = f"profile={json.dumps(trace((0, 0), (24, 12), (30, 12), (54, 0)))}"
    assert not warnings_of(30, 60, "route.sections=[{start: 0 m, gradient: 2 %}]", profile)
    assert len(warnings_of(350, 370, profile)) == 1


def test_the_energy_of_a_current_that_a_gap_breaks_goes_into_an_arc():
    """Four motors in series: ½·L·i² is all that the arc can take."""
    gap = [{"kind": "line_loss", "time": "6 s", "duration": "1 s"}]
    run = simulate("suburban", 8, faults=gap, control__ride_through="3 s")
    stored = 2 * run.scenario.vehicle.motor.inductance * run["motor1_current_A"][590] ** 2
    assert run.summary["energy"]["arc_loss_J"] > 0.8 * stored
    assert run.summary["energy"]["balance_error"] < 1e-5
