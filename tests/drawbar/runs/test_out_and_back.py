"""What is made of a run that goes out and back: its figures, checks, report, export and replay."""

import numpy as np
import pytest

import drawbar
from drawbar.report.curves import gather
from drawbar.report.running import effort_section, speed_section
from tests.support.cli import drawbar as cli
from tests.support.runs import (
    SimulatorAsDevice,
    as_options,
    made_up_run,
    out_and_back,
    write_foreign_log,
)

LEG = 24.0  # m: 4 s up to 4 m/s, 2 s at it, and 4 s down
MOVE = out_and_back("4 m/s", "1 m/s^2", "3 s")
HILL = {"route.sections": [{"start": "0 m", "gradient": "2 %", "speed_limit": "20 km/h"}]}
CHECKS = [
    {"signal": "speed_m_s", "follows": "speed_ref_m_s", "tolerance": "1 m/s"},
    {"signal": "speed_m_s", "max": "0.02 m/s", "after": "reverse"},
    {"signal": "speed_m_s", "max": "-3 m/s", "after": {"position": "14 m", "occurrence": 2}}
    | {"until": "10 m"},
    {"figure": "distance_m", "min": "47 m"},
    {"signal": "speed_m_s", "min": "-3 m/s"},
    {"event": "-5 m"},
]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    out = tmp_path_factory.mktemp("runs") / "tram"
    ran = cli("run", "tram", *as_options(MOVE | HILL | {"checks": CHECKS}), "--out", out)
    assert ran.status == 1, ran.err  # for the checks that are meant to fail
    return drawbar.open_run(out)


def test_the_figures_count_both_ways(run):
    summary, energy = run.summary, run.summary["energy"]
    assert summary["distance_m"] == pytest.approx(2 * LEG, abs=0.5)
    assert summary["speed_max_m_s"] == pytest.approx(4, abs=0.2)
    assert [stop["mark_m"] for stop in summary["stops"]] == pytest.approx([LEG, 0])
    past = [run["position_m"].max() - LEG, -run["position_m"][-1]]
    assert [stop["error_m"] for stop in summary["stops"]] == pytest.approx(past, abs=0.01)
    watt_hours = (energy["drawn_J"] - energy["returned_J"]) / 3600
    tonne_km = run.scenario.vehicle.mass * 2 * LEG / 1e6
    assert summary["net_Wh_per_tonne_km"] == pytest.approx(watt_hours / tonne_km, rel=0.01)
    assert abs(energy["balance_error"]) < 1e-3 and summary["breaches"] == []


def test_a_stop_back_at_the_start_is_not_near_for_a_run_that_ended_on_its_way():
    time = np.arange(0.0, 16.0)
    events = [(10.0, "arrival", ""), (11.0, "reverse", "backwards"), (12.0, "departure", "")]
    columns = {"time_s": time, "position_m": np.interp(time, [0, 10, 12, 15], [0, 100, 100, 70])}
    summary = made_up_run(columns, events, [(100.0, 10.0), (0.0, 22.0)], batch_rows=4).summary
    assert [(s["reached"], s["error_m"]) for s in summary["stops"]] == [(True, 0), (False, -70)]
    assert summary["distance_m"] == 130


def test_checks_are_signed_and_a_place_is_reached_from_either_side(run):
    outcomes = [check["outcome"] for check in run.summary["checks"]]
    assert outcomes == ["passed"] * 4 + ["failed"] * 2


def test_a_fault_and_a_check_may_be_placed_behind_the_start():
    phases = [{"kind": "reverse"}, *MOVE["profile"]["phases"][:3]]
    overrides = {
        "profile": {"phases": phases},
        "faults": [{"kind": "line_sag", "position": "-10 m"}],
        "checks": [{"event": "-11 m", "after": "fault", "within": "0.3 s"}],
    }
    assert drawbar.run("tram", overrides=overrides, save=False).summary["passed"]


