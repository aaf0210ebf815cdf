"""Near gauges agree better than distant ones. Where they do not, ids and positions are mixed up."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ....arrays import Floats
from ....times import DAY_S
from ...places.projection import GEOD
from ..series import Series

_FEWEST_GAUGES, _MOST_GAUGES = 8, 80
_DAYS = 3
"""Totals over so many days hide that gauges are read at different hours."""
_FEWEST_TOTALS = 50


def ignores_distance(series: Sequence[Series], lonlat: Floats) -> bool:
    """Whether the same pairs of gauges agree best all the time, and they are not the near ones."""
    if len(series) < _FEWEST_GAUGES:
        return False
    picked = np.unique(np.linspace(0, len(series) - 1, _MOST_GAUGES).astype(int))
    totals = np.sqrt(pd.DataFrame({place: _totals(series[place]) for place in picked}))
    one, other = (totals[half::2].corr(min_periods=_FEWEST_TOTALS).to_numpy() for half in (0, 1))
    lon, lat = (np.tile(axis[picked], (len(picked), 1)) for axis in lonlat.T)
    metres = np.asarray(GEOD.inv(lon, lat, lon.T, lat.T)[2])
    known = ~np.isnan(one + other) & (metres > 0)
    if known.sum() < _FEWEST_GAUGES * (_FEWEST_GAUGES - 1):
        return False
    one, other, apart = (_between_pairs(values, known) for values in (one, other, metres))
    if min(one.std(), other.std(), apart.std()) < 1e-9:
        return False
    is_steady = np.corrcoef(one, other)[0, 1] > 0.5
    return bool(is_steady and np.corrcoef(one + other, apart)[0, 1] > -0.2)


def _totals(series: Series) -> pd.Series:
    known = series.values_mm >= 0
    first = series.stamps_s[0] // (_DAYS * DAY_S)
    spans = series.stamps_s[known] // (_DAYS * DAY_S) - first
    whole = np.bincount(spans) * series.step_s >= 0.9 * _DAYS * DAY_S
    sums = np.bincount(spans, series.values_mm[known])
    return pd.Series(sums[whole], first + np.flatnonzero(whole), dtype=float)


def _between_pairs(values: Floats, known: np.ndarray) -> Floats:
    """The pairs' ranks, less what comes of a gauge being poor or remote as a whole."""
    ranks = np.zeros(values.shape)
    ranks[known] = pd.Series(values[known]).rank() - (known.sum() + 1) / 2
    for _ in range(5):
        own = ranks.sum(axis=1) / np.maximum(known.sum(axis=1), 1)
        ranks -= known * (own[:, None] + own - own.mean())
    return ranks[known]
