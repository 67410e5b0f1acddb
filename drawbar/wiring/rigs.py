"""From a scenario whose rig has other makers' devices to a link, real or rehearsed."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from drawbar.controller.descriptions import Vehicle
from drawbar.controller.errors import InputError, LinkError
from drawbar.controller.signals import Link
from drawbar.files.hints import Note, ignore
from drawbar.firmware_bridge.line_rate import (
    carries,
    check_rate,
    check_watchdog,
    fitting_rate,
    holds,
)
from drawbar.firmware_bridge.rig.buses import Bus, connect, find_buses
from drawbar.firmware_bridge.rig.fitness import check_acknowledged, short_circuit_warning
from drawbar.firmware_bridge.rig.layout import Layout, lay_out
from drawbar.firmware_bridge.rig.link import RigLink
from drawbar.firmware_bridge.rig.settings import OWN_LINKS
from drawbar.firmware_bridge.rig.watchdogs import (
    check_fixed_times,
    check_watchdog_setting,
    least_rate,
    watchdog_warning,
)
from drawbar.firmware_bridge.urls import parse_url
from drawbar.scenario.description import Scenario

if TYPE_CHECKING:
    from drawbar.hil_sim.plant.plant import Plant


def layout_of(scenario: Scenario, whole: bool = True) -> Layout:
    return lay_out(scenario.rig, scenario.vehicle, scenario.topology(), whole)


def vehicle_on_rig(scenario: Scenario) -> Vehicle:
    """Without its electric brake, if the converters cannot take current back."""
    vehicle = scenario.vehicle
    if layout_of(scenario).capabilities.quadrants > 1:
        return vehicle
    drive = vehicle.drive.model_copy(update={"regenerative": False, "rheostatic": False})
    return vehicle.model_copy(update={"drive": drive})


def device_warnings(scenario: Scenario) -> list[str]:
    """Raises InputError for a watchdog that cannot be set, so that a rehearsal refuses it too."""
    rig, period, found = scenario.rig, 1 / scenario.control.rate, []
    for member in layout_of(scenario).members:
        check_watchdog_setting(member, rig.watchdog_time(period), period)
        found += [short_circuit_warning(member), watchdog_warning(rig, member, period)]
    return [warning for warning in found if warning]


def buses_of(layout: Layout, url: str) -> list[Bus]:
    if url != OWN_LINKS and all(member.link for member in layout.members):
        raise InputError(
            f"link {url}: each device of the rig names a link of its own; write --link {OWN_LINKS}"
        )
    return find_buses(layout.members, None if url == OWN_LINKS else parse_url(url))


def check_rig(scenario: Scenario, url: str) -> float:
    """Refuse a rig that cannot work at this rate; give a tick's wire time. It opens nothing."""
    layout, period = layout_of(scenario), 1 / scenario.control.rate
    buses = buses_of(layout, url)
    # One thread serves every bus in turn, so their times add.
    needed = sum(bus.tick_time for bus in buses)
    slowest, usual = max(buses, key=lambda bus: bus.tick_time), sum(b.usual_time for b in buses)
    check_rate(slowest.url, needed, scenario.control.rate, usual)
    check_watchdog(scenario.rig.watchdog_time(period), period)
    for member in layout.members:
        check_fixed_times(member, period)
    return needed


def pace_warnings(scenario: Scenario, url: str) -> list[str]:
    """By the devices' descriptions. Only a run, which measures them, can be sure."""
    scenario = scenario.on_bench()
    if scenario.rig.is_native:
        return []
    usual = sum(bus.usual_time for bus in buses_of(layout_of(scenario), url))
    if holds(usual, scenario.control.rate):
        return []
    fitting = fitting_rate(usual)
    cure = f"; add --set 'control.rate={fitting} Hz'" if fitting else ""
    return [
        f"With the time that such devices usually take to answer, a tick needs {usual * 1000:.0f} "
        f"ms. Unless yours are faster, the run will be refused{cure}"
    ]


def open_rig(
    scenario: Scenario, url: str, check_armed: Callable[[], None], note: Note = ignore
) -> Link:
    """Nothing is written before the link's `open`. All that stands in the way is told at once."""
    rig, layout, period = scenario.rig, layout_of(scenario), 1 / scenario.control.rate
    buses = buses_of(layout, url)
    link = RigLink(
        layout,
        partial(connect, buses),
        rig.watchdog_time(period),
        period=period,
        least_rate=least_rate(rig, layout.members),
        note=note,
    )

    def check_rates() -> None:
        """A rate that is named must work, so an armed rig is timed first, if it answers."""
        if not (problems or carries(sum(bus.tick_time for bus in buses), 1 / period)):
            with suppress(LinkError):
                link.check_pace()
        check_rig(scenario, url)

    problems: list[str] = []
    for check in (check_armed, check_rates, partial(check_acknowledged, rig, layout)):
        try:
            check()
        except InputError as error:
            problems.append(str(error))
    if problems:
        raise InputError("\n".join(problems))
    return link


def rehearse(scenario: Scenario, plant: "Plant") -> Link:
    """The simulator behind the rig's emulated devices, each on a line that takes no time."""
    from drawbar.hil_sim.emulators.devices.rehearsal import Rehearsal  # and Numba

    layout, period = layout_of(scenario), 1 / scenario.control.rate
    apart = (
        replace(m, unit=m.unit or None, link=f"serial://sim{k}")
        for k, m in enumerate(layout.members, 1)
    )
    buses = find_buses(tuple(apart), None)
    watchdog = scenario.rig.watchdog_time(period)
    return Rehearsal(layout, buses, plant, period, watchdog, scenario.plant.seed)
