"""A raster, such as elevation, that explains why thresholds differ from place to place."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np
from scipy.spatial import KDTree

from ...arrays import Floats
from ...messages import GaugeplanError, Note, counted, listing, warn
from ...reading_settings import CovariateKind
from ..files import File, Options, unpack
from ..places.basin import Basin
from ..places.cells import Cells, lay_cells
from ..places.projection import Plane
from .formats import read_sheet
from .months import missing_months, monthly_sets, year_of_files
from .sheet import KIND_NAMES, Covariate
from .tiles import joined

_MOST_FILLED = 0.1
_BESIDE_MAPS = (
    ".prj",
    ".ovr",
    ".tfw",
    ".xml",
    ".txt",
    ".pdf",
    ".html",
    ".md",
    ".num",
    ".hdr",
    ".stx",
)


class Field(Protocol):
    """Anything that can serve as the covariate."""

    @property
    def name(self) -> str: ...

    @property
    def kind(self) -> CovariateKind: ...

    def at(self, plane: Plane, xy_km: Floats) -> Floats: ...


def on_cells(covariate: Field, plane: Plane, cells: Cells) -> tuple[Floats, list[Note]]:
    """The value at each cell's centre. A few holes take the value of the nearest cell."""
    values = covariate.at(plane, cells.xy_km)
    holes = np.isnan(values)
    if holes.mean() > _MOST_FILLED:
        raise GaugeplanError(
            f"{covariate.name}: there is no value in {holes.mean():.0%} of the basin. Use a grid "
            "that covers the basin, and check its coordinate system."
        )
    if not holes.any():
        return values, []
    values[holes] = values[~holes][KDTree(cells.xy_km[~holes]).query(cells.xy_km[holes])[1]]
    text = (
        f"{covariate.name}: no value in {counted(int(holes.sum()), 'cell')}; the nearest is used."
    )
    return values, [warn(text)]


def covering(
    covariates: Sequence[Field], basin: Basin, gauges_km: Floats
) -> tuple[tuple[Field, ...], list[Note]]:
    """Those with values in nearly all of the basin and at a gauge, and why the others are not."""
    inside_km = lay_cells(basin, None).xy_km
    kept = []
    notes = []
    for one in covariates:
        holes = np.isnan(one.at(basin.plane, inside_km)).mean()
        at_gauges = one.at(basin.plane, gauges_km)
        if holes > _MOST_FILLED / 2:
            lack = f"no value in {holes:.0%} of the basin"
        elif not np.any(at_gauges > (0 if one.kind == "mean_rain" else -np.inf)):
            lack = "no value at any gauge"
        else:
            kept.append(one)
            continue
        remedy = "check its coordinate system" if isinstance(one, Covariate) else "mask less of it"
        notes.append(
            warn(
                f"{one.name} is not used: it has {lack}. Use a grid that covers the basin and the "
                f"gauges, and {remedy}."
            )
        )
    return tuple(kept), notes


def read_covariates(files: Sequence[File], options: Options) -> tuple[Covariate, ...]:
    """Every map in the files, in their order. Twelve months are summed, and tiles are joined."""
    members = list(unpack(files))
    sheets = _sheets(members, options)
    maps = joined([sheet for sheet in dict.fromkeys(sheets.values()) if sheet])
    if not maps:
        raise GaugeplanError(
            f"{listing([file.name for file in files], 3)}: found no map. A covariate is a GeoTIFF, "
            "an ESRI grid, a NetCDF map or an SRTM tile: export it in one of these forms."
        )
    others = [f.name for f in members if not sheets[f.name] and f.suffix not in _BESIDE_MAPS]
    passed = [warn(f"Passed over, as they are not maps: {listing(others)}.")] if others else []
    passed += missing_months(maps)
    found: list[Covariate] = []
    for one in maps:
        text = f"{one.name}: taken as {KIND_NAMES[one.kind]}, {one.why} (covariate_kind)."
        notes = (*one.notes, Note(text), *([] if found else passed))
        found.append(replace(one, notes=notes))
    return tuple(found)


def _sheets(members: Sequence[File], options: Options) -> dict[str, Covariate | None]:
    """Each file's map by its name. The twelve files of a year share one."""
    by_name = {file.name: file for file in members}

    def read(name: str) -> Covariate | None:
        return read_sheet(by_name[name], members, options)

    years: dict[str, Covariate] = {}
    for names in monthly_sets(by_name):
        if not years.keys() & set(names) and (year := year_of_files(names, read)):
            years |= dict.fromkeys(names, year)
    return {name: years.get(name) or read(name) for name in by_name}
