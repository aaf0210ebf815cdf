"""Shaded relief, as a picture of shadows to lay over a map."""

import numpy as np
from scipy.ndimage import gaussian_filter

from ..arrays import Floats
from ..inputs import Basin, Cells, Field
from .cartography import Picture, as_image, as_png

_PIXELS, _DARKEST = 420, 95
_FULL_SLOPE = 0.03
"""Gentler land gets paler shadows, so that a plain does not look like hills."""


def relief_of(basin: Basin, elevation: Field) -> Picture | None:
    """From a map of elevation, in and around the basin."""
    west, south, east, north = basin.outline_km.bounds
    side = 1.8 * max(east - west, north - south)
    offsets = side * ((np.arange(_PIXELS) + 0.5) / _PIXELS - 0.5)
    x, y = (west + east) / 2, (south + north) / 2
    points = np.stack(np.meshgrid(x + offsets, y - offsets), axis=-1).reshape(-1, 2)
    heights = elevation.at(basin.plane, points).reshape(_PIXELS, _PIXELS)
    edges = (x - side / 2, y - side / 2, x + side / 2, y + side / 2)
    return _shaded(heights, side / _PIXELS, edges)


def relief_of_cells(cells: Cells, elevation_m: Floats) -> Picture | None:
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
    facing = known * weights**12 * (southward + eastward) / np.sqrt(2)
    light = np.clip(facing / max(np.quantile(np.abs(facing[known]), 0.98), _FULL_SLOPE), -1, 1)
    alpha = np.where(light < 0, -light, 0.6 * light) * _DARKEST
    return Picture(as_png(np.dstack([255 * (light > 0), alpha]).astype(np.uint8)), edges)
