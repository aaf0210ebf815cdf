"""The places where a radar is wrong, as its own record shows them."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...arrays import Floats, Ints, Mask
from .clutter import find_clutter
from .reduction import Reduction
from .surroundings import around, median_of, patches

FaultKind = Literal["clutter", "blocked", "seam"]


@dataclass(frozen=True, eq=False)
class Fault:
    kind: FaultKind
    pixels: Ints
    middle_km: Floats
    """The centre of the pixel that is nearest to its middle."""
    ratio: float
    """Its mean rain over that around it; for a seam, the wetter side's over the drier's."""


def find_faults(radar: Reduction) -> tuple[Fault, ...]:
    clutter, mean = find_clutter(radar), radar.on_grid(radar.mean_mm)
    sound = median_of(around(np.where(clutter, np.nan, mean), 4, 9))
    ratios = mean / np.where(sound > 0, sound, np.nan)
    return tuple(_fault(radar, "clutter", patch, ratios) for patch in patches(clutter))


def _fault(radar: Reduction, kind: FaultKind, patch: Mask, ratios: Floats) -> Fault:
    pixels = np.flatnonzero(patch)
    xy_km = radar.xy_km[pixels]
    middle_km = xy_km[np.argmin(np.linalg.norm(xy_km - xy_km.mean(axis=0), axis=1))]
    return Fault(kind, pixels, middle_km, float(median_of(ratios[patch])))
