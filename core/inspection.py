"""Say what files are and how they were read, without a study around them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from .inputs.files.file import File, load, with_companions
from .inputs.files.options import Options
from .inputs.gauges.quality.screening import describe, faults
from .inputs.gauges.reader import read_series
from .inputs.gauges.record import merged
from .inputs.gauges.series import NoRain, Series, SeriesFile
from .inputs.gauges.values.climate import yearly_mm
from .inputs.ground.cut import describe as describe_ground
from .inputs.maps.covariate import read_covariates
from .inputs.places.basin import read_basin
from .inputs.places.land import read_candidates
from .inputs.places.stations import read_stations
from .inputs.radar.archive import index_archive
from .inputs.radar.sources import on_disk
from .inputs.radar.survey import survey
from .inputs.sorting import RASTER, SHAPES, kind_of
from .inputs.tables.preview import Preview
from .messages import Note, listing, no_progress, warn
from .settings import Settings

Report = dict[str, Any]
_MOST_SHOWN = 10


def inspect_paths(paths: Sequence[Path], settings: Settings) -> Report:
    """One report on files of one kind."""
    options = Options(settings.reading, settings.files)
    parts = dict.fromkeys(part for path in paths for part in with_companions(path))
    kind = kind_of(on_disk(parts), options)
    if kind in ("grid", RASTER):
        figures, notes = survey(index_archive(on_disk(paths), options, None, no_progress))
        return {"kind": "grid"} | figures | _said(notes)
    files = load(paths)
    if kind in ("covariate", "rain_map"):
        return _covariates(files, options)
    if kind == "ground":
        report = describe_ground(files, options)
        notes = report.pop("notes")
        return report | _said(notes)
    if kind in ("basin", SHAPES):
        return _basin(files, options)
    if kind in ("stations", "candidates"):
        return _stations(files, options, has_costs=kind == "candidates")
    return _series(files, options) if kind else _unknown(files, options)


def _unknown(files: Sequence[File], options: Options) -> Report:
    """Records with times in an odd form look like nothing. So does a list with foreign headers."""
    try:
        return _series(files, options)
    except NoRain as error:
        raise NoRain(
            f"{error} If it is a list of stations, name its coordinates (x_column, y_column), and "
            "give its encoding if the header is garbled."
        ) from error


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
            if shown and shown.uses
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
    if empty := _empty_columns(found, gauges):
        notes.append(
            Note(
                f"No gauges, unless a station list names them, as they are empty: {listing(empty)}."
            )
        )
        gauges = {gauge: pieces for gauge, pieces in gauges.items() if gauge not in empty}
    if not gauges:
        raise NoRain(f"{found[0].name}: all its columns are empty. Export the rain again.")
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


def _empty_columns(found: list[SeriesFile], gauges: dict[str, list[Series]]) -> list[str]:
    columns = dict.fromkeys(one.id for r in found if r.layout == "wide table" for one in r.series)
    return [gauge for gauge in columns if all(one.is_empty for one in gauges[gauge])]


def _figures(pieces: list[Series]) -> Report:
    """The files' literal content, flagged values included, at the gauge's shortest step."""
    step_s = min(piece.step_s for piece in pieces)
    series = merged([piece for piece in pieces if piece.step_s == step_s])[0]
    values = series.values_mm
    times = series.stamps_s.astype("datetime64[s]")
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


def _stations(files: Sequence[File], options: Options, *, has_costs: bool) -> Report:
    listed = read_stations(files, options)
    rows = [
        {key: value for key, value in vars(one).items() if value not in (None, "")}
        for one in listed.stations
    ]
    notes = listed.notes
    previews = listed.previews
    if has_costs and (sites := read_candidates(files, options)).costs is not None:
        costs = dict(zip(sites.ids, sites.costs.tolist(), strict=True))
        rows = [row | {"cost": costs[row["id"]]} for row in rows]
        notes = sites.notes
        previews = sites.previews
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
