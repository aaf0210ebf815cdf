"""The radar's quality control: what was found, what the user chose, and the radar that remains."""

from dataclasses import dataclass

import numpy as np
import shapely

from ...arrays import Floats, Mask
from ...messages import GaugeplanError
from ...settings import RadarSettings
from ...times import DAY_S
from ..places.projection import Plane
from .faults import Fault
from .masking import without_pixels, without_steps
from .reduction import Reduction


@dataclass(frozen=True, eq=False)
class Cleaned:
    raw: Reduction
    radar: Reduction
    """Without what is left out. The model, the maps and the replay see this alone."""
    faults: tuple[Fault, ...]
    left_out: tuple[Fault, ...]
    masked: Mask
    """The pixels in the areas that the user has masked."""
    masked_steps: Mask


def clean(raw: Reduction, faults: tuple[Fault, ...], plane: Plane, given: RadarSettings) -> Cleaned:
    """Clutter and blocked beams go unless the user keeps them, as does all that is masked."""
    vouched = raw.pixels_at(_in_km(plane, given.keep_at))
    left_out = tuple(
        fault
        for fault in faults
        if fault.kind not in ("seam", *given.keep) and not np.isin(fault.pixels, vouched).any()
    )
    masked, steps = _masked_pixels(raw, plane, given), _masked_steps(raw, given)
    pixels = masked.copy()
    for fault in left_out:
        pixels[fault.pixels] = True
    radar = without_pixels(without_steps(raw, steps), pixels)
    if not radar.usable[radar.in_basin].any() and raw.usable[raw.in_basin].any():
        raise GaugeplanError(
            f"{raw.name}: nothing is left of the radar over the basin. Mask less of it, or keep "
            "what was found, under [radar] in the settings."
        )
    return Cleaned(raw, radar, faults, left_out, masked, steps)


def _in_km(plane: Plane, lonlat: list[list[float]]) -> Floats:
    return plane.to_km(np.reshape(lonlat, (-1, 2)))


def _masked_pixels(radar: Reduction, plane: Plane, given: RadarSettings) -> Mask:
    masked = np.zeros(len(radar.xy_km), dtype=bool)
    for corners in given.mask_areas:
        masked |= shapely.intersects_xy(shapely.Polygon(_in_km(plane, corners)), *radar.xy_km.T)
    return masked


def _masked_steps(radar: Reduction, given: RadarSettings) -> Mask:
    days = ((radar.starts_s + radar.step_s // 2) // DAY_S).astype("datetime64[D]")
    masked = np.zeros(len(days), dtype=bool)
    for first, last in given.mask_periods:
        masked |= (days >= np.datetime64(first)) & (days <= np.datetime64(last))
    return masked
