"""Each way in which a host can end, through the command. The test moves the emulator's clock."""

import json
import struct
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from xml.etree import ElementTree as xml

import pytest

import drawbar
from drawbar.wiring import emulation
from tests.support.cli import drawbar as command_line
from tests.support.plain_host import RESET, RESTART, STOP, PlainHost, RefusedError

PERIOD, WHOLE = 0.05, 4.5  # s; the profile takes 4 s
SCENARIO = """\
base: bench
control: {rate: 20 Hz}
real_time: {priority: 0}
profile:
  phases:
    - {kind: accelerate, rate: 1 m/s^2, to: 1.5 m/s}
    - {kind: run, time: 1 s}
    - {kind: brake, rate: 1 m/s^2}
checks:
  - {signal: motor1_current_A, min: -5 A, max: 5 A}
"""
PACES = pytest.mark.parametrize("lockstep", [True, False], ids=["lock-step", "real time"])


class Bench:
    """What a script of a host is given."""

    def __init__(self, lockstep):
        self.lockstep, self.now, self.looks, self.port = lockstep, 0.0, 0, 0
        self.hosts, self.ended, self.over = [], threading.Event(), False

    def host(self, **options):
        self.hosts.append(PlainHost(self.port, **options))
        return self.hosts[-1]

    def drive(self, seconds, host=None, gain=8, start=0.0, period=PERIOD):
        if host is None:
            host = self.host()
            host.act(RESET)
        for tick in range(1, round(seconds / period) + 1):
            at = start + tick * period
            error = max(0, min(at, 1.5, 4 - at)) - host.shaft_speed() * 0.05
            host.command(max(-4, min(gain * error, 4)))
            self.now += period
        return host

    def wait(self, seconds):
        """The emulator sees what has happened so far, and then that this time has passed."""
        for passing in (0.0, seconds):
            self.now, looks = self.now + passing, self.looks
            while self.looks < looks + 3 and not self.over:
                time.sleep(0.002)

    def until(self):
        self.looks += 1
        return self.ended.is_set()


@pytest.fixture
def serve(tmp_path, mocker):
    """Gives the outcome, with the JUnit's failures as `said` and whether it ended `by_itself`."""
    real = emulation.emulate
    mocker.patch("drawbar.hil_sim.emulators.server._IDLE", 0.002)

    def run(script, lockstep, *options, scenario=SCENARIO, junit=True):
        bench, futures = Bench(lockstep), []

        def play():
            try:
                script(bench)
                bench.wait(4.0)
                bench.wait(2.0)
                return bench.over
            finally:
                bench.ended.set()

        def start(links):
            bench.port = int(links[0].rpartition(":")[2])
            futures.append(pool.submit(play))

        def emulate(*arguments, **keys):
            try:
                keys |= {"on_ready": start, "until": bench.until, "clock": lambda: bench.now}
                return real(*arguments, **keys)
            finally:
                bench.over = True

        mocker.patch.object(emulation, "emulate", emulate)
        (tmp_path / "s.yaml").write_text(scenario)
        options += ("--lockstep",) * lockstep + ("--junit", tmp_path / "r.xml") * junit
        with ThreadPoolExecutor(1) as pool:
            outcome = command_line(
                *("emulate", tmp_path / "s.yaml", "--link", "tcp://127.0.0.1:0", "--no-report"),
                *("--out", tmp_path / "run", *options),
            )
        for host in bench.hosts:
            host.close()
        outcome.by_itself = futures[0].result()
        if junit:
            outcome.junit = xml.parse(tmp_path / "r.xml").getroot()
            outcome.said = " | ".join(f.get("message") for f in outcome.junit.iter("failure"))
        return outcome

    return run


def whole(bench):
    bench.drive(WHOLE).act(STOP)


def never_connects(bench):
    pass


def only_looks(bench):
    bench.host().close()


def never_commands(bench):
    host = bench.host()
    host.act(RESET)
    host.act(STOP)
    host.close()


def never_resets(bench):
    bench.drive(WHOLE, bench.host()).act(STOP)


def never_drives(bench):
    bench.drive(WHOLE, gain=0).act(STOP)


def quits_early(bench):
    bench.drive(1).act(STOP)


def quits_and_keeps_ticking(bench):
    host = bench.drive(3)
    host.act(STOP)
    bench.drive(0.5, host, start=3).act(STOP)


def closes(bench):
    bench.drive(2).close()


def is_reset(bench):
    bench.drive(2).close(abruptly=True)


def closes_at_the_end(bench):
    bench.drive(WHOLE).close()


def closes_with_a_long_watchdog(bench):
    host = bench.host()
    host.write(100, 60_000)
    host.act(RESET)
    bench.drive(2, host).close()


def dies_and_another_takes_over(bench):
    bench.drive(2).close()
    whole(bench)


def restarts_after_a_bad_start(bench):
    host = bench.drive(1)
    host.act(RESTART)
    bench.drive(WHOLE, host).act(STOP)


