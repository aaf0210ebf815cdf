"""The time of each row, from one column or several."""

import re
from dataclasses import replace
from itertools import permutations

import numpy as np
import pandas as pd

from ....arrays import Ints, Mask
from ....messages import GaugeplanError, Note
from ....reading_settings import FileReading
from ....times import DAY_S, as_text
from ...tables import BadLines, Table, parse_number, words
from ...tables.stamps import Stamps, invalid_times, parse_formatted, parse_stamps
from ..columns.time_columns import SERIAL, UNIX_MS, counted_in, holds_dates, holds_ordinal_dates
from ..values.amounts import Codes, numbers_in

_SERIAL_OF_1970 = 25569
_DATE_LIKE = re.compile(r"(\w+\.?,? )?\d\d?\D?\w|\d$")
_TOTAL = re.compile(r"\b(\w*tota+l\w*|\w*summ?[ae]?|som+[ae]?|mean|average|mittel\w*)\b", re.I)


def dated_rows(table: Table, time: list[int], options: FileReading) -> tuple[Table, Stamps]:
    """The rows that have a time. One without is no loss if it is a total, or holds no amount."""
    table = _without_footer(table, time[0])
    while True:
        try:
            return table, row_stamps(table, time, options.date_order, options.time_format)
        except BadLines as fault:
            table = _without_times(table, time, fault)


def _without_times(table: Table, time: list[int], fault: BadLines) -> Table:
    """The fault names only the first line of each bad time."""
    first = pd.Series(table.lines).groupby([table.columns[i].codes for i in time]).transform("min")
    bad = first.isin(fault.problems).to_numpy()
    harmless = _hold_no_rain(table, bad, time)
    return table.without(bad, lambda row: fault.problems[first[row]], fault.remedy, harmless)


def _hold_no_rain(table: Table, bad: Mask, time: list[int]) -> bool:
    rows = table.select(bad)
    skip = [*time, table.find(words.ID)]
    others = [column for index, column in enumerate(rows.columns) if index not in skip]
    is_total = np.any([column.where(_TOTAL.search) for column in rows.columns], axis=0)
    is_wet = np.any([numbers_in(one, Codes())[0][one.codes] > 0 for one in others], axis=0)
    is_date = rows.columns[time[0]].where(re.compile(r"\d[\d\WTZ]*").fullmatch)
    return bool(np.all(is_total | (is_date & ~is_wet)))


def _without_footer(table: Table, date: int) -> Table:
    """Drop the totals and remarks that stand under the last dated row."""
    dates = table.columns[date]
    end = len(table.lines)
    while end > max(1, len(table.lines) - 20) and not _DATE_LIKE.match(dates[end - 1]):
        end -= 1
    if end < len(table.lines):
        table.note(f"passed over the rows without a date from line {table.lines[end]}.")
    return table.select(np.arange(len(table.lines)) < end)


