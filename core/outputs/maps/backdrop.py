"""How the ground is drawn under a map: relief, usable land, water, roads and houses."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import shapely
from scipy import ndimage

from ...arrays import Floats
from ...design.siting.ground_rules import UNCHECKED, USABLE
from ...inputs.ground.cover import Lattice
from ...inputs.ground.surroundings import Surroundings
from . import cartography as carto
from .cartography import Lines, Picture
from .relief import filled, relief_of_heights

_WATER = "#3B86C4"
_ROAD = "#6F655B"
_LOOKS = {
    "forest": Lines("Forest", [], "#7FA37755", 0.5, fill="#7FA37733"),
    "stream": Lines("", [], _WATER, 0.7),
    "river": Lines("River", [], _WATER, 1.6),
    "lake": Lines("", [], _WATER, 0.6, fill="#A9D3F0"),
    "building": Lines("Building", [], "#44403C", 0.4, fill="#57534E"),
    "path": Lines("Path", [], _ROAD, 0.8, dash="1.5 2.5"),
    "track": Lines("Track", [], _ROAD, 1, dash="5 2.5"),
    "road": Lines("Road", [], _ROAD, 0.9),
    "main_road": Lines("Main road", [], "#6B3F1D", 1.5),
    "motorway": Lines("Motorway", [], "#8E2F45", 2),
}
"""From the bottom up."""
_LAND = {USABLE: ("Usable land", "#5FD12FB0"), UNCHECKED: ("Not checked: no data", "#F2D16B55")}
_CLOSE_KM = 6
_WIDE_KM = 25
_CONTOURS = 14
_CONTOUR_PIXELS = 300


@dataclass(frozen=True, eq=False)
class Backdrop:
    surroundings: Surroundings
    relief: Picture | None
    land: Picture | None
    swatches: dict[str, str]
    """The colours of the land by their labels."""
    lines: list[Lines]
    names: list[tuple[str, Floats]]
    """Villages."""
    road_names: list[tuple[str, Floats]]


@lru_cache(maxsize=8)
def backdrop_of(surroundings: Surroundings) -> Backdrop:
    """A close map has contours, bolder roads and their names."""
    bounds_km = surroundings.bounds_km
    features = surroundings.features
    width_km = np.ptp(bounds_km, axis=0).max()
    is_close = width_km <= _CLOSE_KM
    is_wide = width_km > _WIDE_KM
    lines = _contours(surroundings) if is_close else []
    for kind, look in _LOOKS.items():
        if kind in features:
            paths = carto.outline_paths(shapely.geometrycollections(features[kind].shapes), 0)
            width = look.width * (1 if look.fill else 1.6 if is_close else 0.75 if is_wide else 1)
            lines.append(Lines(**vars(look) | {"paths_km": paths, "width": width}))
    heights_m = surroundings.heights_m
    land = surroundings.land
    return Backdrop(
        surroundings=surroundings,
        relief=None if heights_m is None else relief_of_heights(heights_m, bounds_km),
        land=_land_picture(surroundings),
        swatches=dict(look for code, look in _LAND.items() if np.any(land == code)),
        lines=lines,
        names=_named(surroundings, "village"),
        road_names=[one for kind in ("main_road", "road") for one in _named(surroundings, kind)],
    )


def _land_picture(surroundings: Surroundings) -> Picture | None:
    if surroundings.land is None:
        return None
    colours = np.zeros((256, 4))
    for code, (_, colour) in _LAND.items():
        colours[code] = carto.rgb(colour)
    # Where most land is usable, the map must show through it.
    colours[USABLE, 3] *= 1 - 0.6 * np.mean(surroundings.land == USABLE)
    return Picture(
        carto.as_png(colours.astype(np.uint8)[surroundings.land]),
        carto.edges_of(surroundings.bounds_km),
    )


def _named(surroundings: Surroundings, kind: str) -> list[tuple[str, Floats]]:
    """Each name once, in the middle of its longest part."""
    if (found := surroundings.features.get(kind)) is None or not found.names:
        return []
    places = {}
    for row in np.argsort(shapely.length(found.shapes), kind="stable"):
        points = shapely.get_coordinates(shapely.segmentize(found.shapes[row], 0.02))
        places[found.names[row][:28]] = points[len(points) // 2]
    return [(name, place) for name, place in reversed(places.items()) if name]


def _contours(surroundings: Surroundings) -> list[Lines]:
    heights_m = surroundings.heights_m
    if heights_m is None or np.isnan(heights_m).mean() > 0.5:
        return []
    lattice = Lattice.over(surroundings.bounds_km, _CONTOUR_PIXELS)
    gaps = np.isnan(heights_m)
    zoom = np.divide(lattice.shape, heights_m.shape)
    fine_m = ndimage.zoom(filled(heights_m), zoom, mode="nearest", grid_mode=True)
    step_m = max(carto.round_below(max(2 * np.ptp(fine_m) / _CONTOURS, 1)), 10)
    is_known = ~ndimage.zoom(gaps, zoom, order=0, mode="nearest", grid_mode=True)
    inner = lattice.area_of(is_known).buffer(-lattice.step_km, join_style="mitre")
    rings = [
        lattice.area_of(fine_m >= level_m).boundary
        for level_m in np.arange(step_m * (fine_m.min() // step_m + 1), fine_m.max(), step_m)
    ]
    rings = [
        ring & inner if gaps.any() else shapely.clip_by_rect(ring, *inner.bounds) for ring in rings
    ]
    paths = (
        carto.outline_paths(shapely.geometrycollections(rings), lattice.step_km) if rings else []
    )
    return [Lines(f"Contours, {step_m:g} m apart", paths, "#A8906F", 0.6)] if paths else []
