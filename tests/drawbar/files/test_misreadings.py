"""Tables that could be taken for something else: each is read rightly, or the user is told."""

import math

import numpy as np
import pytest

from drawbar.controller.errors import InputError
from drawbar.files.yaml_file import described
from drawbar.scenario.loading import load_route, load_scenario
from tests.support.cli import drawbar
from tests.support.logger_files import SPEEDS, TIMES, TRIP, lines


@pytest.fixture
def load(tmp_path):
    """The scenario, and its warnings as one text."""

    def load(*overrides, base="tram", **tables):
        notes = []
        for name, content in tables.items():
            (tmp_path / f"{name}.csv").write_text(content, encoding="utf-8")
        files = {name: tmp_path / f"{name}.csv" for name in tables}
        scenario = load_scenario(base, overrides=overrides, note=notes.append, **files)
        kept = scenario.profile.trace.warnings or () if scenario.profile.trace else ()
        return scenario, "\n".join([*(text for text in notes if "Warning" in text), *kept])

    return load


def per_cent(scenario, *positions):
    sections = scenario.route.whole_sections
    return [round(100 * [s.gradient for s in sections if s.start <= at][-1], 6) for at in positions]


def with_senses(heading, *senses, gradient="gradient (1 in)"):
    rows = zip((0, 300, 600, 800), (100, 50, 0, 200), senses, strict=True)
    return f"position (m),{gradient},{heading}\n" + "".join(f"{a},{b},{c}\n" for a, b, c in rows)


@pytest.mark.parametrize(
    "table",
    [
        with_senses("rise/fall", "R", "F", "L", "R"),
        with_senses("R/F", "r", "f", "", "r"),
        with_senses("Up/Down", "U", "D", "-", "U"),
        with_senses("Rising or falling", "Rising", "Falling", "Level", "Rising"),
        with_senses("sense", "+", "-", "", "+"),
        with_senses("+/-", "+", "-", "0", "+"),
        with_senses("sign", "1", "-1", "0", "1"),
        with_senses("sign", "", "-", "", ""),
        with_senses("direction", "up", "down", "flat", "up"),
        with_senses("Gradient direction", "A", "D", "L", "A"),
        with_senses(
            "slope type",
            "ascending",
            "descending",
            "level",
            "ascending",
            gradient="Track grade (1 in)",
        ),
        with_senses("remarks", "", "fall", "", ""),
        with_senses("Richtung", "Steigung", "Gefälle", "eben", "Steigung"),
        with_senses("S/G", "S", "G", "H", "S"),
        with_senses("sens", "rampe", "pente", "palier", "rampe"),
        with_senses("uphill", "yes", "no", "no", "yes"),
        with_senses("descent", "", "x", "", ""),
        with_senses("dir", "1", "-1", "0", "1"),
        with_senses("Nature", "Up grade", "Down grade", "Level", "Up grade"),
        with_senses("x1", "↑", "↓", "→", "↑"),
        with_senses("", "R", "F", "L", "R").replace("in),", "in),?"),
        with_senses("", "R", "F", "L", "R"),
        with_senses("rise/fall", "R", "F", "Level", "R").replace(",0,", ",,"),
        "position (m),gradient\n0,1 in 100 R\n300,1 in 50 F\n600,L\n800,1 in 200 R\n",
        "position (m),gradient\n0,Rise 1:100\n300,Fall 1:50\n600,Level\n800,0.5 % (up)\n",
        "position (m),gradient (1 in)\n0,100R\n300,50F\n600,L\n800,R200\n",
        "position (m),rise (1 in),fall (1 in)\n0,100,\n300,,50\n600,,\n800,200,\n",
        "km;Steigung (‰);Gefälle (‰)\n0;10;0\n0,3;0;20\n0,6;0;0\n0,8;5;0\n",
        "position (m),gradient (%),rise/fall\n0,1,R\n300,-2,F\n600,0,L\n800,0.5,R\n",
        "position (m),gradient (%),rise/fall\n0,1,R\n100,,\n300,2,F\n400,,\n600,0,\n800,0.5,R\n",
        "position (m),gradient (%),hand,R/F\n0,1,L,R\n300,2,R,F\n600,0,L,\n800,0.5,R,R\n",
        "length (m),gradient (%)\n300,1\n300,-2\n200,0\n200,0.5\n",
    ],
)
def test_the_sense_of_a_slope_is_read_however_it_is_written(load, table):
    scenario, warnings = load(route=table)
    assert (per_cent(scenario, 150, 450, 700, 850), warnings) == ([1, -2, 0, 0.5], "")


