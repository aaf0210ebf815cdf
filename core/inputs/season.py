"""How much of a calendar year the records are about. Method: A year."""

import numpy as np

from ..arrays import Ints, Mask
from ..times import DAY_S, YEAR_S
from .gauges.record import Record
from .radar.reduction import Reduction

_CALENDAR = np.arange("2001-01-01", "2002-01-01", dtype="datetime64[D]")
_MONTH_OF_DAY = _CALENDAR.astype("datetime64[M]").astype(int) % 12 + 1
_SHORTEST_PAUSE_DAYS = 28
_STRAY_SHARE = 0.1
"""A day of the calendar with less than this share of the usual number of values is not observed."""


def season_s(rain: Record | Reduction | None, months: list[int] | None) -> float:
    """The time in each year that is chosen and observed.

    A record of less than a year shows no season of its own, so it stands for all chosen months.

    >>> round(season_s(None, [5, 6, 7, 8, 9]) / DAY_S)
    153
    """
    in_season = np.isin(_MONTH_OF_DAY, months or _MONTH_OF_DAY)
    if rain is not None and np.ptp(rain.starts_s) >= YEAR_S:
        observed = in_season & ~_pauses(_values_by_day(rain))
        in_season = observed if observed.any() else in_season
    return YEAR_S * float(in_season.mean())


def _values_by_day(rain: Record | Reduction) -> Ints:
    """For each day of the calendar, the values that cover it in all years."""
    if isinstance(rain, Record):
        counts = sum((~np.isnan(row) for row in rain.values_mm), np.zeros(1, int))
    else:
        counts = (rain.patterns.max(axis=1) > 0).astype(int)[rain.pattern]
    by_day = np.zeros(len(_CALENDAR), dtype=np.int64)
    for offset in range(max(rain.step_s // DAY_S, 1)):
        days = rain.starts_s // DAY_S + offset
        day_of_year = (days % (YEAR_S / DAY_S)).astype(int).clip(max=len(_CALENDAR) - 1)
        by_day += np.bincount(day_of_year, counts, len(_CALENDAR)).astype(np.int64)
    return by_day


def _pauses(by_day: Ints) -> Mask:
    """The days in long stretches without values. Shorter ones are gaps, and not a season's end."""
    usual = np.quantile(by_day[by_day > 0], 0.75) if by_day.any() else 0
    is_empty = by_day < _STRAY_SHARE * usual
    shifts = range(_SHORTEST_PAUSE_DAYS)
    begins = np.asarray(np.all([np.roll(is_empty, -shift) for shift in shifts], axis=0))
    return np.asarray(np.any([np.roll(begins, shift) for shift in shifts], axis=0))
