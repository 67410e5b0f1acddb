"""`drawbar fmu`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from drawbar.cli.common import (
    JsonOption,
    ProfileOption,
    RouteOption,
    ScenarioArgument,
    SetOption,
    note,
    print_json,
    printable,
    warn,
)


def command(
    scenario: ScenarioArgument,
    out: Annotated[Path, typer.Option("--out", metavar="FILE", help="Ends in .fmu.")],
    profile: ProfileOption = None,
    route: RouteOption = None,
    overrides: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Export the simulated vehicle as an FMI 2.0 co-simulation unit, for your own controller.

    Commands go in, and readings and the truth come out, under the names of a run's log. The route
    and the faults are in it. The export needs a C compiler. The unit needs neither Python nor
    Drawbar, and runs on machines of this one's platform.

    Example:
      drawbar fmu tram --set plant.rail=wet --out tram.fmu
    """
    from drawbar.scenario.loading import scenario_for
    from drawbar.tools.fmu.export import export_fmu

    unit = export_fmu(scenario_for(scenario, overrides or (), profile, route, note=note), out, note)
    warn(unit.warnings)
    if as_json:
        print_json({"file": out, **asdict(unit)})
        return
    counts = f"{len(unit.inputs)} inputs and {len(unit.outputs)} outputs"
    print(printable(f"Wrote {out}: FMI 2.0 co-simulation for {unit.platform}, with {counts}."))
    print(f"Steps of {1000 * unit.step_s:g} ms give the same results as a run.")
