"""What a run of numbers behaves like. Rain is never negative, mostly nil, skewed and fitful."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ....arrays import Floats, Ints
from ....times import DAY_S, HOUR_S
from ..values.tips import are_tips
from ..values.totals import is_running_total

Kind = Literal[
    "rain",
    "total",
    "scattered",  # As a list of the wet steps is.
    "wet",  # Skewed but never dry, as a model's rain and a river are.
    "dry",
    "few",
    "flag",
    "other",
    "foreign",  # In a unit that rain has not.
    "label",  # No measurement.
]

FEWEST = 30
_MOST_JUDGED = 50_000


@dataclass(frozen=True)
class Behaviour:
    kind: Kind
    why: str

    @property
    def is_rain(self) -> bool:
        return self.kind in ("rain", "total")


def behaviour(seconds: Ints, values: Floats) -> Behaviour:
    """Judge one gauge's values, in order of time."""
    known = np.flatnonzero(~np.isnan(values))
    if len(known) > _MOST_JUDGED:  # Ten stretches from all over the record.
        starts = np.linspace(0, len(known) - _MOST_JUDGED // 10, 10, dtype=int)
        known = known[np.add.outer(starts, np.arange(_MOST_JUDGED // 10)).ravel()]
    seconds = seconds[known]
    values = values[known]
    negative = values < 0
    if len(np.unique(values[negative])) > 2 and negative.mean() > 0.03:
        return Behaviour("other", "often negative")
    if negative.any():  # A code, for a gap or for a dry step.
        is_dry = means_dry(values)
        seconds = seconds if is_dry else seconds[~negative]
        values = np.maximum(values, 0) if is_dry else values[~negative]
    if is_running_total(seconds, values):
        return Behaviour("total", "a running total: it only rises, or starts again")
    if len(values) < FEWEST:
        return Behaviour("few", "too few values to judge" if len(values) else "empty")
    if _has_uneven_hours(seconds[:1000]):
        return Behaviour("other", "readings at a few hours of the day, not totals of equal steps")
    if are_tips(seconds, values):
        return Behaviour("rain", "a row for each tip")
    return _as_amounts(seconds, values)


def means_dry(values: Floats) -> bool:
    """Whether one small negative number comes and goes as dry spells do, in place of zero."""
    negative = values < 0
    spells = np.sum(negative[1:] & ~negative[:-1])
    if spells < 8 or negative.sum() < max(np.sum(values == 0), 0.3 * np.sum(values > 0)):
        return False
    return bool(np.ptp(values[negative]) == 0 and values[negative][0] >= -1)


def _as_amounts(seconds: Ints, values: Floats) -> Behaviour:
    wet = values[values > 0]
    if not len(wet):
        return Behaviour("dry", "always zero")
    levels = np.unique(wet)
    whole = bool(np.all(levels == levels.round()))
    if len(levels) == 1 and len(wet) == len(values):
        return Behaviour("other", "always the same")
    if whole and len(levels) <= 3:
        many = len(wet) >= 10
        return Behaviour("flag", "a few whole numbers") if many else Behaviour("dry", "nearly dry")
    gaps = np.diff(seconds)
    step_s = np.median(gaps)
    middle = np.median(wet)
    skewed = len(wet) < FEWEST or wet.max() >= 2.8 * middle or middle == levels[0]
    if len(wet) >= 150 and middle > 3 * levels[0]:  # Hours of sunshine spread less than rain.
        skewed &= wet.std() > 0.72 * wet.mean()
    # A few wild values must not make all the others look small.
    low = np.mean(values <= np.minimum(values, np.quantile(wet, 0.99)).mean() / 4)
    least_s = np.quantile(gaps, 0.2)
    is_scattered = gaps.sum() > 1.4 * least_s * len(gaps) and np.mean(gaps > least_s) > 0.02
    only_wet = is_scattered and len(wet) > 0.9 * len(values)
    if only_wet and wet.max() >= 1.6 * middle and (middle == levels[0] or _is_fitful(wet, 0.4)):
        return Behaviour("scattered", "amounts at scattered times")
    if low < (0.25 if step_s > 12 * HOUR_S else 0.35) and not (skewed and _is_fitful(values, 0.6)):
        return Behaviour("other", "seldom near zero")
    if len(wet) >= FEWEST and not _is_fitful(values, 0.25):
        return Behaviour("other", "it changes slowly, as a level does")
    if step_s <= 6 * HOUR_S and _follows_the_sun(seconds, values):
        return Behaviour("other", "it follows the time of day")
    if not skewed:
        if low > 0.6:
            return Behaviour("scattered", "mostly zero, but without heavy falls")
        return Behaviour("other", "it has no heavy tail")
    if np.mean(values <= middle / 50) < 0.1:
        return Behaviour("wet", "skewed, but hardly ever dry")
    return Behaviour("rain", "mostly dry, with a heavy tail")


def _has_uneven_hours(seconds: Ints) -> bool:
    """Whether each day has the same few readings, which do not divide it evenly."""
    clocks = np.unique(seconds % DAY_S)
    days = np.unique(seconds // DAY_S)
    is_uneven = np.ptp(np.diff(clocks, append=clocks[0] + DAY_S)) > HOUR_S
    return bool(is_uneven and len(clocks) <= 5 and len(seconds) > 0.8 * len(clocks) * len(days))


def _is_fitful(values: Floats, least: float) -> bool:
    """Whether enough of the wet steps differ by a fifth from the next."""
    before, after = values[:-1][values[:-1] > 0], values[1:][values[:-1] > 0]
    return bool(np.mean(np.abs(after - before) > 0.2 * before) >= least)


def _follows_the_sun(seconds: Ints, values: Floats) -> bool:
    hours = seconds % DAY_S // HOUR_S
    counts = np.bincount(hours, minlength=24)
    shares = np.bincount(hours, values > 0, 24)[counts > 0] / counts[counts > 0]
    days = np.ptp(seconds) / DAY_S
    is_regular = np.sum(shares > (0.5 if days > 60 else 0.9)) >= len(shares) / 4
    return bool(days >= 3 and is_regular and np.mean(shares < 0.01) >= 0.2)
