"""Each driver against its emulator, in lock-step."""

import random
from contextlib import suppress

import pytest

from drawbar.controller.errors import InputError, LinkError
from drawbar.controller.signals import Command, ConverterFault
from drawbar.firmware_bridge.modbus.errors import ILLEGAL_VALUE, Refusal
from tests.support.rigs import DRIVE_MAP, Bench

SUPPLIES = ["rd60xx", "dps5005"]
WATCHED = ["roboclaw", "roboteq", DRIVE_MAP]
TWO_SUPPLIES = "[{device: rd60xx}, {device: dps5005, unit: 2}, {device: waveshare_relay, unit: 3}]"
TICK, WATCHDOG, NO_TORQUE = 0.02, 0.5, 1e-3


def running(device, *overrides):
    bench = Bench(device, *overrides)
    bench.link.open()
    bench.drive(0.6)
    assert bench.truth("motor1_torque_Nm") > 0.05
    return bench


def greatest_torque(bench, seconds):
    torques = []
    for _ in range(round(seconds / TICK)):
        bench.link.wait(TICK)
        torques.append(bench.truth("motor1_torque_Nm"))
    return max(torques)


@pytest.mark.parametrize("device", WATCHED)
def test_after_the_host_stops_the_drive_ends_in_time_and_never_returns(device):
    bench = running(device)
    bench.link.wait(WATCHDOG - 2 * TICK)
    assert bench.truth("motor1_torque_Nm") > 0.05
    bench.link.wait(3 * TICK)  # now the watchdog's time and a tick have passed
    assert bench.truth("motor1_torque_Nm") < NO_TORQUE
    assert greatest_torque(bench, 0.5) < NO_TORQUE
    for _ in range(25):
        assert bench.drive(TICK).faults == ConverterFault.WATCHDOG
        assert bench.truth("motor1_torque_Nm") < NO_TORQUE


@pytest.mark.parametrize("device", WATCHED)
def test_after_a_cut_line_the_drive_stays_off_when_the_line_returns(device):
    bench = running(device)
    bench.line.cut = True
    assert bench.drive(WATCHDOG + 2 * TICK).stale
    bench.line.cut = False
    for _ in range(25):
        seen = bench.drive(TICK)
        assert bench.truth("motor1_torque_Nm") < NO_TORQUE
    assert seen.faults and not seen.stale
    assert "no command" in bench.link.fault_reason


def test_the_roboteq_itself_echoes_and_does_not_latch():
    bench = Bench("roboteq")
    assert bench.device.feed(b"!G 1 100\r") == b"!G 1 100\r+\r"
    bench.link.wait(1.1)  # its own watchdog is 1 s
    assert bench.truth("motor1_torque_Nm") < 0  # zero duty brakes
    bench.device.feed(b"!G 1 200\r")
    assert greatest_torque(bench, 0.1) > 0.1


def test_a_stall_between_the_check_and_the_write_is_undone_at_once():
    bench = running("roboteq")

    def stall_once(request, reply):
        bench.line.tamper = lambda request, reply: reply
        bench.link.wait(1.0)
        return bench.line.device.feed(request)

    bench.line.tamper = stall_once
    assert bench.drive(TICK).faults == ConverterFault.WATCHDOG
    assert bench.truth("motor1_torque_Nm") < NO_TORQUE


@pytest.mark.parametrize("device", SUPPLIES)
def test_a_supply_that_is_left_on_stays_on_but_near_its_speed(device):
    bench = running(device)
    before = bench.truth("speed_m_s")
    bench.link.wait(20.0)
    assert bench.truth("motor1_torque_Nm") > 0.01
    assert before < bench.truth("speed_m_s") < before + 3.0  # full voltage would give 17 m/s
    assert bench.drive(3 * TICK).faults == ConverterFault.WATCHDOG
    assert bench.truth("motor1_torque_Nm") < NO_TORQUE


@pytest.mark.parametrize("device", SUPPLIES)
def test_a_supply_cannot_brake(device):
    bench = running(device)
    bench.drive(0.2, current=-3.0)
    assert abs(bench.truth("motor1_current_A")) < 0.01