@pytest.mark.parametrize("unclear", ["?", "", "L"])
def test_a_slope_with_no_clear_sense_is_refused(load, unclear):
    table = with_senses("rise/fall", "R", "F", "L", unclear)
    with pytest.raises(InputError, match=r"line 5: column 'rise/fall'.*route\.sense_column"):
        load(route=table)
    assert per_cent(load("route.sense_column=none", route=table)[0], 450) == [2]


def test_the_down_line_is_no_descent_unless_the_user_says_so(load):
    table = with_senses("line", "Up", "Down", "Up", "Up")
    scenario, warnings = load(route=table)
    assert per_cent(scenario, 450) == [2] and "route.sense_column" in warnings
    assert per_cent(load("route.sense_column=line", route=table)[0], 450) == [-2]


@pytest.mark.parametrize(
    ("heading", "cells"),
    [("direction", ["Down"] * 4), ("type", "SDDS"), ("sign", "WXWX"), ("hand", "LRLR")],
)
def test_letters_that_mean_something_else_turn_no_gradient(load, heading, cells):
    assert per_cent(load(route=with_senses(heading, *cells))[0], 150, 450) == [1, 2]


def test_a_list_of_stops_keeps_its_first(load):
    table = "position (m),stop,distance to next (m)\n1200,A,100\n1300,B,0\n"
    assert load(route=table)[0].route.stops == (1200, 1300)


def chainages(heading, *cells):
    rows = zip(cells, ("3;", "-2;Halt", "0;End"), strict=True)
    return f"{heading};gradient (%);stop\n" + "".join(f"{a};{b}\n" for a, b in rows)


@pytest.mark.parametrize(
    "table",
    [
        chainages("chainage (km)", "12.3", "12.6", "13.3"),
        chainages("Chainage (m)", "500", "800", "1500"),
        chainages("position (m)", "12300", "12600", "13300"),
        chainages("distance (km)", "2", "2,3", "3"),
        chainages("km", "-0,1", "0,2", "0,9"),
        chainages("Km from", "12,3", "12,6", "13,3"),
        chainages("PK (km)", "12,3", "12,6", "13,3"),
        chainages("chainage", "12+300", "12+600", "13+300"),
        chainages("chainage (km+m)", "12+300.00", "12+600.00", "13+300.00"),
        chainages("position", "0+300", "0+600", "1+300"),
        chainages("Station", "12 + 300", "12 + 600", "13 + 300"),
        chainages("里程", "DK12+300", "DK12+600", "DK13+300"),
        chainages("location", "km 12+300", "km 12+600", "km 13+300"),
        chainages("Kilometrierung", "12,3+45", "12,6+45", "13,3+45"),
        chainages("Station (ft)", "100+00", "109+84.252", "132+80.84"),
        chainages("Mileage", "7m 70ch", "8m 4.9129ch", "8m 39.7097ch"),
    ],
)
def test_a_run_starts_at_the_first_chainage(load, table):
    route = load(route=table)[0].route
    assert [section.start for section in route.sections] == pytest.approx([0, 300, 1000], abs=0.01)
    assert [section.gradient for section in route.sections] == [0.03, -0.02, 0]
    assert route.stops == pytest.approx([300, 1000], abs=0.01)


