"""Run the search that the settings ask for, to a number of sites, a target or a budget."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from ..inputs.cells import Cells
from ..messages import Progress, part_of
from ..settings import DesignSettings
from ..threads import kept_threads
from .judges import Judge
from .rules import Rules
from .searches import one_by_one, pair_by_pair, swapped
from .trial import Trial


@kept_threads()
def choose_sites(
    trial: Trial, rules: Rules, cells: Cells, settings: DesignSettings, progress: Progress
) -> list[int]:
    """The sites alone, by their numbers in the rules."""
    judge, count, target = trial.choosing, settings.most_sites, settings.target_detection
    start = [*rules.pinned] or _start(judge, rules, cells, settings)[:count]

    def reached(sites: list[int]) -> bool:
        return target is not None and trial.scoring.score(rules.network(sites)).detection >= target

    def grown(search: Iterator[int]) -> list[int]:
        sites = list(start)
        while (
            len(sites) < count and not reached(sites) and (site := next(search, None)) is not None
        ):
            sites.append(site)
            progress(0.5 * len(sites) / count, "Choosing sites")
        return sites

    if settings.search == "lookahead":
        tries = [grown(pair_by_pair(judge, rules, start, count, part_of(progress, 0, 0.5)))]
    else:
        tries = [grown(one_by_one(judge, rules, start))]
    if settings.budget is not None and np.ptp(rules.cost) > 0:
        # Neither the best sites nor the best for their price are always the better buy.
        tries.append(grown(one_by_one(judge, rules, start, per_cost=True)))
    cheapest = sorted(filter(reached, tries), key=lambda sites: rules.cost[sites].sum())
    sites = (
        cheapest[0] if cheapest else max(tries, key=lambda sites: judge.value(rules.network(sites)))
    )
    if settings.search == "swap":
        better = swapped(judge, rules, sites, len(start), part_of(progress, 0.5, 1))
        sites = better if reached(better) or not reached(sites) else sites
        while len(sites) > len(start) and reached(sites[:-1]):
            sites.pop()
    return sites


def _start(judge: Judge, rules: Rules, cells: Cells, settings: DesignSettings) -> list[int]:
    """The first site of an empty network, unless it is simply the best."""
    allowed = np.flatnonzero(rules.allowed([]))
    if rules.existing or settings.start == "best" or not len(allowed):
        return []
    if settings.start == "random":
        return [int(np.random.default_rng(settings.seed).choice(allowed))]
    inside = cells.xy_km[: cells.in_basin]
    on_edge = KDTree(inside).query_ball_point(inside, 1.01 * cells.size_km, return_length=True) < 5
    gaps = KDTree(inside[on_edge]).query(cells.xy_km[rules.cell[allowed]])[0]
    nearest = allowed[gaps <= gaps.min() + 1e-9]
    return [int(nearest[np.argmax(judge.gains([])(rules.cell[nearest]))])]
