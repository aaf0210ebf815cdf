"""Refuse what would send GDAL to another file or to an address."""

import json
import re
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any

from ...messages import GaugeplanError
from .file import File

FORMATS = "a shapefile, GeoJSON, GeoPackage, KML or KMZ"
_POINTS_ELSEWHERE = re.compile(
    rb"<OGRVRTDataSource|<VRTDataset|<OGRWFSDataSource|WFS_Capabilities|gdal_streamed_alg"
    rb"|<!ENTITY|\\IsSeamless|^\s*(open table|create view)",
    re.IGNORECASE | re.MULTILINE,
)


def _points_elsewhere(file: File) -> GaugeplanError:
    return GaugeplanError(
        f"{file.name}: the file points to other files or addresses, which are never opened. "
        f"Export the data themselves as {FORMATS}."
    )


def check_text(file: File, data: bytes) -> None:
    """Refuse VRT, WFS, GDAL pipelines, XML entities and seamless tables."""
    if _POINTS_ELSEWHERE.search(data):
        raise _points_elsewhere(file)


def checked_json(file: File, data: bytes) -> bytes:
    """GeoJSON, a sequence of it, TopoJSON or Esri JSON, without links to a CRS or further pages."""

    def checked(member: dict[str, Any]) -> dict[str, Any]:
        if "href" in member and member.keys() <= {"href", "type"}:
            member.pop("href")
        crs = next((value for key, value in member.items() if key.lower() == "crs"), None)
        if isinstance(crs, dict) and str(crs.get("type")).lower() not in ("name", "epsg", "ogc"):
            raise _points_elsewhere(file)
        return {k: v for k, v in member.items() if k not in ("exceededTransferLimit", "links")}

    text = data.decode().replace("\x1e", "").strip()
    try:
        content = json.loads(text, object_hook=checked)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
        features = [json.loads(line, object_hook=checked) for line in text.splitlines() if line]
        content = {"type": "FeatureCollection", "features": features}
    if not {"features", "geometry", "geometries", "coordinates", "arcs"} & content.keys():
        raise ValueError("it is not GeoJSON")
    typed_first = {key: content[key] for key in sorted(content, key=lambda key: key != "type")}
    return json.dumps(typed_first).encode()


def checked_database(file: File, path: Path) -> Path:
    """Refuse tables and views that could read files, and tell GeoPackage from SpatiaLite."""
    with closing(sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)) as database:
        schema = dict(database.execute("SELECT name, coalesce(sql, '') FROM sqlite_master"))
    harmless = r"using\s+(rtree|virtualspatialindex|virtualelementary|virtualknn2?)\s*\("
    for sql in schema.values():
        virtual = re.search(r"\bvirtual\b", sql, re.IGNORECASE) and re.search(
            r"\busing\b", sql, re.IGNORECASE
        )
        if virtual and (not re.search(harmless, sql, re.IGNORECASE) or re.search(r"/\*|--", sql)):
            raise _points_elsewhere(file)
        if re.search(
            r"ogr_(datasource|geocode|layer_)|gdal_get|fromfile|loadxml|load_extension",
            sql,
            re.IGNORECASE,
        ):
            raise _points_elsewhere(file)
    return path if "gpkg_contents" in schema else path.rename(path.with_suffix(".sqlite"))
