"""Ways to choose sites. Each extends a fixed start, and keeps the rules at every step."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ...arrays import Floats, Mask
from ...messages import Progress, no_progress
from ..goals.scorer import Goal
from ..siting.constraints import Constraints, Sites

_NO_GAIN = 1e-8
_FIRST_LOOK = 4
_MOST_FIRST_OF_PAIR = 40
_MOST_SWAP_ROUNDS = 10


def _best(
    scorer: Goal,
    constraints: Constraints,
    sites: Sites,
    allowed: Mask,
    bounds: Floats,
    costs: Floats | None = None,
) -> tuple[int, float] | None:
    """The allowed site with the highest gain, or gain per cost, and that gain.

    `bounds` holds earlier gains, and is brought up to date. Where gains can only fall, the sites
    are looked at in the order of those, until none is left that could beat the best.
    """
    gains = scorer.gains(constraints.network(sites))
    per = np.ones(len(bounds)) if costs is None else np.maximum(costs, 1e-9 * costs.max() + 1e-300)
    waiting = np.flatnonzero(allowed)
    if not scorer.is_submodular:
        bounds[:] = np.inf
    waiting = waiting[np.argsort(-bounds[waiting] / per[waiting], kind="stable")]
    best = None
    merit = -np.inf
    size = max(_FIRST_LOOK, int(np.isinf(bounds[waiting]).sum()))
    while len(waiting):
        batch = waiting[:size]
        waiting = waiting[size:]
        bounds[batch] = gains(constraints.cell[batch])
        merits = bounds[batch] / per[batch]
        site = int(batch[merits == merits.max()].min())
        if best is None or (merits.max(), -site) > (merit, -best):
            best = site
            merit = merits.max()
        waiting = waiting[bounds[waiting] / per[waiting] >= merit]
        size = min(2 * size, 1024)
    return None if best is None else (best, float(bounds[best]))


def _is_useless(scorer: Goal, gain: float) -> bool:
    """Under other objectives a step may lose, and still lead on to better networks."""
    return scorer.is_submodular and gain <= _NO_GAIN


def one_by_one(
    scorer: Goal, constraints: Constraints, start: Sites, *, per_cost: bool = False
) -> Iterator[int]:
    """The best site, then the best next one, and so on, while any is allowed and of use."""
    sites = list(start)
    bounds = np.full(len(constraints.cell), np.inf)
    while found := _best(
        scorer,
        constraints,
        sites,
        constraints.allowed(sites),
        bounds,
        constraints.cost if per_cost else None,
    ):
        if _is_useless(scorer, found[1]):
            return
        sites.append(found[0])
        yield found[0]


def pair_by_pair(
    scorer: Goal,
    constraints: Constraints,
    start: Sites,
    count: int,
    progress: Progress = no_progress,
) -> Iterator[int]:
    """The best pair, then the best next one; an odd last site is the best alone."""
    sites = list(start)

    def report() -> None:
        progress(len(sites) / count, "Choosing pairs")

    while len(sites) + 2 <= count and (pair := _best_pair(scorer, constraints, sites, report)):
        sites.extend(pair)
        yield from pair
    yield from one_by_one(scorer, constraints, sites)


def _best_pair(
    scorer: Goal, constraints: Constraints, sites: list[int], report: Callable[[], None]
) -> list[int]:
    """Exact where gains can only fall, since a pair then adds at most the sum of its two gains."""
    open_ = np.flatnonzero(constraints.allowed(sites))
    alone = np.full(len(constraints.cell), -np.inf)
    alone[open_] = scorer.gains(constraints.network(sites))(constraints.cell[open_])
    order = open_[np.argsort(-alone[open_], kind="stable")]
    pair = []
    most = -np.inf
    untried = np.ones(len(alone), dtype=bool)
    for first in (order if scorer.is_submodular else order[:_MOST_FIRST_OF_PAIR]).tolist():
        report()
        untried[first] = False
        seconds = untried & constraints.allowed([*sites, first])
        if scorer.is_submodular:
            if 2 * alone[first] <= most:
                break
            seconds &= alone[first] + alone > most
        found = _best(scorer, constraints, [*sites, first], seconds, alone.copy())
        if found and alone[first] + found[1] > most and not _is_useless(scorer, found[1]):
            pair = [first, found[0]]
            most = alone[first] + found[1]
    return pair


def swapped(
    scorer: Goal,
    constraints: Constraints,
    sites: Sites,
    fixed: int,
    progress: Progress = no_progress,
) -> list[int]:
    """Exchanged, and then in the order to build them."""
    sites = exchanged(scorer, constraints, sites, fixed, progress)
    return sites[:fixed] + building_order(scorer, constraints, sites, fixed)


def exchanged(
    scorer: Goal,
    constraints: Constraints,
    sites: Sites,
    fixed: int,
    progress: Progress = no_progress,
) -> list[int]:
    """Take each site out and put the best one in, until none moves. The first `fixed` stay."""
    sites = list(sites)
    settled = 0
    movable = len(sites) - fixed
    for turn in range(_MOST_SWAP_ROUNDS * movable):
        progress(min(turn / (4 * movable), 1), "Swapping sites")
        place = fixed + turn % movable
        others = sites[:place] + sites[place + 1 :]
        tried = np.append(sites[place], np.flatnonzero(constraints.allowed(others)))
        gains = scorer.gains(constraints.network(others))(constraints.cell[tried])
        if gains.max() > gains[0] + 1e-6:
            sites[place] = int(tried[np.argmax(gains)])
            settled = 0
        settled += 1
        if settled >= movable:
            break
    return sites


def building_order(
    scorer: Goal, constraints: Constraints, sites: list[int], fixed: int
) -> list[int]:
    """The sites after the fixed ones, each the most useful of those that are left."""
    among = replace(constraints, is_open=np.isin(np.arange(len(constraints.cell)), sites))
    order = list(one_by_one(scorer, among, sites[:fixed]))
    return order + [site for site in sites[fixed:] if site not in order]
