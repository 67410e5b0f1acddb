"""Puts the emulators of a rig's devices on their links."""

from dataclasses import replace
from functools import partial

from drawbar.controller.errors import InputError
from drawbar.firmware_bridge.rig.buses import find_buses
from drawbar.firmware_bridge.urls import parse_url
from drawbar.hil_sim.emulators.devices.stand import Stand
from drawbar.hil_sim.emulators.server import Server
from drawbar.hil_sim.emulators.simulation import Simulation
from drawbar.scenario.description import Scenario
from drawbar.wiring.rigs import layout_of


def serve_rig(scenario: Scenario, simulation: Simulation, server: Server, url: str) -> list[str]:
    """Each bus is served at its usual pace. A device's own link gives way to a free port."""
    if simulation.lockstep:
        raise InputError(
            "--lockstep needs the drawbar map; to run other devices in lock-step, "
            "use `drawbar run` with --device and no --link"
        )
    layout, given = layout_of(scenario, whole=False), parse_url(url)
    buses = find_buses(layout.members, given)
    stand, links = Stand(layout, buses, simulation), []
    for bus in buses:
        members = list(bus.units.values())
        if members[0].link:
            networked = given.is_network and bus.kind == "modbus"
            free = replace(given, port=0) if networked else parse_url("pty")
            bus = replace(bus, url=replace(free, baud=bus.url.baud))
        served = server.listen(bus.url, partial(stand.responder, bus))
        if bus.kind != "modbus":
            served = replace(served, scheme="serial")
        whose = f" for {', '.join(member.label for member in members)}" if members[0].link else ""
        links.append(f"{replace(served, unit=given.unit)}{whose}")
    return links
