"""What each weather service's tables mean. A new provider is one more entry in `PROVIDERS`."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from ....arrays import Ints
from ....messages import Note, warn
from ....times import DAY_S, HOUR_S
from ...tables.vocabulary import says_rain
from ..values.amounts import Codes

MULTI_DAY = "totals over several steps"
DOUBTED = "values that the provider doubts"
_YEAR_2000_S = 946684800
_YEAR_2018_S = 1514764800


@dataclass(frozen=True)
class Rain:
    """A kind of rain column. Stamps end their step, unless `starts_after_s` says otherwise."""

    column: str
    step_s: int | None = None
    starts_after_s: int | None = None
    numbering: str = ""
    """Names the stations' list, where a provider gives the same numbers in several."""


def daily(column: str, first_hour: float) -> Rain:
    """A total that starts `first_hour` hours after its date's midnight."""
    return Rain(column, DAY_S, round(first_hour * HOUR_S))


@dataclass(frozen=True)
class Mark:
    """Where the nearest such column matches `content`, the value is withheld."""

    column: str
    content: str
    reason: str = DOUBTED


@dataclass(frozen=True)
class Provider:
    """Columns are regular expressions for whole headers, in any letter case."""

    name: str
    needs: tuple[str, ...] = ()
    """The columns by which its tables are known, beside the id."""
    id: str = ""
    rain: tuple[Rain, ...] = ()
    unit: str | None = "mm"
    """None where the files do not tell."""
    tidy_id: Callable[[str], str] = str
    date_order: str | None = None
    codes: Codes = field(default_factory=Codes)
    marks: tuple[Mark, ...] = ()
    restamp: Callable[[Ints, int], tuple[Ints, Note | None]] | None = None
    zone: str | None = None
    """The time zone of the stamps, where the provider fixes it."""
    local_ids: tuple[str, ...] = ()
    """How the ids begin of the gauges that keep local time instead."""
    read_at: str = ""
    """The column whose cells end in the time of day at which a daily gauge was read."""
    only: tuple[str, str] | None = None
    """A column, and its content in the rows that are read."""
    gauge_id: str = ""
    """The column that tells the gauges of one site apart."""
    reports_between: bool = False
    """Whether rows between the steps give the amount so far, and can be left out."""
    convention: str = ""
    """Shown to the user as an assumption."""


def _dwd_to_utc(stamps_s: Ints, step_s: int) -> tuple[Ints, Note | None]:
    early = (stamps_s < _YEAR_2000_S) & (step_s <= 600)
    note = Note("DWD's steps of 10 minutes or less are in CET before 2000, and converted to UTC.")
    return stamps_s - HOUR_S * early, note if early.any() else None


def _synop_hours(stamps_s: Ints, step_s: int) -> tuple[Ints, Note | None]:
    early = (stamps_s < _YEAR_2018_S) & (step_s == HOUR_S)
    note = warn(
        "MeteoSwiss's hours before 2018 are moved an hour later: it documents 16:00 as 15:40 to "
        "16:40 for those years. An earlier edition said 14:40 to 15:40; to leave them where they "
        'are, set time_label = "end" for the file.'
    )
    return stamps_s + HOUR_S * early, note if early.any() else None


_SEVERAL = r"0*([2-9]|[1-9]\d+)(\.0)?"
_GHCN_MARKS = (
    Mark("m_?flag|measurement flag", "P"),
    Mark("m_?flag|measurement flag", "A", MULTI_DAY),
    Mark("q_?flag|quality flag", "[A-Z]"),
    Mark("(prcp_)?attributes", "P,.*|[^,]*,[A-Z].*"),
    Mark("(prcp_)?attributes", "A,.*", MULTI_DAY),
)
_GHCN_DAY = "a day is the date on which the gauge was read."

