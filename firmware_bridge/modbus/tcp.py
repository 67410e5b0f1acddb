"""One Modbus TCP transaction. Its identifier ties the reply to the request."""

from pymodbus.framer import FramerSocket
from pymodbus.pdu import DecodePDU

from drawbar.firmware_bridge.modbus.messages import EXCEPTION_FLAG, Request
from drawbar.firmware_bridge.ports import Port

_HEADER = 7  # bytes: transaction, protocol 0, length, unit
_MOST_SKIPPED = 65_536  # bytes


class TcpTransactions:
    def __init__(self, port: Port) -> None:
        self._port = port
        self._framer = FramerSocket(DecodePDU(False))
        self._transaction = 0

    def transact(self, request: Request, timeout: float) -> bytes:
        port = self._port
        self._transaction = self._framer.next_transaction_id(self._transaction)
        frame = self._framer.encode(request.message, request.unit, self._transaction)
        port.write(frame)
        deadline = port.now() + request.wire_time(port.url) + port.answer_time + timeout
        # Searching for this reply's own header passes over late replies and torn ones alike.
        header, received = frame[:5], b""
        while len(received) < _MOST_SKIPPED and (data := port.read_some(512, port.left(deadline))):
            received += data
            start = received.find(header)
            while 0 <= start <= len(received) - _HEADER:
                size, unit = received[start + 5] - 1, received[start + 6]
                reply = received[start + _HEADER :][:size]
                if unit == request.unit and len(reply) == size:
                    if request.is_answered_by(reply):
                        return reply
                    if size == 2 and reply[0] == request.function | EXCEPTION_FLAG:
                        raise request.refusal(port.url, reply[1])
                start = received.find(header, start + 1)
        raise request.no_reply(port.url, "no fitting reply" if received else "no reply")
