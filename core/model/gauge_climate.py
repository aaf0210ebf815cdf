"""What each gauge's record says of its place: its mean rain, and its rate of heavy rain.

Both are logarithms, with errors from the scatter between weeks.
Method: Where heavy rain is likelier.
"""

import numpy as np
from scipy.spatial.distance import cdist

from ..arrays import Floats, Ints
from ..inputs import Record
from ..times import DAY_S
from .exceedances import Exceedances
from .gaussian_field import Measured

RARITIES = np.array([1.0, 2.0, 4.0])
"""The levels whose rates are averaged, as so many times rarer than the threshold."""
_BLOCK_S = 7 * DAY_S
CATCH_ERROR = 0.03
"""How far gauges side by side differ in their mean rain."""
_ROUNDS = 20


def log_rates(
    record: Record, found: Exceedances, levels_mm: Floats, xy_km: Floats | None = None
) -> Measured:
    """Each gauge's rate over 1 − q. With `xy_km`, the errors allow for a record of few storms."""
    week = _weeks(record)
    by_week = []
    for column in found.columns:
        row = record.values_mm[column]
        heavy = np.flatnonzero(row > levels_mm[0])
        counts = (row[heavy, None] > levels_mm) @ RARITIES / len(RARITIES)
        by_week.append(np.bincount(week[heavy], counts, week[-1] + 1))
    totals = np.sum(by_week, axis=1) + 0.5
    shares = np.array(by_week) / totals[:, None]
    rates = np.log(totals / record.valid_steps[found.columns] / (1 - found.quantile))
    # The luck that all gauges share is held apart. Else the wettest, whose relative error is
    # least, would pull every gauge up.
    common = shares.mean(axis=0)
    own = shares - common
    luck = own @ own.T + common @ common if xy_km is None else _luck(own, common, xy_km)
    return Measured(rates, luck + np.diag(0.5 / totals**2))


def log_means(record: Record, found: Exceedances, xy_km: Floats) -> Measured:
    """Each gauge's mean rain, as if all had run in the same weeks. Only their ratios count."""
    weeks = np.flatnonzero(np.diff(_weeks(record), prepend=-1))
    rows = [record.values_mm[column] for column in found.columns]
    rain_mm = np.array([np.add.reduceat(np.where(np.isnan(row), 0, row), weeks) for row in rows])
    edges = np.append(weeks, record.values_mm.shape[1])
    missing = [np.diff(np.flatnonzero(np.isnan(row)).searchsorted(edges)) for row in rows]
    means_mm, own = means_and_luck(rain_mm, np.diff(edges).astype(float) - missing)
    luck = _luck(own, rain_mm.sum(axis=0) / rain_mm.sum(), xy_km)
    return Measured(np.log(means_mm), luck + CATCH_ERROR**2 * np.eye(len(rows)))


def means_and_luck(rain_mm: Floats, steps: Floats) -> tuple[Floats, Floats]:
    """Each place's mean, and what each spell adds to its logarithm by chance. A row is a place.

    A spell's rain at a place is taken as the place's wetness times the spell's. So a gauge that
    stood idle in dry seasons or dry years does not pass for a wet one.
    """
    totals_mm = rain_mm.sum(axis=1)
    means_mm = totals_mm / steps.sum(axis=1)
    for _ in range(_ROUNDS):
        weather = rain_mm.sum(axis=0) / np.maximum(means_mm @ steps, 1e-12)
        means_mm = totals_mm / (steps @ weather)
    return means_mm, (rain_mm - means_mm[:, None] * steps * weather) / totals_mm[:, None]


def worth_in_spells(shares: Floats) -> float:
    """How many equal spells hold as much luck as those that bring these shares of the rain.

    >>> worth_in_spells(np.array([0.25, 0.25, 0.25, 0.25, 0]))
    4.0
    """
    return max(1 / max(float(shares @ shares), 1e-6), 1.1)


def _weeks(record: Record) -> Ints:
    return np.arange(record.values_mm.shape[1]) * record.step_s // max(_BLOCK_S, record.step_s)


def _luck(own: Floats, common: Floats, xy_km: Floats) -> Floats:
    """The covariance of sums over the weeks, of which each brings the share `common` of the rain.

    It is taken about the gauges' mean, which no shrinking should move. With fewer wet weeks than
    gauges, the weeks alone would call some patterns free of error. So the covariance of distant
    gauges is damped, the more the fewer the weeks are.
    """
    weeks = worth_in_spells(common)
    distances = cdist(xy_km, xy_km)
    near = np.exp(-distances / max(float(distances.mean()), 1e-3))
    damped = len(own) / (len(own) + weeks)
    covariance = own @ own.T * weeks / (weeks - 1) * (1 - damped + damped * near)
    about_the_mean = np.eye(len(own)) - 1 / len(own)
    return about_the_mean @ covariance @ about_the_mean
