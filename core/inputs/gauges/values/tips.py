"""Loggers that write a row whenever the bucket tips."""

import numpy as np

from ....arrays import Floats, Ints


def is_irregular(seconds: Ints) -> bool:
    """Whether sorted times come in bursts, with no step."""
    gaps = np.diff(seconds)
    gaps = gaps[gaps > 0]
    if len(gaps) < 8:
        return False
    return bool(gaps.sum() > 2 * np.median(gaps) * len(gaps) and len(np.unique(gaps)) >= 5)


def are_tips(seconds: Ints, values: Floats) -> bool:
    """Whether most rows hold the same small amount, at irregular times."""
    wet = values[values > 0]
    if len(wet) < 10 or len(wet) <= np.sum(values == 0):
        return False
    same = np.mean(np.isclose(wet, wet.min())) > 0.9 and wet.min() <= 1
    return bool(same and is_irregular(seconds[values > 0]))


def summed_tips(seconds: Ints, values: Floats) -> tuple[Ints, Floats, int]:
    """The stamps that end each step with tips, their sums, and the step: a minute or more."""
    ends = -(-seconds // 60) * 60
    stamps, which = np.unique(ends, return_inverse=True)
    sums = np.bincount(which, np.nan_to_num(values)).astype(float).round(8)
    sums[np.bincount(which, ~np.isnan(values)) == 0] = np.nan
    return stamps, sums, max(60, int(np.gcd.reduce(np.diff(stamps))))
