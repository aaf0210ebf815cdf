"""The sites and the gain surface for GIS and for a GPS receiver."""

import re
import tempfile
from pathlib import Path
from xml.etree import ElementTree

import geopandas
import numpy as np
import pandas as pd
import shapely
from rasterio.io import MemoryFile
from rasterio.transform import Affine

from ...inputs.places.projection import LONLAT
from ..maps.cartography import as_image, cell_patch
from ..outcome import Outcome
from ..tables.ground import alternative_table
from ..tables.sites import export_crs, locate, site_table
from ..tables.weights import networks, thiessen


def _sites(outcome: Outcome) -> geopandas.GeoDataFrame:
    return _points(site_table(outcome))


def _points(table: pd.DataFrame) -> geopandas.GeoDataFrame:
    return geopandas.GeoDataFrame(
        table, geometry=geopandas.points_from_xy(table.lon, table.lat), crs=LONLAT
    )


def geojson(outcome: Outcome) -> bytes:
    return _sites(outcome).to_json(drop_id=True, ensure_ascii=False).encode()


def geopackage(outcome: Outcome) -> bytes:
    """The sites, their leeway, the basin and the Thiessen polygons."""
    plane = outcome.basin.plane
    sites = _sites(outcome)

    def layer(shapes_km: list[shapely.Geometry], **columns: object) -> geopandas.GeoDataFrame:
        return geopandas.GeoDataFrame(
            columns,
            geometry=[shapely.transform(s, lambda xy: 1000 * xy) for s in shapes_km],
            crs=plane.crs,
        )

    layers = {
        "stations": sites,
        "leeway": layer(
            [cell_patch(outcome.cells, site.leeway) for site in outcome.plan.sites], id=sites.id
        ),
        "basin": layer([outcome.basin.outline_km]),
    }
    for name, gauges in networks(outcome).items():
        if gauges.ids:
            parts_km, shares = thiessen(gauges.xy_km, outcome.basin.outline_km)
            polygons = layer(parts_km, id=gauges.ids, thiessen=shares)
            layers[f"thiessen_{name}"] = polygons[shares > 0]
    if len(others := alternative_table(outcome)):
        layers["alternatives"] = _points(others)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "stations.gpkg"
        for name, features in layers.items():
            features.to_crs(export_crs(outcome.settings, plane)[1]).to_file(path, layer=name)
        return path.read_bytes()


def gpx(outcome: Outcome) -> bytes:
    root = ElementTree.Element(
        "gpx", version="1.1", creator="Gaugeplan", xmlns="http://www.topografix.com/GPX/1/1"
    )
    for site, xy_km in zip(site_table(outcome).itertuples(), outcome.plan.sites_km, strict=True):
        gain = outcome.site_gains[site.rank - 1]
        point = ElementTree.SubElement(root, "wpt", lat=f"{site.lat:.7f}", lon=f"{site.lon:.7f}")
        if np.isfinite(site.elevation_m):
            ElementTree.SubElement(point, "ele").text = f"{site.elevation_m:.0f}"
        ElementTree.SubElement(point, "name").text = re.sub(r"[\x00-\x1f]", " ", site.id)
        words = [f"Site {site.rank}, gain {100 * gain:.1f} points", locate(outcome, xy_km)]
        ElementTree.SubElement(point, "desc").text = ". ".join(filter(None, map(str, words)))
    for other in alternative_table(outcome).itertuples():
        point = ElementTree.SubElement(root, "wpt", lat=f"{other.lat:.5f}", lon=f"{other.lon:.5f}")
        ElementTree.SubElement(point, "name").text = other.alternative
        ElementTree.SubElement(point, "desc").text = f"Alternative to site {other.rank}"
    return ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)


def gain_raster(outcome: Outcome) -> bytes:
    """What one more gauge would add: band 1 to today's network, band 2 to the extended one."""
    image, edges_km = as_image(
        outcome.cells, outcome.plan.gains[[0, -1]].T.astype(np.float32), np.nan
    )
    height, width, _ = image.shape
    size_m = 1000 * outcome.cells.size_km
    place = Affine(size_m, 0, 1000 * edges_km[0], 0, -size_m, 1000 * edges_km[3])
    what = (
        "fall of the areal error"
        if outcome.is_for_areal_rain
        else f"gain in {outcome.plan.objective}"
    )
    with MemoryFile() as memory:
        with memory.open(
            driver="GTiff",
            width=width,
            height=height,
            count=2,
            crs=outcome.basin.plane.crs.to_wkt(),
            transform=place,
            dtype="float32",
            nodata=np.nan,
        ) as raster:
            raster.write(image.transpose(2, 0, 1))
            raster.descriptions = tuple(
                f"{what}, {when}" for when in ("today", "after the new sites")
            )
        return bytes(memory.read())
