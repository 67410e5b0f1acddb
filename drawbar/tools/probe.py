"""Finds out what is on a link. It only reads."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from statistics import median
from typing import Any, TypeVar

from drawbar.controller.errors import InputError, LinkError
from drawbar.controller.signals import ConverterFault, Measurement, signals_of
from drawbar.files.shipped import shipped
from drawbar.firmware_bridge.devices.description import Device, Driven, NativeDevice
from drawbar.firmware_bridge.devices.modbus_map import ModbusMap
from drawbar.firmware_bridge.drivers.base import Readings
from drawbar.firmware_bridge.drivers.vesc_packets import units_on
from drawbar.firmware_bridge.line_rate import once_awake
from drawbar.firmware_bridge.modbus.client import ModbusClient
from drawbar.firmware_bridge.modbus.errors import NoReply, Refusal
from drawbar.firmware_bridge.native.converter import Converter
from drawbar.firmware_bridge.ports import Port, open_port
from drawbar.firmware_bridge.rig.buses import driver_for, unit_for
from drawbar.firmware_bridge.urls import DEFAULT_TIMEOUT, LinkUrl, parse_url
from drawbar.scenario.loading import scenario_for

Result = TypeVar("Result")
_READS = 10
_KINDS: dict[str, tuple[str, ...]] = {"serial": ("roboclaw", "roboteq", "vesc"), "can": ("vesc",)}
_UNITS = {
    "current": "A",
    "voltage": "V",
    "speed": "rad_s",
    "field_current": "A",
    "temperature": "C",
    "torque": "share",
}


@dataclass
class Probed:
    link: str
    device: str
    model: str
    about: dict[str, Any]
    readings: dict[str, float]
    faults: list[str]
    round_trip_s: float
    """The median time to fetch all the readings."""
    remarks: list[str] = field(default_factory=list)


def serial_ports() -> list[dict[str, str]]:
    """USB adapters first: a computer lists built-in ports even if it has no socket for them."""
    from serial.tools.list_ports import comports

    return [
        {"port": port.device, "description": port.description, "hardware": port.hwid}
        for port in sorted(sorted(comports()), key=lambda port: port.vid is None)
    ]


def probe(link: str, device: str | None = None) -> Probed:
    """With no `device`, each shipped one that suits the link's scheme is tried."""
    url = parse_url(link)
    candidates = [_load(device)] if device else _candidates(url)
    failures: list[Exception] = []
    for candidate in candidates:
        with open_port(url.with_baud(candidate.baud)) as port:
            try:
                if isinstance(candidate, NativeDevice):
                    return _native(candidate, port)
                return _foreign(candidate, port)
            except (NoReply, Refusal, InputError) as failure:
                failures.append(failure)
    gateways = [f for f in failures if isinstance(f, Refusal) and f.is_gateways]
    answered = [f for f in failures if not (isinstance(f, NoReply) or f in gateways)]
    if gateways and not answered:
        raise LinkError(
            f"a gateway answers on {url}, but cannot reach the device ({gateways[0]}). Check the "
            f"device's power and wiring, that its address is {url.unit_or()} (add ?unit=...), and "
            "the gateway's baud rate, parity and routes"
        )
    if answered:
        if device:
            raise InputError(f"something answers on {url}, but not as {device}: {answered[0]}")
        raise InputError(
            f"a device answers on {url}, but as none of {', '.join(c.name for c in candidates)}; "
            "write a map for it and give that with --device"
        )
    raise LinkError(_likely_causes(url, candidates, failures))


def _load(name: str) -> Device:
    return scenario_for("bench", device=name).rig.devices[0].device


def _candidates(url: LinkUrl) -> list[Device]:
    """Those that can prove what they are come first."""
    devices = [_load(name) for name in shipped("devices")]
    kinds = _KINDS.get(url.scheme, ("drawbar", "modbus"))
    suited = [device for device in devices if device.kind in kinds]
    return sorted(suited, key=lambda d: (isinstance(d, ModbusMap) and not d.identity, -d.baud))


def _timed(port: Port, read: Callable[[], Result]) -> tuple[Result, float, list[str]]:
    """The last result, the median time, and a remark if reads were lost."""
    results, times = [], []
    for attempt in range(1, _READS + 1):
        began = port.now()
        try:
            results.append(read())
            times.append(port.now() - began)
        except NoReply:
            if attempt == _READS and not results:
                raise
    lost = _READS - len(results)
    remark = f"{lost} of {_READS} reads failed; check the wiring, its shield and its termination"
    return results[-1], median(times), [remark] if lost else []


