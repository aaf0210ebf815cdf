"""Two sources of the normal numbers that storms are drawn from."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.special import ndtri

from ..arrays import Singles

Normals = Callable[[np.random.Generator, tuple[int, int]], Singles]
_QUANTILES = 2**16


def numpy_normals(rng: np.random.Generator, shape: tuple[int, int]) -> Singles:
    """What every release has drawn. Stored settings need them to give their results again."""
    return rng.standard_normal(shape, dtype=np.float32)


def tabled_normals(rng: np.random.Generator, shape: tuple[int, int]) -> Singles:
    """Several times quicker: 16 random bits pick one of evenly spaced quantiles."""
    count = math.prod(shape)
    bits = rng.integers(2**64, size=math.ceil(count / 4), dtype=np.uint64)
    return _table().take(bits.view(np.uint16)[:count], mode="wrap").reshape(shape)


@cache
def _table() -> Singles:
    """It ends at 4.3 standard deviations, and is stretched to a variance of 1."""
    quantiles = ndtri((np.arange(_QUANTILES) + 0.5) / _QUANTILES)
    return np.asarray(quantiles / quantiles.std(), dtype=np.float32)
