"""Current in a shaft that does not turn. The round vehicle has 0.5 Ω and takes 200 A."""

from math import nan

import pytest

from drawbar.controller.control.safety.shafts import ShaftWatch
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
            seen,
            command(current=current),
            seconds,
            estimate(wheel_speed=speed, speed=speed, **known),
        )

    def reads(self, seen, last, seconds, state, step=STEP):
        for count in range(1, round(seconds / step) + 1):
            if found := self._watch.check(seen, last, state, step):
                assert found[0] == "stall" and "motor 2" in found[1]
                return count * step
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


def blind(shaft, seconds, asked, volts, current, sees_all=False, line=600.0):
    """Below 120 V it shows a share of the current, and the link fills in the one asked."""
    share = 1.0 if sees_all else min(abs(volts) / 120, 1.0)
    shown = [0.0, share * current + (1 - share) * asked, 0.0]
    seen = readings(current=shown, voltage=[0.0, volts, 0.0], line_voltage=line)
    return shaft.reads(seen, command(current=asked), seconds, estimate())


TWICE, MORE = (60.0, 30.0, 30.0), (60.0, 30.0, 25.0)  # of the told R; 60 A are asked


@pytest.mark.parametrize(
    ("stages", "edge"),
    [
        ([TWICE], 1.15 * 2),
        ([MORE, TWICE], 1.15 * 2),
        ([TWICE, MORE], 1.15 * 2),
        ([(12.0, 6.0, 6.0)], 0.6 / (0.3 - 0.06)),  # a reading of few steps gives a loose bound
        ([(20.0, 0.9, 20.0)], 1.4),
        ([(300.0, 150.0, 150.0)], 1.15 * 2),  # beyond the blind duty
        ([(100.0, 150.0, 150.0)], 1.15 * 2),
        ([(20.0, 30.0, 30.0, True)], 1.15 * 2),
        ([(20.0, 30.0, 30.0, True, 0.5)], 1.15 * 2),
        ([(20.0, 30.0, 30.0, True, 0.0)], 3.0),
        ([(-60.0, 30.0, 30.0)], 3.0),
        ([(-60.0, -30.0, -30.0)], 3.0),
        ([(60.0, 1.0, 1.0)], 3.0),
    ],
)
def test_on_a_blind_device_the_resistance_is_learnt_from_the_share_that_it_shows(stages, edge):
    def stalls(ratio):
        shaft = Shaft(blind_duty=0.2)
        assert not any(blind(shaft, 5, *stage) for stage in stages)
        return blind(shaft, 40, -150.0, -75.0 * ratio, -150.0)

    assert only_within(edge, stalls)


def test_a_current_under_8_percent_of_the_most_teaches_nothing():
    def stalls(first):
        shaft = Shaft(UNBRAKED)
        return shaft.carries(first, 8) or shaft.carries(150.0, 12, 2.0)

    assert only_within(16, stalls)


@pytest.mark.parametrize("current", [0.0, 150.0])
def test_nothing_is_learnt_from_a_shaft_that_has_turned(current):
    shaft = Shaft(UNBRAKED)
    shaft.reads(readings(current=current, voltage=400.0), command(), 2, estimate())
    shaft.carries(0.0, 10)
    assert not shaft.carries(150.0, 4, 1.6) and shaft.carries(150.0, 12, 2.5)


def test_a_gain_of_12_percent_begins_the_count_anew():
    def stalls(ratio):
        shaft = Shaft(UNBRAKED)
        return shaft.carries(150.0, 2) or shaft.carries(150.0, 6, ratio)

    assert only_within(1.12, stalls)


@pytest.mark.parametrize("speed", [1.0, -1.0])
def test_a_second_of_turning_takes_two_off_the_count(speed):
    """The mean speed takes nine checks to fall from 1 m/s to 3 cm/s."""
    shaft = Shaft(sensor=True)
    assert not (shaft.carries(150.0, 25) or shaft.carries(150.0, 5, speed=speed))
    assert shaft.carries(150.0, 30) == 9 * STEP + 30 - (25 - 2 * (5 + 9 * STEP))


def test_the_count_begins_at_zero():
    shaft = Shaft(UNBRAKED, sensor=True)
    shaft.carries(0.0, 1)
    seen = readings(current=[0.0, 150.0, 0.0])
    assert shaft.reads(seen, command(), 9, estimate(), step=1 / 16) == 7


@pytest.mark.parametrize(
    ("changes", "sensor", "volts", "known"),
    [
        ((), True, 400.0, {"speed": 1.0}),
        ((), False, 400.0, {"wheel_speed": 1.0, "ground_sensed": True}),
        ((), False, nan, {}),
        (("vehicle.motor.armature_resistance=0 ohm",), False, 400.0, {}),
    ],
)
def test_where_the_terminals_do_not_decide_the_best_speed_does(changes, sensor, volts, known):
    seen, shaft = (
        readings(current=[0.0, 150.0, 0.0], voltage=volts),
        Shaft(UNBRAKED, *changes, sensor=sensor),
    )
    assert shaft.reads(seen, command(), 9, estimate(**known)) == 7


def test_a_heavy_shaft_that_gathers_speed_has_its_time_anew():
    shaft = Shaft(UNBRAKED)
    assert not (shaft.carries(150.0, 2, 9.0) or shaft.carries(0.0, 10))  # an earlier run
    assert not any(shaft.carries(150.0, 5, ratio) for ratio in (0.9, 1.05, 1.25, 1.45))


def test_a_twitch_does_not_begin_the_count_anew():
    shaft = Shaft(UNBRAKED, sensor=True)
    assert not (shaft.carries(150.0, 6) or shaft.carries(150.0, STEP, speed=0.12))
    assert shaft.carries(150.0, 7) < 2
