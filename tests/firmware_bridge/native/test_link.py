from dataclasses import replace

import numpy as np
import pytest

from drawbar.controller.errors import InputError, LinkError
from drawbar.controller.signals import Capabilities, Command, ConverterFault
from drawbar.firmware_bridge.native.registers import ACTION, COMMAND, SETTINGS, Action
from drawbar.scenario.loading import load_scenario
from tests.support.modbus_devices import MISHAPS, BadLine, with_crc
from tests.support.virtual_converter import RTU, TCP, VirtualConverter

DRIVE = replace(Command.safe(1), current=[2.0], brake=[0.0], contactors=1, enable=True)


@pytest.fixture
def far(monkeypatch):
    return VirtualConverter(monkeypatch, **{"control.rate": "50 Hz"})


def driving(far):
    link = far.link()
    link.open()
    for _ in range(15):
        link.exchange(DRIVE)
        far.wait(0.01)
    assert far.truth("motor1_torque_Nm") > 0.1
    return link


def is_off(far):
    """After one tick, no more than a fiftieth of the torque is left."""
    far.wait(0.02)
    return abs(far.truth("motor1_torque_Nm")) < 0.02 * 0.137


def as_hardware(far):
    far.unit._identity = replace(far.unit._identity, emulator=False)


def test_hardware_gets_no_write_without_arm(far):
    as_hardware(far)
    with pytest.raises(InputError, match="--arm"):
        far.link()
    assert far.functions_sent == {3}
    assert not far.port.is_open


def test_the_watchdog_is_set_before_the_reset_and_the_reset_before_any_drive(far, mocker):
    as_hardware(far)
    writes = mocker.spy(far.unit, "write")
    link = far.link(arm=True)
    off = link.converter.codec.pack_command(0, Command.safe(1))[1:]  # which time its scan
    timed = [(call.args[1], [*call.args[2][1:]]) for call in writes.call_args_list]
    assert timed == [(COMMAND, [*off])] * 4
    writes.reset_mock()
    link.open()
    link.exchange(DRIVE)
    link.close()
    assert [(call.args[1], call.args[2][0]) for call in writes.call_args_list] == [
        (SETTINGS, 500),
        (ACTION, Action.RESET),
        (COMMAND, 5),
        (ACTION, Action.STOP),
    ]


@pytest.mark.parametrize(
    ("change", "told"),
    [
        ({"vehicle.motor_count": 2}, "1 motors, not 2"),
        ({"vehicle.motor.max_current": "5 A"}, "gives a motor 4.5 A"),
        ({"vehicle.supply.voltage": "12 V"}, "fed with 24 V"),
        ({"vehicle.motor.max_speed": "9000 rpm"}, "motor speed scale"),
        ({"control.rate": "200 Hz"}, "control.rate=80 Hz"),
        ({"rig.watchdog": "30 ms"}, "rig.watchdog"),
    ],
)
def test_a_converter_that_does_not_fit_gets_no_write(far, change, told):
    with pytest.raises(InputError, match=told):
        far.link(load_scenario(far.scenario, overrides=change), arm=True)
    assert far.functions_sent == {3}


def test_another_contactor_table_is_refused(far):
    far.unit._identity = replace(far.unit._identity, contactor_checksum=1)
    with pytest.raises(InputError, match="in that order"):
        far.link()


def test_a_converter_that_takes_another_watchdog_time_is_not_reset(far, monkeypatch):
    monkeypatch.setattr(far.unit, "_configure", lambda _: None)
    link = far.link(load_scenario(far.scenario, overrides={"rig.watchdog": "0.2 s"}))
    with pytest.raises(InputError, match="took 500 ms"):
        link.open()
    assert not far.simulation.events


def test_a_converter_that_will_not_reset_is_reported(far, monkeypatch):
    monkeypatch.setattr(far.unit, "_act", lambda _: None)
    with pytest.raises(LinkError, match="did not become ready"):
        far.link().open()


def test_a_simple_converter_says_what_it_lacks(far):
    simple = Capabilities(1, "duty", speed_sensor=False, contactors=False)
    far.unit._identity = replace(far.unit._identity, capabilities=simple, contactor_count=0)
    link = far.link()
    link.open()
    assert (link.capabilities, link.exchange(DRIVE).contactors) == (simple, DRIVE.contactors)


def test_a_second_controller_neither_takes_over_nor_stops_the_first(far):
    driving(far)
    second = far.link()
    with pytest.raises(LinkError, match="another controller"):
        second.open()
    second.close()
    assert not is_off(far)


def test_closing_switches_off(far):
    driving(far).close()
    assert is_off(far)
    assert not far.port.is_open


