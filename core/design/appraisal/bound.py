"""A ceiling on the detection of the maximum that any choice of so many sites can reach."""

from collections.abc import Callable

import numpy as np

from ...arrays import Ints, Singles
from ..goals.maximum_scorer import MaximumScorer
from ..goals.network_scorer import NetworkScorer
from ..goals.scorer import Scorer
from ..siting.constraints import Constraints, Sites

_VALUES = 5_000_000
_FEWEST_SHAPES = 4000
_STEPS = (40, 250)
_WORK = 900_000_000
_STEPS_A_SURVEY = 8
_CONTENDERS_A_SITE = 8


def upper_bound(scorer: Scorer, constraints: Constraints, sites: Sites, seed: int) -> float | None:
    """The chosen network's detection, plus the proven gap on a part of its shapes.

    Fewer shapes only widen the gap, since the best network could fit their accidents. Two standard
    errors are added for the simulation. Spacing and budget are ignored, which can only raise it.
    With outages, several gauges to an alarm or the worst zone as the goal, no bound is known.
    """
    is_plain = isinstance(scorer, MaximumScorer) and scorer.objective == "detection"
    is_sure = isinstance(scorer, NetworkScorer) and scorer.watch.availability.min() == 1
    if not (is_plain or (is_sure and scorer.is_submodular)):
        return None
    chosen = constraints.network(sites)
    pinned = constraints.network(constraints.pinned)
    open_cells = np.unique(constraints.cell[constraints.is_open])
    score = scorer.score(chosen)
    gap = 0.0
    if free := len(sites) - len(constraints.pinned):
        seen, events = _sample(scorer, max(_FEWEST_SHAPES, _VALUES // len(open_cells)), seed)
        table = np.concatenate([*map(seen, np.array_split(open_cells, len(open_cells) // 200 + 1))])
        floor, reached = (seen(cells).max(axis=0, initial=0) for cells in (pinned, chosen))
        most = dual_bound(table, floor, reached, events, free)
        gap = (most - reached.sum(dtype=float)) / events.sum(dtype=float)
    return float(min(1, score.detection + max(gap, 0) + 2 * score.standard_error))


def _sample(scorer: Scorer, count: int, seed: int) -> tuple[Callable[..., Singles], Singles]:
    """T = min(Θ, M) at some cells, and M. With zones, of pairs of a zone and a shape by weight."""
    stored = scorer.shapes
    part = slice(count)
    if not isinstance(scorer, NetworkScorer):
        sizes = stored.event_size[part]
        return lambda cells: np.minimum(stored.at(cells, part), sizes), sizes
    chances = (scorer.sizes * (scorer.shares / scorer.totals)[:, None]).ravel()
    pairs = np.random.default_rng(seed).choice(len(chances), count, p=chances / chances.sum())
    zones, shapes = np.divmod(np.sort(pairs), len(stored))

    def seen(cells: Ints | list[int]) -> Singles:
        values = stored.values(stored.codes[np.array(cells, int)[:, None], shapes], shapes)
        watched = scorer.watchers[:, cells].T[:, zones]
        return np.minimum(values / scorer.sizes[zones, shapes], 1) * watched

    return seen, np.ones(count, np.float32)


def dual_bound(
    seen: Singles, floor: Singles, reached: Singles, events: Singles, count: int
) -> float:
    """The least Σv + (the `count` largest Σ(T − v)₊) that subgradient steps on v ≥ floor find.
    Method: Choosing sites.

    Most steps look only at the cells that led in the last survey of all. Only a survey is a proof.
    """
    steps = int(np.clip(_WORK // seen.size, *_STEPS))
    is_open = floor < events  # No site adds to a shape that is wholly seen.
    settled = floor[~is_open].sum(dtype=float)
    if not is_open.any():
        return float(settled)
    seen = seen.compress(is_open, axis=1)
    floor = floor[is_open]
    events = events[is_open]
    level = reached[is_open]
    best = np.inf
    direction = np.zeros_like(level)
    for step in range(steps):
        if step % _STEPS_A_SURVEY == 0 or step == steps - 1:
            contenders = _leading(seen, level, _CONTENDERS_A_SITE * count)
            rises = np.maximum(contenders[:count] - level, 0)
            best = min(best, level.sum(dtype=float) + rises.sum(dtype=float))
        slope = (1 - (_leading(contenders, level, count) > level).sum(axis=0)).astype(np.float32)
        direction = 0.6 * direction + 0.4 * slope
        length = np.float32(0.06 * (1 - step / steps) ** 2)
        level = np.clip(level - length * events * direction, floor, events)
    return float(settled + best)


def _leading(seen: Singles, level: Singles, count: int) -> Singles:
    """The rows that rise most above `level`, the first one most."""
    rows = max(1, 100_000 // len(level))
    ones = np.ones(len(level), dtype=np.float32)
    sums = [np.maximum(seen[at : at + rows], level) @ ones for at in range(0, len(seen), rows)]
    return seen[np.argsort(-np.concatenate(sums))[:count]]
