"""The guidance against distances worked out by hand. The tram is 14 m long."""

from math import inf

import pytest

import drawbar
from drawbar.wiring.guide import Guide
from drawbar.wiring.parts import make_profile

OUT = [
    {"kind": "accelerate", "rate": "1 m/s^2", "to": "10 m/s"},
    {"kind": "brake", "rate": "1 m/s^2"},
]
DWELL = {"kind": "dwell", "time": "5 s"}
SECTIONS = [
    {"start": "0 m", "speed_limit": "12 m/s"},
    {"start": "40 m", "speed_limit": "11 m/s", "gradient": "2 %"},
    {"start": "45 m", "speed_limit": "3 m/s"},
    {"start": "50 m"},
]


def guide_for(phases, **route):
    overrides = {"profile": {"phases": phases}, "route": route}
    scenario = drawbar.load_scenario("tram", overrides=overrides)
    guide = Guide(scenario, make_profile(scenario))

    def at(time, position, speed):
        guide.follow(time, position, speed)
        return guide.guidance()

    return at


def test_a_limit_holds_until_the_rear_has_left_it_and_a_near_one_hides_no_lower_one():
    at = guide_for(OUT, sections=SECTIONS)
    limits = [
        (told.speed_limit, told.next_limit, told.next_limit_distance)
        for told in (at(5, place, 5) for place in (10, 41, 63.9, 64.1))
    ]
    top = pytest.approx(65 / 3.6)
    assert limits == [(12, 3, 35), (11, 3, 4), (3, 3, inf), (top, top, inf)]
    assert [at(5, place, 5).gradient for place in (46, 48, 53)] == [0, 0.02, 0]


def test_backwards_the_rear_meets_a_limit_first_and_distances_count_that_way():
    gaps = [{"start": "70 m", "end": "75 m"}]
    at = guide_for([*OUT, DWELL, {"kind": "reverse"}, *OUT], sections=SECTIONS, dead_sections=gaps)
    assert [at(9, place, 5).dead_section_distance for place in (60, 72, 76)] == [10, 0, inf]
    assert [at(21, 100, speed).direction for speed in (0.1, 0)] == [1, -1]
    told = at(30, 90, -5)
    assert (told.direction, told.speed_ref, told.acceleration_ref) == (-1, -5, -1)
    assert (told.stop_distance, told.stop_time, told.dead_section_distance) == (90, 15, 15)
    assert (told.next_limit, told.next_limit_distance) == (3, 90 - 14 - 50)


def test_a_late_vehicle_keeps_its_stop_until_it_has_called_there():
    at = guide_for([*OUT, DWELL, *OUT])
    assert at(27, 80, 4).stop_distance == 20
    assert at(30, 101, 1).stop_distance == -1
    assert at(31, 101.5, 0).stop_distance == 98.5


def test_the_run_is_over_once_the_vehicle_has_stood_or_at_twice_the_time_and_20_s():
    at = guide_for(OUT)
    assert [at(*state).done for state in [(19, 99, 0), (22, 99, 1), (22.9, 100, 0)]] == [0, 0, 0]
    assert at(23, 100, 0).done == 1
    at = guide_for(OUT)
    assert [at(time, 500, 9).done for time in (59.9, 60)] == [0, 1]
