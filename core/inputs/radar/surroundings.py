"""What lies around each pixel of a map. NaN is unknown, as is all beyond the map's edge."""

from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from ...arrays import Floats, Mask

DIRECTIONS = np.array([(0, 1), (1, 1), (1, 0), (1, -1), (0, -1), (-1, -1), (-1, 0), (-1, 1)])
"""In rows and columns. The last four are the opposites of the first."""
COARSE_KM = 2.5
"""A larger pixel can hold a whole mountain with its own rain, so a fault must stand out further."""
TOUCHING = np.ones((3, 3), dtype=bool)


def shifted(values: Floats, rows: int, columns: int) -> Floats:
    """For each pixel, the value so many rows and columns further on."""
    return ndimage.shift(values, (-rows, -columns), order=0, cval=np.nan)


def around(values: Floats, reach: int, count: int) -> Floats:
    """Layers with the values on a lattice of `count` by `count`, out to `reach` pixels."""
    offsets = np.unique(np.linspace(-reach, reach, count).round().astype(int))
    return np.array([shifted(values, rows, columns) for rows in offsets for columns in offsets])


def median_of(layers: Floats, fewest: int = 1) -> Floats:
    """The median over the first axis, where at least `fewest` values are known."""
    ordered = np.sort(layers, axis=0)
    known = np.sum(~np.isnan(layers), axis=0)
    middle = np.take_along_axis(ordered, np.array([(known - 1) // 2, known // 2]), axis=0)
    return np.where(known >= fewest, middle.mean(axis=0), np.nan)


def patches(mask: Mask) -> Iterator[Mask]:
    """The groups of pixels that touch, if only at a corner."""
    labels, count = ndimage.label(mask, TOUCHING)
    return (labels == label for label in range(1, count + 1))


def filled_in(values: Floats) -> Floats:
    """Each unknown value as the median around the nearest known one."""
    nearest = ndimage.distance_transform_edt(
        np.isnan(values), return_distances=False, return_indices=True
    )
    return np.where(np.isnan(values), median_of(around(values, 2, 5))[tuple(nearest)], values)


def rise_at_rim(patch: Mask, values: Floats, quantile: float) -> float:
    """A quantile of the rises from a patch's outermost pixels to those beside them."""
    outside = np.where(patch, np.nan, values)
    rises = np.concatenate([(shifted(outside, *step) - values)[patch] for step in DIRECTIONS])
    rises = rises[~np.isnan(rises)]
    return float(np.quantile(rises, quantile)) if len(rises) else np.nan