def row_stamps(table: Table, time: list[int], order: str | None, form: str | None = None) -> Stamps:
    """The stamp of every row, from one column or several."""
    columns = [table.columns[index] for index in time]
    if (zone := table.find(words.ZONE)) is not None:
        columns.append(table.columns[zone])
    codes = columns[0].codes
    for column in columns[1:]:
        codes = pd.factorize(codes.astype(np.int64) * len(column.texts) + column.codes)[0]
    # Codes come in order of appearance, so each is first met where their running maximum rises.
    highest = np.maximum.accumulate(codes)
    first_rows = np.flatnonzero(np.diff(highest, prepend=np.int8(-1)))
    parts = [np.array(column.texts, dtype=object)[column.codes[first_rows]] for column in columns]
    lines = table.lines[first_rows]
    notes = []
    clock = parts[len(time) :]
    parts = parts[: len(time)]
    if form:
        whole = [" ".join(cells) for cells in zip(*parts, strict=True)]
        stamps = parse_formatted(whole, form, table.name, lambda index: lines[index])
        return replace(stamps, seconds=stamps.seconds[codes])
    if counts := counted_in(columns[0]):
        moments = _from_numbers(table, parts[0], first_rows, counts)
        first = as_text(moments[0])
        notes.append(Note(f"{table.name}: times are read as {counts}; the first is {first}."))
        if len(parts) == 1:
            return Stamps(moments[codes], counts != SERIAL, notes)
        parts[0] = (moments // DAY_S).astype("datetime64[D]").astype(str).astype(object)
    elif holds_ordinal_dates(columns[0]):
        year, day = (np.array([text[cut] for text in parts[0]]) for cut in (np.s_[:4], np.s_[-3:]))
        parts[0] = _from_ordinal(table, year, day, first_rows)
    elif _is_day_of_year(parts):
        parts[:2] = [_from_ordinal(table, parts[0], parts[1], first_rows)]
        notes.append(Note(f"{table.name}: {table.labels[time[1]]} is read as the day of the year."))
    texts = _joined(parts) + " " + clock[0] if clock else _joined(parts)
    stamps = parse_stamps(texts.tolist(), order, table.name, lambda index: lines[index])
    return Stamps(stamps.seconds[codes], stamps.zoned, notes + stamps.notes)


def ending_column(table: Table, time: list[int], order: str | None) -> int | None:
    """Where the rows give both the start and the end of their step, the column of the end."""
    dated = [i for i, column in enumerate(table.columns[:12]) if holds_dates(column)]
    if len(time) > 1 or len(dated) < 2 or len(table.lines) < 3:
        return None
    head = table.select(np.arange(len(table.lines)) < 2000)
    try:
        seconds = {index: row_stamps(head, [index], order).seconds for index in dated}
    except GaugeplanError:
        return None
    for start, end in permutations(dated, 2):
        gaps = np.diff(np.unique(seconds[end]))
        lengths = seconds[end] - seconds[start]
        if len(gaps) and np.mean((lengths > 0) & (np.abs(lengths - gaps.min()) <= 1)) > 0.9:
            return end
    return None


def _numbers(table: Table, texts: np.ndarray, rows: Ints) -> np.ndarray:
    numbers = np.array([parse_number(text) for text in texts], dtype=float)
    if np.isnan(numbers).any():
        raise invalid_times(texts.tolist(), np.isnan(numbers), table.name, table.lines[rows].item)
    return numbers


def _from_numbers(table: Table, texts: np.ndarray, rows: Ints, counts: str) -> Ints:
    numbers = _numbers(table, texts, rows)
    if counts != SERIAL:
        return np.rint(numbers / (1000 if counts == UNIX_MS else 1)).astype(np.int64)
    # Day numbers are written with few decimals.
    seconds = (numbers - _SERIAL_OF_1970) * DAY_S
    minutes = np.rint(seconds / 60) * 60
    return np.rint(minutes if np.abs(minutes - seconds).max() < 5 else seconds).astype(np.int64)


def _is_day_of_year(parts: list[np.ndarray]) -> bool:
    if len(parts) < 2 or not re.fullmatch(r"\d{4}([.,]0)?", parts[0][0]):
        return False
    return len(parts) == 2 or any((parse_number(text) or 0) > 31 for text in set(parts[1]))


def _from_ordinal(table: Table, years: np.ndarray, days: np.ndarray, rows: Ints) -> np.ndarray:
    year = (_numbers(table, years, rows).astype(np.int64) - 1970).astype("datetime64[Y]")
    dates = year.astype("datetime64[D]") + _numbers(table, days, rows).astype(np.int64) - 1
    if (wrong := dates.astype("datetime64[Y]") != year).any():
        texts = [f"{one}, day {day}" for one, day in zip(years, days, strict=True)]
        raise invalid_times(texts, wrong, table.name, table.lines[rows].item)
    return np.asarray(dates.astype(str), dtype=object)


def _joined(parts: list[np.ndarray]) -> np.ndarray:
    def each(texts: np.ndarray, pattern: str, replacement: str, width: int = 0) -> np.ndarray:
        changed = pd.Series(texts, dtype="str").str.replace(pattern, replacement, regex=True)
        return np.asarray(changed.str.zfill(width) if width else changed, dtype=object)

    if len(parts) == 1:
        return parts[0]
    parts = [each(part, r"^(\d+)[.,]0$", r"\1") for part in parts]
    if len(parts) >= 3 and parts[0][0].isdigit() and len(parts[0][0]) <= 4:
        date = parts[0] + "-" + parts[1] + "-" + parts[2]
        clock = parts[3:]
    else:
        date = each(parts[0], r"[ T]00:00(:00)?$", "")
        clock = parts[1:]
    if len(clock) > 1:
        return np.asarray(date + " " + clock[0] + ":" + each(clock[1], "^ ", "", width=2))
    if clock and any(text.isdigit() and len(text) > 2 for text in set(clock[0])):
        clock = [each(clock[0], "^ ", "", width=4)]  # 10 is ten past midnight beside 1230.
    return np.asarray(date + " " + clock[0]) if clock else date
