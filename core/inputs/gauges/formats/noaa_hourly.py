"""NOAA's hourly precipitation (HPCP), which lists only the wet hours."""

from dataclasses import replace

import numpy as np

from ....messages import GaugeplanError, Note
from ....times import HOUR_S
from ...files import Options
from ...tables import Table
from ..from_table import series_from_table
from ..series import Series, SeriesFile
from ..timing.row_times import dated_rows
from ..timing.time_axis import in_utc
from ..values.amounts import Codes
from .providers import MULTI_DAY, Mark, Provider, Rain, matching

_FLAGS = "measurement flag|hpcp_attributes"
_PROVIDER = Provider(
    "NOAA hourly precipitation",
    id="station",
    rain=(Rain("hpcp", HOUR_S),),
    unit=None,
    codes=Codes(missing=("25399.75", "25399.746")),
    marks=(
        Mark(_FLAGS, "A.*", MULTI_DAY),
        Mark("quality flag", "[QqR]"),
        Mark("hpcp_attributes", ".?,[QqR].*"),
    ),
    convention="hours end at their local standard time; an hour without a row is dry, unless it "
    "lies in a flagged gap or in a month without rows.",
)


def is_noaa_hourly(table: Table) -> bool:
    return bool(matching(table.header, "station") and matching(table.header, "hpcp|qpcp|qgag"))


def read_noaa_hourly(table: Table, options: Options) -> SeriesFile:
    flags = matching(table.header, _FLAGS)
    if not flags or not matching(table.header, "hpcp"):
        raise GaugeplanError(
            f"{table.name}: this NOAA hourly or 15-minute precipitation file lists only wet steps, "
            "and dry ones cannot be told from gaps. Order hourly data (HPCP) with the data flags."
        )
    # The months are local ones, so the hours are filled in before they are converted.
    zone = options.of(table.name).time_zone
    own = options.own(table.name).model_copy(update={"time_zone": "UTC"})
    read = series_from_table(table, Options(options.common, {table.name: own}), _PROVIDER)
    table = table.select(~np.isin(table.lines, list(table.bad.problems)))
    table, dated = dated_rows(table, matching(table.header, "date"), own)
    stamps = dated.seconds
    flag = np.array([text.split(",")[0].strip() for text in table.columns[flags[0]].rows()])
    ids = np.array(table.columns[table.index("station")].rows())
    series = [_filled(one, stamps[ids == one.id], flag[ids == one.id]) for one in read.series]
    if zone:
        series = [replace(s, stamps_s=in_utc(s.stamps_s, zone, table.name)) for s in series]
        read.notes.append(Note(f"{table.name}: converted to UTC from standard time in {zone}."))
    return replace(read, series=series)


def with_noaa_names(table: Table) -> Table:
    """The older layout with a day to a row (TD-3240), once unfolded, as today's."""
    if not {"COOPID", "ELEM", "UN", "HOUR", "F"} <= set(table.header):
        return table
    names = {"COOPID": "STATION", "time": "DATE", "HOUR": "HPCP", "F": "Measurement Flag"}
    columns = [replace(table.columns[table.header.index(old)], name=names[old]) for old in names]
    second = [column for column in table.columns if column.name == "F"][1:]
    columns += [replace(column, name="Quality Flag") for column in second]
    in_hundredths = set(table.columns[table.header.index("UN")].texts) <= {"HI", "HT"}
    return replace(table, columns=columns, units=["", "", "0.01 inch" * in_hundredths, ""])


def _filled(series: Series, stamps_s: np.ndarray, flags: np.ndarray) -> Series:
    hours = np.arange(series.stamps_s[0], series.stamps_s[-1] + 1, HOUR_S)
    months = (hours - 1).astype("datetime64[s]").astype("datetime64[M]")
    listed = (series.stamps_s - hours[0]) // HOUR_S
    values = np.where(np.isin(months, months[listed]), 0.0, np.nan)
    values[listed] = series.values_mm
    withheld = {reason: listed[places] for reason, places in series.withheld.items()}
    opened = None
    previous = -1
    for hour, flag in sorted(zip((stamps_s - hours[0]) // HOUR_S, flags, strict=True)):
        if flag in ("[", "{", "a"):
            opened = hour if opened is None else opened
        elif flag in ("]", "}", "A"):
            # Without its opening, a gap may have begun at any time since the row before.
            values[previous + 1 if opened is None else opened : hour + (flag != "A")] = np.nan
            opened = None
        previous = hour
    if opened is not None:
        values[opened:] = np.nan
    return replace(series, stamps_s=hours, values_mm=values, withheld=withheld)
