"""The scenario's `rig`: which devices there are and what each is wired to."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from drawbar.controller.descriptions import Description, Duration, Name
from drawbar.firmware_bridge.devices.description import Device, NativeDevice

OWN_LINKS = "rig"
"""The --link of a rig whose devices each name their own."""
LONGEST_WATCHDOG = 10  # s
MotorNumber = Annotated[int, Field(ge=1)]


class RigDevice(Description):
    device: Device
    """A shipped name, a path, or the device file's keys."""
    link: str | None = None
    """Default: the run's --link. Devices with the same link share one bus."""
    unit: Annotated[int, Field(ge=0, le=253)] | None = None
    """Its address on the bus. Default: the link's."""
    motors: tuple[MotorNumber, ...] | None = None
    """The armature on each channel. Default: the next motors that have no device."""
    fields: tuple[MotorNumber, ...] = ()
    """The motors whose shunt fields are on the channels after those."""
    contactors: tuple[Name, ...] | None = None
    """The contactor on each relay. Default: the next of the circuit that have none."""


class Rig(Description):
    devices: tuple[RigDevice, ...] = ()
    """Default: one converter that speaks Drawbar's own register map."""
    watchdog: Annotated[Duration, Field(le=LONGEST_WATCHDOG)] | None = None
    """The silence after which the devices switch off. Default: 0.5 s, or five ticks if longer."""
    accept_no_watchdog: bool = False
    """Drive devices that stay on when this computer fails."""
    encoder_counts: Annotated[int, Field(ge=4)] | None = None
    """Edges per motor turn, four to a line, of encoders on a RoboClaw, Roboteq or VESC."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.devices) > 1 and self.is_native:
            raise ValueError("the drawbar map serves the whole vehicle; list no device beside it")
        return self

    @property
    def is_native(self) -> bool:
        return not self.devices or any(isinstance(d.device, NativeDevice) for d in self.devices)

    def watchdog_time(self, period: float) -> float:
        return self.watchdog or max(0.5, 5 * period)
