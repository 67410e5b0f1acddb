"""The bytes on the wire, against frames written out from the makers' protocols.

No map and no emulator answers here, so an error that those two share would show.
"""

import math

import pytest

from drawbar.controller.errors import InputError, LinkError
from drawbar.firmware_bridge.drivers.base import Setpoint
from drawbar.firmware_bridge.modbus.client import ModbusClient
from drawbar.firmware_bridge.rig.buses import driver_for
from drawbar.scenario.loading import scenario_for
from tests.support.rigs import DRIVE_MAP
from tests.support.virtual_line import VirtualPort


def rtu(text):
    data, crc = bytes.fromhex(text), 0xFFFF
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0xA001 if crc & 1 else crc >> 1
    return data + crc.to_bytes(2, "little")


def xmodem(data):
    crc = 0
    for byte in data:
        crc ^= byte << 8
        for _ in range(8):
            crc = (crc << 1 ^ 0x1021 if crc & 0x8000 else crc << 1) & 0xFFFF
    return crc.to_bytes(2)


def claw_write(text):
    return bytes.fromhex(text) + xmodem(bytes.fromhex(text)), b"\xff"


def claw_read(request, reply):
    return bytes.fromhex(request), bytes.fromhex(reply) + xmodem(bytes.fromhex(request + reply))


def modbus(request, reply=None):
    return rtu(request), rtu(reply or request)


class Script:
    """A driver whose port takes only the requests expected, in their order."""

    def __init__(self, name, channels=1, relays=0, unit=1, encoder_counts=None):
        self._steps = []
        self.port = VirtualPort("rtu://x?baud=115200&echo=no", self._answer)
        device = scenario_for("bench", device=name).rig.devices[0].device
        client = ModbusClient(self.port)
        self.driver = driver_for(device, client, unit, channels, relays, encoder_counts)

    def _answer(self, request):
        assert self._steps, f"unexpected {request.hex(' ')}"
        expected, reply = self._steps.pop(0)
        assert request == expected
        return reply

    def __call__(self, method, *arguments, sends):
        self._steps = list(sends)
        pause = [lambda _: self.port.clock.sleep(1.0)] if method in ("prepare", "stop") else []
        result = getattr(self.driver, method)(*arguments, *pause)
        assert not self._steps
        return result


def test_the_checksums_here_give_the_published_check_values():
    assert rtu(b"123456789".hex())[-2:] == (0x4B37).to_bytes(2, "little")
    assert xmodem(b"123456789") == (0x31C3).to_bytes(2)


@pytest.mark.parametrize(
    ("code", "model", "setpoints", "volts", "amperes"),
    [
        (60062, "RD6006", "04B0 05DC", 12.34, 1.5),
        (60065, "RD6006P", "2EE0 3A98", 1.234, 0.15),
        (60121, "RD6012", "04B0 0096", 12.34, 15.0),
        (60181, "RD6018", "04B0 0096", 12.34, 15.0),
    ],
)
def test_riden(code, model, setpoints, volts, amperes):
    riden = Script("rd60xx")
    assert (
        riden("identify", sends=[modbus("01 03 0000 0001", f"01 03 02 {code:04X}")]).model == model
    )
    zero = modbus("01 10 0008 0002 04 0000 0000", "01 10 0008 0002")
    is_on, is_off = (modbus("01 03 0012 0001", f"01 03 02 000{on}") for on in (1, 0))
    riden("prepare", [4.5], 0.5, sends=[zero, modbus("01 06 0012 0001"), is_on])
    written = modbus(f"01 10 0008 0002 04 {setpoints}", "01 10 0008 0002")
    riden("write", [Setpoint(current=1.5, ceiling=12.0)], [], sends=[written])
    block = "01 03 12 04D2 05DC 0000 0739 0960 0000 0002 0001 0000"
    seen = riden("read", sends=[modbus("01 03 000A 0009", block)])
    assert seen.channels[0][:2] == pytest.approx((amperes, volts))
    assert (seen.line_voltage, seen.running) == (24.0, False)
    assert [reason for _, reason in seen.faults] == ["over-current protection"]
    riden("stop", sends=[zero, modbus("01 06 0012 0000"), is_off])


def test_an_unknown_riden_is_refused():
    with pytest.raises(InputError, match="60125"):
        Script("rd60xx")("identify", sends=[modbus("01 03 0000 0001", "01 03 02 EADD")])


