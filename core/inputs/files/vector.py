"""GIS layers, read so that no file can send GDAL to another file or to an address.

A format is accepted by its content, and written to an empty folder under a name of our own.
"""

import io
import re
import sqlite3
import tempfile
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import pandas as pd
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError, FeatureError, GeometryError
from pyproj import CRS
from pyproj.exceptions import ProjError

from ...messages import GaugeplanError, Note, Question, counted, listing, warn
from ..places.projection import LONLAT, parse_crs
from ..tables.arrow import has_geometry
from . import limits
from .archives import unpack
from .file import COMPANIONS, File
from .options import Options
from .text import as_utf8
from .vector_guards import (
    FORMATS,
    check_text,
    checked_database,
    checked_json,
)

_BINARY = {
    b"\x00\x00\x27\x0a": ".shp",
    b"SQLite format 3\0": ".gpkg",
    b"fgb\x03": ".fgb",
    b"PAR1": ".parquet",
}
_TEXT = {
    r"\x1e?\s*\{": ".json",
    r"(?:<[?!][^>]*>\s*)*<(\w+:)?(kml|Document)[\s>]": ".kml",
    r"(?:<[?!][^>]*>\s*)*<(\w+:)?FeatureCollection[\s>]": ".gml",
    r"(?:<[?!][^>]*>\s*)*<gpx[\s>]": ".gpx",
    r"(?i:version\s+\d+\s+charset)": ".mif",
    r"(?i:!table\s[\s\S]*?type\s+native)": ".tab",
    r"(999\n.*\n\s*)?0\nSECTION": ".dxf",
    r"(?i:[^\n]*\bwkt\b[^\n]*\n[^\n]*(polygon|linestring|point))": ".csv",
}
_UNREADABLE = (
    *(DataSourceError, DataLayerError, FeatureError, GeometryError, sqlite3.Error, ProjError),
    OSError,
    *(shapely.errors.ShapelyError, ValueError, KeyError, TypeError, IndexError, RecursionError),
)


@dataclass(frozen=True, eq=False)
class Layer:
    file: str
    name: str
    features: geopandas.GeoDataFrame
    shapeless: int = 0
    """How many features were left out for having no readable geometry."""

    @property
    def attributes(self) -> pd.DataFrame:
        return pd.DataFrame(self.features.drop(columns=self.features.geometry.name))

    @property
    def notes(self) -> tuple[Note, ...]:
        text = (
            f"{self.file}: {counted(self.shapeless, 'feature')} without a readable geometry left "
            "out. Check the map."
        )
        return (warn(text),) if self.shapeless else ()

    def picked(self, options: Options) -> list[int]:
        """The rows of the features that the user picked, or all."""
        count = len(self.features)
        numbers = options.of(self.file).features
        if not all(1 <= number <= count for number in numbers or ()):
            raise GaugeplanError(
                f"{self.file}: the features are numbered from 1 to {count}, and {numbers} "
                "are picked. Correct features in the settings."
            )
        return [number - 1 for number in numbers or range(1, count + 1)]

    def crs(self, options: Options) -> CRS:
        """The CRS that the file states or the user gave. It is asked for, never assumed."""
        own, common = options.own(self.file).crs, options.common.crs
        stated = self.features.crs
        if stated is not None and not (stated.is_projected or stated.is_geographic):
            stated = None
        west, south, east, north = self.features.total_bounds
        in_degrees = max(abs(west), abs(east)) <= 360 and max(abs(south), abs(north)) <= 90
        if stated is not None and not own and (in_degrees or stated.is_projected):
            return stated
        if given := own or common:
            return parse_crs(given, self.file)
        hint = "They may be degrees, EPSG:4326." if in_degrees else "They are not degrees."
        raise Question(
            self.file,
            "crs",
            "the file does not name the coordinate system (CRS) of positions such as "
            f"({west:.7g}, {south:.7g}). {hint}",
        )


def vector_format(file: File) -> str | None:
    """The usual suffix of the GIS format that the content is in."""
    for magic, suffix in _BINARY.items():
        if file.data.startswith(magic):
            is_table = suffix == ".parquet" and not has_geometry(file)
            return None if file.suffix == ".shx" or is_table else suffix
    if file.suffix == ".gdbtable":
        return ".gdb" if file.stem == "a00000001" else None
    try:
        head = as_utf8(File(file.name, file.data[:4096]))[0].decode().lstrip(" \t\n")
    except GaugeplanError:
        return None
    return next((suffix for start, suffix in _TEXT.items() if re.match(start, head)), None)


