"""Storm shapes of the Brown-Resnick process, drawn without rejection."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dpstrf

from ..arrays import Floats, Singles
from ..messages import Progress, no_progress
from ..model.variogram import Variogram

_BLOCK_VALUES = 1 << 19
_LOWEST_EXPONENT = -60.0
"""Keeps single precision clear of subnormal numbers, which are slow."""


@dataclass(frozen=True, eq=False)
class Sampler:
    """What stays the same from shape to shape."""

    factor: Singles
    """Rows that turn independent normal numbers into the Gaussian field."""
    drift: Singles
    """Row k is ln w(s) − γ(s − k), the mean exponent of a shape anchored at cell k."""
    weights: Floats

    def draw(self, count: int, rng: np.random.Generator) -> Singles:
        """A block of shapes Θ, one per row, each summing to 1."""
        anchors = rng.choice(len(self.weights), count, p=self.weights / self.weights.sum())
        shapes = rng.standard_normal((count, len(self.factor)), dtype=np.float32) @ self.factor
        shapes += self.drift[anchors]
        shapes -= shapes.max(axis=1, keepdims=True)
        np.maximum(shapes, _LOWEST_EXPONENT, out=shapes)
        np.exp(shapes, out=shapes)
        shapes[:, self.weights == 0] = 0
        shapes /= shapes.sum(axis=1, keepdims=True)
        return shapes


@dataclass(frozen=True, eq=False)
class Shapes:
    """Many shapes, stored with one row per cell, as selection reads them."""

    by_cell: Singles
    basin_maximum: Singles

    def __len__(self) -> int:
        return len(self.basin_maximum)


def prepare_sampler(xy_km: Floats, variogram: Variogram, weights: Floats) -> Sampler:
    """Factor the field's covariance once."""
    gamma = variogram.between(xy_km)
    with np.errstate(divide="ignore"):
        drift = np.log(weights / weights.max()).astype(np.float32) - gamma.astype(np.float32)
    # Pinning the field at the middle keeps its values, and so their rounding, smallest.
    to_origin = gamma[np.argmin(gamma.sum(axis=1))].copy()
    covariance = np.negative(gamma, out=gamma)
    covariance += to_origin
    covariance += to_origin[:, None]
    # The pivoted Cholesky factor exists even where the matrix is singular, as at alpha = 2.
    upper, pivots, rank, _ = dpstrf(covariance.T, overwrite_a=True)
    factor = np.empty((rank, len(xy_km)), dtype=np.float32)
    factor[:, pivots - 1] = np.triu(upper[:rank].astype(np.float32))
    factor[np.abs(factor) < 1e-12] = 0
    return Sampler(factor, drift, weights)


def draw_shapes(
    sampler: Sampler, count: int, rng: np.random.Generator, progress: Progress = no_progress
) -> Shapes:
    """Draw shapes block by block, reporting before each."""
    cells = len(sampler.weights)
    block = max(256, _BLOCK_VALUES // cells)
    by_cell = np.empty((cells, count), dtype=np.float32)
    maximum = np.empty(count, dtype=np.float32)
    for start in range(0, count, block):
        progress(start / count, "Simulating storms")
        shapes = sampler.draw(min(block, count - start), rng)
        by_cell[:, start : start + block] = shapes.T
        maximum[start : start + block] = shapes.max(axis=1)
    return Shapes(by_cell, maximum)
