"""What RoboClaw and Roboteq drivers have in common: H-bridges that take a duty."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

from drawbar.controller.errors import InputError
from drawbar.controller.signals import NAN, ConverterFault
from drawbar.firmware_bridge.drivers.base import (
    SETTLING_TIME,
    ChannelReading,
    NotStopped,
    Pause,
    Readings,
    Setpoint,
    comes_true,
    run_timeout,
)
from drawbar.firmware_bridge.modbus.errors import NoReply
from drawbar.firmware_bridge.ports import QUIET_TIME, Port
from drawbar.firmware_bridge.urls import DEFAULT_TIMEOUT

FaultTable = Sequence[tuple[int, ConverterFault, str]]
"""Masks of the device's status word, each with its kind and meaning."""
_IDLE_DUTY = 0.002
_BRAKING = 0.25  # of the current limit
_RESTARTED = ConverterFault.DEVICE, "it has restarted, and lost its current limit and watchdog"


class BridgeDriver(ABC):
    """Works the first `channels` channels. `by_power` is for a device's `current_sign: power`."""

    def __init__(
        self, port: Port, channels: int, encoder_counts: int | None, by_power: bool = False
    ) -> None:
        self._by_power = by_power
        self.port, self._channels, self._encoder_counts = port, channels, encoder_counts
        self._timeout = DEFAULT_TIMEOUT
        self._supply = NAN
        self._limits: Sequence[float] = [0.0] * channels
        self._watchdog: float | None = None
        """As the device took it."""
        self._has_restarted = False
        self._unsettled = False
        """The last request failed."""
        self._doubtful = False
        """A reply may still be owed."""

    @abstractmethod
    def _set_duties(self, duties: Sequence[float]) -> None: ...

    @abstractmethod
    def _set_limit(self, channel: int, current: float) -> float:
        """Gives the limit as it reads back."""

    @abstractmethod
    def _set_watchdog(self, duration: float) -> None: ...

    @abstractmethod
    def _watchdog_time(self) -> float: ...

    @abstractmethod
    def _duties(self) -> list[float]:
        """As applied, which under the current limit is not as asked."""

    @abstractmethod
    def _currents(self) -> list[float]: ...

    @abstractmethod
    def _speeds(self, encoder_counts: int) -> list[float]: ...

    @abstractmethod
    def _supply_voltage(self) -> float: ...

    @abstractmethod
    def _faults(self) -> list[tuple[int, str]]: ...

    def _clear_doubt(self) -> None:
        """A late reply looks like the answer to the next request of its kind. But the device
        answers in order, so none can come once a request of another kind has been answered.

        The silence may also have been a restart, which loses the limits and the watchdog.
        """
        if self._doubtful:
            if self._watchdog_time() != self._watchdog and self._watchdog:
                # Ask again, since a reply may have no checksum.
                self._has_restarted |= self._watchdog_time() != self._watchdog
            self._doubtful = False

    def _outputs(self) -> tuple[list[float], list[float]]:
        """The currents, positive for forward torque, and the duties."""
        currents, duties = self._currents()[: self._channels], self._duties()[: self._channels]
        if self._by_power:
            currents = [-i if duty < 0 else i for i, duty in zip(currents, duties, strict=True)]
        return currents, duties

    def read(self) -> Readings:
        self._clear_doubt()
        count, counts = self._channels, self._encoder_counts
        currents, duties = self._outputs()
        speeds = self._speeds(counts) if counts else [NAN] * count
        self._supply = supply = self._supply_voltage()
        channels = [
            ChannelReading(current, duty * supply, speed)
            for current, duty, speed in zip(currents, duties, speeds, strict=False)
        ]
        drawn = sum(current * duty for current, duty in zip(currents, duties, strict=True))
        faults = self._faults() + [_RESTARTED] * self._has_restarted
        return Readings(channels, supply, drawn, faults=faults)

    def prepare(self, current_limits: Sequence[float], watchdog: float, pause: Pause) -> float:
        self._limits = current_limits
        # The limits go first: at zero duty a motor that still turns brakes with all it may take.
        for channel, wanted in enumerate(current_limits):
            if not 0.8 * wanted <= (taken := self._set_limit(channel, wanted)) <= 1.001 * wanted:
                raise InputError(
                    f"{self.port.url}: the current limit of channel {channel + 1} was set to "
                    f"{wanted:g} A and reads {taken:g} A; give vehicle.motor.max_current a value "
                    "that the device takes"
                )
        self._set_duties([0.0] * self._channels)
        self._set_watchdog(watchdog)
        if not 0 < (taken := self._watchdog_time()) <= watchdog + 0.1:
            raise InputError(
                f"{self.port.url}: the watchdog was set to {watchdog:g} s and reads {taken:g} s; "
                "update the device's firmware"
            )
        self._watchdog, self._timeout = taken, run_timeout(taken)
        return taken

    def write(self, setpoints: Sequence[Setpoint], relays: Sequence[bool]) -> None:
        if any(setpoint.voltage for setpoint in setpoints):  # a zero waits for nothing
            self._clear_doubt()
        per_volt = 1 / self._supply if self._supply > 0 and not self._has_restarted else 0.0
        self._set_duties([min(max(s.voltage * per_volt, -1.0), 1.0) for s in setpoints])

    def disable(self) -> bool:
        """These have only zero duty, under the current limit that `prepare` has set."""
        return False

    def stop(self, pause: Pause) -> None:
        self._timeout = DEFAULT_TIMEOUT
        self._set_duties([0.0] * self._channels)
        self._clear_doubt()
        if not comes_true(self._drives_nothing, self.port, SETTLING_TIME, pause):
            raise NotStopped("it took zero duty, and still applies a voltage")

    def _drives_nothing(self) -> bool:
        """A motor that brakes at the current limit holds the duty up, against its current."""
        channels = zip(*self._outputs(), self._limits, strict=False)
        return all(
            abs(duty) <= _IDLE_DUTY or (duty * current < 0 and abs(current) > _BRAKING * limit)
            for current, duty, limit in channels
        )

    def _clear_line(self) -> None:
        """Before a request."""
        if self.port.drain(QUIET_TIME if self._unsettled else 0.0):
            self.port.drain(QUIET_TIME)

    def _transact(
        self, request: bytes, receive: Callable[[float], bytes | None], what: str
    ) -> bytes:
        """`receive` is given its deadline, and gives None if no good reply has come by then."""
        port = self.port
        self._clear_line()
        self._unsettled = True
        port.write(request)
        expected = (len(request) + 50) * port.url.character_time + port.answer_time
        reply = receive(port.now() + expected + (port.url.timeout or self._timeout))
        if reply is None:
            self._doubtful = True
            raise NoReply(f"{port.url}: {what} got no good reply")
        self._unsettled = False
        return reply


def faults_in(status: int, table: FaultTable) -> list[tuple[int, str]]:
    return [(kind, meaning) for mask, kind, meaning in table if status & mask]