def read_layers(files: Iterable[File], options: Options) -> list[Layer]:
    """Every layer with geometry in the files, or the one that the user picked."""
    files = list(files)
    members = list(unpack(files))
    layers = []
    for file in members:
        if suffix := vector_format(file):
            try:
                with warnings.catch_warnings(action="ignore"):
                    layers += _read(file, suffix, members)
            except _UNREADABLE as error:
                cause = re.sub(r"'?/\S*/layer\.\w+'?", "it", str(error)).split(";")[0][:200]
                raise GaugeplanError(
                    f"{file.name}: the file is damaged or holds no map layer ({cause}). Export it "
                    f"again as {FORMATS}."
                ) from error
    names = listing([file.name for file in files], 3)
    if not layers:
        raise GaugeplanError(f"{names}: found no map layer with features. Use {FORMATS}.")
    vertices = sum(
        shapely.get_num_coordinates(layer.features.geometry.array).sum() for layer in layers
    )
    limits.VERTICES.check(int(vertices), names)
    picked = [layer for layer in layers if options.of(layer.file).layer in (None, layer.name)]
    if not picked:
        choices = tuple(layer.name for layer in layers)
        raise Question(files[0].name, "layer", "there is no layer of the given name.", choices)
    return picked


def _read(file: File, suffix: str, members: list[File]) -> list[Layer]:
    data = file.data
    if suffix in _TEXT.values():
        data = data if data.startswith(b"<?xml") or suffix in COMPANIONS else _as_text(file)
        check_text(file, data)
    if suffix == ".parquet":
        return _layers(file, {file.stem: geopandas.read_parquet(io.BytesIO(data))})
    if suffix == ".json":
        data = checked_json(file, data)
        # GDAL's own limit on one feature's size lies below ours on vertices.
        pyogrio.set_gdal_config_options({"OGR_GEOJSON_MAX_OBJ_SIZE": "2000"})
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"layer{suffix}"
        if suffix == ".gdb":
            _write_geodatabase(file, members, path)
        else:
            path.write_bytes(data)
        for other in members:
            if other.is_beside(file) and other.suffix in COMPANIONS.get(suffix, ()):
                path.with_suffix(other.suffix).write_bytes(other.data)
        if suffix == ".shp" and not path.with_suffix(".shx").exists():
            raise GaugeplanError(
                f"{file.name}: a shapefile is several files, and its .shx is missing. Give the "
                ".shp, .shx, .dbf and .prj together, or in one zip."
            )
        if suffix == ".gpkg":
            path = checked_database(file, path)
        extra: dict[str, Any] = {"DOWNLOAD_SCHEMA": "NO"} if suffix == ".gml" else {}
        names = [None] if suffix == ".gml" else [n for n, kind in pyogrio.list_layers(path) if kind]
        frames = {
            file.stem if name in (None, "layer") else str(name): geopandas.read_file(
                path, layer=name, force_2d=True, on_invalid="fix", **extra
            )
            for name in names
        }
    if suffix == ".kml" and frames:  # Folders in KML are for display, not separate layers.
        frames = {file.stem: pd.concat(frames.values(), ignore_index=True)}
    return _layers(file, frames)


def _as_text(file: File) -> bytes:
    return re.sub(rb"^\s*(<\?xml[^>]*>)?", b"", as_utf8(file)[0])


def _layers(file: File, frames: dict[str, Any]) -> list[Layer]:
    layers = []
    for name, frame in frames.items():
        if isinstance(frame, geopandas.GeoDataFrame):
            shapes = frame.geometry.array
            features = frame[~(shapely.is_missing(shapes) | shapely.is_empty(shapes))]
            if not np.isfinite(shapely.get_coordinates(features.geometry.array)).all():
                raise ValueError("a coordinate is not a number")
            if len(features):
                layers.append(
                    Layer(
                        file.name, name, features.reset_index(drop=True), len(frame) - len(features)
                    )
                )
    return layers


def _write_geodatabase(catalogue: File, members: list[File], folder: Path) -> None:
    folder.mkdir()
    prefix = catalogue.name.removesuffix("a00000001.gdbtable")
    for member in members:
        name = member.name.removeprefix(prefix)
        if member.name.startswith(prefix) and re.fullmatch(r"a[0-9a-f]{8}\.gdbtabl[ex]", name):
            (folder / name).write_bytes(member.data)


def to_lonlat(layer: Layer, options: Options) -> geopandas.GeoDataFrame:
    """The layer's features in longitude and latitude."""
    return layer.features.set_crs(layer.crs(options), allow_override=True).to_crs(LONLAT)
