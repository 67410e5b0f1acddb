"""Which channel feeds which winding and which relay which contactor."""

from dataclasses import dataclass
from functools import cached_property

from drawbar.controller.circuits.named import has_converters
from drawbar.controller.descriptions import InductionMotor, Topology, Vehicle
from drawbar.controller.errors import InputError
from drawbar.controller.signals import Capabilities
from drawbar.firmware_bridge.devices.description import Driven, NativeDevice
from drawbar.firmware_bridge.devices.modbus_map import ModbusMap
from drawbar.firmware_bridge.rig.induction import check_kind, full_torques
from drawbar.firmware_bridge.rig.settings import Rig, RigDevice


@dataclass(frozen=True)
class Feed:
    """The winding on one channel."""

    motor: int
    """From 0."""
    is_field: bool
    max_current: float
    rated_voltage: float
    max_voltage: float
    resistance: float
    series_resistance: float = 0.0
    """The series field's part of that."""
    induction: InductionMotor | None = None
    """The motor, if the winding is an induction motor's stator."""


@dataclass(frozen=True)
class Member:
    """One device of a rig, with what it is wired to."""

    label: str
    device: Driven
    link: str | None
    unit: int | None
    feeds: tuple[Feed, ...]
    contactor_bits: tuple[int, ...]
    encoder_counts: int | None

    @cached_property
    def capabilities(self) -> Capabilities:
        return self.device.capabilities(self.encoder_counts is not None)


@dataclass(frozen=True)
class Layout:
    vehicle: Vehicle
    members: tuple[Member, ...]
    fields_turned: int = 0
    """The contactors that connect the series fields the other way round."""

    @cached_property
    def capabilities(self) -> Capabilities:
        """The least that all its converters can do."""
        armatures = [m.capabilities for m in self.members if any(not f.is_field for f in m.feeds)]
        # Reversing a series motor's supply reverses its field too, so it goes on driving.
        cannot_brake = self.vehicle.motor.kind == "series" and any(
            m.device.drives for m in self.members
        )
        return Capabilities(
            quadrants=1 if cannot_brake else min((c.quadrants for c in armatures), default=1),
            command="duty" if any(c.command == "duty" for c in armatures) else "current",
            speed_sensor=all(c.speed_sensor for c in armatures),
            watchdog=all(m.capabilities.watchdog for m in self.members),
            contactors=any(m.contactor_bits for m in self.members),
            reverser=False,
            both_ways=all(c.both_ways for c in armatures),
            renewal_time=max((m.device.renewal_time for m in self.members if m.feeds), default=0.0),
            blind_duty=max((m.device.blind_duty for m in self.members if m.feeds), default=0.0),
        )


def lay_out(rig: Rig, vehicle: Vehicle, topology: Topology, whole: bool = True) -> Layout:
    """Raises InputError if the rig cannot drive the vehicle, or unless `whole`, some of it."""
    check_kind(rig, vehicle)
    named = [(k + 1, "motors") for k in vehicle.working_motors]
    if vehicle.motor.shunt_field and topology.has("exciter"):
        named += [(k + 1, "fields") for k in vehicle.working_motors]
    windings = _Pool([f"{_WINDINGS[key]} {number}" for number, key in named])
    contactors = _Pool([f"contactor {name}" for name in topology.bits])
    for index, entry in enumerate(rig.devices):
        for key in _WINDINGS:
            numbers = getattr(entry, key) or ()
            windings.take([f"{_WINDINGS[key]} {n}" for n in numbers], f"rig.devices.{index}.{key}")
        names = [f"contactor {name}" for name in entry.contactors or ()]
        contactors.take(names, f"rig.devices.{index}.contactors")
    members = tuple(
        _member(rig, index, entry, vehicle, topology, windings, contactors)
        for index, entry in enumerate(rig.devices)
    )
    if whole and windings.free:
        raise InputError(
            f"rig: no device feeds or measures {', '.join(windings.free)}; list a converter for "
            "each under rig.devices, with `motors: [1]` for an armature, `fields: [1]` for a field"
        )
    if contactors.free and (contactors.taken or not has_converters(vehicle, topology)):
        raise InputError(
            f"rig: no relay works {', '.join(contactors.free)}; add a relay board to rig.devices"
        )
    _check_circuit(members, vehicle, topology)
    return Layout(vehicle, members, _field_turners(topology))


def _field_turners(topology: Topology) -> int:
    if not (topology.has("chopper") and topology.regenerative):
        return 0
    braking, power = topology.regenerative[0], topology.power[0]
    return topology.mask(braking.closed) & ~topology.mask(power.closed)


