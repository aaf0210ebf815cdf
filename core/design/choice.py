"""Run the search that the settings ask for, to a number of sites, a target or a budget."""

from collections.abc import Iterator
from itertools import chain, islice

import numpy as np
from scipy.spatial import KDTree

from ..inputs import Cells
from ..messages import Progress, no_progress, part_of
from ..settings import DesignSettings
from ..threads import kept_threads
from .constraints import Constraints
from .scorer import Scorer
from .searches import one_by_one, pair_by_pair, swapped
from .simulation import Simulation

_RESTART_WORK, _MOST_RESTARTS = 1e9, 12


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
    if easier := scorer.relaxed():
        tries.append(spread := grown(one_by_one(easier, constraints, start)))
        # Gauges confirm each other in clusters, and where the first one stands decides which.
        work = len(constraints.cell) * len(scorer.shapes) * max(len(spread), 1)
        restarts = min(int(_RESTART_WORK // work), _MOST_RESTARTS)
        for first in islice(one_by_one(easier, constraints, start), 1, 1 + restarts):
            tries.append(grown(chain([first], one_by_one(scorer, constraints, [*start, first]))))
        tries = [swapped(scorer, constraints, sites, len(start), no_progress) for sites in tries]
    cheapest = sorted(filter(reached, tries), key=lambda sites: constraints.cost[sites].sum())
    sites = (
        cheapest[0]
        if cheapest
        else max(tries, key=lambda sites: scorer.value(constraints.network(sites)))
    )
    if settings.search == "swap" or scorer.needs_swaps:
        better = swapped(scorer, constraints, sites, len(start), part_of(progress, 0.5, 1))
        sites = better if reached(better) or not reached(sites) else sites
        while len(sites) > len(start) and reached(sites[:-1]):
            sites.pop()
    return sites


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
