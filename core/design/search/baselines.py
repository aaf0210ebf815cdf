"""The usual ways to place gauges, which know nothing of extremes. They keep the same rules."""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.spatial.distance import cdist

from ...arrays import Floats
from ...inputs import Cells
from ...model.variogram import Variogram
from ..siting.constraints import Constraints

Layout = Callable[[int], list[int]]
"""The sites for a number of gauges, pinned ones included; fewer if the rules allow no more."""

LABELS = {
    "farthest_point": "Farthest point",
    "k_means": "K-means coverage",
    "kriging_variance": "Least kriging variance",
    "random": "At random",
}
_MOST_TARGETS = 800
_MOST_PLACES = 2500


def layouts(
    constraints: Constraints,
    cells: Cells,
    variogram: Variogram,
    most: int,
    rng: np.random.Generator,
    draws: int,
) -> dict[str, list[Layout]]:
    """Each baseline's layouts, of up to `most` sites. Only the random one has several."""

    def at_random() -> Layout:
        luck = rng.random(len(constraints.cell))
        return _nested(_greedy(constraints, most, lambda _: luck))

    usual = usual_layouts(constraints, cells, variogram, most)
    randoms = [at_random() for _ in range(draws)]
    return {name: [layout] for name, layout in usual.items()} | {"random": randoms}


def usual_layouts(
    constraints: Constraints, cells: Cells, variogram: Variogram, most: int
) -> dict[str, Layout]:
    """Those that take no luck. Large basins are sampled, and in the same way for every seed."""
    rng = np.random.default_rng(0)
    basin_km = rng.permutation(cells.xy_km[: cells.in_basin])[:_MOST_TARGETS]
    gauges_km = cells.xy_km[list(constraints.existing)]
    farthest = _farthest(constraints, gauges_km, basin_km, most)

    @cache
    def least_variance() -> list[int]:
        return _least_variance(constraints, gauges_km, basin_km, variogram, most, rng)

    return {
        "farthest_point": _nested(farthest),
        "k_means": lambda count: _k_means(
            constraints, gauges_km, basin_km, farthest[:count], count
        ),
        "kriging_variance": lambda count: least_variance()[:count],
    }


def _nested(sites: list[int]) -> Layout:
    return lambda count: sites[:count]


def _greedy(
    constraints: Constraints, count: int, merit: Callable[[list[int]], Floats]
) -> list[int]:
    sites = list(constraints.pinned)
    while len(sites) < count and (allowed := constraints.allowed(sites)).any():
        sites.append(int(np.flatnonzero(allowed)[np.argmax(merit(sites)[allowed])]))
    return sites


def _farthest(
    constraints: Constraints, gauges_km: Floats, basin_km: Floats, count: int
) -> list[int]:
    """Each site as far as can be from all gauges; in an empty basin, the first in the middle."""

    def gaps(sites: list[int]) -> Floats:
        placed = np.vstack([gauges_km, constraints.xy_km[sites]])
        if not len(placed):
            return -np.linalg.norm(constraints.xy_km - basin_km.mean(axis=0), axis=1)
        return cdist(constraints.xy_km, placed).min(axis=1)

    return _greedy(constraints, count, gaps)


def _k_means(
    constraints: Constraints, gauges_km: Floats, basin_km: Floats, start: list[int], count: int
) -> list[int]:
    """Lloyd's algorithm with today's gauges held, then the nearest allowed place to each centre."""
    fixed = np.vstack([gauges_km, constraints.xy_km[list(constraints.pinned)]])
    free = count - len(constraints.pinned)
    starts = [
        constraints.xy_km[start[len(constraints.pinned) :]],
        basin_km[:free],
        basin_km[::-1][:free],
    ]
    tries = []
    for centres in (
        centres.copy() for centres in starts if len(centres) == free or centres is starts[0]
    ):
        for _ in range(25 if len(centres) else 0):
            squares = cdist(basin_km, np.vstack([centres, fixed]), "sqeuclidean")
            nearest = squares.argmin(axis=1)
            sizes, *sums = (
                np.bincount(nearest, w, len(centres))[: len(centres)] for w in (None, *basin_km.T)
            )
            means = np.column_stack(sums)[sizes > 0] / sizes[sizes > 0, None]
            if np.array_equal(means, centres[sizes > 0]):
                break
            centres[sizes > 0] = means
        if len(centres):
            tries.append((-len(centres), squares.min(axis=1).sum(), centres))
    if not tries:
        return list(constraints.pinned)
    best = min(tries, key=lambda found: found[:2])[2]
    first = len(constraints.pinned)
    return _greedy(
        constraints,
        first + len(best),
        lambda sites: -np.linalg.norm(constraints.xy_km - best[len(sites) - first], axis=1),
    )


def _least_variance(
    constraints: Constraints,
    gauges_km: Floats,
    basin_km: Floats,
    variogram: Variogram,
    count: int,
    rng: np.random.Generator,
) -> list[int]:
    """Each site lowers the basin's mean ordinary-kriging variance most (method: Choosing sites)."""
    places = np.union1d(
        rng.permutation(np.flatnonzero(constraints.is_open))[:_MOST_PLACES], constraints.pinned
    ).astype(int)
    points = np.vstack([constraints.xy_km[places], gauges_km])
    # A large constant in the covariance stands for the unknown mean.
    constant = (
        100
        * variogram.gamma(np.ptp(np.vstack([points, basin_km]), axis=0) * [[1, 1], [1, -1]]).max()
        + 1e-9
    )
    across = constant - variogram.across(points, basin_km)
    squares = np.einsum("ij,ij->i", across, across)
    variances = np.full(len(points), constant)
    known = set()
    factors: list[Floats] = []
    targets: list[Floats] = []
    """Given the gauges so far, the covariances are `across` less these two's outer products."""

    def observe(row: int) -> None:
        known.add(row)
        if variances[row] > 1e-9 * constant:
            column = (
                constant - variogram.gamma(points - points[row]) - sum(f * f[row] for f in factors)
            )
            earlier = list(zip(factors, targets, strict=True))
            factor = column / np.sqrt(variances[row])
            target = (across[row] - sum(f[row] * t for f, t in earlier)) / np.sqrt(variances[row])
            shared = across @ target - sum(f * (t @ target) for f, t in earlier)
            squares[:] -= factor * (2 * shared - factor * (target @ target))
            variances[:] -= factor**2
            factors.append(factor)
            targets.append(target)

    def reductions(sites: list[int]) -> Floats:
        sampled = [int(np.searchsorted(places, site)) for site in sites if site in places]
        for row in (*range(len(places), len(points)), *sampled):
            if row not in known:
                observe(row)
        merit = np.full(len(constraints.cell), -1.0)
        merit[places] = (squares / np.maximum(variances, 1e-9 * constant))[: len(places)]
        return merit

    return _greedy(constraints, count, reductions)
