import json

import pytest
import yaml

from drawbar.controller.errors import InputError
from drawbar.scenario.loading import load_route
from drawbar.tools.planning.loading import load_line, load_train

RAILTOOLKIT = {"schema": "https://railtoolkit.org/schema/x.json", "schema_version": "2024.07"}


def saved(tmp_path, data, name="file.json"):
    path = tmp_path / name
    path.write_text(json.dumps(data, indent=1) if name.endswith("json") else yaml.safe_dump(data))
    return path


def track(**fields):
    return {
        "metadata": {"id": "line"},
        "stops": {"unit": "km", "values": [0, 1, 2.5]},
        "speed limits": {"units": {"position": "km", "velocity": "m/s"}, "values": [[0, 20]]},
    } | fields


@pytest.fixture
def virm(shared_data):
    return json.loads((shared_data / "ttobench/trains/NL_Intercity_VIRM6.json").read_text())


@pytest.mark.parametrize(
    ("name", "mass", "factor", "davis"),
    [
        ("freight", 920e3, 1.044545, (13435.11, 84.729, 51.8036)),
        ("longdistance", 443e3, 1.067434, (9505.54, 282.398, 23.0437)),
    ],
)
def test_railtoolkit_trains(shared_data, name, mass, factor, davis):
    train = load_train(shared_data / f"trainruns/trains/{name}.yaml")
    assert (train.mass, train.effective_mass / mass) == pytest.approx((mass, factor))
    assert train.davis == pytest.approx(davis, rel=1e-5)


def test_coupled_units_add_up_and_a_lone_vehicle_is_a_train(shared_data):
    pair = load_train(shared_data / "railtoolkit-schema/rolling-stock.example.yaml")
    assert (pair.mass, pair.length, pair.effort[0]) == pytest.approx((176e3, 83.4, 2 * 94400))
    one = load_train(shared_data / "rolling-stock-data/multiple-unit/siemens_desiro_classic.yaml")
    assert (one.mass, one.max_deceleration) == (88e3, 0.4253)


def test_the_newer_path_layout(shared_data):
    route = load_route(shared_data / "railtoolkit-schema/running-path.example.yaml")
    assert route.stops == (10_000,)
    section = route.sections[7]
    assert (section.start, section.gradient, section.speed_limit) == pytest.approx(
        (7000, 0.015, 80 / 3.6)
    )


def test_a_path_is_chosen_by_id_and_keeps_what_a_row_leaves_out(tmp_path):
    rows = [{"position": 500, "speed": 72}, {"position": 900, "resistance": 4}, {"position": 2500}]
    paths = [
        {"id": "up", "characteristic_sections": [[0, 80, 0], [10, 80, 0]]},
        {"id": "down", "characteristic_sections": rows},
    ]
    file = saved(tmp_path, RAILTOOLKIT | {"paths": paths}, "paths.yaml")
    route = load_line(file, "down")
    assert [(s.start, s.speed_limit, s.gradient) for s in route.sections] == [
        (0, 20, 0),
        (400, 20, 0.004),
    ]
    assert route.stops == (2000,)
    with pytest.raises(InputError, match="did you mean down"):
        load_line(file, "dwon")


def test_ttobench_units_and_clothoids(tmp_path):
    gradients = {"units": {"position": "m", "slope": "%"}, "values": [[0, 0], [300, 1.5]]}
    curves = {
        "units": {"position": "m", "radius at start": "m", "radius at end": "km"},
        "values": [[0, "infinity", -0.5], [100, -500, -0.5], [200, -500, 0.5]],
    }
    route = load_route(saved(tmp_path, track(gradients=gradients, curvatures=curves)))
    assert route.stops == (1000, 2500)
    assert [s.curve_radius for s in route.sections] == pytest.approx([1000, 500, 1000, 1000])
    assert [s.gradient for s in route.sections] == [0, 0, 0, 0.015]