def hangs(bench):
    bench.drive(2)


# What the JUnit file must say, and whether --once then ends the emulator.
ENDINGS = {
    never_connects: ("no host connected", False),
    only_looks: ("never began a run", False),
    never_resets: ("never began a run", None),
    never_commands: ("never sent a command", True),
    never_drives: ("it had run 0.0 m of the profile's 3.8 m", True),
    quits_early: ("stopped at 1.00 s of the profile's 4.00 s", True),
    quits_and_keeps_ticking: ("stopped at 3.00 s", True),
    closes: ("no stop: its connection closed", True),
    is_reset: ("no stop: its connection closed", True),
    closes_at_the_end: ("no stop: its connection closed", True),
    closes_with_a_long_watchdog: ("no stop: its connection closed", True),
    dies_and_another_takes_over: ("the host sent no stop", True),
    restarts_after_a_bad_start: ("no stop: the scenario was begun again", True),
}


@PACES
@pytest.mark.parametrize("script", ENDINGS, ids=lambda script: script.__name__)
def test_a_host_that_does_not_see_its_run_through_fails_with_the_reason(serve, script, lockstep):
    reason, ends = ENDINGS[script]
    outcome = serve(script, lockstep, "--once")
    assert outcome.status == 1
    assert reason in outcome.said
    assert reason in outcome.out
    assert ends is None or outcome.by_itself == ends


@PACES
@pytest.mark.parametrize("brief", [False, True], ids=["one connection", "one for each request"])
def test_a_host_written_for_the_released_map_passes_unchanged(serve, lockstep, brief):
    def script(bench):
        host = bench.host(brief=brief)
        host.act(RESET)
        bench.drive(2, host)
        bench.host().close()  # someone who only looks may come and go
        bench.drive(WHOLE - 2, host, start=2).act(STOP)

    outcome = serve(script, lockstep, "--once")
    assert (outcome.status, outcome.said, outcome.by_itself) == (0, "", True)
    assert outcome.junit.attrib.items() >= {"tests": "4", "failures": "0", "skipped": "0"}.items()


@PACES
def test_the_converters_braking_after_the_stop_is_not_the_hosts(serve, lockstep):
    def script(bench):
        host = bench.drive(3)
        bench.drive(1, host, gain=0).act(STOP)

    rubbing = ["--set", "vehicle.friction_brake.deceleration=3 m/s^2"]
    assert "ends_in_motion at 4.00 s" in serve(script, lockstep, *rubbing).said


@PACES
@pytest.mark.parametrize(("seconds", "period"), [(4.0, PERIOD), (3.95, PERIOD), (3.8, 0.2)])
def test_a_host_may_stop_as_the_profile_ends_or_a_tick_before(serve, lockstep, seconds, period):
    def script(bench):
        host = bench.host()
        host.write(100, 1000, *divmod(round(period * 1e9), 0x10000))
        host.act(RESET)
        bench.drive(seconds, host, gain=3, period=period).act(STOP)

    outcome = serve(script, lockstep, "--once")
    assert (outcome.status, outcome.said) == (0, "")


@PACES
def test_a_restart_after_the_whole_profile_ends_the_run_as_a_stop_does(serve, lockstep):
    def script(bench):
        host = bench.drive(WHOLE)
        host.act(RESTART)
        bench.drive(WHOLE, host).close()
        bench.host().act(RESTART)  # which is no stop for the host that has died

    first, second, _ = serve(script, lockstep).junit
    assert first.get("failures") == "0"
    assert "sent no stop" in next(second.iter("failure")).get("message")


def test_in_lock_step_a_pause_of_an_hour_is_fine(serve):
    def script(bench):
        host = bench.drive(2)
        bench.wait(3600)
        bench.drive(WHOLE - 2, host, start=2).act(STOP)

    assert serve(script, True, "--once").status == 0


@pytest.mark.parametrize(
    ("lockstep", "options", "reason"),
    [(True, ["--patience", "2"], "it hangs"), (False, [], "it fell silent and the watchdog")],
)
def test_a_host_that_hangs_is_found(serve, lockstep, options, reason):
    outcome = serve(hangs, lockstep, "--once", *options)
    assert (outcome.status, outcome.by_itself, reason in outcome.said) == (1, True, True)


def test_a_long_watchdog_does_not_excuse_a_host_that_sleeps_through_the_run(serve):
    def script(bench):
        host = bench.host()
        host.write(100, 60_000)
        host.act(RESET)
        bench.drive(0.5, host)
        bench.wait(4)
        bench.drive(0.5, host, start=4.5).act(STOP)

    assert "sent no command from 0.45 s to 4.50 s" in serve(script, False, "--once").said


