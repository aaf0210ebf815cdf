"""Which of today's gauges to give up, alone or together with the choice of new sites.

Method: The whole network. A closure is a row of `Constraints.existing`.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, islice

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from ...arrays import Floats
from ...inputs import Cells
from ...messages import Progress, no_progress
from ...settings import DesignSettings
from ...threads import kept_threads
from ..goals.scorer import Goal, Score, Scorer
from ..simulation import Simulation
from ..siting.constraints import Constraints, Sites
from .choice import choose_sites
from .even_sites import thinned
from .searches import one_by_one

Closed = frozenset[int]
_MOST_SETS = 300
_WORK = 2e10
_FEWEST_TRIES = 4
_MOST_TRIES = 120
_SITES_ON_THE_CURVE = 10
_ROUGH_SHAPES = 8000
_ROUGH_PLACES = 80
_FINAL_WORK = 6e8
_FEWEST_FINALISTS = 2
_ALIKE = 0.002
_LABEL = "Choosing what to close and where to build"


@dataclass(frozen=True)
class Closure:
    row: int
    score: Score
    """Today's network without this gauge and those before it."""
    site: int | None
    """The rank, from 0, of the new site that it can move to."""
    move_gain: float | None
    """What the finished network would lose if that move were undone."""


@kept_threads()
def choose_network(
    simulation: Simulation,
    constraints: Constraints,
    cells: Cells,
    settings: DesignSettings,
    progress: Progress = no_progress,
) -> tuple[list[int], list[int]]:
    """The gauges to close, the least loss first, and the sites to add."""
    if not settings.close:
        return [], choose_sites(simulation, constraints, cells, settings, progress)
    scorer = simulation.goal(settings)
    count = settings.close
    closed = _best_closure(scorer, constraints, count, [])
    sites: list[int] = []
    if settings.most_sites:
        closed, sites = _Together(simulation, constraints, cells, settings, progress).choose(closed)
    return list(_least_losses(scorer, constraints, closed, [])), sites


def _value(scorer: Goal, constraints: Constraints, closed: Closed, sites: Sites) -> float:
    """Nothing makes up for keeping a gauge that a pin displaces."""
    kept = [cell for row, cell in enumerate(constraints.network(sites)) if row not in closed]
    return scorer.value(kept) - 100 * len(constraints.displaced - closed)


def _least_losses(
    scorer: Goal, constraints: Constraints, among: Closed, sites: Sites
) -> Iterator[int]:
    """The gauge that is missed least, then the next, and so on."""
    closed: Closed = frozenset()
    while left := sorted(among - closed):
        row = max(left, key=lambda row: _value(scorer, constraints, closed | {row}, sites))
        closed |= {row}
        yield row


def _exchanges(closed: Closed, closable: Sequence[int]) -> list[Closed]:
    return [
        closed - {out} | {row} for out in sorted(closed) for row in closable if row not in closed
    ]


def _best_closure(scorer: Goal, constraints: Constraints, count: int, sites: Sites) -> Closed:
    """Every set if they are few; else one by one, and then exchanges until none gains."""
    closable = constraints.closable

    def value(closed: Closed) -> float:
        return _value(scorer, constraints, closed, sites)

    if math.comb(len(closable), count) <= _MOST_SETS:
        return max(map(frozenset, combinations(closable, count)), key=value)
    closed = frozenset(
        islice(_least_losses(scorer, constraints, frozenset(closable), sites), count)
    )
    while value(better := max(_exchanges(closed, closable), key=value)) > value(closed) + 1e-7:
        closed = better
    return closed


