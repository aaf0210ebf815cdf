"""Whether a table holds records or a list of places, by its first rows."""

import re

import numpy as np
import pandas as pd

from ..messages import GaugeplanError
from ..times import DAY_S
from .files import File, Options
from .gauges.columns.time_columns import date_columns
from .gauges.formats.fews import is_fews
from .gauges.formats.ghcn import ghcn_rewriter
from .gauges.formats.gsdr_zrxp import reader_of
from .gauges.formats.providers import PLAIN, provider_of
from .gauges.timing.row_times import row_stamps
from .places.coordinates import named_axes
from .places.costs import cost_columns
from .places.dwd_stations import is_dwd_list
from .places.points import is_station_header
from .tables import Column, Table, words
from .tables.reader import first_rows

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
        if any(map(_is_record, timed)) and not given.x_column:
            return "series"
        placed = first_rows(file, is_station_header, options)
    except GaugeplanError:
        return None
    if lists := [table for table in placed if given.x_column or _has_positions(table)]:
        has_costs = given.cost_column or any(cost_columns(table) for table in lists)
        return "candidates" if has_costs else "stations"
    labels = (name for table in timed for name in table.header)
    return "series" if any(words.names_time(n) or words.says_rain(n) for n in labels) else None


def _is_record(table: Table) -> bool:
    if provider_of(table.header) is not PLAIN:
        return True
    if not (date := date_columns(table)):
        return False
    if not _has_positions(table):
        return True
    step_s = _usual_step_s(table, date)
    (x, y) = named_axes(table.header)
    has_values = any(words.says_rain(n) or words.find([n], words.RAIN) == 0 for n in table.header)
    if step_s <= DAY_S and (has_values or 0 in date):
        return True
    keys = pd.DataFrame({i: table.columns[i].codes for i in (x or 0, y or 0, *date)})
    places = len(keys.drop_duplicates([x or 0, y or 0]))
    return step_s <= 31 * DAY_S and len(keys.drop_duplicates()) >= 1.5 * places


def _usual_step_s(table: Table, date: list[int]) -> float:
    """The days on which stations opened lie far apart. Times that cannot be read may not."""
    try:
        whole = table.select(table.lines < max(1, len(table.lines) - 1))
        gaps = np.diff(np.unique(row_stamps(whole, date, "dmy").seconds))
    except GaugeplanError:
        return 0
    return float(np.median(gaps)) if len(gaps) else np.inf


def _has_positions(table: Table) -> bool:
    """Whether two columns are called coordinates, or are as fine as those are."""
    return None not in named_axes(table.header) or sum(map(_is_fine, table.columns)) >= 2


def _is_fine(column: Column) -> bool:
    return bool(
        column.where(_FINE.search).mean() > 0.6 and 2 * len(column.texts) > len(column.codes)
    )
