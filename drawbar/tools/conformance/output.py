"""Checks that switch the output on. The friction brakes stay applied in all of them."""

from dataclasses import replace
from statistics import fmean, pstdev

from drawbar.controller.signals import Command
from drawbar.firmware_bridge.native.registers import COMMAND, FULL_SCALE, SEQUENCE_RANGE, Status
from drawbar.tools.conformance.rule import Broken, NotChecked, require
from drawbar.tools.conformance.session import Feedback, Session
from drawbar.tools.conformance.states import latest, short_watchdog

# Shares of the converter's max current
_ASKED, _IDLE, _RUNAWAY = 0.2, 0.05, 0.6
_VOLTAGE = 0.1  # of the supply's, for a converter that takes a duty
_TOLERANCE = 0.25  # of the current that is asked
_PUSH_TIME = 0.5  # s, in which contactors close and the current settles
_DYING_TIME = 1.0  # s, as at the end of a run
_LEAST_READINGS = 4


def output_bit(session: Session) -> None:
    session.start()
    for command, wanted in ((session.enabled, True), (session.safe, False)):
        session.command(command)
        found = session.settled()
        require(found.output == wanted, f"with enable {wanted:d}, the status is {found.status}")


def not_obeyed(session: Session) -> None:
    session.start()
    session.command(session.enabled)
    require((found := session.stop()).off, f"a stop left the output on ({found})")
    session.command(session.enabled)
    require(not session.settled().output, "it obeyed a command while it was off")
    session.reset()
    require(not session.settled().output, "a reset brought an earlier command back")
    number = session.command().echo
    session.send(number - 1, session.enabled)
    require(not session.settled().output, "it obeyed a command with an older number")


def waiting_setpoints(session: Session) -> None:
    session.start()
    number = session.command().echo + 1
    session.stage(session.enabled)
    require(not session.settled().output, "it obeyed a setpoint before a new number came")
    session.write(COMMAND, [number % SEQUENCE_RANGE], 6)
    session.echoed(number)
    require(session.settled().output, "a new number did not bring the setpoints in")


def reset_clears_setpoints(session: Session) -> None:
    session.start()
    session.command(session.enabled)
    session.stop()
    number = session.reset().echo + 1
    session.write(COMMAND, [number % SEQUENCE_RANGE], 6)
    session.echoed(number)
    require(not session.settled().output, "a number alone brought back the enable of before")


def _driving(session: Session, sign: float = 1.0) -> Command:
    found = session.identity
    if found.takes_torque:
        raise NotChecked("an inverter obeys no current")
    if found.capabilities.contactors and session.coils is None:
        raise NotChecked("name the contactors that feed the motors with --coils")
    if session.feedback().status & Status.BACKWARDS:
        raise NotChecked("the reverser stands at backwards")
    return replace(
        session.enabled,
        current=[sign * _ASKED * found.max_current] * found.motor_count,
        voltage=[sign * _VOLTAGE * found.supply_voltage] * found.motor_count,
        contactors=session.coils or 0,
    )


def _largest(found: Feedback) -> float:
    return max(map(abs, found.seen.current))


def _push(session: Session, command: Command) -> list[Feedback]:
    """Holds the command for a short time, and less if the current runs away."""
    most, deadline = _RUNAWAY * session.identity.max_current, session.port.now() + _PUSH_TIME
    seen: list[Feedback] = []
    while session.port.left(deadline) or len(seen) < _LEAST_READINGS:
        seen.append(found := session.command(command))
        require(
            _largest(found) < most,
            f"asked for {command.current[0]:.3g} A, it reads {_largest(found):.3g} A",
        )
        require(not found.seen.faults, f"it latched a fault ({found})")
        session.wait()
    return seen


def _follows(session: Session, sign: float) -> None:
    command = _driving(session, sign)
    session.start()
    seen = _push(session, command)
    asked, duty = command.current[0], session.identity.capabilities.command == "duty"
    least = _IDLE / _ASKED if duty else 1 - _TOLERANCE  # with a duty it is only a limit
    for motor in range(session.identity.motor_count):
        got = fmean(found.seen.current[motor] for found in seen[-len(seen) // 4 :])
        require(
            least <= got / asked <= 1 + _TOLERANCE,
            f"asked for {asked:.3g} A, motor {motor + 1} reads {got:.3g} A",
        )


def current(session: Session) -> None:
    _follows(session, 1.0)


def negative_current(session: Session) -> None:
    if session.identity.capabilities.quadrants < 4:
        raise NotChecked("it is for four quadrants only")
    _follows(session, -1.0)


def speed_sign(session: Session) -> None:
    if not session.identity.capabilities.speed_sensor:
        raise NotChecked("it has no speed sensors")
    command = _driving(session)
    session.start()
    try:  # as long a look with no current shows the noise, even if readings are renewed slowly
        before = [found.seen.motor_speed for found in _push(session, session.safe)]
        last = [found.seen.motor_speed for found in _push(session, command)[-_LEAST_READINGS:]]
    except Broken as reason:  # that is for the rule on the current to name
        raise NotChecked(str(reason)) from None
    after = map(fmean, zip(*last, strict=True))
    step, turned = session.identity.full_scales["motor_speed"] / FULL_SCALE, False
    for motor, (earlier, speed) in enumerate(zip(zip(*before, strict=True), after, strict=True), 1):
        noise = 6 * pstdev(earlier) + 3 * step
        gain = speed - fmean(earlier)
        require(
            gain >= -noise or speed >= 0.0,
            f"under a positive current, motor {motor} went to {speed:.3g} rad/s; swap the "
            "encoder's channels, or the motor's wires",
        )
        turned |= gain > noise
    if not turned:
        raise NotChecked("the shaft did not turn")


def _dies(session: Session, after: str) -> None:
    idle = _IDLE * session.identity.max_current
    found = session.until(lambda f: _largest(f) < idle, _DYING_TIME)
    require(_largest(found) < idle, f"{_largest(found):.3g} A still flows after {after}")


def enable(session: Session) -> None:
    command = _driving(session)
    session.start()
    _push(session, command)
    session.command(replace(command, enable=False))
    _dies(session, "a command with enable 0")


def current_dies(session: Session) -> None:
    command = _driving(session)
    session.start()
    _push(session, command)
    session.stop()
    _dies(session, "a stop")
    session.start()
    _push(session, command)
    session.set_watchdog(time := short_watchdog(session))
    session.command(command)
    session.wait(latest(session, time))
    _dies(session, "the watchdog has run out")
