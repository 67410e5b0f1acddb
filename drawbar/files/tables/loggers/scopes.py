"""An oscilloscope's CSV, whose preamble names its channels and often gives its timing.

Rigol       X,CH1,Start,Increment over Sequence,Volt,-1,0.002; or CH1(V),t0 = -1,tInc = 0.002
Tektronix   Sample Interval and Vertical Units, above the samples or in columns beside them
Siglent     as Tektronix, with the headings Source,CH1 over Second,Volt
Keysight    x-axis,1 over second,Volt; or XInc and YUnits
Yokogawa    TraceName, VUnit and HResolution
GW Instek   Sampling Period, then Waveform Data
LeCroy      Segments, then Time,Ampl
R&S         in s,C1 in V
"""

import re
from contextlib import suppress
from itertools import takewhile, zip_longest
from pathlib import Path
from typing import NamedTuple

import numpy as np

from drawbar.files.hints import Note, quoted
from drawbar.files.numbers import NUMBER, decimal_mark_of, read_number
from drawbar.files.places import Place
from drawbar.files.tables.cells import is_empty
from drawbar.files.tables.headings import bare_unit, is_unit, part_headings, split_heading
from drawbar.files.tables.loggers.channels import Channels, cells_of
from drawbar.files.tables.rows import SAMPLE, Row
from drawbar.files.units import conversion, converts, split_quantity

_INTERVAL = re.compile(
    r"(sampl(e|ing)|time|x|t)(interval|period|step|increment|incr?)|samplingtime|sampletime"
    r"|hresolution|increment|interval|dt|delta[tx]"
)
_RATE = re.compile(r"(sampl(e|ing)|scan|acquisition|data)(rate|freq(uency)?)|fs|rate")
_MAKERS = re.compile(
    r"recordlength|memorylength|hresolution|xinc|tinc|xaxis|verticalunits?|timesincesegment1"
)
_NAMES, _UNITS = ("tracename", "source", "channel", "channelname"), r"(vertical|v|y)units?"
_CLOCKS = re.compile(r"time|t|seconds?|xaxis|ins")
_COUNTS = re.compile(r"x|sequence|index|samples?|points?|n|no|nr|")
_PAIR = re.compile(r"[#/;\s]*([^\W\d][^:=]*?)\s*(?:[:=]\s*(.*))?")
_NUMBER = re.compile(NUMBER)
_SIDE_WIDTH = 3  # columns of a preamble that stands beside the samples
_PREFIXES = {"": 1.0, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9}


class _Entry(NamedTuple):
    line: int
    label: str
    values: list[str]


def _key(label: str) -> str:
    return re.sub(r"[\W_]+", "", re.sub(r"[(\[].*", "", label)).lower()


def _is_samples(cells: list[str]) -> bool:
    filled = [cell for cell in cells if not is_empty(cell)]
    return bool(filled) and all(map(_NUMBER.fullmatch, filled))


def _beside(rows: list[Row]) -> bool:
    """Whether the preamble fills the first columns, with the samples to its right."""
    first = rows[0].cells
    return _key(first[0]) == "recordlength" and any(
        row.cells[0] and _is_samples(row.cells[_SIDE_WIDTH : _SIDE_WIDTH + 2]) for row in rows[1:5]
    )


def _parted(rows: list[Row]) -> tuple[list[Row], list[Row], list[Row]]:
    """The preamble, those of its rows that may be headings, and the samples."""
    side: list[Row] = []
    if _beside(rows):
        # Each further channel repeats the preamble's columns and the time.
        blocks = [i for i, cell in enumerate(rows[0].cells) if _key(cell) == "recordlength"]
        for row in rows[:SAMPLE]:
            entries = ["".join(row.cells[block + 1 : block + 2]) for block in blocks]
            side += [Row(row.line, [row.cells[0], *entries])] if row.cells[0] else []
        kept = [_SIDE_WIDTH, *(block + _SIDE_WIDTH + 1 for block in blocks)]
        rows = [
            Row(line, ["".join(cells[i : i + 1]) for i in kept] if blocks[1:] else cells[kept[0] :])
            for line, cells in rows
        ]
        rows = [row for row in rows if any(row.cells)]
    start = next((i for i, row in enumerate(rows[:SAMPLE]) if _is_samples(row.cells)), 0)
    return side + rows[:start], rows[max(0, start - 2) : start], rows[start:]


