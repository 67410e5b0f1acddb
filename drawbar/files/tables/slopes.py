"""Gradients as railways write them, with the sense in a sign, a word or a column of its own."""

import re

import numpy as np

from drawbar.controller.descriptions import SLOPE
from drawbar.files.hints import WARNING, Note, quoted
from drawbar.files.numbers import read_number
from drawbar.files.tables.cells import is_empty
from drawbar.files.tables.column import Column, Floats
from drawbar.files.tables.headings import ONE_IN, words
from drawbar.files.tables.table import Table
from drawbar.files.units import to_si

GRADIENT_NAMES = "gradient grade slope incline grad steigung neigung"
OTHER_GRADIENT_NAMES = (
    "gradients inclination längsneigung pente déclivité declivite pendiente rampa pendenza helling "
    "lutning stigning kaltevuus pochylenie"
)
_RISING = (
    "rise rises rising up uphill upgrade ascent ascending asc climb climbing steigung steigend "
    "steigt rampe montée montee subida salita stijgend + ↑ ↗ ▲"
)
_FALLING = (
    "fall falls falling down dn downhill downgrade descent descending desc decline gefälle "
    "fällt gefaelle gefalle fallend pente descente bajada discesa dalend − ↓ ↘ ▼"
)
RISING, FALLING = frozenset(_RISING.split()), frozenset(_FALLING.split())
_LEVEL = {
    "level",
    "flat",
    "horizontal",
    "eben",
    "palier",
    "l",
    "lv",
    "lvl",
    "h",
    "e",
    "0",
    "=",
    "→",
}
# Initials and signs mean other things under other headings: R is also right, and D a name.
_SHORT = dict.fromkeys(["r", "u", "a", "s", "1", "+1", "/"], 1.0) | dict.fromkeys(
    ["f", "d", "g", "p", "-1", "\\"], -1.0
)
_SAYS_SENSE = re.compile(r"sense|sign|r ?f|f ?r|u ?d|s ?g|vorzeichen|sens")
_MAY_SAY_SENSE = {"direction", "dir", "type", "kind", "way", "trend", "richtung", "art"}
_SAYS_OTHER = {"line", "track", "road", "curve", "hand", "turn", "side", "gleis", "travel"}
_YES, _NO = {"yes", "y", "true", "x", "1", "ja"}, {"no", "n", "false", "0", "nein", ""}
_ENDLESS = ("straight", "inf", "infinity", "∞")
_IN_CELL = re.compile(r"(?:([^\W\d_]+|[↑↓↗↘])\.?\s*)?(\d.*?)(?:\s*\(?([^\W\d_]+|[↑↓↗↘])\)?)?")
NO_COLUMN = "none"


def _sense(cell: str) -> float | None:
    word = re.sub(r"[ -](grade|gradient|slope|hill)$|\.$", "", cell.lower())
    if word in RISING or word in FALLING:
        return 1.0 if word in RISING else -1.0
    return 0.0 if word in _LEVEL else _SHORT.get(word)


def _signed(cell: str) -> str:
    """`1 in 80 F` and `fall 2 %` with a minus sign in place of the word."""
    if cell.lower() in _LEVEL:
        return "0" if cell == "0" else "level"
    parts = _IN_CELL.fullmatch(cell[:100])
    if not parts or not (sense := _sense(parts[1] or parts[3] or "")):
        return cell
    rest = cell[parts.start(2) :] if parts[1] else parts[2]
    return "-" * (sense < 0) + rest


def read_gradients(column: Column, given: str | None, setting: str) -> Floats:
    """Rise over length, with NaN for empty cells."""
    column.cells[:] = map(_signed, column.cells)
    if not re.fullmatch(ONE_IN, (given or column.unit or "").lower()):
        return column.in_si(SLOPE, given, setting=setting, example="% or ‰")

    def one_in(text: str, mark: str | None) -> float:
        if text.lower() in _ENDLESS:
            return 0.0
        if re.search("[a-df-zA-DF-Z:/]", text):
            return to_si(text, SLOPE, mark)
        run = read_number(text, mark)
        return 1 / run if run else 0.0

    return column.read(one_in)


