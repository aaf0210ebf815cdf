"""Which of today's gauges to give up, alone or together with the choice of new sites.

Method: The whole network. A closure is a row of `Constraints.existing`.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, islice

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from ..arrays import Floats
from ..inputs import Cells
from ..messages import Progress, no_progress
from ..settings import DesignSettings
from ..threads import kept_threads
from .choice import choose_sites
from .constraints import Constraints, Sites
from .scorer import Goal, Score, Scorer
from .searches import one_by_one
from .simulation import Simulation

Closed = frozenset[int]
_MOST_SETS = 300
_WORK, _FEWEST_TRIES, _MOST_TRIES = 2e10, 4, 120
_SITES_ON_THE_CURVE = 10
_ALIKE = 0.002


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
    scorer, count = simulation.goal(settings), settings.close
    closed = _best_closure(scorer, constraints, count, [])
    sites: list[int] = []
    if settings.most_sites:
        closed, sites = _together(simulation, constraints, cells, settings, closed, progress)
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


def _together(
    simulation: Simulation,
    constraints: Constraints,
    cells: Cells,
    settings: DesignSettings,
    first: Closed,
    progress: Progress,
) -> tuple[Closed, list[int]]:
    """Choose sites for the most promising closures in turn, as many as a fixed work allows."""
    scorer, count, closable = simulation.goal(settings), settings.close, constraints.closable
    swapping, target = settings.model_copy(update={"search": "swap"}), settings.target_detection
    work = (
        len(constraints.cell)
        * len(simulation.choosing.shapes)
        * (1 + 2 * min(settings.most_sites, 50))
    )
    most = int(np.clip(_WORK / work / (1 + 4 * scorer.needs_swaps), _FEWEST_TRIES, _MOST_TRIES))
    tried: dict[Closed, list[int]] = {}

    def merit(closed: Closed) -> tuple[float, float]:
        """With a target, the cheapest sites that reach it."""
        sites, value = tried[closed], _value(scorer, constraints, closed, tried[closed])
        is_short = (
            target is None or _value(simulation.choosing, constraints, closed, sites) < target
        )
        return -np.inf if is_short else -float(constraints.cost[sites].sum()), value

    is_steady = settings.search_in_use == "steady"
    plain = settings.model_copy(update={"search": "sequential"}) if is_steady else settings
    added_first = choose_sites(simulation, constraints, cells, plain, no_progress)
    waiting = [first, _best_closure(scorer, constraints, count, added_first)]
    best, is_small = first, math.comb(len(closable), count) <= most
    waiting += map(frozenset, combinations(closable, count)) if is_small else ()
    while len(tried) < most and (waiting := [one for one in waiting if one not in tried]):
        progress(len(tried) / most, "Choosing what to close and where to build")
        closed = waiting[0]
        sites = choose_sites(simulation, constraints.without(closed), cells, swapping, no_progress)
        tried[closed] = sites
        if closed == first or merit(closed) > merit(best):
            best, near = closed, _exchanges(closed, closable)
            near.sort(key=lambda one: -_value(scorer, constraints, one, sites))
            waiting[2 if closed == first else 1 : 0] = near
    if not is_steady:
        return best, tried[best]
    if settings.objective != "areal" and target is None:
        alike = [one for one in tried if merit(one)[1] >= merit(best)[1] - _ALIKE]
        best = max(alike, key=lambda one: _guided(simulation, constraints.without(one), tried[one]))
    remaining = constraints.without(best)
    return best, choose_sites(simulation, remaining, cells, settings, no_progress, tried[best])


def _guided(simulation: Simulation, remaining: Constraints, sites: Sites) -> float:
    """What the guide makes of a closure, with as many sites of its own choice."""
    assert simulation.areal is not None
    guide, pinned = simulation.areal.guide, list(remaining.pinned)
    own = islice(one_by_one(guide, remaining, pinned), len(sites) - len(pinned))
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

    found, final = [], score(closed, sites).detection if moves else 0
    for place, row in enumerate(closed):
        gain, rank = None, moves.get(place)
        if rank is not None:
            undone = score(closed[:place] + closed[place + 1 :], sites[:rank] + sites[rank + 1 :])
            gain = final - undone.detection
        found.append(Closure(row, score(closed[: place + 1], []), rank, gain))
    return tuple(found)


def network_curve(simulation: Simulation, constraints: Constraints, sites: int) -> Floats:
    """Gauges and detection, one at a time from closing all that may go to adding many."""
    scorer, fresh = simulation.choosing, simulation.scoring
    closed = list(_least_losses(scorer, constraints, frozenset(constraints.closable), []))
    search = one_by_one(scorer.relaxed() or scorer, constraints, [])
    added = list(islice(search, max(sites, _SITES_ON_THE_CURVE)))
    networks = [
        *(constraints.without(frozenset(closed[:n])).existing for n in range(len(closed), 0, -1)),
        *(constraints.network(added[:count]) for count in range(len(added) + 1)),
    ]
    return np.array([(len(network), fresh.score(network).detection) for network in networks])
