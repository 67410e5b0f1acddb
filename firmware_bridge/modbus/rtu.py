"""One Modbus RTU transaction.

An RTU reply does not say which request it answers, so a late one looks like the answer to the
next request of its kind. But a device answers in order. We therefore keep the replies that each
unit still owes, and before a read that could be mistaken for one of them we send a *fence*, a read
of another length. Once that is answered, nothing older can come.
"""

import itertools
from collections import defaultdict, deque
from contextlib import suppress

from pymodbus.framer import FramerRTU
from pymodbus.pdu import DecodePDU

from drawbar.firmware_bridge.modbus.errors import NoReply, Refusal
from drawbar.firmware_bridge.modbus.messages import (
    BIT_READS,
    EXCEPTION_FLAG,
    READ_WRITE,
    REGISTER_READS,
    RTU_OVERHEAD,
    SINGLE_WRITES,
    Request,
    read_request,
)
from drawbar.firmware_bridge.ports import QUIET_TIME, Port

_EXCEPTION_SIZE = 5
_MOST_OWED = 32
_MOST_FENCES = 3
_MOST_SKIPPED = 2048  # bytes


def is_intact(frame: bytes) -> bool:
    return FramerRTU.check_CRC(frame[:-2], int.from_bytes(frame[-2:]))


def _fence_for(read: Request, owed: list[bytes]) -> Request:
    """A read at the same address whose reply can only come after all those like `read`'s."""
    earlier = owed[: len(owed) - owed[::-1].index(read.reply_start)]
    step = 8 if read.function in BIT_READS else 1
    count = int.from_bytes(read.message[3:5])
    # Shorter first: the device is known to have those addresses.
    counts = itertools.chain(range(count - step, 0, -step), itertools.count(count + step, step))
    function = 3 if read.function == READ_WRITE else read.function
    fences = (read_request(read.unit, function, read.address, n) for n in counts)
    return next(fence for fence in fences if fence.reply_start not in earlier)


class RtuTransactions:
    def __init__(self, port: Port) -> None:
        self._port = port
        self._framer = FramerRTU(DecodePDU(False))
        self._owed: defaultdict[int, deque[bytes]] = defaultdict(lambda: deque(maxlen=_MOST_OWED))
        self._echoes = port.url.echo
        self._gap = port.url.frame_gap
        self._quiet = self._silence = max(self._gap, QUIET_TIME)
        self._busy_at = port.now()
        self._last: Request | None = None

    def transact(self, request: Request, timeout: float) -> bytes:
        self._await_silence()
        if request.function in SINGLE_WRITES and self._echoes is None:
            # The reply will equal the request; only a read shows whether the adapter echoes.
            table = 1 if request.function == 5 else 3
            with suppress(NoReply):
                self._fence(read_request(request.unit, table, request.address, 1), timeout)
        elif request.function in (*BIT_READS, *REGISTER_READS, READ_WRITE) and not request.echo:
            owed = self._owed[request.unit]
            for _ in range(_MOST_FENCES):
                if request.reply_start in owed:
                    self._fence(_fence_for(request, [*owed]), timeout)
            if request.reply_start in owed:
                raise request.no_reply(self._port.url, "no reply that is surely its own")
        return self._exchange(request, timeout)

    def _await_silence(self) -> None:
        port = self._port
        if port.drain(self._silence, self._busy_at):
            port.drain(self._quiet)
            if last := self._last:  # what it took for its reply may have been a double
                self._owed[last.unit].append(last.reply_start)

    def _fence(self, fence: Request, timeout: float) -> None:
        try:
            with suppress(Refusal):  # a refusal comes in its turn too
                self._exchange(fence, timeout)
        finally:
            self._await_silence()

    def _exchange(self, request: Request, timeout: float) -> bytes:
        port, owed = self._port, self._owed[request.unit]
        frame = self._framer.encode(request.message, request.unit, 0)
        owed.append(request.reply_start)
        self._silence, self._last = self._quiet, None
        try:
            port.write(frame)
            reply = self._receive(request, frame, timeout)
        finally:
            self._busy_at = port.now()
        self._silence, self._last = self._gap, request
        if reply[0] & EXCEPTION_FLAG:
            while owed.popleft()[0] != request.function:
                pass
            raise request.refusal(port.url, reply[1])
        if request.echo:
            owed.clear()
        while owed and owed.popleft() != request.reply_start:
            pass
        return reply

    def _receive(self, request: Request, sent: bytes, timeout: float) -> bytes:
        """Read just the bytes that the reply lacks, passing over all that cannot be part of it."""
        port, unit = self._port, sent[:1]
        wire_time = request.wire_time(port.url)
        deadline = port.now() + wire_time + port.answer_time + timeout
        answer = unit + request.reply_start + request.echo
        refusal = unit + bytes([request.function | EXCEPTION_FLAG])
        repeats = request.function in SINGLE_WRITES
        echo_may_come = bool(self._echoes) or not repeats
        held, skipped, outcome = b"", 0, "no reply"
        while skipped < _MOST_SKIPPED:
            size = _EXCEPTION_SIZE if held[:2] == refusal else request.reply_size + RTU_OVERHEAD
            like_echo = echo_may_come and sent.startswith(held[: len(sent)])
            like_reply = answer.startswith(held[: len(answer)]) or held[:2] == refusal
            if like_echo and len(held) >= len(sent):
                held, echo_may_come = held[len(sent) :], False
                skipped, outcome = skipped + len(sent), "only the adapter's own echo"
                self._learn_echo(True)
                continue
            if like_reply and len(held) >= size and not (like_echo and self._echoes is not False):
                if is_intact(held[:size]):
                    if not skipped and not repeats:
                        self._learn_echo(False)
                    return held[1 : size - 2]
                like_reply = False
                if not like_echo:  # probably the reply, damaged: do not wait long for another
                    deadline = min(deadline, port.now() + wire_time + self._quiet)
            if not (like_echo or like_reply):
                held, skipped = held[1:], skipped + 1
                outcome = "only damaged or foreign bytes"
                continue
            missing = (size if size > len(held) else len(sent)) - len(held)
            if not (data := port.read_some(missing, port.left(deadline))):
                break
            held += data
        raise request.no_reply(port.url, "only part of a reply" if held else outcome)

    def _learn_echo(self, echoes: bool) -> None:
        if self._port.url.echo is None:
            self._echoes = echoes
