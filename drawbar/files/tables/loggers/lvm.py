"""LabVIEW measurement files: a header, then segments, each with a header of its own or none."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

import numpy as np

from drawbar.files.hints import WARNING, Note, quoted
from drawbar.files.places import Place
from drawbar.files.tables.loggers.channels import Channels, Floats, Signal, check_size, on_one_clock
from drawbar.files.tables.rows import Row, plain_text, split_rows
from drawbar.files.units import conversion

_X = "X_Value"
_SPECIAL_START, _SPECIAL_END = "***Start_Special***", "***End_Special***"
_HEADER_END = "***End_of_Header***"
_OPENS_A_HEADER = re.compile(r"LabVIEW Measurement|Notes|Channels|Test_\w+|UUT_.+")


@dataclass
class _Segment:
    tags: dict[str, list[str]]
    """The header's rows, by their first cell. A channel's entry stands in its column."""
    headings: Row
    rows: list[Row] = field(default_factory=list)

    def tag(self, name: str, column: int) -> str:
        cells = self.tags.get(name, [])
        return cells[column] if column < len(cells) else ""

    def started(self) -> float | None:
        clock = self.tag("Time", 1).replace(",", ".")
        with suppress(ValueError):
            stamp = f"{self.tag('Date', 1).replace('/', '-')}T{clock}+00:00"
            return datetime.fromisoformat(stamp).timestamp()
        return None


def _aligned(segment: _Segment) -> _Segment:
    """With the empty column of times put back, where an editor has trimmed it away."""
    width = sum(name != "Comment" for name in segment.headings.cells)
    is_trimmed = all(row.cells[0] for row in segment.rows) and len(segment.rows[0].cells) < width
    if segment.tag("X_Columns", 1) == "No" and is_trimmed:
        segment.rows = [Row(line, ["", *cells]) for line, cells in segment.rows]
    return segment


def _segments(rows: list[Row]) -> list[_Segment]:
    segments: list[_Segment] = []
    tags: dict[str, list[str]] = {}
    is_special, state = False, "header"
    for row in rows:
        first = row.cells[0]
        if first in (_SPECIAL_START, _SPECIAL_END):
            is_special = first == _SPECIAL_START
        elif is_special:
            continue
        elif first == _X:
            segments.append(_Segment(dict(tags), row))
            state = "data"
        elif first == _HEADER_END:
            state = "between"
        elif state == "header" or _OPENS_A_HEADER.fullmatch(first):
            tags[first], state = row.cells, "header"
        elif state == "data":
            segments[-1].rows.append(row)
        elif (
            first[:1].isalpha() and "Channels" in tags
        ):  # headings with none for the empty column of times
            segments.append(_Segment(dict(tags), Row(row.line, [_X, *row.cells])))
            state = "data"
        elif segments:  # a later header need not repeat the headings
            segments.append(_Segment(dict(tags), segments[-1].headings, [row]))
            state = "data"
    return [_aligned(segment) for segment in segments if segment.rows]


def _number(cell: str, what: str, place: Place) -> float:
    with suppress(ValueError):
        if np.isfinite(number := float(cell.replace(",", "."))):
            return number
    raise place.error((), f"{what} is {quoted(cell)}, which is no number; correct it")


def _times(segment: _Segment, rows: list[Row], column: int, x_column: int, path: Path) -> Floats:
    """Of a channel's rows, in seconds."""
    place = Place(path, segment.headings.line)
    entry = x_column + 1  # the header's entry for the channel that these times were written for
    own = column if segment.tag("Delta_X", column) else entry
    if (dimension := segment.tag("X_Dimension", own) or "Time").lower() != "time":
        raise place.error((), f"its rows go by {quoted(dimension)}; save the signals against time")
    try:
        factor = conversion(segment.tag("X_Unit_Label", own) or "s", "s")[0]
    except ValueError as error:
        raise place.error((), f"X_Unit_Label: {error}; correct it") from None
    # A single time column holds only for channels at the rate of the first.
    has_own_rate = segment.tag("Delta_X", own) != segment.tag("Delta_X", entry)
    if rows[0].cells[x_column] and not (has_own_rate and segment.tag("Samples", own) != "1"):
        times = [_number(row.cells[x_column], _X, Place(path, row.line)) for row in rows]
        return np.asarray(factor * np.array(times))
    step = _number(segment.tag("Delta_X", own), "Delta_X", place)
    if step <= 0:
        raise place.error((), f"Delta_X is {step:g}; write the time between samples")
    start = _number(segment.tag("X0", own) or "0", "X0", place)
    return np.asarray(factor * (start + step * np.arange(len(rows))))


