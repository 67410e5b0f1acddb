"""The VESC's driver and its emulator, each against frames from the maker's source."""

import struct
from binascii import crc_hqx

import can
import numpy as np
import pytest

import drawbar
from drawbar.controller.errors import InputError, LinkError
from drawbar.controller.signals import ConverterFault
from drawbar.firmware_bridge.can_frames import frames_in, record
from drawbar.firmware_bridge.drivers.base import Setpoint
from drawbar.firmware_bridge.drivers.vesc import Vesc
from drawbar.firmware_bridge.modbus.errors import NoReply
from drawbar.hil_sim.emulators.devices.vesc_lines import VescCan
from drawbar.scenario.loading import load_scenario
from drawbar.tools.identify.procedure import identify
from drawbar.wiring.links import open_link
from tests.support.cli import drawbar as cli
from tests.support.emulator import emulator
from tests.support.real_pace import PacedRig
from tests.support.rigs import BENCH_RIGS, Bench
from tests.support.virtual_line import VirtualPort

GET_VALUES = bytes.fromhex("02 01 04 40 84 03")
TWO_AND_A_HALF_AMPERES = bytes.fromhex("02 05 06 00 00 09 C4 EE D5 03")
UART, CAN = "serial://line", "can://virtual:bus?unit=7"
BOTH = pytest.mark.parametrize("url", [UART, CAN])


def framed(payload):
    return bytes([2, len(payload), *payload, *crc_hqx(payload, 0).to_bytes(2), 3])


def values(current=0, duty=0, rpm=0, fault=0, size=74):
    """By the offsets of comm/commands.c."""
    payload = bytearray(b"\x04" + bytes(73))
    for offset, kind, value in [(5, "i", current), (21, "h", duty), (23, "i", rpm), (27, "h", 240)]:
        struct.pack_into(f">{kind}", payload, offset, value)
    payload[53] = fault
    return bytes(payload[:size])


def field(reply, offset, kind):
    return struct.unpack_from(f">{kind}", reply, 2 + offset)[0]


def test_the_driver_sends_the_makers_frames_and_reads_its_offsets():
    port = VirtualPort(UART, lambda request: b"\x02\xff" + framed(values(-150, -500, -600, 5, 59)))
    driver = Vesc(port, 1, True, 1.0)
    driver.read()
    seen = driver.read()
    driver.write([Setpoint(2.5)], [])
    assert port.written[1:] == [GET_VALUES, TWO_AND_A_HALF_AMPERES]
    # It returns power while it turns backwards, so its torque is forwards.
    assert seen.channels[0][:3] == pytest.approx((1.5, -12.0, -20 * np.pi))
    assert seen.faults == [(ConverterFault.DEVICE, "hot transistors")]


def test_over_can_it_asks_for_its_readings_and_takes_no_others():
    def answer(request):
        payload = values(200, 250)
        pieces = [record(0x5FE, bytes([at]) + payload[at : at + 7]) for at in range(0, 74, 7)]
        end = bytes([sender, 1, 0, 74]) + crc_hqx(payload, 0).to_bytes(2)
        status = record(0x907, bytes(8))
        return status + b"".join(pieces[lost:]) + status + record(0x7FE, end)

    sender, lost, port = 7, 0, VirtualPort(CAN, answer)
    driver = Vesc(port, 7, False, 1.0)
    driver.write([Setpoint(2.5)], [])
    driver.read()
    assert driver.read().channels[0][:2] == pytest.approx((2.0, 6.0))
    sent = [*frames_in(b"".join(port.written[:2]))]
    assert sent == [(0x107, bytes.fromhex("000009c4")), (0x807, bytes([254, 0, 4]))]
    for sender, lost in [(8, 0), (7, 1)]:  # noqa: B007
        with pytest.raises(NoReply):
            Vesc(port, 7, False, 1.0).read()


