"""drawbar sweep"""

from contextlib import ExitStack
from functools import cache
from pathlib import Path
from typing import Annotated, Any

import typer

from drawbar.cli.common import (
    DONE,
    FAILED,
    ControllerOption,
    JobsOption,
    JsonOption,
    ProfileOption,
    RouteOption,
    ScenarioArgument,
    SetOption,
    SupervisorOption,
    note,
    print_json,
    print_table,
    printable,
)
from drawbar.cli.progress import progress_bar
from drawbar.controller.timing.interrupts import Interrupts
from drawbar.tools.sweep.cluster import ClusterWorkers
from drawbar.tools.sweep.grid import Grid
from drawbar.tools.workers import LocalWorkers, Workers, core_count

_MOST_SHOWN, _MOST_FAILURES = 60, 20


def command(
    scenario: ScenarioArgument,
    vary: Annotated[
        list[str] | None,
        typer.Option("--vary", metavar="KEY=A,B,...", help="Values for a key. May be repeated."),
    ] = None,
    seeds: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Run each case with seeds 1 to N.")
    ] = None,
    profile: ProfileOption = None,
    route: RouteOption = None,
    overrides: SetOption = None,
    controller: ControllerOption = None,
    supervisor: SupervisorOption = True,
    jobs: JobsOption = None,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Run on the workers of this Dask scheduler."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option("--out", metavar="DIR", help="The sweep's folder. Default: one in ./runs."),
    ] = None,
    as_json: JsonOption = False,
) -> int:
    """Simulate a scenario for every combination of some values and seeds.

    It writes one table and a page of plots, and gives the command that reproduces each failure.
    After an interruption, the same command goes on where it stopped. A failed case exits 1.

    Example:
      drawbar sweep tram --vary plant.rail=dry,wet --vary 'vehicle.mass=18 t,24 t' --seeds 3
    """
    shared = [("--profile", profile), ("--route", route), *(("--set", s) for s in overrides or ())]
    shared.append(("--controller", controller))
    options = [str(word) for pair in shared if pair[1] for word in pair]
    options += [] if supervisor else ["--no-supervisor"]
    grid = Grid.read(scenario, options, vary or (), seeds)
    with Interrupts(), ExitStack() as stack:
        workers: Workers | None = None
        if scheduler is None:  # before the imports below, which the workers then do alongside
            count = min(jobs or core_count(), grid.size)
            modules = ("drawbar.tools.sweep.case", "drawbar.hil_sim.plant.plant")
            workers = stack.enter_context(LocalWorkers(count, modules, note))
        from drawbar.scenario.description import Scenario
        from drawbar.scenario.loading import load_scenario
        from drawbar.tools.sweep import journal, output
        from drawbar.tools.sweep.sweep import Sweep
        from drawbar.wiring.own.choice import choose

        if own := choose(controller, supervisor):
            own.check()
        note_once = cache(note)

        def load(changes: list[str]) -> Scenario:
            changed = [*(overrides or ()), *changes]
            return load_scenario(
                scenario, overrides=changed, profile=profile, route=route, note=note_once
            )

        sweep, folder = Sweep(grid, load, own), out or journal.default_folder(grid)
        done = journal.Journal(folder, grid)
        workers = workers or stack.enter_context(ClusterWorkers(str(scheduler), note))
        try:
            with done, progress_bar(sweep.name, lambda: sweep.done / grid.size):
                rows = output.as_table(grid, sweep.run(workers, done))
        except (KeyboardInterrupt, OSError):
            note(f"{sweep.done} of {grid.size} cases are done. The same command resumes.")
            raise
    places = {"folder": folder, "table": folder / journal.TABLE, "page": folder / journal.PAGE}
    output.write_page(sweep.name, grid, rows, sweep.units, places["page"])
    output.write_table(rows, places["table"])  # last, for it marks the sweep as finished
    counts = output.counts(rows)
    if sweep.resumed:
        note(f"{sweep.resumed} of {grid.size} cases were done already, in {folder}.")
    if as_json:
        found = {**counts, "resumed": sweep.resumed, **places, "rows": rows}
        print_json({"format": journal.FORMAT, **found})
    else:
        shown = output.in_words(grid, rows, sweep.units, _MOST_SHOWN)
        print_table(shown.rows, header=shown.heads, title=sweep.name)
        _show_failures([row for row in rows if row["outcome"] != "passed"])
        print(
            "\n{cases} cases: {passed} passed, {failed} failed, {error} in error".format(**counts)
        )
        print(printable("Table: {table}\nPlots: {page}".format(**places)))
    return FAILED if counts["passed"] < len(rows) else DONE


def _show_failures(rows: list[dict[str, Any]]) -> None:
    for row in rows[:_MOST_FAILURES]:
        print(printable("\nCase {case}: {problem}\n  {command}".format(**row)))
    if len(rows) > _MOST_FAILURES:
        print(f"\nThe table has the other {len(rows) - _MOST_FAILURES} failures.")
