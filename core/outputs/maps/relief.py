"""Shaded relief, as a picture of shadows to lay over a map."""

import numpy as np
from scipy.ndimage import binary_opening, distance_transform_edt, gaussian_filter, zoom

from ...arrays import Floats, Singles
from ...inputs import Cells
from .cartography import Picture, as_image, as_png, edges_of

_DARKEST = 100
_VOID_PIXELS = 8
_FEWEST_PIXELS = 200
"""Printers do not smooth a coarser picture."""
_STEEP_IS_DARK = 0.75
"""So that a slope in the light still shows on pale paper."""
_FULL_SLOPE = 0.05
"""Gentler land gets paler shadows, so that a plain does not look like hills."""


def relief_of_heights(heights_m: Singles, bounds_km: Floats) -> Picture | None:
    """From rows of heights that fill the bounds."""
    pixel_km = float(np.ptp(bounds_km, axis=0)[0]) / heights_m.shape[1]
    gaps = np.isnan(heights_m)
    filled_m = np.where(binary_opening(gaps, iterations=_VOID_PIXELS), np.nan, filled(heights_m))
    return _shaded(filled_m, pixel_km, edges_of(bounds_km))


def filled(heights_m: Singles) -> Floats:
    """Each gap takes the nearest height."""
    gaps = np.isnan(heights_m)
    nearest = distance_transform_edt(gaps, return_distances=False, return_indices=True)
    return np.asarray(heights_m[*nearest], float)


def relief_of_cells(cells: Cells, elevation_m: Floats) -> Picture | None:
    """For a result of an earlier release, which holds no more of the ground."""
    heights, edges = as_image(cells, elevation_m.astype(float), np.nan)
    return _shaded(heights, cells.size_km, edges)


def _shaded(
    heights_m: Floats, pixel_km: float, edges: tuple[float, float, float, float]
) -> Picture | None:
    """Lit from the north-west. A source coarser than the picture is smoothed over its pixels."""
    known = ~np.isnan(heights_m)
    if min(heights_m.shape) < 3 or not known.any():
        return None
    changes = np.sum(np.abs(np.diff(heights_m)) > 0)
    blur = min(0.55 * known.sum() / max(changes, 1), 8)
    weights = np.maximum(gaussian_filter(known.astype(float), blur), 1e-9)
    smooth = gaussian_filter(np.nan_to_num(heights_m), blur) / weights
    southward, eastward = np.gradient(smooth, 1000 * pixel_km)
    # Slopes at the edge of what is known are not real, so the shadows fade there.
    facing = (southward + eastward) / np.sqrt(2) - _STEEP_IS_DARK * np.hypot(southward, eastward)
    facing *= known * weights**12
    light = np.clip(facing / max(np.quantile(np.abs(facing[known]), 0.98), _FULL_SLOPE), -1, 1)
    light = zoom(
        light, max(_FEWEST_PIXELS // max(light.shape), 1), order=1, mode="nearest", grid_mode=True
    )
    alpha = np.where(light < 0, -light, 0.6 * light) * _DARKEST
    return Picture(as_png(np.dstack([255 * (light > 0), alpha]).astype(np.uint8)), edges)
