"""Puts the emulators of a rig's devices on their links."""

from dataclasses import replace
from functools import partial

from drawbar.controller.errors import InputError
from drawbar.firmware_bridge.can_frames import FRAME_BITS
from drawbar.firmware_bridge.rig.buses import Bus, find_buses
from drawbar.firmware_bridge.urls import CAN_BIT_RATE, LinkUrl, parse_url
from drawbar.hil_sim.emulators.devices.adapters import Paced, Slcan
from drawbar.hil_sim.emulators.devices.stand import Stand
from drawbar.hil_sim.emulators.line import Responder
from drawbar.hil_sim.emulators.server import Server
from drawbar.hil_sim.emulators.simulation import Simulation
from drawbar.scenario.description import Scenario
from drawbar.wiring.rigs import layout_of

_SLCAN = "slcan:pty"
_SLCAN_BITS = 270  # of a frame with eight bytes, as a line of text on a serial port


def serve_rig(scenario: Scenario, simulation: Simulation, server: Server, url: str) -> list[str]:
    """Each bus is served at its usual pace. A device's own link gives way to a free port."""
    if simulation.lockstep:
        raise InputError(
            "--lockstep needs the drawbar map; to run other devices in lock-step, "
            "use `drawbar run` with --device and no --link"
        )
    layout, given = layout_of(scenario, whole=False), parse_url(url)
    if given.scheme == "can" and given.place != _SLCAN:
        raise InputError(
            f"link {given}: the emulator plays a CAN adapter too; write can://{_SLCAN}"
        )
    buses = find_buses(layout.members, given)
    stand, links = Stand(layout, buses, simulation), []
    for bus in buses:
        members = list(bus.units.values())
        if members[0].link and bus.url.scheme != "can":
            networked = given.is_network and bus.kind == "modbus"
            free = replace(given, port=0) if networked else parse_url("pty")
            bus = replace(bus, url=replace(free, baud=bus.url.baud))
        responder = partial(_responder, stand, bus, simulation)
        if bus.url.scheme == "can":
            place = server.listen(_adapter_line(bus), responder).place
            served = replace(bus.url, place=f"slcan:{place}", unit=next(iter(bus.units)))
        else:
            served = replace(server.listen(bus.url, responder), unit=given.unit)
            if bus.kind != "modbus":
                served = replace(served, scheme="serial")
        whose = f" for {', '.join(member.label for member in members)}" if members[0].link else ""
        links.append(f"{served}{whose}")
    return links


def _responder(stand: Stand, bus: Bus, simulation: Simulation) -> Responder:
    """Devices that share a line answer at the pace of the slowest."""
    responder, devices = stand.responder(bus), [member.device for member in bus.units.values()]
    if bus.url.scheme == "can":
        responder = Slcan(responder, bus.url.baud or CAN_BIT_RATE)
    reset_time = 0.0 if bus.url.is_network else max(device.reset_time for device in devices)
    answer_time = max(device.answer_time for device in devices)
    return Paced(responder, answer_time, reset_time, simulation.clock)


def _adapter_line(bus: Bus) -> LinkUrl:
    """USB is no bottleneck, so a frame's text takes as long as the frame does on the bus."""
    return LinkUrl("pty", baud=(bus.url.baud or CAN_BIT_RATE) * _SLCAN_BITS // FRAME_BITS, gap=0.0)