def test_a_long_period_hides_nothing_between_the_rows(serve, tmp_path):
    def script(bench):
        host = bench.host()
        host.write(100, 2000, *divmod(1_000_000_000, 0x10000))
        host.act(RESET)
        bench.drive(4, host, gain=1, period=1.0).act(STOP)

    serve(script, True, "--once")
    assert drawbar.open_run(tmp_path / "run")["time_s"][:3] == pytest.approx([0, 0.05, 0.1])


@PACES
def test_every_run_counts_and_the_emulator_serves_on_after_a_host_has_died(serve, lockstep):
    def script(bench):
        closes(bench)
        bench.wait(4)
        whole(bench)

    outcome = serve(script, lockstep, "--json")
    assert [suite.get("failures") == "0" for suite in outcome.junit] == [False, True]
    assert (outcome.status, outcome.by_itself, outcome.json["passed"]) == (1, False, False)


def test_checks_alone_put_a_host_under_test_and_a_plain_server_judges_nobody(serve, tmp_path):
    assert serve(quits_early, True, junit=False).status == 1
    plain = SCENARIO.partition("checks")[0]
    assert (
        serve(quits_early, True, "--out", tmp_path / "b", scenario=plain, junit=False).status == 0
    )
    died = serve(closes, True, "--once", "--out", tmp_path / "c", scenario=plain, junit=False)
    assert (died.status, died.by_itself) == (1, True)


def test_a_check_that_the_emulator_cannot_see_fails_unless_it_is_skipped(serve, tmp_path):
    scenario = SCENARIO + "  - {never: slip}\n"
    assert serve(whole, True, scenario=scenario).status == 1
    allowed = serve(whole, True, "--allow-unjudged", "--out", tmp_path / "b", scenario=scenario)
    counts = [element.get("skipped") for element in (allowed.junit, *allowed.junit)]
    assert (allowed.status, counts) == (0, ["1", "1"])


def test_an_arrival_that_never_came_is_a_failure_and_cannot_be_skipped(serve):
    scenario = SCENARIO + "  - {figure: arrival_late_max_s, max: 2 s}\n"
    outcome = serve(never_drives, True, "--allow-unjudged", scenario=scenario)
    assert "this run has no arrival_late_max_s" in outcome.said


@PACES
def test_a_link_that_the_scenario_cuts_is_not_held_against_the_host(serve, lockstep):
    def script(bench):
        host = bench.drive(1)
        for _ in range(20 * lockstep):
            with suppress(RefusedError):
                host.command(0)

    scenario = SCENARIO.partition("checks")[0] + "faults: [{kind: link_loss, time: 1 s}]\n"
    scenario += "checks: [{trip: converter, after: fault, within: 0.6 s}]\n"
    assert serve(script, lockstep, scenario=scenario).said == ""


def test_closing_both_reversers_fails_though_no_check_asks(serve, tmp_path):
    def script(bench):
        host = bench.host()
        host.act(RESET)
        for _ in range(20):
            host.command(0, contactors=0b111)
        host.act(STOP)

    scenario = "vehicle: tram\nprofile: {phases: [{kind: dwell, time: 0.2 s}]}\n"
    outcome = serve(script, True, "--once", scenario=scenario)
    assert (outcome.status, outcome.said[:16]) == (1, "reverser_overlap")
    assert not json.loads((tmp_path / "run" / "summary.json").read_text())["passed"]


@PACES
def test_one_tick_of_both_reversers_fails_though_too_short_for_the_contacts(serve, lockstep):
    def script(bench):
        host = bench.host()
        host.act(RESET)
        for tick in range(100):  # in real time, the bad one comes and goes between two rows
            host.command(0, contactors=0b111 if tick == 54 else 0b011)
            bench.now += 0.003
        host.act(STOP)

    scenario = "vehicle: tram\nprofile: {phases: [{kind: dwell, time: 0.2 s}]}\n"
    outcome = serve(script, lockstep, "--once", scenario=scenario + "real_time: {priority: 0}\n")
    assert outcome.status == 1
    assert "FWD and REV were told to close together" in outcome.said


def test_the_guidance_is_read_only_and_stands_where_the_manual_says(serve):
    def script(bench):
        host = bench.drive(1)
        now, speed, acceleration, distance, due, limit, *_, direction, done = host.floats(400, 12)
        assert (now, speed, acceleration, due, limit, direction, done) == (1, 1, 1, 3, 14, 1, 0)
        assert distance == pytest.approx(3.75 - 0.5, abs=0.15)
        assert host.floats(402, 1) == (1,)
        both = struct.pack(">B4HBH", 23, 300, 124, 201, 1, 2, 1)
        for refused in (
            lambda: host.write(402, 0, 0),
            lambda: host.read(400, 25),
            lambda: host.read(399, 2),
            lambda: host.request(both),
        ):
            with pytest.raises(RefusedError, match="2"):
                refused()
        bench.drive(4.5, host, start=1)
        assert host.floats(422, 1) == (1,)
        host.act(STOP)

    assert serve(script, True).status == 0
