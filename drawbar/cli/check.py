"""`drawbar check`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from drawbar.cli.common import (
    DONE,
    FAILED,
    DeviceOption,
    JsonOption,
    ProfileOption,
    RouteOption,
    ScenarioArgument,
    SetOption,
    note,
    print_json,
    print_table,
    printable,
    warn,
)

if TYPE_CHECKING:
    from drawbar.scenario.description import Scenario


def _examine(scenario: "Scenario", link: str) -> dict[str, Any]:
    """Builds what a run would build, so that it refuses what a run would refuse."""

    from drawbar.wiring.bench.scale import find_scale
    from drawbar.wiring.links import check_link
    from drawbar.wiring.parts import make_controller, make_plant, make_profile
    from drawbar.wiring.rigs import pace_warnings
    from drawbar.wiring.run import SIM, input_warnings, known_capabilities, shortfall_warnings

    profile = make_profile(scenario)
    topology = make_controller(scenario, profile, known_capabilities(scenario)).topology
    if scenario.dyno:
        find_scale(scenario)
    if scenario.faults:  # only the plant knows which sensors and contactors they may name
        make_plant(scenario, profile, note)
    return {
        "name": scenario.name,
        "duration_s": profile.duration,
        "distance_m": profile.distance,
        "max_speed_m_s": float(profile.unfolded.speeds.max()),
        "stops": len(profile.stops),
        "contactors": len(topology.contactors),
        "wire_time_s": None if link == SIM else check_link(scenario, link),
        "shortfalls": shortfall_warnings(scenario, profile),
        "warnings": input_warnings(scenario)
        + ([] if link == SIM else pace_warnings(scenario, link)),
    }


def _show(scenario: "Scenario", found: dict[str, Any]) -> None:

    from drawbar.controller.display_units import display_units
    from drawbar.runs.headlines import speed_in_words

    vehicle, rate = scenario.vehicle, scenario.control.rate
    motors = f"{vehicle.motor_count} × {vehicle.motor.kind.replace('_', ' ')}"
    units = display_units(vehicle)
    run = f"{units.distance(found['distance_m'])} in {found['duration_s']:.1f} s"
    rows = [
        (
            "Vehicle",
            f"{vehicle.name}, {vehicle.mass:.7g} kg, {motors}, {vehicle.supply.voltage:g} V",
        ),
        ("Profile", f"{run}, up to {speed_in_words(found['max_speed_m_s'], units)}"),
        ("Stops", str(found["stops"])),
        ("Contactors", f"{found['contactors']}, no fault found in their tables"),
    ]
    if wire_time := found["wire_time_s"]:
        rows.append(("Link", f"{1000 * wire_time:.1f} ms of each {1000 / rate:.1f} ms tick"))
    print_table(rows, title=scenario.name)
    print(f"The vehicle {'cannot' if found['shortfalls'] else 'can'} follow this profile.")
    for shortfall in found["shortfalls"]:
        print(f"  {printable(shortfall)}")


def command(
    scenario: ScenarioArgument,
    profile: ProfileOption = None,
    route: RouteOption = None,
    overrides: SetOption = None,
    link: Annotated[
        str,
        typer.Option(
            "--link", metavar="URL", help="Check the time on this wire. It is not opened."
        ),
    ] = "sim",
    device: DeviceOption = None,
    as_json: JsonOption = False,
) -> int:
    """Examine a scenario without running it: its files, its circuit and its profile.

    A profile that the vehicle cannot follow exits 1, with where and why. Bad input exits 2.

    Examples:
      drawbar check tram --set 'vehicle.mass=40 t'
      drawbar check bench --link 'rtu:///dev/ttyUSB0?baud=115200'
    """

    from drawbar.scenario.loading import scenario_for

    loaded = scenario_for(scenario, overrides or (), profile, route, device, note)
    found = _examine(loaded, link)
    warn(found["warnings"])
    found["warnings"] += loaded.route.warnings or ()  # told when its table was read
    if as_json:
        print_json(found)
    else:
        _show(loaded, found)
    return FAILED if found["shortfalls"] else DONE
