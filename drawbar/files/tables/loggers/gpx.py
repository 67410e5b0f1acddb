"""GPX 1.0 and 1.1 tracks, read with gpxpy."""

import re
from collections import defaultdict
from contextlib import suppress
from datetime import UTC
from math import nan
from pathlib import Path
from xml.parsers import expat

import gpxpy
from gpxpy.gpx import GPXException, GPXRoutePoint, GPXTrackPoint

from drawbar.files.hints import Note
from drawbar.files.limits import MAX_NESTING
from drawbar.files.places import Place
from drawbar.files.tables.loggers.channels import Channels, check_size, too_deep
from drawbar.files.tables.loggers.fixes import Fix, channels_of
from drawbar.files.text import decode


def _lines_of_points(text: str, path: Path) -> dict[str, list[int]]:
    """By their tag. This pass holds the limits, before any tree is built."""
    parser, lines, depth = expat.ParserCreate(), defaultdict[str, list[int]](list), 0

    def enter(tag: str, _: object) -> None:
        nonlocal depth
        if (depth := depth + 1) > MAX_NESTING:
            raise too_deep(Place(path, parser.CurrentLineNumber))
        if tag in ("trkpt", "rtept", "wpt"):
            lines[tag].append(parser.CurrentLineNumber)
            check_size(path, rows=len(lines[tag]))

    def leave(_: str) -> None:
        nonlocal depth
        depth -= 1

    def refuse(*_: object) -> None:
        message = "XML entities are not read, as they can grow without limit; remove the DOCTYPE"
        raise Place(path, parser.CurrentLineNumber).error((), message)

    parser.StartElementHandler, parser.EndElementHandler = enter, leave
    parser.EntityDeclHandler = refuse
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        message = f"not whole XML ({expat.ErrorString(error.code)}); mend it, or export it again"
        raise Place(path, error.lineno).error((), message) from None
    return lines


def _speed(point: GPXTrackPoint | GPXRoutePoint) -> float:
    """GPX 1.1 has no speed of its own, so receivers put it in an extension."""
    if (speed := getattr(point, "speed", None)) is not None:
        return float(speed)
    for element in (inner for extension in point.extensions for inner in extension.iter()):
        if str(element.tag).rpartition("}")[2].lower() == "speed":
            with suppress(ValueError):
                return float(element.text or "")
    return nan


def read(data: bytes, path: Path, note: Note) -> Channels:
    # The text is decoded by now, so the declaration's encoding no longer holds.
    text = re.sub(r"<\?xml\s[^>]*>", "", decode(data, path, note), count=1)
    if prefix := re.search(r"<([\w.-]{1,40}:)gpx[\s>]", text):
        text = re.sub(f"(</?){re.escape(prefix[1])}", r"\1", text)
    lines = _lines_of_points(text, path)
    text = re.sub(r"<time>\s*+([^<\s]+)\s*+<", r"<time>\1<", text)
    try:
        # Many files that call themselves 1.1 still have the <speed> of 1.0.
        gpx = gpxpy.parse(text, version="1.1" if "<extensions" in text else "1.0")
    except (GPXException, ValueError) as error:
        raise Place(path).error((), f"not readable as GPX ({error}); export it again") from None
    points: list[GPXTrackPoint | GPXRoutePoint]
    points = [p for track in gpx.tracks for segment in track.segments for p in segment.points]
    places = lines["trkpt" if points else "rtept"]
    points = points or [point for route in gpx.routes for point in route.points]
    fixes = [
        Fix(
            line,
            point.time.replace(tzinfo=point.time.tzinfo or UTC).timestamp(),
            point.latitude,
            point.longitude,
            nan if point.elevation is None else point.elevation,
            _speed(point),
        )
        for line, point in zip(places, points, strict=False)
        if point.time
    ]
    if len(gpx.tracks) > 1:
        note(f"{path}: its {len(gpx.tracks)} tracks were joined")
    if fixes and len(fixes) < len(points):
        note(f"{path}: {len(points) - len(fixes)} points have no time and were left out")
    return channels_of(fixes, path, note)
