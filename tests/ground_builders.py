"""A made-up ground of 8 by 8 km, whose right answers can be worked out by hand.

Positions are in km from its south-western corner. The west is flat, and from x = 4 on the land
rises by 30°. A road runs along y = 2, a track along x = 6, and a path along y = 7.
"""

from xml.etree import ElementTree

import numpy as np
import shapely
from pyproj import Transformer
from rasterio.io import MemoryFile
from rasterio.transform import Affine

from core.inputs import File, Files
from core.pipeline import Pipeline
from tests.builders import GIVEN, geojson

CRS, ORIGIN_M = "EPSG:32632", np.array([600_000, 5_300_000])
TO_LONLAT = Transformer.from_crs(CRS, 4326, always_xy=True)
LAKE, FOREST, HOUSE = shapely.box(0, 1.5, 1, 3), shapely.box(2, 0, 3, 8), shapely.box(1, 1.7, 2, 2)
WAYS = [
    ({"highway": "secondary", "ref": "K 7"}, shapely.LineString([(-1, 2), (9, 2)])),
    ({"highway": "track"}, shapely.LineString([(6, -1), (6, 9)])),
    ({"highway": "path"}, shapely.LineString([(-1, 7), (9, 7)])),
    ({"highway": "motorway"}, shapely.LineString([(-1, 5), (9, 5)])),
    ({"highway": "primary", "tunnel": "yes"}, shapely.LineString([(-1, 4), (9, 4)])),
    ({"waterway": "river"}, shapely.LineString([(3.5, -1), (3.5, 9)])),
    ({"natural": "water"}, LAKE),
    ({"landuse": "forest"}, FOREST),
    ({"building": "yes"}, HOUSE),
]


def in_metres(shape_km):
    return shapely.transform(shape_km, lambda xy: ORIGIN_M + 1000 * xy)


def lonlat(xy_km):
    return np.column_stack(TO_LONLAT.transform(*(ORIGIN_M + 1000 * np.reshape(xy_km, (-1, 2))).T))


def from_lonlat(table):
    metres = TO_LONLAT.transform(table.lon.to_numpy(), table.lat.to_numpy(), direction="INVERSE")
    return (np.column_stack(metres) - ORIGIN_M) / 1000


def osm(ways=WAYS, bounds_km=None, name="area.osm"):
    root, lists, count = ElementTree.Element("osm", version="0.6"), [], 0
    if bounds_km:
        corners = map(str, lonlat(bounds_km).ravel())
        keys = ("minlon", "minlat", "maxlon", "maxlat")
        ElementTree.SubElement(root, "bounds", dict(zip(keys, corners, strict=True)))
    for _, shape in ways:
        points = lonlat(shapely.get_coordinates(shapely.segmentize(shape, 0.5)))
        ids = list(range(count + 1, (count := count + len(points)) + 1))
        for node, (lon, lat) in zip(ids, points, strict=True):
            ElementTree.SubElement(root, "node", id=str(node), lon=f"{lon:.7f}", lat=f"{lat:.7f}")
        lists.append([*ids[:-1], ids[0]] if shape.area else ids)
    for number, ((tags, _), ids) in enumerate(zip(ways, lists, strict=True), start=1):
        way = ElementTree.SubElement(root, "way", id=str(number))
        way.extend(ElementTree.Element("nd", ref=str(node)) for node in ids)
        way.extend(ElementTree.Element("tag", k=key, v=value) for key, value in tags.items())
    return File(name, ElementTree.tostring(root, "utf-8", xml_declaration=True))


def hillside(x, y):
    return 500 + 1000 * np.tan(np.radians(30)) * np.maximum(x - 4, 0)


def elevation(heights=hillside, pixel_m=50, east_km=10):
    step = pixel_m / 1000
    x, y = np.meshgrid(np.arange(-2, east_km, step) + step / 2, np.arange(10, -2, -step) - step / 2)
    place = Affine(pixel_m, 0, ORIGIN_M[0] - 2000, 0, -pixel_m, ORIGIN_M[1] + 10_000)
    with MemoryFile() as memory:
        with memory.open("GTiff", *x.shape[::-1], 1, CRS, place, "float32") as raster:
            raster.write(heights(x, y).astype("float32"), 1)
        return File("dem.tif", memory.read())


def ground_pipeline(files=None, **design):
    """`files` by role replace the usual ones."""
    usual = {
        "basin": (geojson(in_metres(shapely.box(0, 0, 8, 8)), crs=CRS),),
        "covariate": (elevation(),),
        "ground": (osm(),),
    }
    settings = GIVEN.changed("design", **{"cell_km": 1, "shapes": 2000} | design)
    return Pipeline(Files(**usual | (files or {})), settings=settings)


def facts_at(pipeline, *xy_km):
    return pipeline.inputs.ground.at(np.array(xy_km, float) + ORIGIN_M / 1000)
