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
from itertools import zip_longest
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
    r"recordlength|memorylength|hresolution|xinc|tinc|verticalunits?|timesincesegment1"
)
_NAMES, _UNITS = "tracename|source|channel(name)?", r"(vertical|v|y)units?"
_CLOCKS = re.compile(r"time|t|seconds?|xaxis|ins")
_COUNTS = re.compile(r"x|sequence|index|samples?|points?|n|no|nr|")
_PAIR = re.compile(r"[#/;\s]*([^\W\d][^:=]*?)\s*(?:[:=]\s*(.*))?")
_NUMBER = re.compile(NUMBER)
_TOP = 40  # rows in which a scope makes itself known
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


def _first_sample(rows: list[Row]) -> int:
    """A damaged first sample must not pass for a heading, so one number in front is enough."""
    found = (_is_samples(cells) or _is_samples(cells[:1]) for _, cells in rows[:SAMPLE])
    return next((index for index, is_sample in enumerate(found) if is_sample), 0)


def _unpicked(rows: list[Row]) -> tuple[list[Row], list[Row]]:
    """A preamble that fills the first columns, if there is one, and what stands to its right."""
    top = next((i for i, row in enumerate(rows[:_TOP]) if _key(row.cells[0]) == "recordlength"), -1)
    near = (cells for _, cells in rows[top : top + 5] if top >= 0)
    if not any(cells[0] and _is_samples(cells[_SIDE_WIDTH:][:2]) for cells in near):
        return [], rows
    # Each further channel repeats the preamble's columns and the time.
    blocks = [i for i, cell in enumerate(rows[top].cells) if _key(cell) == "recordlength"]
    kept = [_SIDE_WIDTH, *(block + _SIDE_WIDTH + 1 for block in blocks)]
    side = [
        Row(line, [cells[0], *("".join(cells[block + 1 :][:1]) for block in blocks)])
        for line, cells in rows[top:SAMPLE]
        if cells[0]
    ]
    right = (
        Row(line, ["".join(cells[i:][:1]) for i in kept] if blocks[1:] else cells[_SIDE_WIDTH:])
        for line, cells in rows[top:]
    )
    return side, [row for row in right if any(row.cells)]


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
    beside = rest[0] if rest and rest[0][:1].isalpha() and rest[0] != entry.label else ""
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
    if above[1:] and above[0].cells[width + 1 :][:1] == ["Start"] and above[0].cells[0] == "X":
        return [cells[1 : width + 1] for _, cells in above]  # its samples are not numbered
    if width == 1 and above and above[-1].cells[1:] and "tinc" not in entries:
        return [none, none]
    if not rows or rows[-1] != above[-1].cells[:width]:
        return [none, none]
    last, first = rows[-1], _key(rows[-1][0])
    units = ["" if cell == "Value" else cell for cell in last]
    are_units = all(is_unit(bare_unit(cell) or "s") for cell in units[first == "sequence" :])
    if rows[1:] and first not in ("t", "ins") and are_units:
        return [rows[0], units]
    has_values = re.search(r"\d", "".join(last[1:])) and not all(map(_PAIR.fullmatch, last[1:]))
    is_entry = has_values or re.search("[:=]", last[0]) or first in ("waveformdata", "data")
    if is_entry or ("tracename" in entries and not _CLOCKS.fullmatch(first)):
        return [none, none]
    return [last, none]


def _role(name: str, unit: str, cells: list[str], step: float | None, mark: str | None) -> str:
    """Of the first column: "clock", "count" or "channel"."""
    if _CLOCKS.fullmatch(_key(name)) or converts(
        bare_unit(unit) or split_heading(name)[1] or "", "s"
    ):
        return "clock"
    numbers = []
    for cell in cells[:SAMPLE]:
        with suppress(ValueError):
            numbers.append(read_number(cell, mark))
    steps = np.diff(numbers)
    if not steps.size or not _COUNTS.fullmatch(_key(name)):
        return "channel"
    if _key(unit) == "sequence" or (np.median(steps) == 1 and (steps > 0).all()):
        return "count"
    is_in_step = (steps >= 0).all() and np.isclose(steps.mean(), step or 0, 0.05, 0)
    return "clock" if not name and (is_in_step or (steps > 0).all()) else "channel"


def with_whole_preamble(rows: list[Row]) -> list[Row]:
    """Where spaces part the samples, they have also cut up the lines above them."""
    start = _first_sample(rows)
    lines = [(line, " ".join(cells)) for line, cells in rows[:start]]
    whole = [Row(line, re.split(r"(?<![:=]) (?=\d)", text, maxsplit=1)) for line, text in lines]
    if lines and not re.search("[:=]", lines[-1][1]):
        headings = part_headings(lines[-1][1], len(rows[start].cells))
        whole[-1] = Row(lines[-1][0], headings) if headings else whole[-1]
    return whole + rows[start:]


