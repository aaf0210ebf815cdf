"""Tables with several steps to a row, as tables with one."""

import re
from collections import defaultdict
from dataclasses import replace
from itertools import pairwise
from typing import Literal

import numpy as np
import pandas as pd

from ....arrays import Ints, Mask
from ....messages import GaugeplanError, Question, listing
from ....reading_settings import FileReading
from ....times import DAY_S, HOUR_S
from ...files import limits, words_in
from ...tables import BadLines, Column, Table, column_of, parse_number, words
from ...tables.stamps import calendar_days, month_named
from ..timing.row_times import row_stamps
from .time_columns import date_columns, holds_range, is_month, monthly

_NUMBERED = re.compile(r"(\D*?)(\d\d?)(?:[:h]?(\d\d)(?::00)?)?(\D.*)?")
_HOUR = re.compile(r"(hour|hr|stund|heure|hora|uur).*|hh?|std|ora")
_NO_SUCH_DAY = "there is rain on a day that the month does not have"
Slots = dict[int, int]
"""Columns by the day of the month, or by the minute of the day."""


def unfolded(table: Table, options: FileReading) -> Table:
    """A row for each step, where a row holds a month's days, a day's hours or a span of minutes."""
    if {"MESS_DATUM_BEGINN", "MESS_DATUM_ENDE", "RS_01"} <= set(map(str.upper, table.header)):
        return _spread_spans(table)
    chosen = set(options.value_columns or ())
    if options.columns_are == "gauges" or len(chosen) > 1:
        return table
    if months := _month_columns(table):
        return _days_by_month(table, months)
    groups = _numbered(table.header)
    if (any(table.header) and not groups) or not (date := date_columns(table)):
        return table
    if not groups and is_month(table, date) and len(table.columns) - date[1] - 1 == 31:
        groups = {"": {day: date[1] + day for day in range(1, 32)}}
    if not groups:
        return table
    name, slots = max(groups.items(), key=lambda group: _variety(table, group[1]))
    by_day = len(slots) == 31
    dated = _dated(table, table.columns[date[0]].where(lambda text: re.search(r"\d", text)))
    starts = _row_starts(dated, date, options.date_order, by_day)
    if starts is None or not (by_day or _are_hours(table, name, slots, options)):
        return table
    limits.VALUES.check(len(starts) * len(slots), table.name)
    places = np.array(list(slots))
    seconds = np.add.outer(starts, (places - 1) * DAY_S if by_day else places * 60)
    month = seconds.astype("datetime64[s]").astype("datetime64[M]")
    exists = (month == month[:, :1]) | (not by_day)
    front = [i for i in range(min(min(g.values()) for g in groups.values())) if i not in date]
    return _long(dated, front, seconds, exists, list(slots.values()), name)


def _dated(table: Table, has_date: Mask) -> Table:
    if not has_date.all():
        table.note(f"passed over for want of a date: line {listing(table.lines[~has_date])}.")
    return table.select(has_date)


def _month_columns(table: Table) -> list[int]:
    """Twelve columns in a row that are called after the months, from whichever comes first."""
    named = [month_named(name) if len(name) < 15 else None for name in table.header[:40]]
    for start in range(len(named) - 11):
        if set(named[start : start + 12]) == set(range(1, 13)):
            return list(range(start, start + 12))
    return []


def _days_by_month(table: Table, months: list[int]) -> Table:
    """A row for each day of the month. The year is in a column, or else in the title."""
    front = [index for index in range(len(table.columns)) if index not in months]
    whole = [index for index in front if len(table.columns[index].texts) >= 31]
    day = next((index for index in whole if holds_range(table, index, 1, 31)), None)
    year = next((i for i in front if holds_range(table, i, 1750, 2100)), None)
    if day is None:
        raise monthly(table)
    titled = set(re.findall(r"\b(?:18|19|20)\d\d\b", " ".join([*table.preamble, table.title])))
    if month_named(table.header[months[0]]) != 1 or (year is None and len(titled) != 1):
        problem = f"{table.name}: there is a column for each month, but their year is not clear."
        raise GaugeplanError(f"{problem} Begin with January, and add a column of years.")
    numbered = [table.columns[i].where(parse_number) for i in (day, year) if i is not None]
    table = _dated(table, np.all(numbered, axis=0))
    years = list(titled) if year is None else table.columns[year].rows()
    dates = table.columns[day].rows()
    days, exists = calendar_days(_whole(years), np.arange(1, 13), _whole(dates))
    front = [index for index in range(months[0]) if index not in (day, year)]
    return _long(table, front, days * DAY_S, exists, months)


