"""The quantile that suits a record and the levels that are asked about."""

from dataclasses import dataclass

import numpy as np

from ..inputs import Record, Reduction
from ..messages import Note, rounded
from ..times import YEAR_S
from .exceedances import default_quantile
from .radar_margins import SOUND_EXCEEDANCES

TIMES_A_YEAR = 8
_SHARES = np.append(np.outer([1e-5, 1e-4, 1e-3, 1e-2], [1, 2, 3, 5, 7]), [0.1, 0.15, 0.2, 0.3])
"""The round shares of all steps that may lie above the threshold."""
_MOST_UNASKED = 0.05
_ROOM = 0.95


@dataclass(frozen=True)
class Needs:
    """What the model must reach down to."""

    level_mm: float | None = None
    """The design's level or, if lower, its alarm."""
    return_period_years: float | None = None
    checked_mm: float | None = None
    """The lowest level of the calibration, which lowers the quantile only as far as is usual."""


@dataclass(frozen=True)
class Quantile:
    value: float
    notes: tuple[Note, ...] = ()


def choose_quantile(
    record: Record, radar: Reduction | None, needs: Needs, year_s: float = YEAR_S
) -> Quantile:
    """One that is passed about 8 times in 365 days, unless record or levels need another.

    There heavy rain has parted from drizzle and snow (method: The quantile). `radar` counts if it
    has the record's steps.
    """
    rows = [row for row in (row[~np.isnan(row)] for row in record.values_mm) if np.any(row > 0)]
    usual = 1 - default_quantile(record.step_s)
    if not rows:
        return Quantile(1 - usual)
    per_year = year_s / record.step_s
    tallest_mm = np.quantile([np.quantile(row, 1 - _SHARES) for row in rows], 0.9, axis=0)

    def reaching(level_mm: float) -> float:
        return float(_SHARES[tallest_mm <= _ROOM * level_mm].min(initial=_SHARES[-1]))

    rare_enough = TIMES_A_YEAR * record.step_s / YEAR_S
    nearest = _SHARES[np.argmin(np.abs(np.log(_SHARES / rare_enough)))]
    enough = SOUND_EXCEEDANCES / np.median([len(row) for row in rows])
    wishes = {
        "it is rare enough to count storms, not drizzle": min(nearest, _MOST_UNASKED),
        "the record is too short for a higher one": min(enough, _MOST_UNASKED),
    }
    if radar:
        enough = SOUND_EXCEEDANCES / np.median(radar.valid_steps[radar.usable])
        wishes["the radar's record is too short for a higher one"] = min(enough, usual)
    if needs.level_mm:
        wishes[f"the thresholds must lie under {needs.level_mm:g} mm"] = reaching(needs.level_mm)
    if needs.return_period_years:
        wishes["the return period is short"] = 1.5 / (needs.return_period_years * per_year)
    if needs.checked_mm:
        wishes["a low level is to be checked"] = min(reaching(needs.checked_mm), usual)
    why = max(wishes, key=wishes.__getitem__)
    share = float(_SHARES[wishes[why] * (1 - 1e-9) <= _SHARES].min(initial=_SHARES[-1]))
    limits = {"it seldom rains": 0.9 * np.quantile([np.mean(row > 0) for row in rows], 0.1)}
    if radar:
        limits["only the radar's heaviest values are kept"] = 1 - radar.lowest_quantile
    for reason, most in limits.items():
        if share > most:
            share = float(_SHARES[most >= _SHARES].max(initial=_SHARES[0]))
            why = reason
    value = round(1 - share, 6)
    text = (
        f"The quantile is {value:g}, which a gauge passes about {rounded(share * per_year)} times "
        f"a year. It was chosen because {why}."
    )
    return Quantile(value, (Note(text),))
