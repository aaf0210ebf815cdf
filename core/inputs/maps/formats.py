"""A map from a GeoTIFF, an ESRI grid, an SRTM tile or a NetCDF file."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr
from pyproj import CRS
from rasterio.transform import Affine

from ...arrays import Ints, Singles
from ...messages import GaugeplanError, Note, Question, warn
from ...reading_settings import CovariateKind
from ...times import DAY_S
from ..files import File, Options, limits, netcdf
from ..files.raster import as_geotiff, header_of, needs_header, open_raster, raster_driver
from ..places.projection import LONLAT, known_crs, parse_crs
from ..radar.cf_place import grid_dimensions, grid_geometry, is_coordinate
from ..radar.geometry import Geometry
from ..radar.sources import Source, head
from ..radar.stack import times_in_texts
from .months import months_note, of_the_year
from .sheet import Covariate, judge_kind, rain_unit
from .units import in_usual_unit

_UNDECLARED_NO_DATA = (-9999, -32768, -32767, -99999)
_SRTM_CORNER = re.compile(r"([NS])(\d\d)([EW])(\d{3})", re.IGNORECASE)


def read_sheet(file: File, beside: Sequence[File], options: Options) -> Covariate | None:
    """The file's map; None if it is in no format for maps."""
    if file.suffix == ".hgt":
        return _srtm(file, options)
    if netcdf.is_netcdf(file.data):
        with netcdf.damage_named(file.name):
            return _netcdf(file, options)
    if needs_header(file.name):
        return _raster(as_geotiff(file, header_of(file.name, beside)), beside, options)
    if raster_driver(file.data) in ("GTiff", "AAIGrid") and file.suffix != ".ovr":
        return _raster(file, beside, options)
    return None


def is_covariate(source: Source, options: Options) -> bool:
    """Whether a file is rather a map of the ground than a field of rain."""
    given = options.of(source.name)
    start = head(source)
    if source.name.lower().endswith(".hgt") or given.covariate_kind or given.height_unit:
        return True
    is_map = netcdf.is_netcdf(start) or raster_driver(start) or needs_header(source.name)
    is_height = judge_kind(source.name, "", "", None)[0] == "elevation"
    return bool(is_map and is_height and not (given.unit or given.grid_unit))


def _without_codes(name: str, values: Singles) -> list[Note]:
    undeclared = np.isin(values, _UNDECLARED_NO_DATA) | (np.abs(values) > 1e30)
    values[undeclared] = np.nan
    return [Note(f"{name}: values such as -9999 are taken as missing.")] if undeclared.any() else []


def _raster(file: File, beside: Sequence[File], options: Options) -> Covariate:
    with open_raster(file.name, file) as raster:
        crs = _raster_crs(file, raster.crs.to_wkt() if raster.crs else None, beside, options)
        tags = raster.tags() | raster.tags(1)
        labels = [raster.descriptions[0], tags.get("standard_name"), tags.get("long_name")]
        unit = raster.units[0] or tags.get("units", "")
        kind, why = _kind(file.name, " ".join(filter(None, labels)), unit, options)
        notes: list[Note] = []

        def band(number: int) -> Singles:
            values = raster.read(number, masked=True, out_dtype="float32").filled(np.nan)
            notes.extend(_without_codes(file.name, values))
            scale = raster.scales[number - 1]
            offset = raster.offsets[number - 1]
            return values * np.float32(scale) + np.float32(offset)

        if raster.count == 12 and kind != "elevation":
            _check_months(file.name, times_in_texts([text or "" for text in raster.descriptions]))
            values = of_the_year(map(band, raster.indexes), _is_rate(unit))
            notes.append(months_note(file.name, _is_rate(unit)))
        else:
            values = band(1)
            if raster.count > 1:
                notes.append(warn(f"{file.name}: only the first of {raster.count} bands is used."))
        said = tuple(dict.fromkeys(notes))
        sheet = Covariate(
            name=file.name,
            values=values,
            transform=raster.transform,
            crs=crs,
            kind=kind,
            why=why,
            notes=said,
        )
        return _in_its_unit(sheet, unit, options)


def _kind(name: str, labels: str, unit: str, options: Options) -> tuple[CovariateKind, str]:
    own = options.own(name)
    given = own.covariate_kind or ("elevation" if own.height_unit else None)
    return judge_kind(name, labels, unit, given)


def _is_rate(unit: str) -> bool:
    return bool((found := rain_unit(unit)) and found.per_s)


def _in_its_unit(sheet: Covariate, stated: str, options: Options) -> Covariate:
    own = options.own(sheet.name)
    given = own.height_unit if sheet.kind == "elevation" else own.unit
    return replace(in_usual_unit(sheet, stated, given), is_rate=_is_rate(given or stated))


def _raster_crs(file: File, stated: str | None, beside: Sequence[File], options: Options) -> CRS:
    """The CRS of the user, the raster, or a .prj beside it."""
    for other in beside:
        if other.suffix == ".prj" and other.is_beside(file):
            stated = stated or other.data.decode(errors="replace")
    given = options.own(file.name).crs
    if not given and (crs := known_crs(stated or "")):
        return crs
    if given := given or options.common.crs:
        return parse_crs(given, file.name)
    raise Question(file.name, "crs", "the raster does not name its coordinate system (CRS).")


