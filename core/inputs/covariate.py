"""A raster, such as elevation, that explains why thresholds differ from place to place."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from pyproj import CRS
from pyproj.exceptions import ProjError
from rasterio.transform import Affine
from scipy.spatial import KDTree

from ..arrays import Floats, Singles
from ..messages import GaugeplanError, Note, Question, counted, warn
from .archives import unpack
from .cells import Cells
from .files import File
from .options import Options
from .projection import Plane, parse_crs, reproject
from .raster import open_raster, raster_driver

_MOST_FILLED = 0.1
_UNDECLARED_NO_DATA = (-9999, -32768, -32767, -99999)


class Field(Protocol):
    """Anything that can serve as the covariate."""

    @property
    def name(self) -> str: ...

    def at(self, plane: Plane, xy_km: Floats) -> Floats: ...


@dataclass(frozen=True, eq=False)
class Covariate:
    name: str
    values: Singles
    transform: Affine
    crs: CRS
    notes: tuple[Note, ...] = ()

    def at(self, plane: Plane, xy_km: Floats) -> Floats:
        """The value of the pixel under each point; NaN where there is none."""
        x, y = reproject(xy_km * 1000, plane.crs, self.crs).T
        if self.crs.is_geographic:
            west = min(self.transform.c, self.transform.c + self.transform.a * self.values.shape[1])
            x = west + (x - west) % 360
        a, b, c, d, e, f = tuple(~self.transform)[:6]
        with np.errstate(invalid="ignore"):
            pixels = np.floor(np.array([d * x + e * y + f, a * x + b * y + c]).T + 1e-9)
        inside = ((pixels >= 0) & (pixels < self.values.shape)).all(axis=1)
        found = np.full(len(xy_km), np.nan)
        found[inside] = self.values[tuple(pixels[inside].astype(int).T)]
        return found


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


def _raster_crs(file: File, stated: str | None, beside: Sequence[File], options: Options) -> CRS:
    """The CRS of the user, the raster, or a .prj beside it."""
    for other in beside:
        if other.suffix == ".prj" and other.is_beside(file):
            stated = stated or other.data.decode(errors="replace")
    if own := options.own(file.name).crs:
        return parse_crs(own, file.name)
    try:
        crs = CRS.from_user_input(stated) if stated else None
    except ProjError:
        crs = None
    if crs and (crs.is_projected or crs.is_geographic):
        return crs
    if options.common.crs:
        return parse_crs(options.common.crs, file.name)
    raise Question(file.name, "crs", "the raster does not name its coordinate system (CRS).")


def read_covariate(files: Sequence[File], options: Options) -> Covariate:
    """The first band of a GeoTIFF or an ESRI ASCII grid."""
    members = list(unpack(files))
    rasters = [file for file in members if raster_driver(file.data) and file.suffix != ".ovr"]
    if len(rasters) != 1:
        raise GaugeplanError(
            f"{files[0].name}: found {counted(len(rasters), 'raster')}. The covariate is one "
            "GeoTIFF or ESRI ASCII grid: export it in one of these forms."
        )
    file, notes = rasters[0], []
    with open_raster(file.name, file) as raster:
        crs = _raster_crs(file, raster.crs.to_wkt() if raster.crs else None, members, options)
        values = raster.read(1, masked=True, out_dtype="float32").filled(np.nan)
        undeclared = np.isin(values, _UNDECLARED_NO_DATA) | (np.abs(values) > 1e30)
        values[undeclared] = np.nan
        values = values * np.float32(raster.scales[0]) + np.float32(raster.offsets[0])
        if undeclared.any():
            notes.append(Note(f"{file.name}: values such as -9999 are taken as missing."))
        if raster.count > 1:
            notes.append(warn(f"{file.name}: only the first of {raster.count} bands is used."))
        return Covariate(file.name, values, raster.transform, crs, tuple(notes))
