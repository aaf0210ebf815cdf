"""Say what files are and how they were read, without a study around them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from .inputs.archives import is_workbook, unpack
from .inputs.basin import read_basin
from .inputs.files import File, load
from .inputs.gauges.reader import read_series
from .inputs.gauges.record import merged
from .inputs.gauges.screening import describe, faults
from .inputs.gauges.series import NoRain, Series
from .inputs.options import Options
from .inputs.radar.archive import index_archive
from .inputs.radar.formats import is_grid_format
from .inputs.radar.sources import Source, expanded, on_disk
from .inputs.radar.stack import NotAGrid
from .inputs.radar.survey import survey
from .inputs.stations import read_stations
from .inputs.tables.reader import NoHeader
from .inputs.vector import read_layers, vector_format
from .messages import GaugeplanError, Note, Question, no_progress, warn
from .settings import Settings

Report = dict[str, Any]


def inspect_paths(paths: Sequence[Path], settings: Settings) -> Report:
    """One report on files of one kind."""
    options, sources = Options(settings.reading, settings.files), on_disk(paths)
    first = next(
        (m for m in expanded(sources[0]) if not m.name.lower().endswith(".prj")), sources[0]
    )
    if is_grid_format(first) and not (isinstance(first, File) and is_workbook(first)):
        return _grid_or_gauges(sources, paths, options)
    files = load(paths)
    if any(vector_format(file) for file in unpack(files)):
        layers = read_layers(files, options)
        points = all(layer.features.geom_type.str.contains("Point").all() for layer in layers)
        return (_stations if points else _basin)(files, options)
    try:
        return _series(files, options)
    except GaugeplanError as error:
        undated = isinstance(error, NoHeader | NoRain)
        try:
            return _stations(files, options)
        except Question as question:
            raise (question if undated and question.key == "crs" else error) from None
        except GaugeplanError as other:
            raise (other if undated and ", line " in str(other) else error) from None


def _said(notes: Iterable[Note]) -> Report:
    unique = list(dict.fromkeys(notes))
    return {
        "assumptions": [note.text for note in unique if not note.warning],
        "warnings": [note.text for note in unique if note.warning],
    }


def _series(files: Sequence[File], options: Options) -> Report:
    found = read_series(files, options)
    notes = [note for read in found for note in read.notes]
    gauges: dict[str, list[Series]] = defaultdict(list)
    for one in (one for read in found for one in read.series):
        gauges[one.id].append(one)
        notes += [
            warn(f"{one.id}: {describe(one, mask, what)}")
            for _, mask, what in faults(one)
            if mask.any()
        ]
    places = {gauge: pieces[-1].place for gauge, pieces in gauges.items()}
    return {
        "kind": "series",
        "layout": ", ".join(dict.fromkeys(read.layout for read in found)),
        "stations": {gauge: _figures(pieces) for gauge, pieces in gauges.items()},
        "lon_lat": {
            gauge: [p.lon, p.lat] for gauge, p in places.items() if np.isfinite(p.lon + p.lat)
        },
    } | _said(notes)


def _figures(pieces: list[Series]) -> Report:
    """The files' literal content, flagged values included, at the gauge's shortest step."""
    step_s = min(piece.step_s for piece in pieces)
    series = merged([piece for piece in pieces if piece.step_s == step_s])[0]
    values, times = series.values_mm, series.stamps_s.astype("datetime64[s]")
    valid = int(np.sum(~np.isnan(values)))
    return {
        "step_s": step_s,
        "first": str(times[0]),
        "last": str(times[-1]),
        "n_rows": len(values),
        "n_valid": valid,
        "n_missing_coded": len(values) - valid,
        "n_steps_absent": int(np.ptp(series.stamps_s)) // step_s + 1 - len(values),
        "total_mm": round(float(np.nansum(values)), 3),
        "max_mm": round(float(np.nanmax(values)), 3) if valid else None,
        "max_time": str(times[np.nanargmax(values)]) if valid else None,
    }


def _stations(files: Sequence[File], options: Options) -> Report:
    listed = read_stations(files, options)
    rows = [
        {key: value for key, value in vars(one).items() if value not in (None, "")}
        for one in listed.stations
    ]
    lonlat = np.array([(station.lon, station.lat) for station in listed.stations])
    return {
        "kind": "stations",
        "n": len(rows),
        "first": rows[0],
        "bbox": [*lonlat.min(axis=0).tolist(), *lonlat.max(axis=0).tolist()],
        "list": rows,
    } | _said(listed.notes)


def _basin(files: Sequence[File], options: Options) -> Report:
    basin = read_basin(files, options)
    lon, lat = basin.plane.to_lonlat(shapely.get_coordinates(basin.outline_km.centroid))[0]
    return {
        "kind": "polygon",
        "n_features": len(basin.features),
        "area_km2": round(basin.area_km2, 3),
        "centroid_lon": round(float(lon), 5),
        "centroid_lat": round(float(lat), 5),
        "design_crs": basin.plane.name,
    } | _said(basin.notes)


def _grid_or_gauges(sources: Sequence[Source], paths: Sequence[Path], options: Options) -> Report:
    try:
        figures, notes = survey(index_archive(sources, options, None, no_progress))
    except NotAGrid as error:
        if error.is_grid_point:
            raise
        return _series(load(paths), options)
    return {"kind": "grid"} | figures | _said(notes)


def as_text(report: Report) -> str:
    """A report for a terminal."""
    lines = []
    for key, value in report.items():
        if key == "stations":
            lines.append(pd.DataFrame(value).T.drop(columns=["n_rows", "max_time"]).to_string())
        elif key in ("assumptions", "warnings"):
            lines += [f"{'Note' if key == 'assumptions' else 'Warning'}: {text}" for text in value]
        elif key != "list" and value != {}:
            lines.append(f"{key}: {value}")
    return "\n".join(lines)
