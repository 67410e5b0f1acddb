"""What must be true of a rig before anything is written to it."""

from drawbar.controller.descriptions import Supply
from drawbar.controller.errors import InputError, LinkError
from drawbar.firmware_bridge.devices.map_parts import Write
from drawbar.firmware_bridge.devices.modbus_map import ModbusMap
from drawbar.firmware_bridge.drivers.base import Driver, Identity, Readings
from drawbar.firmware_bridge.line_rate import once_awake
from drawbar.firmware_bridge.rig.layout import Layout, Member
from drawbar.firmware_bridge.rig.settings import Rig


def check_acknowledged(rig: Rig, layout: Layout) -> None:
    unguarded = [m.label for m in layout.members if not m.capabilities.watchdog]
    if unguarded and not rig.accept_no_watchdog:
        raise InputError(
            f"{', '.join(unguarded)}: no watchdog. If this computer, this program or the cable "
            "fails, the output STAYS ON. With a switch that cuts the power within your reach, "
            "accept that by writing in the scenario\n"
            "    rig:\n      accept_no_watchdog: true\n"
            "or by adding\n    --set rig.accept_no_watchdog=true"
        )


def short_circuit_warning(member: Member) -> str | None:
    """For a map that can neither switch its output off at once nor limit the current at zero."""
    device = member.device
    if not isinstance(device, ModbusMap):  # the others have a limit, or let the motor go
        return None
    # With a write after a wait, nothing says which of them frees the motor.
    if 0 < len(device.disabling) == sum(isinstance(step, Write) for step in device.stop):
        return None
    for index, (feed, channel) in enumerate(zip(member.feeds, device.channels, strict=False)):
        limited = channel.set.current or channel.set.current_limit
        if device.shorts_at_zero(channel) and not (limited or feed.is_field):
            current = feed.rated_voltage / max(feed.resistance, 1e-3)
            return (
                f"{member.label}: a trip, a stop or Ctrl-C writes zero volts, which shorts a "
                f"turning motor with up to {current:.0f} A. In its map, add "
                f"channels.{index}.set.current_limit, or give it a start, and a stop whose writes "
                "disable the output and all come before any wait"
            )
    return None


def identify(member: Member, driver: Driver) -> Identity:
    try:
        return once_awake(driver.port, member.device.reset_time, driver.identify)
    except LinkError as error:
        raise LinkError(
            f"{member.label} does not answer: {error}. For the likely causes, run "
            f"drawbar probe --link '{driver.port.url}'"
        ) from error


def check_ratings(member: Member, identity: Identity) -> None:
    if identity.cures:
        cures = "; ".join(identity.cures)
        raise InputError(f"{member.label} is not set up for this, and was not started; {cures}")
    if not member.device.drives:
        return
    name = f"{member.label} is a {identity.model}"
    for feed in member.feeds:
        winding = "field" if feed.is_field else "armature"
        if identity.max_current and feed.max_current > identity.max_current:
            limit = f"{identity.max_current:g} A"
            cure = "use a larger converter"
            if not feed.is_field:
                cure = f"lower that with --set 'vehicle.motor.max_current={limit}', or {cure}"
            raise InputError(
                f"{name}, which gives {limit}, and the {winding} may take "
                f"{feed.max_current:g} A; {cure}"
            )
        if identity.max_voltage and feed.rated_voltage > identity.max_voltage:
            raise InputError(
                f"{name}, which gives {identity.max_voltage:g} V, and the {winding} needs "
                f"{feed.rated_voltage:g} V; use a larger converter"
            )


def check_readings(member: Member, readings: Readings, supply: Supply) -> None:
    if readings.faults:
        faults = ", ".join(reason for _, reason in readings.faults)
        raise InputError(f"{member.label} reports {faults}; find the cause and clear it there")
    measured = readings.line_voltage
    if any(not feed.is_field for feed in member.feeds) and (
        measured < supply.lowest or measured > supply.highest
    ):
        raise InputError(
            f"{member.label} is fed with {measured:.1f} V, and the vehicle's supply must be "
            f"{supply.lowest:.1f} to {supply.highest:.1f} V; check the power, or if that reading "
            f"is right add --set 'vehicle.supply.voltage={measured:.0f} V'"
        )
