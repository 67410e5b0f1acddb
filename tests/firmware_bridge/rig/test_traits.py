"""Devices as they really answer: slowly, with old readings, or blind at a low duty."""

import re
from dataclasses import replace

import numpy as np
import pytest

import drawbar
from drawbar.controller.errors import InputError
from drawbar.controller.signals import Command
from drawbar.firmware_bridge.urls import parse_url
from drawbar.hil_sim.emulators.devices.adapters import Paced
from drawbar.hil_sim.emulators.devices.terminals import Terminals
from drawbar.scenario.loading import load_scenario
from drawbar.tools.identify.procedure import identify
from tests.support.cli import drawbar as cli
from tests.support.real_pace import PacedRig, phases
from tests.support.rigs import BENCH_RIGS, DRIVE_MAP, Bench

RIDEN = "rtu://line", *BENCH_RIGS["rd60xx"], phases(0.6, 3, 4)
LIGHT = "vehicle.wheels.inertia=1e-3 kg*m^2"


@pytest.mark.parametrize(("answer_time", "rate"), [(None, 3), (0.03, 10), (0.3, 1)])
def test_a_slow_supply_is_refused_before_any_write_with_a_rate_that_it_holds(
    monkeypatch, answer_time, rate
):
    far = PacedRig(monkeypatch, *RIDEN, answer_time=answer_time)
    with pytest.raises(InputError, match=f"control.rate={rate} Hz"):
        far.run()
    assert {request[1] for request in far.port.written} == {3}
    summary = far.run(f"control.rate={rate} Hz").summary
    assert (summary["status"], summary["timing"]["missed_ticks"]) == ("completed", 0)
    assert far.top_speed == pytest.approx(3.0, rel=0.15)


@pytest.mark.parametrize(("answer_time", "rate"), [(0.02, 15), (0.3, 1)])
def test_a_rate_that_the_wire_cannot_carry_is_refused_with_one_that_is_measured(
    monkeypatch, answer_time, rate
):
    far = PacedRig(monkeypatch, *RIDEN, "control.rate=200 Hz", answer_time=answer_time)
    with pytest.raises(InputError, match=f"cannot carry 200 Hz.*control.rate={rate} Hz"):
        far.run()
    assert {request[1] for request in far.port.written} == {3} and not far.port.is_open


def test_no_rate_is_named_at_which_the_watchdog_would_run_out(monkeypatch):
    with pytest.raises(InputError, match="needs 6 ticks a second; lengthen"):
        PacedRig(monkeypatch, *RIDEN, "rig.watchdog=0.5 s").run()


def test_the_measured_pace_counts_and_not_the_described_one(monkeypatch):
    far = PacedRig(monkeypatch, *RIDEN, phases(1, 0.5, 0.1), answer_time=0.0)
    assert far.run().summary["status"] == "completed"


def test_a_device_too_slow_for_any_rate_says_so(monkeypatch):
    with pytest.raises(InputError, match="too slow for any rate"):
        PacedRig(monkeypatch, *RIDEN, answer_time=0.55).run()


@pytest.mark.parametrize(("rate", "status"), [(50, 0), (100, 2)])
def test_check_names_the_rate_of_the_described_pace(rate, status):
    settings = [*RIDEN[1:], f"control.rate={rate} Hz"]
    outcome = cli("check", "bench", "--link", RIDEN[0], *(f"--set={text}" for text in settings))
    assert outcome.status == status and "control.rate=3 Hz" in outcome.err


def test_a_board_that_restarts_when_its_port_opens_is_waited_for(monkeypatch):
    device = f"rig.devices=[{{device: {{base: '{DRIVE_MAP}', reset_time: 2 s}}}}]"
    far = PacedRig(monkeypatch, "rtu://line", device, "control.rate=10 Hz", phases(1, 1, 1, 1))
    far.responder = Paced(far.responder, 0.0, 1.9, far.clock)
    assert far.run().summary["status"] == "completed"


def test_an_emulated_supply_renews_its_readings_twice_a_second():
    bench = Bench("dps5005")
    bench.link.open()
    assert len({bench.drive(0.02).voltage[0] for _ in range(150)}) == 7


