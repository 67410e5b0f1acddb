"""What must be true of a converter and its line before anything is written to it."""

from drawbar.controller.descriptions import Topology, Vehicle
from drawbar.controller.errors import InputError
from drawbar.firmware_bridge.line_rate import Traffic
from drawbar.firmware_bridge.modbus.messages import read_request, write_read_request, write_request
from drawbar.firmware_bridge.native.identity import (
    Identity,
    contactor_checksum,
    least_full_scales,
    needs_torque,
)
from drawbar.firmware_bridge.native.registers import (
    COMMAND,
    COMMAND_BLOCK,
    FEEDBACK,
    FEEDBACK_BLOCK,
)
from drawbar.firmware_bridge.urls import LinkUrl

_ROUNDING = 1 + 1e-6  # of a 32-bit float


def wire_time(
    url: LinkUrl, motor_count: int, read_write: bool = True, extras: int = 0, torque: bool = False
) -> float:
    return traffic(url, motor_count, read_write, extras, torque).tick_time()


def traffic(url: LinkUrl, motor_count: int, read_write: bool, extras: int, torque: bool) -> Traffic:
    """Of one tick, with function 23 or with 16 and 3."""
    values = [0] * COMMAND_BLOCK.size(motor_count, torque)
    count = FEEDBACK_BLOCK.size(motor_count, extras)
    read = read_request(1, 3, FEEDBACK, count).wire_time(url)
    if read_write:  # the command rides on the read
        both = write_read_request(1, COMMAND, values, FEEDBACK, count, None).wire_time(url)
        return Traffic([read], [both - read], acknowledged=False)
    return Traffic([read], [write_request(1, 16, COMMAND, values).wire_time(url)])


def check_fit(identity: Identity, vehicle: Vehicle, topology: Topology) -> None:
    problems = []
    if identity.motor_count != vehicle.motor_count:
        problems.append(f"it has {identity.motor_count} motors, not {vehicle.motor_count}")
    if needs_torque(vehicle) and not identity.takes_torque:
        problems.append(
            "it has no torque registers (bit 6 of its flags), and the vehicle's inverters obey "
            "nothing else"
        )
    elif identity.takes_torque and not needs_torque(vehicle):
        problems.append("it is an inverter that obeys a torque, and the vehicle has no inverters")
    if not identity.capabilities.contactors:
        if not (topology.has("chopper") or needs_torque(vehicle)):
            problems.append("it works no contactors, and the vehicle is started by them")
    elif identity.contactor_count != len(topology.contactors):
        problems.append(
            f"it has {identity.contactor_count} contactors, not {len(topology.contactors)}"
        )
    elif identity.contactor_checksum != contactor_checksum(topology):
        problems.append(
            f"its contactors are not {','.join(topology.bits)} in that order (checksum "
            f"{identity.contactor_checksum:#010x}, not {contactor_checksum(topology):#010x})"
        )
    if identity.max_current * _ROUNDING < vehicle.motor.max_current:
        problems.append(
            f"it gives a motor {identity.max_current:g} A, less than vehicle.motor.max_current "
            f"({vehicle.motor.max_current:g} A)"
        )
    supply = vehicle.supply
    if not supply.lowest <= identity.supply_voltage <= supply.highest:
        problems.append(
            f"it is fed with {identity.supply_voltage:g} V, and vehicle.supply allows "
            f"{supply.lowest:g} to {supply.highest:g} V"
        )
    problems += [
        f"its {scale.replace('_', ' ')} scale ends at {identity.full_scales[scale]:g}, "
        f"and the vehicle needs {least:g}"
        for scale, least in least_full_scales(vehicle).items()
        if identity.full_scales.get(scale, least) * _ROUNDING < least
    ]
    if problems:
        cure = "correct the scenario's vehicle, or the converter's settings"
        if identity.emulator:
            cure = "start `drawbar emulate` with the same scenario and the same --set options"
        listed = "".join(f"\n  {problem}" for problem in problems)
        raise InputError(
            f"the converter does not fit {vehicle.name}:{listed}\nNothing was written to it; {cure}"
        )
