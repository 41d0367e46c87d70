"""Coordinates in degrees, minutes and seconds."""

import re
import unicodedata

_PART = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([NSEW+-]?) *{_PART}(?:[°od: ]+{_PART}(?:['\u2032\u2019m: ]+{_PART})?)?"
    r"[°o'\"\u2032\u2019\u201d ]*([NSEW]?)"
)


def to_degrees(text: str) -> float | None:
    """The angle in a text such as +50:13:12 or 9°18'W; None for a plain number, or no angle."""
    match = _ANGLE.fullmatch(unicodedata.normalize("NFKC", text).replace("\u2212", "-"))
    if match is None or re.fullmatch(r"[\d.,+-]+", text):
        return None
    before, *parts, after = match.groups("0")
    degrees, minutes, seconds = (float(part.replace(",", ".")) for part in parts)
    if max(minutes, seconds) > 60 or (before and after):
        return None
    return (degrees + minutes / 60 + seconds / 3600) * (
        -1 if before + after in ("-", "S", "W") else 1
    )
