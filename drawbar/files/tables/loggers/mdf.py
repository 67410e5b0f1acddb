"""ASAM MDF, read with asammdf. Each group of channels has times of its own."""

import gc
import io
import sys
from pathlib import Path
from typing import Any

import numpy as np

from drawbar.controller.errors import InputError
from drawbar.files.extras import missing_extra
from drawbar.files.hints import Note, quoted
from drawbar.files.tables.loggers.channels import Channels, Signal, check_size, on_one_clock

_BY_TIME = 1  # a master channel's sync_type; the others are angle, distance and index


def _check_limits(mdf: Any, path: Path) -> None:
    """From the file's own account of itself, before anything is unpacked."""
    counts = [(group.channel_group.cycles_nr, len(group.channels)) for group in mdf.groups]
    stored = sum(b.original_size or 0 for group in mdf.groups for b in group.get_data_blocks())
    check_size(
        path,
        rows=max((rows for rows, _ in counts), default=0),
        columns=sum(columns for _, columns in counts),
        unpacked=max(stored, 8 * sum(rows * columns for rows, columns in counts)),
    )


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
