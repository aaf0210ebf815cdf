"""Grids in NetCDF and Zarr: CF, and the common departures from it."""

import re
from contextlib import suppress

import numpy as np
import xarray as xr
from pyproj import CRS
from pyproj.exceptions import ProjError

from ...arrays import Singles
from ...messages import GaugeplanError, Note, Question
from .. import limits, netcdf
from ..options import Options
from ..projection import LONLAT
from ..tables.rain_units import find_unit
from .geometry import RADOLAN, SWISS, Geometry
from .stack import NotAGrid, Stack, grid_crs, times_in_texts

_X = r"x|xc|e|east(ing)?|chx|lon(gitude)?|rlon|x_?\w*coord\w*"
_Y = r"y|yc|n|north(ing)?|chy|lat(itude)?|rlat|y_?\w*coord\w*"
_RADOLAN_CORNERS_KM = ((-523.462, -4658.645), (-443.462, -4758.645))


def cf_stack(name: str, groups: dict[str, xr.Dataset], options: Options) -> Stack:
    data, variable = _rain(name, groups, options)
    time = netcdf.find_variable(data, "time", "time|valid_time|datetime|t")
    along = (
        data[time].dims[0]
        if time and data[time].ndim and data[time].dims[0] in data[variable].dims
        else None
    )
    rain = data[variable].squeeze(
        [d for d, size in data[variable].sizes.items() if size == 1 and d != along], drop=True
    )
    across = [str(dim) for dim in rain.dims if dim != along]
    if len(across) < 2 or data.attrs.get("featureType") == "timeSeries":
        named = any(
            "cf_role" in v.attrs or re.fullmatch("id|station.*", str(n))
            for n, v in data.variables.items()
        )
        raise NotAGrid(
            f"{name}: {variable} is a single point or a list of points, not a grid. Download an "
            "area or, if these are gauges, give the file as records (--series).",
            is_grid_point=not (across or named or "featureType" in data.attrs),
        )
    if len(across) > 2:
        raise GaugeplanError(
            f"{name}: {variable} has the dimensions {', '.join(map(str, rain.dims))}, perhaps "
            "forecasts or ensemble members. Export one observed field for each time."
        )
    if _is_axis(data, across[0], "X", _X) or _is_axis(data, across[1], "Y", _Y):
        across.reverse()
    limits.PIXELS.check(rain.sizes[across[0]] * rain.sizes[across[1]], name)
    values = rain.variable if along else rain.variable.set_dims({"_time": 1, **rain.sizes})
    order = [along or "_time", *across]

    def read(*parts: slice) -> Singles:
        chosen = values.isel(dict(zip(order, parts, strict=True))).load()
        return np.ascontiguousarray(chosen.transpose(*order).values, dtype=np.float32)

    stamps = (
        netcdf.time_seconds(np.atleast_1d(data[time].values), data[time].attrs)
        if time
        else times_in_texts([name])
    )
    attributes = {str(key).lower(): str(value) for key, value in rain.attrs.items()}
    notes: list[Note] = []
    return Stack(
        variable,
        values.sizes[order[0]],
        stamps,
        find_unit(attributes.get("units", attributes.get("unit", ""))),
        lambda: _geometry(name, data, rain, across, options, notes),
        read,
        netcdf.label_offset_s(data, time) if time else None,
        notes,
    )


def _rain(name: str, groups: dict[str, xr.Dataset], options: Options) -> tuple[xr.Dataset, str]:
    own = options.of(name)
    chosen = own.value_columns or ([own.grid_variable] if own.grid_variable else None)
    fields: dict[str, tuple[xr.Dataset, str]] = {}
    for _, data in sorted(groups.items(), key=lambda item: len(item[0])):
        names = [str(n) for n in data.data_vars if data[n].ndim and data[n].dtype.kind in "fiu"]
        names = [n for n in names if not re.fullmatch(rf"{_X}|{_Y}|.*b(ou)?nds", n, re.IGNORECASE)]
        names = [n for n in names if data[n].ndim > 1] or names
        found = [n for n in names if n in chosen] if chosen else netcdf.rain_variables(data, names)
        if len(found) == 1:
            return data, found[0]
        fields |= {n: (data, n) for n in found or names}
    if not fields:
        raise GaugeplanError(
            f"{name}: the file holds no gridded variable. Export the rain as CF NetCDF."
        )
    raise Question(
        name,
        "value_columns",
        "it is not clear which variable is the rain.",
        tuple(fields),
        common_key="grid_variable",
    )