def test_dps5005():
    dps = Script("dps5005")
    dps("identify", sends=[modbus("01 03 000B 0001", "01 03 02 138D")])
    zero = modbus("01 10 0000 0002 04 0000 0000", "01 10 0000 0002")
    is_on = modbus("01 03 0009 0001", "01 03 02 0001")
    dps("prepare", [4.5], 0.5, sends=[zero, modbus("01 06 0009 0001"), is_on])
    written = modbus("01 10 0000 0002 04 0960 05DC", "01 10 0000 0002")
    dps("write", [Setpoint(current=1.5, ceiling=24.0)], [], sends=[written])
    block = "01 03 10 01F4 1388 09C4 0BB8 0000 0000 0001 0001"
    seen = dps("read", sends=[modbus("01 03 0002 0008", block)])
    assert (*seen.channels[0][:2], seen.line_voltage) == pytest.approx((5.0, 5.0, 30.0))
    assert seen.running and not seen.faults


def test_relay_board_with_the_frames_of_its_manual():
    board = Script("waveshare_relay", channels=0, relays=2)

    def echoed(text):
        return bytes.fromhex(text), bytes.fromhex(text)

    on = [echoed("01 05 00 00 FF 00 8C 3A"), echoed("01 05 00 01 FF 00 DD FA")]
    off = [echoed("01 05 00 00 00 00 CD CA"), echoed("01 05 00 01 00 00 9C 0A")]
    board("prepare", [], 0.5, sends=off)
    board("write", [], [False, True], sends=[on[1]])
    board("write", [], [False, True], sends=[])
    board("write", [], [True, False], sends=[off[1], on[0]])  # break before make
    states = bytes.fromhex("01 01 00 00 00 08 3D CC"), bytes.fromhex("01 01 01 41 91 B8")
    assert board("read", sends=[states]).relays == [True, False]
    board("stop", sends=[*off, modbus("01 01 0000 0002", "01 01 01 00")])


def test_a_map_with_addresses_from_one_long_numbers_and_shared_bits():
    drive = Script(str(DRIVE_MAP), relays=0)
    drive("identify", sends=[modbus("01 04 0000 0001", "01 04 02 019A")])

    def control(word):
        return modbus(f"01 10 0064 0001 02 {word}", "01 10 0064 0001")

    def tick(words):
        return modbus(f"01 10 0064 0003 06 {words}", "01 10 0064 0003")

    def status(word):
        return modbus("01 04 0011 0001", f"01 04 02 {word}")

    watchdog = [
        modbus("01 10 00C7 0001 02 0032", "01 10 00C7 0001"),
        modbus("01 03 00C7 0001", "01 03 02 0032"),
    ]
    drive(
        "prepare",
        [4.5],
        0.5,
        sends=[
            modbus("01 03 0064 0001", "01 03 02 4000"),  # bit 14 is not ours, and must stay
            tick("C000 0000 0000"),
            *watchdog,
            control("C006"),
            status("0001"),
            tick("4006 0000 0000"),
            control("400F"),
            status("0005"),
        ],
    )
    drive("write", [Setpoint(current=-1.5)], [], sends=[tick("C00F FA24 FFFF")])
    seen = drive(
        "read",
        sends=[
            modbus("01 02 0000 0001", "01 02 01 01"),
            modbus("01 04 000A 0006", "01 04 0C BFC0 0000 FF38 0000 4270 00F0"),
            modbus("01 04 0010 0002", "01 04 04 00B4 0504"),
        ],
    )
    current, voltage, speed, _, temperature = seen.channels[0][:5]
    assert (current, voltage, speed, temperature) == pytest.approx((-1.5, -2.0, math.tau, 50.0))
    assert [reason for _, reason in seen.faults] == ["trip 5"]


