"""A column of rain: numbers, and the codes for missing values and traces."""

import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Mask
from ..tables.numbers import parse_number
from ..tables.table import Column, Table

_MISSING = re.compile(
    r"|[-–—_/?*.]+|n\.?/?a\.?|nan|nat|null|none|nil|#n/?[av]|<na>|m|x|missing|no ?data|n\.?d\.?"
    r"|k\.? ?a\.?|n\.?v\.?|fehlt|fehlwert|l(ü|ue)cke"
    r"|manquante?|mq|mancante|faltante|s/d|sin datos?",
    re.IGNORECASE,
)
_TRACE = re.compile(r"t|tr\.?|traces?|spur(en)?|tracc(e|ia)|trazas?|ip|< ?0[.,]\d+", re.IGNORECASE)
_NINES = re.compile(
    r"-9{2,}(\.9*)?|9{4,}(\.9*)?|999\.9+|99\.99|-777|-888|-7777|-?8888|-32768|-?[\d.]+e\+[23]\d"
)


@dataclass(frozen=True)
class Codes:
    """What stands for no value and for a trace, beyond the usual words."""

    missing: Collection[str] = ()
    trace: Collection[str] = ()
    nines: bool = True
    """Whether -999, 9999 and the like are missing."""


def is_amount(text: str) -> bool:
    """Whether a cell could be rain, letters and all: 7E-01, 2 mm, NA or a trace."""
    known = _MISSING.fullmatch(text) or _TRACE.fullmatch(text)
    return bool(known) or _number(text, None) is not None


def _number(text: str, mark: str | None) -> float | None:
    return parse_number(re.sub(r"(?<=\d) ?mm$", "", text), mark)


def numbers_in(column: Column, codes: Codes) -> tuple[Floats, Mask]:
    """For each distinct text its value, NaN if it has none, and whether it is a foreign word."""
    values, words = np.full(len(column.texts), np.nan), np.zeros(len(column.texts), dtype=bool)
    missing = {parse_number(code) for code in codes.missing}
    for index, text in enumerate(column.texts):
        number = _number(text, None)
        if number is None:
            values[index] = 0 if _TRACE.fullmatch(text) else np.nan
            words[index] = not is_amount(text) and text not in codes.missing
        elif number not in missing and not _NINES.fullmatch(f"{number:.10g}"):
            values[index] = number
    return values, words


def parse_amounts(
    table: Table, column: Column, codes: Codes, mark: str | None
) -> tuple[Floats, set[str], set[str]]:
    """Each row's value in the file's unit, with the missing codes and traces that were met."""
    values = np.empty(len(column.texts))
    missing_numbers = {parse_number(code) for code in codes.missing}
    missing, traces, unread = set(), set(), set()
    for index, text in enumerate(column.texts):
        number = _number(text, mark)
        if number is None:
            is_missing = text in codes.missing or bool(_MISSING.fullmatch(text))
        else:
            nines = codes.nines and bool(_NINES.fullmatch(f"{number:.10g}"))
            is_missing = nines or number in missing_numbers
        if is_missing:
            values[index] = np.nan
            missing.add(text)
        elif text in codes.trace or (number is None and _TRACE.fullmatch(text)):
            values[index] = 0
            traces.add(text)
        elif number is None:
            values[index] = np.nan
            unread.add(text)
        else:
            values[index] = number
    if unread:
        fault = table.fault(
            column.where(unread.__contains__),
            lambda row: f'"{column[row]}" in the column "{column.name}" is not an amount of rain',
            "Correct it or, if it stands for a missing value, add it to missing_codes.",
        )
        table.bad.add(fault, len(column.codes))
    return values[column.codes], missing - {""}, traces
