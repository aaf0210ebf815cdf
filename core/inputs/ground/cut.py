"""Extracts and layers of roads, cut to the basin. A study keeps the cut, and needs no more."""

import hashlib
import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ...arrays import Floats
from ...messages import GaugeplanError, Note, Progress, listing, no_progress, part_of
from ..files import File, Options, unpack
from ..files.limits import Limit
from ..files.vector import Layer, read_layers, to_lonlat, vector_format
from ..places.basin import Basin
from ..radar.sources import Absent
from .cover import FEWEST_TO_JUDGE, mapped_area
from .extract import Window, read_extract
from .features import DRIVABLE, TAG_COLUMNS, Features, kinds_of
from .recognise import is_extract

OSM_CREDIT = "© OpenStreetMap contributors"
CUT_VERTICES = Limit(
    20_000_000, "vertices in and around the basin", "Give a layer of the roads alone."
)
KEPT_BYTES = 20_000_000
"""A study file holds the cut, and beside it the ground's files up to this size."""
_MARGIN_KM = 5
_MARGIN_SHARE = 0.3
_EMPTY_KM = {"extract": 3.0, "layer": 8.0}
"""The least radius of a stretch that is taken as not mapped. An extract holds more than roads."""
_ROUGH_DEG = 0.0005
_NAMED = (*DRIVABLE, "village")


@dataclass(frozen=True, eq=False)
class Cut:
    """In longitude and latitude."""

    name: str
    features: dict[str, Features]
    cover: shapely.Geometry
    """Where the roads are mapped."""
    credit: str
    notes: tuple[Note, ...]


@dataclass(frozen=True, eq=False)
class _Part:
    """What one file gives."""

    table: pd.DataFrame
    """The columns kind, name and shape."""
    source: str
    stated: Window | None = None
    is_osm: bool = True
    notes: tuple[Note, ...] = ()


def bounds_around(basin: Basin, buffer_km: float) -> Floats:
    """The corners of what is kept. The buffer counts in steps, so that few changes cut anew."""
    corners = np.reshape(basin.outline_km.bounds, (2, 2))
    margin_km = max(_MARGIN_KM, _MARGIN_SHARE * np.ptp(corners, axis=0).max())
    margin_km += _MARGIN_KM * math.ceil(max(buffer_km - 2, 0) / _MARGIN_KM)
    return corners + np.array([[-margin_km], [margin_km]])


def cut_key(
    files: Sequence[File | Absent], basin: Basin, bounds_km: Floats, options: Options
) -> str:
    """A digest of the files, and after it one of all else that the cut depends on."""
    reading = {name: own.model_dump(exclude_none=True) for name, own in options.files.items()}
    rest = [basin.plane.name, bounds_km.round(3).tolist(), options.common.crs, reading]
    return " ".join(
        hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
        for content in ([file.digest for file in files], rest)
    )


def saved_cut(
    files: Sequence[File | Absent], key: str, saved: tuple[str, object] | None
) -> Cut | None:
    """Without its extract, a cut serves another basin too, as far as it covers that."""
    is_gone = any(isinstance(file, Absent) for file in files)
    if is_gone and saved and isinstance(saved[1], Cut) and saved[0].split()[0] == key.split()[0]:
        return saved[1]
    return None


def cut_ground(
    files: Sequence[File | Absent],
    basin: Basin,
    bounds_km: Floats,
    options: Options,
    progress: Progress,
) -> Cut:
    name = listing([file.name for file in files], 2)
    window = _in_degrees(basin, bounds_km).bounds
    if gone := [file.name for file in files if isinstance(file, Absent)]:
        raise GaugeplanError(
            f"{listing(gone)}: the study holds this extract only as it was cut, and the ground's "
            "other files have changed since. Give the extract again."
        )
    parts = _read([file for file in files if isinstance(file, File)], window, options, progress)
    table = pd.concat([part.table for part in parts], ignore_index=True)
    CUT_VERTICES.check(int(shapely.get_num_coordinates(table["shape"]).sum()), name)
    if not table.kind.isin(DRIVABLE).any():
        raise GaugeplanError(
            f"{name}: found no road in or around the basin. Give roads as lines, from an area that "
            "holds the basin, and check the coordinate system."
        )
    progress(0.95, "Finding where the roads are mapped")
    features = {
        str(kind): Features.of(rows["shape"].to_numpy(), rows["name"] if kind in _NAMED else ())
        for kind, rows in table[table.kind != ""].groupby("kind")
    }
    notes = [note for part in parts for note in part.notes]
    credit = OSM_CREDIT if any(part.is_osm for part in parts) else ""
    return Cut(name, features, _cover(parts, basin, bounds_km), credit, tuple(notes))


def describe(files: Sequence[File], options: Options) -> dict[str, Any]:
    """What `gaugeplan inspect` says. The features of large files are not counted."""
    if sum(len(file.data) for file in files) > KEPT_BYTES:
        return {"kind": "ground", "features": None, "notes": []}
    parts = _read(files, (-180, -90, 180, 90), options, no_progress)
    kinds = pd.concat([part.table.kind for part in parts])
    counts = {str(kind): int(count) for kind, count in kinds[kinds != ""].value_counts().items()}
    return {"kind": "ground", "features": counts, "notes": [n for one in parts for n in one.notes]}


