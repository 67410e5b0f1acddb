"""A rig of devices as one link: checked before it is switched on, latched after any fault."""

import math
import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, replace

from drawbar.controller.errors import LinkError
from drawbar.controller.signals import Command, ConverterFault, Measurement
from drawbar.firmware_bridge.drivers.base import Driver, Identity, NotStopped, Setpoint
from drawbar.firmware_bridge.line_rate import check_pace
from drawbar.firmware_bridge.modbus.errors import NoReply, Refusal
from drawbar.firmware_bridge.rig.blind_spots import BlindSpots
from drawbar.firmware_bridge.rig.buses import traffic
from drawbar.firmware_bridge.rig.fitness import check_ratings, check_readings, identify
from drawbar.firmware_bridge.rig.layout import Layout, Member
from drawbar.firmware_bridge.rig.translation import measurement_from, setpoints_for
from drawbar.firmware_bridge.rig.watchdogs import check_own_time

_WATCHDOG_SHARE = 0.8  # of the device's time: we latch before it can have run out unseen
_STOP_ATTEMPTS = 3
_SWITCHED_OFF = "its output has been switched off"


@dataclass
class _Station:
    member: Member
    driver: Driver
    identity: Identity
    blind_spots: BlindSpots
    watchdog: float = math.inf
    """Finite from when the device has been switched on."""
    written: float = 0.0
    """When the last write that the device confirmed began."""
    disabled: bool = False
    """Whether we have switched its output off, or may have."""
    read: float = 0.0
    """When the last good reading began."""
    asked: list[Setpoint] = field(default_factory=list)
    """The last setpoints that it took."""
    answer_time: float = 0.0
    """As measured."""

    def disable(self) -> None:
        """Zero volts short a turning motor, so the output goes off first wherever it can.

        If that gets no reply it raises, so that the zero waits for the next attempt.
        """
        self.disabled = True
        with suppress(Refusal):  # then the zero is all that can end the drive
            self.disabled = self.driver.disable()

    def release(self) -> None:
        self.disable()
        self.write_zero()

    def write_zero(self) -> None:
        member = self.member
        self.write([Setpoint()] * len(member.feeds), [False] * len(member.contactor_bits))

    def write(self, setpoints: list[Setpoint], relays: list[bool]) -> None:
        self.driver.write(setpoints, relays)
        self.asked = setpoints

    def measure_tick(self) -> float:
        """It only reads."""
        port = self.driver.port
        tick = traffic(self.member, port.url)
        self.answer_time = tick.answer_time(port, self.driver.read)
        return tick.tick_time(self.answer_time)


