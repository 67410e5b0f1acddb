"""Logs as benches make them. The motor is integrated apart from the simulator."""

import re

import numpy as np
import pytest
from scipy.signal import lfilter

import drawbar
from tests.support.bench_logs import (
    BENCH,
    RPM,
    STEP,
    SUPPLY,
    TRUTH,
    fitted,
    noisy,
    replay,
    response,
    write,
)
from tests.support.cli import drawbar as command
from tests.support.runs import hop, write_foreign_log

TRUE = *BENCH, *(f"--set={key}={value}" for key, value in TRUTH.items())
TIME, VOLTS, AMPERES, SPEED = response()
DUTY = VOLTS / SUPPLY


@pytest.fixture
def log(tmp_path):
    def log(columns, rows=slice(None, None, 50), speed=SPEED):
        usual = {"t (s)": TIME, "motor_speed (rpm)": speed * RPM}
        return write(tmp_path / "log.csv", usual | columns, rows)

    return log


def share(result, name="speed_m_s"):
    return result["signals"][name]["rms"] / result["signals"][name]["peak"]


@pytest.mark.parametrize(
    ("heading", "full", "words"),
    [
        ("duty", 1, []),
        ("PWM (%)", 100, []),
        ("u", 100, ["--map", "duty=u:%"]),
        ("u", 255, ["--map", "duty=u:255"]),
        ("pwm (ticks)", 4000, ["--set", "plant.logger.full_duty=4000"]),
        ("pwm_out", 4000, []),
    ],
)
def test_a_duty_stands_for_a_voltage_on_any_scale(log, heading, full, words):
    result = replay(log({heading: DUTY * full}), *TRUE, *words)
    assert share(result) < 0.003
    guesses = [float(n) for n in re.findall(r"taken to be (\d+)", str(result["remarks"]))]
    assert guesses == pytest.approx([] if words or "%" in heading else [full], rel=0.01)


def test_a_duty_is_a_share_of_the_logged_supply_and_takes_its_sign_from_a_pin(log):
    supply = 20 - TIME
    columns = {"duty": abs(VOLTS) / supply, "line_voltage (V)": supply, "dir": VOLTS < 0}
    assert share(replay(log(columns), *TRUE, "--map", "reverser=dir")) < 0.003


def test_a_duty_above_its_full_scale_is_refused(log):
    outcome = command("replay", log({"u": DUTY * 4000}), *TRUE, "--map", "duty=u:255")
    assert outcome.status == 2
    assert "above the full scale of 255" in outcome.err


def test_a_dead_band_is_found(log):
    duty = np.where(VOLTS == 0, 0.1, np.sign(DUTY) * (0.15 + 0.85 * abs(DUTY)))
    result = replay(log({"duty": duty}), *TRUE, "--fit", "dead_band")
    assert fitted(result) == pytest.approx({"plant.logger.dead_band": 0.15}, abs=0.001)


def lagged(values, seconds):
    kept = np.exp(-STEP / seconds)
    return lfilter([1 - kept], [1, -kept], values)


@pytest.mark.parametrize(
    ("name", "speed"),
    [
        ("speed_delay", np.interp(TIME - 0.08, TIME, SPEED)),
        ("speed_filter", lagged(SPEED, 0.08)),
        ("speed_average", lfilter(np.ones(400) / 400, 1, SPEED)),
    ],
)
def test_a_late_or_filtered_speed_in_coarse_steps_at_uneven_times(log, name, speed):
    rows = np.cumsum(np.random.default_rng(1).integers(10, 50, 780))
    rows = np.union1d(rows, np.flatnonzero(np.diff(VOLTS)) + 1)  # a bench logs its own steps
    path = log({"voltage_ref (V)": VOLTS}, rows, np.round(speed / 0.5) * 0.5)
    result = replay(path, *TRUE, "--set=plant.mass_factor=1", "--fit", f"mass,{name}")
    assert list(fitted(result).values()) == pytest.approx([0.5, 0.08], rel=0.08)
    assert "add speed_delay" in str(replay(path, *TRUE, "--fit", "mass")["doubts"])


