"""Gauge records in NetCDF: CF time series in all their layouts, and OpenSense."""

from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from ....arrays import Floats, Ints
from ....messages import GaugeplanError, Note, Question
from ...files import limits, netcdf
from ...files.file import File
from ...files.options import Options
from ...tables.rain_units import Unit, find_unit
from ..series import NoRain, Place, Series, SeriesFile
from ..timing.time_axis import on_axis, time_axis
from ..values.steps import as_amounts
from ..values.units import choose_unit, in_mm


def read_gauge_netcdf(file: File, options: Options) -> list[SeriesFile]:
    with netcdf.damage_named(file.name):
        for data in netcdf.open_groups(file.name, file).values():
            if time := netcdf.find_variable(data, "time", "time|valid_time|datetime"):
                return [_read(file, data, time, options)]
    raise NoRain(f"{file.name}: the file has no time variable. Export it as a CF time series.")


def _read(file: File, data: xr.Dataset, time: str, all_options: Options) -> SeriesFile:
    options = all_options.of(file.name)
    timed = [
        str(n) for n in data.data_vars if n != time and set(data[time].dims) <= set(data[n].dims)
    ]
    names = [n for n in options.value_columns or () if n in timed] or netcdf.rain_variables(
        data, timed
    )
    if len(names) != 1:
        if not timed:
            raise NoRain(f"{file.name}: no variable runs along the time. Export the rain with it.")
        raise Question(
            file.name,
            "value_columns",
            "it is not clear which variable is the rain.",
            tuple(names or timed),
        )
    rain = data[names[0]]
    if rain.ndim > 2:
        raise GaugeplanError(
            f"{file.name}: this is a grid, not gauge records. Give it as radar (--grid)."
        )
    limits.VALUES.check(rain.size, file.name)
    stated = find_unit(str(rain.attrs.get("units", "")))
    opensense = (
        stated is None
        and names[0] == "rainfall_amount"
        and not options.unit
        and "units" not in rain.attrs
    )
    unit, notes = choose_unit(
        file.name, Unit("mm", 1) if opensense else stated, all_options, ask="unit"
    )
    if opensense:
        notes.append(
            Note(f"{file.name}: rainfall_amount is taken as mm per step, as OpenSense defines it.")
        )
    records = _records(data, rain, data[time])
    limits.GAUGES.check(len(records), file.name)
    spans = netcdf.time_bounds_s(data, time) if data[time].ndim == 1 else None
    bounds = None
    shifts_s = None
    if spans is not None:
        stamps_s = netcdf.time_seconds(data[time].values, data[time].attrs)
        even_s, bounds = netcdf.labelled(file.name, stamps_s, spans)
        shifts_s = pd.Series(even_s - stamps_s, stamps_s).groupby(level=0).first()
    own = all_options.own(file.name)
    zone = own.time_zone or "UTC"
    series = []
    for (gauge, place), (raw_times, values) in zip(
        _stations(data, len(records), file.stem), records, strict=True
    ):
        known = ~np.isnan(raw_times)
        if known.sum() < 2:
            continue
        seconds = netcdf.time_seconds(raw_times[known], data[time].attrs)
        seconds += 0 if shifts_s is None else shifts_s[seconds].to_numpy()
        axis = time_axis(seconds, np.flatnonzero(known) + 1, zone, file.name)
        # Single precision holds 0.1 inexactly, and its default fill value is not always declared.
        amounts = np.where(np.abs(values[known]) < 1e30, values[known], np.nan).astype(float)
        amounts = netcdf.within_valid_range(amounts, rain)
        exact = amounts if unit.to_mm(axis.step_s) > 30 else amounts.round(5)
        placed, conflicts = on_axis(axis, exact, options, file.name)
        notes += axis.notes + conflicts
        starts = {"start": 0, "end": -axis.step_s, None: None}[own.time_label]
        if starts is None and (bounds or netcdf.ends_step(data, time, names[0])):
            starts = bounds[0] if bounds else -axis.step_s
        one = Series(
            id=gauge,
            file=file.name,
            stamps_s=axis.stamps_s,
            values_mm=placed,
            step_s=axis.step_s,
            starts_after_s=starts,
            place=place,
        )
        one, said = as_amounts(one, own.rain_as)
        notes += said
        series.append(replace(one, values_mm=in_mm(one.values_mm, unit, one.step_s)))
    return SeriesFile(file.name, "gauge NetCDF", series, list(dict.fromkeys(notes)), tuple(timed))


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
            count = data.sizes[variable.attrs["instance_dimension"]]
            index = variable.values
            groups = [
                np.flatnonzero(index == station)
                for station in range(min(count, 2 * limits.GAUGES.most))
            ]
    times = time.values
    values = rain.values
    return [(times[rows], values[rows]) for rows in groups]


def _stations(data: xr.Dataset, count: int, fallback: str) -> list[tuple[str, Place]]:
    def column(name: str | None, default: list[str]) -> list[str]:
        if name is None or data[name].size != count:
            return default
        values = data[name].values.ravel().tolist()
        return [
            (v.decode(errors="replace") if isinstance(v, bytes) else str(v))
            .strip()
            .removesuffix(".0")
            for v in values
        ]

    roles = [
        str(name) for name in data.variables if data[name].attrs.get("cf_role") == "timeseries_id"
    ]
    named = (
        roles[0]
        if roles
        else netcdf.find_variable(data, "platform_id", "id|stations?(_?id|_name)?")
    )
    ids = column(named, [fallback] if count == 1 else [str(number + 1) for number in range(count)])
    names = column(
        netcdf.find_variable(data, "platform_name", "location|(station_?)?name"), [""] * count
    )
    numbers = [
        column(netcdf.find_variable(data, standard, pattern), ["nan"] * count)
        for standard, pattern in (
            ("longitude", "lon(gitude)?"),
            ("latitude", "lat(itude)?"),
            ("altitude", "alt(itude)?|elevation"),
        )
    ]
    return [
        (gauge, Place(name, *map(float, place)))
        for gauge, name, *place in zip(ids, names, *numbers, strict=True)
    ]
