"""JSON lines, or a JSON list of objects: each object is a row, and each key a column."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from drawbar.files.hints import Note
from drawbar.files.limits import MAX_NESTING
from drawbar.files.places import Place
from drawbar.files.tables.loggers.channels import Channels, cell_of, check_size, too_deep
from drawbar.files.text import decode

_BETWEEN = re.compile(r"(?:[\s,\[\]]+|(?:#|//).*)*")


def _objects(text: str, path: Path, note: Note) -> Iterator[tuple[Place, dict[str, Any]]]:
    decoder, line, start, end = json.JSONDecoder(), 1, 0, 0
    while (gap := _BETWEEN.match(text, end)) and gap.end() < len(text):
        line, start = line + text.count("\n", start, gap.end()), gap.end()
        place = Place(path, line)
        try:
            record, end = decoder.raw_decode(text, start)
        except RecursionError:
            raise too_deep(place) from None
        except ValueError as error:
            if end and "\n" not in text[start:].strip():  # the logger lost its power
                note(f"{place}: the last line is cut short and was left out")
                return
            cause = getattr(error, "msg", "a number is too long")
            raise place.error((), f"not JSON ({cause}); correct the line or remove it") from None
        if not isinstance(record, dict):
            raise place.error((), 'not an object; write for example {"time_s": 0, "speed_m_s": 0}')
        yield place, record


def _leaves(value: Any, name: str, depth: int, place: Place) -> Iterator[tuple[str, Any]]:
    """Inner keys are joined with dots. A list is no one reading, and is passed over."""
    if not isinstance(value, dict | list):
        yield name, value
    elif depth > MAX_NESTING:
        raise too_deep(place)
    elif isinstance(value, list):
        for item in value:
            list(_leaves(item, name, depth + 1, place))  # only for its depth
    elif name and value.keys() == {"value", "unit"} and isinstance(value["value"], int | float):
        yield name, f"{cell_of(value['value'])} {cell_of(value['unit'])}"
    else:
        for key, item in value.items():
            yield from _leaves(item, f"{name}.{key}" if name else key, depth + 1, place)


def read(data: bytes, path: Path, note: Note) -> Channels:
    columns: dict[str, dict[int, Any]] = {}
    lines: list[int] = []
    for place, record in _objects(decode(data, path, note), path, note):
        for name, value in _leaves(record, "", 1, place):
            columns.setdefault(name, {})[len(lines)] = value
        lines.append(place.line)
        size = len(lines) * len(columns)
        check_size(path, rows=len(lines), columns=len(columns), unpacked=8 * size)
    values = list(columns.values())

    def cells(index: int) -> list[str]:
        return [cell_of(values[index].get(row)) for row in range(len(lines))]

    return Channels(list(columns), [""] * len(columns), cells, lines)