def _whole(texts: list[str]) -> Ints:
    return np.array([[parse_number(text)] for text in texts], dtype=np.int64)


def _numbered(header: list[str]) -> dict[str, Slots]:
    """The sets of columns whose names count through a month or a day, by what else they say."""
    groups: dict[str, dict[tuple[int, int | None], int]] = defaultdict(dict)
    for index, text in enumerate(header):
        if match := _NUMBERED.fullmatch(text):
            name = (match[1] + (match[4] or "")).strip(" _-") + ":" * (":" in text)
            groups[name][int(match[2]), int(match[3]) if match[3] else None] = index
    found = {}
    for name, columns in groups.items():
        if set(columns) == {(day, None) for day in range(1, 32)}:
            found[name] = {day: columns[day, None] for day in range(1, 32)}
            continue
        # The hours may begin anywhere, but columns that do not run forwards are sorted.
        if sum(b[0] < a[0] for a, b in pairwise(columns)) > 1:
            columns = dict(sorted(columns.items(), key=lambda item: (item[0][0], item[0][1] or 0)))
        minutes = np.array([60 * hour + (minute or 0) for hour, minute in columns])
        minutes[1:] += 1440 * np.cumsum(np.diff(minutes) < 0)  # A day from 07:00, or to 00:00.
        fills_day = len(minutes) >= 24 and np.all(np.diff(minutes) * len(minutes) == 1440)
        if fills_day or (":" in name and 1 < len(minutes) != 31):
            found[name] = dict(zip(minutes.tolist(), columns.values(), strict=True))
    return found


def _variety(table: Table, slots: Slots) -> int:
    """Amounts take more values than their flags do."""
    texts = {text for index in slots.values() for text in table.columns[index].texts[:200]}
    return sum(parse_number(text) is not None for text in texts)


def _row_starts(table: Table, date: list[int], order: str | None, by_day: bool) -> Ints | None:
    """The month or the day of each row; None if the rows are not months or days."""
    if is_month(table, date):
        first = column_of("", ["1"] * len(table.lines))
        table, date = replace(table, columns=[*table.columns, first]), [*date, len(table.columns)]
    seconds = row_stamps(table, date, order).seconds
    times = seconds.astype("datetime64[s]")
    floors = times.astype("datetime64[M]" if by_day else "datetime64[D]")
    return seconds if np.all(times == floors) else None


def _are_hours(table: Table, name: str, slots: Slots, options: FileReading) -> bool:
    """Daily rows with 24 numbered columns may as well be those of 24 gauges."""
    has_station = table.find(words.ID) is not None
    says_hours = ":" in name or any(map(_HOUR.fullmatch, words_in(name)))
    if options.columns_are or says_hours or has_station:
        return True
    if name and not words.says_rain(name) and not words.is_among(name, words.RAIN):
        return False
    first, *_, last = (table.header[index] for index in slots.values())
    problem = f"the columns {first} to {last} may be the hours of a day, or gauges."
    raise Question(table.name, "columns_are", problem, ("hours", "gauges"))


def _stacked(name: str, columns: list[Column], kept: np.ndarray) -> Column:
    """The cells of some columns, row by row."""
    places: dict[str, int] = {}
    codes = [
        np.array([places.setdefault(text, len(places)) for text in column.texts])[column.codes]
        for column in columns
    ]
    return Column(name, list(places), np.column_stack(codes).ravel()).select(kept)


