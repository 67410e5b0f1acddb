"""The watchdog time that each device will really have, known before any port is opened."""

import math
from collections.abc import Iterable

from drawbar.controller.errors import InputError
from drawbar.firmware_bridge.devices.description import VescDevice
from drawbar.firmware_bridge.devices.modbus_map import ModbusMap
from drawbar.firmware_bridge.devices.places import TimePoint
from drawbar.firmware_bridge.drivers.roboclaw import watchdog_tenths
from drawbar.firmware_bridge.line_rate import LEAST_WATCHDOG_TICKS
from drawbar.firmware_bridge.rig.layout import Member
from drawbar.firmware_bridge.rig.settings import LONGEST_WATCHDOG, Rig

_ALIKE = 0.01  # a smaller share of the time is not worth a warning


def check_watchdog_setting(member: Member, wanted: float, period: float) -> None:
    """Refuse a register that could only be off, longer than wanted, or too short for the rate."""
    if not (setting := _setting(member)):
        return
    least = min(LEAST_WATCHDOG_TICKS * period, wanted) - 1e-9
    if setting.at_most(wanted) >= least:
        return
    step, longest = setting.step, min(setting.reach[1], LONGEST_WATCHDOG)
    next_up = step * math.ceil(least / step)
    cure = "check watchdog.setting in its map, or raise control.rate"
    if next_up <= longest:
        cure = f"if the motor may be driven that long unwatched, --set 'rig.watchdog={next_up:g} s'"
    raise InputError(
        f"rig.watchdog: {member.label} cannot hold {wanted:g} s, since its watchdog counts in "
        f"steps of {step:g} s up to {setting.reach[1]:g} s; {cure}"
    )


def check_fixed_times(member: Member, period: float) -> None:
    """Refuse a rate at which a device's own time-out would run out, or a fault go unseen."""
    check_own_time(f"{member.label} switches off", _fixed_time(member), period)
    check_own_time(f"{member.label} clears a fault by itself", member.device.fault_time, period)


def least_rate(rig: Rig, members: Iterable[Member]) -> float:
    """That which the watchdogs and the faults that clear themselves allow, in Hz."""
    times = [rig.watchdog, *(t for m in members for t in (_fixed_time(m), m.device.fault_time))]
    return max((LEAST_WATCHDOG_TICKS / time for time in times if time), default=0.0)


def _fixed_time(member: Member) -> float | None:
    device = member.device
    if isinstance(device, VescDevice):
        return device.timeout
    return device.watchdog.fixed if isinstance(device, ModbusMap) and device.watchdog else None


def check_own_time(what: str, time: float | None, period: float) -> None:
    if time and time < LEAST_WATCHDOG_TICKS * period - 1e-9:
        raise InputError(
            f"{what} after {time:g} s, too soon for this rate; "
            f"raise control.rate to {LEAST_WATCHDOG_TICKS / time:.3g} Hz or more"
        )


def watchdog_warning(rig: Rig, member: Member, period: float) -> str | None:
    device, wanted = member.device, rig.watchdog_time(period)
    taken = wanted
    if setting := _setting(member):
        taken = setting.at_most(wanted)
    elif isinstance(device, ModbusMap):
        if rig.watchdog and device.watchdog:  # the map's own time stands in for the default
            taken = device.watchdog.fixed or wanted
    elif isinstance(device, VescDevice):
        taken = device.timeout if rig.watchdog else wanted
    elif device.kind == "roboclaw":
        taken = watchdog_tenths(wanted) / 10
    if math.isclose(taken, wanted, rel_tol=_ALIKE):
        return None
    return (
        f"{member.label} switches off after {taken:g} s of silence, since it cannot be set to "
        f"{wanted:.3g} s; to agree with it, --set 'rig.watchdog={taken:g} s'"
    )


def _setting(member: Member) -> TimePoint | None:
    device = member.device
    return device.watchdog.setting if isinstance(device, ModbusMap) and device.watchdog else None