def _is_axis(data: xr.Dataset, dim: str, axis: str, pattern: str) -> bool:
    attributes = data[dim].attrs if dim in data.variables else {}
    standard = {"X": "longitude|projection.x", "Y": "latitude|projection.y"}[axis]
    named = re.fullmatch(pattern, dim, re.IGNORECASE) or re.search(
        standard, attributes.get("standard_name", "")
    )
    return bool(named or attributes.get("axis") == axis)


def _geometry(
    name: str,
    data: xr.Dataset,
    rain: xr.DataArray,
    dims: list[str],
    options: Options,
    notes: list[Note],
) -> Geometry:
    lon, lat = (
        netcdf.find_variable(data, s, p)
        for s, p in (("longitude", "lon(gitude)?s?"), ("latitude", "lat(itude)?s?"))
    )
    own = options.own(name).crs
    if lon and lat and data[lon].dims == (dims[1],) and data[lat].dims == (dims[0],) and not own:
        return Geometry(LONLAT, data[lon].values.astype(float), data[lat].values.astype(float))
    has_axes = all(dim in data.variables for dim in dims)
    stated = _stated_crs(data, rain)
    if has_axes:
        y, x = (data[dim].values.astype(float) for dim in dims)
        if stated is None and any(
            np.allclose((x.min(), y.min()), corner, atol=0.01) for corner in _RADOLAN_CORNERS_KM
        ):
            notes.append(
                Note(
                    f"{name}: read as DWD's RADOLAN grid, whose coordinates mark the pixels' "
                    "corners."
                )
            )
            return Geometry(RADOLAN, 1000 * x + 500, 1000 * y + 500)
    if lon and lat and set(data[lon].dims) == set(dims) and not (has_axes and (stated or own)):
        return Geometry(
            LONLAT, *(data[n].transpose(*dims).values.astype(float) for n in (lon, lat))
        )
    if not has_axes:
        raise GaugeplanError(
            f"{name}: the grid has no coordinates. Export it with its x and y axes."
        )
    crs = grid_crs(name, stated, options)
    units = str(data[dims[1]].attrs.get("units", "")).lower()
    in_km = units.startswith(("km", "kilom")) or (
        not units and abs(x[1] - x[0]) < 30 and crs.axis_info[0].unit_conversion_factor < 2
    )
    if crs.is_projected and (in_km or units.startswith("m")):
        factor = (1000 if in_km else 1) / crs.axis_info[0].unit_conversion_factor
        x, y = x * factor, y * factor
        if in_km and not units:
            notes.append(Note(f"{name}: the axes name no unit, and are taken as km."))
    return Geometry(crs, x, y)


def _stated_crs(data: xr.Dataset, rain: xr.DataArray) -> CRS | None:
    mapping = rain.attrs.get("grid_mapping") or rain.encoding.get("grid_mapping")
    holders = [
        data[n].attrs for n in dict.fromkeys([mapping, "crs", "spatial_ref"]) if n in data.variables
    ]
    for attributes in (*holders, rain.attrs, data.attrs):
        label = f"{attributes.get('grid_mapping_name', '')} {mapping}".lower()
        if re.search("swiss|lv95|lv03|ch1903", label) and "false_easting" in attributes:
            easting = round(float(attributes["false_easting"]))
            if swiss := SWISS.get(easting) or SWISS.get(1000 * easting):
                return swiss
        for key in (
            "crs_wkt",
            "spatial_ref",
            "proj4",
            "proj4_params",
            "proj4string",
            "proj_string",
            "epsg_code",
            "crs",
        ):
            with suppress(ProjError, KeyError):
                return CRS.from_user_input(str(attributes[key]))
        with suppress(ProjError, KeyError):
            return CRS.from_cf(attributes)
    return None
