"""A route as a table: a row for each position at which something changes."""

import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from drawbar.controller.descriptions import SLOPE
from drawbar.controller.errors import InputError
from drawbar.files.hints import WARNING, Note, quoted
from drawbar.files.places import Place, PlacedList, placed
from drawbar.files.tables.cells import is_empty
from drawbar.files.tables.chainage import (
    Reach,
    given_origin,
    is_chainage,
    read_positions,
    usual_origin,
)
from drawbar.files.tables.column import Column, Floats
from drawbar.files.tables.route_columns import find_columns
from drawbar.files.tables.settings import RouteTable
from drawbar.files.tables.slopes import read_gradients, with_senses
from drawbar.files.tables.speeds import SPEED_UNITS
from drawbar.files.tables.table import read_table
from drawbar.files.units import split_quantity

# With the words for false that spreadsheets save in other languages.
_NO_STOP = re.compile(
    r"no?|non|nein|nee|nej|off|pass|false|falsch|faux|falso|onwaar", re.IGNORECASE
)
_STRAIGHT = ("straight", "inf", "infinity", "∞")
_GRADIENT, _RADIUS, _LIMIT = f"gradient {SLOPE}", "curve_radius m", "speed_limit m/s"
_TOUCHING = 0.01  # m between the end of one row and the start of the next
_ROUNDED = 1.0  # m, by which a length or a run may miss a position


class _Stretch(NamedTuple):
    start: float
    row: int
    values: dict[str, float]
    """Each key of a section in SI, by the key and its unit."""


def _gradients(columns: dict[str, Column], settings: RouteTable, note: Note) -> Floats:
    unit, setting = settings.gradient_unit, "route.gradient_unit"
    gradients = read_gradients(columns["gradient"], unit, setting)
    if "fall" in columns:
        falls = np.abs(read_gradients(columns["fall"], unit, setting))
        return np.asarray(np.nan_to_num(gradients) - np.nan_to_num(falls))
    if "sense" in columns:
        gradients = with_senses(gradients, columns["sense"], "route.sense_column", note)
    return gradients


def _radii(column: Column, unit: str | None) -> Floats:
    """NaN where straight. A sign, for left or right, is dropped."""
    column.cells[:] = ["" if cell.lower() in _STRAIGHT else cell for cell in column.cells]
    radii = np.abs(column.in_si("m", unit, setting="route.radius_unit", example="m"))
    return np.where(radii == 0, np.nan, radii)


def _held(values: Floats) -> Floats:
    """An empty cell keeps the value above it."""
    latest = np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(len(values))))
    return values[latest]


def _is_stop(mark: str) -> bool:
    """A name, a yes or a time to stand."""
    parts = split_quantity(mark)
    is_zero = parts is not None and not re.search("[1-9]", mark) and parts[1] in ("", "s", "min")
    return not (is_empty(mark) or is_zero or _NO_STOP.fullmatch(mark))


def _track(
    columns: dict[str, Column], starts: Floats, settings: RouteTable, note: Note
) -> dict[str, Floats]:
    track = {}
    if "gradient" in columns:
        track[_GRADIENT] = _gradients(columns, settings, note)
    elif "height" in columns:
        heights = columns["height"].in_si("m", setting="a unit in its heading", example="m")
        known = ~np.isnan(heights)
        heights = np.interp(starts, starts[known], heights[known]) if known.any() else 0 * starts
        slopes = np.diff(heights) / np.maximum(np.diff(starts), 1e-9)
        track[_GRADIENT] = np.append(slopes, 0.0)
    if "curve_radius" in columns:
        track[_RADIUS] = _radii(columns["curve_radius"], settings.radius_unit)
    if "speed_limit" in columns:
        track[_LIMIT] = columns["speed_limit"].in_si(
            "m/s", settings.speed_unit, setting="route.speed_unit", example=SPEED_UNITS
        )
    for key in (_GRADIENT, _LIMIT):
        if key in track and np.isnan(track[key][:-1]).any():
            column = columns[key.split()[0]]
            told = f"an empty cell of {quoted(column.heading)} keeps the value above it"
            note(f"{column.source.path}: {told}")
    return {key: values if key == _RADIUS else _held(values) for key, values in track.items()}


def _lengths(column: Column, unit: str | None) -> Floats:
    lengths = column.in_si("m", column.unit or unit, setting="its heading", example="m")
    if (bad := ~(lengths >= 0)).any():
        raise column.error("this row has no length; add one", int(bad.argmax()))
    return lengths


def _check_no_overlap(starts: Floats, ends: Floats, column: Column, within: float) -> None:
    if (bad := ends < starts).any():
        raise column.error("this row ends before it starts; swap the two", int(bad.argmax()))
    if (bad := ends[:-1] > starts[1:] + within).any():
        message = "the next row starts before this one ends; correct one of them"
        raise column.error(message, int(bad.argmax()))


