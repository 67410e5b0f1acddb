import pytest

from drawbar.controller.errors import InputError
from drawbar.controller.signals import Capabilities
from drawbar.scenario.loading import load_scenario
from drawbar.wiring.rigs import buses_of, layout_of
from tests.support.rigs import DRIVE_MAP, SEPARATE_FIELD, SERIES_FIELD


def layout(devices, *overrides):
    return layout_of(load_scenario("bench", overrides=[f"rig.devices=[{devices}]", *overrides]))


@pytest.mark.parametrize(
    ("devices", "overrides", "expected"),
    [
        ("{device: rd60xx}", [], (1, "current", False, False, False)),
        ("{device: roboteq}", [], (4, "duty", False, True, False)),
        ("{device: roboclaw}", ["rig.encoder_counts=400"], (4, "duty", True, True, False)),
        ("{device: roboclaw}", SERIES_FIELD, (1, "duty", False, True, False)),
        ("{device: roboclaw}, {device: waveshare_relay}", [], (4, "duty", False, False, True)),
        (f"{{device: '{DRIVE_MAP}'}}", [], (4, "current", True, True, True)),
    ],
)
def test_a_rig_can_do_the_least_that_its_devices_can(devices, overrides, expected):
    traits = {
        "renewal_time": 0.5 * ("rd60xx" in devices),
        "blind_duty": 0.2 * ("roboteq" in devices),
    }
    able = Capabilities(*expected, reverser=False, **traits)
    assert layout(devices, *overrides).capabilities == able


def test_motors_that_are_not_named_are_dealt_out_in_order():
    found = layout("{device: roboclaw}, {device: rd60xx, motors: [2]}", "vehicle.motor_count=3")
    assert [[feed.motor for feed in member.feeds] for member in found.members] == [[0, 2], [1]]


@pytest.mark.parametrize(
    ("devices", "overrides", "message"),
    [
        ("{device: waveshare_relay}", [], "no device feeds or measures motor 1"),
        ("{device: rd60xx}", ["vehicle.motor_count=2"], "motor 2"),
        ("{device: rd60xx}", SEPARATE_FIELD, "the field of motor 1"),
        ("{device: rd60xx}, {device: dps5005}", [], "remove it"),
        ("{device: rd60xx, motors: [1, 2]}", ["vehicle.motor_count=2"], "2 channels are wired"),
        ("{device: roboclaw, motors: [1, 1]}", [], "listed twice"),
        ("{device: rd60xx, motors: [4]}", [], "no use for motor 4"),
        ("{device: rd60xx}, {device: waveshare_relay, contactors: [K]}", [], "contactor K"),
        ("{device: rd60xx}, {device: drawbar}", [], "whole vehicle"),
        ("{device: rd60xx}", ["vehicle.friction_brake.deceleration=1 m/s^2"], "friction brake"),
    ],
)
def test_a_rig_that_cannot_drive_the_vehicle_is_refused(devices, overrides, message):
    with pytest.raises(InputError, match=message):
        layout(devices, *overrides)


@pytest.mark.parametrize(
    ("devices", "link", "message"),
    [
        ("{device: dps5005}, {device: dps5005}", "rtu://a", "its own unit"),
        ("{device: dps5005}, {device: rd60xx, unit: 2}", "rtu://a", "different settings"),
        ("{device: dps5005}, {device: roboteq}", "rtu://a", "cannot share"),
        ("{device: roboclaw, unit: 1}", "serial://a", "128 to 135"),
        ("{device: roboclaw}", "tcp://127.0.0.1:1", "not a Modbus device"),
        ("{device: roboclaw}", "rig", "has no link"),
        ("{device: roboclaw, link: 'serial://a'}", "serial://b", "--link rig"),
    ],
)
def test_devices_that_cannot_share_a_line_are_refused(devices, link, message):
    with pytest.raises(InputError, match=message):
        buses_of(layout(devices, "vehicle.motor_count=2"), link)


def test_the_wire_time_is_that_of_the_frames():
    (bus,) = buses_of(layout("{device: dps5005}"), "rtu://a")
    write, read, gaps = 13 + 8, 8 + 21, 4 * 3.5
    assert bus.tick_time == pytest.approx((write + read + gaps) * 10 / 9600)
