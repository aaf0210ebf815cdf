"""Which columns of a plain table hold the time, the gauge and the rain."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...messages import GaugeplanError, Question
from ...reading_settings import FileReading
from ..tables import vocabulary as words
from ..tables.numbers import parse_number
from ..tables.stamps import looks_like_date
from ..tables.table import Column, Table
from .amounts import is_amount
from .series import NoRain

_TIME_WORDS = {*words.DATE, *words.YEAR}
_PLACE_WORDS = (words.NAME, words.LON, words.LAT, words.ELEVATION)


@dataclass(frozen=True)
class Roles:
    """Columns by number."""

    time: list[int]
    """A date, or year, month and day; then perhaps the time of day, or hour and minute."""
    id: int | None
    values: list[int]
    named_by_header: bool
    """Whether each value column is a gauge; if not, `id` or the file's name tells the gauge."""


def is_series_header(cells: Sequence[str]) -> bool:
    return any(
        _TIME_WORDS.intersection(words.spellings(cell)) for cell in cells[:40] if len(cell) < 60
    )


def find_roles(table: Table, options: FileReading) -> Roles:
    """The roles that the headers and the content suggest, under those that the user chose."""
    header = table.header
    time = time_columns(table, options)
    rest = [index for index in range(len(header)) if index not in time]
    rest = [i for i in rest if any(table.columns[i].texts) or header[i]]
    rest = [i for i in rest if not _holds_dates(table.columns[i], compact=False)]
    used = [index for index in range(len(header)) if index not in rest]
    gauge = _id_column(table, options, used)
    if options.value_columns:
        values = [table.index(name) for name in options.value_columns]
        generic = len(values) == 1 and words.find([header[values[0]]], words.RAIN) is not None
        return _checked(table, Roles(time, gauge, values, gauge is None and not generic))

    rest = [i for i in rest if i != gauge and not _is_beside_the_point(table.columns[i])]
    rain = words.find(header, words.RAIN, skip=[i for i in range(len(header)) if i not in rest])
    weather = [index for index in rest if words.is_other_weather(header[index])]
    places = [words.find(header, names, skip=[gauge, *time]) for names in _PLACE_WORDS]
    others = [index for index in rest if index not in (*weather, *places)]
    if gauge is None and not weather and len(others) > 1:
        return _checked(table, Roles(time, None, others, True))
    if rain is not None or len(others) == 1:
        value = others[0] if rain is None else rain
        return Roles(time, gauge, [value], gauge is None and rain is None and bool(header[value]))
    if not others:
        raise GaugeplanError(f"{table.name}: there is no column of rain. Export it with the times.")
    problem = "several columns could be the rain."
    raise Question(table.name, "value_columns", problem, tuple(header[i] for i in others))


def _checked(table: Table, roles: Roles) -> Roles:
    names = [table.header[index] for index in roles.values]
    if roles.id is not None and len(names) > 1:
        raise GaugeplanError(
            f"{table.name}: a table with a station column has one column of rain, not "
            f"{len(names)}. Choose one."
        )
    for index, name in zip(roles.values, names, strict=True):
        if not name or names.count(name) > 1:
            problem = f'repeats the name "{name}"' if name else "has values but no name"
            raise GaugeplanError(
                f"{table.name}: column {index + 1} {problem}. Give each gauge's column its own id."
            )
    return roles


def _holds_dates(column: Column, *, compact: bool = True) -> bool:
    sample = [text for text in map(column.__getitem__, range(min(20, len(column.codes)))) if text]
    return sum(looks_like_date(text, compact=compact) for text in sample) > len(sample) / 2


def time_columns(table: Table, options: FileReading) -> list[int]:
    if options.time_columns:
        return [table.index(name) for name in options.time_columns]
    header = table.header
    undated = [i for i, column in enumerate(table.columns) if not _holds_dates(column)]
    time = [words.find(header, words.DATE, skip=undated)]
    if time == [None]:
        time = [words.find(header, names) for names in (words.YEAR, words.MONTH, words.DAY)]
    if None in time:
        dated = [i for i in range(len(header)) if i not in undated]
        time = [next((i for i in dated if _holds_dates(table.columns[i], compact=i == 0)), None)]
    if None in time:
        if (named := words.find(header, words.DATE)) is not None:
            raise table.error(
                0,
                f'"{table.columns[named][0]}" in the column "{header[named]}" is not a date. '
                "Write times as 2024-01-31 14:00.",
            )
        raise NoRain(
            f"{table.name}: no column holds dates. Give one column of times such as "
            "2024-01-31 14:00, or the columns year, month and day."
        )
    found = [index for index in time if index is not None]
    if len(found) == 1 and _has_clock(table.columns[found[0]]):
        return found
    clock = words.find(header, words.CLOCK, skip=found)
    if (
        clock is not None
        and header[clock] in "Hh"
        and (
            len(table.columns[clock].texts) < 24
            or not all(map(str.isdigit, table.columns[clock].texts))
        )
    ):
        clock = None  # A gauge called H.
    if clock is None and found[-1] + 1 < len(header):
        beside = table.columns[found[-1] + 1]
        clock = found[-1] + 1 if re.match(r"\d\d?:\d\d", beside[0]) else None
    if clock is None:
        return found
    minute = words.find(header, words.MINUTE, skip=found)
    if (
        minute is None
        and header[clock + 1 : clock + 2] in (["mm"], ["MM"])
        and len(header) > clock + 2
    ):
        minute = clock + 1
    return [*found, clock] if minute is None else [*found, clock, minute]


def _has_clock(column: Column) -> bool:
    clocks = re.findall(r"\d\d?:\d\d|(?<=\d{8})\d+", " ".join(column.texts[:200]))
    return bool(set(clocks) - {"00:00"})


def _id_column(table: Table, options: FileReading, used: list[int]) -> int | None:
    if options.id_column is not None:
        return table.index(options.id_column) if options.id_column else None
    counters = [i for i, column in enumerate(table.columns) if _counts_rows(column)]
    found = words.find(table.header, words.ID + words.NAME, skip=used + counters)
    if found is not None and not _holds_amounts(table.columns[found]):
        return found
    # Under any other header, a column of names beside a single column of rain.
    rest = [i for i in range(len(table.header)) if i not in used + counters]
    rest = [i for i in rest if not _is_beside_the_point(table.columns[i])]
    named = [i for i in rest if _holds_names(table.columns[i])]
    return named[0] if len(rest) == 2 and len(named) == 1 and named[0] == rest[0] else None


def _holds_names(column: Column) -> bool:
    has_letters = all(re.search(r"[^\W\d]", text) for text in column.texts)
    return has_letters and not all(map(is_amount, column.texts))


def _holds_amounts(column: Column) -> bool:
    """A gauge in a wide table may well be called "No" or "Site"."""
    return "0" in column.texts[:50] and any(re.fullmatch(r"0[.,]\d+", t) for t in column.texts[:50])


def _counts_rows(column: Column) -> bool:
    if len(column.texts) != len(column.codes) or len(column.codes) < 3:
        return False
    numbers = [parse_number(column[row]) for row in range(min(50, len(column.codes)))]
    return None not in numbers and bool(np.all(np.diff(np.array(numbers)) == 1))


def _is_beside_the_point(column: Column) -> bool:
    is_index = column.name.lower() in ("", "index", "unnamed: 0", "#", "id", "nr", "no", "row")
    described = words.find([column.name], words.UNIT + words.VARIABLE + words.ZONE) is not None
    return words.is_aside(column.name) or described or (is_index and _counts_rows(column))
