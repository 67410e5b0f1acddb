"""From a scenario and a link's URL to the far end of the loop."""

from contextlib import ExitStack
from typing import NamedTuple

from drawbar.controller.errors import InputError, LinkError
from drawbar.controller.signals import Link
from drawbar.files.hints import Note, ignore
from drawbar.firmware_bridge.devices.description import NativeDevice
from drawbar.firmware_bridge.line_rate import check_rate, check_watchdog
from drawbar.firmware_bridge.modbus.client import ModbusClient
from drawbar.firmware_bridge.modbus.errors import NoReply
from drawbar.firmware_bridge.native.converter import Converter
from drawbar.firmware_bridge.native.fitness import check_fit, wire_time
from drawbar.firmware_bridge.native.identity import extras_for, needs_torque
from drawbar.firmware_bridge.native.link import NativeLink
from drawbar.firmware_bridge.ports import open_port
from drawbar.firmware_bridge.rig.settings import OWN_LINKS
from drawbar.firmware_bridge.rig.watchdogs import least_rate
from drawbar.firmware_bridge.urls import LinkUrl, parse_url
from drawbar.scenario.description import Scenario
from drawbar.wiring.rigs import check_rig, open_rig


class Connection(NamedTuple):
    link: Link
    real_time: bool
    """False for an emulator in lock-step."""


def check_link(scenario: Scenario, url: str) -> float:
    """Refuse a rate that the line cannot carry; give a tick's wire time. It opens nothing."""

    scenario = scenario.on_bench()
    if not scenario.rig.is_native:
        return check_rig(scenario, url)
    line, period = native_url(scenario, url).with_baud(), 1 / scenario.control.rate
    check_watchdog(scenario.rig.watchdog_time(period), period)
    extras = extras_for(scenario.vehicle, bool(scenario.route.markers))
    needed = wire_time(
        line, scenario.vehicle.motor_count, extras=extras, torque=needs_torque(scenario.vehicle)
    )
    check_rate(line, needed, scenario.control.rate)
    return needed


def open_link(scenario: Scenario, url: str, arm: bool = False, note: Note = ignore) -> Connection:
    """Connect and check the far end. Its output is not switched on before the link's `open`."""

    if not scenario.rig.is_native:  # such a device cannot say that it is an emulator
        rig = open_rig(scenario, url, lambda: require_arm(url, arm), note)
        return Connection(rig, real_time=True)
    line, period = native_url(scenario, url), 1 / scenario.control.rate
    topology = scenario.topology()
    with ExitStack() as on_failure:
        try:
            port = on_failure.enter_context(open_port(line))
            converter = Converter(ModbusClient(port), line.unit_or(), _native_device(scenario))
        except LinkError as error:
            raise _first_to_mend(scenario, url, error) from error
        identity = converter.identity
        watchdog = scenario.rig.watchdog_time(period)
        if not (arm or identity.emulator):
            check_link(scenario, url)
        elif not identity.lockstep:  # the link times it, and so names a rate that will work
            check_watchdog(watchdog, period)
        check_fit(identity, scenario.vehicle, topology)
        if not identity.emulator:
            require_arm(url, arm)
        line_fed = scenario.vehicle.supply.kind == "three_phase"
        link = NativeLink(converter, period, watchdog, line_fed, least_rate(scenario.rig, ()))
        if not identity.lockstep:
            link.check_pace()  # again in its `open`, which finds out whether it has function 23
        if not identity.emulator:
            link.time_scan()
        on_failure.pop_all()
    return Connection(link, not identity.lockstep)


def _first_to_mend(scenario: Scenario, url: str, error: LinkError) -> InputError | LinkError:
    """A rate that cannot work is worth knowing of first, though nothing answers."""
    told = str(error)
    if isinstance(error, NoReply):
        told += (
            "; check the power, the wiring, the baud rate and the unit's address, and give "
            f"--device if it lacks Drawbar's map, or try `drawbar probe --link '{url}'`"
        )
    try:
        check_link(scenario, url)
    except InputError as unfit:
        return InputError(f"{unfit}\nAlso, {told}")
    return LinkError(told)


def native_url(scenario: Scenario, url: str) -> LinkUrl:
    """The link, with the place and the unit that the scenario's rig may name."""
    own = next((entry.link for entry in scenario.rig.devices), None)
    line = parse_url(own if own and url == OWN_LINKS else url)
    unit = next((entry.unit for entry in scenario.rig.devices), None)
    if line.scheme == "can":
        raise InputError(f"link {line}: only a VESC is driven over CAN; add --device vesc")
    return line.at_unit(unit)


def _native_device(scenario: Scenario) -> NativeDevice | None:
    devices = (entry.device for entry in scenario.rig.devices)
    return next((device for device in devices if isinstance(device, NativeDevice)), None)


def require_arm(url: str, arm: bool) -> None:
    if not arm:
        raise InputError(
            f"{url} may be real hardware, and this run would turn its motors. Nothing was "
            "written to it. When all is clear and the emergency stop is in reach, add --arm"
        )
