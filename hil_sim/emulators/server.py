"""Serves emulated devices on TCP ports, pseudo-terminals and serial ports, in one thread."""

import os
import select
import socket
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial
from typing import Self

from drawbar.controller.errors import InputError, LinkError
from drawbar.controller.timing.priority import collect_garbage
from drawbar.firmware_bridge.ports import SerialPort
from drawbar.firmware_bridge.urls import LinkUrl
from drawbar.hil_sim.emulators.line import Line, Responder
from drawbar.hil_sim.emulators.link_faults import LinkFaults
from drawbar.hil_sim.emulators.simulation import Simulation

_IDLE = 0.05  # s between looks at `until`
_MOST_CONNECTIONS = 32


class Server:
    def __init__(self, simulation: Simulation, seed: int = 1) -> None:
        self._simulation, self._faults = simulation, LinkFaults(seed)
        self._readers: dict[int, Callable[[], None]] = {}
        self._lines: dict[int, Line] = {}
        self._connections: list[socket.socket] = []
        self._resources = ExitStack()
        self.speaking: Line | None = None
        """The line whose request is being answered."""
        self.has_been_reached = False
        self.heard_at = 0.0
        """The simulated time at which bytes last came."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for connection in self._connections:
            connection.close()
        self._resources.close()

    def listen(self, url: LinkUrl, responder: Callable[[], Responder]) -> LinkUrl:
        """Give the link that a host should use. Each TCP connection gets its own responder.

        Bytes go at the pace of the link's baud rate, if it names one.
        """
        if url.is_network:
            return self._listen_tcp(url, responder)
        if os.name != "posix":
            raise InputError(f"link {url}: on this system the emulator serves only TCP links")
        return (self._open_pty if url.scheme == "pty" else self._open_serial)(url, responder())

    def serve(self, until: Callable[[], bool]) -> None:
        """Answer requests and keep the plant moving, up to the last reply before `until` holds."""
        simulation = self._simulation
        while True:
            waiting = [due for line in [*self._lines.values()] if (due := self._deliver(line))]
            if not waiting and until():
                return
            if due := simulation.catch_up():
                waiting.append(due)
            collect_garbage()
            now = simulation.clock()
            timeout = max(min([*waiting, now + _IDLE]) - now, 0.0)
            for descriptor in select.select([*self._readers], [], [], timeout)[0]:
                if reader := self._readers.get(descriptor):
                    reader()
                    self.has_been_reached, self.heard_at = True, simulation.time

    def is_open(self, line: Line) -> bool:
        """A serial line always is: nothing on it tells that its host has gone."""
        return line in self._lines.values()

    def _deliver(self, line: Line) -> float | None:
        self.speaking = line
        return line.deliver()

    def _attach(
        self, descriptor: int, url: LinkUrl, responder: Responder, send: Callable[[bytes], object]
    ) -> Line:
        line = self._lines[descriptor] = Line(url, responder, self._simulation, send, self._faults)
        return line

    def _listen_tcp(self, url: LinkUrl, responder: Callable[[], Responder]) -> LinkUrl:
        family = socket.AF_INET6 if ":" in url.place else socket.AF_INET
        try:
            listener = socket.create_server((url.place, url.port), family=family)
        except (OSError, TypeError) as error:  # TypeError: a host name that cannot be encoded
            raise LinkError(
                f"{url} cannot be served: {error}. Give an address of this computer and a free "
                "port above 1023, or port 0 to have one picked"
            ) from error
        self._resources.enter_context(listener).setblocking(False)
        self._readers[listener.fileno()] = partial(self._accept, listener, url, responder)
        return replace(url, port=listener.getsockname()[1])

    def _accept(
        self, listener: socket.socket, url: LinkUrl, responder: Callable[[], Responder]
    ) -> None:
        with suppress(OSError):  # the host may have gone again
            connection = listener.accept()[0]
            if len(self._connections) >= _MOST_CONNECTIONS:
                connection.close()
                return
            connection.setblocking(False)
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._connections.append(connection)
            line = self._attach(connection.fileno(), url, responder(), _lossy(connection.send))
            self._readers[connection.fileno()] = partial(self._read_socket, connection, line)

    def _read_socket(self, connection: socket.socket, line: Line) -> None:
        try:
            data = connection.recv(4096)
        except BlockingIOError:
            return
        except OSError:
            data = b""
        if data:
            line.receive(data)
        else:
            del self._readers[connection.fileno()], self._lines[connection.fileno()]
            self._connections.remove(connection)
            connection.close()

    def _open_pty(self, url: LinkUrl, responder: Responder) -> LinkUrl:
        import tty

        ours, theirs = os.openpty()
        # Their end stays open here too, or ours would report errors between two hosts.
        for descriptor in (ours, theirs):
            self._resources.callback(os.close, descriptor)
        tty.setraw(theirs)
        os.set_blocking(ours, False)
        line = self._attach(ours, url, responder, _lossy(partial(os.write, ours)))

        def read() -> None:
            with suppress(BlockingIOError):
                line.receive(os.read(ours, 4096))

        self._readers[ours] = read
        # A pseudo-terminal refuses parity, so a second stop bit stands in for that bit's time.
        stop_bits = 2 if url.parity != "N" else url.stop_bits
        return replace(url, scheme="rtu", place=os.ttyname(theirs), parity="N", stop_bits=stop_bits)

    def _open_serial(self, url: LinkUrl, responder: Responder) -> LinkUrl:
        port = self._resources.enter_context(SerialPort(url))
        unpaced = replace(url, baud=None, gap=port.url.frame_gap)  # the line sets the pace itself
        sent = bytearray()

        def send(data: bytes) -> None:
            port.write(data)
            if url.echo:
                sent.extend(data)

        def read() -> None:
            data = port.read_some(4096, 0.0)
            echoed = min(len(sent), len(data))
            del sent[:echoed]
            if data[echoed:]:
                line.receive(data[echoed:])

        line = self._attach(port.fileno(), unpaced, responder, send)
        self._readers[port.fileno()] = read
        return port.url


def _lossy(send: Callable[[bytes], object]) -> Callable[[bytes], None]:
    """A host that has gone, or does not read, loses its replies and holds nobody up."""

    def try_to_send(data: bytes) -> None:
        with suppress(OSError):
            send(data)

    return try_to_send
