"""Current in a shaft that does not turn. The round vehicle has 0.5 Ω and takes 200 A."""

import pytest

import drawbar
from drawbar.controller.control.safety.shafts import ShaftWatch
from tests.support.real_pace import phases
from tests.support.rigs import BENCH_RIGS
from tests.support.safety import (
    NOTCHED,
    command,
    estimate,
    only_beyond,
    only_within,
    readings,
    setup_for,
)

UNBRAKED, STEP = "vehicle.friction_brake=null", 0.25


class Shaft:
    def __init__(self, *changes, sensor=False, **able):
        self._watch = ShaftWatch(setup_for(*changes, speed_sensor=sensor, **able))

    def carries(self, current, seconds, ratio=1.0, speed=0.0, **known):
        """In the second motor alone, whose V/(R·i) is `ratio`. Gives the time to a trip."""
        seen = readings(current=[0.0, current, 0.0], voltage=[0.0, ratio * 0.5 * current, 0.0])
        return self.reads(
            seen, command(), seconds, estimate(wheel_speed=speed, speed=speed, **known)
        )

    def reads(self, seen, last, seconds, state):
        for count in range(1, round(seconds / STEP) + 1):
            if found := self._watch.check(seen, last, state, STEP):
                assert found[0] == "stall" and "motor 2" in found[1]
                return count * STEP
        return None


@pytest.mark.parametrize("sensor", [True, False])
@pytest.mark.parametrize("current", [150.0, -150.0])
def test_it_trips_after_7_s_whichever_way_the_current_flows(sensor, current):
    assert Shaft(UNBRAKED, sensor=sensor).carries(current, 9) == 7


@pytest.mark.parametrize(("changes", "after"), [((), 30), ((NOTCHED,), 60)])
def test_a_vehicle_with_brakes_has_longer_to_start(changes, after):
    assert Shaft(*changes, sensor=True).carries(150.0, 70) == after


def test_it_takes_a_tenth_of_max_current_and_a_speed_under_3_cm_s():
    assert only_beyond(20, lambda current: Shaft(UNBRAKED, sensor=True).carries(current, 15))
    assert only_within(0.03, lambda v: Shaft(UNBRAKED, sensor=True).carries(99.0, 15, speed=v))


def test_a_ground_sensor_is_believed_before_the_terminals():
    assert not Shaft(UNBRAKED).carries(99.0, 15, speed=0.1, ground_sensed=True)


def test_a_resistance_up_to_three_times_the_told_one_is_learnt_at_the_start():
    assert only_within(3.0, lambda ratio: Shaft(UNBRAKED).carries(150.0, 9, ratio))
    assert only_beyond(0.25, lambda ratio: Shaft(UNBRAKED).carries(-150.0, 9, ratio))


@pytest.mark.parametrize(("first", "edge"), [(1.0, 1.4), (2.0, 2.5), (2.8, 3.0), (9.0, 3.0)])
def test_a_shaft_turns_if_its_voltage_is_well_over_that_at_which_it_stood(first, edge):
    def stalls(ratio):
        shaft = Shaft(UNBRAKED)
        shaft.carries(150.0, 2, first)
        return shaft.carries(150.0, 20, ratio)

    assert only_within(edge, stalls)


def blind(shaft, seconds, asked, volts, current, sees_all=False):
    """Below 120 V it shows a share of the current, and the link fills in the one asked."""
    share = 1.0 if sees_all else min(abs(volts) / 120, 1.0)
    seen = readings(current=[0.0, share * current + (1 - share) * asked, 0.0], voltage=volts)
    return shaft.reads(seen, command(current=asked), seconds, estimate())


@pytest.mark.parametrize(
    ("start", "edge"),
    [
        ((60.0, 30.0, 30.0), 1.15 * 2),  # twice the told R: half the current asked
        ((12.0, 6.0, 6.0), 0.6 / (0.3 - 0.06)),  # a reading of few steps gives a loose bound
        ((150.0, 150.0, 150.0), 1.15 * 2),  # beyond the blind duty
        ((20.0, 30.0, 30.0, True), 1.15 * 2),
        ((-60.0, 30.0, 30.0), 3.0),
        ((60.0, -30.0, 30.0), 3.0),
        ((60.0, 1.0, 1.0), 3.0),
    ],
)
def test_on_a_blind_device_the_resistance_is_learnt_from_the_share_that_it_shows(start, edge):
    def stalls(ratio):
        shaft = Shaft(UNBRAKED, blind_duty=0.2)
        return blind(shaft, 5, *start) or blind(shaft, 20, -150.0, -75.0 * ratio, -150.0)

    assert only_within(edge, stalls)


@pytest.mark.parametrize(("rate", "top", "ohms"), [(1, 0.8, 2), (0.4, 2.5, 1.5), (0.2, 0.5, 1)])
@pytest.mark.parametrize(("friction", "status"), [(50, "tripped"), (1, "completed")])
def test_a_roboteq_finds_a_locked_shaft_whatever_its_resistance(rate, top, ohms, friction, status):
    plant = f"plant={{resistance_factor: {friction}, motor_resistance_factor: {ohms}}}"
    settings = [*BENCH_RIGS["roboteq"], phases(rate, top, 11, 1), plant, "control.rate=20 Hz"]
    assert drawbar.run("bench", overrides=settings, save=False).summary["status"] == status


def test_a_heavy_shaft_that_gathers_speed_has_its_time_anew():
    shaft = Shaft(UNBRAKED)
    assert not any(shaft.carries(150.0, 5, ratio) for ratio in (0.9, 1.05, 1.25, 1.45))


def test_a_twitch_does_not_begin_the_count_anew():
    shaft = Shaft(UNBRAKED, sensor=True)
    assert not (shaft.carries(150.0, 6) or shaft.carries(150.0, STEP, speed=0.12))
    assert shaft.carries(150.0, 7) < 2


@pytest.mark.parametrize("name", ["rd60xx", "dps5005", "roboclaw", "roboteq", "vesc"])
@pytest.mark.parametrize(("friction", "status"), [(50, "tripped"), (4, "completed")])
def test_at_a_crawl_a_locked_shaft_trips_and_a_loaded_one_does_not(name, friction, status):
    """The winding is warm, so the locked shaft seems to turn as it should."""
    plant = f"plant={{resistance_factor: {friction}, motor_resistance_factor: 1.3}}"
    settings = [*BENCH_RIGS[name], phases(1, 0.5, 12), plant, "control.rate=20 Hz"]
    summary = drawbar.run("bench", overrides=settings, save=False).summary
    assert summary["status"] == status
    assert status == "completed" or summary["trip"]["code"] == "stall"
