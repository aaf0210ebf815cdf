"""Find blocked beams and seams by their edges, which are straight and sharp as terrain's are not.

The map is turned through all directions. Wherever it jumps from one row to the next but one along
most of a line, that is an edge. A dry strip between two edges is a blocked beam. An edge on its
own is a seam if the two sides still differ further out, which those of a narrow ridge do not.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from ...arrays import Floats, Mask
from .reduction import Reduction
from .surroundings import COARSE_KM, TOUCHING, filled_in, median_of, patches, rise_at_rim, shifted

_ANGLES = 72
_LINE = 13
"""The pixels along which an edge must hold."""
_FEWEST_IN_LINE = 9
_LEAST_JUMP = np.log(1.25)
_LEAST_COARSE_JUMP = np.log(1.6)
_WIDEST = 30
_FURTHER_OUT = 4
_WEDGE = 6
"""By how many directions the two edges of a strip may diverge."""
_EDGE_OVER_ROUGHNESS = 2.5
_SEAM_OVER_ROUGHNESS = 5
_DRIEST = 0.02


@dataclass(frozen=True, eq=False)
class Edges:
    """By row and column."""

    blocked: Mask
    seams: Mask
    jump: Floats
    """The logarithm of the ratio across an edge."""


def steady_map(radar: Reduction) -> Floats:
    """The logarithm of a mean in which single storms weigh little, while a factor stays whole."""
    roots = np.sum(np.sqrt(radar.sums[:, 0] * radar.sums[:, 3]), axis=0, dtype=float)
    mean = np.where(radar.usable, (roots / np.maximum(radar.valid_steps, 1)) ** 2, np.nan)
    driest = _DRIEST * mean[radar.usable].mean() if np.any(mean > 0) else 1.0
    return radar.on_grid(np.log(np.maximum(mean, driest)))


def find_edges(log_mean: Floats, pixel_km: float) -> Edges:
    # The luck of a short record makes a rough map, in which only a strong edge is sure.
    roughness = _roughness(log_mean)
    least = _LEAST_JUMP if pixel_km <= COARSE_KM else _LEAST_COARSE_JUMP
    least = max(least, _EDGE_OVER_ROUGHNESS * roughness)
    jump = np.zeros(log_mean.shape)
    beyond = np.zeros((_ANGLES, *log_mean.shape), dtype=bool)
    for number in range(_ANGLES):
        turn = _Turn(log_mean.shape, 2 * np.pi * number / _ANGLES)
        turned = turn.there(log_mean)
        edges = _edges(turned, least)
        if edges.any():
            falls = _fall_along(turned, edges, 1)
            lasts = _fall_along(turned, edges, _FURTHER_OUT) >= np.maximum(0.7 * falls, least)
            jump = np.maximum(jump, turn.back(_to_its_ends(falls * lasts)))
            beyond[number] = turn.back(_beyond(turned, _to_its_ends(falls)))
    known = ~np.isnan(log_mean)
    blocked = _outlined(_between(beyond) & known, np.logical_or.reduce(beyond), log_mean, least)
    alone = (
        known
        & (jump > _SEAM_OVER_ROUGHNESS * roughness)
        & ~ndimage.binary_dilation(blocked, TOUCHING, iterations=3)
    )
    return Edges(blocked, _long(alone), jump)


def _roughness(log_mean: Floats) -> float:
    """The usual fall over two pixels, judged by the smoother parts: edges may fill a small map."""
    falls = np.abs(np.concatenate([_fall(one, 1).ravel() for one in (log_mean, log_mean.T)]))
    falls = falls[falls > 0]
    return 2 * float(np.quantile(falls, 0.25)) if len(falls) else 0.0


@dataclass(frozen=True)
class _Turn:
    """Between a map and a square that holds it, turned about its middle."""

    shape: tuple[int, ...]
    angle: float

    def there(self, values: Floats) -> Floats:
        side = int(math.hypot(*self.shape)) + 2
        return _turned(values, (side, side), self.angle)

    def back(self, values: Floats | Mask) -> Floats:
        return np.nan_to_num(_turned(values.astype(float), self.shape, -self.angle))


def _turned(values: Floats, shape: tuple[int, ...], angle: float) -> Floats:
    matrix = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
    offset = np.array(values.shape) // 2 - matrix @ (np.array(shape) // 2)
    return ndimage.affine_transform(
        values, matrix, offset, shape, order=0, mode="grid-constant", cval=np.nan
    )


def _fall(log_mean: Floats, reach: int) -> Floats:
    """From so many rows above each pixel to as many below."""
    return shifted(log_mean, -reach, 0) - shifted(log_mean, reach, 0)


def _edges(log_mean: Floats, least: float) -> Mask:
    """The middles of the stretches of a row along which the map falls abruptly."""
    fall = _fall(log_mean, 1)
    abrupt = fall - np.fmax(shifted(fall, -2, 0), 0) - np.fmax(shifted(fall, 2, 0), 0)
    jumping, known = (
        ndimage.convolve1d(one.astype(int), np.ones(_LINE, int), mode="constant")
        for one in (abrupt >= least, ~np.isnan(abrupt))
    )
    return (known >= _FEWEST_IN_LINE) & (jumping >= 0.75 * known)


def _fall_along(log_mean: Floats, edges: Mask, reach: int) -> Floats:
    """The median fall along each edge; 0 elsewhere."""
    margins = [(0, 0), (_LINE // 2, _LINE // 2)]
    padded = np.pad(_fall(log_mean, reach), margins, constant_values=np.nan)
    falls = np.zeros(log_mean.shape)
    falls[edges] = median_of(sliding_window_view(padded, _LINE, axis=1)[edges].T)
    return falls


def _to_its_ends(falls: Floats) -> Floats:
    return ndimage.maximum_filter1d(falls, _LINE - 2)


def _beyond(log_mean: Floats, falls: Floats) -> Mask:
    """The pixels down the columns from a fall, until the map has risen half of the way again."""
    beyond = np.zeros(log_mean.shape, dtype=bool)
    rows, columns = np.nonzero(falls)
    level = (shifted(log_mean, -1, 0) - falls / 2)[rows, columns]
    for step in range(_WIDEST):
        at = np.minimum(rows + step, len(log_mean) - 1)
        is_low = log_mean[at, columns] < level
        beyond[at[is_low], columns[is_low]] = True
        if step:  # The edge's own row may still be on the high side.
            level = np.where(log_mean[at, columns] >= level, np.nan, level)
    return beyond


def _between(beyond: Mask) -> Mask:
    """The pixels that lie beyond two edges which face each other."""
    facing = np.roll(beyond, _ANGLES // 2, axis=0)
    facing = ndimage.maximum_filter1d(facing, 2 * _WEDGE + 1, axis=0, mode="wrap")
    return _long(np.any(beyond & facing, axis=0))


def _long(mask: Mask) -> Mask:
    """Without the patches that are shorter than a line."""
    kept = np.zeros(mask.shape, dtype=bool)
    for patch in patches(ndimage.binary_dilation(mask, TOUCHING)):
        if np.hypot(*np.ptp(np.argwhere(patch), axis=0)) > _LINE:
            kept |= patch & mask
    return kept


def _outlined(strips: Mask, shaded: Mask, log_mean: Floats, least: float) -> Mask:
    """The strips to the pixel, and out to where only one of their edges is on the map."""
    blocked = np.zeros(strips.shape, dtype=bool)
    known = ~np.isnan(log_mean)
    doubtful = ndimage.binary_dilation(ndimage.binary_propagation(strips, TOUCHING, shaded))
    if not (strips.any() and np.any(known & ~doubtful)):
        return blocked
    deficit = filled_in(np.where(doubtful, np.nan, log_mean)) - log_mean
    near_border = ~ndimage.minimum_filter(
        ndimage.binary_fill_holes(known), 2 * _LINE + 1, mode="constant"
    )
    reach = ndimage.binary_dilation(strips | (doubtful & near_border), TOUCHING, iterations=3)
    for strip in patches(strips):
        depth = float(median_of(deficit[strip]))
        is_dry = deficit >= depth / 2
        whole = ndimage.binary_propagation(strip & is_dry, TOUCHING, is_dry & reach)
        whole = ndimage.binary_fill_holes(whole) & known
        if depth >= least and rise_at_rim(whole, log_mean, 0.5) >= max(least, 0.4 * depth):
            blocked |= whole
    return blocked
