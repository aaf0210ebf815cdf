"""Say what files are and how they were read, without a study around them."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from .inputs.files.archives import is_workbook, unpack
from .inputs.files.file import File, load
from .inputs.files.options import Options
from .inputs.files.vector import read_layers, vector_format
from .inputs.gauges.climate import yearly_mm
from .inputs.gauges.reader import read_series
from .inputs.gauges.record import merged
from .inputs.gauges.screening import describe, faults
from .inputs.gauges.series import NoRain, Series
from .inputs.maps.covariate import read_covariates
from .inputs.maps.formats import is_covariate
from .inputs.places.basin import read_basin
from .inputs.places.land import Candidates, read_candidates
from .inputs.places.stations import read_stations
from .inputs.radar.archive import index_archive
from .inputs.radar.formats import is_grid_format
from .inputs.radar.sources import Source, expanded, on_disk
from .inputs.radar.stack import NotAGrid
from .inputs.radar.survey import survey
from .inputs.tables.preview import Preview, preview_of, roles_in
from .messages import GaugeplanError, Note, Question, no_progress, warn
from .settings import Settings

Report = dict[str, Any]
_MOST_SHOWN = 10


def inspect_paths(paths: Sequence[Path], settings: Settings) -> Report:
    """One report on files of one kind."""
    options, sources = Options(settings.reading, settings.files), on_disk(paths)
    first = next(
        (m for m in expanded(sources[0]) if not m.name.lower().endswith(".prj")), sources[0]
    )
    if is_covariate(first, options):
        return _covariates(load(paths), options)
    if is_grid_format(first) and not (isinstance(first, File) and is_workbook(first)):
        return _grid_or_gauges(sources, paths, options)
    files = load(paths)
    if any(vector_format(file) for file in unpack(files)):
        layers = read_layers(files, options)
        points = all(layer.features.geom_type.str.contains("Point").all() for layer in layers)
        return (_stations if points else _basin)(files, options)
    return _table(files, options)


def _table(files: Sequence[File], options: Options) -> Report:
    """Records or a list of places. If neither can be read, the error is that of the likelier."""
    try:
        return _series(files, options)
    except GaugeplanError as error:
        if "rain" in (roles := roles_in(error)):
            raise
        try:
            return _stations(files, options)
        except GaugeplanError as other:
            listed = preview_of(other)
            # A list has a row for each place; records have one for each time.
            if "longitude" in roles_in(other) and "stands twice" not in str(other):
                raise other from None
            undated = (
                isinstance(error, NoRain) and "time" not in roles and "month" not in str(error)
            )
            has_one_axis = isinstance(other, Question) and other.key == "y_column"
            if listed and undated and (has_one_axis or _has_degrees(listed)):
                raise other from None
            raise error from None


def _has_degrees(shown: Preview) -> bool:
    """Whether two columns hold numbers as fine or as large as coordinates are."""
    fine = re.compile(r".*(\d[.,]\d{3}|\d°|\d{6}).*").fullmatch
    return sum(any(map(fine, cells)) for cells in zip(*shown.rows, strict=True)) >= 2


def _columns(previews: Iterable[Preview | None]) -> Report:
    return {
        "tables": {
            shown.name: {
                "columns": {
                    name: {"role": use.role, "unit": use.unit, "why": use.why}
                    for name, use in shown.uses.items()
                },
                "first_rows": shown.rows,
            }
            for shown in previews
            if shown
        }
    }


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
    return (
        {
            "kind": "series",
            "layout": ", ".join(dict.fromkeys(read.layout for read in found if read.series)),
            "stations": {gauge: _figures(pieces) for gauge, pieces in gauges.items()},
            "lon_lat": {
                gauge: [p.lon, p.lat] for gauge, p in places.items() if np.isfinite(p.lon + p.lat)
            },
        }
        | _columns(read.preview for read in found)
        | _said(notes)
    )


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
        "yearly_mm": round(yearly, 1) if np.isfinite(yearly := yearly_mm(series)) else None,
        "max_mm": round(float(np.nanmax(values)), 3) if valid else None,
        "max_time": str(times[np.nanargmax(values)]) if valid else None,
    }


def _stations(files: Sequence[File], options: Options) -> Report:
    listed = read_stations(files, options)
    rows = [
        {key: value for key, value in vars(one).items() if value not in (None, "")}
        for one in listed.stations
    ]
    notes, previews = listed.notes, listed.previews
    if (sites := _priced(files, options)) and sites.costs is not None:
        costs = dict(zip(sites.ids, sites.costs.tolist(), strict=True))
        rows = [row | {"cost": costs[row["id"]]} for row in rows]
        notes, previews = sites.notes, sites.previews
    lonlat = np.array([(station.lon, station.lat) for station in listed.stations])
    return (
        {
            "kind": "stations",
            "n": len(rows),
            "first": rows[0],
            "bbox": [*lonlat.min(axis=0).tolist(), *lonlat.max(axis=0).tolist()],
            "list": rows,
        }
        | _columns(previews)
        | _said(notes)
    )


def _priced(files: Sequence[File], options: Options) -> Candidates | None:
    """The list as candidate sites, unless it repeats an id, as only a station list may."""
    try:
        return read_candidates(files, options)
    except GaugeplanError as error:
        if "stands twice" in str(error):
            return None
        raise


def _covariates(files: Sequence[File], options: Options) -> Report:
    found = read_covariates(files, options)
    maps = {
        one.name: {
            "shows": one.kind,
            "shape": list(one.values.shape),
            "crs": one.crs.to_string()[:200],
            "range": [float(f(one.values, axis=None)) for f in (np.fmin.reduce, np.fmax.reduce)],
        }
        for one in found
    }
    return {"kind": "covariate", "maps": maps} | _said(n for one in found for n in one.notes)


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
        elif key == "tables":
            lines += [_table_text(name, table) for name, table in list(value.items())[:_MOST_SHOWN]]
            if len(value) > _MOST_SHOWN:
                lines.append(f"The other {len(value) - _MOST_SHOWN} tables are shown with --json.")
        elif key in ("assumptions", "warnings"):
            lines += [f"{'Note' if key == 'assumptions' else 'Warning'}: {text}" for text in value]
        elif key != "list" and value != {}:
            lines.append(f"{key}: {value}")
    return "\n".join(lines)


def _table_text(name: str, table: Report) -> str:
    """A line for each column, with its first cells."""
    columns = pd.DataFrame(table["columns"]).T
    cells = zip(*table["first_rows"][:3], strict=True)
    columns["first rows"] = [" | ".join(text[:20] for text in texts) for texts in cells]
    return f"\n{name}\n{columns.to_string()}\n"
