"""The identity block: what the converter is, what it can take, and its full scales."""

import math
import struct
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

from drawbar.controller.descriptions import (
    MAX_CONTACTORS,
    MAX_MOTORS,
    AcLine,
    InductionMotor,
    Topology,
    Vehicle,
)
from drawbar.controller.errors import InputError
from drawbar.controller.signals import Capabilities, Scale
from drawbar.firmware_bridge.native.registers import FEEDBACK_BLOCK, FULL_SCALE, VERSION

STATED_SCALES: tuple[Scale, ...] = (
    "line_voltage",
    "line_current",
    "motor_voltage",
    "motor_current",
    "field_current",
    "motor_speed",
    "speed",
)
FIXED_SCALES: dict[Scale, float] = {
    "fraction": 1.0,
    "temperature": 1600.0,
    "count": FULL_SCALE,
    "source_voltage": 64_000.0,
}
SIGNATURE = b"DRAW"
FIELDS = {
    "signature": "4s",
    **dict.fromkeys(("version", "flags", "quadrants", "motor_count", "contactor_count"), "H"),
    "extras": "H",
    "contactor_checksum": "I",
    "max_current": "f",
    "supply_voltage": "f",
    **{f"scale_{scale}": "f" for scale in STATED_SCALES},
}
"""In order, each with its `struct` code."""
FLAGS = ("emulator", "lockstep", "duty", "speed_sensor", "contactors", "reverser", "torque")
"""From bit 0."""
_LAYOUT = struct.Struct(">" + "".join(FIELDS.values()))
IDENTITY_SIZE = _LAYOUT.size // 2
"""What every converter serves. An inverter adds the full scale of its torque."""
_TORQUE_SCALE = struct.Struct(">f")
_FLAGS, _TAKES_TORQUE = 3, 1 << FLAGS.index("torque")
HEADING_SIZE = 3
"""The signature and the version, which every version keeps in place."""
_HEADROOM = 1.6  # full scale over the value that trips


@dataclass(frozen=True)
class Identity:
    emulator: bool
    lockstep: bool
    capabilities: Capabilities
    motor_count: int
    contactor_count: int
    contactor_checksum: int
    max_current: float
    """Of one armature."""
    supply_voltage: float
    full_scales: Mapping[Scale, float]
    extras: int = 0
    """How many of the feedback's extra registers it serves."""

    @property
    def takes_torque(self) -> bool:
        """It is an inverter: it obeys the torque registers, and no current or voltage."""
        return "torque" in self.full_scales

    @classmethod
    def of_emulator(
        cls, vehicle: Vehicle, topology: Topology, lockstep: bool, markers: bool = False
    ) -> Self:
        scales = {
            scale: float(f"{_HEADROOM * limit:.2g}")
            for scale, limit in least_full_scales(vehicle).items()
        }
        # A motor on its own may see the whole supply, as it does in a transition.
        scales["motor_voltage"] = max(scales["motor_voltage"], scales["line_voltage"])
        exact = cls(
            True,
            lockstep,
            Capabilities(reverser=vehicle.drive.reverser),
            vehicle.motor_count,
            len(topology.contactors),
            contactor_checksum(topology),
            vehicle.motor.max_current,
            vehicle.supply.voltage,
            scales,
            extras_for(vehicle, markers),
        )
        return cls.from_registers(exact.to_registers())  # rounded as the host will see it

    def to_registers(self) -> list[int]:
        able = self.capabilities
        duty = able.command == "duty"
        flags = (
            self.emulator,
            self.lockstep,
            duty,
            able.speed_sensor,
            able.contactors,
            able.reverser,
            self.takes_torque,
        )
        packed = _LAYOUT.pack(
            SIGNATURE,
            VERSION,
            sum(flag << bit for bit, flag in enumerate(flags)),
            able.quadrants,
            self.motor_count,
            self.contactor_count,
            self.extras,
            self.contactor_checksum,
            self.max_current,
            self.supply_voltage,
            *(self.full_scales[s] for s in STATED_SCALES),
        )
        if self.takes_torque:
            packed += _TORQUE_SCALE.pack(self.full_scales["torque"])
        return [*struct.unpack(f">{len(packed) // 2}H", packed)]

    @classmethod
    def from_registers(cls, registers: Sequence[int]) -> Self:
        check_heading(registers)
        packed = struct.pack(f">{identity_size(registers)}H", *registers)
        values = _LAYOUT.unpack_from(packed)
        flags, quadrants, motors, contactors, extras, checksum = values[2:8]
        current, voltage, *scales = values[8:]
        names = STATED_SCALES
        if flags & _TAKES_TORQUE:
            names += ("torque",)
            scales += _TORQUE_SCALE.unpack_from(packed, _LAYOUT.size)
        emulator, lockstep, duty, sensor, relays, reverser = (
            bool(flags >> bit & 1) for bit in range(6)
        )
        sound = {
            "quadrants": quadrants in (1, 2, 4),
            "motor count": 1 <= motors <= MAX_MOTORS,
            "contactor count": contactors <= MAX_CONTACTORS,
            "lock-step flag": emulator or not lockstep,
            "limits or full scales": all(1e-6 < x < math.inf for x in (current, voltage, *scales)),
        }
        if wrong := [what for what, is_sound in sound.items() if not is_sound]:
            raise InputError(
                f"the converter's identity block is wrong in its {' and '.join(wrong)}; "
                "correct its firmware (32-bit values have the high word first)"
            )
        able = Capabilities(
            quadrants, "duty" if duty else "current", sensor, contactors=relays, reverser=reverser
        )
        return cls(
            emulator,
            lockstep,
            able,
            motors,
            contactors,
            checksum,
            current,
            voltage,
            dict(zip(names, scales, strict=True)),
            extras,
        )


