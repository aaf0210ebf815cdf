"""Dates and times in the usual spellings, as seconds since 1970."""

import datetime
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...arrays import Ints, Mask
from ...messages import GaugeplanError, Note, Question
from ...times import DAY_S
from ..files import fold
from .bad_rows import BadLines

_MONTHS = """jan|gen|ene feb|fev mar|maa|maer|mrz|mrt apr|avr|abr may|mai|mag|mei jun|juin|giu
    jul|juil|lug aug|aou|ago sep|set oct|okt|ott|out nov dec|dez|dic""".split()
_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "mez": 1}
_ZONE_HOURS |= {"cest": 2, "mesz": 2, "eet": 2, "eest": 3, "est": -5, "edt": -4, "cst": -6}
_ZONE_HOURS |= {"cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7, "akst": -9, "akdt": -8}
_ZONE_HOURS |= {"hst": -10, "ast": -4}
_STAMP = (
    r"^(?P<a>\d{1,4})[-/., ]+(?P<b>\d{1,2})[-/., ]+(?P<c>\d{1,4})\.?"
    r"(?:[ t_,:-]+(?P<hour>\d{1,2})(?:[:.h]?(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d)"
    r"(?:[.,](?P<tenth>\d)\d*)?)?)?\s*(?:h|uhr)?\s*(?P<half>[ap]\.?\s?m\.?)?)?"
    rf"\s*(?P<zone>{'|'.join(_ZONE_HOURS)})?"
    r"\s*(?:(?P<sign>[-+])(?P<zone_hour>\d\d?):?(?P<zone_minute>\d\d)?)?$"
)
_SEPARATED = re.compile(
    r"(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?([-/.]) ?\d\d?\2 ?(\d{4}|\d\d)"
    r"|(\w{2,9}\.?,? )?(\d\d?\w{0,2}[-/. ]*(de )?[^\W\d]{3,10}[-/., ]*(de )?"
    r"|[^\W\d]{3,10}\.? \d\d?\w{0,2},? )"
    r"(\d{4}|\d\d)|\d{4}[- ][^\W\d]{3,10}[- ]\d\d?)($|[ T_,:.Z+-])"
)
_COMPACT = re.compile(r"(1[789]|20)\d\d(0[1-9]|1[0-2])[0-3]\d($|[ T_:-]?\d{2,6}($|\D)|[ T]\d:)")
_ORDERS = {"dmy": (2, 1, 0), "mdy": (2, 0, 1), "ymd": (0, 1, 2)}
ORDER_NAMES = {"dmy": "day, month, year", "mdy": "month, day, year", "ymd": "year, month, day"}


def looks_like_date(text: str, *, compact: bool = True) -> bool:
    """Whether a cell starts with a date. A compact one, 20240131, might also be an id."""
    if compact and _COMPACT.match(text):
        return True
    return bool(_SEPARATED.match(text)) and (
        not re.search(r"[^\W\d]{3}", text[:8]) or _without_words(text.lower()) != text.lower()
    )


@dataclass(frozen=True, eq=False)
class Stamps:
    seconds: Ints
    zoned: bool
    """Whether the texts gave their zone, so that these are UTC."""
    notes: list[Note]


def invalid_times(
    texts: Sequence[str], bad: Mask, file: str, line_of: Callable[[int], int]
) -> BadLines:
    places = np.flatnonzero(bad).tolist()
    problems = {int(line_of(at)): f'"{texts[at]}" is not a valid date and time' for at in places}
    return BadLines(file, problems, "Correct it, or give the form of the times (time_format).")


def parse_formatted(
    texts: Sequence[str], form: str, file: str, line_of: Callable[[int], int]
) -> Stamps:
    """Parse texts in the form that the user gave, such as %d.%m.%Y %H:%M."""
    is_midnight = [bool(re.search(r"\D24:00(:00)?$", text)) for text in texts]
    plain = [re.sub(r"(?<=\D)24(?=:00(:00)?$)", "00", text) for text in texts]
    try:
        times = pd.to_datetime(plain, format=form, errors="coerce", utc=True).tz_localize(None)
    except (ValueError, re.error) as error:
        problem = f'"{form}" is not a form of times. Write it like %d.%m.%Y %H:%M.'
        raise GaugeplanError(f"{file}: {problem}") from error
    if times.hasnans:
        raise invalid_times(texts, times.isna(), file, line_of)
    if "%y" in form:
        times = times.where(times <= pd.Timestamp.now(), times - pd.DateOffset(years=100))
    seconds = times.to_numpy("datetime64[s]").astype(np.int64) + DAY_S * np.array(is_midnight)
    return Stamps(seconds, "%z" in form, [Note(f"{file}: times are read as {form}, as given.")])


def parse_stamps(
    texts: Sequence[str], order: str | None, file: str, line_of: Callable[[int], int]
) -> Stamps:
    """Parse distinct texts, given in the order of the file. `order` settles day and month."""

    def error(index: int, problem: str) -> GaugeplanError:
        return GaugeplanError(f'{file}, line {line_of(index)}: "{texts[index]}" {problem}')

    with suppress(pa.ArrowInvalid):  # Plain ISO times, the usual case, need no taking apart.
        plain = pa.array(texts, pa.string()).cast(pa.timestamp("s"))
        return Stamps(np.array(plain.cast(pa.int64())), False, [])
    parts, matched = _split(texts)

    def number(name: str) -> Ints:
        digits = pc.utf8_lpad(parts.field(name), 1, "0")
        return np.asarray(pc.cast(digits, pa.int64()), dtype=np.int64)

    def length(name: str) -> Ints:
        return np.asarray(pc.utf8_length(parts.field(name)), dtype=np.int64)

    hour = number("hour")
    minute = number("minute")
    second = number("second")
    afternoon = np.asarray(pc.starts_with(parts.field("half"), "p"))
    matched &= (hour <= 12) | (length("half") == 0)
    hour = np.where(length("half") > 0, hour % 12 + 12 * afternoon, hour)
    clock = hour * 3600 + minute * 60 + second + (number("tenth") >= 5)
    matched &= (minute < 60) & (second < 60) & (clock <= DAY_S)
    if not matched.all():
        raise invalid_times(texts, ~matched, file, line_of)

    fields = np.array([number("a"), number("b"), number("c")])
    year_first, year_last = length("a") > 2, length("c") > 2
    readings = {name: _days(fields, year_first, name) for name in _ORDERS}
    if year_last.any():
        del readings["ymd"]
    unreadable = ~np.any([valid for _, valid in readings.values()], axis=0)
    if unreadable.any():
        raise invalid_times(texts, unreadable, file, line_of)
    notes = []
    if year_first.all():
        days = readings["dmy"][0]
    else:
        possible = {name: days for name, (days, valid) in readings.items() if valid.all()}
        if not possible:
            raise error(max(int(np.argmin(ok)) for _, ok in readings.values()), _CHANGES_ORDER)
        order = _choose_order(possible, order, file, sample=texts[int(np.argmin(year_first))])
        days = readings[order][0]
        if (swap := _first_swap(days)) is not None:
            raise error(swap, _CHANGES_ORDER)
        century = "" if (year_first | year_last).all() else " Years of two digits are past years."
        notes.append(Note(f"{file}: dates are read as {ORDER_NAMES[order]}.{century}"))

    zones = np.asarray(parts.field("zone").to_pylist() if length("zone").any() else [])
    offset = number("zone_hour") * 3600 + number("zone_minute") * 60
    offset *= np.where(np.asarray(pc.equal(parts.field("sign"), "-")), -1, 1)
    for zone in set(zones.tolist()) - {""}:
        offset[zones == zone] += 3600 * _ZONE_HOURS[zone]
    zoned = (length("zone") > 0) | (length("sign") > 0)
    if zoned.any() and not zoned.all():
        problem = "differs from the first row in naming a time zone. Give it in all rows or none."
        raise error(int(np.argmax(zoned != zoned[0])), problem)
    if zoned.any() and np.ptp(clock) == 0:  # Daily rows keep their own calendar day.
        return Stamps(days * DAY_S + clock, False, notes)
    if offset.any():
        notes.append(Note(f"{file}: times are converted to UTC from the offsets that they give."))
    return Stamps(days * DAY_S + clock - offset, bool(zoned.any()), notes)


_CHANGES_ORDER = (
    "has day and month in the other order than the rows before it. A spreadsheet may have turned "
    "some dates round: export the record again, with dates such as 2024-01-31."
)


def _split(texts: Sequence[str]) -> tuple[pa.StructArray, Mask]:
    def extract(lowered: pa.Array) -> pa.StructArray:
        compact = r"^(\d{4})(\d\d)(\d\d)[ t_:-]?"
        spaced = pc.replace_substring_regex(lowered, compact, r"\1-\2-\3 ")
        return pc.extract_regex(pc.utf8_trim_whitespace(spaced), _STAMP)

    parts = extract(pc.utf8_lower(pa.array(texts, pa.string())))
    if parts.null_count:
        parts = extract(pa.array([_without_words(text.lower()) for text in texts], pa.string()))
    return parts, np.array(parts.is_valid())


def _without_words(text: str) -> str:
    """ "mon, 5 jan 2024 14:00" as "2024-1-5 14:00". Text with no month's name stays as it is."""
    text = re.sub(r"[\u00a0\u202f]", " ", text)
    word = r"(?P<month>[^\W\d]{3,10})\.?"
    day = r"(?P<day>\d\d?)(?:st|nd|rd|th|er)?"
    year = r"(?P<year>\d{4}|\d\d)"
    for pattern in (
        rf"(?P<year>\d{{4}})[- ]{word}[- ]{day}",
        rf"(?:[^\W\d]+\.?,? )?{day}[-/. ]*(?:de )?{word}[-/, ]*(?:de )?{year}",
        rf"(?:[^\W\d]+\.?,? )?{word} {day},? {year}",
    ):
        if (match := re.match(pattern, text)) and (month := month_named(match["month"])):
            return f"{match['year']:0>4}-{month}-{match['day']}{text[match.end() :]}"
    return text


def month_named(word: str) -> int | None:
    return next((n for n, names in enumerate(_MONTHS, 1) if re.match(names, fold(word))), None)


def _full_years(years: Ints) -> Ints:
    """Years of two digits as one unbroken run that ends no later than this year."""
    short = np.unique(years[years < 100])
    if not len(short):
        return years
    last = short[np.argmax(np.diff(short, append=short[0] + 100))]
    this_year = datetime.date.today().year
    return np.where(years < 100, this_year - (this_year - last) % 100 - (last - years) % 100, years)


def _days(fields: Ints, year_first: Mask, order: str) -> tuple[Ints, Mask]:
    """Days since 1970 under one order, and where that gives a real date."""
    year, month, day = np.where(year_first, fields, fields[list(_ORDERS[order])])
    return calendar_days(_full_years(year), month, day)


def calendar_days(year: Ints, month: Ints, day: Ints) -> tuple[Ints, Mask]:
    """Days since 1970, and which of the dates exist."""
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1)
    valid = (month >= 1) & (month <= 12) & (days.astype("datetime64[M]") == months)
    return days.astype(np.int64), valid