def _extents(
    columns: dict[str, Column], unit: str | None, note: Note
) -> tuple[Floats, Floats | None]:
    """Where each row starts, and where it ends if the table says."""
    if "start" not in columns:
        edges = np.r_[0.0, np.cumsum(_lengths(columns["length"], unit))]
        return edges[:-1], edges[1:]
    starts = read_positions(columns["start"], unit)
    if "end" in columns:
        ends = read_positions(columns["end"], unit)
        _check_no_overlap(starts, ends, columns["end"], _TOUCHING)
        return starts, ends
    if "length" in columns:
        try:
            ends = starts + _lengths(columns["length"], unit)
            _check_no_overlap(starts, ends, columns["length"], _ROUNDED)
        except InputError as error:
            note(f"{WARNING}each row holds to the next, and lengths are left out: {error}")
        else:
            following = np.append(starts[1:], np.inf)
            return starts, np.where(following - ends <= _ROUNDED, following, ends)
    return starts, None


def _with_gaps(stretches: list[_Stretch], gaps: dict[int, float]) -> list[_Stretch]:
    """`gaps` has the end of each row that plain track follows."""
    # A list of slopes says nothing of the limit between them, so the safe course is to keep it.
    keeps_limit = any(stretch.values.keys() - {_LIMIT} for stretch in stretches)
    whole = []
    for stretch in stretches:
        whole.append(stretch)
        if stretch.row in gaps:
            kept = {k: v for k, v in stretch.values.items() if k == _LIMIT and keeps_limit}
            whole.append(_Stretch(gaps[stretch.row], stretch.row, kept))
    return whole


def _gaps(starts: Floats, ends: Floats, origin: float, reach: Reach) -> dict[int, float]:
    gaps = {row: ends[row] for row in np.flatnonzero(starts[1:] - ends[:-1] > _TOUCHING).tolist()}
    if gaps or starts[0] > origin or (reach() or 0) > ends[-1] - origin + _ROUNDED:
        gaps[len(ends) - 1] = ends[-1]
    return gaps


def _sections(stretches: list[_Stretch], origin: float, column: Column) -> PlacedList:
    """Of several at one position the last holds, and so too of those before the origin."""
    by_start = {max(0.0, round(stretch.start - origin, 9)): stretch for stretch in stretches}
    sections = PlacedList(Place(column.source.path))
    for start, (_, row, values) in by_start.items():
        pairs = (("start m", start), *values.items())
        section = {key.split()[0]: f"{value:.15g} {key.split()[1]}" for key, value in pairs}
        place = column.source.place(row)
        sections.add(placed(section, place), place)
    return sections


def _stops(columns: dict[str, Column], positions: Floats) -> list[float]:
    marks = columns["stop"].cells if "stop" in columns else []
    if {mark.upper() for mark in marks} == {"T", "F"}:  # among names, F is a station
        marks = [mark.upper().replace("F", "") for mark in marks]
    return sorted(
        {positions[row] for row, m in enumerate(marks) if positions[row] > 0 and _is_stop(m)}
    )


def read_route(
    path: Path, settings: RouteTable, note: Note, reach: Reach = lambda: None
) -> dict[str, Any]:
    """The keys of a route as a YAML file would give them, each section with its line."""
    table = read_table(
        path, sheet=settings.sheet, decimal_mark=settings.decimal_mark, settings="route.", note=note
    )
    columns = find_columns(table, settings, note)
    position = columns.get("start") or columns["length"]
    is_lines_own = is_chainage(position)
    starts, ends = _extents(columns, settings.position_unit, note)
    end = float(starts[-1] if ends is None else ends[-1])
    if settings.origin is not None:
        origin = given_origin(settings.origin, starts, end, Place(path))
    else:
        only_stops = columns.keys() == {"start", "stop"}
        origin = usual_origin(
            starts, is_lines_own, None if only_stops else reach, Place(path), note
        )

    track = _track(columns, starts, settings, note)
    stretches = [
        _Stretch(start, row, {key: v[row] for key, v in track.items() if not np.isnan(v[row])})
        for row, start in enumerate(starts)
    ]
    if ends is not None and (gaps := _gaps(starts, ends, origin, reach)):
        if "height" in columns and len(gaps) > 1:
            raise columns["end"].error("heights cannot have a gap; add a row for it", min(gaps))
        stretches = _with_gaps(stretches, gaps)
        limit = ", with the limit of the row before" * (_LIMIT in track and len(track) > 1)
        note(f"{path}: the track that no row covers is taken as level and straight{limit}")

    stops = _stops(columns, np.round(starts - origin, 9))
    route = {
        "name": path.stem,
        "sections": _sections(stretches, origin, position),
        "stops": [f"{stop:.15g} m" for stop in stops],
    }
    if (length := round(end - origin, 9)) > max(stops, default=0):
        route["length"] = f"{length:.15g} m"
    return route
