"""A first answer within a moment, from few storms, while a user tunes. Method: Simulation."""

import numpy as np

from ..inputs import Cells
from ..messages import no_progress
from ..settings import DesignSettings
from .goals.watch import Watch
from .plan import Plan, frequency_notes, site_at
from .scenario import Scenario
from .search.choice import choose_sites, guided_sites
from .simulation import Simulation
from .siting.constraints import Constraints

SHAPES = 3000
_MOST_CELLS = 2600
_MOST_SITES = 30
_MOST_SHAPES = 100_000
_MOST_ZONES = 10


def is_quick(scenario: Scenario, watch: Watch, settings: DesignSettings) -> bool:
    """Whether the design takes only seconds, so that it can follow every change."""
    return (
        len(scenario.cells) <= _MOST_CELLS
        and (settings.add is None or settings.add <= _MOST_SITES)
        and (settings.shapes or 0) <= _MOST_SHAPES
        and len(watch.zones) <= _MOST_ZONES
        and settings.risk == "max"
        and settings.alarm_gauges == 1
        and settings.search_in_use != "lookahead"
        and not settings.close
    )


def is_guided(settings: DesignSettings) -> bool:
    """Whether the first sites need no storms to choose them."""
    is_counted = settings.budget is None and settings.target_detection is None
    return settings.search_in_use == "steady" and is_counted and settings.start == "best"


def sketch_sites(
    simulation: Simulation,
    constraints: Constraints,
    cells: Cells,
    quantile: float,
    settings: DesignSettings,
) -> Plan:
    """A plan with no gain maps, leeway or contributions."""
    probability = (1 - quantile) * simulation.extent
    fresh = simulation.scoring
    notes = frequency_notes(probability)
    if is_guided(settings):
        chosen = guided_sites(simulation, constraints, settings)
    else:
        chosen = choose_sites(simulation, constraints, cells, settings, no_progress)
    networks = [constraints.network(chosen[:count]) for count in range(len(chosen) + 1)]
    return Plan(
        objective=fresh.objective,
        existing=constraints.existing,
        contributions=(),
        chosen=tuple(chosen),
        sites=tuple(site_at(constraints, site) for site in chosen),
        scores=tuple(map(fresh.score, networks)),
        gains=np.empty((0, len(cells))),
        exceedance_probability=probability,
        shapes=len(fresh.shapes),
        notes=tuple(notes),
    )
