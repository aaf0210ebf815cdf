"""ODIM HDF5 composites, the form in which European services ship radar rain."""

import re
from typing import Any

import h5py
import numpy as np
from pyproj import CRS

from ...arrays import Singles
from ...messages import GaugeplanError, listing
from .. import limits
from ..options import Options
from ..projection import LONLAT, reproject
from ..tables.rain_units import Unit
from .geometry import SWISS, Geometry
from .stack import Stack, grid_crs, time_in_text

_UNITS = {"ACRR": Unit("mm", 1), "RATE": Unit("mm/h", 1, 3600)}


def is_odim(hdf: h5py.File) -> bool:
    return "what" in hdf and "where" in hdf and "dataset1" in hdf


def odim_stack(name: str, hdf: h5py.File, options: Options) -> Stack:
    fields = {
        place: _inherited(hdf, place, "what")
        for dataset in hdf
        if dataset.startswith("dataset")
        for data in hdf[dataset]
        if re.fullmatch(r"data\d+", data) and (place := f"{dataset}/{data}")
    }
    path = next(
        (
            p
            for quantity in _UNITS
            for p, what in fields.items()
            if what.get("quantity") == quantity
        ),
        None,
    )
    if path is None or "projdef" not in _inherited(hdf, path, "where"):
        held = listing(dict.fromkeys(str(what.get("quantity")) for what in fields.values()))
        raise GaugeplanError(
            f"{name}: this ODIM file holds {held}, not rain on a map grid. Use a composite of "
            "accumulations (ACRR) or rates (RATE)."
        )
    what, array = fields[path], hdf[path]["data"]
    limits.PIXELS.check(array.size, name)
    start, end, nominal = (
        time_in_text(f"{what.get(f'{k}date')}{str(what.get(f'{k}time'))[:4]}")
        for k in ("start", "end", "")
    )
    accumulated = (
        what["quantity"] == "ACRR" and start is not None and end is not None and end > start
    )
    stamp = end if accumulated else nominal or end

    def read(times: slice, rows: slice, columns: slice) -> Singles:
        raw = array[rows, columns]
        values = (raw * what.get("gain", 1.0) + what.get("offset", 0.0)).astype(np.float32)
        values[raw == what.get("undetect")] = 0
        values[raw == what.get("nodata")] = np.nan
        return values[None][times]

    return Stack(
        f"{path}/data",
        1,
        None if stamp is None else np.array([stamp]),
        _UNITS[what["quantity"]],
        lambda: _geometry(name, _inherited(hdf, path, "where"), array.shape, options),
        read,
        (start - end, end - start)
        if accumulated and start is not None and end is not None
        else None,
    )


def _inherited(hdf: h5py.File, path: str, group: str) -> dict[str, Any]:
    """A field's attributes over those of its data set, over those of the file."""
    found: dict[str, Any] = {}
    for place in (group, f"{path.split('/')[0]}/{group}", f"{path}/{group}"):
        for key, value in hdf[place].attrs.items() if place in hdf else ():
            value = np.asarray(value).ravel()[0]
            found[key] = value.decode() if isinstance(value, bytes) else value
    return found


def _geometry(
    name: str, where: dict[str, Any], shape: tuple[int, int], options: Options
) -> Geometry:
    definition = str(where["projdef"])
    easting = re.search(r"somerc.*x_0=(\d+)", definition)
    swiss = SWISS.get(int(easting[1])) if easting else None
    crs = grid_crs(name, swiss or CRS.from_user_input(definition), options)
    corners = np.array([[float(where[f"{c}_lon"]), float(where[f"{c}_lat"])] for c in ("LL", "UR")])
    (west, south), (east, north) = reproject(corners, LONLAT, crs)
    if swiss:  # MeteoSwiss rounds its corners in degrees; its grid lies on whole kilometres.
        west, south, east, north = np.round([west, south, east, north], -3)
    rows, columns = shape
    x = west + (np.arange(columns) + 0.5) * (east - west) / columns
    return Geometry(crs, x, north - (np.arange(rows) + 0.5) * (north - south) / rows)
