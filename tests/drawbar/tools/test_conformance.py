import os
import signal
import xml.etree.ElementTree as xml

import pytest

from drawbar.tools.conformance.rules import RULES
from tests.support.cli import drawbar
from tests.support.firmware.desk import URL, Desk, Plc
from tests.support.register_tables import PAGE, with_rules
from tests.support.virtual_converter import RTU, TCP, VirtualConverter

# The rule that must be named, a piece of the C core, and the mistake that replaces it.
MISTAKES = [
    ("identity", "words[0] = (uint16_t)(value >> 16);", "words[0] = 0;"),
    (
        "identity",
        "put_long(c->identity + offset, bits)",
        "put_long(c->identity + offset, bits>>16)",
    ),
    ("full-scales", "converter_describe(&c, at, 50)", "converter_describe(&c, at, 24)"),
    ("blocks", "no_action = 0", "no_action = 1"),
    ("readings", "c.feedback[FEEDBACK_LINE_VOLTAGE] = to_register(24, 50);", ""),
    ("settings", "case WRITE_ONE:", "case 5:"),
    ("damaged-frames", " || crc_of(frame, size) != 0", ""),
    ("other-units", "frame[0] != unit || ", ""),
    ("reset", "|= STATUS_READY;", "|= STATUS_READY | STATUS_OUTPUT;"),
    ("echo", "= c->written[COMMAND_SEQUENCE];", "= c->written[COMMAND_SEQUENCE] - 1;"),
    ("stop", "ACTION_STOP)\n        switch_off(c);", "ACTION_STOP)\n make_safe(c->command);"),
    ("old-numbers", " && ahead <= INT16_MAX", ""),
    ("wrap", "ahead > 0 &&", "number > c->feedback[FEEDBACK_ECHO] &&"),
    ("first-number", "c->takes_any_number = c->was_reset = true;", ""),
    ("watchdog", "converter_tick(&c);", ""),
    ("watchdog", ">= c->settings[SETTINGS_WATCHDOG]", ">= c->settings[SETTINGS_WATCHDOG] + 40"),
    ("watchdog-fault", "converter_fault(c, FAULT_WATCHDOG)", "switch_off(c)"),
    ("feeding", ">= c->settings[SETTINGS_WATCHDOG]", ">= 200"),
    ("feeding", "c->silence_ms = 0;\n    memcpy", "memcpy"),
    ("only-commands-feed", "(ahead > 0 && ", "("),
    ("only-commands-feed", "uint16_t reply_size;", "uint16_t reply_size; c->silence_ms = 0;"),
    ("reset-starts-watchdog", "&& c->silence_ms++", "&& !c->takes_any_number && c->silence_ms++"),
    (
        "latch",
        "if (!converter_is_ready(c))\n",
        "if (c->feedback[FEEDBACK_FAULTS]) reset(c);\n if (!converter_is_ready(c))\n",
    ),
    ("output-bit", "if (converter_is_enabled(c) || energised)", "if (energised)"),
    ("not-obeyed", "if (!converter_is_ready(c))\n        return;", ""),
    (
        "waiting-setpoints",
        "if (address == COMMAND_ADDRESS)\n        take_command(c);",
        "take_command(c);",
    ),
    ("current", "COMMAND_CURRENT(0)], 50)", "COMMAND_CURRENT(0)], 100)"),
    ("current", "COMMAND_CURRENT(0)], 50)", "COMMAND_CURRENT(0)], 200)"),
    ("speed-sign", "speed += ", "speed -= "),
    ("enable", "current = converter_is_enabled(&c) ?", "current = converter_is_ready(&c) ?"),
    ("negative-current", "to_register(current, 50)", "to_register(current * current, 50)"),
    ("exceptions", "return ILLEGAL_FUNCTION;", "return 4;"),
    ("bad-values", "!settings[SETTINGS_WATCHDOG] || ", ""),
    ("reset-clears-setpoints", "switch_off(c);\n    make_safe(c->written);", "switch_off(c);"),
]


@pytest.fixture
def conform(monkeypatch, program):
    program("cc")

    def run(far_end, *options, link=URL):
        monkeypatch.setattr("drawbar.tools.conformance.procedure.open_port", lambda _: far_end.port)
        return drawbar("conform", "--link", link, *options)

    return run


def named(done, *outcomes):
    return [finding["rule"] for finding in done.json["findings"] if finding["outcome"] in outcomes]


def test_the_page_lists_the_rules():
    page = PAGE.read_text(encoding="utf-8")
    assert page == with_rules(page), "run `make docs`"
    for index, rule in enumerate(RULES):
        assert set(rule.needs) <= {earlier.name for earlier in RULES[:index]}


@pytest.mark.parametrize("motors", [1, 12])
def test_the_portable_core_is_strict_c99_and_keeps_every_rule(conform, motors):
    desk = Desk(flags=["-pedantic", "-Wall", "-Wextra", f"-DDRAWBAR_MOTORS={motors}"])
    done = conform(desk, "--arm", "--json")
    assert (done.status, named(done, "passed")) == (0, [rule.name for rule in RULES])
    assert desk.core.desk_torque_ms() and not desk.core.desk_is_on()


