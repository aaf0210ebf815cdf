"""Grids in NetCDF and Zarr: CF, and the common departures from it."""

import re

import numpy as np
import xarray as xr

from ...arrays import Singles
from ...messages import GaugeplanError, Note, Question
from ..files import Options, limits, netcdf
from ..tables import find_unit
from .cf_place import grid_dimensions, grid_geometry, is_coordinate
from .stack import NotAGrid, Stack, refuse_reflectivity, times_in_texts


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
    # ERA5 keeps its final and its provisional months side by side, each missing where the other is.
    halves = ["expver"] if "expver" in rain.dims else []
    across = [str(dim) for dim in rain.dims if dim not in (along, *halves)]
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
    across = grid_dimensions(data, across)
    limits.PIXELS.check(rain.sizes[across[0]] * rain.sizes[across[1]], name)
    values = rain.variable if along else rain.variable.set_dims({"_time": 1, **rain.sizes})
    order = [along or "_time", *across]

    def read(*parts: slice) -> Singles:
        chosen = values.isel(dict(zip(order, parts, strict=True))).load()
        chosen = chosen.max(halves, skipna=True) if halves else chosen
        valid = netcdf.within_valid_range(chosen.transpose(*order).values, data[variable])
        return np.ascontiguousarray(valid, dtype=np.float32)

    stamps = (
        netcdf.time_seconds(np.atleast_1d(data[time].values), data[time].attrs)
        if time
        else times_in_texts([name])
    )
    attributes = {str(key).lower(): str(value) for key, value in rain.attrs.items()}
    refuse_reflectivity(
        name, " ".join(attributes.get(key, "") for key in ("units", "standard_name"))
    )
    notes: list[Note] = []
    if "zarr_fill" in attributes:
        notes.append(Note(f"{name}: its fill value is 0, so parts never written count as dry."))
    spans = netcdf.time_bounds_s(data, time) if time else None
    bounds = None
    if spans is not None and stamps is not None:
        stamps, bounds = netcdf.labelled(name, stamps, spans)
    runs_on = spans is not None and bounds is None
    return Stack(
        variable=variable,
        count=values.sizes[order[0]],
        stamps_s=stamps,
        unit=find_unit(attributes.get("units", attributes.get("unit", ""))),
        geometry=lambda: grid_geometry(name, data, rain, across, options, notes),
        read=read,
        bounds_s=bounds,
        notes=notes,
        ends_step=runs_on or bool(time and netcdf.ends_step(data, time, variable)),
        is_accumulated=runs_on or netcdf.is_accumulated(data, variable),
        is_mean=bool(re.search(r"time: *mean", attributes.get("cell_methods", ""))),
    )


def _rain(name: str, groups: dict[str, xr.Dataset], options: Options) -> tuple[xr.Dataset, str]:
    own = options.of(name)
    chosen = own.value_columns or ([own.grid_variable] if own.grid_variable else None)
    fields: dict[str, xr.Dataset] = {}
    for _, data in sorted(groups.items(), key=lambda item: len(item[0])):
        names = [str(n) for n in data.data_vars if data[n].ndim and data[n].dtype.kind in "fiu"]
        names = [n for n in names if not is_coordinate(n)]
        names = [n for n in names if data[n].ndim > 1] or names
        found = [n for n in names if n in chosen] if chosen else netcdf.rain_variables(data, names)
        if len(found) == 1:
            return data, found[0]
        fields |= dict.fromkeys(found or names, data)
    if not fields:
        raise GaugeplanError(
            f"{name}: the file holds no gridded variable. Export the rain as CF NetCDF."
        )
    if len(fields) == 1:
        ((variable, data),) = fields.items()
        refuse_reflectivity(name, f"{variable} {data[variable].attrs.get('units')}")
    raise Question(
        name,
        "value_columns",
        "it is not clear which variable is the rain.",
        tuple(fields),
        common_key="grid_variable",
    )