def test_a_supply_that_is_switched_off_at_its_panel_is_not_switched_on_again():
    bench = running("rd60xx")
    bench.device.write(6, 18, [0])
    assert bench.drive(0.2).faults == ConverterFault.DEVICE
    assert not bench.device.on
    assert "switched off" in bench.link.fault_reason


@pytest.mark.parametrize("device", SUPPLIES + WATCHED)
def test_closing_ends_the_drive(device):
    bench = running(device)
    bench.link.close()
    bench.link.wait(2 * TICK)
    assert greatest_torque(bench, 0.2) < NO_TORQUE


@pytest.mark.parametrize("dead", range(3))
def test_closing_stops_every_other_device_and_names_the_one_that_failed(dead):
    bench = running(TWO_SUPPLIES, "vehicle.motor_count=2")
    bench.lines[dead].cut = True
    with pytest.raises(LinkError, match=rf"may still be ON.*\(rig.devices.{dead}\)"):
        bench.link.close()
    live = [bench.devices[0].on, bench.devices[1].on, bench.devices[2].relays()[0]]
    assert live == [k == dead for k in range(3)]


def test_an_acknowledged_stop_that_did_not_happen_is_found_out():
    bench = running("rd60xx")
    bench.device.write = lambda function, address, values: None
    with pytest.raises(LinkError, match="still reports its output on"):
        bench.link.close()


@pytest.mark.parametrize("device", ["roboclaw", "roboteq"])
def test_a_bridge_that_keeps_a_duty_is_not_confirmed_off_by_a_small_braking_current(device):
    bench = running(device)
    bench.device.take_duty = lambda channel, duty: None
    bench.device.watchdog = 0.0
    bench.device.currents = lambda: [-0.2, 0.0]
    with pytest.raises(LinkError, match="still applies a voltage"):
        bench.link.close()


@pytest.mark.parametrize("device", ["roboclaw", "roboteq"])
def test_a_bridge_with_an_open_motor_is_confirmed_off(device):
    bench = running(device, "faults=[{kind: motor_open, motor: 1, time: 1 s}]")
    bench.drive(1.0)
    bench.link.close()
    assert bench.truth("motor1_voltage_V") > 1.0  # it coasts on
    assert bench.device.applied_duties() == [0.0, 0.0]


@pytest.mark.parametrize(("device", "watchdog"), [("roboclaw", 0.0), ("roboteq", 1.0)])
def test_a_bridge_that_has_restarted_without_its_limits_is_not_driven_again(device, watchdog):
    bench = running(device)
    bench.line.cut = True
    bench.device.duties, bench.device.watchdog = [0.0, 0.0], watchdog
    assert bench.drive(TICK).stale
    bench.line.cut = False
    for _ in range(5):
        assert bench.drive(TICK).faults == ConverterFault.DEVICE
        assert bench.truth("motor1_torque_Nm") < NO_TORQUE
    assert "restarted" in bench.link.fault_reason


def test_a_drive_that_refuses_its_setpoints_still_has_its_relay_opened():
    bench = running(DRIVE_MAP)
    write = bench.device.write

    def refuse_setpoints(code, at, values):
        if len(values) > 1:
            raise Refusal(ILLEGAL_VALUE)
        write(code, at, values)

    bench.device.write = refuse_setpoints
    bench.link.close()
    assert (bench.device.on, bench.device.image["coil", 1]) == (False, 0)


def test_a_fault_of_one_device_zeroes_the_others():
    bench = running(TWO_SUPPLIES, "vehicle.motor_count=2")
    bench.devices[0].write(6, 18, [0])
    bench.drive(3 * TICK)
    assert abs(bench.truth("motor2_torque_Nm")) < NO_TORQUE


