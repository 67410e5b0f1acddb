"""The bench both ways through each kind of rig, and the rigs that cannot do that."""

import numpy as np
import pytest

import drawbar
from drawbar.controller.errors import InputError
from drawbar.controller.signals import Command, Measurement
from drawbar.firmware_bridge.rig.translation import setpoints_for
from drawbar.hil_sim.emulators.devices.bridge import EmulatedBridge
from drawbar.wiring.rigs import layout_of
from tests.support.cli import drawbar as cli
from tests.support.emulator import emulator
from tests.support.rigs import (
    BENCH_RIGS,
    DRIVE_MAP,
    DUTY_MAP,
    SEPARATE_FIELD,
    SERIES_FIELD,
    Bench,
)

ENCODER = "rig.encoder_counts=2048"
TOP_SPEED = 10.0  # m/s


def device(base, keys=""):
    return [f"rig.devices=[{{device: {{base: '{base}', {keys}}}}}]", "control.rate=25 Hz"]


def channel(sets, voltage="s16", speed="s16"):
    """For `device`, on DUTY_MAP."""
    reads = (
        "current: {table: input, address: 0, type: s16, scale: 10 mA}, "
        f"voltage: {{table: input, address: 1, type: {voltage}, scale: 10 mV}}, "
        f"speed: {{table: input, address: 2, type: {speed}, scale: 0.2 rpm}}"
    )
    return f"channels: [{{set: {{{sets}}}, read: {{{reads}}}}}]"


CURRENT = "current: {address: 32, type: s16, scale: 1 mA}"
UNDER_A_CEILING = device(DUTY_MAP, channel(f"{CURRENT}, voltage: {{address: 33, scale: 10 mV}}"))
RIGS = {
    "simulator": [],
    "roboclaw": BENCH_RIGS["roboclaw"],
    "roboteq": BENCH_RIGS["roboteq"],
    "roboclaw, encoder": [*BENCH_RIGS["roboclaw"], ENCODER],
    "roboteq, encoder": [*BENCH_RIGS["roboteq"], ENCODER],
    "roboclaw, signed by power": device("roboclaw", "current_sign: power"),
    "roboteq, signed by power": device("roboteq", "current_sign: power"),
    "wound field": [*BENCH_RIGS["roboclaw"], "rig.devices[0].fields=[1]", *SEPARATE_FIELD],
    "reverser that no rig works": [*BENCH_RIGS["roboteq"], "vehicle.drive.reverser=true"],
    "map with a current": device(DRIVE_MAP),
    "map with a duty": device(DUTY_MAP),
    "map with a ceiling": UNDER_A_CEILING,
}


def cycle(overrides, **options):
    return drawbar.run("four_quadrant", overrides=overrides, save=False, **options)


def assert_four_quadrants(run, wanted, is_blind=False):
    """A blind device has misjudged the load near rest, and starts backwards with that error."""
    assert (run.summary["status"], run.summary["breaches"]) == ("completed", [])
    speed, current = run["speed_m_s"], run["motor1_current_A"]
    for way in (1, -1):
        going = way * speed > TOP_SPEED / 2
        assert current[going].min() < -1 and current[going].max() > 1
    out, back = (np.sqrt(np.mean((speed - wanted)[way * wanted > 0] ** 2)) for way in (1, -1))
    assert max(back, 1.2 * out) < 0.02 * TOP_SPEED and (is_blind or back < 1.2 * out)


@pytest.mark.parametrize("name", RIGS)
def test_it_drives_and_brakes_both_ways_and_replays(name):
    run = cycle(RIGS[name])
    is_blind = "roboteq" in str(RIGS[name]) and ENCODER not in RIGS[name]
    assert_four_quadrants(run, run["speed_ref_m_s"], is_blind)
    assert drawbar.replay_run(run)["identical"]


def test_our_own_map_carries_it_over_a_serial_port(tmp_path):
    rate = "control.rate=25 Hz"
    with emulator("four_quadrant", "pty", tmp_path / "far", "--lockstep", "--set", rate) as far:
        near = cycle([rate], link=far.url)
    assert near.summary["status"] == "completed"
    assert_four_quadrants(drawbar.open_run(tmp_path / "far"), near["speed_ref_m_s"])


