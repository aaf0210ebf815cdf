"""Gauge records in NetCDF: CF time series in all their layouts, and OpenSense."""

from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from ....arrays import Floats, Ints
from ....messages import GaugeplanError, Note, Question
from ...files import File, Options, limits, netcdf
from ...tables import Unit, find_unit
from ..series import NoRain, Place, Series, SeriesFile
from ..timing.time_axis import on_axis, time_axis
from ..values.steps import as_amounts
from ..values.units import choose_unit, in_mm

_Span = tuple[int, int]
_ABOUT_A_STATION = {
    "platform_id": "id|stations?(_?id|_name)?",
    "platform_name": "location|(station_?)?name",
    "longitude": "lon(gitude)?",
    "latitude": "lat(itude)?",
    "altitude": "alt(itude)?|elevation",
}
"""Each variable's standard name, and what it is called otherwise."""


def read_gauge_netcdf(file: File, options: Options) -> list[SeriesFile]:
    with netcdf.damage_named(file.name):
        for data in netcdf.open_groups(file.name, file).values():
            if time := netcdf.find_variable(data, "time", "time|valid_time|datetime"):
                return [_read(file, data, time, options)]
    raise NoRain(f"{file.name}: the file has no time variable. Export it as a CF time series.")


def _read(file: File, data: xr.Dataset, time: str, options: Options) -> SeriesFile:
    given = options.of(file.name)
    own = options.own(file.name)
    along = set(data[time].dims)
    timed = [str(name) for name in data.data_vars if name != time and along <= set(data[name].dims)]
    rain = _rain(file.name, data, timed, given.value_columns or [])
    unit, notes = _unit(file.name, rain, options)
    records = _records(data, rain, data[time])
    limits.GAUGES.check(len(records), file.name)
    shifts_s, bounds = _bounds(file.name, data, time)
    series = []
    stations = _stations(data, len(records), file.stem)
    for (gauge, place), (raw_times, values) in zip(stations, records, strict=True):
        known = ~np.isnan(raw_times)
        if known.sum() < 2:
            continue
        seconds = netcdf.time_seconds(raw_times[known], data[time].attrs)
        seconds += 0 if shifts_s is None else shifts_s[seconds].to_numpy()
        axis = time_axis(seconds, np.flatnonzero(known) + 1, own.time_zone or "UTC", file.name)
        # Single precision holds 0.1 inexactly, and its default fill value is not always declared.
        amounts = np.where(np.abs(values[known]) < 1e30, values[known], np.nan).astype(float)
        amounts = netcdf.within_valid_range(amounts, rain)
        exact = amounts if unit.to_mm(axis.step_s) > 30 else amounts.round(5)
        notes += axis.notes
        placed = on_axis(axis, exact, given, file.name, notes)
        one = Series(gauge, file.name, axis.stamps_s, placed, axis.step_s, place=place)
        if bounds or netcdf.ends_step(data, time, str(rain.name)):
            one = replace(one, starts_after_s=bounds[0] if bounds else -axis.step_s)
        one = as_amounts(one.labelled(own.time_label), own.rain_as, notes)
        series.append(replace(one, values_mm=in_mm(one.values_mm, unit, one.step_s)))
    return SeriesFile(file.name, "gauge NetCDF", series, list(dict.fromkeys(notes)), tuple(timed))


def _rain(file: str, data: xr.Dataset, timed: list[str], chosen: list[str]) -> xr.DataArray:
    if not timed:
        raise NoRain(f"{file}: no variable runs along the time. Export the rain with it.")
    names = [name for name in chosen if name in timed] or netcdf.rain_variables(data, timed)
    if len(names) != 1:
        problem = "it is not clear which variable is the rain."
        raise Question(file, "value_columns", problem, tuple(names or timed))
    if data[names[0]].ndim > 2:
        problem = "this is a grid, not gauge records. Give it as radar (--grid)."
        raise GaugeplanError(f"{file}: {problem}")
    limits.VALUES.check(data[names[0]].size, file)
    return data[names[0]]


def _unit(file: str, rain: xr.DataArray, options: Options) -> tuple[Unit, list[Note]]:
    if rain.name == "rainfall_amount" and "units" not in rain.attrs and not options.of(file).unit:
        text = "rainfall_amount is taken as mm per step, as OpenSense defines it."
        return Unit("mm", 1), [Note(f"{file}: {text}")]
    return choose_unit(file, find_unit(str(rain.attrs.get("units", ""))), options, ask="unit")


def _bounds(file: str, data: xr.Dataset, time: str) -> tuple[pd.Series | None, _Span | None]:
    """What sets each stamp on an even step, and where the steps lie about their stamps."""
    if data[time].ndim > 1 or (spans := netcdf.time_bounds_s(data, time)) is None:
        return None, None
    stamps_s = netcdf.time_seconds(data[time].values, data[time].attrs)
    even_s, bounds = netcdf.labelled(file, stamps_s, spans)
    return pd.Series(even_s - stamps_s, stamps_s).groupby(level=0).first(), bounds


def _records(
    data: xr.Dataset, rain: xr.DataArray, time: xr.DataArray
) -> list[tuple[Floats | Ints, Floats]]:
    """Each station's times and values."""
    if rain.ndim == 2:
        along = time.dims[-1]
        values = rain.transpose(..., along).values
        return list(zip(np.broadcast_to(time.values, values.shape), values, strict=True))
    groups = [np.arange(rain.size)]
    for variable in data.variables.values():
        if "sample_dimension" in variable.attrs:
            groups = np.split(np.arange(rain.size), np.cumsum(variable.values.astype(int))[:-1])
        elif "instance_dimension" in variable.attrs:
            count = min(data.sizes[variable.attrs["instance_dimension"]], 2 * limits.GAUGES.most)
            index = variable.values
            groups = [np.flatnonzero(index == station) for station in range(count)]
    times = time.values
    values = rain.values
    return [(times[rows], values[rows]) for rows in groups]


def _stations(data: xr.Dataset, count: int, fallback: str) -> list[tuple[str, Place]]:
    def column(name: str | None) -> list[str]:
        if name is None or data[name].size != count:
            return [""] * count
        cells = data[name].values.ravel().tolist()
        texts = (c.decode(errors="replace") if isinstance(c, bytes) else str(c) for c in cells)
        return [text.strip().removesuffix(".0") for text in texts]

    roles = (str(n) for n in data.variables if data[n].attrs.get("cf_role") == "timeseries_id")
    found = [netcdf.find_variable(data, *names) for names in _ABOUT_A_STATION.items()]
    ids, *about = map(column, [next(roles, found[0]), *found[1:]])
    if not any(ids):
        ids = [fallback] if count == 1 else [str(number + 1) for number in range(count)]
    rows = zip(ids, *about, strict=True)
    return [(gauge, Place.of(name, numbers)) for gauge, name, *numbers in rows]
