"""The four AC vehicles in closed loop."""

from functools import cache

import numpy as np
import pytest

import drawbar
from drawbar.controller.descriptions import Route, Section
from tests.support import real_service
from tests.support.closed_loop import event_times, per_motor, phases, simulate, trace, utilisation
from tests.support.service import AC_VEHICLES

SYNCHRONOUS = 2 * np.pi * (50 / 3) / 4 * 1.07 / 2  # m/s of three_phase: 8 poles, 1.07 m wheels


@cache
def shipped(name, mass=1.0):
    return simulate(name, plant__mass_factor=mass)


@pytest.mark.parametrize(("name", "mass"), [*zip(AC_VEHICLES, [0.9, 1.1, 1.1, 0.9], strict=True)])
def test_each_stops_at_its_mark_and_its_energy_adds_up(name, mass):
    summary = shipped(name, mass).summary
    energy = summary["energy"]
    assert summary["status"] == "completed" and not summary["breaches"]
    assert summary["stop_error_max_m"] < 0.3 and energy["balance_error"] < 1e-3
    assert (energy["returned_J"] > 0.02 * energy["drawn_J"]) == (name != "single_phase")


@pytest.mark.parametrize("name", AC_VEHICLES)
def test_each_runs_out_and_back_and_replays_exactly(name):
    route = {"sections": [{"start": "0 m", "gradient": "0.5 %"}]}
    run = simulate(name, route=route, profile=real_service.there_and_back(2.5, 0.25, 0.3, 2, 4))
    assert abs(run["position_m"][-1]) < 0.3 and not run.summary["breaches"]
    assert len(event_times(run, "reverse")) == 1 and drawbar.replay_run(run)["identical"]


def test_three_phase_goes_over_the_summit_with_one_command():
    run = shipped("three_phase", 1.1)
    there = (run["position_m"] > 550) & (run["position_m"] < 1550)
    assert np.ptp(run["contactors_ref"][there]) == 0 and run["tap_ref"][there].min() == 1
    assert run["friction_brake_N"][there].max() < 1 and run["resistor_power_W"][there].max() < 1
    assert np.abs(run["speed_m_s"][there] / SYNCHRONOUS - 1).max() < 0.025
    generating = run["motor1_torque_Nm"][there] < 0
    assert generating.any() and (generating == (run["motor1_slip"][there] < 0)).mean() > 0.99


def test_kando_changes_its_poles_up_and_down_once_and_never_under_current():
    run = shipped("kando", 1.1)
    notch = run["notch"][run["notch"] > 0]
    assert notch[np.r_[True, np.diff(notch) != 0]].tolist() == [1, 2, 3, 2, 1]
    thrown = np.flatnonzero(np.diff(run["measured_contactors"].astype(int) >> 1))
    assert run["motor1_current_A"][thrown].max() == 0


def test_a_start_on_the_rheostat_burns_as_much_as_it_gives_the_train():
    """At a constant torque up to the synchronous speed, the rotor's share is the slip's mean, ½."""
    run = simulate(
        "three_phase",
        route__sections=[],
        vehicle__drive__connections=[{}],
        profile=trace((0, 0), (56, SYNCHRONOUS)),
    )
    moving = (run["speed_m_s"] > 0.5) & (run["speed_m_s"] < 0.9 * SYNCHRONOUS)
    torque, speed = per_motor(run, "motor{}_torque_Nm").sum(0)[moving], run["speed_m_s"][moving]
    in_rotors = (torque * (SYNCHRONOUS - speed) * 2 / 1.07).sum()
    assert 0.93 < run["resistor_power_W"][moving].sum() / in_rotors < 1.0


@pytest.mark.parametrize(("rail", "motors"), [("wet", 1), ("leaves", 1), ("leaves", 3)])
def test_inverters_use_92_per_cent_of_the_grip(rail, motors):
    changes = {"plant__rail": rail, "vehicle__drive__inverter__motors": motors}
    run = simulate("inverter", profile=trace((0, 0), (25, 25)), **changes)
    assert utilisation(run, 25) > 0.92 and not run.summary["trip"]


@pytest.mark.parametrize("name", AC_VEHICLES)
def test_each_rides_through_a_gap_and_trips_on_an_open_motor(name):
    faults = [
        {"kind": "line_loss", "time": "8 s", "duration": "1 s"},
        {"kind": "motor_open", "motor": 1, "time": "18 s"},
    ]
    summary = simulate(name, 30, faults=faults, control__ride_through="3 s").summary
    assert summary["trip"]["code"] in ("current", "implausible") and not summary["breaches"]
    assert 18 < summary["trip"]["time_s"] < 20


def test_an_inverter_with_v_f_control_and_a_warmer_motor_than_it_knows_still_stops():
    leg = phases("accelerate rate=0.4 m/s^2, to=8 m/s", "run time=5 s", "brake rate=0.4 m/s^2")
    control = {"vehicle__drive__inverter__control": "v_f", "plant__motor_resistance_factor": 1.15}
    summary = simulate("inverter", profile=leg, **control).summary
    assert summary["stop_error_max_m"] < 0.3 and not (summary["trip"] or summary["breaches"])


def test_a_plan_keeps_to_a_running_speed_and_knows_what_one_between_costs():
    route = Route(stops=(6000,), sections=(Section(start=3000, gradient=-0.015),))
    fastest = drawbar.plan("three_phase", route)
    assert fastest.speeds.max() == pytest.approx(SYNCHRONOUS, rel=0.02)
    power, force = fastest.course.train.power, np.array([40e3, 40e3, 40e3])
    at_6, at_9, at_13 = power(force, np.array([6.0, 9.0, 13.0]), np.ones(3, bool))
    assert at_9 == pytest.approx(at_13, rel=0.01) and at_9 == pytest.approx(2 * at_6, rel=0.1)
    assert at_13 == pytest.approx(40e3 * SYNCHRONOUS / 0.96, rel=0.03)


def test_a_change_of_connection_for_braking_has_no_effort_to_lose():
    going_up, *_, to_brake = shipped("three_phase", 1.1).summary["transitions"]
    assert going_up["effort_dip"] == pytest.approx(1.0, abs=0.05)
    assert to_brake["effort_dip"] is None
