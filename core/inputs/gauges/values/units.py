"""Which unit a file's rain is in."""

import re

import numpy as np

from ....arrays import Floats
from ....messages import GaugeplanError, Note, Question, listing
from ...files import Options
from ...tables import Table, words
from ...tables.rain_units import Unit, find_unit, parse_unit, split_unit

UNITS = ("mm", "0.1mm", "inch", "0.01inch", "mm/h", "m")
_UNIT_LINE = re.compile(r"\b(?:units?|einheit|unités?|unità|unidad)\W+([^;,\t|\"]+)", re.IGNORECASE)
_UNIT_PHRASE = re.compile(
    r"(?:\b(?:in|en) |[(\[])((?:0[.,]0?1 ?|1/10 ?|tenths of )?(?:mm|inch(?:es)?)(?:/\w+)?)\b",
    re.IGNORECASE,
)


def choose_unit(
    file: str, stated: Unit | None, options: Options, *, ask: str | None
) -> tuple[Unit, list[Note]]:
    """The user's unit for this file, else the file's own, else the common one; else mm.

    With `ask`, the common setting that would answer it, a missing unit is a question instead.
    """
    own, common = options.own(file).unit, options.common.unit
    if stated and not own:
        plain = stated.mm == 1 and not stated.per_s and not common
        note = Note(f"{file}: values are read in {stated.name}, as the file says.")
        return stated, [] if plain else [note]
    if given := own or common:
        return parse_unit(given, file), [Note(f"{file}: values are read in {given}, as given.")]
    if ask:
        raise Question(file, "unit", "the file does not name the unit of its rain.", UNITS, ask)
    return Unit("mm", 1), [Note(f"{file}: no unit is named, so values are taken as mm per step.")]


def in_mm(values: Floats, unit: Unit, step_s: int) -> Floats:
    """Converted and rounded, so that equal readings stay equal and ties at a threshold hold."""
    factor = unit.to_mm(step_s)
    return values if factor == 1 else np.round(values * factor, 8)


def stated_unit(table: Table, index: int) -> Unit | None:
    """The unit in a column's header, under it, in a column of units, or above the table."""
    name = table.header[index]
    labels = [find_unit(text) or split_unit(text)[1] for text in table.under(index)]
    unit = split_unit(name)[1] or next(filter(None, labels), None)
    if unit is None and (place := table.find(words.UNIT)) is not None:
        names = [text for text in table.columns[place].texts if text]
        units = [parse_unit(name, table.name) for name in names]
        if len({(unit.mm, unit.per_s) for unit in units}) > 1:
            problem = f"the rows are in different units ({listing(names)})."
            remedy = "Convert them to one, or give each unit a file of its own."
            raise GaugeplanError(f"{table.name}: {problem} {remedy}")
        unit = units[0] if units else None
    if unit is None and table.header[index].lower() in ("mm", "inch", "inches"):
        unit = find_unit(table.header[index])
    return unit or _unit_above(table.preamble, name)


def _unit_above(preamble: list[str], column: str) -> Unit | None:
    """A legend's line on this column counts before one on rain, and that before any other."""
    own = re.compile(rf"(?<!\w){re.escape(column)}(?!\w)") if len(column) > 1 else None
    ranked = sorted(preamble, key=lambda x: (not (own and own.search(x)), not words.says_rain(x)))
    for line in ranked:
        is_own = own and own.search(line)
        if words.is_other_weather(line) and not (is_own or words.says_rain(line)):
            continue
        texts = [m[1] for m in (_UNIT_LINE.search(line), _UNIT_PHRASE.search(line)) if m]
        texts += re.split(r"[,;\t]", line.rstrip(",;\t"))[-1:] if is_own else []
        if unit := next((u for u in map(find_unit, texts) if u and u.mm < 1000), None):
            return unit
    return None
