"""The example's elevation, rivers, roads, forest, houses and sub-catchments, as files."""

from functools import cache

import numpy as np
import shapely
from rasterio.io import MemoryFile
from rasterio.transform import Affine
from scipy import ndimage

from ..arrays import Floats, Ints, Mask
from ..inputs.ground.cover import Lattice
from .landscape import (
    SHAPE,
    STEP_KM,
    cheapest_ways,
    landscape,
    neighbours,
    noise,
    pixel_at,
    summed_downstream,
    winding_km,
    wound,
)
from .valley import (
    ORIGIN_KM,
    PLANE,
    SIZE_KM,
    STATIONS,
    Feature,
    as_geojson,
    broad_elevation_m,
    gauges_km,
    outline_km,
)

_LATTICE = Lattice(0, SIZE_KM[1], STEP_KM, SHAPE)
_RIVER_KM2 = 14
_STREAM_KM2 = 3
_FARMS = 220
_EASY_GRADE = 0.07
_TREE_LINE_M = 1500
_LAKE_KM = 2.6
_ZONES = {"Upper valley": "Reservoir", "Middle valley": "Bridge"}
"""Each drains to the river at a gauge. The rest is the lower valley."""


def _gauge_km(name: str) -> Floats:
    return gauges_km()[[one[0] for one in STATIONS].index(name)]


def elevation_raster() -> bytes:
    """In pixels of 100 m."""
    coarse_m = landscape().heights_m.reshape(SHAPE)
    size_m = 500 * STEP_KM
    heights_m = ndimage.zoom(coarse_m, 2, mode="nearest", grid_mode=True).round()
    # A gauge stands where four pixels meet.
    own_m = broad_elevation_m(np.floor(gauges_km()) + 0.5)
    for (x_km, y_km), height_m in zip(gauges_km(), own_m, strict=True):
        row, column = round(10 * (SIZE_KM[1] - y_km)), round(10 * x_km)
        heights_m[row - 1 : row + 1, column - 1 : column + 1] = height_m
    west, north = 1000 * (ORIGIN_KM + np.array([0, SIZE_KM[1]]))
    place = Affine(size_m, 0, west, 0, -size_m, north)
    packing = {"compress": "deflate", "predictor": 2}
    with MemoryFile() as memory:
        with memory.open(
            "GTiff", *heights_m.shape[::-1], 1, PLANE.name, place, "int16", **packing
        ) as raster:
            raster.write(heights_m.astype("int16"), 1)
        return bytes(memory.read())


def ground_geojson() -> bytes:
    """With OpenStreetMap's tags, though none of it is from there."""
    land = landscape()
    rng = np.random.default_rng(1)
    is_river = land.drained_km2 > _RIVER_KM2
    is_stream = land.drained_km2 > _STREAM_KM2
    streams_km = land.xy_km + winding_km()
    is_wet = wound(is_stream.astype(float)) > 0.3
    features = [
        *_lines({"waterway": "river"}, streams_km, land.downstream, is_river),
        *_lines({"waterway": "stream"}, streams_km, land.downstream, is_stream & ~is_river),
        ({"natural": "water"}, _reservoir()),
    ]
    slopes = np.hypot(*np.gradient(land.heights_m.reshape(SHAPE), 1000 * STEP_KM)).ravel()
    is_wooded = (slopes + 0.15 * noise(0.9, rng) > 0.36) & (land.heights_m < _TREE_LINE_M)
    woods = _LATTICE.area_of(is_wooded.reshape(SHAPE)).buffer(-0.22, 1).buffer(0.26, 1)
    features += [({"landuse": "forest"}, wood) for wood in shapely.get_parts(woods.simplify(0.08))]
    farms = rng.choice(np.flatnonzero((slopes < 0.15) & ~is_wet), _FARMS, replace=False)
    houses_km = np.repeat(land.xy_km[farms], 3, axis=0) + rng.normal(0, 0.06, (3 * _FARMS, 2))
    features += [
        ({"building": "yes"}, shapely.box(x, y, x + 0.02, y + 0.012)) for x, y in houses_km
    ]
    return as_geojson([*features, *_roads(farms, is_wet)])


