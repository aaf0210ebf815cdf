"""Run the search that the settings ask for, to a number of sites, a target or a budget."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice

import numpy as np
from scipy.spatial import KDTree

from ...inputs import Cells
from ...messages import Progress, no_progress, part_of
from ...settings import DesignSettings
from ...threads import kept_threads
from ..goals.scorer import Goal
from ..simulation import TARGET_ERROR, Simulation
from ..siting.constraints import Constraints
from .baselines import usual_layouts
from .even_sites import even_sites, guided_layout, thinned
from .searches import one_by_one, pair_by_pair, swapped
from .steady import ROUGH, SteadySearch

_RESTART_WORK = 1e9
_MOST_RESTARTS = 12
_SPREAD = ("k_means", "farthest_point")


@kept_threads()
def choose_sites(
    simulation: Simulation,
    constraints: Constraints,
    cells: Cells,
    settings: DesignSettings,
    progress: Progress,
    simulated: list[int] | None = None,
) -> list[int]:
    """The sites alone, by their numbers in the rules. A steady search must match the `simulated`
    ones, and finds them itself if they are not given."""
    goal = simulation.goal(settings).at_a_glance()
    start = [*constraints.pinned] or _start(goal, constraints, cells, settings)
    choice = _Choice(
        simulation, goal, constraints, settings, start[: settings.most_sites], progress
    )
    sites = choice.one_after_another() if simulated is None else simulated
    if simulated is None and (settings.search_in_use == "swap" or goal.needs_swaps):
        better = swapped(goal, constraints, sites, len(choice.start), part_of(progress, 0.5, 1))
        sites = choice.or_else(better, sites)
    if settings.search_in_use == "steady" and len(sites) > len(choice.start):
        progress(0.7, "Choosing sites")
        sites = choice.or_else(choice.steady(sites), sites)
    return sites


@dataclass(frozen=True, eq=False)
class _Choice:
    simulation: Simulation
    goal: Goal
    constraints: Constraints
    settings: DesignSettings
    start: list[int]
    progress: Progress

    def reached(self, sites: list[int]) -> bool:
        target = self.settings.target_detection
        network = self.constraints.network(sites)
        return target is not None and self.simulation.scoring.score(network).detection >= target

    def or_else(self, better: list[int], sites: list[int]) -> list[int]:
        """The better sites unless only the others reach the target, and no more than it needs."""
        sites = better if self.reached(better) or not self.reached(sites) else sites
        while len(sites) > len(self.start) and self.reached(sites[:-1]):
            sites = sites[:-1]
        return sites

    def _grown(self, search: Iterator[int]) -> list[int]:
        sites = list(self.start)
        count = self.settings.most_sites
        while len(sites) < count and not self.reached(sites):
            if (site := next(search, None)) is None:
                break
            sites.append(site)
            self.progress(0.5 * len(sites) / count, "Choosing sites")
        return sites

    def one_after_another(self) -> list[int]:
        """The cheapest try that reaches the target, or else the best."""
        goal = self.goal
        rules = self.constraints
        start = self.start
        settings = self.settings
        search = one_by_one(goal, rules, start)
        if settings.search_in_use == "lookahead":
            progress = part_of(self.progress, 0, 0.5)
            search = pair_by_pair(goal, rules, start, settings.most_sites, progress)
        tries = [self._grown(search)]
        if settings.budget is not None and np.ptp(rules.cost) > 0:
            # Neither the best sites nor the best for their price are always the better buy.
            tries.append(self._grown(one_by_one(goal, rules, start, per_cost=True)))
        if easier := goal.relaxed():
            tries += self._restarts(easier)
            tries = [swapped(goal, rules, sites, len(start), no_progress) for sites in tries]
        if enough := list(filter(self.reached, tries)):
            return min(enough, key=lambda sites: rules.cost[sites].sum())
        return max(tries, key=lambda sites: goal.value(rules.network(sites)))

    def _restarts(self, easier: Goal) -> list[list[int]]:
        """Gauges confirm each other in clusters, and where the first one stands decides which."""
        rules = self.constraints
        start = self.start
        tries = [self._grown(one_by_one(easier, rules, start))]
        work = len(rules.cell) * len(self.simulation.choosing.shapes) * max(len(tries[0]), 1)
        restarts = min(int(_RESTART_WORK // work), _MOST_RESTARTS)
        for first in islice(one_by_one(easier, rules, start), 1, 1 + restarts):
            rest = one_by_one(self.goal, rules, [*start, first])
            tries.append(self._grown(chain([first], rest)))
        return tries

    def steady(self, sequential: list[int]) -> list[int]:
        """As many sites as `sequential` and, where a target decides their number, no dearer."""
        model = self.simulation.areal
        rules = self.constraints
        start = self.start
        assert model is not None
        count = len(sequential)
        fresh = self.simulation.scoring
        if self.settings.target_detection is not None:
            rules = replace(rules, budget=float(rules.cost[sequential].sum()))
        noise = max(fresh.score(rules.network(sequential)).standard_error / TARGET_ERROR, 1)
        is_areal = self.settings.objective == "areal"
        usual = usual_layouts(rules, model.cells, model.event.variogram, count)
        names = _SPREAD if noise > ROUGH and not is_areal else usual
        layouts = {name: usual[name](count) for name in names}
        baselines = [sites for sites in layouts.values() if sites[: len(start)] == start]
        if is_areal:
            known = [sequential, *baselines]
            known.sort(key=lambda sites: -self.goal.value(rules.network(sites)))
            return even_sites(model.goal, thinned(rules, model.cells.size_km), start, count, known)
        even = guided_layout(model, rules, start, count, [layouts[name] for name in _SPREAD])
        search = SteadySearch(
            choosing=self.simulation.goal(self.settings),
            fresh=fresh,
            guide=model.guide,
            constraints=rules,
            cell_km=model.cells.size_km,
            fixed=len(start),
            noise=noise,
        )
        return search.run(even if len(even) == count else sequential, sequential, baselines)


def guided_sites(
    simulation: Simulation, constraints: Constraints, settings: DesignSettings
) -> list[int]:
    """Those that the steady search starts from, and mostly ends with. They take no storms."""
    model = simulation.areal
    start = list(constraints.pinned)
    count = settings.most_sites
    assert model is not None
    usual = usual_layouts(constraints, model.cells, model.event.variogram, count)
    spread = [usual[name](count) for name in _SPREAD]
    if settings.objective == "areal":
        return even_sites(model.goal, constraints, start, count, spread)
    return guided_layout(model, constraints, start, count, spread)


def _start(
    goal: Goal, constraints: Constraints, cells: Cells, settings: DesignSettings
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
    return [int(nearest[np.argmax(goal.gains([])(constraints.cell[nearest]))])]
