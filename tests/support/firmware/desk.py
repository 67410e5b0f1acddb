"""Converters for the conformance test, on a virtual clock: the C core built for this machine, with
or without a mistake in its source, and a PLC."""

import ctypes
import struct
import tempfile
from pathlib import Path

from drawbar.firmware_bridge.urls import parse_url
from drawbar.hil_sim.emulators.modbus import modbus_responder
from tests.support.firmware.build import FIRMWARE, HERE, library
from tests.support.virtual_line import VirtualPort

URL = "rtu://line?baud=115200"


class Desk:
    def __init__(self, right="", wrong="", flags=()):
        """`right`, which must stand once in the sources, is replaced by `wrong`."""
        paths = [*(FIRMWARE / "core").iterdir(), HERE / "desk.c"]
        texts = {path.name: path.read_text(encoding="utf-8") for path in paths}
        assert not right or sum(text.count(right) for text in texts.values()) == 1, right
        with tempfile.TemporaryDirectory() as folder:
            for name, text in texts.items():
                Path(folder, name).write_text(text.replace(right, wrong), encoding="utf-8")
            whole = Path(folder, "whole.c")  # one unit compiles sooner than three
            whole.write_text("".join(f'#include "{name}"\n' for name in texts if name[-1] == "c"))
            self.core = library("-std=c99", *flags, whole)
        self.core.desk_init()
        self.port = VirtualPort(URL, self.answer)
        self._milliseconds = int(1000 * self.port.now()) - 1

    def catch_up(self):
        now = int(1000 * self.port.now())
        self.core.desk_run(now - self._milliseconds)
        self._milliseconds = now

    def answer(self, request):
        self.catch_up()
        frame = ctypes.create_string_buffer(request, 256)
        size = self.core.desk_serve(frame, len(request))
        return frame[:size]


class Plc:
    """Its Modbus server only reads and writes a table, and refuses nothing. Its program looks at
    the table once in each scan."""

    def __init__(self, scan):
        identity = struct.pack(">4s6HI9f", b"DRAW", 1, 0, 2, 1, 0, 0, 0, 5, 24, *[50] * 7)
        self.table = [*struct.unpack(">28H", identity), *[0] * 400]
        self.table[100:103] = 500, 305, 11520
        self.port = VirtualPort(URL, modbus_responder(parse_url(URL), {1: self}).feed)
        self._scan, self._time = scan, self.port.now()
        self._ready = self._fresh = self._enable = self._current = self._faults = self._fed_at = 0
        self._echo = 0

    def read(self, function, address, count):
        self._catch_up()
        return self.table[address : address + count]

    def write(self, function, address, values):
        self._catch_up()
        self.table[address : address + len(values)] = values

    def _catch_up(self):
        while self._time + self._scan <= self.port.now():
            self._time += self._scan
            self._program(self.table)

    def _program(self, table):
        action, table[110] = table[110], 0
        if action in (1, 2):
            self._ready, self._enable = action == 1, 0
        if action == 1:
            table[200:211] = self._echo, *[0] * 10
            self._fresh, self._faults, self._fed_at = True, 0, self._time
        ahead = (table[200] - self._echo) % 65536
        if ahead and (self._fresh or ahead < 32768):
            self._echo, self._fresh, self._fed_at = table[200], False, self._time
            self._enable, self._current = table[201] & 1, table[207]
        if self._ready and self._time - self._fed_at > table[100] / 1000:
            self._ready, self._faults = False, 1
        self._enable &= self._ready
        table[300:303] = self._echo, self._ready + 2 * self._enable, self._faults
        table[306], table[312] = 15360, self._current * self._enable
