import math

import numpy as np
import pytest

import drawbar
from drawbar.tools.replay import fit, misfit
from tests.support.bench_logs import (
    BENCH,
    LOAD,
    ROTOR,
    RPM,
    TRUTH,
    covered,
    fitted,
    noisy_log,
    replay,
    response,
    write,
)
from tests.support.cli import drawbar as command

ALL = "--fit", "mass,motor_resistance,flux"


@pytest.fixture
def log(tmp_path):
    return noisy_log(tmp_path / "log.csv", 1)


def step_log(path, volts):
    time, voltage, current, speed = response((0.0, volts, volts))
    columns = {"t (s)": time, "voltage_ref (V)": voltage, "current (A)": current}
    return write(path, columns | {"motor_speed (rpm)": speed * RPM}, slice(None, None, 50))


def overall(signals):
    return math.sqrt(np.mean([(error["rms"] / error["peak"]) ** 2 for error in signals.values()]))


def test_no_nearby_values_have_less_of_the_error_that_is_reported(log):
    """The model is wrong on purpose: then another measure of error has another minimum."""
    result = replay(log, *BENCH, "--fit", "flux")
    best = result["overall_error"]["after"]
    assert best == pytest.approx(overall(result["signals"]))
    assert result["overall_error"]["before"] == pytest.approx(
        overall(replay(log, *BENCH)["signals"])
    )
    for factor in (0.98, 1.02):
        flux = factor * fitted(result)["plant.flux_factor"]
        assert overall(replay(log, *BENCH, f"--set=plant.flux_factor={flux}")["signals"]) > best


def test_the_saved_scenario_gives_the_fitted_errors_and_the_checks(log, tmp_path):
    other, saved = step_log(tmp_path / "other.csv", 3.0), tmp_path / "fitted.yaml"
    page = tmp_path / "fit.html"
    result = replay(log, *BENCH, *ALL, "--check", other, "--save", saved, "--out", page)
    assert fitted(result) == pytest.approx(TRUTH, rel=0.01)
    assert result["doubts"] == []
    assert drawbar.load_scenario(saved).plant.mass_factor == fitted(result)["plant.mass_factor"]
    assert replay(log, "--scenario", saved)["signals"] == result["signals"]
    assert replay(other, "--scenario", saved)["signals"] == result["checks"][0]["signals"]
    assert fitted(replay(log, *BENCH, *ALL)) == fitted(result)  # the check took no part
    text = page.read_text(encoding="utf-8")
    for words in ("Measured", "Before the fit", "After the fit", "residual", "other.csv (check)"):
        assert words in text


def test_a_fit_that_does_not_hold_for_the_whole_recording_changes_nothing(tmp_path, monkeypatch):
    """Only the first rows are searched on, and their speed is scaled wrongly."""
    time, voltage, _, speed = (values[::50] for values in response())
    columns = {"t (s)": time, "voltage_ref (V)": voltage}
    columns["motor_speed (rpm)"] = speed * RPM * np.where(time < 1, 1.5, 1.0)
    for module in (fit, misfit):
        monkeypatch.setattr(module, "MOST_ROWS", 100)
    true = [f"--set={key}={value}" for key, value in TRUTH.items()]
    result = replay(write(tmp_path / "log.csv", columns), *BENCH, *true, "--fit", "mass")
    assert fitted(result) == {"plant.mass_factor": 0.5}
    assert result["signals"] == result["before"]
    assert "none changed" in str(result["doubts"])


def test_a_first_guess_with_which_nothing_moves_is_left_for_another_start(log):
    words = "--set=plant.resistance_factor=30", "--map", "current=none", "--fit", "resistance"
    true = [f"--set={key}={value}" for key, value in TRUTH.items()]
    stuck = "--set=vehicle.motor.viscous_friction=0 N*m*s/rad"
    result = replay(log, *BENCH, *true, stuck, *words)
    assert result["overall_error"]["starts"] > 1
    assert result["overall_error"]["after"] < 0.02 < 0.3 < result["overall_error"]["before"]