@pytest.mark.parametrize(("rule", "right", "wrong"), MISTAKES, ids=[m[0] for m in MISTAKES])
def test_a_mistake_is_named_by_its_rule(conform, rule, right, wrong):
    desk = Desk(right, wrong)
    done = conform(desk, "--arm", "--json")
    is_advice = next(r.advice for r in RULES if r.name == rule)
    assert named(done, "failed", "advice")[:1] == [rule]
    assert (done.status, done.json["conforms"]) == ((0, True) if is_advice else (1, False))
    assert not desk.core.desk_is_on()


@pytest.mark.parametrize(
    ("scenario", "url", "lockstep", "coils", "skipped"),
    [
        ("bench", RTU, False, ["--coils", "0"], 0),
        ("tram", TCP, False, ["--coils", "0,1"], 3),  # RTU's own two, and a braked shaft's sign
        ("suburban", RTU, False, [], 5),
        ("inverter", RTU, False, [], 5),
        ("bench", RTU, True, [], 12),
    ],
)
def test_the_emulator_keeps_every_rule(
    conform, monkeypatch, scenario, url, lockstep, coils, skipped
):
    emulator = VirtualConverter(monkeypatch, scenario, url, lockstep)
    done = conform(emulator, "--arm", "--json", *coils, link=url)
    assert (done.status, named(done, "failed", "advice")) == (0, [])
    assert len(named(done, "skipped")) == skipped
    assert "emulator" in done.err


@pytest.mark.parametrize("scan", [0.003, 0.02, 0.1])
def test_a_plc_that_acts_a_scan_later_conforms(conform, scan):
    plc = Plc(scan)
    before = plc.table[:110]
    done = conform(plc, "--arm", "--json")
    assert (done.status, named(done, "advice")) == (0, ["exceptions", "read-only", "bad-values"])
    assert named(done, "skipped") == ["speed-sign", "negative-current"]
    assert plc.table[:110] == before


def test_a_stalling_computer_is_not_blamed_on_the_converter(conform):
    desk = Desk()

    def answer(request):
        desk.port.clock.sleep(0.15 * (len(desk.port.written) % 14 == 0))
        reply = desk.answer(request)
        desk.port.clock.sleep(0.15 * (len(desk.port.written) % 14 == 7))
        return reply

    desk.port.device = answer
    assert named(conform(desk, "--arm", "--json"), "failed", "advice") == []


def test_without_arm_not_even_a_converter_that_obeys_everything_is_enabled(conform):
    desk = Desk("if (!converter_is_ready(c))\n        return;", "")
    done = conform(desk, "--json")
    assert named(done, "skipped") == [rule.name for rule in RULES if rule.armed]
    assert desk.core.desk_enabled_ms() == 0


def test_no_current_is_asked_of_a_converter_whose_watchdog_is_broken(conform):
    desk = Desk("converter_tick(&c);", "")
    assert conform(desk, "--arm").status == 1
    assert desk.core.desk_torque_ms() == 0


def while_driving(desk, event):
    def answer(request):
        reply = desk.answer(request)
        if desk.core.desk_torque_ms() > 50:
            desk.port.device = desk.answer
            event()
        return reply

    desk.port.device = answer


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_the_output_off(conform, number):
    while_driving(desk := Desk(), lambda: os.kill(os.getpid(), number))
    assert conform(desk, "--arm").status == 130
    assert not desk.core.desk_is_on()


def test_an_error_of_our_own_leaves_the_output_off(conform):
    while_driving(desk := Desk(), lambda: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        conform(desk, "--arm")
    assert not desk.core.desk_is_on()


def test_a_pulled_cable_exits_3_and_says_that_the_output_may_be_on(conform):
    while_driving(desk := Desk(), lambda: setattr(desk.port, "plugged_in", False))
    done = conform(desk, "--arm", "--json")
    assert (done.status, done.json["conforms"]) == (3, False)
    assert "not confirmed off" in done.err


def test_a_converter_that_another_host_drives_is_left_alone(conform, monkeypatch):
    emulator = VirtualConverter(monkeypatch)
    emulator.unit.write(6, 110, [1])

    def answer(request):
        emulator.unit.write(6, 200, [len(emulator.port.written)])
        return emulator.answer(request)

    emulator.port.device = answer
    done = conform(emulator, "--arm")
    assert (done.status, emulator.functions_sent) == (3, {3})
    assert "another controller" in done.err


def test_a_gateway_with_nothing_behind_it_is_a_failed_link(conform, monkeypatch):
    done = conform(VirtualConverter(monkeypatch, url=TCP), link=f"{TCP}?unit=7")
    assert done.status == 3 and "gateway" in done.err


def test_the_text_and_the_junit_file_name_the_rule(conform, tmp_path):
    done = conform(Desk(" && ahead <= INT16_MAX", ""), "--junit", tmp_path / "rules.xml")
    assert "FAILED  old-numbers" in done.out and "An older sequence number is ignored" in done.out
    root = xml.parse(tmp_path / "rules.xml").getroot()
    assert [case.get("name") for case in root.iterfind(".//failure/..")] == ["old-numbers"]
    assert (root.get("tests"), root.get("failures")) == (str(len(RULES)), "1")


@pytest.mark.parametrize(
    "options",
    [("--coils", "0"), ("--arm", "--coils", "LB"), ("--arm", "--coils", "1"), ("--junit", "a.txt")],
)
def test_bad_options_are_refused_before_anything_is_written(conform, monkeypatch, options):
    emulator = VirtualConverter(monkeypatch)
    assert conform(emulator, *options).status == 2
    assert emulator.functions_sent <= {3}
