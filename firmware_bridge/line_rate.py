"""A tick's time on the line: whether a rate and a watchdog fit, and a reply's time-out."""

import math
from collections.abc import Callable
from contextlib import suppress
from statistics import median
from typing import NamedTuple, TypeVar

from drawbar.controller.errors import InputError
from drawbar.firmware_bridge.modbus.errors import NoReply
from drawbar.firmware_bridge.ports import Port
from drawbar.firmware_bridge.urls import LinkUrl

Result = TypeVar("Result")
LEAST_WATCHDOG_TICKS = 3
_USABLE = 0.8  # of a period; the rest is for the device to answer and for us to compute
_USABLE_MEASURED = 0.9  # once the device's part is known; so a rate that is named has room to spare
_FEWEST_READS, _MOST_READS, _TIMING_TIME = 3, 9, 0.6  # and s, after which the fewest will do
_SECOND_CHANCE = 1.0  # s in which a link is measured again, lest a stall of ours be blamed on it
_LEAST_TICK_TIMEOUT = 0.06  # s: computers and USB adapters stall for tens of milliseconds
_ROUND_RATES = (1000, 500, 400, 250, 200, 125, 100, 80, 50, 40, 25, 20, 15, 10, 8, 5, 4, 3, 2, 1)


class Traffic(NamedTuple):
    """One device's tick: the time on the wire of each request with its reply."""

    reads: list[float]
    writes: list[float]
    acknowledged: bool = True
    """Whether a write waits for a reply."""

    def tick_time(self, answer_time: float = 0.0) -> float:
        answers = len(self.reads) + self.acknowledged * len(self.writes)
        return sum(self.reads) + sum(self.writes) + answers * answer_time

    def answer_time(self, port: Port, read: Callable[[], object]) -> float:
        """What the device takes over each request, measured by a few ticks' reading."""
        times: list[float] = []
        start = port.now()
        for attempt in range(1, _MOST_READS + 1):
            began = port.now()
            if len(times) >= _FEWEST_READS and began - start > _TIMING_TIME:
                break
            try:
                read()
                times.append(port.now() - began)
            except NoReply:
                if attempt >= _FEWEST_READS and not times:
                    raise
        return max(median(times) - sum(self.reads), 0.0) / len(self.reads)


def fitting_rate(tick_time: float) -> int | None:
    """The highest round rate that leaves room, in Hz."""
    return next((rate for rate in _ROUND_RATES if rate * tick_time <= _USABLE), None)


def holds(tick_time: float, rate: float) -> bool:
    """`tick_time` includes the device's time to answer."""
    return tick_time * rate <= _USABLE_MEASURED


def carries(wire_time: float, rate: float) -> bool:
    return wire_time * rate <= _USABLE


def check_pace(
    port: Port, measure: Callable[[], float], rate: float, wire_time: float, least_rate: float = 0.0
) -> None:
    """Refuse a rate that the far end cannot hold. `measure` gives the time of one tick.

    Below `least_rate` a watchdog would run out, so no such rate is named.
    """
    start, tick_time = port.now(), measure()
    while not holds(tick_time, rate) and port.now() - start < _SECOND_CHANCE:
        tick_time = measure()
    if holds(tick_time, rate) and carries(wire_time, rate):
        return
    fitting, least = fitting_rate(tick_time), math.ceil(least_rate - 1e-9)
    if fitting and fitting < least and carries(tick_time, least):
        fitting = least
    cure = f"Add --set 'control.rate={fitting} Hz'"
    if not fitting:
        cure = "That is too slow for any rate; use a faster line or device"
    elif fitting < least:
        cure = (
            f"Its watchdog, or the time for which it shows a fault, needs {least} ticks a second; "
            "lengthen that, or use a faster line or device"
        )
    if not carries(wire_time, rate):
        raise InputError(
            f"{_too_much(port.url, wire_time, rate)}. With its answers, as measured, it takes "
            f"{tick_time * 1000:.1f} ms. The output was not switched on. {cure}"
        )
    raise InputError(
        f"control.rate: {port.url} answers too slowly for {rate:g} Hz. As measured, a tick takes "
        f"{tick_time * 1000:.1f} ms of its {1000 / rate:.1f} ms. The output was not switched on. "
        f"{cure}"
    )


def once_awake(port: Port, reset_time: float, ask: Callable[[], Result]) -> Result:
    """Opening a serial port restarts some boards, so ask until one would have woken."""
    if reset_time and not port.url.is_network:
        deadline = port.now() + reset_time
        while port.left(deadline):
            with suppress(NoReply):
                return ask()
    return ask()


def check_rate(url: LinkUrl, wire_time: float, rate: float, usual_time: float = 0.0) -> None:
    """For when the device cannot be timed. `wire_time` is what one tick takes on the line.

    `usual_time` is the same with the time that such a device usually takes to answer.
    """
    if carries(wire_time, rate):
        return
    fitting = fitting_rate(max(wire_time, usual_time))
    cure = f"add --set 'control.rate={fitting} Hz', or use" if fitting else "use"
    raise InputError(f"{_too_much(url, wire_time, rate)}; {cure} a higher baud rate")


def _too_much(url: LinkUrl, wire_time: float, rate: float) -> str:
    return (
        f"control.rate: {url} cannot carry {rate:g} Hz. A tick takes {wire_time * 1000:.1f} ms on "
        f"the wire and may have {_USABLE:.0%} of its {1000 / rate:.1f} ms"
    )


def check_watchdog(watchdog: float, period: float) -> None:
    if watchdog < LEAST_WATCHDOG_TICKS * period - 1e-9:
        raise InputError(
            f"rig.watchdog: {watchdog:g} s would run out after one lost exchange; "
            f"write {LEAST_WATCHDOG_TICKS * period + 0.0005:.3f} s or more, or raise control.rate"
        )


def tick_timeout(period: float, watchdog: float) -> float:
    """Short enough that the next command leaves well before the watchdog runs out."""
    return min(max(period / 2, _LEAST_TICK_TIMEOUT), watchdog / 4)
