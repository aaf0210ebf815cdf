"""The choice of sites against apricot's lazy maximum coverage."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from itertools import islice
from statistics import median

import numpy as np
from scipy import sparse

from core.arrays import Floats, Ints
from core.design.judges import Gains, Network
from core.design.maximum_judge import MaximumJudge
from core.design.searches import one_by_one
from core.simulation.sampler import draw_shapes, prepare_sampler
from core.threads import kept_threads

from .harness import Row, isolated, seconds, valley

_SITES, _SHAPES = 20, 100_000
Work = Callable[[], object]


class _CountingJudge(MaximumJudge):
    rows_read = 0

    def gains(self, network: Network) -> Gains:
        gains = super().gains(network)

        def counted(cells: Ints) -> Floats:
            self.rows_read += len(cells)
            return gains(cells)

        return counted


def _apricot(judge: MaximumJudge, rng: np.random.Generator) -> dict[str, Work]:
    from apricot import MaxCoverageSelection
    from apricot.functions import maxCoverage

    # Events with the right frequencies: shapes drawn by their maximum, each with a Pareto size.
    drawn = rng.choice(_SHAPES, _SHAPES, p=judge.events / judge.events.sum())
    levels = judge.shapes.event_size[drawn] * rng.random(_SHAPES, dtype=np.float32)
    exceeds = judge.shapes.stored[:, drawn] >= levels
    # It would compile its kernels anew in every fit.
    for name in dir(maxCoverage):
        if name.startswith("calculate_gains"):
            setattr(maxCoverage, name, cache(getattr(maxCoverage, name)))

    def fitting(matrix: object) -> Work:
        return lambda: MaxCoverageSelection(_SITES, optimizer="lazy").fit(matrix)

    return {
        "dense": fitting(np.ascontiguousarray(exceeds, dtype=float)),
        "sparse": fitting(sparse.csr_matrix(exceeds, dtype=float)),
    }


def _measured() -> tuple[float, dict[str, float], int, float]:
    stages, rng = valley(), np.random.default_rng(0)
    sampler = prepare_sampler(stages.cells.xy_km, stages.event.variogram, stages.event.weights)
    judge = _CountingJudge(draw_shapes(sampler, _SHAPES, rng))
    rules = replace(stages.rules, existing=(), is_open=np.ones(len(stages.cells), dtype=bool))

    @kept_threads()
    def choose() -> None:
        judge.rows_read = 0
        list(islice(one_by_one(judge, rules, []), _SITES))

    works = {"ours": choose, "read": lambda: judge.shapes.codes.max(axis=1)} | _apricot(judge, rng)
    turns = [{name: seconds(work, 3) for name, work in works.items()} for _ in range(7)]
    theirs = {name: median(turn[name] for turn in turns) for name in works}
    ours, one_read = theirs.pop("ours"), theirs.pop("read")
    return ours, theirs, judge.rows_read, one_read * judge.rows_read / judge.shapes.cells


def rows() -> Iterator[Row]:
    (ours, theirs, rows_read, reading), peak = isolated(_measured)
    for form, took in theirs.items():
        yield Row(
            f"Choosing {_SITES} sites from {_SHAPES:,} shapes, against apricot on {form} events",
            f"{took / ours:.1f} times as fast ({ours:.3f} s against {took:.2f} s), {peak:.2f} GB",
            "10 times",
            took >= 10 * ours,
        )
    yield Row(
        "That choice, against only reading the rows that it looks at",
        f"{ours / reading:.1f} times ({rows_read:,} rows in {reading:.3f} s)",
        "none",
        None,
    )
