"""Which columns hold the time, by what is in them. Headers settle what that leaves open."""

import re

import numpy as np
import pandas as pd

from ....arrays import Floats, Ints
from ....messages import GaugeplanError
from ....reading_settings import FileReading
from ...tables import Column, Table, looks_like_date, parse_number, words
from ..series import NoRain

SERIAL = "a spreadsheet's day numbers"
UNIX = "Unix seconds"
UNIX_MS = "Unix milliseconds"
_COUNTS = {SERIAL: (3_000, 80_000), UNIX: (1e8, 4e9), UNIX_MS: (1e11, 4e12)}
_CLOCK = re.compile(
    r"\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[ap]\.? ?m\.?)?( ?\w{1,4})?|\d{4} ?(utc|z)", re.I
)
_ORDINAL = re.compile(r"(18|19|20)\d\d-?([012]\d\d|3[0-6]\d)")


def holds_dates(column: Column, *, compact: bool = True) -> bool:
    sample = column.sample(40)
    dates = sum(looks_like_date(text, compact=compact) for text in sample)
    return dates > len(sample) * (0.9 if len(sample) > 20 and sample[0].isdigit() else 0.5)


def holds_ordinal_dates(column: Column) -> bool:
    """Whether the cells are a year and its day, as 2024-031."""
    return len(column.texts) > 2 and all(map(_ORDINAL.fullmatch, column.sample() or [""]))


def is_date_part(column: Column, seconds: Ints) -> bool:
    """Whether a column only repeats the year, month, week, day or hour of the rows' times."""
    if any((parse_number(text) or 0) % 1 for text in column.texts[:20]):
        return False
    rows = np.unique(np.linspace(0, len(seconds) - 1, 400, dtype=int))
    numbers = np.array([parse_number(column[row]) for row in rows], dtype=float)
    varies = len(column.texts) > 1 or words.is_among(column.name, words.YEAR + words.MONTH)
    if len(rows) < 8 or not varies or np.mean(numbers > 0) < 0.5:
        return False
    # A stamp at midnight may count to the day that it ends.
    for times in (pd.to_datetime(seconds[rows] - back, unit="s") for back in (0, 1)):
        year, month, day = times.year, times.month, times.day_of_year
        parts = [year, month, day, times.day, times.hour, times.minute, times.quarter]
        parts += [100 * year + month, 1000 * year + day, year + (month > 9), year + (month > 10)]
        parts += [times.isocalendar().week.to_numpy(int), times.day_of_week + 1]
        if any(np.mean(numbers == part) > 0.9 for part in parts):
            return True
    return False


def counted_in(column: Column) -> str | None:
    """What a column of plain numbers counts, if it could be a time."""
    numbers = _numbers(column)
    if len(numbers) < 2 or holds_dates(column):
        return None
    least, most = min(numbers), max(numbers)
    return next((name for name, (low, high) in _COUNTS.items() if low < least < most < high), None)


