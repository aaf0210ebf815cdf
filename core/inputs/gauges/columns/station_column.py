"""Which column of a plain table tells the gauges apart."""

import re

import numpy as np
import pandas as pd

from ....arrays import Ints
from ....messages import Question
from ....reading_settings import FileReading
from ...files import limits
from ...tables import NONE, Column, Table, parse_number, words
from ..values.amounts import is_amount
from .time_columns import holds_dates, is_date_part

_INDEX_NAMES = ("", "index", "unnamed: 0", "#", "id", "nr", "no", "row")
_MOST_ROWS = 400_000


def counts_rows(column: Column) -> bool:
    """Whether whole numbers go up by one from row to row, but for rows that were taken out."""
    numbers = [parse_number(column[row]) for row in range(min(200, len(column.codes)))]
    if None in numbers or len(numbers) < (3 if column.name.lower() in _INDEX_NAMES else 12):
        return False
    by_one = np.mean(np.abs(np.diff(np.array(numbers))) == 1)
    return bool(by_one > 0.7 and len(set(numbers)) > 0.9 * len(numbers))


def station_column(
    table: Table, time: list[int], seconds: Ints, options: FileReading
) -> int | None:
    """The user's choice, a column that is called so, or one that makes the times distinct."""
    if options.id_column is not None:
        return table.index_or_none(options.id_column)
    taken = [*time, *map(table.index, options.value_columns or ())]
    fit = [i for i, c in enumerate(table.columns) if i not in taken and _could_name(c)]
    skip = [index for index in range(len(table.columns)) if index not in fit]
    if (named := table.find(words.ID + words.NAME, skip)) is not None:
        return named
    fit = [i for i in fit if not _describes(table.columns[i]) and "" not in table.columns[i].texts]
    fit = [index for index in fit if not is_date_part(table.columns[index], seconds)]
    # In a table that is sorted by gauge, the first rows are all of one.
    rows = np.arange(len(seconds))
    if len(rows) > _MOST_ROWS and fit:
        rows = np.flatnonzero(seconds <= np.quantile(seconds[::97], _MOST_ROWS / len(rows)))
    repeats = {index: _repeats(seconds[rows], table.columns[index].codes[rows]) for index in fit}
    if fit and (repeated := _repeats(seconds[rows], np.zeros(len(rows), int))) > 0.1:
        telling = [index for index in fit if repeats[index] < repeated / 10]
        return min(telling, key=lambda i: (len(table.columns[i].texts), i), default=None)
    others = [i for i in range(len(table.columns)) if i not in time and any(table.columns[i].texts)]
    for index in fit:
        column = table.columns[index]
        is_first_of_two = len(others) == 2 and index == others[0]
        if len(column.texts) == 1 and is_first_of_two and not is_amount(column.texts[0]):
            return index
        if _comes_in_blocks(column, seconds):
            if is_first_of_two:
                return index
            change = f"changes from {column.texts[0]} to {column.texts[1]} and never back"
            problem = f'"{table.labels[index]}" {change}. Does it name the gauge?'
            raise Question(table.name, "id_column", problem, (table.labels[index], NONE))
    return None


def _could_name(column: Column) -> bool:
    """A gauge in a wide table may well be called "No" or "Site"."""
    if len(column.texts) > 50 * limits.GAUGES.most or not any(column.texts):
        return False
    texts = column.texts[:50]
    has_zero = any(re.fullmatch(r"0([.,]0+)?", text) for text in texts)
    holds_amounts = has_zero and any(re.fullmatch(r"0[.,]\d+", text) for text in texts)
    return not (holds_amounts or counts_rows(column) or holds_dates(column, compact=False))


def _describes(column: Column) -> bool:
    about = words.UNIT + words.VARIABLE + words.ZONE + words.LON + words.LAT + words.ELEVATION
    about += words.YEAR + words.MONTH + words.DAY
    is_measure = any(re.fullmatch(r"-?\d*[.,]\d*[1-9]\d*", text) for text in column.texts[:50])
    return is_measure or words.is_aside(column.name) or words.is_among(column.name, about)


def _repeats(seconds: Ints, codes: np.ndarray) -> float:
    """The share of rows that agree with an earlier one in both."""
    keys = (seconds - seconds.min()) * (int(codes.max()) + 1) + codes
    return 1 - len(pd.unique(keys)) / len(keys)


def _comes_in_blocks(column: Column, seconds: Ints) -> bool:
    """Whether each value has one long run of rows, and the runs are not months or years."""
    starts = np.flatnonzero(np.diff(column.codes)) + 1
    if not 0 < len(starts) == len(column.texts) - 1 or len(seconds) < 20 * len(column.texts):
        return False
    if any(is_amount(text) and not parse_number(text) for text in column.texts):
        return False
    numbers = [parse_number(text) or 0 for text in column.texts]
    months = seconds[[starts - 1, starts]].astype("datetime64[s]").astype("datetime64[M]")
    is_calendar = 0 < min(numbers) <= max(numbers) < 2100 and np.all(months[0] != months[1])
    is_rising = len(starts) > 2 and min(numbers) > 0 and np.all(np.diff(numbers) > 0)
    is_level = is_rising and np.ptp(np.diff(starts)) > 0
    return not is_calendar and not is_level


def rows_by_gauge(table: Table, index: int | None) -> list[Ints]:
    """The rows of each gauge, in the order of the file."""
    if index is None:
        return [np.arange(len(table.lines))]
    ids = table.columns[index]
    limits.GAUGES.check(len(ids.texts), table.name)
    order: np.ndarray
    if np.all(ids.codes[1:] >= ids.codes[:-1]):
        order = np.arange(len(ids.codes), dtype=np.int32)
    else:
        order = np.argsort(ids.codes, kind="stable")
    ends = np.searchsorted(ids.codes[order], np.arange(1, len(ids.texts)).astype(ids.codes.dtype))
    return [rows for rows in np.split(order, ends) if len(rows)]
