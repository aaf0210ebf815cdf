"""The ground in one window, with as much detail as a map of that window can show."""

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from ...arrays import Floats, Singles
from .cover import Lattice
from .features import Features
from .ground import Ground

_WIDEST_KM = {
    "motorway": np.inf,
    "river": np.inf,
    "lake": np.inf,
    "main_road": 300,
    "road": 25,
    "stream": 25,
    "village": 25,
    "track": 12,
    "forest": 12,
    "path": 6,
    "building": 6,
}
"""Each kind is shown on maps up to this wide."""
_FEW_WIDTHS = 14
_PIXELS = 1200
_MOST_WIDTHS = 200
"""The detail of shapes, and how long a kind's lines may be in all, in widths of the map."""


@dataclass(frozen=True, eq=False)
class Surroundings:
    """Pictures are rows from the north, and fill the bounds."""

    bounds_km: Floats
    features: dict[str, Features]
    heights_m: Singles | None
    land: NDArray[np.uint8] | None = None
    """For each pixel, whether a gauge may stand there. See `design.ground_rules`."""
    credit: str = ""


def surroundings_of(ground: Ground, bounds_km: Floats, pixels: int) -> Surroundings:
    """`pixels` is the most heights along the longer side."""
    width_km = float(np.ptp(bounds_km, axis=0).max())
    heights_m = None
    if terrain := ground.terrain:
        pixels = int(np.clip(2000 * width_km / terrain.pixel_m, 24, pixels))
    lattice = Lattice.over(bounds_km, pixels)
    bounds_km = np.reshape(lattice.edges_km, (2, 2))
    if terrain:
        quarters = np.round(4 * terrain.height_m(lattice.xy_km))  # They pack far better.
        heights_m = (quarters / 4).reshape(lattice.shape).astype(np.float32)
    features = {
        kind: _generalised(kind, found.within(bounds_km), width_km)
        for kind, found in ground.features.items()
        if _is_shown(ground, kind, width_km)
    }
    shown = {kind: found for kind, found in features.items() if len(found.shapes)}
    return Surroundings(bounds_km, shown, heights_m, credit=ground.cut.credit if ground.cut else "")


def _is_shown(ground: Ground, kind: str, width_km: float) -> bool:
    """Minor roads show on any map where they are few, or where there are no others."""
    if width_km <= _WIDEST_KM[kind] or (kind == "road" and "main_road" not in ground.features):
        return True
    if kind not in ("road", "track"):
        return False
    length_km = shapely.length(ground.features[kind].shapes).sum()
    return bool(length_km * width_km < _FEW_WIDTHS * ground.cover.area)


def _generalised(kind: str, found: Features, width_km: float) -> Features:
    """Close maps keep the names of roads. On wider ones their pieces are joined."""
    shapes = found.shapes
    pixel_km = width_km / _PIXELS
    if kind == "village" or not len(shapes):
        return found
    if kind in ("lake", "forest", "building"):
        shapes = shapes[shapely.area(shapes) > (pixel_km * (1 if kind == "building" else 3)) ** 2]
    elif width_km <= _WIDEST_KM["path"]:
        return Features.of(shapely.simplify(shapes, pixel_km), found.names)
    else:
        lines = shapely.get_parts(shapes)
        lines = shapely.multilinestrings(lines[shapely.get_type_id(lines) == 1])
        shapes = shapely.get_parts(shapely.line_merge(lines))
        shapes = shapes[np.argsort(-shapely.length(shapes), kind="stable")]
        shapes = shapes[np.cumsum(shapely.length(shapes)) <= _MOST_WIDTHS * width_km]
    return Features.of(shapely.simplify(shapes, pixel_km))
