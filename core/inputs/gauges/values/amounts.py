"""A column of rain: numbers, empty cells, and the codes for missing values and traces."""

import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from ....arrays import Floats, Ints, Mask
from ....messages import Question
from ...tables import Column, Table, parse_number

_NUMBER = "number"
MISSING = "missing"
TRACE = "a trace, 0 mm"
_WORD = "word"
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


def _read(text: str, codes: Codes, mark: str | None = None) -> tuple[float, str]:
    """A cell's value, and what kind of cell it is."""
    number = parse_number(re.sub(r"(?<=\d) ?mm$", "", text), mark)
    if number is None:
        if text in codes.missing or _MISSING.fullmatch(text):
            return np.nan, MISSING
        return (0, TRACE) if _TRACE.fullmatch(text) else (np.nan, _WORD)
    is_nines = codes.nines and _NINES.fullmatch(f"{number:.10g}")
    if is_nines or number in map(parse_number, codes.missing):
        return np.nan, MISSING
    return (0, TRACE) if text in codes.trace else (number, _NUMBER)


def is_amount(text: str) -> bool:
    """Whether a cell could be rain, letters and all: 7E-01, 2 mm, NA or a trace."""
    return _read(text, Codes())[1] != _WORD


def numbers_in(column: Column, codes: Codes) -> tuple[Floats, Mask]:
    """For each distinct text its value, NaN if it has none, and whether it is a foreign word."""
    values, kinds = zip(*(_read(text, codes) for text in column.texts), strict=True)
    return np.array(values, dtype=float), np.array(kinds) == _WORD


def parse_amounts(
    table: Table, column: Column, codes: Codes, mark: str | None
) -> tuple[Floats, dict[str, str]]:
    """Each row's value in the file's unit, and the kind of each text that is no amount."""
    values, kinds = zip(*(_read(text, codes, mark) for text in column.texts), strict=True)
    met = {text: kind for text, kind in zip(column.texts, kinds, strict=True) if kind != _NUMBER}
    if _WORD in kinds:
        fault = table.fault(
            column.where(lambda text: met.get(text) == _WORD),
            lambda row: f'"{column[row]}" in the column "{column.name}" is not an amount of rain',
            "Correct it or, if it stands for a missing value, add it to missing_codes.",
        )
        table.bad.add(fault, len(column.codes))
    return np.array(values, dtype=float)[column.codes], met


def fill_blanks(
    table: Table, index: int, gauges: list[Ints], values: Floats, given: str | None
) -> None:
    """Set empty cells between a gauge's values to 0 if told to. Ask if it never has a 0."""
    column = table.columns[index]
    if given == "missing" or "" not in column.texts:
        return
    for rows in gauges:
        own = values[rows]
        wet = own > 0
        blank = column.codes[rows] == column.texts.index("")
        if given is None and np.sum(own == 0) <= wet.sum() / 50:
            spells = np.sum(wet[1:] & blank[:-1])
            if spells >= 10 and blank.sum() > wet.sum() / 2:
                found = f'"{table.labels[index]}" is empty where it is not wet, and hardly ever 0.'
                problem = f"{found} Empty cells may be dry (zero) or unknown (missing)."
                raise Question(table.name, "blanks", problem, ("zero", "missing"))
        elif given and len(known := np.flatnonzero(~blank)):
            inside = slice(known[0], known[-1])
            values[rows[inside][blank[inside]]] = 0
    if given:
        table.note("empty cells between values are taken as dry.")