@dataclass(frozen=True, eq=False)
class _Together:
    """The choice of closures and sites at once."""

    simulation: Simulation
    constraints: Constraints
    cells: Cells
    settings: DesignSettings
    progress: Progress

    def choose(self, first: Closed) -> tuple[Closed, list[int]]:
        """Rough searches rank the promising closures, and the best few get a full one."""
        tried = self._rough_tries(first)
        ranked = sorted(tried, key=lambda closed: self._merit(closed, tried[closed]), reverse=True)
        finalists = {}
        for closed in ranked[: max(_FEWEST_FINALISTS, int(_FINAL_WORK // self._work))]:
            self.progress(0.8, _LABEL)
            finalists[closed] = self._sites(
                self.simulation, self.constraints.without(closed), "swap"
            )
        merits = {closed: self._merit(closed, sites) for closed, sites in finalists.items()}
        best = max(merits, key=merits.__getitem__)
        if self.settings.search_in_use != "steady":
            return best, finalists[best]
        if self.settings.objective != "areal" and self.settings.target_detection is None:
            alike = [closed for closed in merits if merits[closed][1] >= merits[best][1] - _ALIKE]
            best = max(alike, key=lambda closed: self._guided(closed, len(finalists[closed])))
        return best, choose_sites(
            self.simulation,
            self.constraints.without(best),
            self.cells,
            self.settings,
            no_progress,
            simulated=finalists[best],
        )

    @property
    def _work(self) -> float:
        """Of one full search, in values looked at."""
        scorer = self.simulation.choosing
        sites = min(self.settings.most_sites, 50)
        rounds = (1 + 2 * sites) * (1 + 4 * scorer.needs_swaps)
        return len(self.constraints.cell) * len(scorer.shapes) * rounds

    def _sites(self, simulation: Simulation, remaining: Constraints, search: str) -> list[int]:
        settings = self.settings.model_copy(update={"search": search})
        return choose_sites(simulation, remaining, self.cells, settings, no_progress)

    def _merit(self, closed: Closed, sites: list[int]) -> tuple[float, float]:
        """With a target, the cheapest sites that reach it."""
        rules = self.constraints
        target = self.settings.target_detection
        value = _value(self.simulation.goal(self.settings), rules, closed, sites)
        if target is None or _value(self.simulation.choosing, rules, closed, sites) < target:
            return -np.inf, value
        return -float(rules.cost[sites].sum()), value

    def _rough_tries(self, first: Closed) -> dict[Closed, list[int]]:
        """On fewer storms and places, for as many closures as a fixed work allows."""
        rules = self.constraints
        count = self.settings.close
        rough = replace(self.simulation, choosing=self.simulation.choosing.fewer(_ROUGH_SHAPES))
        goal = rough.goal(self.settings)
        places = max(_ROUGH_PLACES, 8 * min(self.settings.most_sites, 50))

        def sites_for(closed: Closed) -> list[int]:
            few = thinned(rules.without(closed), self.cells.size_km, places)
            return self._sites(rough, few, "swap")

        most = int(np.clip(_WORK / self._work, _FEWEST_TRIES, _MOST_TRIES))
        waiting = [first, _best_closure(goal, rules, count, sites_for(frozenset()))]
        if math.comb(len(rules.closable), count) <= most:
            waiting += map(frozenset, combinations(rules.closable, count))
        tried: dict[Closed, list[int]] = {}
        highest = (-np.inf, -np.inf)
        while len(tried) < most and (waiting := [one for one in waiting if one not in tried]):
            self.progress(0.8 * len(tried) / most, _LABEL)
            closed = waiting[0]
            sites = tried[closed] = sites_for(closed)
            if (merit := self._merit(closed, sites)) > highest:
                highest = merit
                near = _exchanges(closed, rules.closable)
                near.sort(key=lambda one: -_value(goal, rules, one, sites))
                waiting[2 if closed == first else 1 : 0] = near
        return tried

    def _guided(self, closed: Closed, count: int) -> float:
        """What the guide makes of a closure, with so many sites of its own choice."""
        assert self.simulation.areal is not None
        guide = self.simulation.areal.guide
        remaining = self.constraints.without(closed)
        pinned = list(remaining.pinned)
        own = islice(one_by_one(guide, remaining, pinned), count - len(pinned))
        return guide.value(remaining.network([*pinned, *own]))


def score_closures(
    scorer: Scorer, constraints: Constraints, closed: list[int], sites: list[int]
) -> tuple[Closure, ...]:
    """Closures and sites are paired into the shortest moves."""
    moves: dict[int, int] = {}
    if closed and sites:
        distances = cdist(constraints.existing_km[closed], constraints.xy_km[sites])
        moves = dict(
            zip(*(side.tolist() for side in linear_sum_assignment(distances)), strict=True)
        )

    def score(gone: Sequence[int], built: Sites) -> Score:
        return scorer.score(constraints.without(frozenset(gone)).network(built))

    found = []
    final = score(closed, sites).detection if moves else 0
    for place, row in enumerate(closed):
        gain = None
        rank = moves.get(place)
        if rank is not None:
            undone = score(closed[:place] + closed[place + 1 :], sites[:rank] + sites[rank + 1 :])
            gain = final - undone.detection
        found.append(Closure(row, score(closed[: place + 1], []), rank, gain))
    return tuple(found)


def network_curve(simulation: Simulation, constraints: Constraints, sites: int) -> Floats:
    """Gauges and detection, one at a time from closing all that may go to adding many."""
    scorer = simulation.choosing
    fresh = simulation.scoring
    closed = list(_least_losses(scorer, constraints, frozenset(constraints.closable), []))
    search = one_by_one(scorer.relaxed() or scorer, constraints, [])
    added = list(islice(search, max(sites, _SITES_ON_THE_CURVE)))
    networks = [
        *(constraints.without(frozenset(closed[:n])).existing for n in range(len(closed), 0, -1)),
        *(constraints.network(added[:count]) for count in range(len(added) + 1)),
    ]
    return np.array([(len(network), fresh.score(network).detection) for network in networks])
