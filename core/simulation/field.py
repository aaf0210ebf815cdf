"""The Gaussian field: exact for small basins, and in time linear in the cells for large ones.

The large case is a block Vecchia approximation. A few hundred cells all over the basin are drawn
exactly. Ever denser tiles follow, each given the cells around it that are already drawn.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.linalg import solve_triangular
from scipy.linalg.lapack import dpstrf
from scipy.spatial import KDTree

from ..arrays import Floats, Ints, Singles
from ..model.variogram import Variogram
from ..threads import in_threads

MOST_EXACT_CELLS = 1500
_FIRST_CELLS = 400
_TILE_CELLS = 128
_NEAR = 180
_OWN = 8
_FAR = 140
"""How many drawn cells a tile is given: the nearest to it and to each cell, and further ones."""
_JITTER = 1e-7
_BAND_ROWS = 128


@dataclass(frozen=True, eq=False)
class _Tile:
    cells: Ints
    given: Ints
    weights: Singles
    """For the given cells, and then for the tile's own normal numbers."""


@dataclass(frozen=True, eq=False)
class Field:
    """A linear map from independent normal numbers to the field, known up to a constant."""

    cells: int
    first: Ints
    """The cells that are drawn exactly, in the order that makes their `factor` triangular."""
    factor: Singles
    tiles: tuple[_Tile, ...] = ()

    @property
    def inputs(self) -> int:
        return self.factor.shape[1] + self.cells - len(self.first)

    def of(self, normal: Singles) -> Singles:
        """One field per column."""
        used = self.factor.shape[1]
        values = np.empty((self.cells, normal.shape[1]), dtype=np.float32)
        for start in range(0, len(self.first), _BAND_ROWS):  # Bands pass over most of the zeros.
            rows = slice(start, start + _BAND_ROWS)
            inputs = slice(min(rows.stop, used))
            values[self.first[rows]] = self.factor[rows, inputs] @ normal[inputs]
        for tile in self.tiles:
            own = normal[used : used + len(tile.cells)]
            values[tile.cells] = tile.weights @ np.concatenate([values[tile.given], own])
            used += len(tile.cells)
        return values


def prepare_field(xy_km: Floats, variogram: Variogram, most_exact: int = MOST_EXACT_CELLS) -> Field:
    if len(xy_km) <= max(most_exact, _FIRST_CELLS):
        pivots, factor = _exact_factor(variogram.between(xy_km))
        return Field(len(xy_km), pivots, factor)
    points = variogram.rounded(xy_km)
    order = np.random.default_rng(0).permutation(len(points))  # The same for every seed.
    first = order[:_FIRST_CELLS]
    groups = []
    # Each round about quadruples the cells. A thin one would spread its tiles too wide.
    rounds = max(1, round(math.log(len(points) / _FIRST_CELLS, 4)))
    for done, end in pairwise(
        np.geomspace(_FIRST_CELLS, len(points), rounds + 1).round().astype(int)
    ):
        groups += _split(order[done:end], points)
    order = np.concatenate([first, *groups])
    ends = np.cumsum([len(first), *map(len, groups)])

    def tile(number: int) -> _Tile:
        cells = groups[number]
        given = _neighbours(points, cells, order[: ends[number]], first)
        return _Tile(
            cells,
            given,
            _conditional(variogram.between(xy_km[np.append(given, cells)]), len(given)),
        )

    tiles = in_threads(tile, range(len(groups)))
    pivots, factor = _exact_factor(variogram.between(xy_km[first]))
    return Field(len(points), first[pivots], factor, tuple(tiles))


def _exact_factor(gamma: Floats) -> tuple[Ints, Singles]:
    """An order of the points, and the lower triangular factor of their covariance in that order."""
    # Pinning the field at the middle keeps its values, and so their rounding, smallest.
    to_origin = gamma[np.argmin(gamma.sum(axis=1))]
    # The pivoted Cholesky factor exists even where the matrix is singular, as at alpha = 2.
    lower, pivots, rank, _ = dpstrf(to_origin + to_origin[:, None] - gamma, lower=True)
    return pivots - 1, _without_tiny(np.tril(lower[:, :rank].astype(np.float32, order="C")))


def _without_tiny(matrix: Singles) -> Singles:
    """Products of tiny numbers are subnormal, and those are slow."""
    return np.where(np.abs(matrix) < 1e-12, np.float32(0), matrix)


def _split(cells: Ints, points: Floats) -> list[Ints]:
    if len(cells) <= _TILE_CELLS:
        return [cells]
    ordered = cells[
        np.argsort(points[cells, np.argmax(np.ptp(points[cells], axis=0))], kind="stable")
    ]
    return _split(ordered[: len(cells) // 2], points) + _split(ordered[len(cells) // 2 :], points)


def _neighbours(points: Floats, cells: Ints, drawn: Ints, first: Ints) -> Ints:
    def nearest(among: Ints, to: Floats, count: int) -> Ints:
        return among[np.argsort(KDTree(to).query(points[among])[0], kind="stable")[:count]]

    middle = points[cells].mean(axis=0)
    around = drawn[
        np.argsort(np.sum((points[drawn] - middle) ** 2, axis=1), kind="stable")[: 5 * _NEAR]
    ]
    near = nearest(around, points[cells], _NEAR)
    own = drawn[KDTree(points[drawn]).query(points[cells], _OWN)[1]]
    near = np.append(near, np.setdiff1d(own, near))
    return np.append(near, nearest(np.setdiff1d(first, near), middle[None], _FAR))


def _conditional(gamma: Floats, given: int) -> Singles:
    """Kriging weights and the factor of what they leave, from increments to the first cell.
    Method: Simulation."""
    covariance = gamma[0, 1:] + gamma[1:, :1] - gamma[1:, 1:]
    # A trace of noise keeps smooth fields from weights that would magnify rounding errors.
    covariance[np.diag_indices_from(covariance)] += _JITTER * covariance.diagonal().mean()
    lower = np.linalg.cholesky(covariance)
    known = given - 1
    weights = solve_triangular(
        lower[:known, :known], lower[known:, :known].T, lower=True, trans="T"
    ).T
    parts = [1 - weights.sum(axis=1, keepdims=True), weights, lower[known:, known:]]
    return _without_tiny(np.hstack(parts).astype(np.float32))