def _srtm(file: File, options: Options) -> Covariate:
    """A square of big-endian heights. Its name gives the centre of the south-western pixel."""
    corner = _SRTM_CORNER.search(file.stem)
    side = math.isqrt(len(file.data) // 2)
    if not corner:
        raise GaugeplanError(
            f"{file.name}: only its name tells where an SRTM tile lies. Give it back its name, "
            "such as N47E008.hgt."
        )
    if side not in (1201, 3601) or 2 * side**2 != len(file.data):
        raise GaugeplanError(f"{file.name}: the SRTM tile is cut short. Download it again.")
    south = int(corner[2]) * (1 if corner[1] in "Nn" else -1)
    west = int(corner[4]) * (1 if corner[3] in "Ee" else -1)
    values = np.frombuffer(file.data, ">i2").reshape(side, side).astype(np.float32)
    values[values == -32768] = np.nan
    size = 1 / (side - 1)
    place = Affine(size, 0, west - size / 2, 0, -size, south + 1 + size / 2)
    kind = judge_kind(file.name, "elevation", "m", options.of(file.name).covariate_kind)
    return Covariate(file.name, values, place, LONLAT, *kind)


def _netcdf(file: File, options: Options) -> Covariate:
    data, variable = _variable(file, options)
    field = data[variable].squeeze(drop=True)
    limits.PIXELS.check(field.size, file.name)
    layers = [dim for dim in field.dims if re.search("time|mon|^t$|band", str(dim), re.IGNORECASE)]
    across = [str(dim) for dim in field.dims if dim not in layers]
    if len(across) != 2 or [field.sizes[dim] for dim in layers] not in ([], [12]):
        sizes = ", ".join(f"{dim} {size}" for dim, size in field.sizes.items())
        raise GaugeplanError(
            f"{file.name}: {variable} ({sizes}) is neither one map nor 12 monthly normals. Export "
            "its mean or, if it is a record of rain, give it as radar (--grid)."
        )
    across = grid_dimensions(data, across)
    values = field.transpose(*layers, *across).values.astype(np.float32)
    notes = _without_codes(file.name, values)
    unit = str(field.attrs.get("units", ""))
    labels = " ".join(
        [variable, *(str(field.attrs.get(f"{k}_name", "")) for k in ("standard", "long"))]
    )
    kind, why = _kind(file.name, labels, unit, options)
    if layers:
        months = data.variables.get(layers[0])
        if months is not None and " since " in str(months.attrs.get("units")):
            _check_months(file.name, netcdf.time_seconds(months.values, months.attrs))
        is_averaged = kind != "mean_rain" or _is_rate(unit)
        values = of_the_year(values, is_averaged)
        notes.append(months_note(file.name, is_averaged))
    geometry = grid_geometry(file.name, data, field, across, options, notes)
    values, place, crs = _regular(values, geometry)
    sheet = Covariate(
        name=file.name,
        values=values,
        transform=place,
        crs=crs,
        kind=kind,
        why=why,
        notes=tuple(notes),
    )
    return _in_its_unit(sheet, unit, options)


def _check_months(name: str, stamps_s: Ints | None) -> None:
    if stamps_s is not None and np.abs(np.diff(stamps_s) / DAY_S - 30).max() > 3:
        raise GaugeplanError(
            f"{name}: its 12 maps are not a month apart. Export the mean over many years."
        )


def _variable(file: File, options: Options) -> tuple[xr.Dataset, str]:
    maps = {
        str(name): data
        for data in netcdf.open_groups(file.name, file).values()
        for name, values in data.data_vars.items()
        if values.ndim > 1 and values.dtype.kind in "fiu" and not is_coordinate(str(name))
    }
    own = options.own(file.name)
    chosen = [
        name for name in maps if name in (own.value_columns or [own.grid_variable or ""])
    ] or [*maps]
    if not chosen:
        raise GaugeplanError(f"{file.name}: the file holds no map. Export it as a GeoTIFF.")
    if len(chosen) > 1:
        problem = "it is not clear which variable is the covariate."
        raise Question(file.name, "value_columns", problem, tuple(chosen))
    return maps[chosen[0]], chosen[0]


def _regular(values: Singles, geometry: Geometry) -> tuple[Singles, Affine, CRS]:
    """The map on even axes. One with other axes is sampled at half its pixels' size."""
    x, y = geometry.x, geometry.y
    if x.ndim == 1 and all(np.ptp(gaps) < 0.01 * abs(gaps[0]) for gaps in map(np.diff, (x, y))):
        wide, high = (x[-1] - x[0]) / (len(x) - 1), (y[-1] - y[0]) / (len(y) - 1)
        return values, Affine(wide, 0, x[0] - wide / 2, 0, high, y[0] - high / 2), geometry.crs
    lonlat = geometry.lonlat(*np.indices(values.shape).reshape(2, -1))
    low, high = np.nanmin(lonlat, axis=0), np.nanmax(lonlat, axis=0)
    side = 2 * max(values.shape)
    size = (high - low) / (side - 1)
    points = low + size * np.indices((side, side)).reshape(2, -1).T[:, ::-1]
    rows, columns = geometry.locate(points).T
    sampled = np.where(rows >= 0, values[rows, columns], np.float32(np.nan)).reshape(side, side)
    west, south = low - size / 2
    return sampled, Affine(size[0], 0, west, 0, size[1], south), LONLAT