def _ticked_sense(column: Column) -> float:
    """What a yes means in a column such as `falling` that holds only yes and no; else zero."""
    kinds = {cell.lower() for cell in column.cells}
    is_ticked = kinds <= _YES | _NO and not kinds.isdisjoint(_YES - {"1"})
    said = [word for word in words(column.heading) if word != "is"]
    return (_sense(said[0]) or 0.0) if is_ticked and len(said) == 1 and len(said[0]) > 1 else 0.0


def _says_sense(column: Column) -> bool:
    """Such as rise/fall, R/F, sense or gradient direction."""
    said = set(words(column.heading))
    return bool(
        (said & RISING and said & FALLING)
        or _SAYS_SENSE.fullmatch(" ".join(words(column.heading)))
        or re.fullmatch(r"\+ ?/? ?[-−]|±", column.heading)
        or (said & set(GRADIENT_NAMES.split()) and said & {"sense", "sign", *_MAY_SAY_SENSE})
    )


def _holds_senses(column: Column) -> bool:
    """By its heading and its cells together."""
    kinds = {cell.lower().rstrip(".") for cell in column.cells if cell}
    said = set(words(column.heading))
    if said & _SAYS_OTHER:
        return False
    if _ticked_sense(column):
        return True
    if _says_sense(column):  # but `gradient (+ up, - down)` is the gradient itself
        is_known = said & FALLING or "-" in kinds or any(map(_sense, kinds))
        return bool(is_known) and not any(re.search(r"\d", k) and _sense(k) is None for k in kinds)
    if any(_sense(kind) is None and not is_empty(kind) for kind in kinds):
        return False
    pairs = ("rf", "ud", "+-", *("ad", "sg", "rp", ("1", "-1")) * bool(said & _MAY_SAY_SENSE))
    # Down in every row is the name of the track.
    is_plain = any(len(k) > 2 or k in FALLING for k in kinds if _sense(k) == -1)
    is_plain = is_plain and len(set(column.cells)) > 1
    return is_plain or any(set(pair) <= kinds for pair in pairs)


def sense_column(
    table: Table, spare: list[Column], name: str | None, setting: str
) -> Column | None:
    if name is not None:
        return None if name.lower() == NO_COLUMN else table.column(name, setting=setting)
    found = [column for column in spare if _holds_senses(column)]
    found = [column for column in found if _says_sense(column)] or found
    return table.only(found, "the sense of the gradient", setting) if found else None


def may_hold_senses(column: Column) -> bool:
    """For a warning about a column that was not taken."""
    kinds = {cell.lower() for cell in column.cells}
    is_suggestive = not _MAY_SAY_SENSE.isdisjoint(words(column.name)) and 1 < len(kinds) <= 4
    is_suggestive = is_suggestive or (_says_sense(column) and any(kinds))
    return is_suggestive or not kinds.isdisjoint(FALLING) or {"r", "f"} <= kinds


def with_senses(gradients: Floats, column: Column, setting: str, note: Note) -> Floats:
    """Gradients that have signs of their own keep them."""
    senses = np.array([_sense(cell) for cell in column.cells], dtype=float)
    if ticked := _ticked_sense(column):
        senses = np.array([ticked if cell.lower() in _YES else -ticked for cell in column.cells])
    gradients = np.where(np.isnan(gradients) & (senses == 0), 0.0, gradients)  # it says level
    dashes, blanks = (np.isin(column.cells, marks) for marks in (["-", "–"], [""]))
    is_sloping = np.nan_to_num(gradients) != 0
    if not (senses < 0).any():
        senses[dashes] = -1.0
    if (gradients < 0).any():
        if (differs := senses * gradients < 0).any():
            message = "it contradicts the sign of the gradient, which is what is used"
            note(f"{WARNING}{column.error(message, int(differs.argmax()))}")
        return gradients
    if not (senses > 0).any():  # only the falls are marked
        senses[blanks] = 1.0
    if (unclear := is_sloping & (np.nan_to_num(senses) == 0)).any():
        row = int(unclear.argmax())
        message = f"{quoted(column.cells[row])} does not say whether this slope rises or falls"
        raise column.error(f"{message}; write R or F, or set {setting} to {NO_COLUMN}", row)
    return np.where(is_sloping, senses * gradients, gradients)
