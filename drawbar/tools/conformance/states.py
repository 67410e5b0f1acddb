"""Checks of the states, the sequence numbers and the watchdog. Every command in them is safe."""

from collections.abc import Callable
from statistics import median

from drawbar.controller.signals import ConverterFault
from drawbar.firmware_bridge.native.registers import ACTION, SEQUENCE_RANGE, Action
from drawbar.tools.conformance.rule import NotChecked, require
from drawbar.tools.conformance.session import LONG_WATCHDOG, Feedback, Session

_HALF = SEQUENCE_RANGE // 2
_SHORT_WATCHDOG = 0.2  # s
_LATENESS = 0.01  # s by which the watchdog may be late, beyond a scan
_CLOCK_ERROR = 0.03  # a chip's own oscillator is no better
_TRIES = 3


def reset(session: Session) -> None:
    found = session.start()
    require(not found.seen.faults, f"a fault is left after a reset ({found})")
    require(not found.output, f"its output is on after a reset ({found})")


def echo(session: Session) -> str:
    number, lags = session.start().echo, []
    for _ in range(7):
        number += 1
        session.send(number)
        sent_at, first = session.port.now(), session.feedback()
        at_once = first.echo == number % SEQUENCE_RANGE
        lags.append(0.0 if at_once else session.echoed(number).answered_at - sent_at)
    session.lag = median(lags)
    return f"after about {session.lag * 1000:.0f} ms" if session.lag else "at once"


def stop(session: Session) -> None:
    session.start()
    session.command()
    require((found := session.stop()).off, f"it is not off after a stop ({found})")
    session.command()
    require((found := session.settled()).off, f"a command undid the stop ({found})")


def old_numbers(session: Session) -> None:
    session.start()
    last = session.command().echo
    for behind in (1, 1000, _HALF):
        session.send(last - behind)
        taken = session.settled().echo
        require(taken == last, f"with the echo at {last}, it took number {taken}")


def wrap(session: Session) -> None:
    session.start()
    session.command()
    last = session.command(ahead=_HALF - 1).echo
    while to_top := SEQUENCE_RANGE - 1 - last:
        last = session.command(ahead=min(to_top, _HALF - 1)).echo
    session.command()
    session.command()


def first_number(session: Session) -> None:
    session.start()
    session.command(ahead=-1000)


def short_watchdog(session: Session) -> float:
    return round(max(_SHORT_WATCHDOG, 10 * (session.round_trip + session.lag)), 2)


def latest(session: Session, time: float) -> float:
    return time * (1 + _CLOCK_ERROR) + _LATENESS + session.lag


def _runs_out(session: Session, time: float, meanwhile: Callable[[], object]) -> Feedback:
    """The first feedback that is off, or that was asked for too late to be on still."""
    deadline = session.port.now() + latest(session, time)
    while (found := session.feedback()).ready and found.asked_at < deadline:
        meanwhile()
    return found


def _fall_silent(session: Session, time: float) -> Feedback:
    session.start(time)
    session.command()
    session.wait(latest(session, time))
    return session.feedback()


def watchdog(session: Session) -> None:
    time = short_watchdog(session)
    found = _fall_silent(session, time)
    told = f"{latest(session, time) * 1000:.0f} ms after the last command"
    require(found.off, f"set to {time * 1000:.0f} ms, it is still on {told} ({found})")


def watchdog_fault(session: Session) -> None:
    found = _fall_silent(session, short_watchdog(session))
    require(found.seen.faults & ConverterFault.WATCHDOG, f"bit 0 of the faults is clear ({found})")


def feeding(session: Session) -> None:
    """Twice the time of the other checks, so that a watchdog of a fixed time is found."""
    time = 2 * short_watchdog(session)
    for _ in range(_TRIES):
        fed_at = began = session.port.now()
        found = session.start(time)
        while found.ready and found.asked_at < began + 2.5 * time:
            sent_at = session.port.now()
            if (found := session.command()).ready:
                fed_at = sent_at
                session.wait(0.7 * time)
                found = session.feedback()
        if found.ready:
            return
        silence = found.answered_at - fed_at
        require(
            silence > time * (1 - _CLOCK_ERROR) - session.lag - _LATENESS,
            f"set to {time * 1000:.0f} ms, it was off {silence * 1000:.0f} ms after a command",
        )
    raise NotChecked("this computer was too slow to feed it")


def only_commands_feed(session: Session) -> None:
    time = short_watchdog(session)
    for what in ("reads", "a repeated number"):
        session.start(time)
        number = session.command().echo

        def meanwhile(what: str = what, number: int = number) -> None:
            session.wait()
            if what != "reads":
                session.send(number)

        require(not _runs_out(session, time, meanwhile).ready, f"{what} kept it on")


def reset_starts_watchdog(session: Session) -> None:
    session.start(time := short_watchdog(session))
    session.wait(latest(session, time))
    require(session.feedback().off, "after a reset and no command, it stays ready")


def latch(session: Session) -> None:
    _fall_silent(session, short_watchdog(session))
    session.command()
    require((found := session.settled()).off, f"a command brought it back ({found})")
    session.set_watchdog(LONG_WATCHDOG)
    found = session.reset()
    require(not found.seen.faults, f"a reset left the fault ({found})")


def faults_stay(session: Session) -> None:
    faults = _fall_silent(session, short_watchdog(session)).seen.faults
    session.command()
    require(session.settled().seen.faults & faults, "a command cleared the fault")
    session.write(ACTION, [Action.STOP])
    require(session.settled().seen.faults & faults, "a stop cleared the fault")
