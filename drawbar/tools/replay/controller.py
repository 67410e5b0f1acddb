"""Feeds a run's measurements to today's controller and compares its commands with the log's."""

import math
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from drawbar.controller.control.controller import Controller
from drawbar.controller.errors import InputError
from drawbar.controller.law_version import LAW_VERSION
from drawbar.controller.profiles.profile import Profile
from drawbar.controller.signals import Command, Measurement
from drawbar.firmware_bridge.native.guidance import Guidance
from drawbar.report.page import Page, Section, write_page
from drawbar.report.run import Run
from drawbar.runs.columns import TIME, Batch, columns_of
from drawbar.runs.headlines import alerts
from drawbar.runs.notes import FORMAT, plain, told_trip
from drawbar.runs.rows import RowLayout, records_from
from drawbar.scenario.description import Scenario
from drawbar.tools.replay.differences import Differences, Overlay, difference_table
from drawbar.tools.replay.recording import check_motor_count
from drawbar.wiring.guide import Guide
from drawbar.wiring.own.choice import Choice
from drawbar.wiring.own.controller import OwnController, UsersCode
from drawbar.wiring.parts import make_controller, make_profile

_ALSO_SHOWN = ("effort_ref_N", "notch")


class _Replayer:
    """Once a command differs, the recorded readings no longer answer the controller's commands.

    It is then told so, lest it trip on motors that seem not to obey, and once its coils differ it
    gets contactors and a tap changer that do as it says.
    """

    def __init__(
        self,
        controller: Controller | OwnController,
        scenario: Scenario,
        guidance: "_LoggedGuidance | None",
    ) -> None:
        self._controller, self._count = controller, scenario.vehicle.motor_count
        self._guidance = guidance
        self._layout = RowLayout(scenario.vehicle, type(controller.status), [])
        self._switched: Command | None = None

    def replay(self, recorded: Batch) -> Batch:
        controller, rows = self._controller, []
        if self._guidance:
            self._guidance.take(recorded)
        logged = (records_from(record, recorded, self._count) for record in (Measurement, Command))
        for measurement, was in zip(*logged, strict=True):
            if self._switched:
                measurement.contactors = self._switched.contactors
                if not math.isnan(measurement.tap):
                    measurement.tap = self._switched.tap
            command = controller.step(measurement)
            if command != was:
                controller.heeded = False
            if self._switched or command.contactors != was.contactors:
                self._switched = command
            rows.append(self._layout.pack(measurement, command, controller.status))
        return self._layout.unpack(rows)


class _LoggedGuidance:
    """What a user's controller was told; if the log lacks that, what its positions give."""

    def __init__(self, run: Run, scenario: Scenario, profile: Profile) -> None:
        self.columns = [column.name for column in columns_of(Guidance, 1)]
        self._guide = (
            None if all(name in run for name in self.columns) else Guide(scenario, profile)
        )
        if self._guide:
            self.columns = [TIME, "position_m", "speed_m_s"]

    def take(self, recorded: Batch) -> None:
        self._rows = zip(*(recorded[name].tolist() for name in self.columns), strict=True)

    def __call__(self, _: Measurement) -> Guidance:
        if self._guide is None:
            return Guidance(*next(self._rows))
        self._guide.follow(*next(self._rows))
        return replace(self._guide.guidance(), done=0.0)  # the recording says how long it lasts


def replay_controller(
    run: Run,
    scenario: Scenario,
    *,
    customise: Callable[[Controller], None] | None = None,
    controller: object = None,
    page: Path | None = None,
    progress: Callable[[float], None] | None = None,
) -> dict[str, Any]:
    """`scenario` is the run's own, or one with another tuning. Identical means to the last bit.

    `controller` is a user's own. The supervisor stands behind it if it did in the recording.
    """
    check_motor_count(run, scenario)
    profile, header = make_profile(scenario), run.log.header
    if controller is None:
        ours = make_controller(scenario, profile, header.capabilities)
        if customise:
            ours.customise(customise)
        return _replay(run, scenario, ours, None, page, progress)
    if customise:
        raise InputError("customise changes our controller; leave it out, or leave out yours")
    supervised = header.supervised and "speed_ref_m_s" in run  # an emulator has no supervisor
    guidance = _LoggedGuidance(run, scenario, profile)
    with closing(UsersCode(Choice(controller, supervised), scenario)) as code:
        own = OwnController(code, scenario, profile, header.capabilities, source=guidance)
        return _replay(run, scenario, own, guidance, page, progress)


