"""Move a site within its leeway, where the ground there is clearly better."""

import numpy as np

from ...settings import DesignSettings
from ..goals.scorer import Goal
from .constraints import Constraints

_KEPT_GAIN = 0.97
_REACH_CELLS = 3
_CLEARLY_BETTER = 1.0
_DRAWBACK_A_CELL = 0.3


def onto_better_ground(
    goal: Goal,
    constraints: Constraints,
    chosen: list[int],
    cell_km: float,
    settings: DesignSettings,
) -> list[int]:
    """A move keeps 97% of the site's gain. None is made where it could miss a target."""
    drawback = constraints.drawback
    sites = list(chosen)
    if drawback is None or settings.target_detection is not None:
        return sites
    for rank, site in enumerate(chosen):
        if site in constraints.pinned or np.isnan(drawback[site]):
            continue
        others = sites[:rank] + sites[rank + 1 :]
        way = np.linalg.norm(constraints.xy_km - constraints.xy_km[site], axis=1) / cell_km
        saved = drawback[site] - drawback - _DRAWBACK_A_CELL * way
        is_near = constraints.allowed(others) & (way <= _REACH_CELLS)
        places = np.append(site, np.flatnonzero(is_near & (saved >= _CLEARLY_BETTER)))
        if len(places) > 1:
            gains = goal.gains(constraints.network(others))(constraints.cell[places])
            places = places[gains >= gains[0] - (1 - _KEPT_GAIN) * abs(gains[0])]
            sites[rank] = int(places[np.argmax(saved[places])])
    return sites
