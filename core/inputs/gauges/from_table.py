"""Gauge records from a table: wide, long, or one gauge to a file."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from ...arrays import Ints, Mask
from ...messages import GaugeplanError, Note, Question, listing, warn
from ...reading_settings import FileReading
from .. import limits
from ..options import Options
from ..tables import vocabulary as words
from ..tables.numbers import decimal_mark, parse_number
from ..tables.rain_units import find_unit, split_unit
from ..tables.table import Column, Table
from .amounts import parse_amounts
from .providers import PLAIN, Provider, Rain, matching
from .roles import Roles, find_roles, time_columns
from .row_times import row_stamps
from .series import NoRain, Place, Series, SeriesFile
from .time_axis import Axis, on_axis, time_axis
from .units import choose_unit, in_mm, stated_unit


def series_from_table(table: Table, all_options: Options, provider: Provider) -> SeriesFile:
    """Each gauge's series in mm, read by the provider's conventions."""
    options = all_options.of(table.name)
    table = _rain_rows(table)
    roles, rain = _roles(table, options, provider)
    table, notes = _without_footer(table, roles)
    limits.GAUGES.check(len(roles.values), table.name)
    order = all_options.own(table.name).date_order or provider.date_order or options.date_order
    stamps = row_stamps(table, roles.time, order)
    notes += [*table.notes, *stamps.notes]
    codes = replace(
        provider.codes, missing=(*provider.codes.missing, *(options.missing_codes or ()))
    )
    mark = decimal_mark(chain.from_iterable(table.columns[i].texts for i in roles.values))
    step_s = rain.step_s if rain else None
    met: dict[str, set[str]] = {"missing": set(), "a trace, 0 mm": set()}
    series = []
    axis: Axis | None = None
    for index in roles.values:
        values, *found = parse_amounts(table, table.columns[index], codes, mark)
        met = {name: met[name] | texts for name, texts in zip(met, found, strict=True)}
        fixed = find_unit(provider.unit) if rain and provider.unit else None
        unit, said = choose_unit(
            table.name, fixed or stated_unit(table, index), all_options, ask=bool(rain)
        )
        notes += said
        marked = _marked_rows(table, index, provider)
        for gauge, rows in _gauges(table, roles, table.columns[index]):
            lines = table.lines[rows]
            if len(lines) == 1 < len(table.lines) and not step_s:
                notes.append(
                    warn(
                        f"{table.name}, line {lines[0]}: {gauge} has this row alone, and is left "
                        "out."
                    )
                )
                continue
            if axis is None or roles.id is not None:
                same = (
                    stamps.seconds[rows],
                    lines,
                    stamps.zoned or bool(step_s),
                    options,
                    table.name,
                )
                last, axis = axis, time_axis(*same, step_s)
                if last and np.array_equal(last.stamps_s, axis.stamps_s):
                    axis = replace(axis, stamps_s=last.stamps_s)
            placed, conflicts = on_axis(axis, values[rows], options, table.name)
            notes += axis.notes + conflicts
            one = Series(
                provider.tidy_id(gauge),
                table.name,
                provider.restamp(axis.stamps_s, axis.step_s) if provider.restamp else axis.stamps_s,
                placed,
                axis.step_s,
                place=_place(table, roles, rows),
                aliases=(table.title,) if len(roles.values) == 1 and roles.id is None else (),
                withheld={why: _places(axis, mask[rows]) for why, mask in marked.items()},
            )
            one = one if step_s or marked else _own_step(one, axis)
            starts = _starts_after(all_options.own(table.name), rain, one.step_s)
            series.append(
                replace(
                    one, values_mm=in_mm(one.values_mm, unit, one.step_s), starts_after_s=starts
                )
            )
    notes += [
        Note(f"{table.name}: taken as {name}: {listing(sorted(met[name]))}.")
        for name in met
        if met[name]
    ]
    notes += _layout_notes(table, roles, provider)
    plain = "table of one gauge" if roles.id is None else "long table"
    plain = "wide table" if roles.named_by_header else plain
    layout = provider.name if rain else plain
    return SeriesFile(table.name, layout, series, list(dict.fromkeys(notes)), tuple(table.header))


def _roles(table: Table, options: FileReading, provider: Provider) -> tuple[Roles, Rain | None]:
    if provider is PLAIN:
        return find_roles(table, options), None
    header, chosen = table.header, [table.index(name) for name in options.value_columns or ()]
    for rain in provider.rain:
        columns = [i for i in matching(header, rain.column) if not chosen or i in chosen]
        columns = [i for i in columns if any(table.columns[i].texts)] or columns[:1]
        if len(columns) > 1:
            choices = tuple(header[index] for index in columns)
            raise Question(
                table.name, "value_columns", "there are several columns of rain.", choices
            )
        if columns:
            gauge = (
                table.index(options.id_column)
                if options.id_column
                else matching(header, provider.id)[0]
            )
            return Roles(time_columns(table, options), gauge, columns, False), rain
    if chosen:
        return find_roles(table, options), None
    raise NoRain(
        f"{table.name}: this {provider.name} table has no column of daily or shorter rain among "
        f"{listing(header, 12)}. Download the precipitation."
    )


def _layout_notes(table: Table, roles: Roles, provider: Provider) -> list[Note]:
    header = table.header
    rain = listing(header[index] for index in roles.values)
    if provider.convention:
        return [
            Note(f"{table.name}: read as {provider.name}, column {rain}; {provider.convention}")
        ]
    used = {*roles.time, roles.id, *roles.values}
    unused = [name for index, name in enumerate(header) if name and index not in used]
    return (
        [Note(f"{table.name}: the rain is in {rain}; not read as rain: {listing(unused)}.")]
        if unused
        else []
    )


def _marked_rows(table: Table, index: int, provider: Provider) -> dict[str, Mask]:
    marked: dict[str, Mask] = {}
    for mark in provider.marks:
        for column in matching(table.header, mark.column, after=index)[:1]:
            rows = table.columns[column].where(re.compile(mark.content).fullmatch)
            if rows.any():
                marked[mark.reason] = marked.get(mark.reason, False) | rows
    return marked


def _places(axis: Axis, rows: Mask) -> Ints:
    return np.flatnonzero(np.logical_or.reduceat(rows[axis.order], axis.starts))


def _starts_after(own: FileReading, rain: Rain | None, step_s: int) -> int | None:
    if own.time_label or rain is None:
        return {"start": 0, "end": -step_s, None: None}[own.time_label]
    return -step_s if rain.starts_after_s is None else rain.starts_after_s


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
    groups = np.split(order, np.flatnonzero(np.diff(ids.codes[order])) + 1)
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