def _read(
    files: Sequence[File], window: Window, options: Options, progress: Progress
) -> list[_Part]:
    members = list(unpack(files))
    extracts = [file for file in members if is_extract(file)]
    others = [file for file in members if not is_extract(file)]
    if not extracts and not any(map(vector_format, others)):
        raise GaugeplanError(
            f"{listing([file.name for file in files], 2)}: found neither an OpenStreetMap extract "
            "nor a map layer. Give a .osm.pbf or .osm file, or roads as a shapefile, GeoJSON or "
            "GeoPackage."
        )
    parts = []
    for number, file in enumerate(extracts):
        own = part_of(progress, 0.9 * number / len(extracts), 0.9 * (number + 1) / len(extracts))
        own(0, f"Cutting {file.name} to the basin")
        extract = read_extract(file, window, own)
        parts.append(_Part(_sorted(extract.features, window), "extract", extract.stated))
    if any(map(vector_format, others)):
        parts += [_of_layer(layer, window, options) for layer in read_layers(others, options)]
    return parts


def _of_layer(layer: Layer, window: Window, options: Options) -> _Part:
    """A layer with OpenStreetMap's tags is sorted by them. In any other, every line is a road."""
    tags = layer.attributes.rename(columns=lambda column: str(column).lower())
    tags = tags.loc[:, ~tags.columns.duplicated()]
    tags["shape"] = to_lonlat(layer, options).geometry.to_numpy()
    notes = list(layer.notes)
    is_osm = bool({"osm_id", "@id"} & set(tags))
    if is_osm and "building" in layer.name.lower():
        tags["building"] = "yes"
    is_tagged = set(TAG_COLUMNS) & set(tags) and kinds_of(tags, tags["shape"].to_numpy()).any()
    if not (is_tagged or (is_osm and "fclass" in tags)):
        lines = int(np.sum(shapely.get_dimensions(tags["shape"]) == 1))
        tags["highway"] = "road"
        text = (
            f"every line of {layer.name} is taken as a road that a vehicle can take"
            if lines
            else f"{layer.name} is passed over, as it holds no lines"
        )
        notes.append(Note(f"{layer.file}: {text}."))
    return _Part(_sorted(tags, window), "layer", is_osm=is_osm, notes=tuple(notes))


def _sorted(tags: pd.DataFrame, window: Window) -> pd.DataFrame:
    """Each feature's kind, name and part in the window."""
    shapes = tags["shape"].to_numpy().copy()
    shapes[shapely.is_missing(shapes)] = shapely.Point()
    is_faulty = ~shapely.is_valid(shapes)
    shapes[is_faulty] = shapely.make_valid(
        shapes[is_faulty], method="structure", keep_collapsed=False
    )
    names = pd.Series("", tags.index, dtype=str)
    for key in ("ref", "name"):
        if key in tags:
            names = tags[key].astype(str).str[:60].where(tags[key].notna(), names)
    table = pd.DataFrame({"kind": kinds_of(tags, shapes), "name": names})
    box = shapely.box(*window)
    dimensions = shapely.get_dimensions(shapes)
    crosses = ~shapely.covers(box, shapely.envelope(shapes))
    shapes[crosses] = shapely.intersection(shapes[crosses], box)
    table["shape"] = shapes
    return table[~shapely.is_empty(shapes) & (shapely.get_dimensions(shapes) == dimensions)]


def _in_degrees(basin: Basin, bounds_km: Floats) -> shapely.Geometry:
    return _to_degrees(basin, shapely.box(*bounds_km.ravel()))


def _to_degrees(basin: Basin, area_km: shapely.Geometry) -> shapely.Geometry:
    return shapely.transform(shapely.segmentize(area_km, 2), basin.plane.to_lonlat)


def _cover(parts: list[_Part], basin: Basin, bounds_km: Floats) -> shapely.Geometry:
    """Each extract covers a part of its own. Layers are judged together."""
    in_plane = partial(shapely.transform, transformation=basin.plane.to_km)
    layers = [part.table for part in parts if part.source == "layer"]
    groups = [part for part in parts if part.source == "extract"]
    groups += [_Part(pd.concat(layers), "layer")] if layers else []
    areas = []
    for part in groups:
        if not part.table.kind.isin(DRIVABLE).any():
            continue
        # A few lines of the user's own add to an extract, and do not widen what it covers.
        if part.source == "layer" and len(groups) > 1 and len(part.table) < FEWEST_TO_JUDGE:
            continue
        shapes = shapely.get_parts(part.table["shape"][part.table.kind != "building"].to_numpy())
        shapes_km = in_plane(shapely.simplify(shapes, _ROUGH_DEG, preserve_topology=False))
        area_km = mapped_area(shapes_km, basin.outline_km, bounds_km, _EMPTY_KM[part.source])
        area = shapely.make_valid(_to_degrees(basin, area_km))
        areas.append(area & shapely.box(*part.stated) if part.stated else area)
    return shapely.union_all(areas) if areas else _in_degrees(basin, bounds_km)