def _choose_order(days: dict[str, Ints], given: str | None, file: str, sample: str) -> str:
    possible = list(days)
    if given in possible:
        return given
    if "ymd" in possible and len(possible) > 1:
        # With years of two digits, the day is the field that runs through whole months.
        distinct = {name: np.unique(days[name]) for name in possible}
        if len(distinct["ymd"]) > 40:
            shares = {name: np.mean(np.diff(distinct[name]) == 1).round(1) for name in possible}
            possible = [name for name in possible if shares[name] > 0.9] or possible
    if len(possible) > 1:
        problem = f'the order of day and month in dates such as "{sample}" cannot be told.'
        raise Question(file, "date_order", problem, tuple(possible))
    return possible[0]


def _first_swap(days: Ints) -> int | None:
    """The first row from which the days run on only if day and month are swapped."""
    rows = np.flatnonzero(np.diff(days, prepend=days[0] - 1))
    dates = days[rows].astype("datetime64[D]")
    months = dates.astype("datetime64[M]").astype(np.int64)
    day = (dates - dates.astype("datetime64[M]")).astype(np.int64) + 1
    swapped, possible = calendar_days(months // 12 + 1970, day, months % 12 + 1)
    read = days[rows]
    other = np.where(possible, swapped, read)
    turns = (other[1:-1] - read[:-2] == 1) & (other[1:-1] != read[1:-1]) & (np.diff(other)[1:] == 1)
    return int(rows[np.argmax(turns) + 1]) if turns.any() else None
