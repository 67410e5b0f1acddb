"""Records a run: its folder, a row of the log each tick, and the summary at the end."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING

import pyarrow as pa

from drawbar.controller.control.controller import Controller
from drawbar.controller.law_version import LAW_VERSION
from drawbar.controller.profiles.legs import legs_of
from drawbar.controller.profiles.profile import Profile
from drawbar.controller.signals import Capabilities, Command, Measurement, Signal
from drawbar.files.yaml_file import dump_description
from drawbar.hil_sim.descriptions.truth import truth_of
from drawbar.report.run import Run
from drawbar.runs import folder as files
from drawbar.runs.columns import Floats, expand
from drawbar.runs.log import Log
from drawbar.runs.notes import HEADER_KEY, Ending, Header, Mark, told_trip
from drawbar.runs.rows import RowLayout
from drawbar.runs.writer import EventLike, LogWriter
from drawbar.scenario.description import Scenario

if TYPE_CHECKING:
    from drawbar.hil_sim.plant.plant import Plant
    from drawbar.wiring.own.controller import OwnController


MoreTruth = tuple[Sequence[Signal], Floats]
"""Columns to log after the plant's, and the array that holds their values each tick."""


class Recorder:
    """An emulator has a plant and no controller; a run over a wire, a controller and no plant.

    Without `save` the log stays in memory. Without `out` the folder is a new one under ./runs.
    `events` is a list that its owner appends to; the default is the controller's.
    """

    def __init__(
        self,
        scenario: Scenario,
        profile: Profile | None,
        *,
        link: str,
        capabilities: Capabilities,
        controller: "Controller | OwnController | None" = None,
        plant: "Plant | None" = None,
        out: Path | None = None,
        save: bool = True,
        real_time: bool = False,
        warnings: Sequence[str] = (),
        events: Sequence[EventLike] | None = None,
        more_truth: MoreTruth | None = None,
        under_test: str | None = None,
        supervised: bool = True,
    ) -> None:
        self._scenario, self._controller, self._plant = scenario, controller, plant
        vehicle, wired = scenario.vehicle, controller or plant
        truth = (
            expand(
                [*truth_of(vehicle).values(), *(more_truth[0] if more_truth else ())],
                vehicle.motor_count,
            )
            if plant
            else []
        )
        layout = RowLayout(vehicle, type(controller.status) if controller else None, truth)
        header = Header(
            link=link,
            started=datetime.now().astimezone().isoformat(timespec="seconds"),
            version=version("drawbar"),
            truth=plant is not None,
            capabilities=capabilities,
            contactors=list(wired.topology.bits) if wired else [],
            stops=[Mark(s.position, s.arrival) for s in profile.stops] if profile else [],
            profile_distance_m=profile.distance if profile else None,
            warnings=list(warnings),
            law_version=LAW_VERSION,
            profile_ends_at_rest=profile.ends_at_rest if profile else None,
            headings=[leg.heading for leg in legs_of(profile)]
            if profile and profile.reverses
            else [],
            under_test=under_test,
            supervised=supervised,
        )
        schema = pa.schema([c.field() for c in layout.columns], {HEADER_KEY: header.to_json()})
        self.folder = (
            files.claim_folder(out, scenario.name, dump_description(scenario)) if save else None
        )
        if events is None:
            events = controller.events if controller else ()
        self._writer = LogWriter(
            self.folder and self.folder / files.LOG,
            schema,
            layout.arrange,
            [plant.fault_changes if plant else (), events],
            real_time=real_time,
        )
        self._pack, self._append = layout.pack, self._writer.append
        self._truth = plant.truth.data if plant else memoryview(b"")
        self._more = more_truth[1].data if more_truth else memoryview(b"")
        self.trip_cause = ""
        """What the link knows of a fault that the controller saw only as a flag."""
        self.time = 0.0
        """Of the latest row."""
        self.layout, self.row = layout, b""
        """The latest row as it was packed, which `layout` unpacks."""

    def record(self, measurement: Measurement, command: Command) -> None:
        """Raises InputError once the log cannot be written, so that the caller stops safely."""
        controller, self.time = self._controller, measurement.time
        status = controller.status if controller else None
        self.row = self._pack(measurement, command, status) + self._truth + self._more
        self._append(self.row)

    def discard(self) -> None:
        """For a run that never began: leave nothing behind, so that its folder stays free."""
        self._writer.close(Ending("interrupted"))
        if self.folder:
            files.release_folder(self.folder)
            self.folder = None

    def finish(self, ending: Ending) -> Run:
        """Close the log and write the summary. The trip and the energy are filled in here."""
        if self._controller and (trip := self._controller.trip):
            if self.trip_cause and trip.code == "converter":
                trip = replace(trip, reason=f"{trip.reason} ({self.trip_cause})")
            ending = replace(ending, trip=told_trip(trip))
        if self._plant:
            ending = replace(ending, energy=self._plant.energy())
        run = Run(Log(self._writer.close(ending)), self._scenario, self.folder)
        if self.folder:
            files.write_summary(self.folder, run.summary)
        return run
