"""A converter with Drawbar's own map, block by block."""

from functools import partial

from drawbar.firmware_bridge.devices.description import NativeDevice
from drawbar.firmware_bridge.line_rate import once_awake
from drawbar.firmware_bridge.modbus.client import ModbusClient
from drawbar.firmware_bridge.modbus.errors import (
    ILLEGAL_ADDRESS,
    ILLEGAL_FUNCTION,
    NoReply,
    Refusal,
)
from drawbar.firmware_bridge.native.codec import Codec
from drawbar.firmware_bridge.native.identity import (
    HEADING_SIZE,
    IDENTITY_SIZE,
    Identity,
    check_heading,
    identity_size,
)
from drawbar.firmware_bridge.native.registers import FEEDBACK, FEEDBACK_BLOCK, IDENTITY

_ATTEMPTS = 3


class Converter:
    """Making one reads its identity, and writes nothing."""

    def __init__(self, client: ModbusClient, unit: int, device: NativeDevice | None = None) -> None:
        self.client, self.unit = client, unit
        self.device = device or NativeDevice(kind="drawbar")
        client.port.answer_time = self.device.answer_time
        self.identity = self.read_identity()
        self.codec = Codec(self.identity)
        self.feedback_size = FEEDBACK_BLOCK.size(self.identity.motor_count, self.identity.extras)

    def read_identity(self) -> Identity:
        try:
            heading = self._read_heading()
        except Refusal as refusal:
            if refusal.code not in (ILLEGAL_FUNCTION, ILLEGAL_ADDRESS):
                raise
            heading = None
        check_heading(heading)
        registers = self.read(IDENTITY, IDENTITY_SIZE)
        if (size := identity_size(registers)) > IDENTITY_SIZE:
            registers = self.read(IDENTITY, size)
        return Identity.from_registers(registers)

    def _read_heading(self) -> list[int]:
        client = self.client
        try:
            ask = partial(client.read, self.unit, 3, IDENTITY, HEADING_SIZE)
            return once_awake(client.port, self.device.reset_time, ask)
        except NoReply:
            return self.read(IDENTITY, HEADING_SIZE, _ATTEMPTS - 1)

    def read_feedback(self) -> list[int]:
        return self.read(FEEDBACK, self.feedback_size)

    def read(self, address: int, count: int, attempts: int = _ATTEMPTS) -> list[int]:
        """Outside the loop there is time to ask again."""
        for _ in range(attempts - 1):
            try:
                return self.client.read(self.unit, 3, address, count)
            except NoReply:
                continue
        return self.client.read(self.unit, 3, address, count)
