"""A plain host for the simulated Uno, and the trials that the tests and the benchmark share."""

import random
from contextlib import contextmanager
from dataclasses import replace

from pymodbus.framer import FramerRTU
from pymodbus.pdu import DecodePDU

from drawbar.controller.signals import Command
from drawbar.firmware_bridge.modbus.client import ModbusClient
from drawbar.firmware_bridge.modbus.messages import write_read_request, write_request
from drawbar.firmware_bridge.native.converter import Converter
from drawbar.firmware_bridge.ports import open_port
from drawbar.firmware_bridge.urls import parse_url
from tests.support.firmware.bench import BOOT_TIME, PERIOD, Bench
from tests.support.firmware.terminal import on_chip_time

TICK = 0.02  # s


class Host:
    def __init__(self, bench, port):
        self.bench, self.client = bench, ModbusClient(port)
        self.converter, self.number = Converter(self.client, 1), 0

    def write(self, address, *values):
        self.client.write(1, 16, address, values)

    def state(self):
        """The status and the faults."""
        return tuple(self.converter.read_feedback()[1:3])

    def words(self, current):
        command = replace(Command.safe(1), enable=True, current=[current])
        return self.converter.codec.pack_command(self.number + 1, command)

    def hold(self, current, duration):
        """Gives the last readings."""
        for _ in range(round(duration / TICK)):
            due, words = self.bench.now() + TICK, self.words(current)
            self.number += 1
            feedback = self.client.write_read(1, 200, words, 300, 17, echo=self.number)
            self.bench.run(due - self.bench.now())
        return self.converter.codec.unpack_feedback(feedback, self.bench.now())


@contextmanager
def ready(watchdog_ms=500, **options):
    bench = Bench(**options)
    with on_chip_time(bench) as url, open_port(parse_url(url)) as port:
        bench.run(BOOT_TIME + 0.02)
        host = Host(bench, port)
        host.write(100, watchdog_ms)
        host.write(110, 1)
        yield host


def time_to_switch_off(host, current, silence):
    """From the last byte of the last command until the bridge's pins are low for good."""
    host.hold(current, 0.1)
    received_at = host.bench.wires.last_received * PERIOD
    host.bench.run(silence)
    return host.bench.switched_at - received_at


def _damage(frame, chance):
    """The pieces to send, with a silence after each."""
    data, at = bytearray(frame), chance.randrange(1, len(frame))
    match chance.randrange(7):
        case 0:
            for bit in chance.sample(range(8 * len(data)), chance.randint(1, 3)):
                data[bit // 8] ^= 1 << bit % 8
        case 1:
            data[at : at + 4] = (byte ^ chance.randint(1, 255) for byte in data[at : at + 4])
        case 2:
            del data[at]
        case 3:
            data.insert(at - 1, chance.randrange(256))
        case 4:
            del data[at:]
        case 5:  # zeros at the end leave the CRC right
            data += chance.choice([b"\0", b"\0\0", chance.randbytes(3), bytes(300)])
        case 6:
            return frame[:at], frame[at:]
    return (bytes(data),)


def batches_obeyed(host, count, seed=1, damage=_damage):
    """In how many hundreds of frames any was obeyed. Each would, if whole, drive the motor, stop
    the converter or change its watchdog."""
    bench, chance, framer = host.bench, random.Random(seed), FramerRTU(DecodePDU(False))
    requests = [
        write_read_request(1, 200, host.words(2.0), 300, 17, None),
        write_request(1, 16, 200, host.words(-2.0)),
        write_request(1, 6, 200, [host.number + 1]),
        write_request(1, 6, 110, [2]),
        write_request(1, 16, 100, [65_001]),
    ]

    def state():
        read = host.converter.read
        return read(300, 3), read(200, 11), read(100, 3), bench.switched_at

    obeyed = 0
    for first in range(0, count, 100):
        host.write(100, 65_000)
        host.write(110, 1)
        before = state()
        for _ in range(min(100, count - first)):
            frame = framer.encode(chance.choice(requests).message, 1, 0)
            for piece in damage(frame, chance):
                bench.write(piece)
                bench.run(len(piece) * 10 / bench.wires.baud + 0.003)
                while bench.read():  # a refusal
                    bench.run(0.002)
        obeyed += state() != before
    return obeyed