def identity_size(registers: Sequence[int]) -> int:
    """Of the whole block, by its flags."""
    return IDENTITY_SIZE + (_TORQUE_SCALE.size // 2 if registers[_FLAGS] & _TAKES_TORQUE else 0)


def needs_torque(vehicle: Vehicle) -> bool:
    return vehicle.drive.topology == "inverter"


def most_torque(motor: InductionMotor) -> float:
    """T = 3·p·LM·id·iq, at the rated flux and with all of max_current across it."""
    per_ampere = 3 * motor.circuit.pole_pairs * motor.circuit.magnetising
    return per_ampere * motor.magnetising_current * motor.max_current


def extras_for(vehicle: Vehicle, markers: bool) -> int:
    """No more extra registers than this vehicle has readings for, so that the frame stays short."""
    wanted = {"marker": markers, "source_voltage": isinstance(vehicle.supply, AcLine)}
    return max(wanted[name] * count for count, name in enumerate(FEEDBACK_BLOCK.extras, 1))


def check_heading(registers: Sequence[int] | None) -> None:
    """None stands for a device that has no such registers."""
    if registers is None or struct.pack(">2H", *registers[:2]) != SIGNATURE:
        raise InputError(
            "the device does not speak Drawbar's own register map; name its map with --device "
            "(`drawbar list` shows them), or check the unit's address"
        )
    if registers[2] != VERSION:
        raise InputError(
            f"the converter speaks version {registers[2]} of the register map and this Drawbar "
            f"version {VERSION}; update the older of the two"
        )


def contactor_checksum(topology: Topology) -> int:
    """CRC-32 of the names from bit 0 up, with commas between, in UTF-8."""
    return zlib.crc32(",".join(topology.bits).encode())


def least_full_scales(vehicle: Vehicle) -> dict[Scale, float]:
    """A reading that ran into the end of its scale below these could hide a reason to trip."""
    motor = vehicle.motor
    current = motor.overcurrent_trip * motor.max_current
    least: dict[Scale, float] = {
        "line_voltage": vehicle.supply.highest,
        "line_current": motor.overcurrent_trip * vehicle.most_line_current,
        "motor_voltage": motor.voltage_limit,
        "motor_current": current,
        "field_current": 1.5 * motor.shunt_field.rated_current if motor.shunt_field else current,
        "motor_speed": motor.max_speed,
        "speed": vehicle.max_speed,
    }
    if needs_torque(vehicle):
        least["torque"] = most_torque(vehicle.induction_motor)
    return least