def test_closing_reconnects_if_it_has_to(far):
    link = driving(far)
    far.port.is_open = False
    assert link.exchange(DRIVE).stale
    link.close()
    assert is_off(far)


def test_closing_writes_nothing_to_another_device_at_the_same_port(far):
    link = driving(far)
    far.port.is_open = False
    far.unit._identity = replace(far.unit._identity, motor_count=2)
    far.port.written.clear()
    with pytest.raises(LinkError, match="another device"):
        link.close()
    assert far.functions_sent == {3}


@pytest.mark.parametrize("trouble", ["unplugged", "silent", "disobedient"])
def test_a_stop_that_is_not_confirmed_says_so(far, monkeypatch, trouble):
    link = driving(far)
    far.port.plugged_in = trouble != "unplugged"
    far.port.device = (lambda _: b"") if trouble == "silent" else far.answer
    monkeypatch.setattr(far.unit, "_act", lambda _: None)
    with pytest.raises(LinkError, match="not confirmed off"):
        link.close()


def test_a_power_stage_that_stays_on_behind_a_status_of_off_is_found_out(far):
    link = driving(far)
    far.simulation.output = lambda: DRIVE
    with pytest.raises(LinkError, match=r"not confirmed off.*still takes (1\.9|2)"):
        link.close()


def test_a_stuck_current_sensor_alone_does_not_keep_a_stop_unconfirmed(monkeypatch):
    stuck = {"kind": "sensor_stuck", "sensor": "motor1_current", "time": "0.2 s"}
    far = VirtualConverter(monkeypatch, faults=[stuck], **{"control.rate": "50 Hz"})
    driving(far).close()
    assert is_off(far)
    assert far.simulation.measurement.current[0] > 1.5


def test_after_a_silence_the_output_stays_off_though_commands_return(far):
    link = driving(far)
    far.wait(0.47)
    assert far.truth("motor1_torque_Nm") > 0.1
    far.wait(0.03)
    assert is_off(far)
    for _ in range(30):
        assert link.exchange(DRIVE).faults == ConverterFault.WATCHDOG
        assert is_off(far)


def test_a_converter_that_someone_else_has_stopped_is_a_fault(far):
    link = driving(far)
    far.unit.write(6, ACTION, [Action.STOP])
    assert link.exchange(DRIVE).faults == ConverterFault.DEVICE


@pytest.mark.parametrize("answer", [with_crc(b"\x01\x97\x01"), b""], ids=["refuses", "ignores"])
def test_a_converter_without_function_23_is_driven_with_16_and_3(far, answer):
    far.port.device = lambda request: answer if request[1] == 23 else far.answer(request)
    driving(far).close()
    assert is_off(far)


def test_the_rate_is_checked_again_for_two_requests_a_tick(monkeypatch):
    far = VirtualConverter(monkeypatch, "tram", **{"control.rate": "50 Hz"})
    refusal = with_crc(b"\x01\x97\x01")
    far.port.device = lambda request: refusal if request[1] == 23 else far.answer(request)
    with pytest.raises(InputError, match=r"control\.rate=40 Hz"):
        far.link().open()
    assert not far.simulation.events


@pytest.mark.parametrize("url", [RTU, TCP])
def test_no_wrong_or_old_value_gets_through_ten_thousand_bad_exchanges(monkeypatch, url):
    far = VirtualConverter(monkeypatch, url=url, **{"control.rate": "50 Hz"})
    link = far.link()
    last = link.open()
    # The converter is replaced by a mirror, whose readings follow from the command just sent.
    taken = []
    monkeypatch.setattr(far.simulation, "catch_up", lambda: None)
    monkeypatch.setattr(far.unit, "write", lambda _, at, words: taken.append(words))
    monkeypatch.setattr(
        far.unit, "read", lambda _, at, count: [taken[-1][0], 1, 0, *taken[-1][2:5], *[0] * 11]
    )
    far.port.device = line = BadLine(far.answer, seed=5, share=0.3, timeout=0.06, tcp=url == TCP)
    stale = []
    for number in range(1, 10_001):
        got = link.exchange(replace(DRIVE, contactors=number))
        assert got.contactors == (last.contactors if got.stale else number)
        assert got.time >= last.time
        last = got
        stale.append(got.stale)
        far.clock.sleep(0.005)
    assert min(line.counts[mishap] for mishap in MISHAPS) > 250
    assert 0.15 < np.mean(stale) < 0.3
    assert (np.diff([words[2] for words in taken]) > 0).all()  # none was sent twice
    line.share = 0.0
    far.clock.sleep(0.3)
    assert not any(link.exchange(DRIVE).stale for _ in range(100))
