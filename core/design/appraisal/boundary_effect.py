"""The paper's figures on the interval [−6, 6], recomputed."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...arrays import Floats, Singles
from ...model.variogram import Variogram
from ...simulation.sampler import draw_shapes, prepare_sampler
from ...simulation.shapes import Shapes
from ..goals.maximum_scorer import MaximumScorer

PLACES = np.linspace(-6, 6, 121)
_POINTS = np.column_stack([PLACES, np.zeros(len(PLACES))])
MIDDLE_PAIR = [40, 80]
_WINDOW = 11
_DRAWS = 40_000
_PARETO = {"strong": Variogram("stable", 10, 1.5, sill=2), "weak": Variogram("power", 2.5, 1.5)}
_GAUSSIAN = {
    "strong": Variogram("stable", 100, 1.5, sill=2),
    "weak": Variogram("stable", 1, 1.5, sill=2),
}


@dataclass(frozen=True, eq=False)
class Curves:
    """One value for each window of length 1, from the left end to the right."""

    joint: Floats
    """The chance that it exceeds, given that the first window does."""
    alone: Floats
    """The share of the interval's events that exceed in it and nowhere else."""


def _shapes(strength: str, rng: np.random.Generator) -> Shapes:
    return draw_shapes(
        prepare_sampler(_POINTS, _PARETO[strength], np.ones(len(PLACES))), _DRAWS, rng
    )


def curves(
    process: Literal["Gaussian", "Pareto"], strength: str, rng: np.random.Generator
) -> Curves:
    """Pareto values are shapes; Gaussian ones are 1 where the process passes 1."""
    values: Singles
    if process == "Pareto":
        values = _shapes(strength, rng).at(slice(None))
    else:
        covariance = _GAUSSIAN[strength].sill - _GAUSSIAN[strength].between(_POINTS)
        values = (
            rng.multivariate_normal(0 * PLACES, covariance, _DRAWS, method="eigh").T >= 1
        ).astype(np.float32, order="C")
    nothing = np.zeros((1, values.shape[1]), dtype=np.float32)
    before = np.vstack([nothing, np.maximum.accumulate(values)])
    after = np.vstack([np.maximum.accumulate(values[::-1])[::-1], nothing])
    joint = []
    alone = []
    first = values[:_WINDOW].max(axis=0)
    for start in range(len(PLACES) - _WINDOW + 1):
        inside = values[start : start + _WINDOW].max(axis=0)
        joint.append(np.minimum(inside, first).sum() / first.sum())
        alone.append(
            np.maximum(inside - np.maximum(before[start], after[start + _WINDOW]), 0).sum()
            / after[0].sum()
        )
    return Curves(np.array(joint), np.array(alone))


def gains_by_length(lengths: Sequence[float], rng: np.random.Generator) -> Floats:
    """For events of each least length, what one more gauge gains beside those at −2 and 2."""
    sampler = prepare_sampler(_POINTS, _PARETO["weak"], np.ones(len(PLACES)))
    gains = []
    for length in lengths:
        least = max(1, round(length / (PLACES[1] - PLACES[0])))
        scorer = MaximumScorer(draw_shapes(sampler, _DRAWS, rng, least_cells=least))
        gains.append(scorer.gains(MIDDLE_PAIR)(np.arange(len(PLACES))))
    return np.array(gains)


def additions(
    start: Literal["boundary", "random"], rng: np.random.Generator
) -> tuple[list[int], Floats]:
    """Two starting places and four added under weak dependence, with the gains that chose each."""
    network = (
        [0, len(PLACES) - 1]
        if start == "boundary"
        else rng.choice(len(PLACES), 2, replace=False).tolist()
    )
    scorer = MaximumScorer(_shapes("weak", rng))
    gains = []
    for _ in range(4):
        gains.append(scorer.gains(network)(np.arange(len(PLACES))))
        network.append(int(np.argmax(gains[-1])))
    return network, np.array(gains)
