"""What a table's other columns say about its values: doubts, and the hour of the reading."""

import re

import numpy as np

from ....arrays import Ints, Mask
from ....messages import listing
from ....times import DAY_S
from ...tables import Table, words
from ..formats.providers import DOUBTED, Provider, matching

_DOUBT = r"suspect|doubtful|dubious|bad|invalid|erroneous|rejected|unreliable"


def marked_rows(table: Table, index: int, provider: Provider, alone: bool) -> dict[str, Mask]:
    """By reason, the rows whose value is unfit. `alone` if the table has no other rain."""
    tests = []
    for mark in provider.marks:
        columns = matching(table.header, mark.column)
        for column in [i for i in columns if i > index][:1] or columns[:alone]:
            tests.append((column, mark.content, mark.reason))
    beside = index + 1
    if not provider.rain and beside < len(table.columns):
        flags = [i for i in range(beside, len(table.columns)) if words.is_aside(table.header[i])]
        for column in {beside, *flags[:alone]}:
            tests.append((column, _doubt_words(table, table.header[column]), DOUBTED))
    marked: dict[str, Mask] = {}
    for column, content, reason in tests:
        test = re.compile(content).fullmatch
        if any(map(test, table.columns[column].texts[:1000])):
            marked[reason] = marked.get(reason, False) | table.columns[column].where(test)
    return marked


def _doubt_words(table: Table, name: str) -> str:
    """Plain words of doubt, and the codes that a legend explains by them."""
    legend = " ".join(line for line in table.preamble if len(name) > 1 and name in line)
    codes = re.findall(rf"(\w+) ?= ?['\"]?(?:{_DOUBT})", legend, re.IGNORECASE)
    return "|".join([f"(?i:{_DOUBT})", *codes])


def day_start_s(table: Table, provider: Provider, rows: Ints, gauge: str) -> int | None:
    """From a date's midnight to the start of the day that ends at the usual reading."""
    if not (provider.read_at and (columns := matching(table.header, provider.read_at))):
        return None
    column = table.columns[columns[0]]
    found = [re.fullmatch(r"(?:.*,)?([012]?\d)([0-5]\d)", text) for text in column.texts]
    ends_s = np.array([3600 * int(m[1]) + 60 * int(m[2]) if m else 0 for m in found])
    ends_s = ends_s[column.codes[rows]]
    times, counts = np.unique(ends_s[(ends_s > 0) & (ends_s <= DAY_S)], return_counts=True)
    if not len(times):
        return None
    texts = [f"{time // 3600:02}:{time % 3600 // 60:02}" for time in times]
    usual = int(np.argmax(counts))
    is_shifting = np.sum(counts[np.abs(times - times[usual]) > 3 * 3600]) > 0.05 * counts.sum()
    also = f" It was also read at {listing(texts)}." if is_shifting else ""
    table.note(f"a day at {gauge} ends at {texts[usual]} on its date.{also}", warning=bool(also))
    return int(times[usual]) - DAY_S