@pytest.mark.parametrize(
    ("origin", "expected", "stops"),
    [
        ("12+400", [3, -2], (200, 900)),
        ("12.2 km", [0, 3], (400, 1100)),
        ("12700 m", [-2, -2], (600,)),
    ],
)
def test_a_run_may_start_anywhere_on_the_line(load, origin, expected, stops):
    table = chainages("chainage", "12+300", "12+600", "13+300")
    scenario, warnings = load(f"route.origin={origin}", route=table)
    assert (per_cent(scenario, 0, 250), scenario.route.stops, warnings) == (expected, stops, "")


def test_an_origin_beyond_the_table_is_refused(load):
    with pytest.raises(InputError, match=r"route\.origin: the table ends at 13300 m"):
        load("route.origin=14 km", route=chainages("km", "12.3", "12.6", "13.3"))


def test_positions_that_the_run_reaches_still_count_from_its_start(load, tmp_path):
    table = "position (m),gradient (%)\n1500,-2\n4200,0\n"
    scenario, warnings = load(base="descent", route=table)
    assert per_cent(scenario, 100, 2000) == [0, -2] and "route.origin" in warnings
    assert load_route(tmp_path / "route.csv") == scenario.route
    assert load("route.origin=0", base="descent", route=table)[1] == ""


@pytest.mark.parametrize(
    "table",
    [
        "start (m),end (m),gradient (%)\n0,200,1\n400,600,2\n700,850,-1\n",
        "From km,To km,Grade ‰\n12.3,12.5,10\n12.7,12.9,20\n13.0,13.15,-10\n",
        "Start chainage,End chainage,1 in,R/F\n"
        "5+000,5+200,100,R\n5+400,5+600,50,R\n5+700,5+850,100,F\n",
        "Chainage from (m),Chainage to (m),slope (%)\n0,200,1\n400,600,2\n700,850,-1\n",
        "von km;bis km;Neigung (‰)\n3,0;3,2;10\n3,4;3,6;20\n3,7;3,85;-10\n",
        "start (km),length (m),gradient (%)\n0,200,1\n0.4,200,2\n0.7,150,-1\n",
        "start_m,end_m,length_m,gradient_pct\n0,200,200,1\n400,600,200,2\n700,850,150,-1\n",
        "begin (m),finish (m),gradient (%)\n0,200,1\n400,600,2\n700,850,-1\n",
        "start (m),stop (m),gradient (%)\n0,200,1\n400,600,2\n700,850,-1\n",
        "start,stop,gradient (%)\n7+000,7+200,1\n7+400,7+600,2\n7+700,7+850,-1\n",
        "start (m),len (m),gradient (%)\n0,200,1\n400,200,2\n700,150,-1\n",
        "kilometre post,length of slope (m),gradient (%)\n7,200,1\n7.4,200,2\n7.7,150,-1\n",
    ],
)
def test_between_and_after_listed_slopes_the_line_is_level(load, table):
    scenario = load(route=table)[0]
    assert per_cent(scenario, 100, 300, 500, 650, 800, 870) == [1, 0, 2, 0, -1, 0]


@pytest.mark.parametrize("mark", ["1", "30", "Market"])
def test_a_stop_beside_a_start_is_still_a_station(load, mark):
    route = load(route=f"start (m),grade (%),stop\n0,1,{mark}\n400,2,{mark}\n")[0].route
    assert route.stops == (400,)


def test_a_lone_slope_lies_where_it_says(load):
    scenario = load(route="from (m),to (m),gradient (%)\n400,600,2\n")[0]
    assert per_cent(scenario, 100, 500, 700) == [0, 2, 0]


def test_a_limit_ends_with_its_row_only_in_a_list_of_limits(load):
    alone = "from (m),to (m),limit (m/s)\n0,200,5\n400,1000,8\n"
    beside = "from (m),to (m),limit (m/s),grade (%)\n0,200,5,1\n400,1000,8,2\n"
    for table, limits in ((alone, [5, None, 8, None]), (beside, [5, 5, 8, 8])):
        assert [s.speed_limit for s in load(route=table)[0].route.sections] == limits


