"""Take pixels and steps out of a reduction, as if the radar had never reported them."""

from dataclasses import replace

import numpy as np

from ...arrays import Floats, Mask
from .chunks import distinct_rows
from .reduction import WET_MM, Reduction


def without_pixels(radar: Reduction, pixels: Mask) -> Reduction:
    if not pixels.any():
        return radar
    gone = np.flatnonzero(pixels[radar.pixel])
    steps = np.searchsorted(np.cumsum(radar.kept), gone, side="right")
    patterns, renamed = distinct_rows(radar.patterns & ~np.packbits(pixels))
    return replace(
        radar,
        floor_mm=np.where(pixels, np.float32(np.inf), radar.floor_mm),
        kept=radar.kept - np.bincount(steps, minlength=len(radar.kept)),
        pixel=np.delete(radar.pixel, gone),
        value_mm=np.delete(radar.value_mm, gone),
        pattern=renamed[radar.pattern],
        patterns=patterns,
        sums=radar.sums * ~pixels,
        heavy_mm=np.where(pixels, np.float32(np.nan), radar.heavy_mm),
    )


def without_steps(radar: Reduction, steps: Mask) -> Reduction:
    """Where a part of a month goes, its rain under the floor goes in proportion to the time."""
    if not steps.any():
        return radar
    sums = radar.sums.copy()
    for period in np.unique(radar.period[steps]):
        its_steps = radar.period == period
        before, after = _kept_sums(radar, its_steps), _kept_sums(radar, its_steps & ~steps)
        under_floor = np.maximum(sums[period] - before, 0)
        sums[period] = after + under_floor * after[3] / np.maximum(before[3], 1)
    stays = np.repeat(~steps, radar.kept)
    is_heavy_kept = ~steps[radar.heavy_steps]
    return replace(
        radar,
        kept=radar.kept * ~steps,
        pixel=radar.pixel[stays],
        value_mm=radar.value_mm[stays],
        pattern=np.where(steps, len(radar.patterns), radar.pattern),
        patterns=np.pad(radar.patterns, [(0, 1), (0, 0)]),
        sums=sums,
        heavy_steps=radar.heavy_steps[is_heavy_kept],
        heavy_mm=radar.heavy_mm[is_heavy_kept],
    )


def _kept_sums(radar: Reduction, steps: Mask) -> Floats:
    """The layers of `Reduction.sums`, from the values that are kept of some steps."""
    sums = np.zeros(radar.sums.shape[1:])
    for _, fields in radar.blocks(np.flatnonzero(steps)):
        wet = fields > WET_MM - 1e-5
        layers = (fields, fields * wet, wet, ~np.isnan(fields))
        sums += [np.nansum(layer, axis=0, dtype=float) for layer in layers]
    return sums
