from itertools import groupby

import numpy as np
import pytest

import drawbar
from drawbar.controller.control.context import Efforts, Estimate
from drawbar.controller.control.shaping.standstill import Standstill
from tests.support.closed_loop import integral, per_motor, simulate, trace


def total_braking(run):
    return run["electric_brake_N"] + run["friction_brake_N"]


def braking(name, speed, rate, **changes):
    return simulate(name, profile=trace((0, speed), (1, speed), (1 + speed / rate, 0)), **changes)


@pytest.mark.parametrize(
    ("name", "speed", "rate", "changes"),
    [
        ("tram", 16, 1.3, {}),
        ("tram", 16, 1.3, {"vehicle__drive__rheostatic": False}),
        ("tram", 16, 1.3, {"plant__resistor_temperature": "590 degC"}),
        ("descent", 25, 0.6, {}),
        ("descent", 25, 0.6, {"vehicle__drive__rheostatic": False}),
        ("mainline", 25, 0.5, {}),
        (
            "mainline",
            25,
            0.5,
            {"vehicle__friction_brake": {"deceleration": "1.1 m/s^2"}},
        ),
        ("trolleybus", 15, 0.8, {}),
    ],
)
def test_the_line_stops_taking_power_in_full_regeneration(name, speed, rate, changes):
    refusing = [{"start": f"{4 * speed} m", "receptivity": "0 %"}]
    run = braking(name, speed, rate, plant__receptivity=refusing, route={}, **changes)
    at, effort = np.argmax(run["position_m"] >= 4 * speed), total_braking(run)
    assert run.summary["status"] == "completed" and run["line_current_A"][at - 1] < -100
    assert run["line_voltage_V"].max() < run.scenario.vehicle.supply.highest
    later = slice(at + 50, at + 250)
    # The speed loop then asks for a little more, to make up the distance lost.
    before, asked = (
        effort[later] / effort[at - 20 : at].mean(),
        -effort[later] / run["effort_ref_N"][later],
    )
    print(name, changes, before.min(), before.max(), abs(asked - 1).max())
    room = 0.12 if run.scenario.vehicle.friction_brake.dead_time else 0.05
    assert before.min() > 1 - room and abs(asked - 1).max() < room


@pytest.mark.parametrize(
    ("tonnes", "gradient", "drag", "allowance", "speeds", "time", "kilowatt_hours"),
    [
        pytest.param(450, "-1.5 %", "50 N/t", 0.10, (50, 30), 180, 32.775, id="A13"),
        pytest.param(450, "-2 %", "50 N/t", 0.12, (50, 50), 120, 913.75 / 30, id="A14"),
        pytest.param(2300, "-1 %", "5 kgf/t", 0.10, (40, 20), 300, 110.88, id="A16"),
    ],
)
def test_energy_available_on_a_descent(
    tonnes, gradient, drag, allowance, speeds, time, kilowatt_hours
):
    run = simulate(
        "descent",
        profile=trace((0, speeds[0] / 3.6), (time, speeds[1] / 3.6)),
        route__sections=[{"start": "0 m", "gradient": gradient}],
        plant__receptivity=1,
        vehicle__mass=f"{tonnes} t",
        vehicle__rotating_allowance=allowance,
        vehicle__resistance={"per_mass": drag},
        control__rate="25 Hz",
    )
    available = integral(run, run["electric_brake_N"] * run["speed_m_s"]) / 3.6e6
    print(available / kilowatt_hours - 1)
    assert available == pytest.approx(kilowatt_hours, rel=0.01)
    assert run.summary["speed_error_rms_m_s"] < 0.05


def test_regeneration_comes_first_then_the_resistor_and_friction_only_as_it_fades():
    run = braking("tram", 12, 1.0, plant__receptivity=0.1)
    fast, slow = (run["speed_m_s"] > 6) & (run["time_s"] > 2.5), run["speed_m_s"] < 0.3
    assert run["line_current_A"][fast] == pytest.approx(-100, abs=1)
    assert run["resistor_power_W"][fast].min() > 1e4 and run["friction_brake_N"][fast].max() < 200
    assert run["electric_brake_N"][slow].max() < 200 < run["friction_brake_N"][slow].max()


def test_a_full_battery_and_a_diesel_take_nothing_back():
    for name, changes in (("shunter", {"plant__charge": 1}), ("diesel", {})):
        summary = braking(name, 8, 0.4, **changes).summary
        assert summary["status"] == "completed" and summary["stop_error_max_m"] < 0.5
        assert summary["energy"]["returned_J"] < -0.001 * summary["energy"]["kinetic_J"]


