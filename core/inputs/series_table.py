"""Gauge records from a table: wide, long, or one gauge to a file."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
import pandas as pd

from ..arrays import Floats, Ints
from ..messages import GaugeplanError, Note, listing
from ..settings import FileReading, Options
from . import limits
from . import vocabulary as words
from .amounts import Codes, parse_amounts
from .numbers import Unit, decimal_mark, find_unit, parse_number, parse_unit, split_unit
from .roles import Roles, find_roles
from .series import Axis, Place, Series, on_axis, time_axis
from .stamps import Stamps, parse_stamps
from .table import Column, Table

_UNIT_LINE = re.compile(r"\b(?:units?|einheit|unités?|unità|unidad)\W+([^;,\t|\"]+)", re.IGNORECASE)
_UNIT_PHRASE = re.compile(
    r"(?:\b(?:in|en) |[(\[])((?:0[.,]0?1 ?|1/10 ?|tenths of )?(?:mm|inch(?:es)?)(?:/\w+)?)\b",
    re.IGNORECASE,
)


@dataclass(frozen=True, eq=False)
class SeriesFile:
    """What one table or file held, and how it was understood."""

    name: str
    layout: str
    series: list[Series]
    notes: list[Note]
    header: tuple[str, ...] = ()


def series_from_table(table: Table, all_options: Options) -> SeriesFile:
    options = all_options.of(table.name)
    roles = find_roles(table, options)
    table, notes = _without_footer(_rain_rows(table), roles)
    limits.GAUGES.check(len(roles.values), table.name)
    stamps = row_stamps(table, roles.time, options.date_order)
    notes += [*table.notes, *stamps.notes]
    codes = Codes(missing=options.missing_codes or ())
    mark = decimal_mark(chain.from_iterable(table.columns[i].texts for i in roles.values))
    missing: set[str] = set()
    traces: set[str] = set()
    series = []
    axis = None
    for index in roles.values:
        column = table.columns[index]
        values, found_missing, found_traces = parse_amounts(table, column, codes, mark)
        missing, traces = missing | found_missing, traces | found_traces
        unit = _unit(table, index, all_options, notes)
        for gauge, rows in _gauges(table, roles, column):
            if axis is None or roles.id is not None:
                axis = time_axis(
                    stamps.seconds[rows], table.lines[rows], stamps.zoned, options, table.name
                )
                notes += axis.notes
            placed, conflicts = on_axis(axis, values[rows], options, table.name)
            notes += conflicts
            one = _own_step(Series(gauge, table.name, axis.stamps_s, placed, axis.step_s), axis)
            series.append(
                replace(
                    one,
                    values_mm=in_mm(one.values_mm, unit, one.step_s),
                    starts_after_s=_starts_after(options, one.step_s),
                    place=_place(table, roles, rows),
                    aliases=(table.title,) if len(roles.values) == 1 and roles.id is None else (),
                )
            )
    if missing:
        notes.append(Note(f"{table.name}: taken as missing: {listing(sorted(missing))}."))
    if traces:
        notes.append(Note(f"{table.name}: taken as a trace, 0 mm: {listing(sorted(traces))}."))
    layout = "wide table" if roles.named_by_header else "long table"
    return SeriesFile(table.name, layout, series, list(dict.fromkeys(notes)), tuple(table.header))


def in_mm(values: Floats, unit: Unit, step_s: int) -> Floats:
    """Converted and rounded, so that equal readings stay equal and ties at a threshold hold."""
    factor = unit.to_mm(step_s)
    return values if factor == 1 else np.round(values * factor, 8)


def _starts_after(options: FileReading, step_s: int) -> int | None:
    return {"start": 0, "end": -step_s, None: None}[options.time_label]


def _rain_rows(table: Table) -> Table:
    """Of a table that stacks several quantities, the rows of rain."""
    index = words.find(table.header, words.VARIABLE)
    if index is None or len(table.columns[index].texts) == 1:
        return table
    column = table.columns[index]
    rain = words.find(column.texts, words.RAIN)
    if rain is None:
        raise GaugeplanError(
            f'{table.name}: the column "{column.name}" holds {listing(column.texts)}, and none is '
            "known as rain. Export the rain alone."
        )
    note = Note(f'{table.name}: only the rows of "{column.texts[rain]}" are read.')
    return replace(table.select(column.codes == rain), notes=(*table.notes, note))


def _without_footer(table: Table, roles: Roles) -> tuple[Table, list[Note]]:
    """Drop the totals and remarks that stand under the last dated row."""
    dates = table.columns[roles.time[0]]
    end = len(table.lines)
    while end > max(1, len(table.lines) - 20) and not re.match(
        r"(\w+\.?,? )?\d\d?\D?\w", dates[end - 1]
    ):
        end -= 1
    if end == len(table.lines):
        return table, []
    note = Note(f"{table.name}: passed over the rows without a date from line {table.lines[end]}.")
    return table.select(np.arange(len(table.lines)) < end), [note]


def row_stamps(table: Table, time: list[int], order: str | None) -> Stamps:
    """The stamp of every row, from one column or several."""
    columns = [table.columns[index] for index in time]
    if (zone := words.find(table.header, words.ZONE)) is not None:
        columns.append(table.columns[zone])
    key = columns[0].codes
    for column in columns[1:]:
        key = pd.factorize(key.astype(np.int64) * len(column.texts) + column.codes)[0]
    codes, distinct = pd.factorize(key)
    first_rows = np.empty(len(distinct), dtype=np.int64)
    first_rows[codes[::-1]] = np.arange(len(codes) - 1, -1, -1)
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


def _gauges(table: Table, roles: Roles, values: Column) -> Iterator[tuple[str, Ints | slice]]:
    if roles.id is None:
        yield (split_unit(values.name)[0] if roles.named_by_header else table.title), slice(None)
        return
    ids = table.columns[roles.id]
    limits.GAUGES.check(len(ids.texts), table.name)
    if "" in ids.texts:
        problem = f'the column "{ids.name}" is empty. Name the station in every row.'
        raise table.error(ids.first_row(ids.texts.index("")), problem)
    order = np.argsort(ids.codes, kind="stable")
    groups = np.split(order, np.cumsum(np.bincount(ids.codes))[:-1])
    for rows in sorted(filter(len, groups), key=lambda rows: rows[0]):
        yield ids[rows[0]], rows


def _own_step(series: Series, axis: Axis) -> Series:
    """A daily gauge in an hourly table has a value in every 24th row: its step is a day."""
    valid = ~np.isnan(series.values_mm)
    if valid.sum() < 30 or valid.mean() > 0.51:
        return series
    step_s = int(np.gcd.reduce(np.diff(axis.stamps_s[valid])))
    if step_s == axis.step_s:
        return series
    return replace(
        series, stamps_s=axis.stamps_s[valid], values_mm=series.values_mm[valid], step_s=step_s
    )


def _unit(table: Table, index: int, options: Options, notes: list[Note]) -> Unit:
    own, common = options.own(table.name).unit, options.common.unit
    stated = None if own else _stated_unit(table, index)
    unit = stated or parse_unit(own or common or "mm", table.name)
    if not (own or common or stated):
        notes.append(Note(f"{table.name}: no unit is named, so values are taken as mm per step."))
    elif unit.mm != 1 or unit.per_s or (stated and common):
        source = "as the file says" if stated else "as given"
        notes.append(Note(f"{table.name}: values are read in {unit.name}, {source}."))
    return unit


def _stated_unit(table: Table, index: int) -> Unit | None:
    under = table.units[index] if index < len(table.units) else ""
    unit = split_unit(table.header[index])[1] or find_unit(under) or split_unit(under)[1]
    if unit is None and (place := words.find(table.header, words.UNIT)) is not None:
        names = [text for text in table.columns[place].texts if text]
        units = [parse_unit(name, table.name) for name in names]
        if len({(unit.mm, unit.per_s) for unit in units}) > 1:
            raise GaugeplanError(
                f"{table.name}: the rows are in different units ({listing(names)}). Convert them "
                "to one, or give each unit a file of its own."
            )
        unit = units[0] if units else None
    if unit is None and table.header[index].lower() in ("mm", "inch", "inches"):
        unit = find_unit(table.header[index])
    for line in table.preamble:
        for match in (_UNIT_LINE.search(line), _UNIT_PHRASE.search(line)):
            if unit is None and match and (found := find_unit(match[1])) and found.mm < 1000:
                unit = found
    return unit


def _place(table: Table, roles: Roles, rows: Ints | slice) -> Place:
    """The gauge's last name and position, where the rows carry them."""
    if len(roles.values) > 1:
        return Place()
    last = len(table.lines) - 1 if isinstance(rows, slice) else int(rows[-1])
    name, lon, lat, elevation = (
        "" if index is None else table.columns[index][last]
        for names in (words.NAME, words.LON, words.LAT, words.ELEVATION)
        for index in [words.find(table.header, names, skip=[roles.id, *roles.values])]
    )
    numbers = [parse_number(text) for text in (lon, lat, elevation)]
    return Place(name, *(np.nan if number is None else number for number in numbers))
