"""Bytes to and from the far end, over a serial port, a TCP socket or a CAN bus."""

import errno
import os
import select
import socket
import sys
import time
from abc import ABC, abstractmethod
from contextlib import suppress
from typing import Self

import serial

from drawbar.controller.errors import InputError, LinkError
from drawbar.firmware_bridge.can_frames import frames_in, record
from drawbar.firmware_bridge.urls import LinkUrl

QUIET_TIME = 0.02  # s of silence after a failure: a USB adapter may hold bytes back for 16 ms
_CONNECT_TIME = 2.0  # s
_RETRY_TIME = 0.1  # s
_WRITE_TIME = 0.1  # s: a frame fits the system's buffer at once, unless the line is stuck
_POLL_TIME = 0.0005  # s, where a serial port cannot be waited on
_BABBLE = 4096  # bytes
_SERIAL_CURES = {
    errno.ENOENT: "there is no such port; plug the adapter in. `drawbar probe` lists the ports",
    errno.EACCES: "permission is denied; on Linux, join the group that owns it (dialout or uucp)",
    errno.EAGAIN: "another program has it open; end that program",
    errno.EBUSY: "another program has it open; end that program",
}


class Port(ABC):
    """A broken line raises LinkError; a silent one only gives fewer bytes.

    A port never reconnects by itself: what answers at the same name may be another device.
    """

    def __init__(self, url: LinkUrl) -> None:
        self.url = url
        self.answer_time = 0.0
        """What the far end is known to take over a request. Every time-out is longer by it."""
        self._open()

    @abstractmethod
    def write(self, data: bytes) -> None: ...

    @abstractmethod
    def read_some(self, limit: int, timeout: float) -> bytes:
        """Up to `limit` bytes as soon as there are any; none after `timeout` seconds."""

    @abstractmethod
    def close(self) -> None: ...

    def reopen(self) -> None:
        self.close()
        self._open()

    def _open(self) -> None:  # noqa: B027
        """A port that holds nothing of the system's has nothing to do."""

    def now(self) -> float:
        """The clock that time-outs run on."""
        return time.perf_counter()

    def read(self, count: int, timeout: float) -> bytes:
        """Exactly `count` bytes, or fewer if the time runs out."""
        data, deadline = b"", self.now() + timeout
        while len(data) < count and (
            more := self.read_some(count - len(data), self.left(deadline))
        ):
            data += more
        return data

    def drain(self, quiet: float = 0.0, since: float | None = None) -> int:
        """Throw bytes away until there has been none for `quiet` seconds; give their number.

        The line is known to have been in use at the time `since`; by default, now.
        """
        start, count = self.now(), 0
        wait = quiet if since is None else self.left(since + quiet)
        while data := self.read_some(_BABBLE, wait):
            count, wait = count + len(data), quiet
            # On a line that never falls silent, a stop command still has to be tried.
            if count >= _BABBLE or self.now() - start > quiet + 256 * self.url.character_time:
                break
        return count

    def left(self, deadline: float) -> float:
        return max(deadline - self.now(), 0.0)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _broken(self, reason: object) -> LinkError:
        return LinkError(f"{self.url}: the connection is lost ({reason})")


class SerialPort(Port):
    def __init__(self, url: LinkUrl) -> None:
        super().__init__(url.with_baud())

    def _open(self) -> None:
        url = self.url
        try:
            self._serial = serial.Serial(
                url.place,
                url.baud or 0,
                parity=url.parity,
                stopbits=url.stop_bits,
                timeout=0,
                write_timeout=_WRITE_TIME,
                exclusive=True,
            )
        except Exception as error:  # pyserial lets the terminal driver's own errors through
            cure = _SERIAL_CURES.get(getattr(error, "errno", 0))
            cure = cure or f"{error}; check that it is a serial port and takes these settings"
            raise LinkError(f"{url.place} cannot be opened: {cure}") from error
        if sys.platform == "linux":
            with suppress(ValueError):  # only some adapters have it; FTDI's wait 16 ms without
                self._serial.set_low_latency_mode(True)

    def fileno(self) -> int:
        return self._serial.fileno()

    def write(self, data: bytes) -> None:
        try:
            self._serial.write(data)
        except OSError as error:
            raise self._broken(error) from error

    def read_some(self, limit: int, timeout: float) -> bytes:
        try:
            if os.name == "posix":
                # Setting pyserial's own time-out would configure the port anew at every read.
                ready = select.select([self._serial], [], [], timeout)[0]
                return self._serial.read(limit) if ready else b""
            deadline = self.now() + timeout
            while not (data := self._serial.read(limit)) and self.left(deadline):
                time.sleep(_POLL_TIME)
            return data
        except OSError as error:
            raise self._broken(error) from error

    def close(self) -> None:
        with suppress(OSError):
            self._serial.close()


