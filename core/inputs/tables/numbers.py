"""Numbers as people write them."""

import re
from collections.abc import Iterable

_PLAIN = re.compile(r"[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?0?[0-9]{1,2})?")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,])[0-9]{3}(\1[0-9]{3})*((?!\1)[.,][0-9]*)?")
_GROUP_SPACE = re.compile(r"(?<=[0-9])[ '’‘´`\u00a0\u202f\u2009](?=[0-9]{3}(?![0-9]))")
_AMBIGUOUS = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")


def decimal_mark(texts: Iterable[str]) -> str | None:
    """The one decimal mark that the texts use beyond doubt, if there is one."""
    marks = set()
    for text in texts:
        grouped = _GROUPED.fullmatch(text)
        if grouped and (grouped[2] or grouped[3]):
            marks.add("," if grouped[1] == "." else ".")
        elif not grouped and _PLAIN.fullmatch(text):
            marks.update(mark for mark in ".," if mark in text)
    return marks.pop() if len(marks) == 1 else None


def is_ambiguous(text: str) -> bool:
    """Whether a number could be one with three decimals, or one of some thousands."""
    return bool(_AMBIGUOUS.fullmatch(text))


def parse_number(text: str, mark: str | None = None) -> float | None:
    """The value of a cell, or None. `mark` settles whether 1,234 is more than a thousand.

    >>> parse_number("1,5"), parse_number("2'600'000.5"), parse_number("1,234", mark=".")
    (1.5, 2600000.5, 1234.0)
    """
    text = _GROUP_SPACE.sub("", text.replace("−", "-"))
    grouped = _GROUPED.fullmatch(text)
    if grouped and (grouped[2] or grouped[3] or mark not in (None, grouped[1])):
        text = text.replace(grouped[1], "")
    return float(text.replace(",", ".")) if _PLAIN.fullmatch(text) else None
