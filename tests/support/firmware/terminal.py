"""The simulated Uno's UART on a pseudo-terminal, on the chip's clock or on the wall's.

python -m tests.support.firmware.terminal    # serves it in real time, and prints the link
"""

import os
import select
import time
import tty
from contextlib import contextmanager
from functools import partial
from unittest.mock import patch

from drawbar.controller.timing.pacer import Pacer
from drawbar.firmware_bridge.ports import SerialPort
from tests.support.firmware.bench import Bench

_PATIENCE = 60.0  # s for the kernel to pass bytes through


@contextmanager
def _terminal(bench):
    master, slave = os.openpty()
    tty.setraw(slave)
    url = f"rtu://{os.ttyname(slave)}?baud={bench.wires.baud:.0f}"
    os.close(slave)
    try:
        yield master, url
    finally:
        os.close(master)


@contextmanager
def on_chip_time(bench):
    """Yields a link for a host in this process, which then keeps the chip's time.

    Its bytes pass through pyserial and the terminal, but whenever it waits, the chip runs for that
    long. So the host works as in real time, and the machine's load changes nothing.
    """

    class ChipPort(SerialPort):
        def _open(self):
            super()._open()
            self._unread = 0
            bench.open_port()

        def now(self):
            return bench.now()

        def write(self, data):
            with patch.object(self._serial, "_write_timeout", _PATIENCE):
                super().write(data)
            passed = b""
            while len(passed) < len(data):
                passed += os.read(master, len(data))
            bench.write(passed)

        def read_some(self, limit, timeout):
            if not self._unread:
                bench.run(timeout, until_bytes=limit if limit < 256 else 1)
                self._unread = os.write(master, bench.read())
            data = super().read_some(limit, _PATIENCE) if self._unread else b""
            self._unread -= len(data)
            return data

    clock = {"clock": bench.now, "sleep": bench.sleep}
    with (
        _terminal(bench) as (master, url),
        patch("drawbar.firmware_bridge.ports.SerialPort", ChipPort),
        patch.object(Pacer, "__init__", _with(Pacer.__init__, **clock)),
    ):
        yield url


def _with(method, **fixed):
    return lambda *arguments, **options: partial(method, **fixed)(*arguments, **options)


def serve(bench, announce, is_over=lambda: False):
    """In real time, for a host in any process. Gives the most that the chip fell behind, in s."""
    with _terminal(bench) as (master, url):
        watcher, was_open, worst = select.poll(), False, 0.0
        watcher.register(master, select.POLLIN)
        start = time.perf_counter() - bench.now()
        announce(url)
        while not is_over():
            events = sum(event for _, event in watcher.poll(0))
            is_open = not events & select.POLLHUP
            if is_open and not was_open:
                bench.open_port()
            was_open = is_open
            if events & select.POLLIN:
                bench.write(os.read(master, 1024))
            behind = time.perf_counter() - start - bench.now()
            worst = max(worst, behind)
            if behind > 0:
                bench.run(min(behind, 1e-3))
            else:
                time.sleep(2e-4)
            if (sent := bench.read()) and is_open:
                os.write(master, sent)
    return worst


if __name__ == "__main__":
    serve(Bench(), partial(print, flush=True))
