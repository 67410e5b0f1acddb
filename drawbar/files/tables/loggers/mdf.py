"""ASAM MDF, read with asammdf. Each group of channels has times of its own."""

import gc
import io
import re
import sys
from pathlib import Path
from typing import Any

import numpy as np

from drawbar.controller.errors import InputError
from drawbar.files.extras import missing_extra
from drawbar.files.hints import Note, quoted
from drawbar.files.tables.loggers.channels import Channels, Signal, check_size, on_one_clock

_BY_TIME = 1  # a master channel's sync_type; the others are angle, distance and index
_OF_TEXTS = 1  # a group's flag for records of varying length
# The header of an MDF 4 block whose first link is to the next of its kind.
_LISTED_BLOCK = re.compile(rb"##(?:DG|CG|CN|FH|AT|EV|CH|DL|LD|SR)\0{4}.{16}", re.DOTALL)


def _check_lists(data: bytes) -> None:
    """asammdf would follow a list of blocks round a loop for ever. Raises ValueError."""
    following = {
        block.start(): int.from_bytes(data[block.end() : block.end() + 8], "little")
        for block in _LISTED_BLOCK.finditer(data)
    }
    while following:
        start, at = following.popitem()
        seen = {start}
        while at in following:
            seen.add(at)
            at = following.pop(at)
        if at in seen:
            raise ValueError("its blocks form a loop")


def _check_limits(mdf: Any, path: Path) -> None:
    """From the file's own account of itself, before anything is unpacked."""
    counts = [(group.channel_group.cycles_nr, len(group.channels)) for group in mdf.groups]
    stored, claimed, is_short = 0, 0, False
    for group in mdf.groups:
        about = group.channel_group
        stored += (size := sum(block.original_size or 0 for block in group.get_data_blocks()))
        if not getattr(about, "flags", 0) & _OF_TEXTS:
            record = about.samples_byte_nr + getattr(about, "invalidation_bytes_nr", 0)
            claimed += record * max(about.cycles_nr, 1)
            is_short |= size < about.samples_byte_nr * about.cycles_nr
    check_size(
        path,
        rows=max((rows for rows, _ in counts), default=0),
        columns=sum(columns for _, columns in counts),
        unpacked=max(stored, claimed, 8 * sum(rows * columns for rows, columns in counts)),
    )
    if is_short:  # asammdf would give whatever is in memory for the rest
        raise ValueError("it holds fewer samples than it says")


def _signals(mdf: Any, path: Path, note: Note) -> list[Signal]:
    signals, left_out = [], []
    for number, group in enumerate(mdf.groups):
        master = mdf.masters_db.get(number)
        is_timed = master is not None and (
            getattr(group.channels[master], "sync_type", _BY_TIME) == _BY_TIME
        )
        indices = [index for index in range(len(group.channels)) if index != master]
        if not is_timed:
            left_out += [group.channels[index].name for index in indices]
            continue
        wanted = [(None, number, index) for index in indices]
        times = None
        for found in mdf.select(wanted, ignore_value2text_conversions=True, copy_master=False):
            values = found.samples
            if values.ndim > 1 or values.dtype.kind not in "biuf":
                left_out.append(found.name)
            elif len(values):
                if found.invalidation_bits is not None:
                    values = np.where(found.invalidation_bits, np.nan, values)
                times = np.round(found.timestamps.astype(float), 9) if times is None else times
                signals.append(Signal(found.name, found.unit, times, values))
    if left_out:
        listed = ", ".join(map(quoted, left_out[:8])) + ", ..." * (len(left_out) > 8)
        note(f"{path}: left out {listed}, which are not numbers against time")
    return signals


def _collect_quietly() -> None:
    """A file that asammdf has half opened prints a traceback when it is collected."""
    hook, sys.unraisablehook = sys.unraisablehook, lambda _: None
    try:
        gc.collect()
    finally:
        sys.unraisablehook = hook


def read(data: bytes, path: Path, note: Note) -> Channels:
    try:
        from asammdf import MDF
    except ImportError as error:
        raise missing_extra(f"{path}: MDF needs asammdf", "mdf") from error

    if b"<!ENTITY" in data:
        raise InputError(f"{path}: its comments declare XML entities; save it without them")
    try:
        _check_lists(data)
        with MDF(io.BytesIO(data), process_bus_logging=False) as mdf:
            _check_limits(mdf, path)
            signals = _signals(mdf, path, note)
    except InputError:
        raise
    except Exception as error:  # a damaged file raises errors of many kinds
        cause = str(error)[:100]
    else:
        if not signals:
            raise InputError(f"{path}: it holds no numbers against time; decode its bus frames")
        return on_one_clock(signals, "time", path)
    _collect_quietly()
    raise InputError(f"{path}: not a readable MDF file ({cause}); save it again")
