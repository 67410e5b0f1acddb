"""NMEA 0183 sentences from any talker, read with pynmea2."""

import datetime
import re
from collections import Counter
from collections.abc import Iterator
from math import isnan
from pathlib import Path
from typing import Any

import pynmea2  # type: ignore[import-untyped]

from drawbar.files.hints import Note
from drawbar.files.tables.loggers.channels import Channels, check_size
from drawbar.files.tables.loggers.fixes import Fix, channels_of
from drawbar.files.tables.signatures import loose_text

# A talker that begins with P is a maker's own, as in $PGRMC.
_SENTENCE = re.compile(r"\$[A-OQ-Z][A-Z](?:RMC|GGA|GLL|GNS|VTG),[^$*\n]{0,200}(\*[0-9A-Fa-f]{2})?")
_DAY, _KNOT = 86_400, 1852 / 3600  # s, m/s
_DAMAGED, _VOID = "are cut short or fail their checksum", "have no valid fix"


def _sentences(text: str) -> Iterator[tuple[int, Any]]:
    """Each with its line; None for one that is damaged."""
    checksums = Counter(bool(found[1]) for found in _SENTENCE.finditer(text))
    needs_checksum = checksums[True] > checksums[False]
    line, seen = 1, 0
    for found in _SENTENCE.finditer(text):
        line, seen = line + text.count("\n", seen, found.start()), found.start()
        try:
            yield line, pynmea2.parse(found[0].strip(), check=needs_checksum)
        except pynmea2.ParseError:
            yield line, None


def _is_void(sentence: Any) -> bool:
    kind = sentence.sentence_type
    if kind == "GGA":
        return not sentence.gps_qual
    if kind == "GNS":
        return not sentence.mode_indicator.strip("N")
    if kind == "VTG":
        return bool(sentence.faa_mode == "N")
    return bool(sentence.status != "A")


class _Calendar:
    """Most sentences give only the time of day."""

    def __init__(self) -> None:
        self._latest: float | None = None
        self._day_zero: int | None = None

    def seconds(self, sentence: Any) -> float:
        clock, date = sentence.timestamp, getattr(sentence, "datestamp", None)
        if not isinstance(clock, datetime.time):
            raise ValueError(clock)
        seconds = 3600 * clock.hour + 60 * clock.minute + clock.second + clock.microsecond / 1e6
        day = 0 if self._latest is None else round((self._latest - seconds) / _DAY)
        if isinstance(date, datetime.date):
            self._day_zero = self._day_zero or date.toordinal() - day
            # Some receivers turn the date a moment after midnight, so it only ever adds days.
            day = max(day, date.toordinal() - self._day_zero)
        self._latest = round(day * _DAY + seconds, 3)
        return self._latest


def _add(sentence: Any, fix: Fix, speeds: dict[float, float]) -> None:
    """`speeds` are those of VTG, which has no time and so counts only where RMC gives none."""
    if sentence.sentence_type == "VTG":
        if sentence.spd_over_grnd_kmph not in (None, ""):
            speeds.setdefault(fix.time, float(sentence.spd_over_grnd_kmph) / 3.6)
        elif sentence.spd_over_grnd_kts not in (None, ""):
            speeds.setdefault(fix.time, float(sentence.spd_over_grnd_kts) * _KNOT)
        return
    if sentence.lat and sentence.lon:
        fix.latitude, fix.longitude = sentence.latitude, sentence.longitude
    if getattr(sentence, "spd_over_grnd", None) not in (None, ""):
        fix.speed = float(sentence.spd_over_grnd) * _KNOT
    if getattr(sentence, "altitude", None) not in (None, ""):
        fix.elevation = float(sentence.altitude)


def read(data: bytes, path: Path, note: Note) -> Channels:
    fixes: list[Fix] = []
    speeds: dict[float, float] = {}
    calendar, dropped, is_current = _Calendar(), Counter[str](), False
    for line, sentence in _sentences(loose_text(data)):
        fault = _DAMAGED if sentence is None else _VOID if _is_void(sentence) else None
        try:
            if not fault and sentence.sentence_type != "VTG":
                time, is_current = calendar.seconds(sentence), True
                if not fixes or fixes[-1].time != time:
                    fixes.append(Fix(line, time))
            if not fault and is_current:
                _add(sentence, fixes[-1], speeds)
        except ValueError:
            fault = _DAMAGED
        check_size(path, rows=len(fixes))
        if fault:
            dropped[fault] += 1
            is_current = False
    for fault, count in dropped.items():
        note(f"{path}: {count} sentences {fault} and were left out")
    for fix in fixes:
        if isnan(fix.speed):
            fix.speed = speeds.get(fix.time, fix.speed)
    return channels_of(fixes, path, note)
