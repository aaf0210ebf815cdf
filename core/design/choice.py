"""Run the search that the settings ask for, to a number of sites, a target or a budget."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from ..inputs import Cells, Land
from ..messages import Progress, no_progress, part_of
from ..settings import DesignSettings
from ..threads import kept_threads
from .constraints import Constraints, lay_constraints
from .scenario import Scenario
from .scorer import Scorer
from .searches import one_by_one, pair_by_pair, swapped
from .simulation import Simulation, simulate


@kept_threads()
def choose_sites(
    simulation: Simulation,
    constraints: Constraints,
    cells: Cells,
    settings: DesignSettings,
    progress: Progress,
) -> list[int]:
    """The sites alone, by their numbers in the rules."""
    scorer, count, target = simulation.choosing, settings.most_sites, settings.target_detection
    start = [*constraints.pinned] or _start(scorer, constraints, cells, settings)[:count]

    def reached(sites: list[int]) -> bool:
        return (
            target is not None
            and simulation.scoring.score(constraints.network(sites)).detection >= target
        )

    def grown(search: Iterator[int]) -> list[int]:
        sites = list(start)
        while (
            len(sites) < count and not reached(sites) and (site := next(search, None)) is not None
        ):
            sites.append(site)
            progress(0.5 * len(sites) / count, "Choosing sites")
        return sites

    if settings.search == "lookahead":
        tries = [grown(pair_by_pair(scorer, constraints, start, count, part_of(progress, 0, 0.5)))]
    else:
        tries = [grown(one_by_one(scorer, constraints, start))]
    if settings.budget is not None and np.ptp(constraints.cost) > 0:
        # Neither the best sites nor the best for their price are always the better buy.
        tries.append(grown(one_by_one(scorer, constraints, start, per_cost=True)))
    cheapest = sorted(filter(reached, tries), key=lambda sites: constraints.cost[sites].sum())
    sites = (
        cheapest[0]
        if cheapest
        else max(tries, key=lambda sites: scorer.value(constraints.network(sites)))
    )
    if settings.search == "swap":
        better = swapped(scorer, constraints, sites, len(start), part_of(progress, 0.5, 1))
        sites = better if reached(better) or not reached(sites) else sites
        while len(sites) > len(start) and reached(sites[:-1]):
            sites.pop()
    return sites


def redesign(
    scenario: Scenario, land: Land, settings: DesignSettings
) -> tuple[Scorer, Constraints, list[int]]:
    """Simulate and choose, with no map or leeway: fresh shapes, the constraints and the sites."""
    model = (scenario.cells, scenario.local, scenario.event, scenario.objective)
    simulation = simulate(*model, settings.shapes, settings.seed)
    constraints, cells = lay_constraints(scenario, land, settings), scenario.margin_map.cells
    sites = choose_sites(simulation, constraints, cells, settings, no_progress)
    return simulation.scoring, constraints, sites


def _start(
    scorer: Scorer, constraints: Constraints, cells: Cells, settings: DesignSettings
) -> list[int]:
    """The first site of an empty network, unless it is simply the best."""
    allowed = np.flatnonzero(constraints.allowed([]))
    if constraints.existing or settings.start == "best" or not len(allowed):
        return []
    if settings.start == "random":
        return [int(np.random.default_rng(settings.seed).choice(allowed))]
    inside = cells.xy_km[: cells.in_basin]
    on_edge = KDTree(inside).query_ball_point(inside, 1.01 * cells.size_km, return_length=True) < 5
    gaps = KDTree(inside[on_edge]).query(cells.xy_km[constraints.cell[allowed]])[0]
    nearest = allowed[gaps <= gaps.min() + 1e-9]
    return [int(nearest[np.argmax(scorer.gains([])(constraints.cell[nearest]))])]
