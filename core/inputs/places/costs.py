"""What each candidate site costs, however the amounts are written."""

import re
from itertools import chain

import numpy as np

from ...arrays import Floats
from ...messages import GaugeplanError, Question, listing
from ...reading_settings import FileReading
from ..files import fold, words_in
from ..tables import NONE, Column, Table, Use
from ..tables.numbers import decimal_mark, is_ambiguous, parse_number
from .statuses import answer_key

_WORD = re.compile(r"\w*(costs?|kosten|preis)|price|couts?|prix|cost[oe]s?|custo|precio|prezzo")
_MONEY = re.compile(r"[$€£¥₹]|\b(EUR|CHF|USD|GBP)\b")
_SIGNS = {"€": "EUR", "£": "GBP", "$": "USD", "FR": "CHF", "SFR": "CHF"}
_CURRENCY = r"[A-Z]{0,2}[$€£¥₹]|(?!MIO|MRD|TSD)[A-Z]{3}|S?Fr\.?|kr\.?|zł|Kč|[Ee]uros?"
_PRICE = re.compile(
    rf"(?P<before>{_CURRENCY})?\s*(?P<number>.*?)(?:[.,][-–—]+)?\s*(?P<after>{_CURRENCY})?"
)


def split_price(text: str) -> tuple[str, str]:
    """The number and its currency."""
    match = _PRICE.fullmatch(text)
    if not match or parse_number(match["number"]) is None:
        return text, ""
    currency = (match["before"] or match["after"] or "").upper().rstrip(".")
    return match["number"], _SIGNS.get(currency, currency[:3])


def _is_price(text: str) -> bool:
    return parse_number(split_price(text)[0]) is not None


def is_cost_name(header: str) -> bool:
    """The cost of an upgrade belongs to a station, not to a candidate site."""
    return any(map(_WORD.fullmatch, words_in(header))) and "upgrade" not in fold(header)


def cost_columns(table: Table) -> list[int]:
    """Those that are called so, or else those that hold amounts of money."""
    free = [(index, table.columns[index]) for index in table.unused()]
    found = [i for i, column in free if is_cost_name(column.name)]
    exact = [index for index in found if _WORD.fullmatch(fold(table.header[index]))]
    priced = [
        index
        for index, column in free
        if _MONEY.search(" ".join([column.name, *column.texts[:5]]))
        if column.where(_is_price).sum() > column.where(bool).sum() / 2
    ]
    return (exact if len(exact) == 1 else found) or priced


def _cost_column(table: Table, chosen: str | None) -> int | None:
    if chosen is not None:
        return table.index_or_none(chosen)
    if len(found := cost_columns(table)) > 1:
        choices = (*(table.labels[index] for index in found), NONE)
        raise Question(table.name, "cost_column", "several columns could be the cost.", choices)
    return found[0] if found else None


def _mark(table: Table, column: Column, numbers: list[str]) -> str | None:
    """The decimal mark. Money has no three decimals, unless the rest of the file says so."""
    doubtful = next((text for text in numbers if is_ambiguous(text)), None)
    if (own := decimal_mark(numbers)) or doubtful is None:
        return own
    others = chain.from_iterable(one.texts for one in table.columns if one is not column)
    has_hundreds = any(text.isdigit() and int(text) >= 100 for text in numbers)
    if decimal_mark(others) == doubtful[-4] and not has_hundreds:
        return doubtful[-4]
    return "," if doubtful[-4] == "." else "."


def read_costs(table: Table, options: FileReading) -> Floats:
    """Each row's cost; NaN if the table gives none. A cell that is no amount is asked about."""
    index = _cost_column(table, options.cost_column)
    if index is None or not any(table.columns[index].texts):
        return np.full(len(table.lines), np.nan)
    column = table.columns[index]
    numbers, named = zip(*map(split_price, column.texts), strict=True)
    if len(currencies := sorted(set(named) - {""})) > 1:
        problem = f"the costs are in {listing(currencies)}. Convert them to one currency."
        raise GaugeplanError(f"{table.name}: {problem}")
    mark = _mark(table, column, list(numbers))
    given = {fold(text) or "empty": cost for text, cost in (options.costs or {}).items()}
    values = [parse_number(number, mark) for number in numbers]
    worded = {
        text: given.get(fold(text) or "empty")
        for text, value in zip(column.texts, values, strict=True)
        if value is None or value < 0
    }
    table.uses[index] = Use("cost", unit="".join(currencies), words=dict(worded))
    for text, cost in worded.items():
        if cost is None:
            line = table.lines[column.equals(text)][0]
            problem = f'"{text}" in line {line} is not a cost. Which number does it stand for?'
            raise Question(table.name, answer_key("costs", text), problem)
    costs = np.array([worded.get(t, v) for t, v in zip(column.texts, values, strict=True)], float)
    first = next((code for code, number in enumerate(numbers) if is_ambiguous(number)), 0)
    text = f'the costs are in "{column.name}", where {column.texts[first]} is {costs[first]:.10g}.'
    table.note(text)
    return costs[column.codes]
