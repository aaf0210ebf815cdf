"""The map of a design, as several pages show it."""

import numpy as np

from core.outputs import cartography as carto
from core.outputs.outcome import Outcome

from .basin_map import BasinMap


def site_map(
    outcome: Outcome, surface: carto.Surface | None = None, size: tuple[int, int] = (680, 460)
) -> BasinMap:
    """The basin with today's stations."""
    drawn = BasinMap(
        outcome.basin, include_km=outcome.cells.xy_km[outcome.cells.in_basin :], size=size
    )
    if surface:
        drawn.surface(outcome.cells, surface)
    return drawn.stations(outcome.network, *outcome.reach_km)


def with_sites(drawn: BasinMap, outcome: Outcome, step: int | None = None) -> BasinMap:
    gains = np.diff([score.detection for score in outcome.plan.scores])
    names = [
        f"{site.id or rank + 1}, gain {100 * gains[rank]:.1f} points"
        for rank, site in enumerate(outcome.plan.sites)
    ]
    return drawn.points(carto.NEW, outcome.sites_km[:step], names[:step], numbered=True)
