"""Whether a table holds records or a list of places, by its first rows."""

import re

from ..messages import GaugeplanError
from .files.file import File
from .files.options import Options
from .gauges.fews import is_fews
from .gauges.headed import reader_of
from .gauges.providers import PLAIN, provider_of
from .gauges.rewrites import ghcn_rewriter
from .gauges.station_column import counts_rows
from .gauges.time_columns import date_columns
from .places.coordinates import named_axes
from .places.costs import cost_columns
from .places.dwd_stations import is_dwd_list
from .places.points import is_station_header
from .tables import vocabulary as words
from .tables.reader import first_rows
from .tables.table import Column, Table

_FINE = re.compile(r"[1-9]\d*[.,]\d{3}|\d°|\d{6}")


def kind_of_table(file: File, options: Options) -> str | None:
    """Records have a row for each time, and a list has one for each place."""
    given = options.of(file.name)
    if given.time_columns or given.value_columns or given.time_format:
        return "series"
    start = file.data[:6000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe").replace(b"\r", b"")
    if is_fews(start) or reader_of(start) or ghcn_rewriter(start):
        return "series"
    if is_dwd_list(file):
        return "stations"
    try:
        timed = first_rows(file, words.is_record_header, options)
        placed = first_rows(file, is_station_header, options)
    except GaugeplanError:
        return None
    if any(map(_is_record, timed)) and not given.x_column:
        return "series"
    if lists := [table for table in placed if given.x_column or _has_positions(table)]:
        has_costs = given.cost_column or any(cost_columns(table, ()) for table in lists)
        return "candidates" if has_costs else "stations"
    labels = (name for table in timed for name in table.header)
    return "series" if any(words.names_time(n) or words.says_rain(n) for n in labels) else None


def _is_record(table: Table) -> bool:
    if provider_of(table.header) is not PLAIN:
        return True
    if not (date := date_columns(table)):
        return False
    (x, y), rows = named_axes(table.header), len(table.lines)
    if x is None or y is None or not _has_positions(table):
        first = table.columns[0]
        has_ids = 0 not in date and len(first.texts) == rows > 2 and not counts_rows(first)
        return not (has_ids and _has_positions(table))
    places = len(set(zip(table.columns[x].codes, table.columns[y].codes, strict=True)))
    has_values = words.find(table.header, words.RAIN) is not None
    has_values |= any(map(words.says_rain, table.header))
    times = len(table.columns[date[-1]].texts)
    return times > 1 and (
        rows >= 3 * places or (has_values and rows >= 1.5 * min(places, 5 * times))
    )


def _has_positions(table: Table) -> bool:
    """Whether two columns are called coordinates and are seldom 0, or are as fine as those are."""
    axes = set(named_axes(table.header))
    if None not in axes and len(axes) == 2:
        zeros = (
            table.columns[i].where(re.compile(r"0([.,]0*)?").fullmatch)
            for i in axes
            if i is not None
        )
        return all(mask.mean() < 0.4 for mask in zeros)
    return sum(map(_is_fine, table.columns)) >= 2


def _is_fine(column: Column) -> bool:
    return bool(
        column.where(_FINE.search).mean() > 0.6 and 2 * len(column.texts) > len(column.codes)
    )