@pytest.mark.parametrize(
    ("heading", "cell"),
    [("tunnel", "yes"), ("Rampe (‰)", "4"), ("neutral section", "x"), ("Vzul (km/h)", "60")],
)
def test_a_routes_column_that_seems_to_matter_is_warned_of(load, heading, cell):
    warnings = load(route=f"position (m),radius (m),{heading},owner\n0,300,,A\n500,0,{cell},B\n")[1]
    assert f"'{heading}' is left out" in warnings and "owner" not in warnings


def trip(heading="time", scale=1.0, start=0, slowed=1.0):
    rows = (f"{start + scale * t / slowed:.6f},{v}\n" for t, v in TRIP)
    return f"{heading},speed (m/s)\n" + "".join(rows)


@pytest.mark.parametrize(
    ("base", "table", "unit"),
    [
        ("tram", trip(scale=1000, start=5312), "ms"),
        ("tram", trip("Timestamp", 1e6), "us"),
        ("tram", trip("t", 1 / 60), "min"),
        ("tram", trip("Zeit", 1 / 3600), "h"),
        ("bench", trip(scale=1000, slowed=4), "ms"),
        ("freight", trip(scale=1 / 60, slowed=0.1), "min"),
        ("tram", "time,speed (km/h)\n" + "".join(f"{100 * i},30\n" for i in range(99)), "ms"),
    ],
)
def test_a_run_that_is_absurd_in_seconds_is_warned_of(load, base, table, unit):
    assert "profile.time_unit" in load(base=base, profile=table)[1]
    assert load(f"profile.time_unit={unit}", base=base, profile=table)[1] == ""


@pytest.mark.parametrize(
    ("base", "slowed"), [("tram", 1), ("tram", 3), ("freight", 0.03), ("bench", 6)]
)
def test_a_run_that_makes_sense_in_seconds_is_not(load, base, slowed):
    assert load(base=base, profile=trip(slowed=slowed))[1] == ""


def test_noise_does_not_make_a_run_absurd(load):
    times = np.arange(0, 60, 0.01)
    speeds = np.interp(times, TIMES, SPEEDS) + np.random.default_rng(1).normal(0, 0.3, 6000)
    rows = "".join(f"{t:.2f},{abs(v):.2f}\n" for t, v in zip(times, speeds, strict=True))
    assert load(profile="time,speed (m/s)\n" + rows)[1] == ""


def test_warnings_reach_the_user_of_check_and_run_and_stay_with_the_run(tmp_path):
    (path := tmp_path / "run.csv").write_text(trip(scale=1 / 60))
    checked = drawbar("check", "tram", "--profile", path, "--json")
    assert "time_unit" in checked.json["warnings"][0] and checked.err.count("time_unit") == 1
    (line := tmp_path / "line.csv").write_text("position (m),grade (%),tunnel\n0,0,x\n9,0,\n")
    ran = drawbar(
        "run", "tram", "--profile", path, "--route", line, "--no-report", "--out", tmp_path / "r"
    )
    assert ran.err.count("time_unit") == 1 and "Warning: " + str(line) in ran.err
    assert "time_unit" in (tmp_path / "r" / "summary.json").read_text()
    assert "time_unit" in drawbar("check", tmp_path / "r" / "scenario.yaml").err
    assert "tunnel" in load_scenario(tmp_path / "r" / "scenario.yaml").route.warnings[0]
    assert "tunnel" in (tmp_path / "r" / "summary.json").read_text()
    checked = drawbar("check", "tram", "--route", line, "--json")
    assert "tunnel" in checked.json["warnings"][0] and checked.err.count("'tunnel' is left") == 1


def climb(heading, first="4", second="-1"):
    return f"time (s),speed (m/s),{heading}\n0,0,{first}\n16,8,{first}\n44,8,{second}\n60,0,\n"


