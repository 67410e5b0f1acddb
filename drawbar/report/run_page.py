"""The report of one run. A section appears when the run has something to show in it."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from drawbar.files.yaml_file import described
from drawbar.report import alternating, dyno, energy, grip, running, switching
from drawbar.report.breaches import breach_bands, breach_section
from drawbar.report.checks import check_section
from drawbar.report.curves import Curves, gather
from drawbar.report.page import MOST_ROWS, RED, Page, Plot, Section, Table, write_page
from drawbar.runs.columns import TIME
from drawbar.runs.headlines import alerts, breach_warnings, figure, headlines
from drawbar.runs.judging.evidence import Evidence
from drawbar.runs.run import RecordedRun

_PLOTTED = (
    running.speed_section,
    running.effort_section,
    running.motor_section,
    running.supply_section,
    alternating.alternating_section,
    switching.contactor_section,
    switching.transition_section,
    grip.adhesion_section,
    energy.braking_section,
    energy.energy_section,
    dyno.bench_section,
)


def write_report(run: RecordedRun, path: Path) -> None:
    summary, scenario = run.summary, run.scenario
    spans = [switching.close_up_span(t) for t in switching.closed_up(summary["transitions"])]
    curves = gather(run, spans)
    sections = [section(run, curves) for section in _PLOTTED] if curves.whole else []
    checks = check_section(scenario.checks, summary["checks"], Evidence(scenario, [run.log]))
    sections = [checks, breach_section(summary), *sections]
    page = Page(
        title=scenario.name,
        subtitle=_subtitle(run, curves),
        figures=headlines(summary, curves.units),
        sections=[*sections, _link_section(run, curves), _event_section(run), _settings(run)],
        alerts=alerts(summary),
        warnings=[*breach_warnings(summary), *summary["warnings"]],
        bands=breach_bands(summary),
        journey=(curves.whole[TIME], curves.whole["position_m"] * curves.units.distance.factor)
        if curves.has("position_m")
        else None,
        moment=summary["trip"] and summary["trip"]["time_s"],
        kind="report",
    )
    write_page(page, path)


def _subtitle(run: RecordedRun, curves: Curves) -> str:
    header = run.log.header
    values = "the simulator's true values" if header.truth else "readings and estimates"
    said = [
        run.scenario.description.rstrip(". "),
        f"Started {header.started.replace('T', ' ')} on link {header.link}",
        f"The plots show {values}",
    ]
    if curves.stretch > 1:
        said[-1] += f": the lowest and highest of each {curves.stretch} ticks"
    if curves.units.on_bench:
        rim = f"1 m/s at the rim is {curves.units.speed(1.0, 1)}"
        said.append(f"Speed and torque are at the motor's shaft; {rim}")
    return " ".join(f"{sentence}." for sentence in said if sentence)


def _link_section(run: RecordedRun, curves: Curves) -> Section:
    failed = curves.line("Failed", "stale", RED, fill="tozeroy") if curves.peak("stale") else []
    timing = [
        (key[:-2].replace("_", " "), figure(1000 * value, "ms"))
        if key.endswith("_s") and value is not None
        else (key.replace("_", " "), str(value).lower())
        for key, value in run.summary["timing"].items()
        if run.log.header.link != "sim"
    ]
    return Section(
        "Link",
        [
            Plot("Failed exchanges", "", failed, height=110, layout={"yaxis": {"tickvals": []}}),
            Table(("Timing", ""), timing),
        ],
    )


def _event_section(run: RecordedRun) -> Section:
    events = run.events
    listed = [e for k, e in enumerate(events) if k < MOST_ROWS or e.kind == "trip"]
    rows = [(f"{event.time:.2f}", event.kind.replace("_", " "), event.detail) for event in listed]
    return Section("Events", [Table(("Time (s)", "Event", "Detail"), rows, len(events))])


def _settings(run: RecordedRun) -> Section:
    scenario, vehicle = run.scenario, run.scenario.vehicle
    rows = [
        ("vehicle", vehicle.description or vehicle.name),
        ("vehicle.mass", figure(vehicle.mass, "kg")),
        ("vehicle.motor", f"{vehicle.motor_count} × {vehicle.motor.kind.replace('_', ' ')}"),
        *_flat(described(scenario.control), "control."),
    ]
    if run.log.header.truth:
        rows += _flat(described(scenario.plant), "plant.")
        rows += _flat({"faults": [described(fault) for fault in scenario.faults]})
    remark = "All the settings are in scenario.yaml, in the run's folder."
    return Section("Scenario", [remark, Table(("Key", "Value"), rows[:MOST_ROWS], len(rows))])


def _flat(data: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in data.items():
        if isinstance(value, Mapping):
            yield from _flat(value, f"{prefix}{key}.")
        elif isinstance(value, list) and value and isinstance(value[0], Mapping):
            for item in value:
                yield prefix + key, ", ".join(f"{name}: {text}" for name, text in _flat(item))
        elif value not in ([], None):
            yield prefix + key, f"{value:.4g}" if isinstance(value, float) else str(value)