def test_no_damaged_reply_is_taken():
    good = framed(values(200, 250))
    for bit in range(8 * len(good)):
        bad = bytearray(good)
        bad[bit // 8] ^= 1 << bit % 8
        with pytest.raises(NoReply):
            Vesc(VirtualPort(UART, lambda _, bad=bad: bytes(bad)), 1, False, 1.0).read()


def test_a_late_reading_is_not_taken_for_the_next():
    replies = iter(
        [[(0.7, framed(values(duty=100)))], framed(b"\0\6\5x\0"), framed(values(0, 500))]
    )
    driver = Vesc(VirtualPort(UART, lambda _: next(replies)), 1, False, 1.0)
    with pytest.raises(NoReply):
        driver.read()
    assert driver.read().channels[0].voltage == 12.0


def test_the_emulator_answers_the_makers_frames_and_latches_nothing():
    bench = Bench("vesc")
    feed, wait = bench.line.feed, bench.link.wait
    assert feed(b"\x02\x01\x06\x00\x00\x03\xff" + TWO_AND_A_HALF_AMPERES) == b""
    wait(0.1)
    feed(GET_VALUES)  # the mean begins anew
    wait(0.44)
    reply = feed(GET_VALUES[:3]) + feed(GET_VALUES[3:])
    assert reply == framed(reply[2:-3]) and (len(reply), reply[2]) == (79, 4)
    # 2.5 A for 0.5 s give 22 rad/s, so 1.5 V of e.m.f. and 1.5 V across 0.6 Ω.
    assert field(reply, 5, "i") == pytest.approx(250, abs=6)
    assert field(reply, 21, "h") == pytest.approx(125, abs=4)
    assert (field(reply, 23, "i"), field(reply, 73, "B")) == (0, 0)
    assert field(reply, 27, "h") == pytest.approx(240, abs=3)
    wait(0.52)  # reading has not fed its timer
    assert abs(bench.truth("motor1_current_A")) < 0.01 and field(feed(GET_VALUES), 73, "B") == 1
    bench.device.fault_stop(3)
    for fault, current in [(3, 0.0), (3, 0.0), (0, 2.5)]:
        feed(TWO_AND_A_HALF_AMPERES)
        assert field(feed(GET_VALUES), 53, "B") == fault
        wait(0.26)
        assert bench.truth("motor1_current_A") == pytest.approx(current, abs=0.01)


def test_the_emulators_current_is_positive_while_it_drives_backwards():
    bench = Bench("vesc")
    VescCan(bench.device).feed(record(0x101, struct.pack(">i", -2000)))
    for _ in range(2):
        bench.link.wait(0.2)
        reply = bench.line.feed(GET_VALUES)
    assert field(reply, 5, "i") > 190 and field(reply, 21, "h") < -80


@BOTH
def test_the_bench_follows_its_profile_at_50_hz_in_both_directions(monkeypatch, url):
    both_ways = load_scenario("four_quadrant").profile.model_dump(mode="json", exclude_unset=True)
    far = PacedRig(monkeypatch, url, *BENCH_RIGS["vesc"])
    speeds = []
    far.simulation.record = lambda seen, _: speeds.append((seen.time, far.plant.speed))
    far.scenario = load_scenario(far.scenario, overrides={"profile": both_ways})
    run = far.run()
    assert (run.summary["status"], run.summary["timing"]["missed_ticks"]) == ("completed", 0)
    error = np.interp(run["time_s"], *np.array(speeds).T) - run["speed_ref_m_s"]
    assert run["speed_ref_m_s"].min() < -5 and np.sqrt(np.mean(error**2)) < 0.03 * 10


@BOTH
@pytest.mark.parametrize("rate", [50, 8])
@pytest.mark.parametrize("is_seen", [True, False])
def test_a_fault_that_clears_itself_trips_for_good(monkeypatch, url, rate, is_seen):
    far = PacedRig(monkeypatch, url, *BENCH_RIGS["vesc"], f"control.rate={rate} Hz")
    torques = []

    def answer(request):
        far.simulation.catch_up()
        if far.simulation.time > 2 and not torques:
            far.device.fault_stop(3)
            far.clock.sleep(0.0 if is_seen else 0.6)  # the computer stalls
        reply = far.answer(request)
        if far.simulation.time > 2.0:
            torques.append(far.plant.truth[far.plant.truth_columns.index("motor1_torque_Nm")])
        return reply

    far.port.device = answer
    trip = far.run("real_time.max_missed_ticks=1000").summary["trip"]
    assert ("gate driver fault" if is_seen else "come and gone") in trip["reason"]
    assert max(torques[5:]) < 0.01  # a setpoint that was on its way is undone at once


def test_a_rate_at_which_a_fault_could_go_unseen_is_refused():
    outcome = cli("check", "bench", "--device", "vesc", "--link", UART, "--set=control.rate=5 Hz")
    assert outcome.status == 2 and "raise control.rate to 6 Hz" in outcome.err


def test_an_overvoltage_that_has_passed_still_ends_the_run():
    surge = "faults=[{kind: line_surge, size: 60 %, time: 2 s, duration: 30 ms}]"
    run = drawbar.run("bench", overrides=[*BENCH_RIGS["vesc"], surge], save=False)
    assert "vesc: over-voltage" in run.summary["trip"]["reason"]


@pytest.mark.parametrize(
    ("setting", "value", "told"),
    [("motor_type", 2, "Motor Type to DC"), ("timeout", 0, "Timeout"), ("current_max", 3, "3 A")],
)
@BOTH
def test_a_vesc_that_is_set_up_wrongly_gets_no_setpoint(monkeypatch, url, setting, value, told):
    far = PacedRig(monkeypatch, url, *BENCH_RIGS["vesc"])
    setattr(far.device, setting, value)
    with pytest.raises(InputError, match=told):
        far.run()
    assert far.simulation.time == 0


def test_one_that_does_not_give_its_settings_still_runs():
    bench = Bench("vesc")
    bench.line.tamper = lambda request, reply: b"" if request[2] in (14, 17) else reply
    bench.link.open()
    assert bench.drive(0.2).current[0] == pytest.approx(2.0, abs=0.05)
    assert {request[2] for request in bench.line.requests} == {0, 4, 6, 14}


@pytest.mark.parametrize(("major", "warnings"), [(6, 0), (7, 1)])
def test_settings_that_cannot_be_read_are_left_to_the_user_with_a_note(
    monkeypatch, major, warnings
):
    far, notes = PacedRig(monkeypatch, UART, *BENCH_RIGS["vesc"]), []
    far.device._version = lambda: bytes([major, 1]) + b"60\0" + bytes(12)
    link = open_link(far.scenario, UART, arm=True, note=notes.append).link
    link.open()
    link.close()
    assert ["7.01 could not be checked" in note for note in notes] == [True] * warnings
    assert major == 6 or {request[2] for request in far.port.written} == {0, 4, 6}


def test_setpoints_that_never_arrive_are_found_out():
    bench = Bench("vesc")
    bench.link.open()
    bench.drive(0.2)
    feed = bench.line.device.feed
    bench.line.device.feed = lambda request: b"" if request[2] == 6 else feed(request)
    assert bench.drive(1.1).faults == ConverterFault.WATCHDOG


def test_a_stop_is_confirmed_by_the_current():
    bench = Bench("vesc")
    bench.link.open()
    bench.drive(0.2)
    bench.link.close()
    assert abs(bench.truth("motor1_current_A")) < 0.2
    bench.link.open()
    bench.device._take = lambda *_: None
    bench.device._mode, bench.device._setpoint, bench.device.timeout = 6, 1.0, 0
    bench.link.wait(0.1)
    with pytest.raises(LinkError, match="may still be ON"):
        bench.link.close()


@BOTH
def test_identify_finds_the_motor(monkeypatch, url):
    truth = "plant={flux_factor: 1.15, motor_resistance_factor: 1.4}"
    light = "vehicle.wheels.inertia=1e-3 kg*m^2", "control.rate=25 Hz"
    far = PacedRig(monkeypatch, url, *BENCH_RIGS["vesc"], "rig.encoder_counts=2048", truth, *light)
    motor = identify(far.scenario, url, arm=True).motor
    assert (motor.resistance, motor.flux_constant) == pytest.approx((0.84, 0.0791), rel=0.03)


def test_probe_finds_the_unit_on_a_virtual_bus_of_python_can():
    vesc = Bench("[{device: vesc, unit: 42}]").device
    node = VescCan(vesc)
    with can.Bus("probe", "virtual") as bus:

        def hear(frame):
            for name, data in frames_in(node.feed(record(frame.arbitration_id, frame.data))):
                bus.send(can.Message(arbitration_id=name, data=data))

        notifier = can.Notifier(bus, [hear], timeout=0.05)
        try:
            found = cli("probe", "--link", "can://virtual:probe?timeout=1s", "--json").json
        finally:
            notifier.stop()
    assert (found["device"], found["model"]) == ("vesc", "VESC 60 (emulated), firmware 6.05")
    assert "unit=42" in found["link"] and vesc.written_at == 0
    assert found["readings"]["line_voltage_V"] == pytest.approx(24.0, abs=0.3)


def test_python_cans_slcan_reaches_the_emulator_in_another_process(tmp_path):
    with emulator("bench", "can://slcan:pty?unit=9", tmp_path / "far", "--device", "vesc") as far:
        found = cli("probe", "--link", f"{far.url}&timeout=20s", "--json").json
    assert found["about"]["max_current_A"] == 60


@pytest.mark.parametrize(
    ("link", "device", "told"),
    [
        ("can://can0", "vesc", "interface and channel"),
        ("can://nonesuch:0", "vesc", "python-can has no nonesuch"),
        ("can://virtual:x?unit=254", "vesc", "our own id"),
        ("can://virtual:x", "roboteq", "only a VESC"),
        ("can://virtual:x", "drawbar", "only a VESC"),
    ],
)
def test_a_can_link_that_cannot_work_says_why(link, device, told, tmp_path):
    options = "--device", device, "--set", "control.rate=50 Hz", "--out", tmp_path / "run"
    outcome = cli("run", "bench", "--link", link, "--arm", *options)
    assert outcome.status == 2 and told in outcome.err