def test_old_readings_do_not_make_the_speed_loop_hunt():
    """It needs 0.95 A to accelerate. Taken as new, such readings drive it beyond 3 A."""
    run = drawbar.run("bench", overrides=RIDEN[1:], save=False)
    assert run["motor1_current_A"].max() < 1.6
    assert np.abs(run["speed_m_s"] - run["speed_ref_m_s"]).max() < 0.3


@pytest.mark.parametrize("told", ["0.5 s", "0 s"])
def test_identify_fits_only_new_readings_whether_or_not_it_is_told(monkeypatch, told):
    settings = *RIDEN[1:], LIGHT, "control.rate=20 Hz"
    PacedRig(monkeypatch, RIDEN[0], *settings, answer_time=0.0)
    device = f"rig.devices=[{{device: {{base: rd60xx, renewal_time: {told}}}}}]"
    found = identify(load_scenario("bench", overrides=[*settings, device]), RIDEN[0], arm=True)
    assert found.motor.resistance == pytest.approx(0.6, rel=0.1)
    assert found.fit.inertia.value == pytest.approx(1.45e-3, rel=0.05)
    assert re.search(r"renews its readings only every 0\.(49|5) s", " ".join(found.remarks))


@pytest.mark.parametrize(("flywheel", "trusted"), [("1e-3", False), ("2e-2", True)])
@pytest.mark.parametrize("renewal", ["0.3 s", "0.5 s"])
def test_identify_at_3_hz_is_right_or_says_why_not(monkeypatch, flywheel, trusted, renewal):
    """Renewals as frequent as the ticks leave no repeats to be found."""
    device = f"rig.devices=[{{device: {{base: rd60xx, renewal_time: {renewal}}}}}]"
    wheel = f"vehicle.wheels.inertia={flywheel} kg*m^2"
    far = PacedRig(monkeypatch, *RIDEN, device, wheel, "control.rate=3 Hz")
    found = identify(far.scenario, RIDEN[0], arm=True)
    ohms, error = found.values[0].estimate
    assert ("refresh too slowly" not in " ".join(found.remarks)) == trusted
    assert ohms == pytest.approx(0.6, abs=0.06 if trusted else 2 * error)


@pytest.mark.parametrize(
    ("code", "name", "counts"),
    [(60184, "RD6018", 100), (60185, "RD6018P", 1000), (60186, "RD6018", 100)],
)
def test_an_rd6018p_counts_in_millivolts_and_milliamperes(code, name, counts):
    bench = Bench("rd60xx")
    family = bench.scenario.rig.devices[0].device
    model = next(m for m in family.models if m.codes[0] <= code <= m.codes[1])
    bench.device.become(model)
    bench.link.open()
    seen = bench.drive(0.6, current=1.5)
    assert (model.name, bench.device.image["holding", 9]) == (name, 1.5 * counts)
    assert seen.current[0] == pytest.approx(1.5, abs=0.05)
    assert seen.line_voltage == pytest.approx(24.0, abs=0.3)


def locked(device):
    """2 A flow at 1.2 V, which is 5 % duty."""
    bench = Bench(device, "plant.resistance_factor=50")
    bench.link.open()
    return bench, bench.drive(0.2, current=2.0, voltage=1.2)


def test_a_roboteq_shows_a_quarter_of_the_current_at_5_percent_duty_and_we_all_of_it():
    bench, seen = locked("roboteq")
    assert bench.device.feed(b"?A 1\r") == b"A=5\r"
    assert seen.current[0] == pytest.approx(2.0, abs=0.1)


def test_a_small_current_that_is_asked_does_not_make_a_roboteq_seem_to_see_all():
    """1.4 A flow, and show as the 0.2 A that are asked. They must stay a surplus to the loop."""
    bench = Bench("roboteq", "plant.resistance_factor=50")
    bench.link.open()
    assert bench.drive(0.3, current=0.2, voltage=0.84).current[0] == pytest.approx(0.4, abs=0.08)


def test_a_roboteqs_own_limit_is_as_blind():
    """6 A through 0.6 Ω take 15 % duty, and show as 4.5 A."""
    bench, _ = locked("roboteq")
    bench.drive(0.2, voltage=20.0)
    assert bench.truth("motor1_current_A") == pytest.approx(6.0, abs=0.15)


