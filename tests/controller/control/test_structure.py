"""The control law keeps the shape that the manual describes."""

import ast
import copy
from dataclasses import astuple, fields, is_dataclass
from itertools import product
from pathlib import Path

import pytest
from radon.complexity import cc_visit

import drawbar
from drawbar.controller import control
from drawbar.controller.control.context.mode import Cue, Mode, next_mode
from tests.support import control_tables
from tests.support.closed_loop import simulate, trace

SOURCES = {path: path.read_text("utf-8") for path in Path(control.__file__).parent.rglob("*.py")}
HOP = trace((0, 0), (6, 3), (8, 3), (14, 0))


def test_no_function_branches_more_than_twelve_ways():
    blocks = (block for text in SOURCES.values() for block in cc_visit(text))
    assert [b.name for b in blocks if b.letter != "C" and b.complexity > 12] == []


def test_numbers_have_names():
    unnamed = [
        node.value
        for text in SOURCES.values()
        for statement in ast.parse(text).body
        if not isinstance(statement, ast.Assign | ast.AnnAssign)
        for node in ast.walk(statement)
        if isinstance(node, ast.Constant) and isinstance(node.value, int | float)
        if node.value not in (0, 1, 2)
    ]
    assert len(unnamed) <= sum(text.count("\n") for text in SOURCES.values()) / 100


def test_only_the_drives_know_the_kind_of_drive_or_motor():
    telling = {"notched", "kind", "shunt_field", "series_field", "has"}
    asking = [
        path.name
        for path, text in SOURCES.items()
        if path.parent.name != "drives"
        if any(getattr(node, "attr", "") in telling for node in ast.walk(ast.parse(text)))
    ]
    assert asking == []


def test_the_law_does_not_use_the_sum_that_differs_between_builds_and_versions():
    calls = {
        path.name: [getattr(node, "id", "") for node in ast.walk(ast.parse(text))]
        for path, text in SOURCES.items()
    }
    assert [name for name, names in calls.items() if "sum" in names] == []


def test_nothing_leads_back_from_an_emergency_and_every_mode_can_end():
    for mode, cue in product((Mode.EMERGENCY, Mode.SECURED, Mode.FINISHED), Cue):
        assert next_mode(mode, cue) in (mode, Mode.FINISHED)
    assert {next_mode(mode, Cue.END) for mode in Mode} == {Mode.FINISHED}
    for mode, cue in product((Mode.HOLD, Mode.START, Mode.RUN), (Cue.ALARM, Cue.ALARM_AT_REST)):
        assert next_mode(mode, cue) in (Mode.EMERGENCY, Mode.SECURED)


def _records(controller):
    """Each record, with the stage that may write it."""
    stages = controller._stages
    return {
        "_estimator": stages._estimator.estimate,
        "_supervisor": stages._supervisor.verdict,
        "_speed_control": stages._speed_control.demand,
        "_shaper": stages._shaper.efforts,
        "_slip_control": stages._slip_control.grip,
        "_standard_drive": stages._standard_drive.electric,
        "_brakes": stages._brakes.friction,
    }


@pytest.mark.parametrize("name", ["tram", "suburban", "trolleybus"])
def test_a_stage_writes_only_its_own_record_and_no_list_is_shared(name):
    written, commands = set(), []

    def watched(controller, owner, step):
        def watching(*arguments):
            records = _records(controller)
            before = {stage: repr(record) for stage, record in records.items()}
            result = step(*arguments)
            written.update((owner, s) for s, r in records.items() if repr(r) != before[s])
            return result

        return watching

    def customise(controller):
        for owner in _records(controller):
            stage, method = (
                getattr(controller._stages, owner),
                "watch" if owner == "_supervisor" else "step",
            )
            setattr(stage, method, watched(controller, owner, getattr(stage, method)))
        step = controller.step

        def checked(measured):
            command = step(measured)
            commands.append((command, copy.deepcopy(astuple(command))))
            records = [*_records(controller).values(), measured, command, controller.status]
            values = [getattr(r, f.name) for r in records if is_dataclass(r) for f in fields(r)]
            lists = [id(value) for value in values if isinstance(value, list)]
            assert len(set(lists)) == len(lists)
            return command

        controller.step = checked

    simulate(name, 4, customise, profile=HOP, plant__rail="leaves", control__rate="50 Hz")
    assert len(written) == 7 and all(stage == owner for stage, owner in written)
    assert all(astuple(command) == as_sent for command, as_sent in commands)
    lists = [id(v) for c, _ in commands for f in fields(c) if type(v := getattr(c, f.name)) is list]
    assert len(set(lists)) == 5 * len(commands)


@pytest.mark.parametrize("path", control_tables.PAGES, ids=lambda path: path.name)
def test_the_manuals_tables_are_those_of_the_code(path):
    assert path.read_text(encoding="utf-8") == control_tables.page(path), "run make docs"


def test_a_finished_controller_gives_only_the_safe_command():
    kept = []
    simulate("bench", 0.5, kept.append)
    measured = drawbar.Measurement(9.0, 24.0, 0.0, [0.0], [0.0], [0.0], [0.0], [20.0], handle=1.0)
    assert kept[0].step(measured) == drawbar.Command.safe(1)
