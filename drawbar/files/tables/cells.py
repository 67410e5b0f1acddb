"""What kind of thing one cell holds."""

import re

from drawbar.files.numbers import NUMBER

_CLOCK = (
    r"(?P<first>\d{1,6}):(?P<second>\d\d)(?::(?P<third>\d\d))?(?P<fraction>[.,]\d+)?"
    r"\s*(?P<half>[ap]\.?m\.?)?"
)
_DATE = r"\d{1,4}[-/. ]+(?:\d{1,2}|[a-z]{3,9})[-/., ]+\d{1,4}|[a-z]{3,9}\.? \d{1,2},? \d{4}"
_STAMP = re.compile(
    rf"(?:(?P<days>\d{{1,3}}) days?,? |(?P<date>{_DATE})(?:t|[,_]?\s+|_))?"
    rf"{_CLOCK}\s*(?P<zone>z|utc|[a-z]{{2,3}}t)?"
    r"(?:(?P<zone_hours>[-+]\d\d):?(?P<zone_minutes>\d\d)?)?",
    re.IGNORECASE,
)
_COMPACT = re.compile(
    r"^((?:19|20)\d\d)([01]\d)([0-3]\d)[T_ ]?(\d\d):?(\d\d):?(\d\d)(\d{3})?(?!\d)"
)
KM_PLUS_METRES = re.compile(
    r"(?:(?:km|ch|pk|sta|[a-z]{0,2}k)[. ]*)?(?P<km>\d{1,5}(?:[.,]\d)?) ?\+ ?"
    r"(?P<metres>\d{1,3}(?:[.,]\d+)?)",
    re.IGNORECASE,
)
MILES_AND_CHAINS = re.compile(
    r"(?P<miles>\d{1,4}) ?m(?:i|iles?)? ?(?P<rest>\d{1,4}(?:\.\d+)?) ?(?P<unit>ch?|chains?|yd?s?)",
    re.IGNORECASE,
)
_VALUE = re.compile(
    rf"{NUMBER}(?:\s*(?:%|‰|(?:in|:)\s*[\d.,]+|\+\d{{3}}[\d.,]*|[a-z]{{1,4}}(?:/[a-z])?))?|{_DATE}",
    re.IGNORECASE,
)
_EMPTY = {"", "-", "--", "–", "—", "nan", "na", "n/a", "#n/a", "null", "none"}


def is_empty(cell: str) -> bool:
    return len(cell) < 5 and cell.lower() in _EMPTY


def _parted(compact: re.Match[str]) -> str:
    return "{}-{}-{}T{}:{}:{}".format(*compact.groups()) + (f".{compact[7]}" if compact[7] else "")


def as_stamp(cell: str) -> re.Match[str] | None:
    """A time of day with or without a date; also 20250301T080337 and `0 days 00:03:37`."""
    return _STAMP.fullmatch(_COMPACT.sub(_parted, cell)) if len(cell) < 50 else None


def is_value(cell: str) -> bool:
    """A number, a quantity, a chainage, a date or a time, and so not a heading."""
    if len(cell) >= 50 or cell == "1 in":
        return False
    forms = (_VALUE, KM_PLUS_METRES, MILES_AND_CHAINS)
    return any(form.fullmatch(cell) for form in forms) or bool(as_stamp(cell))


def is_text(cell: str) -> bool:
    return not is_empty(cell) and not is_value(cell)