def test_a_filtered_current(log):
    path = log({"voltage_ref (V)": VOLTS, "current (A)": lagged(AMPERES, 0.1)})
    [lag] = fitted(replay(path, *TRUE, "--fit", "current_filter")).values()
    assert lag == pytest.approx(0.1, rel=0.05)


def test_a_constant_force_is_told_from_friction_by_motion_both_ways(log):
    _, volts, _, speed = response(offset=-0.3)
    path = log({"voltage_ref (V)": volts}, speed=speed)
    result = replay(path, *TRUE, "--fit", "force_offset,resistance")
    assert list(fitted(result).values()) == pytest.approx([-0.3, 1.0], rel=0.02)


@pytest.mark.parametrize("volts", [{}, {"voltage_ref (V)": VOLTS}], ids=["driving", "compared"])
def test_a_current_with_no_sign_gets_it_back(log, volts):
    random = np.random.default_rng(2)
    current, speed = noisy(AMPERES, random), noisy(SPEED, random, 0.005)
    words = *BENCH, "--set=plant.flux_factor=0.9", "--set=plant.motor_resistance_factor=1.3"
    words += "--fit", "mass"
    signed = replay(log({"current (A)": current} | volts, speed=speed), *words)
    assert "no sign" not in str(signed["remarks"])
    path = log({"current (A)": abs(current)} | volts, speed=speed)
    restored = replay(path, *words)
    assert "no sign" in str(restored["remarks"])
    assert fitted(restored) == pytest.approx(fitted(signed), rel=0.03)
    name = "motor1_current_A" if volts else "speed_m_s"
    assert share(restored, name) < share(signed, name) + 0.01
    assert share(replay(path, *TRUE, "--set=plant.logger.current_sign=signed"), name) > 0.2


def test_a_current_that_is_never_negative_is_left_as_it_is(log):
    _, _, current, speed = response((0.0, 1.0, 1.0, 2.0, 3.0, 3.0, 4.0, 4.0))
    random = np.random.default_rng(3)
    path = log({"current (A)": abs(noisy(current, random))}, speed=noisy(speed, random))
    assert "no sign" not in str(replay(path, *BENCH)["remarks"])


def test_a_trams_ammeter_with_no_sign(tmp_path):
    run = drawbar.run("tram", overrides=hop("80 m", "8 m/s"), save=False)
    columns = {"v (m/s)": ("speed_m_s", 1), "brake": ("axle1_brake_ref", 1)}
    columns["motor current (A)"] = "motor1_current_A", 1
    signed = write_foreign_log(tmp_path / "signed.csv", run, columns, keep=0.4)
    table = np.abs(np.loadtxt(signed, delimiter=",", skiprows=1)).T
    unsigned = write(tmp_path / "log.csv", dict(zip(["t (s)", *columns], table, strict=True)))
    results = [replay(path, "--scenario", "tram") for path in (signed, unsigned)]
    assert ["no sign" in str(result["remarks"]) for result in results] == [False, True]
    assert share(results[1]) < share(results[0]) + 0.01


def test_a_log_that_begins_under_load_has_its_supply_from_the_first_row(tmp_path):
    """A small motor's stall current is far above what the filter's precharge lets through."""
    time, volts, _, speed = response((3.0, 3.0))
    columns = {"t (s)": time, "voltage_ref (V)": volts, "motor_speed (rpm)": speed * RPM}
    path = write(tmp_path / "log.csv", columns, slice(None, None, 50))
    small = (
        "--set=vehicle.motor.rated_current=0.1 A",
        "--set=vehicle.motor.thermal_time_constant=1e6 s",
    )
    assert share(replay(path, *TRUE, *small)) < 0.01
