"""Which devices share a line, what a tick costs on it, and opening it."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, replace

from drawbar.controller.errors import InputError
from drawbar.firmware_bridge.devices.description import Driven, VescDevice
from drawbar.firmware_bridge.devices.modbus_map import ModbusMap
from drawbar.firmware_bridge.drivers import registers, roboclaw, roboteq, vesc, vesc_packets
from drawbar.firmware_bridge.drivers.base import Driver
from drawbar.firmware_bridge.drivers.mapped import MappedDriver
from drawbar.firmware_bridge.line_rate import Traffic
from drawbar.firmware_bridge.modbus.client import ModbusClient
from drawbar.firmware_bridge.ports import Port, open_port
from drawbar.firmware_bridge.rig.layout import Member
from drawbar.firmware_bridge.urls import LinkUrl, parse_url

_TURN_ROUND = 0.0018  # s: USB polls once a millisecond, each way; a run measures the rest
_ADDRESSED = ("modbus", "roboclaw")  # on a serial line


@dataclass(frozen=True)
class Bus:
    url: LinkUrl
    units: dict[int, Member]

    @property
    def kind(self) -> str:
        return next(iter(self.units.values())).device.kind

    @property
    def tick_time(self) -> float:
        """Seconds that the line is busy each tick."""
        return sum(traffic(member, self.url).tick_time() for member in self.units.values())

    @property
    def usual_time(self) -> float:
        """The same, with the time that its devices are described to take over their answers."""
        members = self.units.values()
        return sum(traffic(m, self.url).tick_time(m.device.answer_time) for m in members)


def traffic(member: Member, url: LinkUrl) -> Traffic:
    device, channels = member.device, len(member.feeds)
    if isinstance(device, ModbusMap):
        return registers.traffic(device, channels, url)
    if isinstance(device, VescDevice):
        setpoint, request, reply = (
            vesc_packets.wire_time(url, size) for size in (vesc.SETPOINT_SIZE, 1, vesc.VALUES_SIZE)
        )
        return Traffic([request + reply + _TURN_ROUND], [setpoint], acknowledged=False)
    count, writes = roboteq.tick_exchanges, channels
    if device.kind == "roboclaw":
        count, writes = roboclaw.tick_exchanges, 1
    sizes = count(channels, member.encoder_counts is not None)
    times = [size * url.character_time + _TURN_ROUND for size in sizes]
    return Traffic(times[writes:], times[:writes])


def find_buses(members: tuple[Member, ...], default: LinkUrl | None) -> list[Bus]:
    """`default` is the link of the devices that name none."""
    buses: dict[tuple[str, int], Bus] = {}
    for member in members:
        named = parse_url(member.link) if member.link else default
        if named is None:
            raise InputError(f"{member.label} has no link; give it one in the rig, or with --link")
        url, unit = replace(named, unit=None), unit_for(member.device, named.at_unit(member.unit))
        if member.device.kind != "modbus" and url.is_network:
            raise InputError(
                f"link {named}: {member.label} is not a Modbus device; "
                "give its serial port, as in serial:///dev/ttyACM0"
            )
        bus = buses.setdefault((url.place, url.port), Bus(url.with_baud(member.device.baud), {}))
        if others := [other.label for other in bus.units.values()]:
            pair = f"{others[0]} and {member.label} are both on {bus.url}"
            if bus.kind != member.device.kind or not (
                bus.kind in _ADDRESSED or url.scheme == "can"
            ):
                raise InputError(f"{pair}, and cannot share a line; give each its own link")
            if _line(url.with_baud(member.device.baud)) != _line(bus.url):
                raise InputError(f"{pair}, at different settings; give the link one ?baud=")
            if unit in bus.units:
                raise InputError(f"{pair} as unit {unit}; give each its own unit")
        bus.units[unit] = member
    return list(buses.values())


def _line(url: LinkUrl) -> tuple[object, ...]:
    return url.baud, url.parity, url.stop_bits


def unit_for(device: Driven, url: LinkUrl) -> int:
    """Raises InputError if the device cannot be at that link."""
    if url.scheme == "can" and device.kind != "vesc":
        raise InputError(f"link {url}: only a VESC is driven over CAN; add --device vesc")
    if url.scheme == "can" and url.unit_or() >= vesc_packets.HOST_ID:
        raise InputError(f"link {url}: 254 is our own id and 255 everyone's; give the VESC another")
    if device.kind != "roboclaw":
        return url.unit_or()
    if (unit := url.unit_or(roboclaw.ADDRESSES[0])) not in roboclaw.ADDRESSES:
        raise InputError(f"a RoboClaw's unit is 128 to 135 (0x80 to 0x87), not {unit}; correct it")
    return unit


def driver_for(
    device: Driven,
    client: ModbusClient,
    unit: int,
    channels: int,
    relays: int,
    encoder_counts: int | None,
) -> Driver:
    """A device that is not Modbus takes only the client's port."""
    client.port.answer_time = max(client.port.answer_time, device.answer_time)
    if isinstance(device, ModbusMap):
        return MappedDriver(device, client, unit, channels, relays)
    if isinstance(device, VescDevice):
        return vesc.Vesc(client.port, unit, encoder_counts is not None, device.timeout)
    by_power = device.current_sign == "power"
    if device.kind == "roboclaw":
        return roboclaw.RoboClaw(client.port, unit, channels, encoder_counts, by_power)
    return roboteq.Roboteq(client.port, channels, encoder_counts, by_power)


def connect(
    buses: list[Bus], stack: ExitStack, opener: Callable[[LinkUrl], Port] = open_port
) -> dict[str, Driver]:
    """A driver for each member, by its label. The ports close with `stack`."""
    drivers = {}
    for bus in buses:
        client = ModbusClient(stack.enter_context(opener(bus.url)))
        for unit, m in bus.units.items():
            in_use = len(m.feeds), len(m.contactor_bits)
            drivers[m.label] = driver_for(m.device, client, unit, *in_use, m.encoder_counts)
    return drivers
