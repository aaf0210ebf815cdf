"""The time of each row, from one column or several."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..tables import vocabulary as words
from ..tables.stamps import Stamps, parse_stamps
from ..tables.table import Table


def row_stamps(table: Table, time: list[int], order: str | None) -> Stamps:
    """The stamp of every row, from one column or several."""
    columns = [table.columns[index] for index in time]
    if (zone := words.find(table.header, words.ZONE)) is not None:
        columns.append(table.columns[zone])
    codes = columns[0].codes
    for column in columns[1:]:
        codes = pd.factorize(codes.astype(np.int64) * len(column.texts) + column.codes)[0]
    # Codes come in order of appearance, so each is first met where their running maximum rises.
    first_rows = np.searchsorted(
        np.maximum.accumulate(codes), np.arange(int(codes.max()) + 1, dtype=codes.dtype)
    )
    parts = [np.array(column.texts, dtype=object)[column.codes[first_rows]] for column in columns]
    texts = _joined(parts[: len(time)]) + (" " + parts[-1] if zone is not None else "")
    stamps = parse_stamps(texts.tolist(), order, table.name, lambda i: table.lines[first_rows[i]])
    return replace(stamps, seconds=stamps.seconds[codes])


def _joined(parts: list[np.ndarray]) -> np.ndarray:
    def each(texts: np.ndarray, pattern: str, replacement: str, width: int = 0) -> np.ndarray:
        changed = pd.Series(texts, dtype="str").str.replace(pattern, replacement, regex=True)
        return np.asarray(changed.str.zfill(width) if width else changed, dtype=object)

    if len(parts) == 1:
        return parts[0]
    parts = [each(part, r"^(\d+)[.,]0$", r"\1") for part in parts]
    if len(parts) >= 3 and parts[0][0].isdigit() and len(parts[0][0]) <= 4:
        date, clock = parts[0] + "-" + parts[1] + "-" + parts[2], parts[3:]
    else:
        date, clock = each(parts[0], r"[ T]00:00(:00)?$", ""), parts[1:]
    if len(clock) > 1:
        return np.asarray(date + " " + clock[0] + ":" + each(clock[1], "^ ", "", width=2))
    if clock and any(text.isdigit() and len(text) > 2 for text in set(clock[0])):
        clock = [each(clock[0], "^ ", "", width=4)]  # 10 is ten past midnight beside 1230.
    return np.asarray(date + " " + clock[0]) if clock else date