def test_the_report_draws_limits_and_envelopes_both_ways(run):
    curves = gather(run, [])
    parts = speed_section(run, curves).parts + effort_section(run, curves).parts
    drawn = {trace["name"]: trace for part in parts for trace in getattr(part, "traces", ())}
    limit, most = drawn["Limit"], drawn["Greatest effort"]
    assert (np.nanmin(limit["y"]), np.nanmax(limit["y"])) == pytest.approx((-20, 20))
    assert max(limit["x"]) == pytest.approx(LEG, abs=0.2)
    assert np.nanmin(most["y"]) == -np.nanmax(most["y"]) and np.nanmin(most["x"] * most["y"]) >= 0
    assert "<td>-0.0<" not in (run.folder / "report.html").read_text(encoding="utf-8")


def test_it_replays_compares_and_exports(run, tmp_path):
    assert cli("replay", run.folder, "--json").json["identical"]
    errors = cli("replay", run.folder, "--against", "plant", "--json").json["signals"]
    assert {error["max"] for error in errors.values()} == {0.0}

    other, page = tmp_path / "level", tmp_path / "both.html"
    level = drawbar.run("tram", overrides=MOVE, out=other, report=False)
    apart = cli("compare", run.folder, other, "--out", page, "--json").json["signals"]
    rows = min(len(level["time_s"]), len(run["time_s"]))
    most = np.abs(level["position_m"][:rows] - run["position_m"][:rows]).max()
    assert apart["position_m"]["max"] == pytest.approx(most) and page.exists()

    table = tmp_path / "out.csv"
    assert cli("export", run.folder, table, "--every", 10, "--columns", "speed_m_s").status == 0
    again = cli("check", "tram", "--profile", table, "--json").json
    assert (again["stops"], again["distance_m"]) == (2, pytest.approx(2 * LEG, abs=0.5))


@pytest.mark.parametrize("vehicle", ["tram", "suburban", "bench"])  # each way of reversing
def test_readings_and_foreign_logs_give_what_the_truth_gives(vehicle, tmp_path):
    scenario = drawbar.load_scenario(vehicle, overrides=out_and_back("3 m/s", "0.5 m/s^2", "3 s"))
    true = drawbar.run(scenario, save=False)
    read = drawbar.run(scenario, link=SimulatorAsDevice(scenario), save=False)
    rows = min(len(true["time_s"]), len(read["time_s"]))
    for name in ("motor1_torque_Nm", "position_m"):
        assert np.std(read[name][:rows] - true[name][:rows]) < 0.02 * true[name].max()
    assert (read.summary["adhesion"]["slip_max_m_s"] or 0) < 0.1

    true.export(tmp_path / "own.csv")
    columns = {"v (km/h)": ("speed_m_s", 3.6), "motor_current (A)": ("motor1_current_A", 1)}
    write_foreign_log(tmp_path / "other.csv", true, columns, noise=0.002, keep=0.4)
    for log in ("own.csv", "other.csv"):
        speed = cli("replay", tmp_path / log, "--scenario", vehicle, "--json").json["signals"]
        assert speed["speed_m_s"]["rms"] < 0.06


def test_a_speedometer_takes_its_sign_from_a_reverser_only_if_that_is_mapped(run, tmp_path):
    way = run["time_s"] > next(event.time for event in run.events if event.kind == "reverse")

    def replayed(reverser, *words):
        noise = np.random.default_rng(1).normal(0.0, 0.01, len(way))
        table = [run["time_s"], abs(run["speed_m_s"]) + noise, run["motor1_current_A"], reverser]
        heading = "t (s),v (m/s),motor_current (A),Reverser"
        np.savetxt(
            tmp_path / "log.csv", np.transpose(table), "%g", ",", header=heading, comments=""
        )
        scenario = run.folder / "scenario.yaml"
        return cli("replay", tmp_path / "log.csv", "--scenario", scenario, *words, "--json")

    mapped = "--map", "reverser=Reverser"
    assert replayed(way, *mapped).json["signals"]["speed_m_s"]["rms"] < 0.05
    assert replayed(way).json["signals"]["speed_m_s"]["rms"] > 0.2  # uphill, as it takes it
    assert "0 for forwards" in replayed(1 - 2 * way, *mapped).err
