"""The example's outline and stations, and the broad shape of its land."""

import json

import numpy as np
import shapely

from ..arrays import Floats
from ..inputs import Plane

Feature = tuple[dict[str, str], shapely.Geometry]
PLANE = Plane("EPSG:32632")
ORIGIN_KM = np.array([480.0, 5180.0])
SIZE_KM = (48, 44)
_OUTLINE_KM = [
    (8, 36),
    (7, 31),
    (10, 26),
    (11, 20),
    (16, 15),
    (20, 9),
    (27, 6),
    (34, 5),
    (40, 8),
    (42, 14),
    (39, 20),
    (33, 23),
    (30, 28),
    (24, 31),
    (19, 36),
    (13, 38),
]
STATIONS = [
    ("Outlet", 10, 34, "automatic"),
    ("Mill", 15, 31, "automatic"),
    ("Market", 18, 26, "automatic"),
    ("Bridge", 20, 24, "automatic"),
    ("Reservoir", 28, 16, "automatic"),
    ("Farm", 14, 22, "manual"),
    ("Hut", 37, 11, "manual"),
    ("Quarry", 24, 12, "closed"),
    ("Airfield", 3, 40, "automatic"),
    ("Lake", 24, 40, "automatic"),
    ("Forest", 35, 32, "automatic"),
    ("Ridge", 45, 22, "automatic"),
    ("Pass", 44, 3, "automatic"),
    ("Glen", 14, 6, "automatic"),
    ("Moor", 4, 18, "automatic"),
    ("Tower", 42, 39, "automatic"),
]


def broad_elevation_m(xy_km: Floats) -> Floats:
    """A floor that climbs to the south-east, between two ridges. The rain follows this."""
    x, y = xy_km[..., 0], xy_km[..., 1]
    upstream = (x - y + 44) / 92
    sideways = (x + y - 45 + 3 * np.sin(x / 5)) / 11
    hills = 70 * np.sin(x / 2.3) * np.cos(y / 2.9)
    return np.asarray(np.round(350 + upstream * (900 + 900 * np.tanh(sideways**2) + 2 * hills)))


def pixel_centres(size_km: int) -> Floats:
    """North row first."""
    x, y = (np.arange(size_km / 2, extent, size_km, dtype=float) for extent in SIZE_KM)
    return np.stack(np.meshgrid(x, y[::-1]), axis=-1)


def gauges_km() -> Floats:
    return np.array([(x + 0.4, y + 0.6) for _, x, y, _ in STATIONS])


def _outline_m() -> shapely.Geometry:
    outline = shapely.Polygon(1000 * (np.array(_OUTLINE_KM) + ORIGIN_KM))
    return shapely.set_precision(outline.buffer(-3000).buffer(3500, quad_segs=4), 1)


def outline_km() -> shapely.Geometry:
    return shapely.transform(_outline_m(), lambda xy_m: xy_m / 1000 - ORIGIN_KM)


def basin_geojson() -> bytes:
    return _collection([({"name": "Synthetic valley"}, _outline_m())])


def as_geojson(features: list[Feature]) -> bytes:
    """From shapes in km, to the metre."""

    def in_metres(xy_km: Floats) -> Floats:
        return np.round(1000 * (xy_km + ORIGIN_KM))

    return _collection([(tags, shapely.transform(shape, in_metres)) for tags, shape in features])


def _collection(features: list[Feature]) -> bytes:
    collection = {
        "type": "FeatureCollection",
        "crs": {"type": "name", "properties": {"name": PLANE.name}},
        "features": [
            {"type": "Feature", "properties": tags, "geometry": shape.__geo_interface__}
            for tags, shape in features
        ],
    }
    return json.dumps(collection).encode()