@pytest.mark.parametrize(
    ("devices", "overrides", "message"),
    [
        ("dps5005", ["vehicle.motor.max_current=5.5 A"], "max_current=5 A"),
        ("dps5005", ["vehicle.motor.rated_voltage=55 V", "vehicle.supply.voltage=55 V"], "50 V"),
        (TWO_SUPPLIES, ["vehicle.motor_count=2", "vehicle.motor.max_current=5.5 A"], "DPS5005"),
    ],
)
def test_nothing_is_written_to_a_rig_that_is_too_small(devices, overrides, message):
    bench = Bench(devices, *overrides)
    with pytest.raises(InputError, match=message):
        bench.link.open()
    bench.link.close()
    assert {request[1] for line in bench.lines for request in line.requests} <= {1, 3}


def test_a_wrong_supply_voltage_is_refused():
    bench = Bench("rd60xx")
    bench.link.simulation.measurement.line_voltage = 60.0
    with pytest.raises(InputError, match="voltage=60 V"):
        bench.link.open()


def test_a_watchdog_that_does_not_take_its_setting_keeps_the_drive_off():
    bench = Bench(DRIVE_MAP)
    write = bench.device.write
    bench.device.write = lambda code, at, values: None if at == 199 else write(code, at, values)
    with pytest.raises(InputError, match="watchdog"):
        bench.link.open()
    assert not bench.device.on


@pytest.mark.parametrize("index", range(4))
def test_each_riden_model_gives_the_current_that_is_asked(index):
    bench = Bench("rd60xx")
    bench.device.become(bench.scenario.rig.devices[0].device.models[index])
    bench.link.open()
    assert bench.drive(0.5).current[0] == pytest.approx(2.0, abs=0.05)
    assert bench.truth("motor1_current_A") == pytest.approx(2.0, abs=0.01)


@pytest.mark.parametrize("device", SUPPLIES + WATCHED)
@pytest.mark.parametrize("wild", [1e9, -1e9, float("nan")])
def test_no_command_takes_a_motor_past_its_limit(device, wild):
    bench = running(device)
    bench.drive(2.0 * (device == "roboteq") + TICK, voltage=14.0)  # beyond where its limit is blind
    bench.drive(0.2, current=wild, voltage=wild)
    assert abs(bench.truth("motor1_current_A")) < 4.51


def test_a_disabled_command_drives_nothing():
    bench = running("rd60xx")
    for _ in range(3):
        bench.link.exchange(Command([2.0], [0.0], [9.0], [0.1], [0.0], 0.0, enable=False))
    assert bench.truth("motor1_torque_Nm") < NO_TORQUE


@pytest.mark.parametrize("device", ["roboclaw", "roboteq"])
def test_late_lost_and_doubled_replies_never_pass_for_fresh_ones(device):
    """The device answers in order, but may fall behind by any number of replies."""
    bench, chance, held = running(device, "rig.watchdog=10 s"), random.Random(1), []

    def disorder(request, reply):
        fate = chance.random()
        held.append(b"" if fate < 0.01 else reply * (2 if fate < 0.02 else 1))
        if 0.02 <= fate < 0.05 or (len(held) > 1 and fate < 0.7):
            return b"".join(held.pop(0) for _ in held[1:2])
        return b"".join(held.pop(0) for _ in held[:])

    bench.line.tamper, fresh = disorder, 0
    for tick in range(1000):
        seen = bench.drive(TICK, voltage=5.0 + 0.5 * (tick % 3))
        if not seen.stale:
            fresh += 1
            assert seen.current[0] == pytest.approx(bench.truth("motor1_current_A"), abs=0.2)
            assert seen.voltage[0] == pytest.approx(bench.truth("motor1_voltage_V"), abs=0.1)
    assert 500 < fresh < 950


@pytest.mark.parametrize("device", ["rd60xx", *WATCHED])
def test_a_line_that_fails_at_any_point_of_the_start_leaves_nothing_on(device):
    healthy = Bench(device)
    healthy.link.open()
    count = len(healthy.line.requests)
    for lost in {*range(min(count, 12)), *range(count - 6, count)}:
        bench = Bench(device)
        requests = bench.line.requests
        bench.line.tamper = lambda _, reply, n=lost + 1, seen=requests: reply * (len(seen) != n)
        with suppress(LinkError, InputError):
            bench.link.open()
            bench.link.close()
        assert not getattr(bench.device, "on", False)
        assert greatest_torque(bench, 0.1) < NO_TORQUE
