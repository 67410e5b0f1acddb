"""Checks the rules in turn, and leaves the converter off on every way out."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

from drawbar.controller.errors import InputError, LinkError
from drawbar.controller.timing.interrupts import Interrupts
from drawbar.firmware_bridge.modbus.client import ModbusClient
from drawbar.firmware_bridge.modbus.errors import NoReply, Refusal
from drawbar.firmware_bridge.native.converter import Converter
from drawbar.firmware_bridge.native.registers import SETTINGS, SETTINGS_WORDS
from drawbar.firmware_bridge.ports import Port, open_port
from drawbar.firmware_bridge.urls import parse_url
from drawbar.tools.conformance.rule import Broken, Finding, NotChecked, Outcome, Rule
from drawbar.tools.conformance.rules import RULES
from drawbar.tools.conformance.session import LONG_WATCHDOG, PATIENCE, Session

_BOOT_TIME = 3.0  # s for a board that restarts when its port opens
_GATEWAY_CODES = (10, 11)  # nothing is behind it
_MODBUS_SCHEMES = ("tcp", "rtu", "serial", "rtu+tcp")
_LONGEST_PERIOD = 1.1  # s in which any host sends a command
_IDLE = 0.05  # of the converter's max current


@dataclass
class Report:
    link: str
    findings: list[Finding] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    interrupted: bool = False
    error: str | None = None
    """The link has failed, or the output is not confirmed off."""

    def named(self, outcome: Outcome) -> list[str]:
        return [finding.rule for finding in self.findings if finding.outcome == outcome]

    @property
    def conforms(self) -> bool:
        return not (self.named("failed") or self.interrupted or self.error)


def conform(
    link: str,
    *,
    arm: bool = False,
    coils: int | None = None,
    on_finding: Callable[[Finding], None] = lambda _: None,
) -> Report:
    """Without `arm`, every command that is sent has no enable, no coil and full brake."""
    url, report = parse_url(link), Report(link)
    if url.scheme not in _MODBUS_SCHEMES:
        raise InputError(f"link {link}: give the converter's Modbus link, as in rtu:///dev/ttyACM0")

    def add(rule: Rule, outcome: Outcome, detail: str) -> None:
        report.findings.append(Finding(rule.name, outcome, detail, rule.text))
        on_finding(report.findings[-1])

    with open_port(url) as port:
        try:
            converter = _connect(port, 1 if url.unit is None else url.unit)
        except (InputError, Refusal) as wrong:
            if isinstance(wrong, Refusal) and wrong.code in _GATEWAY_CODES:
                raise
            add(RULES[0], "failed", str(wrong))
            report.remarks.append("Nothing else was checked, and nothing was written.")
            return report
        session = Session(converter, arm, coils)
        _check_coils(session)
        _leave_to_its_host(session)
        if converter.identity.emulator:
            report.remarks.append(
                "It says that it is an emulator, so `drawbar run` starts it without --arm. Real "
                "hardware must leave bits 0 and 1 of its flags clear."
            )
        _check_all(session, report, add)
    return report


def _connect(port: Port, unit: int) -> Converter:
    client, deadline = ModbusClient(port), port.now() + max(_BOOT_TIME, port.url.wait)
    while True:
        try:
            return Converter(client, unit)
        except NoReply as error:
            if not port.left(deadline):
                raise LinkError(
                    f"{error}; check the power, the wiring, the baud rate and the unit's address"
                ) from error


def _check_coils(session: Session) -> None:
    able, count = session.identity.capabilities, session.identity.contactor_count
    count = count if able.contactors else 0
    if session.coils and session.coils >> count:
        raise InputError(f"--coils names a bit beyond the converter's {count} contactors")


def _leave_to_its_host(session: Session) -> None:
    with suppress(NoReply, Refusal):  # the rule on blocks will say so
        first = session.feedback()
        if (
            first.ready
            and session.until(lambda f: f.echo != first.echo, _LONGEST_PERIOD).echo != first.echo
        ):
            raise LinkError(
                f"{session.port.url}: another controller is driving this converter; end it first. "
                "Nothing was written"
            )


def _check_all(session: Session, report: Report, add: Callable[[Rule, Outcome, str], None]) -> None:
    settings: list[int] = []
    with Interrupts(suspend=True) as interrupts:
        try:
            try:
                with suppress(NoReply, Refusal):
                    settings = session.read(SETTINGS, sum(SETTINGS_WORDS.values()))
                for rule in RULES:
                    if interrupts.received:
                        raise KeyboardInterrupt
                    add(rule, *_check(rule, session, report))
            finally:
                interrupts.hold()
        except KeyboardInterrupt:
            report.interrupted = True
        except LinkError as error:
            report.error = str(error)
        finally:
            if session.has_written and (problem := _switch_off(session, settings)):
                report.error = (
                    f"the output is not confirmed off: {problem}. Switch the power off by hand"
                )


def _check(rule: Rule, session: Session, report: Report) -> tuple[Outcome, str]:
    if rule.armed and not session.arm:
        return "skipped", "it needs --arm"
    if rule.timed and session.identity.lockstep:
        return "skipped", "time stands still in lock-step"
    for earlier in report.findings:
        if earlier.rule in rule.needs and earlier.outcome != "passed":
            is_skipped = earlier.outcome == "skipped"
            return "skipped", earlier.detail if is_skipped else f"it needs {earlier.rule} to pass"
    try:
        return "passed", rule.check(session) or ""
    except NotChecked as reason:
        return "skipped", str(reason)
    except (Broken, NoReply, Refusal) as reason:
        return "advice" if rule.advice else "failed", str(reason)
    finally:
        if rule.armed:  # no current flows while a finding is printed
            with suppress(LinkError):
                session.stop()


def _switch_off(session: Session, settings: list[int]) -> str:
    """What keeps the output from being confirmed off, if anything.

    Any one way may be the broken one, so it tries all: a stop, a safe command, and the watchdog.
    """
    idle = _IDLE * session.identity.max_current
    try:
        with suppress(NoReply, Refusal):
            session.stop()
        with suppress(NoReply, Refusal):
            session.send(session.feedback().echo + 1)
        found = session.until(
            lambda f: f.off and (session.identity.lockstep or not _flows(f.seen.current, idle)),
            LONG_WATCHDOG + PATIENCE,
        )
        if not found.off:
            return f"it still reports that it is on ({found})"
        if not session.identity.lockstep and _flows(found.seen.current, idle):
            return f"a motor still reads more than {idle:.3g} A"
    except LinkError as error:
        return str(error)
    with suppress(LinkError):
        if settings:
            session.write(SETTINGS, settings)
    return ""


def _flows(currents: list[float], idle: float) -> bool:
    return any(abs(current) > idle for current in currents)