def test_relays_turn_a_series_field_round_for_a_converter_of_one_polarity():
    rig = "rig.devices=[{device: roboteq}, {device: waveshare_relay}]"
    coasting = [f"profile.phases[{k}].rate=0.28 m/s^2" for k in (2, 7)]
    run = cycle([rig, ENCODER, "control.rate=20 Hz", *SERIES_FIELD[:2], *coasting])
    assert (run.summary["status"], run.summary["breaches"]) == ("completed", [])
    assert run["speed_m_s"].min() == pytest.approx(-TOP_SPEED, rel=0.02)
    assert run["motor1_current_A"].min() > -0.1


@pytest.mark.parametrize("encoder", [[], [ENCODER]])
@pytest.mark.parametrize(("told", "true"), [("polarity", "power"), ("power", "polarity")])
def test_a_bridge_that_signs_its_current_otherwise_does_no_harm(told, true, encoder, mocker):
    mocker.patch.object(
        EmulatedBridge, "current_sign", property(lambda _: true, lambda *_: None), create=True
    )
    run = cycle([*device("roboclaw", f"current_sign: {told}"), *encoder])
    (turned,) = (event.time for event in run.events if event.kind == "reverse")
    if encoder:
        assert turned < run.summary["trip"]["time_s"] < turned + 4
    else:  # nothing can contradict the current, so only the log shows it
        gaining = (run["time_s"] > turned) & (np.gradient(run["speed_ref_m_s"]) < 0)
        assert run["measured_motor1_current_A"][gaining].mean() > 1
    assert run["speed_m_s"].min() > -TOP_SPEED and run.summary["breaches"] == []


@pytest.mark.parametrize("way", [1, -1])
def test_a_ceiling_is_just_above_the_size_of_the_voltage(way):
    (member,) = layout_of(drawbar.load_scenario("bench", overrides=UNDER_A_CEILING)).members
    last = Measurement(0.0, 24.0, 0.0, [way * 1.0], [0.0], [way * 10.0], [0.0], [20.0])
    command = Command([way * 3.0], [0.0], [0.0], [0.0], [0.0], 0.0, enable=True)
    (setpoint,) = setpoints_for(member, command, last)
    assert setpoint.ceiling == pytest.approx(10.0 + 0.6 * 2.0 + 2.4)


@pytest.mark.parametrize("sign", ["polarity", "power"])
@pytest.mark.parametrize("name", ["roboclaw", "roboteq"])
def test_a_stop_is_confirmed_while_the_shaft_runs_backwards(name, sign):
    bench = Bench(f"[{{device: {{base: {name}, current_sign: {sign}}}}}]")
    bench.link.open()
    assert bench.drive(4.0, -3.0, -14.0).current[0] < 0
    began = bench.plant.time
    bench.link.close()
    assert bench.plant.time - began < 0.1 and bench.truth("speed_m_s") < -5
    assert bench.device.duties == [0.0, 0.0]


@pytest.mark.parametrize(
    ("rig", "reason"),
    [
        (BENCH_RIGS["dps5005"], "1 of the four quadrants"),
        (BENCH_RIGS["rd60xx"], "1 of the four quadrants"),
        (device(DUTY_MAP, "quadrants: 2"), "2 of the four quadrants"),
        ([*BENCH_RIGS["rd60xx"], "vehicle.drive.reverser=true"], "works no reverser"),
        ([*BENCH_RIGS["roboclaw"], *SERIES_FIELD], "a series field turns round"),
        (device(DUTY_MAP, channel("duty: {address: 32, scale: 0.1 %}")), "cannot be negative"),
        (device(DUTY_MAP, channel(CURRENT, voltage="u16")), "cannot be negative"),
        (device(DUTY_MAP, channel(CURRENT, speed="u16")), "cannot be negative"),
    ],
)
def test_a_rig_that_cannot_reverse_is_refused_before_its_port_is_opened(rig, reason, tmp_path):
    settings = [word for setting in rig for word in ("--set", setting)]
    wire = "--link", f"rtu://{tmp_path}/none", "--arm", "--out", tmp_path / "run"
    for refused in (
        cli("check", "four_quadrant", *settings),
        cli("run", "four_quadrant", *settings, *wire),
    ):
        assert refused.status == 2 and reason in " ".join(refused.err.split())
    with pytest.raises(InputError, match=reason):
        cycle(rig)
    assert not (tmp_path / "run").exists()
    assert cli("check", "bench", *settings).status in (0, 1)