@pytest.mark.parametrize("blind_duty", [0.2, 0.0])
@pytest.mark.parametrize("flywheel", ["1e-3", "3e-3"])
def test_a_roboteq_ends_its_run_whether_or_not_it_is_as_blind_as_told(mocker, blind_duty, flywheel):
    """A braking current that is only believed must not pass for a speed."""
    if not blind_duty:
        mocker.patch.object(Terminals, "shown_share", lambda *_: 1.0)
    true = f"plant.vehicle={{wheels: {{inertia: {flywheel} kg*m^2}}}}"
    settings = [*BENCH_RIGS["roboteq"], phases(1.5, 2, 1, 1.5), true]
    run = drawbar.run("bench", overrides=settings, save=False)
    assert run.summary["status"] == "completed" and run["time_s"][-1] < 8
    assert run["speed_m_s"].max() == pytest.approx(2.0, rel=0.06)


def test_a_braking_current_that_is_not_seen_is_believed_only_for_a_while():
    bench, _ = locked("roboteq")
    assert bench.drive(0.4, current=-4.5, voltage=0.0).current == [-4.5]
    assert bench.drive(1.2, current=-4.5, voltage=0.0).current == [0.0]


def test_a_roboclaws_blanking_is_taken_away_or_the_run_refused():
    assert locked("roboclaw")[1].current[0] == pytest.approx(2.0, abs=0.1)
    bench = Bench("roboclaw")
    feed = bench.line.device.feed
    bench.line.device.feed = lambda request: b"" if request[1] == 117 else feed(request)
    with pytest.raises(InputError, match="hides the current below 20%"):
        bench.link.open()


@pytest.mark.parametrize("sign", ["none", "power"])
def test_a_map_whose_current_lacks_the_sign_of_the_torque_runs_both_ways(sign):
    device = f"rig.devices=[{{device: {{base: '{DRIVE_MAP}', current_sign: {sign}}}}}]"
    run = drawbar.run("four_quadrant", overrides=[device, "control.rate=25 Hz"], save=False)
    assert run.summary["status"] == "completed"
    assert np.sqrt(np.mean((run["speed_m_s"] - run["speed_ref_m_s"]) ** 2)) < 0.3


@pytest.mark.parametrize(
    "stray",
    [b"V=120:240:5000\r", b"V=120\r", b"A=99\r", b"P=900\r\n", b"BA=77:0\r", b"hello\r\n"],
)
def test_lines_that_a_roboteq_sends_unasked_are_not_taken_for_replies(stray):
    bench = Bench("roboteq", "plant.resistance_factor=50")
    half = len(stray) // 8 + 1  # one more is cut in two by the next request
    bench.line.tamper = lambda _, reply: stray[half:] + stray + reply + stray[:half]
    bench.link.open()
    seen = bench.drive(0.2, current=2.0, voltage=1.2)
    assert not seen.stale
    assert (seen.line_voltage, seen.current[0], seen.voltage[0]) == pytest.approx(
        (24.0, 2.0, 1.2), abs=0.15
    )


@pytest.mark.parametrize(("mixing", "is_mixed"), [(b"0:0", False), (b"0:1", True), (b"2", True)])
def test_a_zero_for_each_channel_is_unmixed(mixing, is_mixed):
    bench = Bench("roboteq")
    bench.line.tamper = lambda _, reply: reply.replace(b"MXMD=0", b"MXMD=" + mixing)
    if is_mixed:
        with pytest.raises(InputError, match="mixed mode"):
            bench.link.open()
    else:
        bench.link.open()
        assert not bench.link.exchange(replace(Command.safe(1), enable=True)).faults


def test_unit_0_is_a_unit_over_tcp_and_a_broadcast_on_a_serial_line(monkeypatch):
    far = PacedRig(monkeypatch, "tcp://127.0.0.1:1?unit=0", *RIDEN[1:], answer_time=0.0)
    far.run(phases(1, 0.3, 0.1), "control.rate=10 Hz")
    assert {request[6] for request in far.port.written} == {0}
    for line in ("rtu://COM3", "rtu+tcp://127.0.0.1:1"):
        with pytest.raises(InputError, match="broadcast"):
            parse_url(f"{line}?unit=0")
        for name in ("rd60xx", "drawbar"):
            rig = f"rig.devices=[{{device: {name}, unit: 0}}]"
            assert "broadcast" in cli("check", "bench", "--set", rig, "--link", line).err
