"""Where a NetCDF or Zarr grid lies."""

import re
from contextlib import suppress
from typing import Any

import numpy as np
import xarray as xr
from pyproj import CRS
from pyproj.exceptions import ProjError

from ...messages import GaugeplanError, Note
from ..files import Options, netcdf
from ..places.projection import LONLAT
from .geometry import RADOLAN, SWISS, Geometry
from .radolan import CORNERS_M
from .stack import grid_crs

_X = r"x|xc|e|east(ing)?|chx|lon(gitude)?|rlon|x_?\w*coord\w*"
_Y = r"y|yc|n|north(ing)?|chy|lat(itude)?|rlat|y_?\w*coord\w*"


def is_coordinate(name: str) -> bool:
    return bool(re.fullmatch(rf"{_X}|{_Y}|.*b(ou)?nds", name, re.IGNORECASE))


def grid_dimensions(data: xr.Dataset, dims: list[str]) -> list[str]:
    """Two dimensions in the order rows, columns."""
    turned = _is_axis(data, dims[0], "X", _X) or _is_axis(data, dims[1], "Y", _Y)
    return dims[::-1] if turned else dims


def _is_axis(data: xr.Dataset, dim: str, axis: str, pattern: str) -> bool:
    attributes = data[dim].attrs if dim in data.variables else {}
    standard = {"X": "longitude|projection.x", "Y": "latitude|projection.y"}[axis]
    named = re.fullmatch(pattern, dim, re.IGNORECASE) or re.search(
        standard, attributes.get("standard_name", "")
    )
    return bool(named or attributes.get("axis") == axis)


def grid_geometry(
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
    units = str(data[dims[1]].attrs.get("units", "")).lower() if has_axes else ""
    stated = _stated_crs(data, rain, units.startswith(("km", "kilom")))
    if has_axes:
        y, x = (data[dim].values.astype(float) for dim in dims)
        if stated is None and any(
            np.allclose((x.min(), y.min()), np.divide(m, 1000), atol=0.01)
            for m in CORNERS_M.values()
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
    in_km = units.startswith(("km", "kilom")) or (
        not units and abs(x[1] - x[0]) < 30 and crs.axis_info[0].unit_conversion_factor < 2
    )
    if crs.is_projected and (in_km or units.startswith("m")):
        factor = (1000 if in_km else 1) / crs.axis_info[0].unit_conversion_factor
        x, y = x * factor, y * factor
        if in_km and not units:
            notes.append(Note(f"{name}: the axes name no unit, and are taken as km."))
    return Geometry(crs, x, y)


def _stated_crs(data: xr.Dataset, rain: xr.DataArray, in_km: bool) -> CRS | None:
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
            return CRS.from_cf(_in_metres(attributes) if in_km else attributes)
    return None


def _in_metres(attributes: dict[Any, Any]) -> dict[Any, Any]:
    """CF gives a false origin in the unit of the axes. Many files give metres all the same."""
    origin = {key: float(attributes.get(key, 0)) for key in ("false_easting", "false_northing")}
    if max(map(abs, origin.values())) > 40_000:
        return attributes
    return attributes | {key: 1000 * value for key, value in origin.items()}