def is_from_a_scope(rows: list[Row]) -> bool:
    for _, cells in rows[: min(_TOP, _first_sample(rows) or _TOP)]:
        keys = [_key(re.split("[:=]", cell)[0]) for cell in cells[:20]]
        is_rigol = keys[0] == "x" and "increment" in keys
        is_keysight = keys[0] == "xaxis" and all(key.isdigit() for key in keys[1:2])
        if is_rigol or is_keysight or cells[0] == "in s" or any(map(_MAKERS.fullmatch, keys)):
            return True
    return False


def is_timing(label: str) -> bool:
    return bool(_INTERVAL.fullmatch(_key(label)) or _RATE.fullmatch(_key(label)))


def states_timing(rows: list[Row]) -> bool:
    """Whether a line above the samples gives their interval or their rate."""
    return _timing(_entries(rows[: _first_sample(rows)])) is not None


def _channels(
    names: list[str], units: list[str], entries: dict[str, _Entry]
) -> tuple[list[str], list[str]]:
    """Each channel's name and unit, from its heading or else from the preamble."""
    listed, listed_units = _per_channel(entries, _NAMES), _per_channel(entries, _UNITS)
    headings, found = [], []
    for place, (name, unit) in enumerate(zip(names, units, strict=True)):
        name = "" if name in ("Value", "Volt") and listed else name
        name = name or "".join(listed[place:][:1]) or str(place + 1)
        headings.append(f"CH{name}" if name.isdigit() else name)
        found.append(unit or split_heading(name)[1] or "".join(listed_units[place:][:1]))
    return headings, found


def _step(entries: dict[str, _Entry], mark: str | None, path: Path) -> tuple[float, str] | None:
    """Seconds between samples, and the label that says so."""
    if not (timing := _timing(entries)):
        return None
    try:
        return _seconds(*timing, mark), timing[0].label
    except ValueError as error:
        message = f"{timing[0].label}: {error}; correct it"
        raise Place(path, timing[0].line).error((), message) from None


def read(rows: list[Row], mark: str | None, path: Path, note: Note) -> Channels | None:
    """None if it is better read as a plain table."""
    side, right = _unpicked(rows)
    numbered = (i for i, row in enumerate(right) if any(map(_NUMBER.fullmatch, row.cells)))
    start = next(numbered, 0) if side else _first_sample(right)
    above, data = right[:start], right[start:]
    if not side and not above:
        return None
    while data[1:] and data[-1].cells[0][:1].isalpha() and not _is_samples(data[-1].cells):
        note(f"{path}: left out the text in line {data.pop().line}")
    marks = {decimal_mark_of(cell) for row in rows[:SAMPLE] for cell in row.cells} - {None}
    mark = mark or (marks.pop() if len(marks) == 1 else None)
    entries, width = _entries(side + above), max(len(row.cells) for row in data[:SAMPLE])

    def column(index: int) -> list[str]:
        return [cells[index] if index < len(cells) else "" for _, cells in data]

    names, units = _headings(above[-2:], width, entries)
    step = None if side or _CLOCKS.fullmatch(_key(names[0])) else _step(entries, mark, path)
    role = _role(names[0], units[0], column(0), step[0] if step else None, mark)
    is_pair = width == 2 and not re.match("(?i)ch|c\\d|math", names[0]) and is_from_a_scope(rows)
    if role == "channel" and is_pair:  # then what stands above is the preamble's last line
        names, units = ["", ""], ["", ""]
        role = _role("", "", column(0), step[0] if step else None, mark)
    role = "clock" if side else "channel" if width == 1 else role
    used = [i for i in range(role != "channel", width) if any(column(i)[:SAMPLE])]
    if "waveformdata" in entries and role == "clock":  # each channel has its time beside it
        used = [index for index in used if column(index) != column(0)]
    headings, stated = _channels([names[i] for i in used], [units[i] for i in used], entries)
    if role == "clock" and is_from_a_scope(rows):
        times, own = column(0), None if names[0] == "in s" else split_heading(names[0])[1]
        unit = bare_unit(units[0]) or own or "s"
    elif role != "clock" and step:
        counts = [_count(row, mark, path) for row in data] if role == "count" else range(len(data))
        times, unit = cells_of(np.round(step[0] * np.array(counts), 15)), "s"
        note(f"{path}: the samples are {step[0]:g} s apart, by {quoted(step[1])}")
        if "waveformdata" in entries:  # the converter's own numbers, whatever the preamble says
            stated = ["counts"] * len(used)
    else:
        return None
    # The file's own columns keep their numbers, so a time that it lacks comes last.
    clock = len(used) if role == "channel" else 0
    headings.insert(clock, "time" if clock or names[0] in ("", "Source", "in s") else names[0])
    stated.insert(clock, unit)
    used.insert(clock, 0)

    def cells(index: int) -> list[str]:
        return times if index == clock else column(used[index])

    return Channels(headings, stated, cells, [row.line for row in data], clock, mark)


def _count(row: Row, mark: str | None, path: Path) -> float:
    try:
        return read_number(row.cells[0], mark)
    except ValueError as error:
        raise Place(path, row.line).error((), f"{error}; correct the sample's number") from None
