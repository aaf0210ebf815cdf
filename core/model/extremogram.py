"""The empirical extremogram: how often two gauges exceed their thresholds together."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints, Mask
from ..inputs import Record
from .exceedances import Exceedances

FEWEST_PER_PAIR = 20


@dataclass(frozen=True, eq=False)
class Extremogram:
    """χ for each pair of gauges with enough exceedances in common time, or for lags of a grid."""

    ids: tuple[str, ...]
    first: Ints
    second: Ints
    lags_km: Floats
    chi: Floats

    @property
    def of_grid(self) -> bool:
        return len(self.first) < len(self.chi)

    @property
    def distances_km(self) -> Floats:
        return np.asarray(np.hypot(*self.lags_km.T))

    @cached_property
    def gauges(self) -> Ints:
        """The gauges that are in at least one pair."""
        return np.union1d(self.first, self.second)

    def among(self, pairs: Mask) -> "Extremogram":
        """Some of the pairs of gauges."""
        parts = (self.first, self.second, self.lags_km, self.chi)
        return Extremogram(self.ids, *(part[pairs] for part in parts))  # type: ignore[arg-type]


def pairwise_extremogram(record: Record, found: Exceedances, xy_km: Floats) -> Extremogram:
    """χ = 2·n₁₂/(n₁ + n₂) for each pair, counted on the steps at which both report.
    Method: Dependence."""
    steps, position = np.unique(found.step, return_inverse=True)
    above = np.zeros((len(found.ids), len(steps)), dtype=np.float32)
    above[found.gauge, position] = 1
    reports = ~np.isnan(record.values_mm[np.ix_(found.columns, steps)])
    together = (above @ above.T).astype(float)
    alone = (above @ reports.T.astype(np.float32)).astype(float)
    either = alone + alone.T
    first, second = np.nonzero(np.triu(either >= FEWEST_PER_PAIR, k=1))
    chi = 2 * together[first, second] / either[first, second]
    return Extremogram(found.ids, first, second, xy_km[second] - xy_km[first], chi)