def _signals(segment: _Segment, path: Path) -> list[Signal]:
    signals, x_column = [], 0
    for column, name in enumerate(segment.headings.cells):
        if name == _X:
            x_column = column
        elif name != "Comment" and (rows := [r for r in segment.rows if any(r.cells[column:][:1])]):
            times = _times(segment, rows, column, x_column, path)
            # LabVIEW never parts thousands, so a comma in a number is its decimal mark.
            values = [row.cells[column].replace(",", ".") for row in rows]
            if not name or name in segment.headings.cells[:column]:
                name = f"{name} {column + 1}".strip()
            signals.append(Signal(name, segment.tag("Y_Unit_Label", column), times, values))
    return signals


def _joined(segments: list[_Segment], path: Path, note: Note) -> list[Signal]:
    """Where a segment counts its time anew, its header's date and time say when it began."""
    parts: dict[tuple[str, str], list[Signal]] = {}
    end, step, offset, butted = -np.inf, 0.0, 0.0, 0
    origin: float | None = None  # the date and time at which the run's time is zero
    for segment in segments:
        if not (signals := _signals(segment, path)):
            continue
        first, started = min(signal.times[0] for signal in signals), segment.started()
        is_more = any((signal.name, signal.unit) in parts for signal in signals)
        if not parts and started is not None:
            origin = started - first
        elif is_more and first + offset <= end:
            offset = -np.inf if started is None or origin is None else started - origin - first
            if first + offset <= end:
                offset, butted = end + step - first, butted + 1
        elif is_more and first <= end and started is not None and origin is not None:
            offset = max(offset, started - origin - first)
        for signal in signals:
            times = np.round(signal.times + offset, 9 if offset == 0 else 6)
            parts.setdefault((signal.name, signal.unit), []).append(signal._replace(times=times))
            end = max(end, times[-1])
        times = signals[0].times
        interval = segment.tag("Delta_X", 1) or "0"
        place = Place(path, segment.headings.line)
        step = times[-1] - times[-2] if len(times) > 1 else _number(interval, "Delta_X", place)
        check_size(path, columns=len(parts))
    if butted:
        note(
            f"{WARNING}{path}: {butted} segments do not say when they began, and follow on unbroken"
        )
    return [
        Signal(*key, np.concatenate([p.times for p in own]), [v for p in own for v in p.values])
        for key, own in parts.items()
    ]


def read(data: bytes, path: Path, note: Note) -> Channels:
    text = plain_text(data, path, note)
    separator = re.search(r'^"?(?:Writer_Version|Separator)"? *([\t,;])', text, re.MULTILINE)
    segments = _segments(split_rows(text, separator[1] if separator else "\t", path))
    if not (signals := _joined(segments, path, note)):
        raise Place(path).error((), f"no samples stand under a row {_X}; save it again")
    if len(segments) > 1:
        note(f"{path}: its {len(segments)} segments were joined")
    if not segments[0].rows[0].cells[0]:
        note(f"{path}: the times come from its header's Delta_X of {segments[0].tag('Delta_X', 1)}")
    # Where a program logs a time of its own as a channel, LabVIEW's is only a count.
    is_timed = any(re.match(r"(?i)(elapsed.?)?time(stamp)?(\b|_)", s.name) for s in signals)
    return on_one_clock(signals, _X, path)._replace(clock=None if is_timed else 0, decimal_mark=".")