def _lines(tags: dict[str, str], xy_km: Floats, onward: Ints, is_on: Mask) -> list[Feature]:
    """From each of some pixels to its next. Evened out along the way, so that they still meet."""
    xy_km = (xy_km + 2 * xy_km[onward] + xy_km[onward[onward]]) / 4
    steps = np.stack([xy_km[is_on], xy_km[onward[is_on]]], axis=1)
    lines = shapely.line_merge(shapely.multilinestrings(shapely.linestrings(steps)))
    return [(tags, line) for line in shapely.get_parts(lines.simplify(0.01))]


def _roads(farms: Ints, is_wet: Mask) -> list[Feature]:
    """The easiest ways from the valley's mouth: over the pass, to the gauges and to the farms."""
    land = landscape()
    (around, ways_km) = neighbours()
    grades = np.abs(land.heights_m - land.heights_m[around]) / (1000 * ways_km)
    costs = ways_km * (1 + (grades / _EASY_GRADE) ** 2 + 2 * is_wet)
    levels, onward = cheapest_ways(costs, pixel_at(np.array([(0.1, 39)])))

    def leading_to(ends: Ints) -> Mask:
        return (
            summed_downstream(np.isin(np.arange(len(levels)), ends).astype(float), onward, levels)
            > 0
        )

    is_main = leading_to(pixel_at(np.array([_gauge_km("Hut"), (47.9, 3)])))
    is_road = leading_to(np.append(pixel_at(gauges_km()), farms[: _FARMS // 6])) & ~is_main
    return [
        *_lines({"highway": "secondary"}, land.xy_km, onward, is_main),
        *_lines({"highway": "unclassified"}, land.xy_km, onward, is_road),
        *_lines({"highway": "track"}, land.xy_km, onward, leading_to(farms) & ~is_road & ~is_main),
    ]


@cache
def _drained_to(gauge: str) -> Mask:
    """The land that drains to the largest stream near a gauge."""
    land = landscape()
    is_near = np.linalg.norm(land.xy_km - _gauge_km(gauge), axis=1) < 1.5
    onward = land.downstream.copy()
    mouth = np.argmax(land.drained_km2 * is_near)
    onward[mouth] = mouth
    for _ in range(10):  # Each round doubles the way.
        onward = onward[onward]
    return np.asarray(onward == mouth)


def _reservoir() -> shapely.Geometry:
    land = landscape()
    above = _drained_to("Reservoir")
    from_dam_km = np.linalg.norm(
        land.xy_km - land.xy_km[np.argmax(land.drained_km2 * above)], axis=1
    )
    is_flooded = above & (land.drained_km2 > 4 * _RIVER_KM2) & (from_dam_km < _LAKE_KM)
    middles = shapely.points((land.xy_km + winding_km())[is_flooded])
    widths_km = 0.3 - 0.15 * from_dam_km[is_flooded] / _LAKE_KM
    return (
        shapely.union_all(shapely.buffer(middles, widths_km))
        .buffer(0.1)
        .buffer(-0.13)
        .simplify(0.02)
    )


def zones_geojson() -> bytes:
    rest = outline_km()
    zones = []
    for name, gauge in _ZONES.items():
        # What is left over along the outline goes to the zone beside it.
        drained = _LATTICE.area_of((wound(_drained_to(gauge).astype(float)) > 0.5).reshape(SHAPE))
        area = (drained | (drained.buffer(0.5) - outline_km().buffer(-0.3))).simplify(0.25)
        area = shapely.Polygon(max(shapely.get_parts(area), key=shapely.area).exterior)
        zones.append(({"name": name}, max(shapely.get_parts(rest & area), key=shapely.area)))
        rest = max(shapely.get_parts(rest - area), key=shapely.area)
    return as_geojson([*zones, ({"name": "Lower valley"}, rest)])
