"""The example's ground: its outline, elevation and stations."""

import json

import numpy as np
import shapely
from rasterio.io import MemoryFile
from rasterio.transform import Affine

from ..arrays import Floats
from ..inputs import Plane

PLANE = Plane("EPSG:32632")
ORIGIN_KM = np.array([480.0, 5180.0])
_SIZE_KM = (48, 44)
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


def elevation_m(xy_km: Floats) -> Floats:
    """A floor that climbs to the south-east, between two ridges."""
    x, y = xy_km[..., 0], xy_km[..., 1]
    upstream, sideways = (x - y + 44) / 92, (x + y - 45 + 3 * np.sin(x / 5)) / 11
    hills = 70 * np.sin(x / 2.3) * np.cos(y / 2.9)
    return np.asarray(np.round(350 + upstream * (900 + 900 * np.tanh(sideways**2) + 2 * hills)))


def pixel_centres(size_km: int) -> Floats:
    """North row first."""
    x, y = (np.arange(size_km / 2, extent, size_km, dtype=float) for extent in _SIZE_KM)
    return np.stack(np.meshgrid(x, y[::-1]), axis=-1)


def basin_geojson() -> bytes:
    outline = shapely.Polygon(1000 * (np.array(_OUTLINE_KM) + ORIGIN_KM))
    outline = shapely.set_precision(outline.buffer(-3000).buffer(3500, quad_segs=4), 1)
    feature = {"type": "Feature", "properties": {"name": "Synthetic valley"}}
    collection = {
        "type": "FeatureCollection",
        "crs": {"type": "name", "properties": {"name": PLANE.name}},
        "features": [feature | {"geometry": outline.__geo_interface__}],
    }
    return json.dumps(collection).encode()


def elevation_raster() -> bytes:
    width, height = _SIZE_KM
    west, south = 1000 * ORIGIN_KM
    transform = Affine(1000, 0, west, 0, -1000, south + 1000 * height)
    with MemoryFile() as memory:
        with memory.open("GTiff", width, height, 1, PLANE.name, transform, "int16") as raster:
            raster.write(elevation_m(pixel_centres(1)).astype("int16"), 1)
        return bytes(memory.read())
