"""The compiled firmware under simavr. The host keeps the chip's time, so load changes nothing."""

import numpy as np
import pytest

from tests.support.cli import drawbar
from tests.support.firmware.bench import Bench
from tests.support.firmware.host import batches_obeyed, ready, time_to_switch_off
from tests.support.firmware.terminal import on_chip_time

OFF, READY, DRIVING = 0, 1, 3
WATCHDOG, OVERCURRENT, OVERVOLTAGE, DEVICE = 1, 2, 4, 8
LIGHT = {"vehicle.wheels.inertia": "3e-4 kg*m^2"}
THERE_AND_BACK = """
base: bench
control: {rate: 50 Hz}
real_time: {priority: 0}
profile:
  phases:
    - {kind: accelerate, rate: 2 m/s^2, to: 2.5 m/s}
    - {kind: run, time: 1 s}
    - {kind: brake, rate: 2 m/s^2}
    - {kind: dwell, time: 2 s}
    - {kind: reverse}
    - {kind: accelerate, rate: 2 m/s^2, to: 2.5 m/s}
    - {kind: run, time: 1 s}
    - {kind: brake, rate: 2 m/s^2}
"""


def mean_current(bench, duration=0.1):
    return np.mean([current for time, _, current in bench.history if time > bench.now() - duration])


def test_run_drives_it_both_ways_and_leaves_it_off(tmp_path):
    (scenario := tmp_path / "both.yaml").write_text(THERE_AND_BACK)
    bench = Bench()
    with on_chip_time(bench) as link:
        run = ("run", scenario, "--link", link, "--no-report", "--json", "--out", tmp_path / "run")
        assert drawbar(*run).status == 2
        assert bench.switched_at == 0
        done = drawbar(*run, "--arm")
    assert done.status == 0, done.err
    speeds = [speed for _, speed, _ in bench.history]
    assert (max(speeds), min(speeds)) == pytest.approx((2.5, -2.5), abs=0.15)
    assert abs(bench.plant.position) < 0.2
    assert done.json["speed_error_rms_m_s"] < 0.12
    ended_at = bench.now()
    bench.run(0.1)
    assert bench.switched_at < ended_at


def test_it_keeps_every_rule_of_the_map():
    bench = Bench()
    with on_chip_time(bench) as link:
        done = drawbar("conform", "--link", link, "--arm", "--json")
    assert [f for f in done.json["findings"] if f["outcome"] != "passed"] == []
    assert done.status == 0
    assert bench.peak_current < 2.0


@pytest.mark.parametrize(
    "options",
    [
        {"plant": LIGHT},
        # Twice the resistance that it is told, another flux, and a sense pin that is not chopped.
        {
            "settings": "SENSE_IS_CHOPPED=0",
            "is_chopped": 0,
            "plant": {
                **LIGHT,
                "vehicle.motor.armature_resistance": "1.2 ohm",
                "vehicle.motor.rated_speed": "2200 rpm",
            },
        },
    ],
)
def test_it_holds_and_reports_the_current_in_four_quadrants(options):
    with ready(**options) as host:
        bench = host.bench
        for current, duration in ((2, 0.4), (1, 0.2), (-1.5, 0.2), (-3, 0.6), (1.5, 0.2)):
            seen = host.hold(current, duration)
            is_measured = current * bench.speed > 0
            assert mean_current(bench) == pytest.approx(current, abs=0.1 if is_measured else 0.25)
            assert seen.current[0] == pytest.approx(current, abs=0.15)
            assert seen.motor_speed[0] == pytest.approx(bench.speed, abs=10)  # it is 15 ms old
            resistance = bench.plant.vehicle.motor.armature_resistance
            voltage = bench.flux * seen.motor_speed[0] + resistance * current
            assert seen.voltage[0] == pytest.approx(voltage, abs=0.25)
            assert seen.line_voltage == pytest.approx(24, abs=0.25)
        assert bench.speed < -30  # so the last current was a brake
        assert bench.peak_current < 3.4


