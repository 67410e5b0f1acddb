"""The test stand: the plant, wired to the emulated devices of a rig."""

import math
from typing import cast

from drawbar.controller.signals import Command
from drawbar.firmware_bridge.devices.modbus_map import ModbusMap
from drawbar.firmware_bridge.rig.buses import Bus
from drawbar.firmware_bridge.rig.layout import Feed, Layout, Member
from drawbar.hil_sim.emulators.devices.goodrive import EmulatedGoodrive
from drawbar.hil_sim.emulators.devices.mapped import EmulatedMap
from drawbar.hil_sim.emulators.devices.roboclaw import EmulatedRoboClaw
from drawbar.hil_sim.emulators.devices.roboteq import EmulatedRoboteq
from drawbar.hil_sim.emulators.devices.terminals import Output, Terminals
from drawbar.hil_sim.emulators.devices.vesc import EmulatedVesc
from drawbar.hil_sim.emulators.devices.vesc_lines import VescCan, VescUart
from drawbar.hil_sim.emulators.line import Responder
from drawbar.hil_sim.emulators.modbus import modbus_responder
from drawbar.hil_sim.emulators.simulation import Simulation

EmulatedDevice = EmulatedMap | EmulatedGoodrive | EmulatedRoboClaw | EmulatedRoboteq | EmulatedVesc
_GONE = 1.0  # s without a write, after which a host that has switched off is taken to have left


class Stand:
    """Takes over the simulation's output."""

    def __init__(self, layout: Layout, buses: list[Bus], simulation: Simulation) -> None:
        self._simulation, self._count = simulation, layout.vehicle.motor_count
        self.devices = {
            member.label: _emulate(member, unit, simulation)
            for bus in buses
            for unit, member in bus.units.items()
        }
        topology = simulation.plant.topology
        # With no relay board the motors are wired straight to their converters.
        straight = topology.mask(topology.power[-1].closed)
        self._wired = 0 if layout.capabilities.contactors else straight
        self._has_driven, self._inverters = False, layout.vehicle.is_induction
        simulation.output, simulation.voltage_mode = self._output, True
        simulation.next_change = lambda: min(
            self.next_renewal(), *(d.expiry for d in self.devices.values())
        )
        simulation.sink = any(m.feeds and m.capabilities.quadrants > 1 for m in layout.members)

    def next_renewal(self) -> float:
        """When a device next takes its readings, of those that do so only now and then."""
        now = self._simulation.time
        maps = [device for device in self.devices.values() if isinstance(device, EmulatedMap)]
        for device in maps:
            if device.renewal_due <= now + 1e-9:
                device.watch()
        return min((device.renewal_due for device in maps), default=math.inf)

    def responder(self, bus: Bus) -> Responder:
        devices = {unit: self.devices[member.label] for unit, member in bus.units.items()}
        if bus.kind == "modbus":
            return modbus_responder(bus.url, cast(dict[int, EmulatedMap], devices))
        if bus.kind == "vesc":
            line = VescCan if bus.url.scheme == "can" else VescUart
            return _SharedLine([line(cast(EmulatedVesc, vesc)) for vesc in devices.values()])
        return _SharedLine(cast(list[Responder], list(devices.values())))

    def _output(self) -> Command:
        command = Command.safe(self._count)
        command.brake, command.trailer_brake = [0.0] * self._count, 0.0
        command.enable, command.contactors = not self._inverters, self._wired
        for device in self.devices.values():
            device.watch()
            terminals, member = device.terminals, device.terminals.member
            closed = zip(member.contactor_bits, device.relays(), strict=False)
            command.contactors |= sum(bit for bit, is_closed in closed if is_closed)
            wired = zip(member.feeds, device.outputs(), terminals.voltages(), strict=False)
            for feed, output, present in wired:
                if output.torque is not None:
                    command.enable, command.torque[feed.motor] = True, output.torque
                    continue
                # The plant lets all its converters take current back, or none.
                blocks = self._simulation.sink and member.capabilities.quadrants == 1
                off = blocks and not feed.is_field and output.voltage < present - 1e-3
                _apply(command, feed, Output() if off else output)
        drives = any(command.voltage) or command.contactors != self._wired
        drives |= self._inverters and command.enable
        self._has_driven |= drives
        silence = self._simulation.time - max(d.written_at for d in self.devices.values())
        self._simulation.finished = self._has_driven and not drives and silence > _GONE
        return command


def _apply(command: Command, feed: Feed, output: Output) -> None:
    k = feed.motor
    if feed.is_field:
        driven = output.voltage / max(feed.resistance, 1e-6)
        command.field_current[k] = min(max(driven, 0.0), output.current_limit)
        return
    command.voltage[k], command.current[k] = output.voltage, output.current_limit
    if output.field_current is not None:
        command.field_current[k] = output.field_current


def _emulate(member: Member, unit: int, simulation: Simulation) -> EmulatedDevice:
    terminals = Terminals(member, simulation)
    if isinstance(member.device, ModbusMap):
        if member.device.name == "goodrive" and member.device.is_inverter:
            return EmulatedGoodrive(terminals)
        return EmulatedMap(member.device, terminals)
    if member.device.kind == "roboclaw":
        return EmulatedRoboClaw(terminals, unit)
    if member.device.kind == "vesc":
        return EmulatedVesc(terminals, unit)
    return EmulatedRoboteq(terminals)


class _SharedLine:
    """Every device hears every byte."""

    def __init__(self, devices: list[Responder]) -> None:
        self._devices = devices

    def feed(self, data: bytes) -> bytes:
        return b"".join(device.feed(data) for device in self._devices)
