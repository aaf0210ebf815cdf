"""How far a site may move and stay nearly as good."""

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ..inputs import Cells
from .constraints import Constraints
from .scorer import Scorer

NEARLY_AS_GOOD = 0.9
_FIRST_PLACES, _MOST_SHARE = 120, 0.06
"""How many places are looked at first, and what share of them at most if that is more."""


def leeway_of(
    scorer: Scorer, constraints: Constraints, cells: Cells, chosen: list[int], site: int
) -> tuple[int, ...]:
    """The allowed cells that adjoin a site and keep most of its gain, while the others stay.
    Method: Choosing sites."""
    others = [other for other in chosen if other != site]
    places = np.flatnonzero(constraints.allowed(others))
    places = places[
        np.argsort(
            np.linalg.norm(constraints.xy_km[places] - constraints.xy_km[site], axis=1),
            kind="stable",
        )
    ]
    ranked = np.array(list(dict.fromkeys([constraints.cell[site], *constraints.cell[places]])))
    most = min(len(ranked), max(_FIRST_PLACES, round(_MOST_SHARE * len(cells))))
    gains_in, gains = scorer.gains(constraints.network(others)), np.empty(0)
    while True:
        count = min(max(_FIRST_PLACES, 2 * len(gains)), most)
        gains = np.append(gains, gains_in(ranked[len(gains) : count]))
        good = ranked[:count][gains >= gains[0] - (1 - NEARLY_AS_GOOD) * abs(gains[0])]
        tree, reach_km = KDTree(cells.xy_km[good]), 1.5 * cells.size_km
        labels = connected_components(tree.sparse_distance_matrix(tree, reach_km), directed=False)
        patch = good[labels[1] == labels[1][0]]
        gaps_km = KDTree(cells.xy_km[patch]).query(cells.xy_km[ranked[count:most]])[0]
        if not (gaps_km <= reach_km).any():
            return tuple(sorted(patch.tolist()))
