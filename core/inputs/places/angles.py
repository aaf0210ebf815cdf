"""Longitudes and latitudes as people type them."""

import re

from ..tables import parse_number

_NUMBER = r"\d+(?:[.,]\d+)?"
_MARK = r"(?:\s*(?:[°º˚ᵒ*:'′’‘´`\"″”“-]+|deg|min|[dm])\s*|\s+)"
_ANGLE = re.compile(
    rf"(?P<before>[NSEWOnsewo])?\s*(?P<sign>[-+−–])?\s*(?P<degrees>{_NUMBER})"
    rf"(?:{_MARK}(?P<minutes>{_NUMBER})(?:{_MARK}(?P<seconds>{_NUMBER}))?)?"
    r"(?:\s*[°º˚ᵒ'′’‘´`\"″”“]+|(?<=\d)s(?=\s*[NSEWO]))?\s*(?P<after>[NSEWOnsewo])?"
)


def parse_angle(text: str) -> tuple[float, str] | None:
    """Signed degrees, and the letter of the hemisphere, which is not yet applied.

    >>> parse_angle("47°15'N"), parse_angle("-8:30:00"), parse_angle("083000w")
    ((47.25, 'N'), (-8.5, ''), (8.5, 'W'))
    """
    match = _ANGLE.fullmatch(text)
    if not match or (match["before"] and match["after"]):
        return None
    letter = (match["before"] or match["after"] or "").upper()
    texts = [match[name] for name in ("degrees", "minutes", "seconds") if match[name]]
    if texts[1:] and letter == "S" and re.search(r"m\s*[\d.,]+s$", text):
        letter = ""  # The seconds of 47d15m00s.
    packed = re.fullmatch(r"(\d{2,3})(\d\d)(\d\d(?:[.,]\d+)?)", texts[0])
    if packed and letter and len(texts) == 1:
        texts = list(packed.groups())
    degrees = in_degrees([parse_number(part.replace(",", ".")) or 0 for part in texts])
    if degrees is None:
        return None
    return (-degrees if match["sign"] not in (None, "+") else degrees), letter


def in_degrees(parts: list[float]) -> float | None:
    """Degrees, minutes and seconds as one number. Only the last may have a fraction."""
    if any(part % 1 for part in parts[:-1]) or any(not 0 <= part <= 60 for part in parts[1:]):
        return None
    return sum(part / 60**place for place, part in enumerate(parts))