def test_ttobench_train_in_other_units(tmp_path, virm):
    changed = virm | {
        "mass": {"unit": "t", "value": 391},
        "rho": {"unit": "-", "value": 0.06},
        "max traction power": {"unit": "MW", "value": 2.157},
        "rolling resistance r2": {"unit": "N/(m/s)^2", "value": 12.96},
        "efficiency traction": {"unit": "-", "value": 0.875},
    }
    first, second = (load_train(saved(tmp_path, data)) for data in (virm, changed))
    assert first.davis == pytest.approx((5854, 74.16, 12.96))
    for name in ("effective_mass", "davis", "effort", "traction_efficiency"):
        assert getattr(second, name) == pytest.approx(getattr(first, name))


@pytest.mark.parametrize(
    ("key", "field", "message"),
    [
        ("mass", {"unit": "m", "value": 5}, r"line \d+: mass: 'm' does not convert to kg"),
        ("mass", {"unit": "t", "value": -5}, r"line \d+: mass.value"),
        ("efficiency traction", {"unit": "%", "value": 0.9}, "0.9 % cannot be meant"),
        ("max speed", None, "max_speed: missing"),
    ],
)
def test_a_bad_train_is_refused_with_its_place(tmp_path, virm, key, field, message):
    with pytest.raises(InputError, match=message):
        load_train(saved(tmp_path, virm | {key: field}))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (track(stops={"unit": "m", "values": [0, 900, 800]}), "800 m follows 900 m"),
        (track(gradients={"units": {"position": "m"}, "values": [[0, 3]]}), "a unit is missing"),
        (RAILTOOLKIT | {"paths": [{"characteristic_sections": [[0, 80], [9, 80]]}]}, "write \\["),
        (RAILTOOLKIT | {"paths": []}, "at least 1"),
        (RAILTOOLKIT | {"vehicles": []}, "holds a train"),
    ],
)
def test_a_bad_route_is_refused(tmp_path, data, message):
    with pytest.raises(InputError, match=message):
        load_route(saved(tmp_path, data))


def test_tunnels_are_not_passed_over_in_silence(tmp_path):
    notes = []
    load_route(saved(tmp_path, track(tunnels={"values": [[0, 50, 40]]})), note=notes.append)
    assert any("tunnels" in text for text in notes)


def test_only_the_path_that_is_asked_for_must_be_sound(tmp_path):
    rows = [[0, 80, 0], [900, 80, 0]]
    paths = [{"id": n, "characteristic_sections": r} for n, r in (("a", rows + rows), ("b", rows))]
    file = saved(tmp_path, RAILTOOLKIT | {"paths": paths}, "paths.yaml")
    assert load_line(file, "b").stops == (900,)
    with pytest.raises(InputError, match=r"line 2: paths\[0\]: .*two start at 0 m"):
        load_line(file, "a")


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 1, 0), (1, 2, 0)])
def test_a_paths_sections_may_come_in_any_order(tmp_path, order):
    rows = [{"position": 5000, "speed": 72, "resistance": 4}, {"position": 5400, "resistance": -2}]
    rows.append({"position": 5900, "speed": 36})
    paths = [{"id": "a", "characteristic_sections": [rows[index] for index in order]}]
    route = load_line(saved(tmp_path, RAILTOOLKIT | {"paths": paths}, "paths.yaml"))
    found = [(s.start, s.speed_limit, s.gradient) for s in route.sections]
    assert (found, route.stops) == ([(0, 20, 0.004), (400, 20, -0.002)], (900,))


@pytest.mark.parametrize("trains", [[], [{"id": "a"}, {"id": "b", "formation": ["b"]}]])
def test_only_the_train_that_is_asked_for_must_be_sound(tmp_path, trains):
    unit = {"vehicle_type": "multiple unit", "length": 20, "speed_limit": 80}
    vehicles = [unit | {"id": "a", "mass": -1}, unit | {"id": "b", "mass": 40}]
    file = saved(tmp_path, RAILTOOLKIT | {"trains": trains, "vehicles": vehicles})
    assert load_train(file, "b").mass == 40e3
    with pytest.raises(InputError, match=r"trains\[0\].formation|vehicles\[0\].mass"):
        load_train(file, "a")
