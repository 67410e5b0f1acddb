"""Knows a logger's file by how it begins, whatever it is called."""

import json
import re
from contextlib import suppress
from pathlib import Path

from drawbar.controller.errors import InputError
from drawbar.files.text import decode

_HEAD = 1 << 16  # bytes that are looked at
_MAGIC = {b"PAR1": "parquet", b"MDF     ": "mdf", b"UnFinMF ": "mdf"}
_STARTS = {
    "gpx": r"\s*(?:<!--(?s:.*?)-->\s*|<[?!][^<]*)*+<(?:[\w.-]+:)?gpx[\s>]",
    "lvm": r'\s*"?LabVIEW Measurement',
}
_REMARKS = re.compile(r"(?:\s+|(?:#|//).*)*+")
_OBJECT_LINE = re.compile(r'^\{ *".*\} *$', re.MULTILINE)
_SENTENCE = re.compile(r"\$[A-Z]{2}(?:RMC|GGA|GLL|GNS|VTG|GSV|GSA|ZDA),")
_HEADINGS = re.compile(r"[^$\n]*time[^$\n]*[,;\t][^$\n]*speed[^$\n]*\n", re.IGNORECASE)


def loose_text(data: bytes) -> str:
    """Also of a capture from a serial port, which has binary messages among the text."""
    with suppress(InputError):
        return decode(data, Path())
    return data.decode("latin-1").replace("\r\n", "\n")


def _is_json_rows(text: str) -> bool:
    """An object that another follows, or a list of objects. One alone is a file of keys."""
    text = _REMARKS.sub("", text, count=1)
    if re.match(r'\[\s*\{\s*"', text):
        return True
    try:
        _, end = json.JSONDecoder().raw_decode(text)
    except (ValueError, RecursionError):  # the first line may be damaged
        return len(_OBJECT_LINE.findall(text)) > max(2, text.count("\n") / 2)
    return text.startswith("{") and text[end:].lstrip(", \t\n").startswith("{")


def format_of(data: bytes) -> str | None:
    """The module in `loggers` that reads it; None for a plain table or a workbook."""
    for magic, name in _MAGIC.items():
        if data.startswith(magic) and b"\0" in data[:_HEAD]:
            return name
    if data.startswith(b"PK\x03\x04"):
        return None
    text = loose_text(data[:_HEAD])
    for name, start in _STARTS.items():
        if re.match(start, text):
            return name
    if _is_json_rows(text):
        return "json_lines"
    # A table may keep the receiver's sentences in a column beside its own time and speed.
    return "nmea" if len(_SENTENCE.findall(text)) > 1 and not _HEADINGS.match(text[:500]) else None


def is_logger_file(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        return format_of(file.read(_HEAD)) is not None
    return False
