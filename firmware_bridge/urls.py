"""Link URLs: where the far end is, and how the line to it is set."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import Any, Literal, cast
from urllib.parse import unquote

from drawbar.controller.errors import InputError

Scheme = Literal["tcp", "rtu+tcp", "rtu", "serial", "can", "pty"]
DEFAULT_BAUD = 115_200
CAN_BIT_RATE = 500_000
DEFAULT_TIMEOUT = 0.5  # s for a device to answer, outside a run
_MODBUS_PORT = 502
_SHORTEST_GAP = 0.00175  # s: Modbus fixes the gap at this above 19200 baud
_EXAMPLES = (
    "tcp://127.0.0.1:5020, rtu:///dev/ttyUSB0?baud=115200&unit=1, rtu+tcp://127.0.0.1:4001, "
    "serial://COM3?baud=38400 or can://socketcan:can0?unit=1"
)
_HOST_AND_PORT = re.compile(r"(?:\[([0-9a-fA-F:.]+)\]|([\w.-]*))(?::([0-9]{1,5}))?/?", re.ASCII)


@dataclass(frozen=True)
class LinkUrl:
    scheme: Scheme
    place: str = ""
    """The host, the serial port's name, or python-can's INTERFACE:CHANNEL."""
    port: int = 0
    baud: int | None = None
    """Over TCP: of the serial line behind a gateway. On CAN: the bit rate."""
    parity: str = "N"
    stop_bits: int = 1
    unit: int | None = None
    timeout: float | None = None
    """How long the device may take to answer, beyond the time on the wire."""
    gap: float | None = None
    echo: bool | None = None
    """Whether the adapter hands back what is sent. Default: found out from the first read."""
    wait: float = 0.0
    """How long to keep trying a far end that is still starting, before the first connection."""

    @property
    def is_network(self) -> bool:
        return self.scheme in ("tcp", "rtu+tcp")

    def with_baud(self, usual: int = DEFAULT_BAUD) -> "LinkUrl":
        """A serial link that names no baud rate takes the device's usual one."""
        usual = CAN_BIT_RATE if self.scheme == "can" else usual
        return self if self.baud or self.is_network else replace(self, baud=usual)

    def unit_or(self, usual: int = 1) -> int:
        return usual if self.unit is None else self.unit

    def at_unit(self, unit: int | None) -> "LinkUrl":
        """With that unit, if one is given. Raises InputError for a broadcast."""
        url = self if unit is None else replace(self, unit=unit)
        if url.unit == 0 and url.scheme not in ("tcp", "can"):
            raise InputError(
                f"link {url}: on a serial line unit 0 is a broadcast, which every device obeys "
                "and none answers; write an address from 1 to 255, such as unit=1"
            )
        return url

    @property
    def character_time(self) -> float:
        """Seconds for a byte with its start, parity and stop bits; 0 with no baud rate."""
        return (9 + (self.parity != "N") + self.stop_bits) / self.baud if self.baud else 0.0

    @property
    def frame_gap(self) -> float:
        """The silence that sets two RTU frames apart."""
        if self.gap is not None:
            return self.gap
        return max(3.5 * self.character_time, _SHORTEST_GAP) if self.baud else 0.0

    def __str__(self) -> str:
        place = f"[{self.place}]" if ":" in self.place and self.is_network else self.place
        text = "pty" if self.scheme == "pty" else f"{self.scheme}://{place}"
        options = "&".join(
            f"{key}={_written(value)}"
            for key in _OPTIONS
            if (value := getattr(self, key)) != getattr(LinkUrl, key)
        )
        return text + (f":{self.port}" if self.is_network else "") + (options and f"?{options}")


def parse_url(text: str) -> LinkUrl:
    address, _, query = text.strip().partition("?")
    scheme, separator, place = address.partition("://")
    scheme = scheme.lower()
    if scheme == "pty" and not place:
        url = LinkUrl("pty")
    elif scheme in ("rtu", "serial") and place.isprintable() and place:
        url = LinkUrl(cast(Scheme, scheme), place)
    elif scheme == "can" and separator:
        if not (place.isprintable() and re.fullmatch(r"\w+:.+", place)):
            raise InputError(
                f"link {text}: write python-can's interface and channel, as in "
                "can://socketcan:can0 or can://slcan:/dev/ttyACM0"
            )
        url = LinkUrl("can", place)
    elif scheme in ("tcp", "rtu+tcp") and separator:
        found = _HOST_AND_PORT.fullmatch(place)
        if not found or int(found[3] or 0) > 65535:
            raise InputError(
                f"link {text}: write a host and a port up to 65535, as in {scheme}://127.0.0.1:5020"
            )
        host = found[1] or found[2] or "127.0.0.1"
        url = LinkUrl(cast(Scheme, scheme), host, int(found[3] or _MODBUS_PORT))
    else:
        raise InputError(f"link {text}: this is not a link; write one like {_EXAMPLES}")
    return replace(url, **_read_options(text, query)).at_unit(None)


def _read_options(text: str, query: str) -> dict[str, Any]:
    options = {}
    for pair in filter(None, query.split("&")):
        key, _, value = map(unquote, pair.partition("="))
        if key not in _OPTIONS:
            known = get_close_matches(key, _OPTIONS, 1) or _OPTIONS
            raise InputError(f"link {text}: there is no option {key}; use {', '.join(known)}")
        if key in options:
            raise InputError(f"link {text}: {key} is given twice; keep one")
        read, expected = _OPTIONS[key]
        try:
            options[key] = read(value.strip().lower())
        except (KeyError, ValueError):
            raise InputError(f"link {text}: {key}={value} will not do; write {expected}") from None
    return options


def _whole(lowest: int, highest: int) -> Callable[[str], int]:
    def read(text: str) -> int:
        number = int(text, 16 if text.startswith("0x") else 10)
        if not lowest <= number <= highest:
            raise ValueError(text)
        return number

    return read


def _seconds(shortest: float) -> Callable[[str], float]:
    def read(text: str) -> float:
        found = re.fullmatch(r"(.+?) ?(m?s)", text)
        seconds = float(found[1]) / (1000 if found[2] == "ms" else 1) if found else -1.0
        if not shortest <= seconds <= 60:
            raise ValueError(text)
        return seconds

    return read


def _written(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value * 1000:g}ms" if isinstance(value, float) else str(value)


_PARITIES = {name[:end]: name[0].upper() for name in ("none", "even", "odd") for end in (1, None)}
_SWITCH = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}
_OPTIONS: dict[str, tuple[Callable[[str], Any], str]] = {
    "baud": (_whole(50, 12_000_000), "a rate such as baud=115200"),
    "parity": (_PARITIES.__getitem__, "parity=N, E or O"),
    "stop_bits": (_whole(1, 2), "stop_bits=1 or 2"),
    "unit": (_whole(0, 255), "an address up to 255, such as unit=1"),
    "timeout": (_seconds(0.001), "a time from 1ms to 60s with its unit, such as timeout=500ms"),
    "gap": (_seconds(0.0), "a time up to 60s with its unit, such as gap=5ms"),
    "wait": (_seconds(0.0), "a time up to 60s with its unit, such as wait=30s"),
    "echo": (_SWITCH.__getitem__, "echo=yes or no"),
}