def _entries(preamble: list[Row]) -> dict[str, _Entry]:
    """Written as `key,value`, as `key = value` in a cell, or with the value under the key."""
    found: dict[str, _Entry] = {}
    for row, below in zip_longest(preamble, preamble[1:], fillvalue=Row(0, [])):
        for index, cell in enumerate(row.cells):
            if not (pair := _PAIR.fullmatch(cell[:200])):
                continue
            rest = row.cells[index + 1 :]
            if pair[2]:  # with a decimal comma, `rate: 2,5 Hz` has come apart
                values = [",".join([pair[2], *rest[: pair[2].isdigit()]]).rstrip(",")]
                values = values if re.search(r",\d", values[0]) else [pair[2]]
            elif index and _is_samples(below.cells[index : index + 1]):
                values = [below.cells[index]]
            else:
                values = rest if not index or _is_samples(rest[:1]) else []
            found.setdefault(_key(pair[1]), _Entry(row.line, pair[1], values))
    return found


def _seconds(entry: _Entry, is_rate: bool, mark: str | None) -> float:
    first, *rest = [re.sub(r"^CH\d:| CH\d:.*|[()]", "", value) for value in entry.values if value]
    number, unit = split_quantity(first) or (first, "")
    labelled = re.search(r"[(\[](.*)[)\]]", entry.label)
    beside = rest[0] if rest and rest[0][:1].isalpha() and rest[0] != first else ""
    unit, value = unit or (labelled[1] if labelled else beside), read_number(number, mark)
    if not 0 < value < np.inf:
        raise ValueError(f"{first} is not above zero")
    if not is_rate:
        return value * conversion(unit or "s", "s")[0]
    if not (rate := re.fullmatch(r"([kKMG]?)(?i:hz|sa?/s|sps|samples?/s(ec)?|1/s|)", unit)):
        raise ValueError(f"{quoted(unit)} is not a rate of sampling")
    return 1 / (value * _PREFIXES[rate[1]])


def _timing(entries: dict[str, _Entry]) -> tuple[_Entry, bool] | None:
    """The entry, and whether it is a rate. A scope may save fewer samples than its rate gives."""
    for pattern in (_INTERVAL, _RATE):
        for key, entry in entries.items():
            if pattern.fullmatch(key) and re.search(r"\d", "".join(entry.values[:1])):
                return entry, pattern is _RATE
    return None


def _per_channel(entries: dict[str, _Entry], pattern: str) -> list[str]:
    """Also from `CH1:V CH2:V`, and where the key is repeated before each value."""
    for key, entry in entries.items():
        if re.fullmatch(pattern, key):
            values = [value for value in entry.values if value and _key(value) != key]
            return re.findall(r"CH\d:(\S+)", " ".join(values)) or values
    return []


def _headings(above: list[Row], width: int, entries: dict[str, _Entry]) -> list[list[str]]:
    """The names and the units that stand over the samples, each as wide as they are."""
    rows = [
        cells[:width]
        for _, cells in above
        if len(cells) >= width and not _INTERVAL.fullmatch(_key(cells[0]))
    ]
    none = [""] * width
    if width == 1 and above and above[-1].cells[1:] and "tinc" not in entries:
        return [none, none]
    if not rows or rows[-1] != above[-1].cells[:width]:
        return [none, none]
    last, first = rows[-1], _key(rows[-1][0])
    units = ["" if cell == "Value" else cell for cell in last]
    are_units = all(is_unit(bare_unit(cell) or "s") for cell in units[first == "sequence" :])
    if rows[1:] and first not in ("t", "ins") and are_units:
        return [rows[0], units]
    is_entry = re.search(r"[\d:=]", "".join(last[1:])) and not all(map(_PAIR.fullmatch, last[1:]))
    is_entry = is_entry or re.search("[:=]", last[0]) or first in ("waveformdata", "data")
    if is_entry or ("tracename" in entries and not _CLOCKS.fullmatch(first)):
        return [none, none]
    return [last, none]


def _role(name: str, unit: str, cells: list[str], step: float | None, mark: str | None) -> str:
    """Of the first column: "clock", "count" or "channel"."""
    with suppress(ValueError):
        steps = np.diff([read_number(cell, mark) for cell in cells[:SAMPLE]])
        own_unit = bare_unit(unit) or split_heading(name)[1] or ""
        if _CLOCKS.fullmatch(_key(name)) or converts(own_unit, "s"):
            return "clock"
        if len(steps) and _COUNTS.fullmatch(_key(name)):
            if (steps == 1).all() or _key(unit) == "sequence":
                return "count"
            if not name and (steps >= 0).all() and np.isclose(steps.mean(), step or 0, 0.05, 0):
                return "clock"
    return "channel"


