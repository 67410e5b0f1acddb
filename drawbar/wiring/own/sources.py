"""Where guidance comes from when something knows better than the odometer."""

from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING

from drawbar.controller.errors import LinkError
from drawbar.controller.signals import Link, Measurement
from drawbar.firmware_bridge.native.guidance import (
    GUIDANCE,
    GUIDANCE_SIZE,
    Guidance,
    unpack_guidance,
)

if TYPE_CHECKING:
    from drawbar.firmware_bridge.native.converter import Converter

Source = Callable[[Measurement], Guidance | None]
"""Gives None for a tick in which it has nothing, and the odometer then stands in."""
_READ = 3


def emulator_behind(link: Link) -> "Converter | None":
    """The converter on this link, if it has our map and says that it is an emulator."""
    converter: Converter | None = getattr(link, "converter", None)
    return converter if converter and converter.identity.emulator else None


def served_guidance(link: Link) -> Source | None:
    """A serial line in real time has no room for a second exchange in each tick."""
    converter = emulator_behind(link)
    if converter is None:
        return None
    client, lockstep = converter.client, converter.identity.lockstep

    def read(measured: Measurement) -> Guidance | None:
        if lockstep or not measured.stale:
            with suppress(LinkError):
                return unpack_guidance(client.read(converter.unit, _READ, GUIDANCE, GUIDANCE_SIZE))
        return None

    return read if lockstep or client.port.url.is_network else None
