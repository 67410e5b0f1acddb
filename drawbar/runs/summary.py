"""The summary of a run, worked out from its log in one pass."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from drawbar.controller.profiles.build import build_profile
from drawbar.runs import figures
from drawbar.runs.breaches import Breaches
from drawbar.runs.columns import TIME
from drawbar.runs.log import Log
from drawbar.runs.notes import FORMAT, Ending, plain
from drawbar.scenario.description import Scenario

# Below this share of the motors' rated torque, a transition has no effort to lose.
_LEAST_EFFORT = 0.01
JOULES_PER_WH = 3600.0


def summarise(log: Log, scenario: Scenario) -> dict[str, Any]:
    """A figure that the log cannot give is None."""
    contents, header, vehicle = log.contents, log.header, scenario.vehicle
    ending = contents.ending or Ending("interrupted")
    rated_torque = vehicle.rated_power / vehicle.motor.rated_speed
    spans = figures.transition_spans(contents.events, contents.end)

    hosted = header.under_test and "speed_ref_m_s" not in log.columns
    profile = build_profile(scenario.profile, vehicle, scenario.route) if hosted else None
    tracking = figures.Tracking(log.columns, profile)
    # Differences of an estimated speed would show its noise, not the ride.
    jerk = figures.Jerk(log.columns if header.truth else (), 1 / scenario.control.rate)
    stands = figures.Stops(log.columns, contents.events, log.reverses)
    transitions = figures.Transitions(log.columns, spans, _LEAST_EFFORT * rated_torque)
    adhesion = figures.Adhesion(log.columns)
    line = figures.LineEnergy(log.columns, vehicle)
    breaches = Breaches(log, scenario)
    unmetered = [] if ending.energy else [line]
    _feed(log, [tracking, jerk, stands, transitions, adhesion, breaches, *unmetered])

    stops = stands.against(header.stops)
    energy: dict[str, Any] = ending.energy or {
        "drawn_J": line.drawn,
        "returned_J": line.returned,
        "balance_error": None,
    }
    mass = scenario.true_vehicle.mass * scenario.plant.mass_factor if header.truth else vehicle.mass
    tonne_km = mass * abs(stands.distance) / 1e6
    carries = vehicle.wheels.contact != "rigid" and abs(stands.distance) >= 1
    net_wh = (energy["drawn_J"] - energy["returned_J"]) / JOULES_PER_WH
    summary: dict[str, Any] = plain(
        {
            "format": FORMAT,
            "scenario": scenario.name,
            "link": header.link,
            "started": header.started,
            "values": "truth" if header.truth else "measured",
            "status": ending.status,
            "cut_short": contents.ending is None,
            "trip": ending.trip or _logged_trip(log),
            "error": ending.error,
            "warnings": header.warnings,
            **breaches.figures(),
            "could_not_stop": ending.could_not_stop if header.truth else None,
            "ticks": contents.rows,
            "simulated_s": contents.end - contents.start,
            "wall_s": ending.wall_s,
            "distance_m": stands.distance,
            "profile_distance_m": header.profile_distance_m,
            "speed_max_m_s": tracking.top_speed,
            "speed_error_rms_m_s": tracking.rms_error,
            "speed_error_max_m_s": tracking.largest_error,
            "jerk_max_m_s3": jerk.largest,
            "stop_error_max_m": max((abs(stop["error_m"]) for stop in stops), default=None),
            "arrival_late_max_s": max((s["late_s"] for s in stops if s["reached"]), default=None),
            "stops": stops,
            "energy": energy,
            "net_Wh_per_tonne_km": net_wh / tonne_km if carries else None,
            "transitions": transitions.listed(),
            "adhesion": {
                "utilisation": adhesion.utilisation,
                "slip_max_m_s": adhesion.largest_slip,
                "events": sum(event.kind in ("slip", "slide") for event in contents.events),
            },
            "timing": ending.timing,
        }
    )
    return summary


def _feed(log: Log, wanting: Iterable[figures.Figure]) -> None:
    wanting = [figure for figure in wanting if figure.needs]
    before = log.contents.start
    for batch in log.batches([TIME, *(name for figure in wanting for name in figure.needs)]):
        weighted = {**batch, figures.STEP: np.diff(batch[TIME], prepend=before)}
        before = batch[TIME][-1]
        for figure in wanting:
            figure.add(weighted)


def _logged_trip(log: Log) -> dict[str, Any] | None:
    """A run that was killed after a trip has only the event to show for it."""
    for event in log.contents.events:
        if event.kind == "trip":
            return {"time_s": event.time, "code": event.detail, "reason": None}
    return None
