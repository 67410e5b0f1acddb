"""A RoboClaw in packet serial mode. It answers nothing to a bad CRC or another's address."""

import struct
from binascii import crc_hqx

from drawbar.controller.signals import ConverterFault
from drawbar.hil_sim.emulators.devices.bridge import EmulatedBridge
from drawbar.hil_sim.emulators.devices.terminals import Terminals

_VERSION = b"USB Roboclaw 2x15a v4.2.8 (emulated)\n\0"
_RATED_CURRENT = 15.0  # A
_PACKET_GAP = 0.01  # s; a pause this long drops half a packet
_MOST_BLANKING = 6554  # 20 %
_WRITES = {14: ">B", 32: ">h", 33: ">h", 34: ">hh", 117: ">HH", 133: ">ii", 134: ">ii"}
_STATUS = {ConverterFault.OVERVOLTAGE: 0x0008, ConverterFault.OVERCURRENT: 0x1000}


class EmulatedRoboClaw(EmulatedBridge):
    def __init__(self, terminals: Terminals, address: int) -> None:
        super().__init__(terminals, watchdog=0.0, current_limit=_RATED_CURRENT)
        self._address = address
        self.blanking = [_MOST_BLANKING] * 2
        """The duty below which each current reads zero. It starts at the worst."""
        self._pending = b""
        self._heard_at = 0.0

    def feed(self, data: bytes) -> bytes:
        self.watch()
        now = self.simulation.time if self.simulation.lockstep else self.simulation.clock()
        self._pending = (self._pending if now - self._heard_at < _PACKET_GAP else b"") + data
        self._heard_at, reply = now, b""
        while len(self._pending) >= 2:
            layout = _WRITES.get(self._pending[1])
            size = 2 + (struct.calcsize(layout) + 2 if layout else 0)
            if len(self._pending) < size:
                break
            packet, self._pending = self._pending[:size], self._pending[size:]
            if packet[0] == self._address:
                reply += self._write(packet, layout) if layout else self._read(packet)
        return reply

    def _write(self, packet: bytes, layout: str) -> bytes:
        if crc_hqx(packet, 0):  # over a packet and its own CRC it comes to zero
            return b""
        self.fed_at = self.simulation.time
        command, values = packet[1], struct.unpack(layout, packet[2:-2])
        if command == 14:
            self.watchdog = values[0] / 10
        elif command == 117:
            self.blanking = [min(value, _MOST_BLANKING) for value in values]
        elif command in (133, 134):
            self.limits[command - 133] = min(abs(values[0]) / 100, _RATED_CURRENT)
        else:
            for channel, value in enumerate(values, int(command == 33)):
                self.take_duty(channel, value / 32767)
        return b"\xff"

    def _read(self, packet: bytes) -> bytes:
        data = self._value(packet[1])
        if data is None:
            return b""
        self.fed_at = self.simulation.time  # any valid packet feeds the watchdog
        return data + struct.pack(">H", crc_hqx(packet + data, 0))

    def _value(self, command: int) -> bytes | None:
        match command:
            case 15:
                return bytes([round(self.watchdog * 10)])
            case 18 | 19:
                rate = self.turns_per_second()[command - 18] * (self.encoder_counts or 0)
                return struct.pack(">iB", round(rate), rate < 0)
            case 21:
                return _VERSION
            case 24:
                return struct.pack(
                    ">H", max(round(self.simulation.measurement.line_voltage * 10), 0)
                )
            case 48:
                return struct.pack(">hh", *(round(d * 32767) for d in self.applied_duties()))
            case 49:
                channels = zip(self.currents(), self.applied_duties(), self.blanking, strict=True)
                shown = (i * (abs(duty) * 32768 >= least) for i, duty, least in channels)
                counts = (min(max(round(i * 100), -32768), 32767) for i in shown)
                return struct.pack(">hh", *counts)
            case 82:
                return struct.pack(">H", 250)
            case 90:
                faults = self.simulation.measurement.faults
                return struct.pack(">I", sum(bit for kind, bit in _STATUS.items() if faults & kind))
            case 118:
                return struct.pack(">HH", *self.blanking)
            case 135 | 136:
                return struct.pack(">II", round(self.limits[command - 135] * 100), 0)
        return None