def test_roboclaw():
    claw = Script("roboclaw", channels=2, unit=0x81, encoder_counts=2000)
    version = b"USB Roboclaw 2x7a v4.1.34\n\0".hex()
    healthy = claw_read("81 5A", "00010000")  # a warning is no fault
    identity = claw("identify", sends=[claw_read("81 15", version), healthy])
    assert identity.model == "USB Roboclaw 2x7a v4.1.34"
    zero = claw_write("81 22 0000 0000")
    claw(
        "prepare",
        [4.5, 2.0],
        0.5,
        sends=[
            claw_read("81 76", "0000 028F"),  # 2 % of blanking
            claw_write("81 75 0000 0000"),
            claw_read("81 76", "0000 0000"),
            claw_read("81 87", "000002EE 00000000"),
            claw_write("81 85 000001C2 00000000"),
            claw_read("81 87", "000001C2 00000000"),
            claw_read("81 88", "000002EE FFFFFD12"),
            claw_write("81 86 000000C8 FFFFFF38"),
            claw_read("81 88", "000000C8 FFFFFF38"),
            zero,
            claw_write("81 0E 05"),
            claw_read("81 0F", "05"),
        ],
    )
    currents, duties = claw_read("81 31", "0096 FF9C"), claw_read("81 30", "4000 E000")
    speeds = [claw_read("81 12", "00004E20 00"), claw_read("81 13", "FFFFF830 01")]
    rest = [claw_read("81 18", "00F0"), claw_read("81 5A", "00000001")]
    seen = claw("read", sends=[currents, duties, *speeds, *rest])
    assert seen.channels[0][:3] == pytest.approx((1.5, 12.0, 10 * math.tau), rel=1e-4)
    assert seen.channels[1][:3] == pytest.approx((-1.0, -6.0, -math.tau), rel=1e-4)
    assert [reason for _, reason in seen.faults] == ["emergency stop"]
    asked = [Setpoint(voltage=6.0), Setpoint(voltage=-99.0)]
    claw("write", asked, [], sends=[claw_write("81 22 2000 8001")])
    claw("stop", sends=[zero, currents, duties, currents, claw_read("81 30", "0000 0000")])


def test_roboclaw_with_one_motor_leaves_the_other_channel_alone():
    Script("roboclaw", unit=0x80)("write", [Setpoint()], [], sends=[claw_write("80 20 0000")])


def test_a_roboclaw_reply_with_a_bad_crc_is_not_taken():
    request, reply = claw_read("80 31", "0096 FF9C")
    with pytest.raises(LinkError):
        Script("roboclaw", unit=0x80)("read", sends=[(request, b"\x01" + reply[1:])])


def said(*pairs, echo=False):
    return [
        (f"{ask}\r".encode(), f"{f'{ask}{chr(13)}' * echo}{reply}\r".encode())
        for ask, reply in pairs
    ]


def test_roboteq():
    teq = Script("roboteq", channels=2, encoder_counts=400)
    name, modes = "Roboteq v1.8 SDC2130 08/28/2017", ("~MMOD", "MMOD=0:0")
    assert teq("identify", sends=said(("?FID", f"FID={name}"), modes, echo=True)).model == name
    zero = ("!G 1 0", "+"), ("!G 2 0", "+")
    teq(
        "prepare",
        [4.5, 2.0],
        0.5,
        sends=[
            *said(
                ("~MXMD", "MXMD=0"), modes, ("~EPPR", "EPPR=100:-100"), ("^ECHOF 1", "+"), echo=True
            ),
            *said(
                ("^ALIM 1 45", "+"),
                ("~ALIM", "ALIM=45:150"),
                ("^ALIM 2 20", "+"),
                ("~ALIM", "ALIM=45:20"),
                *zero,
                ("^RWD 500", "+"),
                ("~RWD", "RWD=500"),
            ),
        ],
    )
    seen = teq(
        "read",
        sends=said(
            ("?A", "A=120:-35"),
            ("?P", "T=31\rP=500:-250"),
            ("?S", "S=60:-120"),
            ("?V", "V=120:240:5000"),
            ("?FF", "FF=2"),
        ),
    )
    assert seen.channels[0][:3] == pytest.approx((12.0, 12.0, math.tau))
    assert seen.channels[1][:3] == pytest.approx((-3.5, -6.0, -2 * math.tau))
    assert [reason for _, reason in seen.faults] == ["over-voltage"]
    asked = [Setpoint(voltage=6.0), Setpoint(voltage=-99.0)]
    teq("write", asked, [], sends=said(("!G 1 250", "+"), ("!G 2 -1000", "+")))
    teq("stop", sends=said(*zero, ("?A", "A=0:0"), ("?P", "P=0:0")))


def test_a_roboteq_in_closed_loop_is_refused_before_any_command():
    with pytest.raises(InputError, match="Open Loop"):
        Script("roboteq")(
            "prepare", [4.5], 0.5, sends=said(("~MXMD", "MXMD=0"), ("~MMOD", "MMOD=1:0"))
        )