def _times(seconds: Ints) -> Column:
    codes, distinct = pd.factorize(seconds)
    unit: Literal["m", "D"] = "m" if np.any(distinct % DAY_S) else "D"
    texts = np.datetime_as_string(distinct.astype("datetime64[s]"), unit)
    return Column("time", texts.tolist(), codes)


def _long(
    table: Table, front: list[int], seconds: Ints, exists: Mask, indices: list[int], name: str = ""
) -> Table:
    """`seconds` has the time of each cell in the columns `indices`, where that time `exists`."""
    rows = np.repeat(np.arange(len(seconds)), len(indices))
    exists = exists.ravel()

    def stacked(label: str, columns: list[int], kept: np.ndarray = exists) -> Column:
        return _stacked(label, [table.columns[index] for index in columns], kept)

    padding = stacked("", indices, ~exists)
    if (wet := padding.where(lambda text: 0 < (parse_number(text) or 0) < 99)).any():
        problems = dict.fromkeys(table.lines[rows[~exists][wet]].tolist(), _NO_SUCH_DAY)
        table.bad.add(BadLines(table.name, problems, "Check the row."), len(table.lines))
    label = name.rstrip(":") if name.rstrip(":") == "HOUR" or words.says_rain(name) else "value"
    columns = [_times(seconds.ravel()[exists]), stacked(label, indices)]
    # The flags that follow each value stay with it.
    for after in range(1, min(3, *np.diff(indices), len(table.columns) - indices[-1])):
        flag = re.sub(r"\d+", "", table.header[indices[0] + after])
        if after == 1 or flag == columns[-1].name:
            columns.append(stacked(flag, [index + after for index in indices]))
    # Of the other columns, only those can name or place a gauge that are no sums of the row.
    described = (table.columns[index] for index in front)
    columns += [column.select(rows[exists]) for column in described if _describes_gauge(column)]
    first, last = (table.labels[index] for index in (indices[0], indices[-1]))
    table.note(f"the columns from {first} to {last} are read as steps of time.")
    return replace(table, columns=columns, lines=table.lines[rows[exists]], units=[], stations=[])


def _describes_gauge(column: Column) -> bool:
    known = words.ID + words.NAME + words.LON + words.LAT + words.UNIT + words.VARIABLE
    if words.is_among(column.name, known):
        return True
    is_label = not any(re.fullmatch(r"-?\d*[.,]\d+|\d{1,3}|", text) for text in column.texts)
    repeats = len(column.texts) <= len(column.codes) / 2
    return is_label and repeats and not words.names_time(column.name)


def _spread_spans(table: Table) -> Table:
    """DWD gives a run of dry minutes in one row. A wet run's total belongs to no one minute."""
    span = [table.index(f"MESS_DATUM_{side}") for side in ("BEGINN", "ENDE")]
    first, last = (row_stamps(table, [index], None).seconds for index in span)
    lengths = (last - first) // 60 + 1
    if lengths.min() < 1 or lengths.max() > 24 * 366 * HOUR_S // 60:
        problem = "the span ends before it begins, or years later. Download the file again."
        raise table.error(int(np.argmax(np.abs(lengths - 1))), problem)
    wet = table.columns[table.index("RS_01")].where(lambda text: (parse_number(text) or 0) > 0)
    counts = np.where(wet, 1, lengths)
    limits.TIME_STEPS.check(int(counts.sum()), table.name)
    rows = np.repeat(np.arange(len(counts)), counts)
    back = np.repeat(np.cumsum(counts), counts) - np.arange(len(rows)) - 1
    columns = [replace(_times(last[rows] - 60 * back), name="MESS_DATUM")]
    columns += [c.select(rows) for index, c in enumerate(table.columns) if index not in span]
    columns.append(column_of("span", np.where(wet, lengths, 1).astype(str)).select(rows))
    return replace(table, columns=columns, lines=table.lines[rows])
