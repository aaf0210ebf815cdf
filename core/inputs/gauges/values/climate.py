"""Hold a record against nature: the wrong unit gives a climate that exists nowhere."""

import re
from collections.abc import Sequence

import numpy as np

from ....messages import rounded
from ....times import DAY_S, YEAR_S
from ..quality.screening import highest_possible_mm
from ..series import Series

_FEWEST_WET_DAYS = 10
_GHCN_ID = re.compile(r"[A-Z]{2}[CWNEMRS01][A-Z\d]{4}\d{4}")


def yearly_mm(series: Series) -> float:
    """The rain in a year of observed time; of all time, if only wet steps are listed."""
    known = series.values_mm >= 0
    steps = np.ptp(series.stamps_s) / series.step_s + 1 if series.seems_sparse else known.sum()
    total_mm = series.values_mm[known].sum()
    return float(total_mm * YEAR_S / series.step_s / steps) if steps else np.nan


def unlikely(series: Sequence[Series], is_assumed: bool) -> str | None:
    """What speaks against the unit of a file, if it does at most of its gauges."""
    judged = series[:: max(1, len(series) // 5)]
    reasons = [reason for one in judged if (reason := _implausible(one, is_assumed))]
    return reasons[0] if 2 * len(reasons) > len(judged) else None


def unlikely_code(series: Sequence[Series]) -> str | None:
    """A highest value that repeats far above all others, so that no unit would mend the record."""
    values = np.concatenate([one.values_mm[one.values_mm > 0] for one in series[:20]])
    levels, counts = np.unique(values, return_counts=True)
    stands_out = len(levels) > 1 and counts[-1] > 1 and levels[-1] > 4 * levels[-2]
    return f"{levels[-1]:.10g}" if stands_out else None


def _implausible(series: Series, is_assumed: bool) -> str | None:
    wet = series.values_mm > 0
    amounts = series.values_mm[wet]
    whole = len(amounts) > 0 and bool(np.all(amounts % 1 == 0))
    noaa_id = next(filter(_GHCN_ID.fullmatch, (series.id, *series.aliases)), None)
    if is_assumed and whole and noaa_id:
        return (
            f"{noaa_id} is one of NOAA's ids and has only whole numbers, up to "
            f"{amounts.max():g}; NOAA counts in tenths of mm or hundredths of an inch"
        )
    possible = amounts < 30 * highest_possible_mm(series.step_s)
    days = np.unique(series.stamps_s[wet][possible] // DAY_S, return_inverse=True)[1]
    totals = np.bincount(days, amounts[possible])
    if len(totals) < _FEWEST_WET_DAYS or series.step_s > DAY_S:
        return None
    # Single wild values are the quality control's business.
    wet_day = float(np.minimum(totals, np.quantile(totals, 0.98)).mean())
    is_long = np.sum(series.values_mm >= 0) * series.step_s > 0.8 * YEAR_S
    yearly = yearly_mm(series) * wet_day / totals.mean()
    too_low = wet_day < 0.8 and totals.max() < 15
    too_high = wet_day > (25 if whole and is_assumed else 80) or (is_long and yearly > 7000)
    if not (too_low or too_high):
        return None
    return (
        f"{series.id} would have {rounded(yearly)} mm a year, {rounded(wet_day)} mm on an average "
        f"wet day and {rounded(totals.max())} mm on the wettest"
    )
