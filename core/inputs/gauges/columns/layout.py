"""A table's rows of rain, and the role of each of its columns."""

import re
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ....arrays import Ints
from ....messages import GaugeplanError, Question, counted, listing
from ....reading_settings import FileReading
from ...tables import Stamps, Table, Use, column_of, words
from ..formats.providers import Provider, Rain, matching
from ..series import NoRain
from ..timing.row_times import dated_rows, ending_column
from . import roles
from .station_column import rows_by_gauge, station_column
from .time_columns import monthly, time_columns

_GAUGES_JUDGED = 6


@dataclass(frozen=True, eq=False)
class Layout:
    table: Table
    stamps: Stamps
    id: int | None
    gauges: list[Ints]
    """The rows of each gauge; all rows as one, where each gauge has a column."""
    values: list[int]
    rain: Rain | None = None
    """What the provider says of the column."""
    found: roles.Profile = field(default_factory=dict)
    ends_step: bool = False
    """Whether the table shows that its stamps end their step."""


def find_layout(table: Table, options: FileReading, provider: Provider) -> Layout:
    """The roles under those that the user chose."""
    table = _rain_rows(table, provider)
    chosen = [table.index(name) for name in options.value_columns or ()]
    rain, values = _provided(table, chosen, provider)
    time = time_columns(table, options)
    table.uses.update({index: Use("time", place=place) for place, index in enumerate(time)})
    table, stamps = dated_rows(table, time, options)
    is_open = not (rain or options.time_columns or options.time_format)
    if (ends := ending_column(table, time, options.date_order) if is_open else None) is not None:
        table.uses.update({time[0]: Use(), ends: Use("time")})
        time = [ends]
        table, stamps = dated_rows(table, time, options)
    roles.check_breakpoints(table, time, stamps.seconds)
    if rain and not options.id_column:
        gauge: int | None = matching(table.header, provider.id)[0]
    else:
        gauge = station_column(table, time, stamps.seconds, options)
    if gauge is not None:
        table.uses[gauge] = Use("station")
        if (unnamed := table.columns[gauge].equals("")).any():
            problem = f'the column "{table.header[gauge]}" is empty'
            table = table.without(unnamed, problem, "Name the station in every row.")
            table, stamps = dated_rows(table, time, options)
        table = _gauges_of_a_site(table, gauge, provider, stamps.seconds)
    table.notes.extend(stamps.notes)
    layout = Layout(table, stamps, gauge, rows_by_gauge(table, gauge), values, rain)
    if rain:
        return layout
    rest = [index for index in range(len(table.columns)) if index not in (*time, gauge)]
    return _with_rain(replace(layout, ends_step=ends is not None), rest, chosen, provider)


def _with_rain(layout: Layout, rest: list[int], chosen: list[int], provider: Provider) -> Layout:
    """Judge the rest of the columns by what they hold, at some of the gauges."""
    table = layout.table
    seconds = layout.stamps.seconds
    judged = layout.gauges[:: max(1, len(layout.gauges) // _GAUGES_JUDGED)]
    judged = [rows[np.argsort(seconds[rows], kind="stable")] for rows in judged]
    longest = max(judged, key=len)
    gaps = np.diff(seconds[longest])
    if len(gaps) > 2 and 28 <= gaps.min() / 86400 <= np.median(gaps) / 86400 <= 31:
        raise monthly(table)
    found = {i: roles.profile(table, i, seconds, judged, provider.codes) for i in rest}
    table.uses.update({index: Use(why=one.why) for index, one in found.items()})
    values = chosen or roles.rain_columns(table, found, layout.id is not None, longest)
    table.uses.update({i: replace(table.uses.get(i, Use()), role="rain") for i in values})
    roles.check_names(table, values, layout.id is not None)
    unused = [i for i in found if i not in values and (table.header[i] or found[i].why != "empty")]
    if unused:
        rain = listing(table.labels[index] for index in values)
        text = f"the rain is in {rain}; not read as rain: {roles.reasons(table, found, unused)}."
        # Among columns of gauges, one that is left out may be a faulty gauge.
        lost = any(found[i].kind not in ("label", "foreign") for i in unused)
        of_gauges = not any(roles.names_rain(table, index) for index in values)
        table.note(text, warning=lost and of_gauges and not chosen)
    if odd := [i for i in values if i in found and found[i].kind in ("other", "foreign")]:
        text = f"read as rain, but not like it: {roles.reasons(table, found, odd)}."
        table.note(text, warning=True)
    return replace(layout, values=values, found=found)


def _provided(table: Table, chosen: list[int], provider: Provider) -> tuple[Rain | None, list[int]]:
    """The provider's column of rain, unless the user chose one that it does not know."""
    header = table.header
    for rain in provider.rain:
        columns = [i for i in matching(header, rain.column) if not chosen or i in chosen]
        columns = [i for i in columns if any(table.columns[i].texts)] or columns[:1]
        if len(columns) > 1:
            choices = tuple(header[index] for index in columns)
            problem = "there are several columns of rain."
            raise Question(table.name, "value_columns", problem, choices)
        if columns:
            return rain, columns
    if chosen or not provider.rain:
        return None, []
    raise NoRain(
        f"{table.name}: this {provider.name} table has no column of daily or shorter rain among "
        f"{listing(header, 12)}. Download the precipitation."
    )


def _rain_rows(table: Table, provider: Provider) -> Table:
    """Of a table that stacks several quantities or durations, the rows of rain."""
    if provider.only:
        column = table.columns[matching(table.header, provider.only[0])[0]]
        kept = column.where(re.compile(provider.only[1]).fullmatch)
        if not kept.any():
            raise NoRain(f"{table.name}: no row is of a single step. Use the daily totals.")
        if others := int(np.sum(~kept)):
            table.note(f"passed over {counted(others, 'row')} of totals over several steps.")
        return table.select(kept)
    index = table.find(words.VARIABLE)
    if index is None or len(table.columns[index].texts) == 1:
        return table
    column = table.columns[index]
    rain = words.find(column.texts, words.RAIN)
    said = [code for code, text in enumerate(column.texts) if words.says_rain(text)]
    rain = said[0] if rain is None and len(said) == 1 else rain
    if rain is None:
        raise GaugeplanError(
            f'{table.name}: the column "{column.name}" holds {listing(column.texts)}, and none is '
            "known as the rain. Export the rain alone."
        )
    table.note(f'only the rows of "{column.texts[rain]}" are read.')
    return table.select(column.codes == rain)


def _gauges_of_a_site(table: Table, site: int, provider: Provider, seconds: Ints) -> Table:
    """Where two gauges of one site report at the same times, the lesser gets an id of its own."""
    own = matching(table.header, provider.gauge_id) if provider.gauge_id else []
    if not own or len(table.columns[own[0]].texts) == 1:
        return table
    rows = pd.DataFrame({"site": table.columns[site].rows(), "own": table.columns[own[0]].rows()})
    rows["time"] = seconds
    rows["size"] = rows.groupby(["site", "own"]).time.transform("size")
    ranked = rows.sort_values(["size", "own"], ascending=False)
    rows["is_second"] = ranked.own != ranked.groupby(["site", "time"]).own.transform("first")
    if not (is_lesser := rows.groupby(["site", "own"]).is_second.transform("any")).any():
        return table
    ids = rows.site.mask(is_lesser, rows.site + "_" + rows.own)
    columns = list(table.columns)
    columns[site] = column_of(table.header[site], ids)
    text = f"second gauges at a site are read apart, as {listing(ids[is_lesser].unique())}."
    table.note(text, warning=True)
    return replace(table, columns=columns)
