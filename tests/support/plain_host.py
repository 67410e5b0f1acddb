"""A Modbus TCP host that knows only register map 1 as release 0.1.0 gave it, and no Drawbar.

Users have written their like, so what it sends must never change.
"""

import socket
import struct

RESET, STOP, RESTART = 1, 2, 3


class RefusedError(Exception):
    pass


class PlainHost:
    """With `brief`, each request has a connection of its own, as from a script around mbpoll."""

    def __init__(self, port, brief=False):
        self.port, self.brief, self.sequence = port, brief, 0
        self.connect()
        self.motors = self.read(5, 1)[0]
        self.amps, _, self.rad_s = self.floats(20, 3)

    def connect(self):
        self.socket = socket.create_connection(("127.0.0.1", self.port), timeout=60)

    def request(self, message):
        if self.brief:
            self.socket.close()
            self.connect()
        self.socket.sendall(struct.pack(">3HB", 7, 0, 1 + len(message), 1) + message)
        size = struct.unpack(">3HB", self.socket.recv(7, socket.MSG_WAITALL))[2]
        reply = self.socket.recv(size - 1, socket.MSG_WAITALL)
        if reply[0] & 0x80:
            raise RefusedError(reply[1])
        return reply

    def read(self, address, count):
        return struct.unpack(f">{count}h", self.request(struct.pack(">B2H", 3, address, count))[2:])

    def floats(self, address, count):
        return struct.unpack(
            f">{count}f", struct.pack(f">{2 * count}h", *self.read(address, 2 * count))
        )

    def write(self, address, *words):
        head = struct.pack(">B2HB", 16, address, len(words), 2 * len(words))
        self.request(head + struct.pack(f">{len(words)}H", *(word & 0xFFFF for word in words)))

    def act(self, action):
        self.write(110, action)

    def shaft_speed(self):
        return self.read(315, 1)[0] * self.rad_s / 32000

    def command(self, amps, contactors=1):
        self.sequence += 1
        motors = [round(amps / self.amps * 32000), 0, 0, 0] * self.motors
        self.write(200, self.sequence, 1, contactors, 0, 0, 0, 0, *motors)

    def close(self, abruptly=False):
        if abruptly:  # the peer gets a reset in place of an orderly end
            self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        self.socket.close()
