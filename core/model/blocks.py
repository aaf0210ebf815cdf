"""Blocks of time. One storm is many steps, so blocks, not steps, are resampled and held out."""

from functools import lru_cache

import numpy as np

from ..arrays import Floats, Ints
from ..times import DAY_S, YEAR_S

FOLDS = 5
_DAYS = 5
_SPAN_FOR_MONTHS_S = 2 * YEAR_S
_SPAN_FOR_YEARS_S = (FOLDS - 0.1) * YEAR_S


def block_of(starts_s: Ints, span_s: float) -> Ints:
    """Calendar months for a record that spans two years or more, and else runs of five days."""
    if span_s < _SPAN_FOR_MONTHS_S:
        return starts_s // (_DAYS * DAY_S)
    days = starts_s // DAY_S
    if not len(days):
        return days
    # The calendar is slow, so it is asked once for each day.
    every_day = np.arange(days.min(), days.max() + 1).astype("datetime64[D]")
    return every_day.astype("datetime64[M]").astype(np.int64).take(days - days.min())


def fold_of(blocks: Ints, span_s: float) -> Ints:
    """Every fifth year is held out together; in a shorter record, every fifth block."""
    return (blocks // 12 if span_s >= _SPAN_FOR_YEARS_S else blocks) % FOLDS


def held_out_word(span_s: float) -> str:
    if span_s >= _SPAN_FOR_YEARS_S:
        return "years"
    return "months" if span_s >= _SPAN_FOR_MONTHS_S else "blocks of five days"


def resampled_sums(
    per_step: Floats, blocks: Ints, all_blocks: Ints, resamples: int = 1000
) -> Floats:
    """The sum of each row of `per_step` in records made of blocks drawn with replacement."""
    place = np.searchsorted(all_blocks, blocks)
    sums = np.array([np.bincount(place, row, len(all_blocks)) for row in per_step])
    return sums @ _times_drawn(len(all_blocks), resamples).T


@lru_cache(maxsize=4)
def _times_drawn(blocks: int, resamples: int) -> Floats:
    chances = np.full(blocks, 1 / blocks)
    return np.random.default_rng(0).multinomial(blocks, chances, resamples).astype(float)


def interval(values: Floats) -> tuple[float, float]:
    """The middle 95% of resampled values."""
    low, high = np.quantile(values, [0.025, 0.975], method="weibull")
    return float(low), float(high)