@pytest.mark.parametrize(
    ("name", "speed", "in_series"),
    [("mainline", 25, 3), ("mainline", 12, 6), ("trolleybus", 14, 1)],
)
def test_machines_close_onto_the_line_only_when_the_voltages_match(name, speed, in_series):
    run = braking(name, speed, 0.5)
    closing = np.argmax(run["notch"] == run["notch"][run["notch"] < 0][0] - 1)
    assert in_series * run["motor1_voltage_V"][closing] == pytest.approx(
        run["line_voltage_V"][closing], rel=0.04
    )
    assert run["motor1_current_A"][closing:].max() < 0.2 * run.scenario.vehicle.motor.rated_current
    assert run.summary["energy"]["returned_J"] > -0.15 * run.summary["energy"]["kinetic_J"]


@pytest.mark.parametrize("wear", [0, 0.04])
@pytest.mark.parametrize("fields", ["crossed", "equaliser"])
def test_a_rheostatic_brake_notches_within_its_limits(fields, wear):
    run = braking(
        "suburban", 20, 0.6, vehicle__drive__brake_fields=fields, plant__wheel_wear=[wear, wear]
    )
    motor, energy = run.scenario.vehicle.motor, run.summary["energy"]
    assert energy["resistor_loss_J"] > (0.7 if wear else 1) * energy["friction_brake_loss_J"]
    assert abs(per_motor(run, "motor{}_current_A")).max() < motor.max_current
    assert abs(per_motor(run, "motor{}_voltage_V")).max() < motor.voltage_limit


def test_a_trip_breaks_the_current_between_strings_that_run_away():
    run = braking(
        "suburban", 20, 0.6, vehicle__drive__brake_fields="plain", plant__wheel_wear=[0.01]
    )
    later = run["time_s"] > run.summary["trip"]["time_s"] + 0.3
    assert abs(per_motor(run, "motor{}_current_A")[:, later]).max() < 1


@pytest.mark.parametrize("name", ["tram", "suburban", "freight"])
def test_an_emergency_stop_needs_no_electric_brake(name):
    run = simulate(name, until=3, profile=trace((0, 10), (60, 10)))
    assert run.summary["trip"] is None and run["speed_m_s"][-1] == 0
    assert run["electric_brake_N"][320:].max() < 1
    full = run.scenario.vehicle.friction_brake.deceleration
    assert -run["acceleration_m_s2"].min() == pytest.approx(full, rel=0.08)


def test_sound_brakes_that_barely_hold_a_descent_do_not_trip():
    run = simulate(
        "tram",
        profile=trace((0, 8), (15, 8)),
        vehicle__friction_brake__deceleration="0.5 m/s^2",
        route__sections=[{"start": "0 m", "gradient": "-7 %"}],
        vehicle__drive__rheostatic=False,
        plant__receptivity=0.02,
    )
    assert run.summary["status"] == "completed" and run["axle1_brake_ref"][-200] > 0.95
    assert "an emergency stop would run away" in run.summary["warnings"][0]


def test_an_axle_is_not_said_to_brake_for_the_trailers_when_its_motor_does_not():
    run = braking(
        "descent", 20, 0.6, route={}, plant__receptivity=0, vehicle__drive__rheostatic=False
    )
    at = slice(1000, 2000)
    assert run["axle1_demand_N"][at].mean() == pytest.approx(
        run["axle1_force_N"][at].mean(), rel=0.2
    )


def test_regeneration_goes_through_each_grouping_and_friction_covers_each_change(tmp_path):
    profile = trace((0, 30), (2, 30), (62, 0))
    run = drawbar.run("mainline", overrides={"profile": profile}, out=tmp_path, report=False)
    assert run.summary["breaches"] == [] and run.summary["stop_error_max_m"] < 0.3
    on_line = run["line_current_A"] < -100
    strings = np.rint(run["line_current_A"][on_line] / run["motor1_current_A"][on_line])
    assert [count for count, _ in groupby(strings)] == [3, 2, 1]
    assert run["speed_m_s"][on_line].min() < 10
    steady = (run["time_s"] > 4) & (run["time_s"] < 55)
    assert run["acceleration_m_s2"][steady] == pytest.approx(-0.5, abs=0.15)
    returned = -integral(run, np.minimum(run["line_voltage_V"] * run["line_current_A"], 0))
    assert returned > 0.45 * 525e3 * 30**2 / 2
    assert drawbar.replay_run(run)["identical"]


@pytest.mark.parametrize(("speed", "brakes"), [(0.2, True), (-0.2, False)])
def test_at_a_stop_the_motors_brake_only_a_shaft_that_still_turns_forwards(speed, brakes):
    kept = []
    simulate("bench", 0.1, kept.append)
    setup = kept[0].setup
    estimate = Estimate(setup.track, *(setup.zeros() for _ in range(5)), speed=speed)
    efforts = Efforts(braking=5.0)
    Standstill(setup).hold(estimate, efforts)
    assert efforts.electric is brakes
