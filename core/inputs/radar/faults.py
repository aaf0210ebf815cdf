"""The places where a radar is wrong, as its own record shows them."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import ndimage

from ...arrays import Floats, Ints, Mask
from .clutter import find_clutter, spots
from .edges import find_edges, steady_map
from .reduction import Reduction
from .surroundings import COARSE_KM, TOUCHING, filled_in, median_of, patches

FaultKind = Literal["clutter", "blocked", "seam"]
_FEWEST_WET_DAYS = 5
"""With fewer, the shape of a single shower would pass for a fault."""
_FEWEST_WET_STEPS = 10
"""Where a typical pixel has fewer, a dry place is one that the showers have missed."""


@dataclass(frozen=True, eq=False)
class Fault:
    kind: FaultKind
    pixels: Ints
    middle_km: Floats
    """The centre of the pixel that is nearest to its middle."""
    ratio: float
    """Its mean rain over that around it; for a seam, the wetter side's over the drier's."""


def find_faults(radar: Reduction) -> tuple[Fault, ...]:
    """The gravest first."""
    if len(np.unique(radar.days[radar.kept > 0])) < _FEWEST_WET_DAYS:
        return ()
    clutter = find_clutter(radar)
    mean = radar.on_grid(radar.mean_mm)
    log_mean = np.where(clutter, np.nan, steady_map(radar))
    if np.median(radar.sums[:, 2].sum(axis=0)[radar.usable]) < _FEWEST_WET_STEPS:
        log_mean[:] = np.nan
    edges = find_edges(log_mean, radar.pixel_km)
    blocked = edges.blocked
    if radar.pixel_km <= COARSE_KM:
        # A filter that removes clutter can leave blind spots, which are spots of dryness.
        blocked = blocked | spots(np.exp(-log_mean), radar.pixel_km)
    sound = filled_in(np.where(clutter | blocked, np.nan, mean))
    ratios = mean / np.where(sound > 0, sound, np.nan)
    found = (
        *_faults(radar, "clutter", clutter, ratios),
        *_faults(radar, "blocked", blocked, ratios),
        *_faults(radar, "seam", edges.seams, np.exp(edges.jump)),
    )

    def gravity(fault: Fault) -> tuple[bool, float]:
        return bool(radar.in_basin[fault.pixels].any()), len(fault.pixels) * abs(fault.ratio - 1)

    return tuple(sorted(found, key=gravity, reverse=True))


def _faults(radar: Reduction, kind: FaultKind, found: Mask, ratios: Floats) -> list[Fault]:
    """Pixels that touch, or nearly, make one fault."""
    faults = []
    for patch in patches(ndimage.binary_dilation(found, TOUCHING)):
        pixels = np.flatnonzero(patch & found)
        xy_km = radar.xy_km[pixels]
        middle_km = xy_km[np.argmin(np.linalg.norm(xy_km - xy_km.mean(axis=0), axis=1))]
        ratio = np.nan_to_num(median_of(ratios.ravel()[pixels]), nan=1)
        faults.append(Fault(kind, pixels, middle_km, float(ratio)))
    return faults
