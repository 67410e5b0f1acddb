import subprocess
import sys
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import drawbar
from drawbar.hil_sim.plant.plant import SimLink
from drawbar.wiring.parts import make_plant, make_profile
from tests.support.runs import SimulatorAsDevice, tram


def test_importing_costs_nothing_and_every_public_name_is_there():
    script = "import sys, drawbar; print({'numpy', 'pydantic', 'pyarrow'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
    assert all(callable(getattr(drawbar, name)) for name in drawbar.__all__)
    with pytest.raises(AttributeError):
        drawbar.nothing  # noqa: B018


def test_a_run_gives_arrays_with_units_and_names_a_near_column():
    run = drawbar.run(tram(), overrides={"plant.mass_factor": 1.2}, save=False)
    time, speed = run.arrays("time_s", "speed_m_s").values()
    assert run.scenario.plant.mass_factor == 1.2
    assert np.sum(np.diff(time) * speed[1:]) == pytest.approx(run.summary["distance_m"], rel=1e-3)
    assert (run.units["speed_m_s"], run.folder) == ("m/s", None)
    with pytest.raises(KeyError, match="try speed_m_s"):
        run["sped_m_s"]
    with pytest.raises(drawbar.InputError, match="give the report a path"):
        run.write_report()


def test_a_replaced_stage_drives_and_replays_only_with_that_stage():
    def gentle(controller):
        standard = controller.speed_control.step

        def step(*given):
            demand = standard(*given)
            demand.effort = min(demand.effort, 9000.0)
            return demand

        controller.speed_control.step = step

    run = drawbar.run(tram(), customise=gentle, save=False)
    assert run["effort_ref_N"].max() == pytest.approx(9000.0, rel=0.1)
    assert drawbar.replay_run(run, customise=gentle)["identical"]
    assert not drawbar.replay_run(run)["identical"]


def test_the_supervisor_outlasts_a_stage_that_gives_nonsense():
    def broken(controller):
        standard = controller.drive.step

        def step(measured, estimate, demand, efforts, limits, command):
            forces = standard(measured, estimate, demand, efforts, limits, command)
            command.current = [float("nan")] * 4
            return forces

        controller.drive.step = step

    run = drawbar.run(tram(), customise=broken, save=False)
    assert run.summary["status"] == "tripped"
    assert not run["motor1_current_ref_A"].any()


@pytest.mark.parametrize(
    ("method", "spoil", "said"),
    [
        ("open", lambda m: replace(m, temperature=[20.0]), r"temperature .* a list of 4 numbers"),
        ("open", lambda m: replace(m, line_voltage=None), "line_voltage is None; give a number"),
        ("open", lambda m: replace(m, time=1.7e9), "count time from zero"),
        ("open", lambda m: None, "return a Measurement"),
        ("exchange", lambda m: replace(m, time=0.0), "let it rise"),
    ],
)
def test_a_slip_in_a_users_link_is_named_and_the_link_closed(method, spoil, said):
    link = SimulatorAsDevice(tram())
    sound = getattr(link, method)
    setattr(link, method, lambda *given: spoil(sound(*given)))
    with pytest.raises(drawbar.InputError, match=said):
        drawbar.run(tram(), link=link, save=False)
    assert link.closed


def test_what_is_no_link_is_refused():
    with pytest.raises(drawbar.InputError, match="has no capabilities"):
        drawbar.run(tram(), link=object(), save=False)


def test_a_link_and_an_operator_may_give_numpy_values_and_tuples():
    scenario = drawbar.load_scenario("bench")
    simulated = SimLink(make_plant(scenario, make_profile(scenario)), 1 / scenario.control.rate)

    def loosely(measured):
        measured.current, measured.stale = np.array(measured.current), 0
        measured.motor_speed = tuple(measured.motor_speed)
        return measured

    def operator(measured):
        measured.stop = np.float64(measured.time) > 2

    link = SimpleNamespace(capabilities=simulated.capabilities, close=simulated.close)
    link.open = lambda: loosely(simulated.open())
    link.exchange = lambda command: loosely(simulated.exchange(command))
    loose = drawbar.run(scenario, link=link, operator=operator, save=False)
    plain = drawbar.run(scenario, operator=operator, save=False)
    rows = len(loose["time_s"])
    assert rows > 200 and loose["stop_request"][-1] == 1
    assert np.array_equal(loose["motor1_current_ref_A"], plain["motor1_current_ref_A"][:rows])


def test_a_stage_may_limit_the_axles_with_an_array():
    def customise(controller):
        standard = controller.slip_control

        def step(*arguments):
            standard.step(*arguments)
            standard.limits.axle = np.full(4, 2000.0)

        controller.slip_control = SimpleNamespace(step=step)

    def operator(measured):
        measured.stop = measured.time > 8

    run = drawbar.run("tram", customise=customise, operator=operator, save=False)
    driving = (run["time_s"] > 5) & (run["time_s"] < 8)
    gain = run.scenario.vehicle.motor_per_rim * run.scenario.vehicle.gear.efficiency
    assert gain * run["motor1_torque_ref_Nm"][driving] == pytest.approx(2000)
