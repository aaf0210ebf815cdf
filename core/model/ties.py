"""Rain as a bucket counts it: in whole tips, so that many values are equal."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..inputs import Record
from .exceedances import Exceedances

_SMALLEST_VALUES = 12
_FEW_TIES = 0.1
_GOLDEN = (5**0.5 - 1) / 2


def tip_of(rain_mm: Floats) -> float:
    """A gauge's resolution: the usual gap between its smallest values.

    >>> tip_of(np.array([0, 0.2, 0.2, 0.6, 0.4, 1.4, 0.8]))
    0.2
    """
    smallest = np.unique(rain_mm[rain_mm > 0].round(3))[:_SMALLEST_VALUES]
    return round(float(np.median(np.diff(smallest, prepend=0))), 3) if len(smallest) else 0.0


def spread_ties(record: Record) -> tuple[Record, float]:
    """The record with each wet value moved within its tip, and a typical gauge's tip.

    All gauges move alike in a step. A threshold inside a tip then cuts as the two edges of the
    tip would in turn, and χ loses nothing, as it would to independent noise
    (method: Coarse records).
    """
    values = record.values_mm.copy()
    places = np.arange(1.0, values.shape[1] + 1) * _GOLDEN
    places -= np.floor(places)
    tips = []
    for row in values:
        wet = np.flatnonzero(row > 0)
        rain_mm = row.take(wet)
        tips.append(tip_of(rain_mm))
        row[wet] = _within_tips(rain_mm, tips[-1], places.take(wet))
    return replace(record, values_mm=values), float(np.median(tips))


def _within_tips(rain_mm: Floats, tip_mm: float, places: Floats) -> Floats:
    """Values thin out across a tip as a power law does between the counts at its two edges."""
    which, values = pd.factorize(rain_mm.round(6), sort=True)
    counts = np.bincount(which, minlength=len(values))
    beyond = len(rain_mm) + 1 - np.cumsum(counts)
    thinning = beyond / (beyond + counts)
    half = np.minimum(tip_mm, 1.9 * rain_mm) / 2
    across = np.log1p(places * (thinning - 1).take(which)) / np.log(thinning).take(which)
    low_mm = rain_mm - half
    return low_mm * ((rain_mm + half) / low_mm) ** across


def has_many_ties(record: Record, found: Exceedances) -> bool:
    """Whether ties at the thresholds leave clearly fewer exceedances than the quantile says."""
    wet = np.array([np.count_nonzero(row > 0) for row in record.values_mm])
    due = (1 - found.quantile) * record.valid_steps
    return bool(len(found.step) < (1 - _FEW_TIES) * due[wet > due].sum())


def as_read(level_mm: float, tip_mm: float) -> float:
    """The rain from which a gauge reads a level or more: half a tip under the tip that does.

    >>> as_read(4, 1.0), as_read(3.2, 1.0), as_read(3.5, 1.0), as_read(4, 0)
    (3.5, 3.5, 3.5, 4)
    """
    return float((np.ceil(level_mm / tip_mm - 1e-6) - 0.5) * tip_mm) if tip_mm else level_mm