def test_values_with_the_same_effect_are_named_and_their_sum_is_right(log):
    result = replay(log, *BENCH, "--fit", "mass,flux,motor_resistance,vehicle.motor.inertia")
    assert result["alike"] == [["plant.mass_factor", "vehicle.motor.inertia"]]
    assert "cannot tell plant.mass_factor and vehicle.motor.inertia apart" in result["doubts"][0]
    mass, _, _, rotor = fitted(result).values()
    assert mass * LOAD + rotor == pytest.approx(0.5 * LOAD + ROTOR, rel=0.01)
    assert result["fit"]["plant.flux_factor"]["uncertainty"] < 0.01


def test_two_logs_together_tell_apart_what_one_cannot(tmp_path):
    """By its speed alone, one step cannot tell more friction from more flux."""
    logs = [step_log(tmp_path / f"{volts}.csv", volts) for volts in (1.0, 3.0)]
    words = *BENCH, "--map", "current=none", "--set=plant.motor_resistance_factor=1.3"
    words += "--fit", "mass,flux,vehicle.motor.friction_torque"
    assert replay(logs[1], *words)["alike"]
    both = replay(*logs, *words)
    assert both["alike"] == []
    assert list(fitted(both).values()) == pytest.approx([0.5, 0.9, 0.02], rel=0.02)
    assert both["rows"] == sum(log["rows"] for log in both["logs"])


def test_a_value_stays_within_what_a_scenario_may_hold(tmp_path):
    log, saved = noisy_log(tmp_path / "log.csv", 1, by_current=True), tmp_path / "fitted.yaml"
    words = "--set=vehicle.gear.efficiency=90 %", "--fit", "vehicle.gear.efficiency"
    result = replay(log, *BENCH, "--set=plant.mass_factor=0.8", *words, "--save", saved)
    assert 0.99 < drawbar.load_scenario(saved).vehicle.gear.efficiency <= 1
    assert "ended at its limit" in str(result["doubts"])


def test_the_uncertainty_covers_the_truth_although_the_noise_lasts(tmp_path):
    """A slice of tests/benchmarks/fit_coverage.py. The noise lasts for ten rows."""
    logs = (noisy_log(tmp_path / "log.csv", seed, memory=0.9) for seed in range(4))
    results = [replay(log, *BENCH, *ALL) for log in logs]
    assert sum(sum(covered(result).values()) for result in results) >= 11
    assert max(one["uncertainty"] for r in results for one in r["fit"].values()) < 0.03


def test_on_a_clean_log_the_uncertainty_covers_the_simulators_own_error(tmp_path):
    log = step_log(tmp_path / "log.csv", 3.0)
    coarse, fine = (replay(log, *BENCH, *ALL, f"--set=plant.step={ms} ms") for ms in (10, 0.2))
    assert all(covered(coarse, fitted(fine)).values())
    assert fine["fit"]["plant.mass_factor"]["uncertainty"] < 0.005 * 0.5


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["--save", "a.yaml"], "go with a fit"),
        (["--check", "log.csv"], "go with a fit"),
        (["--fit", "mass", "--check", "lost.csv"], "lost.csv does not exist"),
        (["--fit", "mass", "--save", "log.csv"], "end its name in .yaml"),
        (["--fit", "mass", "--save", "mine.yaml"], "not an earlier fit"),
        (["--fit", "full_duty"], "needs a log with a duty"),
        (["--fit", "dead_band"], "has no effect"),
    ],
)
def test_a_fit_that_cannot_be_made_says_what_to_do(log, monkeypatch, words, said):
    monkeypatch.chdir(log.parent)
    log.with_name("mine.yaml").write_text("base: bench\n")
    outcome = command("replay", log, *BENCH, *words)
    assert outcome.status == 2
    assert said in outcome.err
