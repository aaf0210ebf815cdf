"""The units of rain, as people write them."""

import re
from dataclasses import dataclass
from functools import lru_cache

from ...messages import GaugeplanError


@dataclass(frozen=True)
class Unit:
    """An amount per step or, with `per_s`, a rate."""

    name: str
    mm: float
    per_s: int | None = None

    def to_mm(self, step_s: int) -> float:
        return self.mm * (step_s / self.per_s if self.per_s else 1)


_AMOUNTS = {
    r"mm|millimet\w+|milimetros?|kg/?m-?2|l/?m-?2": 1.0,
    r"cm|centimet\w+": 10.0,
    r"m|met(er|re)s?|mofwaterequivalent": 1000.0,
    r"in|inch|inches|zoll": 25.4,
}
_PERIODS = {
    r"s|sec|second": 1,
    r"min|minute": 60,
    r"h|hr|hour|std|stunde|heure|ora|hora": 3600,
    r"d|day|tag|j|jour|giorno|dia": 86400,
}
_FRACTIONS = {
    "": 1,
    r"0[.,]1|1/10|tenths?(of)?a?|zehntel": 0.1,
    r"0[.,]01|1/100|hundredths?(of)?(an)?": 0.01,
}


@lru_cache(maxsize=1000)
def find_unit(text: str) -> Unit | None:
    """The unit that a text names and nothing else.

    >>> find_unit("0.1 mm").mm, find_unit("mm/h").to_mm(step_s=1800), find_unit("Aisch")
    (0.1, 0.5, None)
    """
    squeezed = re.sub(r"[\s*^()\[\]]", "", text.lower().replace("²", "2").replace("⁻¹", "-1"))
    squeezed = re.sub(r"^(kg/m2)(s)$", r"\1/\2", squeezed)
    if len(squeezed) > 30:
        return None
    if tip := re.fullmatch(r"0[.,](2|25|254|5)mm", squeezed):
        return Unit(text.strip(), float(f"0.{tip[1]}"))
    for fraction, share in _FRACTIONS.items():
        for amount, mm in _AMOUNTS.items():
            head = f"(?:{fraction})(?:{amount})"
            if re.fullmatch(head, squeezed):
                return Unit(text.strip(), share * mm)
            for period, seconds in _PERIODS.items():
                rate = rf"{head}(?:(?:/|per|pro)(?P<count>[1-9]\d*)?(?:{period})|\.?(?:{period})-1)"
                if match := re.fullmatch(rate, squeezed):
                    return Unit(text.strip(), share * mm, seconds * int(match["count"] or 1))
    return None


def parse_unit(text: str, file: str) -> Unit:
    """The unit that a user named."""
    if unit := find_unit(text):
        return unit
    remedy = "Use mm, 0.1mm, cm, m, inch, 0.01inch, or a rate such as mm/h."
    raise GaugeplanError(f'{file}: "{text}" is not a unit of rain. {remedy}')


def split_unit(header: str) -> tuple[str, Unit | None]:
    """A header without its unit, and the unit.

    >>> split_unit("Neustadt (Aisch) [inch]")[0]
    'Neustadt (Aisch)'
    """
    for pattern in (
        r"(.*?)\s*[(\[](?:in )?([^(\[]*)[)\]]",
        r"(.+?)[ _,]+(?:in |en )?((?:0[.,]1 ?|1/10 ?)?(?:mm|cm|inch|inches|in)(?:/\w+)?)",
        r"(.+?)[ _,]+(mm|inch|inches)(?:_[a-z]+| \(.*\))",
    ):
        match = re.fullmatch(pattern, header, re.IGNORECASE)
        if match and (unit := find_unit(match[2])):
            return match[1], unit
    return header, None
