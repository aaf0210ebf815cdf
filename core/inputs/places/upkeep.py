"""The columns of a list that say how reliable a gauge is, and whether it must stay."""

from collections.abc import Callable

from ..files import fold
from ..tables import Table, Use, parse_number
from .costs import split_price

_YES = {"1", "true", "yes", "y", "x", "keep", "ja", "j", "oui", "si", "wahr", "vrai"}
_NO = {"", "0", "false", "no", "n", "nein", "non", "falsch", "faux"}


def _cells(table: Table, role: str, fits: Callable[[str], bool]) -> list[str]:
    """The column of that name, which is then marked as read; empty cells if there is none.

    One in which no cell fits means something else, and stays unread.
    """
    index = next((i for i, name in enumerate(table.header) if fold(name) == role), None)
    texts = [] if index is None else [text.strip() for text in table.columns[index].rows()]
    if index is None or index in table.uses or not any(map(fits, filter(None, texts))):
        return [""] * len(table.lines)
    table.uses[index] = Use(role)
    return texts


def _is_number(text: str) -> bool:
    return parse_number(text.rstrip("% ")) is not None


def _word(text: str) -> str:
    return fold(text.removesuffix(".0"))


def read_availability(table: Table) -> list[float | None]:
    """Shares from 0 to 1 or, if any is above 1 or has the sign, percentages."""
    texts = _cells(table, "availability", _is_number)
    values = _numbers(table, [text.rstrip("% ") for text in texts], "availability")
    is_percent = any("%" in text for text in texts) or any(v and v > 1 for v in values)
    for row, value in enumerate(values):
        if value is not None and (value > 100 or (is_percent and 0 < value < 1)):
            problem = f"the availability {texts[row]} does not fit the others."
            remedy = "Give all as shares from 0 to 1, or all as percentages."
            raise table.error(row, f"{problem} {remedy}")
    return [value and value / (100 if is_percent else 1) for value in values]


def read_upgrade_costs(table: Table) -> list[float | None]:
    texts = [split_price(text)[0] for text in _cells(table, "upgradecost", bool)]
    return _numbers(table, texts, "upgrade cost")


def read_keep(table: Table) -> list[bool]:
    texts = list(map(_word, _cells(table, "keep", lambda text: _word(text) in _YES | _NO)))
    for row, text in enumerate(texts):
        if text not in _YES | _NO:
            raise table.error(row, f'keep is "{text}". Write yes or no, or leave it empty.')
    return [text in _YES for text in texts]


def _numbers(table: Table, texts: list[str], what: str) -> list[float | None]:
    mark = table.decimal_mark()
    values = [parse_number(text, mark) if text else None for text in texts]
    for row, (text, value) in enumerate(zip(texts, values, strict=True)):
        if text and not (value is not None and value >= 0):
            remedy = "Correct it, or rename the column if it means something else."
            raise table.error(row, f'the {what} "{text}" is no number from 0 up. {remedy}')
    return values
