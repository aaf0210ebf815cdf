"""The usual ways to place gauges, which know nothing of extremes. They keep the same rules."""

from collections.abc import Callable

import numpy as np
from scipy.spatial.distance import cdist

from ..arrays import Floats
from ..inputs.cells import Cells
from ..model.variogram import Variogram
from .rules import Rules

Layout = Callable[[int], list[int]]
"""The sites for a number of gauges, pinned ones included; fewer if the rules allow no more."""

LABELS = {
    "farthest_point": "Farthest point",
    "k_means": "K-means coverage",
    "kriging_variance": "Least kriging variance",
    "random": "At random",
}
_MOST_TARGETS, _MOST_PLACES = 800, 2500


def layouts(
    rules: Rules,
    cells: Cells,
    variogram: Variogram,
    most: int,
    rng: np.random.Generator,
    draws: int,
) -> dict[str, list[Layout]]:
    """Each baseline's layouts, of up to `most` sites. Only the random one has several."""
    basin_km = rng.permutation(cells.xy_km[: cells.in_basin])[:_MOST_TARGETS]
    gauges_km = cells.xy_km[list(rules.existing)]
    farthest = _farthest(rules, gauges_km, basin_km, most)

    def nested(sites: list[int]) -> Layout:
        return lambda count: sites[:count]

    def at_random() -> list[int]:
        luck = rng.random(len(rules.cell))
        return _greedy(rules, most, lambda _: luck)

    return {
        "farthest_point": [nested(farthest)],
        "k_means": [lambda count: _k_means(rules, gauges_km, basin_km, farthest[:count], count)],
        "kriging_variance": [
            nested(_least_variance(rules, gauges_km, basin_km, variogram, most, rng))
        ],
        "random": [nested(at_random()) for _ in range(draws)],
    }


def _greedy(rules: Rules, count: int, merit: Callable[[list[int]], Floats]) -> list[int]:
    sites = list(rules.pinned)
    while len(sites) < count and (allowed := rules.allowed(sites)).any():
        sites.append(int(np.flatnonzero(allowed)[np.argmax(merit(sites)[allowed])]))
    return sites


def _farthest(rules: Rules, gauges_km: Floats, basin_km: Floats, count: int) -> list[int]:
    """Each site as far as can be from all gauges; in an empty basin, the first in the middle."""

    def gaps(sites: list[int]) -> Floats:
        placed = np.vstack([gauges_km, rules.xy_km[sites]])
        if not len(placed):
            return -np.linalg.norm(rules.xy_km - basin_km.mean(axis=0), axis=1)
        return cdist(rules.xy_km, placed).min(axis=1)

    return _greedy(rules, count, gaps)


def _k_means(
    rules: Rules, gauges_km: Floats, basin_km: Floats, start: list[int], count: int
) -> list[int]:
    """Lloyd's algorithm with today's gauges held, then the nearest allowed place to each centre."""
    fixed = np.vstack([gauges_km, rules.xy_km[list(rules.pinned)]])
    free = count - len(rules.pinned)
    starts = [rules.xy_km[start[len(rules.pinned) :]], basin_km[:free], basin_km[::-1][:free]]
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
            centres[sizes > 0] = np.column_stack(sums)[sizes > 0] / sizes[sizes > 0, None]
        if len(centres):
            tries.append((-len(centres), squares.min(axis=1).sum(), centres))
    if not tries:
        return list(rules.pinned)
    best, first = min(tries, key=lambda found: found[:2])[2], len(rules.pinned)
    return _greedy(
        rules,
        first + len(best),
        lambda sites: -np.linalg.norm(rules.xy_km - best[len(sites) - first], axis=1),
    )


def _least_variance(
    rules: Rules,
    gauges_km: Floats,
    basin_km: Floats,
    variogram: Variogram,
    count: int,
    rng: np.random.Generator,
) -> list[int]:
    """Each site lowers the basin's mean ordinary-kriging variance most."""
    places = np.union1d(
        rng.permutation(np.flatnonzero(rules.is_open))[:_MOST_PLACES], rules.pinned
    ).astype(int)
    points = np.vstack([rules.xy_km[places], gauges_km])
    # A large constant in the covariance stands for the unknown mean.
    constant = (
        100
        * variogram.gamma(np.ptp(np.vstack([points, basin_km]), axis=0) * [[1, 1], [1, -1]]).max()
        + 1e-9
    )
    across = constant - variogram.gamma(points[:, None] - basin_km)
    variances, known = np.full(len(points), constant), set()
    factors: list[Floats] = []

    def observe(row: int) -> None:
        known.add(row)
        if variances[row] > 1e-9 * constant:
            column = (
                constant - variogram.gamma(points - points[row]) - sum(f * f[row] for f in factors)
            )
            factors.append(column / np.sqrt(variances[row]))
            across[:] -= np.outer(column / variances[row], across[row])
            variances[:] -= factors[-1] ** 2

    def reductions(sites: list[int]) -> Floats:
        sampled = [int(np.searchsorted(places, site)) for site in sites if site in places]
        for row in (*range(len(places), len(points)), *sampled):
            if row not in known:
                observe(row)
        merit = np.full(len(rules.cell), -1.0)
        merit[places] = (
            np.einsum("ij,ij->i", across, across) / np.maximum(variances, 1e-9 * constant)
        )[: len(places)]
        return merit

    return _greedy(rules, count, reductions)
