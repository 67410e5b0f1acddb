"""The report's sections on braking and on where the energy went."""

from drawbar.controller.descriptions import ThreePhaseLine, Vehicle
from drawbar.controller.display_units import energy_unit
from drawbar.report.curves import IDLE_RESISTORS, Curves
from drawbar.report.page import BLUE, GREEN, INK, ORANGE, RUST, Plot, Section, Table, label, limit
from drawbar.runs.headlines import figure, per_cent
from drawbar.runs.run import RecordedRun

_NEGLIGIBLE = 1e-4  # of all the energy
_NAMES = {
    "drawn_J": "Drawn from the supply",
    "returned_J": "Returned to the supply",
    "motor_loss_J": "Motor windings",
    "resistor_loss_J": "Resistors",
    "circuit_loss_J": "Rest of the circuit",
    "arc_loss_J": "Contactor arcs",
    "gear_loss_J": "Gears and bearings",
    "slip_loss_J": "Wheel slip",
    "friction_brake_loss_J": "Friction brakes",
    "running_loss_J": "Running resistance",
    "load_J": "Coupled load",
    "potential_J": "Change of height",
    "kinetic_J": "Change of speed",
    "electric_stored_J": "Chokes and filter",
}


def _names(vehicle: Vehicle) -> dict[str, str]:
    """With AC motors, the same terms stand for other equipment."""
    supply = vehicle.supply
    if isinstance(supply, ThreePhaseLine):
        converter = {"circuit_loss_J": "Phase converter"} if supply.phase_converter else {}
        return _NAMES | {"resistor_loss_J": "Rotor rheostat"} | converter
    return _NAMES | ({"circuit_loss_J": "Converters and circuit"} if vehicle.is_induction else {})


def braking_section(run: RecordedRun, curves: Curves) -> Section:
    unit, scale = curves.units.effort.unit, curves.units.effort.factor
    parts = (
        ("Regenerative", "regenerative_N", GREEN),
        ("Rheostatic", "rheostatic_N", ORANGE),
        ("Friction", "friction_brake_N", RUST),
    )
    blend = [
        trace
        for name, column, colour in parts
        if curves.peak(column) > 0.01 * curves.peak("brake_N")
        for trace in curves.line(
            name, column, colour, scale, fill="tozeroy", fillcolor=colour + "33"
        )
    ]
    if blend:
        blend += curves.line("Total", "brake_N", INK, scale, dash="dot")
    power_unit, power_scale = curves.prefixed("W", "resistor_power_W")
    power = curves.line("Power", "resistor_power_W", ORANGE, power_scale, fill="tozeroy")
    heat = curves.line("Temperature", "resistor_temperature_C", ORANGE)
    vehicle, hottest = run.scenario.vehicle, curves.peak("resistor_temperature_C")
    used = curves.peak("resistor_power_W") > IDLE_RESISTORS * vehicle.rated_power
    return Section(
        "Brakes and resistors" if used else "Brakes",
        [
            Plot("Brake blend, while moving", unit, blend, height=260),
            Plot("Heat into the resistors", power_unit, power if used else [], height=190),
            Plot(
                "Resistor temperature",
                "°C",
                heat if used else [],
                height=170,
                layout=limit(vehicle.drive.resistors.max_temperature, hottest),
            ),
        ],
    )


def _unaccounted(error: float) -> str:
    share = f"under {per_cent(_NEGLIGIBLE, 1)}" if abs(error) < _NEGLIGIBLE else per_cent(error, 2)
    return f"Not accounted for: {share} of the energy."


def energy_section(run: RecordedRun, curves: Curves) -> Section:
    summary, names = run.summary, _names(run.scenario.vehicle)
    terms = {key: j for key, j in summary["energy"].items() if key.endswith("_J") and j is not None}
    if not terms:
        return Section("Energy", [])
    unit, size = energy_unit(max(map(abs, terms.values())))
    # What a descent or a fall in speed gives up counts with what was drawn.
    given = terms["drawn_J"] - sum(joules for joules in terms.values() if joules < 0)
    net, specific = terms["drawn_J"] - terms["returned_J"], summary["net_Wh_per_tonne_km"]
    per_joule = specific / net if specific and net else None
    rows = [
        (
            names.get(key, key),
            figure(joules / size),
            per_cent(joules / given),
            *([figure(joules * per_joule)] if per_joule else []),
        )
        for key, joules in terms.items()
        if abs(joules) > 1e-4 * given > 0
    ]
    went = sorted(
        (j, key) for key, j in terms.items() if key != "drawn_J" and abs(j) > 1e-3 * given
    )
    bars = {
        "type": "bar",
        "orientation": "h",
        "hoverinfo": "skip",
        "cliponaxis": False,
        "x": [joules / size for joules, _ in went],
        "y": [label(names.get(key, key)) for _, key in went],
        "text": [figure(joules / size) for joules, _ in went],
        "textposition": "auto",
        "marker": {"color": [GREEN if key == "returned_J" else BLUE for _, key in went]},
    }
    so_far = curves.line("Drawn", "energy_drawn_J", BLUE, 1 / size)
    so_far += curves.line("Returned", "energy_returned_J", GREEN, 1 / size)
    error = summary["energy"]["balance_error"]
    heads = ("", unit, "Share of all put in", *(["Wh/t·km"] if per_joule else []))
    return Section(
        "Energy",
        [
            Plot("Energy so far", unit, so_far),
            Plot(
                "Where the energy went",
                "",
                [bars] if len(terms) > 2 and went else [],
                unit,
                None,
                80 + 26 * len(went),
                layout={"margin": {"l": 160, "t": 6}},
            ),
            Table(heads, rows),
            None if error is None else _unaccounted(error),
        ],
    )
