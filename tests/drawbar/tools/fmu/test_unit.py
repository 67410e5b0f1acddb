"""The exported unit, as a master sees it."""

import math
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import fmpy
import numpy as np
import pytest
from fmpy.fmi1 import FMICallException

import drawbar
from drawbar.wiring.run import Wiring
from tests.support.fmus import Unit, errors_against, instance, unpacked
from tests.support.runs import hop, out_and_back

FAULTS = [
    {"kind": "line_sag", "event": "departure", "after": "0.5 s", "duration": "1 s", "size": "10 %"},
    {"kind": "sensor_noise", "sensor": "line_voltage", "position": "5 m", "size": "1 %"},
    {"kind": "brake_failure", "motor": 1, "event": "braking", "size": "30 %"},
    {"kind": "motor_open", "motor": 2, "time": "9 s"},
]
RUNS = {
    "tram": hop() | {"faults": FAULTS, "route.markers": ["10 m"], "plant.rail": "wet"},
    "shunting": out_and_back("2 m/s", "0.3 m/s^2") | {"plant.sensors.speed_pulses": 80},
    "inverter": hop("10 m", "2 m/s", "0.5 m/s^2") | {"control.rate": "300 Hz"},
    "bench": {"profile": {"phases": [{"kind": "accelerate", "rate": "0.5 m/s^2", "to": "1 m/s"}]}},
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory, program):
    program("cc")
    sag = {"kind": "line_sag", "time": "1.5 s", "duration": "0.2 s", "size": "20 %"}
    scenario = drawbar.load_scenario("tram", overrides={"faults": [sag]})
    return unpacked(scenario, tmp_path_factory.mktemp("fmu"))


@pytest.fixture
def unit(folder):
    with instance(folder) as unit:
        yield unit


def drive(unit, amperes=60.0):
    unit.set(contactors_ref=3, enable=True, trailer_brake_ref=0.0)  # LB and FWD
    for n in range(1, 5):
        unit.set(**{f"axle{n}_brake_ref": 0.0, f"motor{n}_current_ref_A": amperes})


@pytest.mark.parametrize("name", RUNS)
def test_fed_a_runs_commands_it_gives_every_column_of_that_run(name, tmp_path, program):
    program("cc")
    scenario = drawbar.load_scenario(name, overrides=RUNS[name])
    run = Wiring(scenario).run(save=False)
    assert run["speed_m_s"].max() > 0.5
    started = [event for event in run.log.contents.events if event.kind == "fault"]
    assert len(started) == len(scenario.faults)
    errors = errors_against(run, unpacked(scenario, tmp_path), 1 / scenario.control.rate)
    assert {name: error for name, error in errors.items() if error != 0.0} == {}
    readings = {c for c in run.log.columns if c.startswith("measured_") and not np.isnan(run[c][0])}
    assert readings | {"speed_m_s", "line_voltage_V", "motor1_current_A"} <= set(errors)


def test_two_instances_do_not_disturb_each_other(folder):
    def journey(unit, amperes, between=lambda: None):
        drive(unit, amperes)
        for _ in range(20):
            unit.step(0.2)
            between()
        return unit.read()

    with instance(folder) as alone:
        expected = journey(alone, 60.0)
    with instance(folder) as first, instance(folder) as second:
        drive(second, 100.0)
        assert journey(first, 60.0, lambda: second.step(0.2)) == expected
        assert second["speed_m_s"] > 1.5 * first["speed_m_s"] > 0.5
    with instance(folder) as first, instance(folder) as second, ThreadPoolExecutor(2) as threads:
        assert next(threads.map(journey, (first, second), (60.0, 100.0))) == expected


def test_a_long_step_is_so_many_periods_and_misses_no_fault(folder):
    with instance(folder) as long, instance(folder) as short:
        drive(long), drive(short)
        long.step(1.6), short.step(*[0.01] * 160)
        sagged = long["line_voltage_V"]
        long.step(1.4), short.step(*[0.01] * 140)
        assert long.read() == short.read()
        assert sagged == pytest.approx(0.8 * long["line_voltage_V"], rel=0.02)


@pytest.mark.parametrize(
    "steps",
    [
        [1 / 7] * 21,
        [0.001] * 3000,
        [2.999, *[2e-7] * 5000],
        [0.0, 1e-15, 3.0, 1e-300],
        np.diff([0, *sorted(np.random.default_rng(1).uniform(0, 3, 200)), 3]).tolist(),
    ],
    ids=["uneven", "short", "saved up", "next to nothing", "random"],
)
def test_any_steps_give_the_same_motion(folder, steps):
    with instance(folder) as unit, instance(folder) as regular:
        drive(unit), drive(regular)
        unit.step(*steps), regular.step(3.0)
        assert unit["time_s"] == pytest.approx(3.0, abs=1e-6)
        assert regular["speed_m_s"] > 0.3
        for name in ("speed_m_s", "position_m", "motor1_current_A"):
            assert unit[name] == pytest.approx(regular[name], rel=0.005)


