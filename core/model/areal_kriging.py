"""Ordinary kriging of an area's mean rain: the gauges' weights, and the error that remains.

Method: The catchment's rain.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import nnls
from scipy.spatial.distance import cdist
from scipy.special import gamma as gamma_function

from ..arrays import Floats
from .areal_variogram import ArealVariogram

_TO_OWN_CELL = 0.4
"""The typical distance from a point to the rain of its own cell, in cells."""
_BLOCK_VALUES = 500_000
_JITTER = 1e-9


@dataclass(frozen=True, eq=False)
class Places:
    xy_km: Floats
    wetness: Floats
    """Their usual heavy rain, over the basin's."""

    def __len__(self) -> int:
        return len(self.wetness)

    def __getitem__(self, rows: slice | list[int] | np.ndarray) -> "Places":
        return Places(self.xy_km[rows], self.wetness[rows])


@dataclass(frozen=True, eq=False)
class Catchment:
    """Rain is each place's wetness times a field with the mean 1 and the variogram."""

    variogram: ArealVariogram
    cells: Places
    cell_km: float
    shares: Floats
    """A row for each cell and a column for each area, which sums to 1."""
    radius_km: float
    """Of a circle around all places that will be asked about."""

    @cached_property
    def _mean_square(self) -> float:
        """The field's. It is at least what a power variogram needs to be one within the circle."""
        half = self.variogram.power / 2
        needed = gamma_function(1 + half) * gamma_function(1 - half) * self.radius_km ** (2 * half)
        return 1 + self.variogram.factor * float(needed)

    def gamma(self, first: Places, second: Places, least_km: float = 0) -> Floats:
        """Half the mean squared difference in rain between each two places."""
        squares_km2 = cdist(first.xy_km, second.xy_km, "sqeuclidean").clip(least_km**2)
        field = self.variogram.factor * squares_km2 ** (self.variogram.power / 2)
        steady = self._mean_square / 2 * np.subtract.outer(first.wetness, second.wetness) ** 2
        return steady + np.outer(first.wetness, second.wetness) * field

    def to_areas(self, places: Places) -> Floats:
        """The mean of `gamma` from each place to each area."""
        wetness = self.cells.wetness
        cells_km = self.cells.xy_km
        wet_shares = wetness[:, None] * self.shares
        field = np.empty((len(places), self.shares.shape[1]))
        step = _BLOCK_VALUES // len(wetness) + 1
        for start in range(0, len(places), step):
            squares_km2 = cdist(places.xy_km[start : start + step], cells_km, "sqeuclidean")
            powers = squares_km2.astype(np.float32).clip((_TO_OWN_CELL * self.cell_km) ** 2)
            powers **= np.float32(self.variogram.power / 2)
            field[start : start + step] = powers @ wet_shares
        own = places.wetness[:, None]
        steady = own**2 - 2 * own * self.means + wetness @ wet_shares
        return self._mean_square / 2 * steady + self.variogram.factor * own * field

    @cached_property
    def means(self) -> Floats:
        """Each area's mean wetness, of which its error is a share."""
        return self.cells.wetness @ self.shares

    @cached_property
    def within(self) -> Floats:
        """The mean of `gamma` inside each area."""
        return np.sum(self.shares * self.to_areas(self.cells), axis=0)

    def krige(self, gauges: Places, areas: int | None = None) -> tuple[Floats, Floats]:
        """The best weights that are not negative, a column for each area, and each area's error:
        a root mean square, as a share of its mean. `areas` stops after the first so many."""
        between = self.gamma(gauges, gauges)
        to_areas = self.to_areas(gauges)[:, :areas]
        weights = np.empty_like(to_areas)
        errors = np.empty(to_areas.shape[1])
        for area, own in enumerate(to_areas.T):
            misses = own[:, None] + own - between - self.within[area]
            weights[:, area] = best = _least_variance(misses)
            errors[area] = np.sqrt(max(best @ misses @ best, 0)) / self.means[area]
        return weights, errors


def _least_variance(covariance: Floats) -> Floats:
    """The weights from 0 to 1, with the sum 1, that make a weighted sum vary least.

    The variance grows with the square of the weights' sum. So the least of it plus (sum − 1)² lies
    in the same direction, and that is a problem of non-negative least squares.
    """
    values, vectors = np.linalg.eigh(covariance / max(np.trace(covariance), 1e-300))
    root = np.sqrt(values.clip(0) + _JITTER)[:, None] * vectors.T
    scale = np.sqrt(1 / len(values))
    system = np.vstack([root, np.full(len(values), scale)])
    weights = nnls(system, np.append(np.zeros(len(values)), scale), maxiter=30 * len(values))[0]
    return weights / weights.sum()