def _native(device: NativeDevice, port: Port) -> Probed:
    converter = Converter(ModbusClient(port), port.url.unit_or(), device)
    identity = converter.identity
    registers, round_trip, remarks = _timed(port, converter.read_feedback)
    seen = converter.codec.unpack_feedback(registers, 0.0)
    readings = {}
    for name, signal in signals_of(Measurement):
        values = getattr(seen, name) if signal.per_motor else [getattr(seen, name)]
        for column, value in zip(signal.columns(identity.motor_count), values, strict=True):
            if column.startswith("measured_") and not math.isnan(value):
                readings[column.removeprefix("measured_")] = value
    about = {
        "motors": identity.motor_count,
        "max_current_A": identity.max_current,
        "supply_voltage_V": identity.supply_voltage,
        **vars(identity.capabilities),
    }
    if identity.takes_torque:
        about["command"] = "torque"
    del about["renewal_time"], about["blind_duty"]  # it does not say
    del about["both_ways"]  # every speed and voltage of this map has a sign
    about["contactor_count"] = identity.contactor_count if about.pop("contactors") else 0
    model = "Drawbar's emulator" if identity.emulator else "a converter with Drawbar's own map"
    faults = [str(fault.name).lower() for fault in ConverterFault if fault & seen.faults]
    return Probed(str(port.url), device.name, model, about, readings, faults, round_trip, remarks)


def _foreign(device: Driven, port: Port) -> Probed:
    url, units = port.url, []
    if url.scheme == "can" and url.unit is None and device.kind == "vesc":
        if not (units := units_on(port, url.timeout or DEFAULT_TIMEOUT)):
            raise NoReply(f"{url}: no controller id answers a ping")
        url = replace(url, unit=units[0])
    channels, unit = device.channel_count, unit_for(device, url)
    driver = driver_for(device, ModbusClient(port), unit, channels, device.relay_count, None)
    identity = once_awake(port, device.reset_time, driver.identify)
    seen, round_trip, remarks = _timed(port, driver.read)
    able = device.capabilities(encoder=False)
    about: dict[str, Any] = {"watchdog": able.watchdog}
    if device.drives:
        ratings = {"max_voltage_V": identity.max_voltage, "max_current_A": identity.max_current}
        about |= {"quadrants": able.quadrants, "command": able.command}
        if isinstance(device, ModbusMap) and device.is_inverter:
            about["command"] = "torque"
        about |= {key: value for key, value in ratings.items() if value}
    if isinstance(device, ModbusMap) and not device.identity:
        remarks.append("This map has no identity register, so another device may answer alike.")
    if units[1:]:
        remarks.append(f"Units {', '.join(map(str, units))} answer; choose one with ?unit=.")
    remarks += [f"Before a run, {cure}." for cure in identity.cures]
    if identity.unchecked:
        remarks.append(f"Before a run, note that {identity.unchecked}.")
    if seen.running or any(seen.relays):
        remarks.append("Its output is ON.")
    faults = [reason for _, reason in seen.faults]
    return Probed(
        str(url), device.name, identity.model, about, _named(seen), faults, round_trip, remarks
    )


def _named(seen: Readings) -> dict[str, float]:
    named = {"line_voltage_V": seen.line_voltage, "line_current_A": seen.line_current}
    for number, channel in enumerate(seen.channels, 1):
        named |= {f"channel{number}_{k}_{_UNITS[k]}": v for k, v in channel._asdict().items()}
    named |= {f"relay{number}": float(closed) for number, closed in enumerate(seen.relays, 1)}
    return {name: value for name, value in named.items() if not math.isnan(value)}


def _likely_causes(url: LinkUrl, candidates: list[Device], failures: list[Exception]) -> str:
    told = " ".join(map(str, failures))
    bauds = " and ".join(map(str, sorted({url.baud or c.baud for c in candidates})))
    if url.scheme == "can":
        return (
            f"nothing answers on {url}. Check the VESC's power, that its CAN mode is VESC, its bit "
            "rate (add ?baud=...), CAN H and L, and the termination. With no ?unit=, all are tried"
        )
    causes = ["the device has no power, or its serial interface is switched off in its menu"]
    if "own echo" in told:
        causes.insert(0, "the adapter works and hears itself, so the fault lies beyond it")
    if not url.is_network:
        setting = f"its baud rate is not {bauds}, or its parity differs (add ?baud=...&parity=E)"
        causes.insert(0 if "damaged" in told else len(causes), setting)
        causes.append("RX and TX, or A and B, are swapped, or the grounds are not joined")
    if url.scheme == "serial":
        causes += [
            "a RoboClaw is not in packet serial mode, or has another unit (128 to 135)",
            "a VESC's app is not UART",
            "it speaks Modbus: write rtu:// in place of serial://",
        ]
    else:
        causes += [
            f"its address is not {url.unit_or()} (add ?unit=...)",
            "a gateway passes RTU frames, or does not: try the other of tcp:// and rtu+tcp://"
            if url.is_network
            else "it is a RoboClaw, a Roboteq or a VESC: write serial:// in place of rtu://",
        ]
    listed = "".join(f"\n  - {cause}" for cause in causes)
    tried = ", ".join(candidate.name for candidate in candidates)
    return f"nothing answers on {url} (tried: {tried}). Likely causes:{listed}"
