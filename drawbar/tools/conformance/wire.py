"""Checks of the blocks and of Modbus itself. None of them resets the converter."""

from collections.abc import Callable
from functools import partial
from math import isnan

from pymodbus.framer import FramerRTU
from pymodbus.pdu import DecodePDU

from drawbar.firmware_bridge.modbus.errors import NoReply, Refusal
from drawbar.firmware_bridge.modbus.messages import Request, read_request, write_request
from drawbar.firmware_bridge.native.codec import pack_settings
from drawbar.firmware_bridge.native.registers import (
    ACTION,
    COMMAND,
    COMMAND_BLOCK,
    FEEDBACK,
    IDENTITY,
    SETTINGS,
)
from drawbar.tools.conformance.rule import Broken, NotChecked, require
from drawbar.tools.conformance.session import LONG_WATCHDOG, Session

_CHECKSUM = 9  # the identity's register that is written to: no output depends on it
_UNKNOWN_ACTION = 99
_LEAST_SILENCE = 0.1  # s in which a reply that should not come is listened for
_SCALE_MARGIN = 1.05  # a nominal supply is seldom exact


def identity(session: Session) -> str:
    """Reading it has already checked it."""
    found = session.identity
    return f"{found.motor_count} × {found.max_current:g} A on {found.supply_voltage:g} V"


def full_scales(session: Session) -> None:
    found = session.identity
    current, voltage = found.full_scales["motor_current"], found.full_scales["line_voltage"]
    require(
        current > found.max_current,
        f"the motor current's scale ends at {current:g} A, and it gives {found.max_current:g} A",
    )
    require(
        voltage >= _SCALE_MARGIN * found.supply_voltage,
        f"the line voltage's scale ends at {voltage:g} V, on {found.supply_voltage:g} V",
    )


def blocks(session: Session) -> str:
    found = session.identity
    session.read(SETTINGS, 3)
    session.read(COMMAND, COMMAND_BLOCK.size(found.motor_count, found.takes_torque))
    require(session.read(ACTION, 1) == [0], f"register {ACTION} does not read 0")
    reads = [session.feedback() for _ in range(3)]
    session.round_trip = min(read.answered_at - read.asked_at for read in reads)
    return f"the feedback takes {session.round_trip * 1000:.1f} ms to read"


def readings(session: Session) -> None:
    seen = session.feedback().seen
    needed = {"line voltage": [seen.line_voltage], "armature current": seen.current}
    if session.identity.capabilities.speed_sensor:
        needed["shaft speed"] = seen.motor_speed
    missing = [name for name, values in needed.items() if any(map(isnan, values))]
    require(not missing, f"there is no value for the {' or the '.join(missing)}")


def settings(session: Session) -> None:
    block = pack_settings(LONG_WATCHDOG - 0.1, 0.123)
    for function, values in ((16, block), (6, [block[0] + 100])):
        session.write(SETTINGS, values, function)
        if not session.holds_soon(SETTINGS, values):
            got = session.read(SETTINGS, len(values))
            raise Broken(f"function {function} wrote {values}, and {got} is read")


def function_23(session: Session) -> str | None:
    client, unit = session.client, session.unit
    wanted = [session.read(SETTINGS, 1)[0] - 1]
    got = client.write_read(unit, SETTINGS, wanted, SETTINGS, 1)
    if unit in client.without_read_write:
        return "it has none, so each tick takes two requests"
    require(got == wanted, f"it wrote {wanted[0]} and gave back {got[0]}")
    return None


def _expect(session: Session, code: int, what: str, request: Callable[[], object]) -> None:
    got = session.refusal_of(request)
    require(got == f"exception {code}", f"{what} got {got}, not exception {code}")


def exceptions(session: Session) -> None:
    client, unit, size = session.client, session.unit, session.converter.feedback_size
    got = session.refusal_of(partial(client.read, unit, 1, 0, 1))
    require(  # a PLC may have coils of its own
        got in ("exception 1", "exception 2", "an ordinary reply"),
        f"function 1 got {got}, not exception 1",
    )
    _expect(session, 2, "a read past the feedback", partial(session.read, FEEDBACK, size + 3))
    _expect(session, 2, "a read across two blocks", partial(session.read, SETTINGS, 11))
    if unit in client.without_read_write:
        return
    before = session.read(SETTINGS, 1)
    both = partial(client.write_read, unit, SETTINGS, [before[0] - 1], FEEDBACK, size + 3)
    _expect(session, 2, "function 23 with a read past the feedback", both)
    require(session.read(SETTINGS, 1) == before, "it refused a function 23, but made its write")


def _refuses(session: Session, code: int, what: str, address: int, values: list[int]) -> None:
    """What a converter takes in error is put back."""
    before = session.read(address, len(values))
    try:
        _expect(session, code, what, partial(session.write, address, values))
        require(session.read(address, len(values)) == before, f"{what} was refused, but kept")
    except Broken:
        session.refusal_of(partial(session.write, address, before))
        raise


def read_only(session: Session) -> None:
    for what, address in (("identity", IDENTITY + _CHECKSUM), ("feedback", FEEDBACK)):
        other = session.read(address, 1)[0] ^ 1
        _refuses(session, 2, f"a write to the {what}", address, [other])


def bad_values(session: Session) -> None:
    _refuses(session, 3, "a watchdog of 0", SETTINGS, [0])
    _refuses(session, 3, "a period of 1 ns", SETTINGS + 1, [0, 1])
    _refuses(session, 3, f"action {_UNKNOWN_ACTION}", ACTION, [_UNKNOWN_ACTION])


def _frame(session: Session, request: Request) -> bytes:
    if session.port.url.scheme == "tcp":
        raise NotChecked("it is for RTU only")
    return FramerRTU(DecodePDU(False)).encode(request.message, request.unit, 0)


def _reply_to(session: Session, frame: bytes) -> bytes:
    port, silence = session.port, max(3 * session.round_trip, _LEAST_SILENCE)
    session.wait(max(2 * port.url.frame_gap, 0.01))
    port.write(frame)
    return port.read(512, silence).removeprefix(frame)  # an RS-485 adapter may hear itself


def damaged_frames(session: Session) -> None:
    before = session.read(SETTINGS, 1)
    whole = _frame(session, write_request(session.unit, 16, SETTINGS, [before[0] - 1]))
    damaged = {
        "a wrong last byte of its CRC": whole[:-1] + bytes([whole[-1] ^ 0x10]),
        "a wrong bit in its value": whole[:-3] + bytes([whole[-3] ^ 0x02]) + whole[-2:],
        "no CRC": whole[:-2],
    }
    for what, frame in damaged.items():
        reply = _reply_to(session, frame)
        try:
            after = session.client.read(session.unit, 3, SETTINGS, 1)
        except (NoReply, Refusal):
            raise Broken(f"the request after a frame with {what} was not served") from None
        require(after == before, f"it obeyed a frame with {what}")
        require(not reply, f"it answered a frame with {what}")


def other_units(session: Session) -> None:
    other = 247 if session.unit != 247 else 246
    reply = _reply_to(session, _frame(session, read_request(other, 3, IDENTITY, 3)))
    require(not reply, f"a read of unit {other} was answered; is that another device on this line?")