def _replay(
    run: Run,
    scenario: Scenario,
    controller: Controller | OwnController,
    guidance: _LoggedGuidance | None,
    page: Path | None,
    progress: Callable[[float], None] | None,
) -> dict[str, Any]:
    log, count = run.log, scenario.vehicle.motor_count
    # A signal that an older log lacks cannot be compared.
    measured, commands = (
        [column.name for column in columns_of(record, count) if column.name in run]
        for record in (Measurement, Command)
    )
    compared = commands if guidance else [*_ALSO_SHOWN, *commands]
    units = {name: run.units[name] for name in compared if name in run}
    replayer, differences, first, ticks = (
        _Replayer(controller, scenario, guidance),
        Differences(units),
        None,
        0,
    )
    overlay = Overlay(units, [("Recorded", log.contents.rows), ("Replayed", log.contents.rows)])
    for recorded in log.batches([*measured, *units, *(guidance.columns if guidance else ())]):
        replayed = replayer.replay(recorded)
        first = first or _first_difference(recorded, replayed, commands, ticks)
        differences.add(recorded, replayed)
        if page:
            overlay.add(0, recorded)
            overlay.add(1, replayed)
        ticks += len(recorded[TIME])
        if progress:
            progress(ticks / log.contents.rows)
    differing = {name: error for name, error in differences.by_signal().items() if error["max"]}
    # An emulator's log has no status: its commands came from a controller that is unknown.
    law_changed = log.header.law_version != LAW_VERSION and _ALSO_SHOWN[0] in units
    result: dict[str, Any] = plain(
        {
            "format": FORMAT,
            "against": "controller",
            "identical": first is None,
            "recorded_law_version": log.header.law_version,
            "law_version": LAW_VERSION,
            "law_changed": law_changed,
            "first_difference_s": first and first["time_s"],
            "first_difference": first,
            "ticks": ticks,
            "cut_short": run.cut_short,
            "trip": told_trip(controller.trip),
            "signals": differing if first else {},
        }
    )
    if log.header.under_test and not guidance and "speed_ref_m_s" in run:
        result["recorded_controller"] = log.header.under_test
    result["message"] = verdict(result)
    if page:
        sections = [
            Section("Differences", [difference_table(result["signals"])]),
            overlay.section("Commands", result["signals"] or units),
        ]
        title, moment = f"{scenario.name}, against the controller", result["first_difference_s"]
        shown = Page(
            title, verdict(result), [], sections, alerts(run.summary), moment=moment, kind="replay"
        )
        write_page(shown, page)
    return result


def verdict(result: dict[str, Any]) -> str:
    if result["identical"]:
        return f"The commands are identical in all {result['ticks']} ticks."
    first, trip = result["first_difference"], result["trip"]
    said = (
        f"The commands first differ at tick {first['tick']} ({first['time_s']:.3f} s): "
        f"{first['signal']} was {first['recorded']!r} and is now {first['replayed']!r}."
    )
    if trip:
        said += f" The replay trips at {trip['time_s']:.2f} s: {trip['reason']}."
    if own := result.get("recorded_controller"):
        said += f" The run was driven by {own}; to replay it, name that controller."
    if result["law_changed"]:
        said += (
            " The control law has changed since this run was recorded, from version "
            f"{result['recorded_law_version']} to {result['law_version']}, so a difference is to "
            "be expected."
        )
    return said


def _first_difference(
    recorded: Batch, replayed: Batch, names: list[str], ticks_before: int
) -> dict[str, Any] | None:
    was, now = (np.column_stack([batch[name] for name in names]) for batch in (recorded, replayed))
    differs = (was != now) & ~np.isnan(was)  # an emulator's log is blank in what was not sent
    if not differs.any():
        return None
    row, column = divmod(int(np.argmax(differs)), len(names))
    return {
        "tick": ticks_before + row,
        "time_s": float(recorded[TIME][row]),
        "signal": names[column],
        "recorded": float(was[row, column]),
        "replayed": float(now[row, column]),
    }
