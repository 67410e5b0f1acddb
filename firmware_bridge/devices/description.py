"""A device file: a Modbus map, or the name of a protocol that has its own driver."""

from typing import Annotated, ClassVar, Literal

from pydantic import Field

from drawbar.controller.descriptions import Duration, Fraction
from drawbar.controller.signals import Capabilities
from drawbar.firmware_bridge.devices.common import Delay, DeviceBase, ForeignDevice
from drawbar.firmware_bridge.devices.modbus_map import ModbusMap


class NativeDevice(DeviceBase):
    """Drawbar's own register map. Its layout follows from the signals and the vehicle."""

    kind: Literal["drawbar"]
    reset_time: Delay = 2.0
    """For how long it may be deaf after its serial port has been opened, as an Arduino is."""
    echo_delay: Delay = 0.25
    """How late it may echo a command, as a PLC does. Any later, it is taken to have halted."""


class BridgeDevice(ForeignDevice):
    """H-bridges that take a duty under a current limit, over a serial protocol of their own."""

    kind: Literal["roboclaw", "roboteq"]
    channel_count: Literal[1, 2] = 2
    current_sign: Literal["polarity", "power"] = "polarity"
    """What a positive current means: forward torque, or power drawn, whichever way it drives."""

    relay_count: ClassVar[int] = 0
    drives: ClassVar[bool] = True

    def capabilities(self, encoder: bool) -> Capabilities:
        return Capabilities(command="duty", speed_sensor=encoder, contactors=False, reverser=False)


class RoboClawDevice(BridgeDevice):
    """Basicmicro's RoboClaw, in packet serial mode."""

    kind: Literal["roboclaw"]


class RoboteqDevice(BridgeDevice):
    """A Roboteq controller for brushed motors, in open loop."""

    kind: Literal["roboteq"]
    blind_duty: Fraction = 0.2
    """It divides the battery's current by the duty, or by this if that is more."""


class VescDevice(ForeignDevice):
    """A VESC that holds the current of one DC motor, over its UART or over CAN."""

    kind: Literal["vesc"]
    fault_time: Duration | None = 0.5
    """After this, a fault clears itself: its Fault Stop Time."""
    timeout: Duration = 1.0
    """The silence after which it lets the motor go, if its own setting cannot be read."""

    channel_count: ClassVar[int] = 1
    relay_count: ClassVar[int] = 0
    drives: ClassVar[bool] = True

    def capabilities(self, encoder: bool) -> Capabilities:
        return Capabilities(speed_sensor=encoder, contactors=False, reverser=False)


Driven = ModbusMap | BridgeDevice | VescDevice
"""Those that have a driver, and may stand together in a rig."""
Device = Annotated[
    ModbusMap | RoboClawDevice | RoboteqDevice | VescDevice | NativeDevice,
    Field(discriminator="kind"),
]
