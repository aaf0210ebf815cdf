"""Find ground clutter: pixels that report rain which does not fall.

A wet ridge gets more rain when it rains around it too, and grows wetter over several pixels.
Clutter echoes in dry weather, or stands alone far above all around it.
"""

import numpy as np
from scipy import ndimage

from ...arrays import Floats, Mask
from .reduction import WET_MM, Reduction
from .surroundings import (
    COARSE_KM,
    DIRECTIONS,
    TOUCHING,
    around,
    median_of,
    patches,
    rise_at_rim,
    shifted,
)

_RINGS_KM = (3.0, 8.0)
"""Echo is held against the pixels this far away, which lie outside small and large patches."""
_LONE_FACTOR = 10
_FEWEST_AROUND = 3
_FEWEST_DAYS = 5
_SURE_EXCESS = 4.5
"""Days alone beyond the usual, in standard deviations. Less will do beside a pixel that is sure."""
_LONE_SHARE = 0.15
_WET_MORE_OFTEN = 1.5
_SHARP_EDGE = 1.35
_SPOT_FACTOR = 2.0
_WIDEST_SPOT = 8
_SPOT_OVER_LUMPINESS = 8


def find_clutter(radar: Reduction) -> Mask:
    """By row and column."""
    mean = radar.on_grid(radar.mean_mm)
    wet = radar.on_grid(radar.wet_share)
    rings = sorted({max(1, round(km / radar.pixel_km)) for km in _RINGS_KM})
    sure, likely = np.any([_echoes_when_dry(radar, ring, wet) for ring in rings], axis=0)
    suspect = ndimage.binary_dilation(sure, TOUCHING, iterations=rings[-1], mask=likely)
    clutter = spots(mean, radar.pixel_km)
    for patch in patches(suspect):
        if _has_sharp_edge(patch, mean) or _has_sharp_edge(patch, wet):
            clutter |= patch
    return clutter


def _echoes_when_dry(radar: Reduction, ring: int, wet: Floats) -> tuple[Mask, Mask]:
    """The pixels that surely, and that likely, echo alone more than others do, and by much."""
    days, share = _lone_echo(radar, ring)
    usual_days, usual_share = (median_of(around(one, 3 * ring, 7)) for one in (days, share))
    excess = (days - usual_days) / np.sqrt(usual_days + 1)
    # Where showers are small and few, the counts scatter more than chance alone would have it.
    excess /= np.fmax(1, 1.5 * median_of(np.abs(excess).ravel()))
    is_much = share >= 1.5 * usual_share + _LONE_SHARE
    usual_wet = median_of(around(wet, 2 * ring, 7))
    wet_more = (wet - usual_wet) * np.sqrt(radar.on_grid(radar.valid_steps))
    is_wet_often = (wet >= _WET_MORE_OFTEN * usual_wet) & (
        wet_more >= _SURE_EXCESS * np.sqrt(usual_wet)
    )
    is_mostly_alone = (share >= 2 * usual_share + 0.5) & (days >= _FEWEST_DAYS * (usual_days + 1))
    if radar.pixel_km > COARSE_KM:
        is_much &= share >= 2 * _LONE_SHARE
        is_wet_often[:] = False
    is_often = (excess >= _SURE_EXCESS) & (days >= 1.5 * usual_days) & (days >= _FEWEST_DAYS)
    sure = (is_often & (is_much | is_wet_often)) | is_mostly_alone
    likely = (excess > 0) & (is_much | is_wet_often)
    return sure, likely


def _lone_echo(radar: Reduction, ring: int) -> tuple[Floats, Floats]:
    """On how many days a pixel has ten times the rain of its ring, and what share of its rain.

    Rain counts in multiples of each pixel's mean, so being wetter makes a pixel no lonelier.
    """
    size = radar.shape[0] * radar.shape[1]
    numbers = np.arange(size, dtype=float).reshape(radar.shape)
    offsets = np.rint(ring * DIRECTIONS / np.hypot(*DIRECTIONS.T)[:, None]).astype(int)
    # The column after the last pixel stands for all that lies outside the window.
    rings = [np.nan_to_num(shifted(numbers, *by), nan=size).astype(int).ravel() for by in offsets]
    day = np.unique(radar.days, return_inverse=True)[1]
    was_alone = np.zeros((day[-1] + 1, size), dtype=bool)
    alone_mm, all_mm = np.zeros((2, size))
    means = np.where(radar.mean_mm > 0, radar.mean_mm, np.nan)[:size].astype(np.float32)
    for steps, whole in radar.blocks(np.flatnonzero(radar.kept)):
        rows, pixels = np.nonzero(whole[:, :size] > WET_MM - 1e-5)
        fields = np.pad(whole[:, :size] / means, [(0, 0), (0, 1)], constant_values=np.nan)
        rain = whole[rows, pixels]
        relative = fields[rows, pixels]
        reporting, raining = np.zeros((2, len(rain)), dtype=np.int8)
        for neighbours in rings:
            theirs = fields[rows, neighbours[pixels]]
            reporting += ~np.isnan(theirs)
            raining += _LONE_FACTOR * theirs > relative
        alone = (reporting >= _FEWEST_AROUND) & (4 * raining <= reporting)
        # Just above the floor, the ring may have had nearly as much without its being kept.
        alone &= rain > 2 * radar.floor_mm[pixels]
        was_alone[day[steps[rows[alone]]], pixels[alone]] = True
        alone_mm += np.bincount(pixels, rain * alone, size)
        all_mm += np.bincount(pixels, rain, size)
    unknown = np.where(np.isnan(means), np.nan, 0)
    days = was_alone.sum(axis=0)
    share = alone_mm / np.maximum(all_mm, 1e-9)
    return radar.on_grid(days + unknown), radar.on_grid(share + unknown)


def spots(mean: Floats, pixel_km: float) -> Mask:
    """The pixels that are far wetter than all around.

    A ridge goes on in some direction, and a summit has no cliff of rain all around it.
    """
    factor = _SPOT_FACTOR if pixel_km <= COARSE_KM else 2 * _SPOT_FACTOR
    background = median_of(around(mean, 5, 7))
    # The most that five pixels in a line, this one among them, all reach.
    on_a_line = np.zeros(mean.shape)
    for direction in DIRECTIONS[:4]:
        line = np.array([shifted(mean, *(k * direction)) for k in range(-4, 5)])
        for start in range(5):
            on_a_line = np.fmax(on_a_line, line[start : start + 5].min(axis=0))
    ratios = mean / np.where(background > 0, background, np.nan)
    # A few small showers leave a lumpy map, in which a spot is only luck.
    lumpiness = median_of(np.abs(np.log(np.maximum(ratios, 1e-3))).ravel())
    stands_out = ratios > np.fmax(factor, np.exp(_SPOT_OVER_LUMPINESS * lumpiness))
    found = stands_out & (mean > 0.8 * factor * on_a_line)
    log_mean = np.log(np.maximum(mean, 1e-9))
    for patch in patches(stands_out):
        is_small = np.ptp(np.argwhere(patch), axis=0).max() < _WIDEST_SPOT
        if is_small and rise_at_rim(patch, log_mean, 0.75) < -np.log(factor):
            found |= patch
    return found


def _has_sharp_edge(patch: Mask, values: Floats) -> bool:
    """Whether the values jump between some neighbouring pixels in a patch or at its rim."""
    lowest = ndimage.minimum_filter(np.where(values > 0, values, np.inf), 3)
    return bool(np.quantile(values[patch] / lowest[patch], 0.75) >= _SHARP_EDGE)