_IN_HOURS = r".*\b(h|hrs?|hours?)\b"
PLAIN = Provider(
    "table",
    marks=(
        Mark(rf"period\b(?!{_IN_HOURS}).*|days? accum.*", _SEVERAL, MULTI_DAY),
        Mark(rf"period\b{_IN_HOURS}.*", r"([4-9]\d|[1-9]\d\d+)(\.0)?", MULTI_DAY),
    ),
)
PROVIDERS = (
    Provider(
        "MeteoSwiss",
        needs=(r"[a-z]{2}\w\d{3}[zhdmy]\w", "reference_?(timestamp|ts)|termin|time|date"),
        id="nat_abbr|station_abbr|stn|station/location",
        rain=(
            Rain("rre150z0", 600),
            Rain("rre150h0", HOUR_S),
            daily("rre150d0", 6),
            daily("rka150d0", 0),
        ),
        date_order="dmy",
        zone="UTC",
        restamp=_synop_hours,
        convention="times are UTC and end their step; a day (rre150d0) starts at 06:00.",
    ),
    Provider(
        "DWD",
        needs=("mess_datum",),
        id="stations_id",
        rain=(
            Rain("r1", HOUR_S),
            Rain("rws_10", 600),
            Rain("rs_05", 300),
            Rain("rs_01", 60),
            daily("rsk?", 6),
        ),
        tidy_id=lambda number: number.zfill(5),
        codes=Codes(missing=("-999",), nines=False),
        marks=(Mark("span", _SEVERAL, MULTI_DAY),),
        zone="UTC",
        restamp=_dwd_to_utc,
        convention="times are UTC and end their step; a day runs from its morning to the next.",
    ),
    Provider(
        "KNMI",
        needs=("yyyymmdd", "hh?"),
        id="stn",
        rain=(Rain("rh", HOUR_S),),
        unit="0.1 mm",
        codes=Codes(trace=("-1",)),
        zone="UTC",
        convention="hours are UTC and end their step.",
    ),
    Provider(
        "KNMI",
        needs=("yyyymmdd",),
        id="stn",
        rain=(replace(daily("rd", -16), numbering="RD"), daily("rh", 0)),
        unit="0.1 mm",
        codes=Codes(trace=("-1",)),
        convention="RD ends at 08:00 UTC on its date; RH is the UTC calendar day.",
    ),
    Provider(
        "Météo-France",
        needs=("aaaammjj",),
        id="num_poste",
        rain=(daily("rr", 6),),
        tidy_id=lambda number: number.zfill(8),
        marks=(Mark("qrr", "2"),),
        convention="a day runs from 06:00 UTC on its date.",
    ),
    Provider(
        "Météo-France",
        needs=("aaaammjjhh(mn)?",),
        id="num_poste",
        rain=(Rain("rr1", HOUR_S), Rain("rr", 360)),
        tidy_id=lambda number: number.zfill(8),
        marks=(Mark("qrr1?", "2"),),
        zone="UTC",
        local_ids=("97", "98"),
        convention="times end their step, in UTC on the mainland and in local time overseas.",
    ),
    Provider(
        "GHCN-Daily",
        needs=("ghcn_date",),
        id="ghcn_id",
        rain=(daily("prcp", 0),),
        unit="0.1 mm",
        codes=Codes(missing=("-9999",), nines=False),
        marks=_GHCN_MARKS,
        read_at="obs_time",
        convention=_GHCN_DAY,
    ),
    Provider(
        "NOAA's summary of the day (GSOD)",
        needs=("date", "prcp", "frshtt"),
        id="station",
        rain=(daily("prcp", 0),),
        unit="inch",
        marks=(Mark("prcp_attributes", "[HI]"),),
        convention="a day is about the UTC calendar day.",
    ),
    Provider(
        "Met Office MIDAS",
        needs=("ob_end_time", "ob_hour_count"),
        id="src_id",
        rain=(Rain("prcp_amt", HOUR_S),),
        zone="UTC",
        gauge_id="id",
        only=("ob_hour_count", r"1(\.0)?"),
        convention="hours are UTC and end their step.",
    ),
    Provider(
        "Met Office MIDAS",
        needs=("ob_date", "ob_day_cnt"),
        id="src_id",
        rain=(daily("prcp_amt", 0),),
        marks=(Mark("ob_day_cnt", _SEVERAL, MULTI_DAY),),
        gauge_id="id",
        read_at="ob_end_ctime",
        convention="a day ends on its date, at the time of the reading.",
    ),
    Provider(
        "NOAA daily export",
        needs=("date", "prcp|datatype"),
        id="station",
        rain=(daily("prcp|value", 0),),
        unit=None,
        tidy_id=lambda name: name.removeprefix("GHCND:"),
        read_at="(prcp_)?attributes",
        marks=_GHCN_MARKS,
        convention=_GHCN_DAY,
    ),
    Provider(
        "Bureau of Meteorology",
        id="bureau of meteorology station number",
        rain=(daily(r"rainfall amount \(millimetres\)", -15),),
        tidy_id=lambda number: number.zfill(6),
        marks=PLAIN.marks,
        convention="a day ends at 09:00 local time on its date.",
    ),
    Provider(
        "Iowa Environmental Mesonet",
        needs=("valid", "p01i"),
        id="station",
        rain=(Rain("p01i", HOUR_S),),
        unit="inch",
        reports_between=True,
        convention="the routine report of each hour ends it.",
    ),
    Provider(
        "USGS",
        needs=("agency_cd", "datetime"),
        id="site_no",
        rain=(daily(r"\d+_00045_00006", 0), Rain(r"\d+_00045")),
        unit="inch",
        codes=Codes(missing="Ssn Eqp Dis Ice Mnt Fld Rat Dry Bkw Pr Pmp Tst Zfl -999999".split()),
        convention="days are local calendar days; shorter steps end at their time.",
    ),
)


def matching(header: Sequence[str], pattern: str) -> list[int]:
    """The columns whose header matches."""
    return [i for i, name in enumerate(header) if re.fullmatch(pattern, name, re.IGNORECASE)]


def provider_of(header: Sequence[str]) -> Provider:
    """The provider whose columns a table has; `PLAIN` if none."""
    for provider in PROVIDERS:
        if all(matching(header, pattern) for pattern in (provider.id, *provider.needs)):
            has_own_rain = any(matching(header, rain.column) for rain in provider.rain)
            return provider if has_own_rain or not any(map(says_rain, header)) else PLAIN
    return PLAIN
