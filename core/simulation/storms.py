"""Whole rain fields, to show what the parameters mean."""

import numpy as np

from ..arrays import Floats
from ..model.margins import LocalMargins
from .sampler import Sampler

_POOL = 200


def draw_storms(
    sampler: Sampler,
    margins: LocalMargins,
    count: int,
    rng: np.random.Generator,
    basin_cells: int | None = None,
) -> Floats:
    """Rain in mm, one row per storm, given that some cell reaches the level.

    A shape is an event in proportion to its maximum, so events are resampled from a pool of
    shapes with that weight. Cells that cannot reach the level carry no information and are NaN.
    """
    pool = sampler.draw(max(_POOL, 20 * count), rng).astype(float)
    maxima = pool[:, :basin_cells].max(axis=1)
    chosen = rng.choice(len(pool), count, p=maxima / maxima.sum())
    radius = 1 / ((1 - rng.random(count)) * maxima[chosen])
    with np.errstate(divide="ignore", invalid="ignore"):
        rarity = radius[:, None] * pool[chosen] / sampler.weights
    return np.maximum(margins.rain_mm(rarity), 0)
