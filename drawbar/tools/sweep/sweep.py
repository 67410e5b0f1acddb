"""Hands a grid's cases to workers and gathers one table."""

from collections.abc import Callable, Iterator
from importlib.metadata import version

from drawbar.controller.display_units import display_units
from drawbar.controller.errors import InputError
from drawbar.files.yaml_file import dump_description
from drawbar.scenario.description import Scenario
from drawbar.tools.sweep.case import Case, Row, error_row, run_case
from drawbar.tools.sweep.grid import Grid, settings_of
from drawbar.tools.sweep.journal import Journal, digest
from drawbar.tools.workers import Crash, Workers
from drawbar.wiring.own.choice import Choice

Load = Callable[[list[str]], Scenario]
"""Gives the scenario with these `KEY=VALUE` changes."""


class Sweep:
    """Raises InputError if a key is wrong, or all its values are; one bad value is one error."""

    def __init__(self, grid: Grid, load: Load, controller: Choice | None = None) -> None:
        self._grid, self._load, self._controller = grid, load, controller
        self._results: dict[int, Row] = {}
        self.resumed = 0
        refusals = []
        for point in grid.points():
            try:
                first = load(settings_of(point))
                self.name, self.units = first.name, display_units(first.vehicle)
                return
            except InputError as error:
                refusals.append(str(error).replace("--set", "--set or --vary"))
        raise InputError(refusals[0])

    @property
    def done(self) -> int:
        return len(self._results)

    def run(self, workers: Workers, journal: Journal) -> list[Row]:
        """The rows are in the grid's order, and the same wherever the cases ran."""
        for (index, key), row in workers.run(run_case, self._cases(journal)):
            if isinstance(row, Crash):
                row = error_row(row.reason)
            elif row["outcome"] != "error":  # an error may be the worker's, so it is tried again
                journal.add(key, row)
            self._results[index] = row
        grid, rows = self._grid, list[Row]()
        for point in grid.points():
            for seed in grid.seed_list:
                chosen = {"case": len(rows) + 1, **point} | ({"seed": seed} if seed else {})
                result = self._results[len(rows)]
                rows.append({**chosen, **result, "command": grid.command(point, seed)})
        return rows

    def _cases(self, journal: Journal) -> Iterator[tuple[tuple[int, str], Case]]:
        seeds, own_version = self._grid.seed_list, version("drawbar")
        own = self._controller
        program = own_version + (f"{own}{own.text()}" if own else "")
        for number, point in enumerate(self._grid.points()):
            indices = range(number * len(seeds), (number + 1) * len(seeds))
            try:
                scenario = self._load(settings_of(point))
            except InputError as error:
                self._results |= dict.fromkeys(indices, error_row(str(error)))
                continue
            content = digest(program + dump_description(scenario))
            for index, seed in zip(indices, seeds, strict=True):
                key = f"{content}-{seed or 'own'}"
                if key in journal.rows:
                    self._results[index] = journal.rows[key]
                    self.resumed += 1
                else:
                    yield (index, key), Case(_seeded(scenario, seed), own_version, own)


def _seeded(scenario: Scenario, seed: int | None) -> Scenario:
    if seed is None:
        return scenario
    return scenario.model_copy(update={"plant": scenario.plant.model_copy(update={"seed": seed})})