def with_whole_preamble(rows: list[Row]) -> list[Row]:
    """Where spaces part the samples, they have also cut up the lines above them."""
    start = next((i for i, row in enumerate(rows[:SAMPLE]) if _is_samples(row.cells)), 0)
    lines = [(line, " ".join(cells)) for line, cells in rows[:start]]
    whole = [Row(line, re.split(r"(?<![:=]) (?=\d)", text, maxsplit=1)) for line, text in lines]
    if lines and not re.search("[:=]", lines[-1][1]):
        headings = part_headings(lines[-1][1], len(rows[start].cells))
        whole[-1] = Row(lines[-1][0], headings) if headings else whole[-1]
    return whole + rows[start:]


def is_from_a_scope(rows: list[Row]) -> bool:
    for _, cells in rows[:40]:
        if _is_samples(cells):
            break
        keys = [_key(re.split("[:=]", cell)[0]) for cell in cells[:20]]
        is_rigol = keys[0] == "x" and "increment" in keys
        if is_rigol or keys[0] in ("ins", "sequence") or any(map(_MAKERS.fullmatch, keys)):
            return keys[0] != "sequence" or _key(rows[0].cells[0]) == "x"
    return False


def is_timing(label: str) -> bool:
    return bool(_INTERVAL.fullmatch(_key(label)) or _RATE.fullmatch(_key(label)))


def states_timing(rows: list[Row]) -> bool:
    """Whether a line above the samples gives their interval or their rate."""
    preamble = list(takewhile(lambda row: not _is_samples(row.cells), rows[:SAMPLE]))
    return len(preamble) < min(len(rows), SAMPLE) and _timing(_entries(preamble)) is not None


def read(rows: list[Row], mark: str | None, path: Path, note: Note) -> Channels | None:
    """None if the file gives no time, either in its first column or in its preamble."""
    preamble, above, data = _parted(rows)
    if not preamble or not _is_samples(data[0].cells):
        return None
    while data[-1].cells[0][:1].isalpha() and not _is_samples(data[-1].cells):
        note(f"{path}: left out the text in line {data.pop().line}")
    marks = {decimal_mark_of(cell) for row in rows[:SAMPLE] for cell in row.cells} - {None}
    mark = mark or ("," if marks == {","} else "." if marks == {"."} else None)
    entries, width = _entries(preamble), max(len(row.cells) for row in data[:SAMPLE])
    step, timing = None, _timing(entries)
    if timing:
        try:
            step = _seconds(*timing, mark)
        except ValueError as error:
            raise Place(path, timing[0].line).error((), f"{timing[0].label}: {error}") from None

    def column(index: int) -> list[str]:
        return [cells[index] if index < len(cells) else "" for _, cells in data]

    names, units = _headings(above, width, entries)
    role = _role(names[0], units[0], column(0), step, mark)
    role = "channel" if width == 1 else role
    if role != "clock" and not (step and timing):
        return None
    used = [i for i in range(role != "channel", width) if any(column(i)[:SAMPLE])]
    if "waveformdata" in entries and role == "clock":  # each channel has its time beside it
        used = [index for index in used if column(index) != column(0)]
    if role == "clock":
        clock = column(0)
        unit = bare_unit(units[0]) or ("s" if _key(names[0]) == "ins" else "")
        unit = unit or split_heading(names[0])[1] or "s"
    else:
        assert step and timing
        counts = [_count(row, mark, path) for row in data] if role == "count" else range(len(data))
        clock, unit = cells_of(np.round(step * np.array(counts), 15)), "s"
        note(f"{path}: the samples are {step:g} s apart, by {quoted(timing[0].label)}")
    listed = _per_channel(entries, "|".join(_NAMES))
    listed_units = _per_channel(entries, _UNITS)
    if "waveformdata" in entries and role != "clock":
        listed_units = ["counts"] * len(used)  # of the converter, whatever the preamble says
    headings = [names[0] if role == "clock" and names[0] not in ("", "Source") else "time"]
    channel_units = []
    for place, index in enumerate(used):
        name = "" if names[index] in ("Value", "Volt") and listed else names[index]
        name = name or "".join(listed[place : place + 1]) or str(place + 1)
        headings.append(f"CH{name}" if name.isdigit() else name)
        own = units[index] or split_heading(name)[1]
        channel_units.append(own or "".join(listed_units[place : place + 1]))
    return Channels(
        headings,
        [unit, *channel_units],
        lambda index: column(used[index - 1]) if index else clock,
        [row.line for row in data],
        has_clock=True,
        decimal_mark=mark,
    )


def _count(row: Row, mark: str | None, path: Path) -> float:
    try:
        return read_number(row.cells[0], mark)
    except ValueError as error:
        raise Place(path, row.line).error((), f"{error}; correct the sample's number") from None
