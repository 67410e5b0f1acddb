"""The rules, in the order in which they are checked. The manual's table is made from this one."""

from drawbar.tools.conformance import output, states, wire
from drawbar.tools.conformance.rule import Rule

_WRITES = ("settings",)
_STATES = ("reset", "echo", "stop")
_SAFE = (*_STATES, "watchdog", "readings", "not-obeyed")

RULES = (
    Rule(
        "identity",
        "The identity has the signature, version 1, counts within their ranges, and limits and "
        "full scales above zero",
        wire.identity,
    ),
    Rule(
        "full-scales",
        "The motor current's full scale is above the max current, and the line voltage's at least "
        "5 % above the supply",
        wire.full_scales,
    ),
    Rule("blocks", "Each block can be read whole, and the action reads 0", wire.blocks),
    Rule(
        "readings",
        "The line voltage, the armature currents and, with speed sensors, the shaft speeds have "
        "a value",
        wire.readings,
        ("blocks",),
    ),
    Rule(
        "settings",
        "Settings that are written with function 6 or 16 read back",
        wire.settings,
        ("blocks",),
    ),
    Rule(
        "function-23",
        "Function 23 writes before it reads, or is refused with exception 1",
        wire.function_23,
        _WRITES,
        advice=True,
    ),
    Rule(
        "exceptions",
        "An unknown function gets exception 1, and a request that leaves its block gets "
        "exception 2 and changes nothing",
        wire.exceptions,
        _WRITES,
        advice=True,
    ),
    Rule(
        "read-only",
        "A write to the identity or the feedback gets exception 2",
        wire.read_only,
        _WRITES,
        advice=True,
    ),
    Rule(
        "bad-values",
        "A watchdog of 0, a period out of range and an unknown action get exception 3",
        wire.bad_values,
        _WRITES,
        advice=True,
    ),
    Rule(
        "damaged-frames",
        "An RTU frame with a wrong CRC is neither obeyed nor answered, and the next one is served",
        wire.damaged_frames,
        _WRITES,
    ),
    Rule(
        "other-units",
        "An RTU frame for another unit is not answered",
        wire.other_units,
        ("blocks",),
    ),
    Rule(
        "reset", "A reset makes it ready, with no fault and its output off", states.reset, _WRITES
    ),
    Rule(
        "echo", "A new sequence number is echoed, at once or a scan later", states.echo, ("reset",)
    ),
    Rule(
        "stop",
        "A stop clears bits 0 and 1 of the status. Commands are then echoed, and leave it off",
        states.stop,
        ("echo",),
    ),
    Rule("old-numbers", "An older sequence number is ignored", states.old_numbers, _STATES),
    Rule("wrap", "A number up to 32767 ahead is taken, and 0 follows 65535", states.wrap, _STATES),
    Rule("first-number", "After a reset, any number is taken", states.first_number, _STATES),
    Rule(
        "watchdog",
        "With no new command it is off within the watchdog's time plus 3 %, 10 ms and a scan",
        states.watchdog,
        _STATES,
        timed=True,
    ),
    Rule(
        "watchdog-fault",
        "The watchdog sets bit 0 of the faults",
        states.watchdog_fault,
        ("watchdog",),
        timed=True,
    ),
    Rule(
        "feeding",
        "New commands within the watchdog's time keep it ready",
        states.feeding,
        _STATES,
        timed=True,
    ),
    Rule(
        "only-commands-feed",
        "Reads and repeated numbers do not feed the watchdog",
        states.only_commands_feed,
        ("watchdog",),
        timed=True,
    ),
    Rule(
        "reset-starts-watchdog",
        "The watchdog runs from the reset, before any command",
        states.reset_starts_watchdog,
        ("watchdog",),
        timed=True,
    ),
    Rule(
        "latch",
        "After the watchdog, no command brings it back. A reset does, and clears the fault",
        states.latch,
        ("watchdog",),
        timed=True,
    ),
    Rule(
        "faults-stay",
        "Neither a command nor a stop clears a fault",
        states.faults_stay,
        ("watchdog-fault", "latch"),
        advice=True,
        timed=True,
    ),
    Rule(
        "output-bit",
        "Bit 1 of the status follows the enable, while no coil is energised",
        output.output_bit,
        _STATES,
        armed=True,
    ),
    Rule(
        "not-obeyed",
        "A command that comes while it is off, before a reset, or with an older number does not "
        "switch the output on",
        output.not_obeyed,
        ("output-bit", "old-numbers"),
        armed=True,
    ),
    Rule(
        "waiting-setpoints",
        "Setpoints that are written apart wait for a new sequence number",
        output.waiting_setpoints,
        ("output-bit",),
        armed=True,
    ),
    Rule(
        "reset-clears-setpoints",
        "A reset makes the setpoints safe, so that a number alone brings no old one back",
        output.reset_clears_setpoints,
        ("waiting-setpoints",),
        advice=True,
        armed=True,
    ),
    Rule(
        "speed-sign",
        "A positive current turns the shaft towards positive speeds",
        output.speed_sign,
        _SAFE,
        armed=True,
        timed=True,
    ),
    Rule(
        "current",
        "Each motor's current reads within 25 % of a positive setpoint",
        output.current,
        _SAFE,
        armed=True,
        timed=True,
    ),
    Rule(
        "enable",
        "With enable 0 the current dies away, whatever the setpoint",
        output.enable,
        ("current",),
        armed=True,
        timed=True,
    ),
    Rule(
        "current-dies",
        "The current dies away after a stop, and after the watchdog",
        output.current_dies,
        ("current",),
        armed=True,
        timed=True,
    ),
    Rule(
        "negative-current",
        "With four quadrants, a negative setpoint gives a current that reads negative",
        output.negative_current,
        ("current",),
        armed=True,
        timed=True,
    ),
)
