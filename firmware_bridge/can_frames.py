"""CAN frames with 29-bit identifiers, as records of one size.

So whatever carries or spoils a port's bytes carries frames too.
"""

import struct
from collections.abc import Iterator

_RECORD = struct.Struct(">IB8s")
RECORD_SIZE = _RECORD.size
FRAME_BITS = 150  # of an extended frame with eight bytes, with the usual stuff bits and its gap


def record(identifier: int, data: bytes) -> bytes:
    return _RECORD.pack(identifier, len(data), data)


def frames_in(records: bytes) -> Iterator[tuple[int, bytes]]:
    """The identifier and the data of each whole record."""
    whole = len(records) - len(records) % RECORD_SIZE
    for identifier, size, data in _RECORD.iter_unpack(records[:whole]):
        yield identifier, data[:size]
