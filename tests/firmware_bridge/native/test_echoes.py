"""A PLC that echoes a scan later or halts, a slow converter, and a board that restarts."""

from dataclasses import replace

import pytest

from drawbar.controller.errors import InputError, LinkError
from drawbar.controller.signals import Command, ConverterFault
from drawbar.firmware_bridge.native.registers import ACTION, FEEDBACK
from tests.support.modbus_devices import BadLine, with_crc
from tests.support.virtual_converter import RTU, SHORT_RUN, TCP, VirtualConverter

DRIVE = replace(Command.safe(1), current=[2.0], brake=[0.0], contactors=1, enable=True)


class Plc:
    """Its Modbus stack keeps writes for the program, and answers from what that last left."""

    def __init__(self, monkeypatch, scan, url=TCP, rate=25, **overrides):
        settings = {"control.rate": f"{rate} Hz", "profile": SHORT_RUN, **overrides}
        self.far = far = VirtualConverter(monkeypatch, url=url, **settings)
        far.unit._identity = replace(far.unit._identity, emulator=False)
        self.scan, self.due, self.halted_at, self._writes = scan, 0.0, float("inf"), []
        self._read, self._write = far.unit.read, far.unit.write
        self._table = self._read(3, FEEDBACK, len(far.unit._feedback()))
        far.unit.read, far.unit.write = self.read, self.write
        far.port.device = lambda request: self.program() or far.answer(request)

    def program(self):
        now = self.far.clock()
        if self.due <= now < self.halted_at:
            self.far.simulation.catch_up()
            while self._writes:
                self._write(*self._writes.pop(0))
            self._table, self.due = self._read(3, FEEDBACK, len(self._table)), now + self.scan

    def read(self, function, address, count):
        return self._table[:count] if address == FEEDBACK else self._read(function, address, count)

    def write(self, function, address, values):
        if address < ACTION:
            self._write(function, address, values)
        else:
            self._writes.append((function, address, values))


@pytest.mark.parametrize(("url", "scan"), [(TCP, 0.005), (RTU, 0.005), (RTU, 0.05)])
def test_a_plc_that_echoes_a_scan_later_follows_its_profile(monkeypatch, url, scan):
    run = Plc(monkeypatch, scan, url).far.run(arm=True)
    assert (run.summary["trip"], run.summary["timing"]["stale_ticks"]) == (None, 0)
    assert run["speed_m_s"].max() == pytest.approx(3.0, abs=0.15)


@pytest.mark.parametrize("scan", [0.08, 0.2])
def test_so_does_a_very_slow_one_whose_scan_is_measured(monkeypatch, scan):
    run = Plc(monkeypatch, scan).far.run(arm=True)
    assert run.summary["trip"] is None
    assert run.log.header.capabilities.renewal_time == pytest.approx(3 * scan, rel=0.05)
    assert run["speed_m_s"].max() == pytest.approx(3.0, abs=0.3)


def test_a_scan_too_long_for_the_watchdog_is_refused_before_the_reset(monkeypatch):
    far = Plc(monkeypatch, 0.4).far
    with pytest.raises(InputError, match=r"0\.40 s to echo.*rig\.watchdog=0\.8\d s"):
        far.run(arm=True)
    assert not far.simulation.events


def test_the_scan_is_not_timed_unarmed_or_on_a_converter_that_another_drives(monkeypatch):
    far = Plc(monkeypatch, 0.005).far
    with pytest.raises(InputError, match="--arm"):
        far.link()
    assert far.functions_sent == {3}
    far.link(arm=True).open()
    far.port.written.clear()
    far.link(arm=True)
    assert far.functions_sent == {3}


def test_so_does_one_without_function_23(monkeypatch):
    far = Plc(monkeypatch, 0.02, RTU).far
    answer, refusal = far.port.device, with_crc(b"\x01\x97\x01")
    far.port.device = lambda request: refusal if request[1] == 23 else answer(request)
    assert far.run(arm=True).summary["status"] == "completed"


@pytest.mark.parametrize(("rate", "watchdog"), [(25, 0.5), (100, 0.1), (5, 0.6), (2, 2.5)])
def test_a_program_that_has_halted_is_found_within_the_watchdogs_time(monkeypatch, rate, watchdog):
    plc = Plc(monkeypatch, 0.005, rate=rate, **{"rig.watchdog": f"{watchdog} s"})
    link = plc.far.link(arm=True)
    link.open()
    for _ in range(12):
        assert not link.exchange(DRIVE).faults
        plc.halted_at = plc.far.clock() + 1.001 / rate
        plc.far.wait(1 / rate)
    plc.halted_at -= 1 / rate
    while not (faults := link.exchange(DRIVE).faults):
        plc.far.wait(1 / rate)
        assert plc.far.clock() - plc.halted_at <= watchdog
    assert faults == ConverterFault.WATCHDOG and "halted" in link.fault_reason
    plc.halted_at = float("inf")
    assert link.exchange(DRIVE).faults  # it stays latched
    plc.halted_at = 0.0
    with pytest.raises(LinkError, match=r"not confirmed off.*halted"):
        link.close()


def test_a_late_reply_is_not_taken_for_a_late_echo(monkeypatch):
    plc = Plc(monkeypatch, 0.001, RTU, rate=50, **{"rig.watchdog": "5 s"})
    link = plc.far.link(arm=True)
    link.open()
    link._echo_delay, taken = 5.0, [0]

    def mirror(function, address, count):
        return [taken[-2], 1, 0, taken[-1], *[0] * 13][:count]

    plc.far.unit.read, plc.far.unit.write = mirror, lambda _, at, words: taken.append(words[0])
    plc.far.port.device = BadLine(plc.far.answer, seed=3, share=0.2, timeout=0.06)
    fresh, first = 0, link._sequence
    for number in range(1, 1001):
        got = link.exchange(DRIVE)
        assert got.stale or got.contactors == first + number
        fresh += not got.stale
        plc.far.clock.sleep(0.005)
    assert fresh > 700


@pytest.mark.parametrize(("url", "first"), [(TCP, "50 Hz"), (RTU, "200 Hz")])
def test_a_slow_converter_is_refused_before_its_reset_with_a_rate_that_it_holds(
    monkeypatch, url, first
):
    def slow(rate):
        far = VirtualConverter(monkeypatch, url=url, profile=SHORT_RUN, **{"control.rate": rate})
        far.port.device = lambda request: [(0.06, far.answer(request))]
        return far

    far = slow(first)
    with pytest.raises(InputError, match=r"control\.rate=10 Hz"):
        far.run()
    assert not far.simulation.events
    summary = slow("10 Hz").run().summary
    assert (summary["status"], summary["timing"]["stale_ticks"]) == ("completed", 0)


@pytest.mark.parametrize("deaf", [0.3, 1.6, 2.0])
def test_a_board_that_restarts_when_its_port_opens_needs_no_option(monkeypatch, deaf):
    far = VirtualConverter(monkeypatch, **{"control.rate": "50 Hz"})
    awake = far.clock() + deaf
    far.port.device = lambda request: far.answer(request) if far.clock() > awake else b""
    link = far.link()
    link.open()
    assert not link.exchange(DRIVE).stale
    assert far.clock() < awake + 0.8
