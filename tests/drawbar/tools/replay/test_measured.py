"""Logs of real motors. tests/benchmarks/measured_fits.py has the slower fits."""

import pytest

from tests.support import measured
from tests.support.measured import DUTY, EMPS, POLOLU, duty_fit, replayed, share


def test_a_gear_motors_voltage_steps_are_followed_in_speed_and_current(shared_data):
    words = *POLOLU, "--map", "current=current_A", "--fit", measured.POLOLU_VALUES
    result = replayed(shared_data / "pololu37d", ["steps.csv"], *words)
    assert share(result["signals"]) < 0.04
    assert share(result["signals"], "motor1_current_A") < 0.05
    assert "no sign" not in str(result["remarks"])


def test_a_fit_of_too_few_values_still_ends_better_than_it_began(shared_data):
    result = replayed(shared_data / "pololu37d", ["step_12V.csv"], *POLOLU, "--fit", "flux")
    assert share(result["signals"]) < 0.03 < share(result["before"])
    # The source finds 6.73 rpm/V, which is 1.42 V·s/rad with no loss.
    assert result["fit"]["plant.flux_factor"]["comes_to"]["value"] == pytest.approx(1.42, rel=0.05)


def test_the_published_values_of_the_emps_follow_it_both_ways_with_their_offset(shared_data):
    folder = shared_data / "emps"
    assert replayed(folder, ["emps.csv"], *EMPS)["signals"]["speed_m_s"]["rms"] < 0.0045
    assert replayed(folder, ["emps.csv"], *EMPS[:2])["signals"]["speed_m_s"]["rms"] > 0.013


def test_the_emps_is_fitted_to_its_published_mass_and_predicts_its_other_log(shared_data):
    words = *EMPS, "--fit", measured.EMPS_VALUES
    result = replayed(shared_data / "emps", ["emps.csv"], *words, checks=["emps_pulses.csv"])
    assert result["signals"]["speed_m_s"]["rms"] < 0.0042
    mass = result["fit"]["plant.mass_factor"]["comes_to"]["value"]
    assert mass == pytest.approx(measured.EMPS_MASS, rel=0.02)
    [check] = result["checks"]
    assert check["signals"]["speed_m_s"]["rms"] < check["before"]["speed_m_s"]["rms"]


def test_three_duty_steps_predict_the_other_four(shared_data):
    result = duty_fit(shared_data, ("p19", "p51", "p92"))
    errors = [log["signals"]["speed_m_s"]["rms"] / measured.TOP_SPEED for log in result["checks"]]
    assert len(errors) == 4
    assert max(errors) < 0.07
    delay = result["fit"]["plant.logger.speed_delay"]["value"]
    assert delay == pytest.approx(0.014, abs=0.003)  # as the source found


@pytest.mark.parametrize(("log", "words"), [("step_p13.csv", DUTY), ("step_m51.csv", ())])
def test_a_duty_log_loads_as_it_is(shared_data, log, words):
    result = replayed(shared_data / "duty-steps", [log], *words)
    assert result["signals"]["speed_m_s"]["rms"] < 0.03 * measured.TOP_SPEED
    assert "full scale was not given" in result["remarks"][-1]
