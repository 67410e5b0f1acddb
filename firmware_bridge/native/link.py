"""The link to a converter with Drawbar's own map: one exchange a tick."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from math import isnan

from drawbar.controller.errors import InputError, LinkError
from drawbar.controller.signals import Command, ConverterFault, Measurement
from drawbar.firmware_bridge.line_rate import check_pace, tick_timeout
from drawbar.firmware_bridge.modbus.errors import NoReply, Refusal
from drawbar.firmware_bridge.native.codec import pack_settings
from drawbar.firmware_bridge.native.converter import Converter
from drawbar.firmware_bridge.native.echoes import Echoes, echo_time
from drawbar.firmware_bridge.native.fitness import traffic
from drawbar.firmware_bridge.native.registers import (
    ACTION,
    COMMAND,
    FEEDBACK,
    SEQUENCE_RANGE,
    SETTINGS,
    Action,
    Status,
)

_PATIENCE = 10.0  # s for an emulator to set its plant up anew, or to take a step in lock-step
_TIME_TO_ACT = 0.05  # s
_ATTEMPTS = 4
_QUICK_SCAN = 0.03  # s, which the controller need not know of
_SCANS_TO_SHOW = 3  # for a command to be taken, to act, and to be read back
_ECHO_MARGIN, _WATCHDOG_ROOM = 1.5, 1.25  # a scan's length wanders, and so does its measurement
_DYING_TIME = 1.0  # s after a stop, for contacts to part and currents to decay
_IDLE_MOTOR, _IDLE_LINE = 0.05, 0.01  # of the converter's max_current
_LIVE = 0.25  # of the supply's voltage; each motor of a cascade may show only half of it


class NativeLink:
    """It owns the converter's port, and switches nothing on before `open`.

    `line_fed` is for induction motors that hang on their line with no inverter.
    """

    def __init__(
        self,
        converter: Converter,
        period: float,
        watchdog: float,
        line_fed: bool = False,
        least_rate: float = 0.0,
    ) -> None:
        self._line_fed, self._least_rate, self._scan = line_fed, least_rate, 0.0
        self.converter, self._period, self._watchdog = converter, period, watchdog
        self._client, self._port = converter.client, converter.client.port
        self._lockstep = converter.identity.lockstep
        device, able = converter.device, converter.identity.capabilities
        self.capabilities = replace(able, renewal_time=device.renewal_time)
        self.fault_reason = ""
        """Why we take it to have latched off, if it does not say so itself."""
        self._echoes, self._echo_delay = Echoes(), device.echo_delay
        self._time_to_act = max(_TIME_TO_ACT, device.echo_delay / 2)
        self._timeout = self._client.timeout
        self._tick_timeout = self._port.url.timeout or tick_timeout(period, watchdog)
        self._may_be_on = False

    def time_scan(self) -> None:
        """Allow for a PLC's scan. It changes `capabilities`, so it comes before they are used."""
        self._scan = scan = echo_time(self.converter)
        self._echo_delay = max(self._echo_delay, _ECHO_MARGIN * scan)
        self._time_to_act = max(self._time_to_act, self._echo_delay / 2)
        if scan > _QUICK_SCAN:
            renewal_time = max(self.capabilities.renewal_time, round(_SCANS_TO_SHOW * scan, 3))
            self.capabilities = replace(self.capabilities, renewal_time=renewal_time)

    def open(self) -> Measurement:
        converter, url = self.converter, self._port.url
        if converter.read_feedback()[1] & Status.READY and not self._lockstep:
            raise LinkError(
                f"{url}: another controller is driving this converter; end it, or wait until the "
                "converter's watchdog has switched it off"
            )
        self._set_watchdog()
        if not self._lockstep:
            self.check_pace()
        self._may_be_on = True
        registers = self._reset()
        self._sequence, self._start = registers[0], self._port.now()
        self._time = 0.0
        self._last = self._measurement(registers, 0)
        self._client.timeout = _PATIENCE if self._lockstep else self._tick_timeout
        return self._last

    def exchange(self, command: Command) -> Measurement:
        """A command that fails is not sent again: the next tick brings a newer one."""
        converter, client = self.converter, self._client
        self._sequence = sequence = (self._sequence + 1) % SEQUENCE_RANGE
        words, began = converter.codec.pack_command(sequence, command), self._port.now()
        echo = sequence if self._lockstep or self._echoes.at_once else None
        self._echoes.sent(sequence)
        try:
            registers = client.write_read(
                converter.unit, COMMAND, words, FEEDBACK, converter.feedback_size, echo
            )
        except LinkError as error:
            if isinstance(error, NoReply):  # in lock-step too, be patient only once
                client.timeout = self._tick_timeout
            self._advance_time(self._port.now())
            return replace(self._last, time=self._time, stale=not self.fault_reason)
        if self._lockstep:
            client.timeout = _PATIENCE
        self._advance_time((began + self._port.now()) / 2)  # it measured between request and reply
        self._echoes.note(registers[0], began)
        self._last = self._measurement(registers, command.contactors)
        self._judge_echo(self._echoes.owed_for(began))
        return self._last

    def close(self) -> None:
        with self._port:
            if self._may_be_on:
                self._may_be_on = False
                self._stop()

    def check_pace(self) -> None:
        """It only reads."""
        converter, port, identity = self.converter, self._port, self.converter.identity
        read_write = converter.unit not in self._client.without_read_write
        tick = traffic(
            port.url, identity.motor_count, read_write, identity.extras, identity.takes_torque
        )
        read = partial(self._client.read, converter.unit, 3, FEEDBACK, converter.feedback_size)

        def measure() -> float:
            port.answer_time = tick.answer_time(port, read)
            return tick.tick_time(port.answer_time)

        check_pace(port, measure, 1 / self._period, tick.tick_time(), self._least_rate)
        if self._scan and (needed := _ECHO_MARGIN * self._scan + 2 * self._period) > self._watchdog:
            raise InputError(
                f"rig.watchdog: {port.url} takes {self._scan:.2f} s to echo a command, too long "
                f"for {self._watchdog:g} s. The output was not switched on. Shorten its scan, or "
                f"add --set 'rig.watchdog={_WATCHDOG_ROOM * needed:.2f} s'"
            )

    def _judge_echo(self, owed_for: float) -> None:
        """A program that has halted runs no watchdog either, so the latch has to be here.

        It may have halted a tick before the command came, and the next tick may be too late.
        """
        patience = min(self._echo_delay + self._period, self._watchdog - 2 * self._period)
        if owed_for > max(patience, self._period / 2) and not self._last.faults:
            self.fault_reason = self.fault_reason or (
                f"it answers, but has echoed no command for {owed_for:.2f} s, so its program may "
                "have halted. If it is only slow, raise its echo_delay and rig.watchdog"
            )
        if self.fault_reason:
            self._last.faults |= ConverterFault.WATCHDOG.value

    def _advance_time(self, now: float) -> None:
        self._time = round(self._time + self._period, 9) if self._lockstep else now - self._start

    def _measurement(self, registers: list[int], contactors: int) -> Measurement:
        measurement = self.converter.codec.unpack_feedback(registers, self._time)
        if not (registers[1] & Status.READY or measurement.faults):
            measurement.faults = int(ConverterFault.DEVICE)  # stopped by another, or powered anew
        if not self.capabilities.contactors:
            measurement.contactors = contactors
        return measurement

    def _set_watchdog(self) -> None:
        """This also shows whether the converter has function 23; some ignore what they lack."""
        client, unit = self._client, self.converter.unit
        wanted = pack_settings(self._watchdog, self._period)
        for attempt in range(1, _ATTEMPTS + 1):
            try:
                taken = client.write_read(unit, SETTINGS, wanted, SETTINGS, len(wanted))
                break
            except NoReply:
                if attempt == _ATTEMPTS:
                    raise
                if attempt == _ATTEMPTS // 2:
                    client.without_read_write.add(unit)
        if taken[0] != wanted[0]:
            raise InputError(
                f"rig.watchdog: the converter was asked for {wanted[0]} ms and took {taken[0]} ms; "
                "write a time that it allows"
            )

    def _reset(self) -> list[int]:
        """Give the feedback after the reset. Only here, before any command, is one ever sent."""
        converter, client = self.converter, self._client
        emulator = converter.identity.emulator
        action = Action.RESTART if emulator else Action.RESET
        for _ in range(_ATTEMPTS):
            client.timeout = max(self._timeout, _PATIENCE) if emulator else self._tick_timeout
            with suppress(NoReply):  # the status says whether it arrived
                client.write(converter.unit, 16, ACTION, [action])
            client.timeout = self._timeout if self._lockstep else self._tick_timeout
            registers = converter.read_feedback()
            if registers[1] & Status.READY:
                return registers
            self._port.drain(self._time_to_act)
        faults = converter.codec.unpack_feedback(registers, 0.0).faults
        raise LinkError(
            f"{self._port.url}: the converter did not become ready after a reset (faults: "
            f"{ConverterFault.describe(faults) or faults or 'none'}); check its "
            "emergency stop, its own display and the line"
        )

    def _stop(self) -> None:
        converter, client = self.converter, self._client
        problem, broken = "", False
        client.timeout = self._tick_timeout
        for _ in range(_ATTEMPTS):
            try:
                if broken:
                    self._port.reopen()
                    if converter.read_identity() != converter.identity:
                        raise InputError("another device answers there now")
                    broken = False
                with suppress(NoReply, Refusal):
                    client.write(converter.unit, 16, ACTION, [Action.STOP])
                if not (problem := self._why_not_off()):
                    return
                self._port.drain(self._time_to_act if self._echoes.are_late else _TIME_TO_ACT)
            except (LinkError, InputError) as error:
                problem = str(error)
                broken = broken or not isinstance(error, NoReply | Refusal)
            client.timeout = self._timeout
        if self.fault_reason:
            problem += f"; {self.fault_reason}"
        raise LinkError(
            f"the output is not confirmed off: {problem}. Unless you can see that the converter's "
            f"watchdog ({self._watchdog:g} s) has cut it, switch the power off by hand"
        )

    def _why_not_off(self) -> str:
        """The status tells only what the firmware has asked for; the currents, what came of it."""
        converter = self.converter
        deadline = self._port.now() + _DYING_TIME / _ATTEMPTS
        while True:
            registers = self._client.read(converter.unit, 3, FEEDBACK, converter.feedback_size)
            if registers[1] & (Status.READY | Status.OUTPUT):
                return "it still reports its output on"
            seen, most = (
                converter.codec.unpack_feedback(registers, 0.0),
                converter.identity.max_current,
            )
            flowing = _largest(seen.current)
            # The line's sensor, if there is one, must agree: one stuck sensor drives nothing.
            is_fed = flowing > _IDLE_MOTOR * most and not seen.line_current < _IDLE_LINE * most
            if self._line_fed and not is_fed:  # near its synchronous speed it takes no power
                flowing, live = (
                    _largest(seen.field_current),
                    _LIVE * converter.identity.supply_voltage,
                )
                is_fed = flowing > _IDLE_MOTOR * most and _largest(seen.voltage) > live
            if not is_fed or self._lockstep:  # there, time stands still after the last command
                return ""
            if not self._port.left(deadline):
                return f"it reports its output off, and a motor still takes {flowing:.3g} A"
            self._port.drain(_TIME_TO_ACT)


def _largest(readings: list[float]) -> float:
    return max((abs(value) for value in readings if not isnan(value)), default=0.0)