@pytest.mark.parametrize(
    "table",
    [
        climb("grade (%)"),
        climb("Gradient [‰]", "40", "-10"),
        climb("i (‰)", "40", "-10"),
        climb("road_slope_pct"),
        climb("incline (m/m)", "0.04", "-0.01"),
        climb("Steigung in %"),
        climb("gradient", "1 in 25", "1 in 100 down"),
        climb("gradient (1 in),rise/fall", "25,R", "100,F"),
    ],
)
def test_a_profiles_gradient_becomes_the_route(load, table):
    scenario, warnings = load(profile=table)
    assert (per_cent(scenario, 0, 287, 289, 400), warnings) == ([4, 4, -1, -1], "")
    assert described(load_scenario(scenario)) == described(scenario)
    assert load("profile.gradient_column=none", profile=table)[0].route.sections == ()


def test_a_finely_logged_gradient_keeps_its_height(load):
    rows = "".join(f"{i / 10},10,{2 + math.sin(i)}\n" for i in range(5001))
    sections = load(profile="time (s),speed (m/s),grade (%)\n" + rows)[0].route.sections
    assert len(sections) == 2000
    height = sum(0.01 * (2 + math.sin(i)) for i in range(5000))
    assert sum(2.5 * section.gradient for section in sections) == pytest.approx(height)


@pytest.mark.parametrize(
    ("table", "options", "said"),
    [
        (climb("cycGrade", "0.04"), {}, "profile.gradient_unit"),
        (climb("slope (deg)"), {}, "gradient is left out"),
        (climb("grade (%)"), {"base": "descent"}, "the route's own sections"),
        (climb("grade (%)"), {"route": "position (m),stop\n0,A\n352,B\n"}, "the route's own"),
        (climb("grade (%)").replace("44,8", "44,-8"), {}, "goes both ways"),
        (climb("altitude (m)", "410", "425"), {}, "'altitude (m)' is left out"),
        (climb("direction", "F", "R"), {}, "a minus sign"),
        (climb("payload (t)", "4", "9"), {}, "vehicle.mass"),
    ],
)
def test_a_profiles_column_that_is_left_out_is_named(load, table, options, said):
    scenario, warnings = load(profile=table, **options)
    assert said in warnings and 0.04 not in [s.gradient for s in scenario.route.sections]


@pytest.mark.parametrize(
    ("heading", "per_metre", "settings"),
    [
        ("speed (rpm)", 60 * 5 / math.pi / 0.5, ()),
        ("RPM", 60 * 5 / math.pi / 0.5, ()),
        ("n [1/min]", 60 * 5 / math.pi / 0.5, ()),
        ("Drehzahl (U/min)", 60 * 5 / math.pi / 0.5, ()),
        ("motor1_speed_rad_s", 20, ()),
        ("omega (rad/s)", 20, ()),
        ("speed", 60 * 5 / math.pi / 0.5, ("profile.speed_unit=rpm",)),
        ("wheel_rpm", 60 / math.pi / 0.5, ()),
        ("axle speed (rev/s)", 1 / math.pi / 0.5, ()),
        ("shaft (rad/s)", 4, ("profile.speed_column=2", "profile.shaft=wheel")),
    ],
)
def test_a_shafts_speed_goes_through_the_gear_and_wheels(load, heading, per_metre, settings):
    table = f"time (s),{heading},yaw rate (deg/s)\n"
    table += "".join(f"{t},{v * per_metre},1\n" for t, v in TRIP)
    changes = ("vehicle.gear.ratio=5", "vehicle.wheels.diameter=0.5 m", *settings)
    assert load(*changes, profile=table)[0].profile.trace.speed_m_s == pytest.approx(SPEEDS)


def test_an_engines_speed_is_not_the_vehicles(load):
    with pytest.raises(InputError, match=r"profile\.shaft"):
        load(profile="time (s),engine speed (rpm)\n" + lines("{t},900"))