def test_a_setpoint_is_held_to_the_limit_and_no_value_is_none():
    with ready() as host:
        host.hold(19.0, 0.2)
        assert mean_current(host.bench) == pytest.approx(5.0, abs=0.15)
        host.hold(float("nan"), 0.04)
        assert host.bench.current == pytest.approx(0, abs=1e-3)


def test_a_silent_host_leaves_the_motor_coasting_for_good():
    with ready(watchdog_ms=100, plant=LIGHT) as host:
        assert 0.1 <= time_to_switch_off(host, 3.0, 0.3) <= 0.11
        assert host.bench.speed > 30 and abs(host.bench.current) < 1e-3
        off_at = host.bench.switched_at
        host.hold(3.0, 0.1)
        assert (host.state(), host.bench.switched_at) == ((OFF, WATCHDOG), off_at)


def test_damaged_frames_are_not_obeyed():
    with ready() as host:
        assert batches_obeyed(host, 300) == 0
        assert batches_obeyed(host, 1, damage=lambda frame, _: [frame]) == 1


def test_a_short_driver_fault_latches_and_a_reset_at_rest_clears_the_driver():
    with ready() as host:
        bench = host.bench
        host.hold(0.6, 0.04)
        bench.wires.short_circuit, at = 1, bench.now()
        bench.run(1e-4)
        bench.wires.short_circuit = 0
        host.hold(0.6, 0.4)
        assert host.state() == (OFF, DEVICE) and bench.switched_at < at + 0.003
        host.write(110, 1)
        host.hold(2.0, 0.14)
        assert host.state() == (DRIVING, 0)
        assert mean_current(bench) == pytest.approx(2.0, abs=0.15)


def test_a_reset_neither_hides_a_driver_fault_nor_shorts_a_turning_motor():
    with ready(plant=LIGHT) as host:
        host.hold(3.0, 0.3)
        host.bench.wires.short_circuit = 1
        host.hold(3.0, 0.02)
        host.bench.wires.short_circuit, off_at = 0, host.bench.switched_at
        host.write(110, 1)
        host.hold(3.0, 0.04)
        assert (host.state(), host.bench.switched_at) == ((OFF, DEVICE), off_at)


def test_a_high_supply_latches_it_off():
    with ready(plant={"vehicle.supply.voltage": "28 V"}) as host:
        host.hold(2.0, 0.04)
        assert (host.state(), host.bench.switched_at) == ((OFF, OVERVOLTAGE), 0)


def test_a_hung_program_is_restarted_and_comes_up_off():
    with ready() as host:
        bench = host.bench
        host.hold(2.0, 0.1)
        restarts, at = bench.wires.restarts, bench.now()
        bench.hang()
        bench.run(0.06)
        host.hold(2.0, 0.1)
        assert bench.wires.restarts == restarts + 1
        assert host.state() == (OFF, 0) and at < bench.switched_at < at + 0.018


def test_braking_with_a_lost_encoder_trips_on_the_current():
    with ready(plant=LIGHT) as host:
        host.hold(3.0, 0.5)
        host.bench.encoder_lines = 0
        host.hold(0.0, 0.24)
        host.hold(-2.0, 0.04)
        assert host.state() == (OFF, OVERCURRENT)
        assert host.bench.peak_current < 20


def test_a_reversed_encoder_holds_the_motor_to_a_crawl():
    with ready(plant=LIGHT, encoder_lines=-100) as host:
        assert host.hold(2.0, 0.4).motor_speed[0] < 0
        assert 0 < host.bench.speed < 10 and host.bench.peak_current < 3


def test_it_does_not_brake_a_shaft_whose_emf_it_has_not_learnt():
    with ready(plant={"plant.initial_speed": "10 m/s"}) as host:
        host.hold(-2.0, 0.06)
        assert host.bench.peak_current < 1e-3
        host.hold(1.5, 0.4)
        host.hold(-2.0, 0.14)
        assert mean_current(host.bench) == pytest.approx(-2.0, abs=0.3)


def test_a_sense_pin_that_is_not_chopped_as_it_was_told_gives_too_little_current():
    with ready(is_chopped=0) as host:
        host.hold(2.0, 0.2)
        assert host.bench.peak_current < 2.4 and mean_current(host.bench) < 0.5
