"""How far a site may move and stay nearly as good, and whether it is needed where it is.

Method: Choosing sites.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ...arrays import Floats, Ints
from ...inputs import Cells
from ..goals.scorer import Goal
from ..search.smoothing import Smoother
from ..siting.constraints import Constraints

NEARLY_AS_GOOD = 0.9
_FIRST_CELLS = 60
_RIVALS = 12


@dataclass(frozen=True)
class Room:
    leeway: tuple[int, ...]
    """The allowed cells that adjoin a site and keep most of its gain, while the others stay."""
    is_firm: bool
    """Whether no place that is nearer to another gauge keeps as much."""


def room_of(
    goal: Goal,
    constraints: Constraints,
    cells: Cells,
    smooth: Smoother,
    chosen: list[int],
    site: int,
    further: Floats,
) -> Room:
    """`further` is what one more gauge would add in each cell to the finished network."""
    others = [other for other in chosen if other != site]
    own = int(constraints.cell[site])
    gains_in = goal.gains(constraints.network(others))
    is_allowed = np.zeros(len(cells), dtype=bool)
    is_allowed[[own, *constraints.cell[constraints.allowed(others)]]] = True
    distances_km = np.linalg.norm(cells.xy_km - cells.xy_km[own], axis=1)

    # The patch grows until all that bears on its edge has been looked at.
    gains = np.full(len(cells), np.nan)
    unseen = np.argsort(np.where(is_allowed, distances_km, np.inf))[
        : min(_FIRST_CELLS, is_allowed.sum())
    ]
    while len(unseen):
        gains[unseen] = gains_in(unseen)
        smoothed = smooth(gains)
        patch = _patch(cells, smoothed, own)
        around = np.unique(smooth.kernel[patch].indices)
        unseen = around[is_allowed[around] & np.isnan(gains[around])]

    # Other gaps are the places that lie nearer to another gauge than to this site.
    gauges = [cell for cell in constraints.network(others) if cell < len(cells)]
    is_elsewhere = is_allowed & (KDTree(cells.xy_km[gauges]).query(cells.xy_km)[0] < distances_km)
    promising = np.argsort(-np.where(is_elsewhere, np.nan_to_num(further), -np.inf))[:_RIVALS]
    promising = promising[is_elsewhere[promising] & np.isnan(gains[promising])]
    rivals = [
        *smoothed[is_elsewhere & ~np.isnan(gains)],
        *(gains_in(promising) if len(promising) else ()),
    ]
    is_firm = max(rivals, default=-np.inf) < smoothed[own] - (1 - NEARLY_AS_GOOD) * abs(
        smoothed[own]
    )
    return Room(tuple(patch.tolist()), bool(is_firm))


def _patch(cells: Cells, gains: Floats, own: int) -> Ints:
    good = np.flatnonzero(gains >= gains[own] - (1 - NEARLY_AS_GOOD) * abs(gains[own]))
    tree = KDTree(cells.xy_km[good])
    adjoining = tree.sparse_distance_matrix(tree, 1.5 * cells.size_km)
    labels = connected_components(adjoining, directed=False)[1]
    return good[labels == labels[np.searchsorted(good, own)]]
