"""A ceiling on the detection of the maximum that any choice of so many sites can reach."""

import numpy as np

from ..arrays import Ints, Singles
from .constraints import Constraints, Sites
from .maximum_scorer import MaximumScorer
from .network_scorer import NetworkScorer

_VALUES, _FEWEST_SHAPES = 5_000_000, 4000
_STEPS, _WORK = (40, 250), 900_000_000


def upper_bound(scorer: MaximumScorer, constraints: Constraints, sites: Sites) -> float:
    """The chosen network's detection, plus the proven gap on a part of its shapes.

    Fewer shapes only widen the gap, since the best network could fit their accidents. Two standard
    errors are added for the simulation. Spacing and budget are ignored, which can only raise it.
    """
    chosen, pinned = constraints.network(sites), constraints.network(constraints.pinned)
    open_cells = np.unique(constraints.cell[constraints.is_open])
    free, score = len(sites) - len(constraints.pinned), scorer.score(chosen)
    gap = 0.0
    if free:
        part = slice(max(_FEWEST_SHAPES, _VALUES // len(open_cells)))
        seen = np.concatenate(
            [
                scorer.seen(cells, part)
                for cells in np.array_split(open_cells, len(open_cells) // 200 + 1)
            ]
        )
        events = scorer.shapes.event_size[part]
        floor, reached = (
            scorer.seen(cells, part).max(axis=0, initial=0) for cells in (pinned, chosen)
        )
        gap = (
            dual_bound(seen, floor, reached, events, free) - reached.sum(dtype=float)
        ) / events.sum(dtype=float)
    return float(min(1, score.detection + max(gap, 0) + 2 * score.standard_error))


def zone_bound(
    scorer: NetworkScorer, constraints: Constraints, sites: Sites, seed: int
) -> float | None:
    """The same for the zones' weighted mean, on pairs of a zone and a shape drawn by their weight.

    With outages, several gauges to an alarm or the worst zone as the goal, no bound is known.
    """
    if not scorer.is_submodular or scorer.watch.availability.min() < 1:
        return None
    chosen, pinned = constraints.network(sites), constraints.network(constraints.pinned)
    open_cells, score = np.unique(constraints.cell[constraints.is_open]), scorer.score(chosen)
    gap = 0.0
    if free := len(sites) - len(constraints.pinned):
        chances = (scorer.sizes * (scorer.shares / scorer.totals)[:, None]).ravel()
        count = max(_FEWEST_SHAPES, _VALUES // len(open_cells))
        pairs = np.random.default_rng(seed).choice(len(chances), count, p=chances / chances.sum())
        zones, shapes = np.divmod(np.sort(pairs), len(scorer.shapes))

        def seen(cells: Ints | list[int]) -> Singles:
            values = scorer.shapes.values(
                scorer.shapes.codes[np.array(cells, int)[:, None], shapes], shapes
            )
            watched = scorer.watchers[:, cells].T[:, zones]
            return np.minimum(values / scorer.sizes[zones, shapes], 1) * watched

        floor, reached = (seen(cells).max(axis=0, initial=0) for cells in (pinned, chosen))
        most = dual_bound(seen(open_cells), floor, reached, np.ones(count, np.float32), free)
        gap = most / count - reached.mean(dtype=float)
    return float(min(1, score.detection + max(gap, 0) + 2 * score.standard_error))


def dual_bound(
    seen: Singles, floor: Singles, reached: Singles, events: Singles, count: int
) -> float:
    """The least Σv + (the `count` largest Σ(T − v)₊) that subgradient steps on v ≥ floor find.
    Method: Choosing sites."""
    level, best = reached.copy(), np.inf
    steps = int(np.clip(_WORK // seen.size, *_STEPS))
    rows = max(1, 100_000 // len(level))
    scratch, ones = (
        np.empty((rows, len(level)), dtype=np.float32),
        np.ones(len(level), dtype=np.float32),
    )
    gains, direction = np.empty(len(seen)), np.zeros_like(level)
    for step in range(steps):
        for start in range(0, len(seen), rows):
            block = seen[start : start + rows]
            gains[start : start + rows] = np.maximum(block, level, out=scratch[: len(block)]) @ ones
        total = level.sum(dtype=float)
        top = np.argsort(-gains)[:count]
        value = total + np.maximum(seen[top] - level, 0).sum(dtype=float)
        best = min(best, value)
        slope = (1 - (seen[top] > level).sum(axis=0)).astype(np.float32)
        direction = 0.6 * direction + 0.4 * slope
        length = np.float32(0.06 * (1 - step / steps) ** 2)
        level = np.clip(level - length * events * direction, floor, events)
    return float(best)