class SocketPort(Port):
    def _open(self) -> None:
        try:
            self._socket = socket.create_connection((self.url.place, self.url.port), _CONNECT_TIME)
        except (OSError, UnicodeError) as error:
            raise LinkError(
                f"{self.url} cannot be reached ({getattr(error, 'strerror', None) or error}); "
                "check the address, and that the device or `drawbar emulate` is running"
            ) from error
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._socket.settimeout(_WRITE_TIME)

    def write(self, data: bytes) -> None:
        try:
            self._socket.sendall(data)
        except OSError as error:
            self.close()  # half a frame may have gone
            raise self._broken(error.strerror or error) from error

    def read_some(self, limit: int, timeout: float) -> bytes:
        try:
            if not select.select([self._socket], [], [], timeout)[0]:
                return b""
            if data := self._socket.recv(limit):
                return data
        except (OSError, ValueError) as error:  # ValueError: it has been closed
            raise self._broken(error) from error
        raise self._broken("the far end has closed it")

    def close(self) -> None:
        self._socket.close()


class CanPort(Port):
    """A bus of python-can. Its bytes are the records of `can_frames`."""

    def __init__(self, url: LinkUrl) -> None:
        super().__init__(url.with_baud())

    def _open(self) -> None:
        try:
            import can
        except ImportError:
            raise InputError(
                f"link {self.url}: CAN needs python-can; in Drawbar's checkout, run: "
                "pip install '.[can]'"
            ) from None
        interface, _, channel = self.url.place.partition(":")
        if interface not in can.VALID_INTERFACES:
            known = ", ".join(sorted(can.VALID_INTERFACES))
            raise InputError(f"link {self.url}: python-can has no {interface}; use one of {known}")
        self._message, self._errors = can.Message, (can.CanError, OSError)
        self._held = b""
        try:
            self._bus = can.Bus(
                int(channel) if channel.isdecimal() else channel,
                interface,
                ignore_config=True,
                bitrate=self.url.baud,
            )
        except Exception as error:  # each interface lets its own library's errors through
            raise LinkError(
                f"{self.url} cannot be opened ({error}); check that the adapter is plugged in, "
                "that the interface is up, and the bit rate"
            ) from error

    def write(self, data: bytes) -> None:
        try:
            for identifier, payload in frames_in(data):
                self._bus.send(self._message(arbitration_id=identifier, data=payload), _WRITE_TIME)
        except self._errors as error:
            raise self._broken(error) from error

    def read_some(self, limit: int, timeout: float) -> bytes:
        deadline = self.now() + timeout
        while not self._held:
            try:
                frame = self._bus.recv(self.left(deadline))
            except self._errors as error:
                raise self._broken(error) from error
            except (ValueError, IndexError):  # an adapter's line that was damaged on its way
                frame = None
            if frame and frame.is_extended_id and not (frame.is_error_frame or frame.is_fd):
                self._held = record(frame.arbitration_id, bytes(frame.data))
            elif not self.left(deadline):
                return b""
        data, self._held = self._held[:limit], self._held[limit:]
        return data

    def close(self) -> None:
        with suppress(*self._errors):
            self._bus.shutdown()


def open_port(url: LinkUrl) -> Port:
    if url.scheme == "pty":
        raise InputError(
            "link pty: only `drawbar emulate` makes one; give the link that it prints instead"
        )
    kind = CanPort if url.scheme == "can" else SocketPort if url.is_network else SerialPort
    deadline = time.monotonic() + url.wait
    while True:
        try:
            return kind(url)
        except LinkError:
            if time.monotonic() >= deadline:
                raise
        time.sleep(_RETRY_TIME)
