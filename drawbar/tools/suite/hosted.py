"""Serves one scenario to a host that is another program, and starts that program if asked."""

import os
import shlex
import signal
import subprocess
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from drawbar.controller.errors import InputError
from drawbar.files.hints import Note, ignore
from drawbar.firmware_bridge.urls import parse_url
from drawbar.report.run import Run
from drawbar.scenario.description import Scenario

FREE_PORT = "tcp://127.0.0.1:0"
_OUTPUT = "host.txt"
_LAST_WORDS = 0.1  # s after the host has ended, in which what it sent last is still read
_ENDING_TIME = 2.0  # s for a host to end by itself once its run is over
_MOST_LINES = 12


@dataclass(frozen=True)
class Host:
    command: str | None
    """With {address}, {port} or {link}. None if the user starts the host."""
    link: str = FREE_PORT
    lockstep: bool = True
    patience: float | None = None
    note: Note = ignore

    def words(self, link: str) -> list[str]:
        """The command for this link. No shell reads it."""
        try:
            words = shlex.split(self.command or "", posix=os.name == "posix")
        except ValueError as error:
            raise InputError(f"--host: {error}; check its quotes") from None
        if not words:
            raise InputError("--host is empty; give the command that starts your host")
        url = parse_url(link)
        for key, value in (("{address}", url.place), ("{port}", str(url.port)), ("{link}", link)):
            words = [word.replace(key, value) for word in words]
        return words


def serve_host(scenario: Scenario, host: Host, out: Path) -> tuple[list[Run], str | None]:
    """Each run that the host began; and what its program said, if that failed."""
    from drawbar.wiring.emulation import emulate  # and with it pymodbus

    program, signals = _Program(host, scenario.name, out / _OUTPUT), list[bool]()
    try:
        runs = emulate(
            scenario,
            host.link,
            lockstep=host.lockstep,
            once=True,
            judged=True,
            patience=host.patience,
            out=out,
            on_ready=program.start,
            on_signal=lambda: signals.append(True),
            until=program.has_ended,
        )
        if signals:
            raise KeyboardInterrupt
        return runs, program.failure()
    finally:
        program.end()


class _Program:
    def __init__(self, host: Host, name: str, output: Path) -> None:
        self._host, self._name, self._output = host, name, output
        self._process: subprocess.Popen[bytes] | None = None
        self._running_at = 0.0

    def start(self, links: list[str]) -> None:
        if self._host.command is None:
            self._host.note(f"Serving {self._name} on {links[0]}")
            return
        words = self._host.words(links[0])
        with self._output.open("wb") as file:
            try:
                self._process = subprocess.Popen(
                    words,
                    stdin=subprocess.DEVNULL,
                    stdout=file,
                    stderr=file,
                    start_new_session=True,
                )
            except OSError as error:
                raise InputError(
                    f"--host: {words[0]} cannot be started: {error.strerror}"
                ) from None
        self._running_at = time.monotonic()

    def has_ended(self) -> bool:
        if self._process is None or self._process.poll() is None:
            self._running_at = time.monotonic()
        return time.monotonic() - self._running_at > _LAST_WORDS

    def failure(self) -> str | None:
        with suppress(subprocess.TimeoutExpired):
            if self._process and (status := self._process.wait(_ENDING_TIME)):
                said = self._output.read_text(errors="replace").splitlines()[-_MOST_LINES:]
                return "\n".join([f"the host's program ended with status {status}", *said])
        return None

    def end(self) -> None:
        """With whatever it has started itself."""
        if self._process and self._process.poll() is None:
            if os.name == "posix":
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.kill()
            self._process.wait()