class RigLink:
    """`connect` opens the ports onto the stack that it is given, and gives drivers by label.

    With a `period`, `open` measures the devices, and refuses one that they cannot hold.
    `note` is told what could not be checked, before any output is switched on.
    """

    def __init__(
        self,
        layout: Layout,
        connect: Callable[[ExitStack], Mapping[str, Driver]],
        watchdog: float,
        clock: Callable[[], float] = time.perf_counter,
        sleep: Callable[[float], None] = time.sleep,
        period: float = 0.0,
        least_rate: float = 0.0,
        note: Callable[[str], None] | None = None,
    ) -> None:
        self._period, self._least_rate, self._note = period, least_rate, note
        self.capabilities = layout.capabilities
        self.fault_reason = ""
        """Why the outputs are latched off."""
        self.setpoint_age = 0.0
        """How long the last setpoints had acted when the last readings were taken, s."""
        self._layout, self._connect, self._watchdog = layout, connect, watchdog
        self._clock, self._sleep = clock, sleep
        self._ports = ExitStack()
        self._stations: list[_Station] = []
        self._faults = 0
        self._contactors = 0
        self._has_driven = False

    def _find_devices(self) -> list[_Station]:
        drivers = self._connect(self._ports)
        stations = [
            _Station(m, drivers[m.label], identify(m, drivers[m.label]), BlindSpots(m))
            for m in self._layout.members
        ]
        for station in stations:
            check_ratings(station.member, station.identity)
        if self._period:
            slowest = max(stations, key=lambda s: s.member.device.answer_time).driver.port
            # One thread serves every device in turn, so their times add.
            wire_time = sum(traffic(s.member, s.driver.port.url).tick_time() for s in stations)

            def measure() -> float:
                return sum(station.measure_tick() for station in stations)

            check_pace(slowest, measure, 1 / self._period, wire_time, self._least_rate)
            for port in {station.driver.port for station in stations}:
                port.answer_time = max(s.answer_time for s in stations if s.driver.port is port)
        return stations

    def check_pace(self) -> None:
        """As `open` does first. It only reads, and leaves the ports closed."""
        with self._ports:
            self._find_devices()

    def open(self) -> Measurement:
        try:
            stations = self._find_devices()
            for station in stations:
                check_readings(station.member, station.driver.read(), self._layout.vehicle.supply)
                if station.identity.unchecked and self._note:
                    self._note(f"Warning: {station.member.label}: {station.identity.unchecked}")
            for station in stations:
                self._stations.append(station)  # from here on, close() must stop it
                limits = [feed.max_current for feed in station.member.feeds]
                station.watchdog = station.driver.prepare(limits, self._watchdog, self._pause)
                check_own_time(
                    f"{station.member.label} switches off", station.watchdog, self._period
                )
            self._feed_watchdogs()
            self._start = self._read_at = self._sent_at = self._clock()
            for station in stations:
                station.read = self._start
            self._last = self._measure()
        except BaseException as error:
            try:
                self.close()
            except LinkError as unsafe:
                raise LinkError(f"{error}\n{unsafe}") from error
            raise
        return self._report(True)

    def exchange(self, command: Command) -> Measurement:
        return self.receive(self.send(command))

    def send(self, command: Command) -> bool:
        """Whether every device took its part. One that fails does not keep it from the others."""
        taken, faults, began = True, self._faults, self._clock()
        self._contactors = command.contactors
        self._has_driven |= command.enable
        for station in self._converters_first():
            try:
                self._write(station, command)
            except LinkError:
                taken = False
        self._sent_at = (began + self._clock()) / 2
        if self._faults != faults:
            self._zero_all()
        return taken

    def receive(self, taken: bool) -> Measurement:
        faults, self._read_at = self._faults, self._clock()
        try:
            self._last = self._measure()
        except LinkError:
            taken = False
        self.setpoint_age = self._read_at + self._stations[0].answer_time / 2 - self._sent_at
        if self._faults != faults:
            self._zero_all()
        return self._report(taken)

    def _report(self, good: bool) -> Measurement:
        now = round(self._read_at - self._start, 9)
        contactors = self._last.contactors if self.capabilities.contactors else self._contactors
        return replace(
            self._last, time=now, contactors=contactors, faults=self._faults, stale=not good
        )

    def close(self) -> None:
        failures = []
        with self._ports:
            # First the quick zero for all: a stop sequence may take seconds.
            self._zero_all()
            for station in self._converters_first():
                if problem := self._stop(station):
                    failures.append(f"{station.member.label}: {problem}")
            self._stations = []
        if failures:
            raise LinkError(
                "the output may still be ON; switch the power off by hand. Not confirmed off: "
                + "; ".join(failures)
            )

    def _converters_first(self) -> list[_Station]:
        """Before the relays, however the rig lists them, so that the contacts break no current."""
        return sorted(self._stations, key=lambda station: not station.member.device.drives)

    def _write(self, station: _Station, command: Command) -> None:
        member, began = station.member, self._clock()
        self._check_silence(station, began, _WATCHDOG_SHARE)
        self._check_blindness(station, began)
        if command.enable and station.disabled:
            self._latch(station, ConverterFault.DEVICE, _SWITCHED_OFF)
        if self._faults:
            station.release()
        else:
            if self._has_driven and not command.enable:  # a trip, a stop or the run's end
                station.disable()
            relays = [bool(command.contactors & bit) for bit in member.contactor_bits]
            vehicle, unseen = self._layout.vehicle, member.device.renewal_time + 2 * self._period
            gain = vehicle.max_acceleration * unseen / vehicle.max_speed
            station.write(setpoints_for(member, command, self._last, gain), relays)
        # The host may also have stalled between the check and the write.
        self._check_silence(station, self._clock(), 1.0)
        self._check_blindness(station, self._clock())
        station.written = began

    def _check_silence(self, station: _Station, now: float, share: float) -> None:
        """These devices go on at the next command, so the latch has to be here."""
        if (silence := now - station.written) > share * station.watchdog:
            reason = f"it had no command for {silence:.2f} s"
            self._latch(station, ConverterFault.WATCHDOG, reason)

    def _check_blindness(self, station: _Station, now: float) -> None:
        shown_for, blind = station.member.device.fault_time, now - station.read
        if shown_for and blind > _WATCHDOG_SHARE * shown_for:
            reason = f"it was not read for {blind:.2f} s, so a fault may have come and gone"
            self._latch(station, ConverterFault.DEVICE, reason)

    def _measure(self) -> Measurement:
        readings = []
        for station in self._stations:
            began = self._clock()
            reading = station.blind_spots.completed(station.driver.read(), station.asked, began)
            self._check_blindness(station, self._clock())
            station.read = began
            for fault, reason in reading.faults:
                self._latch(station, fault, reason)
            if reading.running is False and not station.disabled:
                self._latch(station, ConverterFault.DEVICE, _SWITCHED_OFF)
            readings.append(reading)
        return measurement_from(self._layout, readings)

    def _latch(self, station: _Station, fault: int, reason: str) -> None:
        if not self._faults:
            self._faults, self.fault_reason = int(fault), f"{station.member.label}: {reason}"

    def _zero_all(self) -> None:
        for station in self._converters_first():
            with suppress(Exception):  # whatever befalls one, the others must get their zero
                station.release()

    def _feed_watchdogs(self) -> None:
        for station in self._stations:
            if station.watchdog < math.inf:
                station.written = self._clock()
                station.write_zero()

    def _pause(self, duration: float) -> None:
        self._sleep(duration)
        self._feed_watchdogs()

    def _stop(self, station: _Station) -> str:
        """Why the device could not be stopped, if it could not."""
        driver, problem, broken = station.driver, "", False
        for _ in range(_STOP_ATTEMPTS):
            try:
                if broken:
                    driver.port.reopen()
                    if driver.identify() != station.identity:
                        return "another device answers there now"
                driver.stop(self._sleep)
            except Exception as error:  # as in _zero_all
                problem = str(error)
                broken = broken or not isinstance(error, NoReply | Refusal | NotStopped)
            else:
                return ""
        return problem
