"""Whole runs with no speed sensor, in which a shaft is locked, loaded or free."""

import pytest

import drawbar
from tests.support.real_pace import phases
from tests.support.rigs import BENCH_RIGS


@pytest.mark.parametrize("name", ["rd60xx", "dps5005", "roboclaw", "roboteq", "vesc"])
@pytest.mark.parametrize(("friction", "status"), [(50, "tripped"), (4, "completed")])
def test_at_a_crawl_a_locked_shaft_trips_and_a_loaded_one_does_not(name, friction, status):
    """The winding is warm, so the locked shaft seems to turn as it should."""
    plant = f"plant={{resistance_factor: {friction}, motor_resistance_factor: 1.3}}"
    settings = [*BENCH_RIGS[name], phases(1, 0.5, 12), plant, "control.rate=20 Hz"]
    summary = drawbar.run("bench", overrides=settings, save=False).summary
    assert summary["status"] == status
    assert status == "completed" or summary["trip"]["code"] == "stall"


@pytest.mark.parametrize(("rate", "top", "ohms"), [(1, 0.8, 2), (0.4, 2.5, 1.5), (0.2, 0.5, 1)])
@pytest.mark.parametrize(("friction", "status"), [(50, "tripped"), (1, "completed")])
def test_a_roboteq_finds_a_locked_shaft_whatever_its_resistance(rate, top, ohms, friction, status):
    plant = f"plant={{resistance_factor: {friction}, motor_resistance_factor: {ohms}}}"
    settings = [*BENCH_RIGS["roboteq"], phases(rate, top, 11, 1), plant, "control.rate=20 Hz"]
    assert drawbar.run("bench", overrides=settings, save=False).summary["status"] == status
