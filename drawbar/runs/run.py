"""A run's log with its scenario: its columns, its summary and its exports."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

from drawbar.runs.columns import Floats
from drawbar.runs.export import export
from drawbar.runs.judging.conduct import judge_conduct
from drawbar.runs.judging.evidence import Evidence
from drawbar.runs.judging.judge import complaints, judge
from drawbar.runs.log import Log
from drawbar.runs.notes import Event
from drawbar.runs.summary import summarise
from drawbar.scenario.description import Scenario


class RecordedRun:
    """All of `drawbar.Run` but its report, which is drawn from this."""

    def __init__(self, log: Log, scenario: Scenario, folder: Path | None) -> None:
        self.log = log
        self.scenario = scenario
        self.folder = folder

    def __getitem__(self, column: str) -> Floats:
        return self.arrays(column)[column]

    def __contains__(self, column: object) -> bool:
        return column in self.log.columns

    def __iter__(self) -> Iterator[str]:
        return iter(self.log.columns)

    def __repr__(self) -> str:
        place = f"in {self.folder}" if self.folder else "in memory"
        return f"<Run of {self.scenario.name}, {self.log.contents.rows} ticks, {place}>"

    def arrays(self, *columns: str) -> dict[str, Floats]:
        """The columns named, or all, in one reading of the log."""
        for column in columns:
            if column not in self:
                raise KeyError(self.log.no_column(str(column)))
        return self.log.read(columns or self.log.columns)

    @property
    def units(self) -> dict[str, str]:
        return {name: column.unit for name, column in self.log.columns.items()}

    @property
    def events(self) -> list[Event]:
        return self.log.contents.events

    @property
    def cut_short(self) -> bool:
        """Whether the log lacks its end, because the run was killed or is still going on."""
        return self.log.contents.ending is None

    @cached_property
    def summary(self) -> dict[str, Any]:
        figures, checks = summarise(self.log, self.scenario), self.scenario.checks
        verdicts = judge(checks, Evidence(self.scenario, [self.log]), [figures])
        if under_test := self.log.header.under_test:
            conduct = judge_conduct(self.log, self.scenario, figures)
            figures |= {"controller": under_test, "conduct": conduct}
        held = all(v["outcome"] == "passed" for v in (*verdicts, *figures.get("conduct", ())))
        return {**figures, "checks": verdicts, "passed": held and not complaints(checks, figures)}

    def export(self, path: str | PathLike[str], columns: Sequence[str] = (), every: int = 1) -> int:
        """Write .csv, .parquet or .mf4 and give the row count. Column names may hold *."""
        return export(
            self.log, Path(path), [columns] if isinstance(columns, str) else columns, every
        )