def test_a_saved_state_and_a_reset_repeat_what_followed(folder, unit):
    at_start = unit.read()
    drive(unit), unit.step(1.0)
    state = unit.slave.getFMUstate()
    data = unit.slave.serializeFMUstate(state)
    unit.step(0.6)  # into the fault
    expected = unit.read()
    unit.set(enable=False)
    unit.slave.setFMUstate(state), unit.slave.freeFMUstate(state)
    unit.slave.doStep(1.0, 0.6)
    assert unit.read() == expected
    with instance(folder) as other:
        state = other.slave.deSerializeFMUstate(data)
        other.slave.setFMUstate(state), other.slave.freeFMUstate(state)
        other.slave.doStep(1.0, 0.6)
        assert other.read() == expected
    unit.slave.reset(), unit.start(time=100.0)
    assert unit.read() == at_start
    drive(unit), unit.step(1.6)
    assert unit.read() == expected


def test_inputs_start_as_the_description_says_and_hold_the_vehicle(unit):
    for name in unit.inputs:
        assert unit[name] == float(unit.variables[name].start.replace("false", "0"))
    unit.step(1.0)
    assert (unit["speed_m_s"], unit["measured_contactors"]) == (0.0, 0.0)
    assert unit["friction_brake_N"] > 0.0


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (lambda unit: unit.step(-0.01), "the step is -0.01 s"),
        (lambda unit: unit.step(math.nan), "the step is nan s"),
        (lambda unit: unit.step(1e12), "from 0 to 86400 s"),
        (lambda unit: unit.slave.doStep(5.0, 0.01), "the unit is at 0 s"),
        (lambda unit: unit.set(motor1_current_ref_A=math.inf), "motor1_current_ref_A is inf"),
        (lambda unit: unit.set(axle1_brake_ref=-0.5), "a number from 0 to 1"),
        (lambda unit: unit.set(contactors_ref=0.5), "a whole number"),
        (lambda unit: unit.set(contactors_ref=1e30), "a whole number"),
        (lambda unit: unit.set(speed_m_s=1.0), "speed_m_s is an output"),
        (lambda unit: unit.slave.getReal([9999]), "no Real has the value reference 9999"),
        (lambda unit: unit.slave.getBoolean([0]), "no Boolean has"),
        (lambda unit: unit.slave.deSerializeFMUstate(b"other"), "not saved by this unit"),
        (lambda unit: unit.slave.enterInitializationMode(), "only before initialisation"),
    ],
)
def test_a_bad_call_is_refused_with_its_reason_and_changes_nothing(unit, call, reason):
    before = {name: unit[name] for name in unit.variables}
    with pytest.raises(FMICallException):
        call(unit)
    assert reason in unit.said[0]
    assert {name: unit[name] for name in unit.variables} == before


def test_it_steps_only_from_initialisation_to_the_stop_time(folder):
    with instance(folder, started=False) as unit:
        with pytest.raises(FMICallException):
            unit.step(0.01)
        unit.start(stop=1.0), unit.step(1.0)
        with pytest.raises(FMICallException):
            unit.step(0.01)
        assert "fmi2DoStep can be called only" in unit.said[0]
        assert "after the stop time" in unit.said[1]


def test_another_units_description_is_refused(folder):
    unit = Unit(folder, guid="{other}")
    with pytest.raises(Exception, match="instantiate"):
        unit.slave.instantiate(callbacks=unit.callbacks)
    assert "of another unit" in unit.said[0]


HOST = """
#include <stdio.h>
#include "fmi2Functions.h"
int main(void) {
    fmi2CallbackFunctions callbacks = {0};
    fmi2ValueReference clock = CLOCK;
    fmi2Real time = 0;
    fmi2Component unit = fmi2Instantiate("a", fmi2CoSimulation, GUID, "", &callbacks, 0, 0);
    int failed = fmi2EnterInitializationMode(unit) || fmi2ExitInitializationMode(unit)
        || fmi2DoStep(unit, 0, 2.5, fmi2True) || fmi2GetReal(unit, &clock, 1, &time);
    printf("%g", time);
    return failed;
}
"""


def test_a_c_program_with_the_standards_own_header_runs_it(folder, unit, tmp_path, program):
    """It has no Python, and the linker refuses any symbol that the unit lacks."""
    (tmp_path / "host.c").write_text(HOST)
    (library,) = Path(folder).glob("binaries/*/*")
    guid, clock = unit.slave.guid, unit.variables["time_s"].valueReference
    options = [f"-I{Path(fmpy.__file__).parent / 'c-code'}", f'-DGUID="{guid}"', f"-DCLOCK={clock}"]
    subprocess.run([program("cc"), *options, "host.c", library], cwd=tmp_path, check=True)
    assert subprocess.check_output([tmp_path / "a.out"], env={}) == b"2.5"
