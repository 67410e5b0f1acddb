"""What every device file says, whatever its protocol."""

from typing import Annotated, Literal

from pydantic import Field

from drawbar.controller.descriptions import Description, Duration, Fraction, Time

Delay = Annotated[Time, Field(le=10)]


class DeviceBase(Description):
    format: Literal[1] = 1
    name: str = "device"
    description: str = ""
    baud: Annotated[int, Field(ge=300, le=4_000_000)] = 115_200
    """The usual baud rate, taken when the link gives none."""
    answer_time: Delay = 0.0
    """What it usually takes over a request, beyond the time on the wire. A run measures it."""
    renewal_time: Delay = 0.0
    """For how long it gives the same readings of a motor before it measures anew."""
    reset_time: Delay = 0.0
    """For how long it may be deaf after its serial port has been opened."""


class ForeignDevice(DeviceBase):
    """Another maker's."""

    blind_duty: Fraction = 0.0
    """Below this duty, it shows only the share of the current that the duty is of this."""
    fault_time: Duration | None = None
    """After this, a fault clears itself. Default: it stays until it has been read."""