def _numbers(column: Column) -> Floats:
    """Some of the distinct values, if nearly all rows hold numbers."""
    if sum(parse_number(text) is None for text in column.sample(40)) > 2:
        return np.empty(0)
    # The last rows may be totals.
    is_long = len(column.codes) > 20 and len(column.texts) < 3000
    texts = column.texts[: int(column.codes[:-3].max()) + 1] if is_long else column.texts
    numbers = map(parse_number, texts[:: max(1, len(texts) // 400)])
    return np.array([number for number in numbers if number is not None])


def holds_range(table: Table, index: int, low: int, high: int) -> bool:
    """Whether a column exists and holds whole numbers in a range."""
    if not 0 <= index < len(table.columns) or len(table.columns[index].texts) > high - low + 5:
        return False
    numbers = _numbers(table.columns[index])
    return bool(len(numbers) and np.all((numbers >= low) & (numbers <= high) & (numbers % 1 == 0)))


def time_columns(table: Table, options: FileReading) -> list[int]:
    """A date, or year, month and day, or year and its day; then perhaps the time of day."""
    if options.time_columns:
        return [table.index(name) for name in options.time_columns]
    found = date_columns(table)
    if options.time_format:  # As many columns as the form needs, from the date on.
        parts = len(options.time_format.split())
        start = min(found, default=0)
        counts = np.cumsum([len(column[0].split()) for column in table.columns[start:]])
        return list(range(start, start + 1 + int(np.argmax(counts >= parts))))
    if found and is_month(table, found):
        raise monthly(table)
    if not found:
        raise _undated(table)
    first = table.columns[found[0]]
    if len(found) == 1 and (_has_clock(first) or counted_in(first) in (UNIX, UNIX_MS)):
        return found
    return found + _clock_columns(table, found)


def date_columns(table: Table) -> list[int]:
    """The columns that give the day, or at least the month."""
    header = table.header
    columns = table.columns
    dated = [i for i, column in enumerate(columns) if holds_dates(column)]
    # A day beside a time, or the day on which a station opened, has fewer distinct values.
    most = max((len(columns[i].texts) for i in dated), default=0)
    dated = [i for i in dated if len(columns[i].texts) >= 0.9 * most]
    named = words.find(header, words.DATE, skip=[i for i in range(len(header)) if i not in dated])
    if named is not None:
        return [named]
    parts = [words.find(header, names) for names in (words.YEAR, words.MONTH, words.DAY)]
    if None not in parts:
        return [index for index in parts if index is not None]
    dated = [i for i in dated if most > 1 or holds_dates(columns[i], compact=False)]
    by_parts = _parts(table)
    if dated and (most > 1 or not by_parts):
        return dated[:1]
    if by_parts:
        return by_parts
    named_parts = [index for index in parts[:2] if index is not None]
    if is_month(table, named_parts):
        return named_parts
    for index, column in enumerate(columns[:12]):
        is_named = words.names_time(column.name)
        counts = counted_in(column)
        if holds_ordinal_dates(column) and (is_named or index == 0):
            return [index]
        if counts and (is_named or _keeps_time(column)):
            return [index]
    return []


def _keeps_time(column: Column) -> bool:
    """Whether numbers go on in even steps, and are too high for a count of rows."""
    numbers = np.array([parse_number(text) or 0 for text in column.texts[:200]])
    gaps = np.abs(np.diff(numbers))
    even = len(gaps) >= 9 and np.mean(np.isclose(gaps, np.median(gaps), rtol=0.05)) > 0.7
    return bool(even and numbers.min() > 15_000)


def _parts(table: Table) -> list[int]:
    """A column of years, with the month and the day on either side of it."""

    def changes(index: int) -> int:
        return int(np.count_nonzero(np.diff(table.columns[index].codes)))

    for year in range(min(len(table.columns), 12)):
        if not holds_range(table, year, 1750, 2100):
            continue
        for pair in ((year + 1, year + 2), (year - 1, year - 2)):
            if all(holds_range(table, index, 1, 31) for index in pair):
                month, day = sorted(pair, key=changes)
                if holds_range(table, month, 1, 12) and changes(day) > changes(month):
                    return [year, month, day]
        for beside in (year + 1, year - 1):
            if holds_range(table, beside, 1, 12) and len(table.columns[beside].texts) > 1:
                return [year, beside]
            if holds_range(table, beside, 1, 366) and _numbers(table.columns[beside]).max() > 31:
                return [year, beside]
    return []


def is_month(table: Table, date: list[int]) -> bool:
    """Whether the columns are a year and a month, and no more."""
    if len(date) != 2:
        return False
    spelled = (looks_like_date(f"1 {text} 2000") for text in table.columns[date[1]].sample(12))
    return holds_range(table, date[1], 1, 12) or all(spelled)


def monthly(table: Table) -> NoRain:
    remedy = "Monthly totals are not a record of storms: use daily or shorter totals."
    return NoRain(f"{table.name}: there is a row for each month. {remedy}")


def _undated(table: Table) -> GaugeplanError:
    if any(re.fullmatch(r"(18|19|20)\d\d[-/.]?(0\d|1[0-2])", c[0]) for c in table.columns[:1]):
        return monthly(table)
    last = table.columns[-5:]
    if len(last) == 5 and all(looks_like_date(c.name) or looks_like_date(c[0]) for c in last):
        remedy = "Turn the table, so that each time has a row (in Excel: Paste Special, Transpose)."
        return NoRain(f"{table.name}: the dates run across the top. {remedy}")
    return NoRain(
        f"{table.name}: no column was recognised as dates. Name them (time_columns) and their "
        "form (time_format), or write times as 2024-01-31 14:00."
    )


def _has_clock(column: Column) -> bool:
    if counted_in(column) == SERIAL:
        return bool(np.any(_numbers(column) % 1))
    clocks = re.findall(r"\d\d?:\d\d|(?<=\d{8})\d+", " ".join(column.texts[:200]))
    return bool(set(clocks) - {"00:00"})


def _repeats(table: Table, indices: list[int]) -> bool:
    """Whether many of the first rows agree in some columns."""
    rows = pd.DataFrame({index: table.columns[index].codes[:5000] for index in indices})
    return bool(rows.duplicated().mean() > 0.2)


def _clock_columns(table: Table, date: list[int]) -> list[int]:
    header = table.header
    columns = table.columns
    beside = max(date) + 1
    clock = words.find(header, words.CLOCK, skip=date)
    if clock is not None and header[clock] in "Hh" and not _holds_hours(table, clock, date):
        clock = None  # A gauge called H.
    if clock is None:
        others = [i for i in (beside, *range(len(header))) if i < len(header) and i not in date]
        clocks = (i for i in others if all(map(_CLOCK.fullmatch, columns[i].sample(9) or [""])))
        clock = next((i for i in clocks if i == beside or _repeats(table, date)), None)
    if clock is None and _holds_hours(table, beside, date):
        clock = beside
    if clock is None:
        return []
    minute = words.find(header, words.MINUTE, skip=date)
    if minute is not None and not holds_range(table, minute, 0, 60):
        minute = None  # The lowest temperature.
    if minute is None and holds_range(table, clock, 0, 24) and holds_range(table, clock + 1, 0, 59):
        name = header[clock + 1]
        unnamed = name.lower() in ("", "mm") or _holds_minutes(columns[clock + 1])
        minute = clock + 1 if unnamed and len(header) > clock + 2 else None
    return [clock] if minute is None else [clock, minute]


def _holds_minutes(column: Column) -> bool:
    numbers = np.unique(_numbers(column))
    return len(numbers) > 1 and np.array_equal(numbers, np.arange(0, 60, 60 / len(numbers)))


def _holds_hours(table: Table, index: int, date: list[int]) -> bool:
    """Whether whole numbers go round the clock, as 0 to 23 or as 0010 to 2400."""
    if not holds_range(table, index, 0, 2400) or not _repeats(table, date):
        return False
    column = table.columns[index]
    if words.is_among(column.name, words.ID):
        return False
    numbers = np.unique(_numbers(column))
    if numbers.max() > 24:
        if np.any(numbers % 100 >= 60):
            return False
        numbers = numbers // 100 + numbers % 100 / 60
    gaps = np.diff(numbers, append=numbers[0] + 24)
    if len(numbers) >= 4 and np.allclose(gaps, gaps[0]):
        return True
    # A list of wet steps may skip some hours.
    is_spread = np.bincount(column.codes).max() < 0.3 * len(column.codes)
    return bool(len(date) > 1 and len(numbers) >= 8 and np.ptp(numbers) >= 18 and is_spread)