_WINDINGS = {"motors": "motor", "fields": "the field of motor"}


class _Pool:
    """Things that each need exactly one device."""

    def __init__(self, names: list[str]) -> None:
        self.free = names
        self.taken: list[str] = []

    def take(self, names: list[str], place: str) -> None:
        for name in names:
            if name in self.taken:
                raise InputError(f"{place}: {name} is listed twice; keep one")
            if name not in self.free:
                known = ", ".join(self.taken + self.free)
                raise InputError(f"{place}: the circuit has no use for {name}; it has {known}")
            self.free.remove(name)
            self.taken.append(name)

    def take_next(self, kind: str, count: int) -> list[str]:
        """Up to `count` of a kind, without the kind's word."""
        names = [name for name in self.free if name.startswith(kind)][: max(count, 0)]
        self.take(names, "rig")
        return [name.removeprefix(f"{kind} ") for name in names]


def _member(
    rig: Rig,
    index: int,
    entry: RigDevice,
    vehicle: Vehicle,
    topology: Topology,
    windings: _Pool,
    contactors: _Pool,
) -> Member:
    device, place = entry.device, f"rig.devices.{index}"
    assert not isinstance(device, NativeDevice)
    motors, relays = entry.motors, entry.contactors
    if motors is None:
        spare = device.channel_count - len(entry.fields)
        motors = tuple(map(int, windings.take_next("motor", spare)))
    if relays is None:
        relays = tuple(contactors.take_next("contactor", device.relay_count))
    for what, wanted, present in (
        ("channels", len(motors) + len(entry.fields), device.channel_count),
        ("relays", len(relays), device.relay_count),
    ):
        if wanted > present:
            raise InputError(f"{place}: {wanted} {what} are wired, and {device.name} has {present}")
    if not (motors or entry.fields or relays):
        raise InputError(f"{place}: no motor or contactor is left for {device.name}; remove it")
    if isinstance(device, ModbusMap):  # a drive with an exciter of its own
        excited = [n for n, c in zip(motors, device.channels, strict=False) if c.read.field_current]
        fields = (f"{_WINDINGS['fields']} {number}" for number in excited)
        windings.take([name for name in fields if name in windings.free], place)
        if device.is_inverter:
            device = device.for_motor(full_torques(vehicle.induction_motor))
    feeds = [(_stator if vehicle.is_induction else _armature)(vehicle, n - 1) for n in motors]
    feeds += [_field(vehicle, n - 1) for n in entry.fields]
    label = device.name if len(rig.devices) == 1 else f"{device.name} ({place})"
    bits = tuple(topology.bits[name] for name in relays)
    return Member(label, device, entry.link, entry.unit, tuple(feeds), bits, rig.encoder_counts)


def _armature(vehicle: Vehicle, index: int) -> Feed:
    motor = vehicle.commutator_motor
    needed = min(motor.rated_voltage, vehicle.supply.voltage)
    series = motor.resistance - motor.armature_resistance
    return Feed(
        index, False, motor.max_current, needed, motor.voltage_limit, motor.resistance, series
    )


def _stator(vehicle: Vehicle, index: int) -> Feed:
    motor = vehicle.induction_motor
    ratings = motor.max_current, motor.rated_voltage, motor.voltage_limit
    return Feed(index, False, *ratings, motor.resistance, induction=motor)


def _field(vehicle: Vehicle, index: int) -> Feed:
    field = vehicle.motor.shunt_field
    assert field is not None
    rated = field.rated_current * field.resistance
    # A hot winding needs half as much voltage again.
    return Feed(index, True, 1.2 * field.rated_current, rated, 1.5 * rated, field.resistance)


def _check_circuit(members: tuple[Member, ...], vehicle: Vehicle, topology: Topology) -> None:
    choppers = has_converters(vehicle, topology)
    for member in members:
        if any(feed.is_field for feed in member.feeds) and not member.device.drives:
            raise InputError(f"rig: {member.label} only measures; feed the field from a converter")
        if any(not feed.is_field for feed in member.feeds) and member.device.drives != choppers:
            problem = "only measures" if choppers else "is a converter"
            cure = "use a converter" if choppers else "write vehicle.drive.topology: chopper"
            raise InputError(f"rig: {member.label} {problem}, unlike the circuit; {cure}")
    if vehicle.supply.kind in ("ac_line", "diesel"):
        raise InputError(
            "rig: only the drawbar map can work a tap changer or an engine; use --device drawbar"
        )
    if vehicle.friction_brake:
        raise InputError(
            "rig: only the drawbar map can work the friction brake that the controller would count "
            "on; leave it out (--set vehicle.friction_brake=null) or use --device drawbar"
        )
