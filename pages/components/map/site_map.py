"""The map of a design, as several pages show it."""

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
