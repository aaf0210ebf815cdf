"""The sites that make an areal error least. No storm is drawn, so no seed moves them."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import islice

import numpy as np

from ..goals.areal_goal import ArealGoal
from ..goals.areal_model import MOST_PLACES, ArealModel, blocks_of
from ..siting.constraints import Constraints, Sites
from .searches import building_order, exchanged, one_by_one, swapped

_WORK = 2e8


def even_sites(
    goal: ArealGoal, constraints: Constraints, start: Sites, count: int, layouts: Sequence[Sites]
) -> list[int]:
    """The best that exchanges reach, from some `layouts` and from adding one by one."""
    beginnings = [list(sites) for sites in layouts if sites[: len(start)] == start]
    beginnings += [[*start, *islice(one_by_one(goal, constraints, start), count - len(start))]]
    work = int(constraints.is_open.sum()) * count * (count + len(constraints.existing)) ** 2
    tries = [
        exchanged(goal, constraints, sites, len(start))
        for sites in beginnings[: max(1, int(_WORK // max(work, 1)))]
    ]
    # Rounding lets the first of two equal layouts win on every machine.
    best = max(tries, key=lambda sites: round(goal.value(constraints.network(sites)), 7))
    return best[: len(start)] + building_order(goal, constraints, best, len(start))


def guided_layout(
    model: ArealModel, constraints: Constraints, start: Sites, count: int, layouts: Sequence[Sites]
) -> list[int]:
    """The layout for even rain depends on no fit, and the rates then shift it only a little."""
    few = thinned(constraints, model.cells.size_km)
    if not (plain := _kept_under(_digest(model, few, start, count, layouts))):
        plain[:] = even_sites(model.plain_guide, few, start, count, layouts)
    return swapped(model.guide, few, plain, len(start))


def _digest(
    model: ArealModel, rules: Constraints, start: Sites, count: int, layouts: Sequence[Sites]
) -> bytes:
    """Of all that the layout for even rain depends on."""
    places = [rules.cell, rules.xy_km, rules.cost, rules.is_open]
    limits = [rules.existing, rules.spacing_km, rules.budget]
    digest = hashlib.sha256()
    for part in map(np.asarray, [*model.outlines, *places, *limits, start, count, *layouts]):
        digest.update(repr(part.shape).encode() + part.tobytes())
    return digest.digest()


@lru_cache(maxsize=32)
def _kept_under(digest: bytes) -> list[int]:
    """Empty until filled. Every resample, and every change of the model, asks for the same one."""
    return []


def thinned(constraints: Constraints, cell_km: float, most: int = MOST_PLACES) -> Constraints:
    """On a fine grid, only the cheapest and then most central place of each few cells is open."""
    places = np.flatnonzero(constraints.is_open)
    xy_km = constraints.xy_km[places]
    block, block_km = blocks_of(xy_km, cell_km, most)
    off_centre = np.linalg.norm(xy_km % block_km - block_km / 2, axis=1)
    order = np.lexsort((off_centre, constraints.cost[places]))
    kept = places[order[np.unique(block[order], return_index=True)[1]]]
    return replace(constraints, is_open=np.isin(np.arange(len(constraints.cell)), kept))
