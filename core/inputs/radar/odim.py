"""ODIM HDF5 composites, the form in which European services ship radar rain."""

import re
from typing import Any

import h5py
import numpy as np
from pyproj import CRS

from ...arrays import Singles
from ...messages import GaugeplanError, listing, warn
from ..files import Options, limits
from ..places.projection import LONLAT, reproject
from ..tables import Unit
from .geometry import SWISS, Geometry
from .stack import Stack, grid_crs, time_in_text

_UNITS = {"ACRR": Unit("mm", 1), "RATE": Unit("mm/h", 1, 3600)}


def is_odim(links: list[str]) -> bool:
    return {"what", "where", "dataset1"} <= set(links)


def odim_stack(name: str, hdf: h5py.File, options: Options) -> Stack:
    fields = {
        place: _inherited(hdf, place, "what")
        for dataset in hdf
        if dataset.startswith("dataset")
        for data in hdf[dataset]
        if re.fullmatch(r"data\d+", data) and (place := f"{dataset}/{data}")
    }
    rates = [what for what in fields.values() if what.get("quantity") == "RATE"]
    for what in rates:  # The file's nominal time cannot be that of several.
        what["is_one_of_many"] = len({(w.get("enddate"), w.get("endtime")) for w in rates}) > 1
    paths = [p for kind in _UNITS for p, what in fields.items() if what.get("quantity") == kind]
    path = next(iter(paths), None)
    if path is None or "projdef" not in _inherited(hdf, path, "where"):
        held = listing(dict.fromkeys(str(what.get("quantity")) for what in fields.values()))
        raise GaugeplanError(
            f"{name}: this ODIM file holds {held}, not rain on a map grid. Use a composite of "
            "accumulations (ACRR) or rates (RATE)."
        )
    shape = hdf[path]["data"].shape
    limits.PIXELS.check(int(np.prod(shape)), name)
    quantity = fields[path]["quantity"]
    (_, length_s) = _time(fields[path])
    # Each further data set of the same kind is another time.
    by_time: dict[int | None, str] = {}
    same = [place for place, what in fields.items() if what.get("quantity") == quantity]
    for place in same:
        stamp, own_length_s = _time(fields[place])
        if own_length_s == length_s and hdf[place]["data"].shape == shape:
            by_time.setdefault(stamp, place)
    stamps = sorted(by_time, key=lambda stamp: stamp or 0)
    places = [by_time[stamp] for stamp in stamps]
    left = [place for place in same if place not in places]
    text = f"{name}: passed over, for the same time or another duration or grid: {listing(left)}."

    def field(place: str, rows: slice, columns: slice) -> Singles:
        what = fields[place]
        raw = hdf[place]["data"][rows, columns]
        values = (raw * what.get("gain", 1.0) + what.get("offset", 0.0)).astype(np.float32)
        values[raw == what.get("undetect")] = 0
        values[raw == what.get("nodata")] = np.nan
        return values

    return Stack(
        variable=f"{path}/data",
        count=len(places),
        stamps_s=None if None in stamps else np.array(stamps),
        unit=_UNITS[quantity],
        geometry=lambda: _geometry(name, _inherited(hdf, path, "where"), shape, options),
        read=lambda times, *window: np.stack([field(place, *window) for place in places[times]]),
        bounds_s=(-length_s, length_s) if length_s else None,
        notes=[warn(text)] if left else [],
    )


def _time(what: dict[str, Any]) -> tuple[int | None, int]:
    """A field's stamp and, for an accumulation, its length. An end at 59:59 is the full hour."""

    def moment(key: str) -> int | None:
        clock = str(what.get(f"{key}time"))
        minute = time_in_text(f"{what.get(f'{key}date')}{clock[:4]}")
        return minute and minute + 60 * (clock[4:6] >= "50")

    start, end, nominal = map(moment, ("start", "end", ""))
    if what["quantity"] == "ACRR" and start is not None and end is not None and end > start:
        return end, end - start
    return (end if what.get("is_one_of_many") else nominal) or end or nominal, 0


def _inherited(hdf: h5py.File, path: str, group: str) -> dict[str, Any]:
    """A field's attributes over those of its data set, over those of the file."""
    found: dict[str, Any] = {}
    for place in (group, f"{path.split('/')[0]}/{group}", f"{path}/{group}"):
        found |= attributes_of(hdf, place)
    return found


def attributes_of(hdf: h5py.File, group: str) -> dict[str, Any]:
    """A group's attributes as plain numbers and texts; none if there is no such group."""
    items = hdf[group].attrs.items() if group in hdf else ()
    firsts = {key: np.asarray(value).ravel()[0] for key, value in items if np.size(value)}
    return {k: v.decode(errors="replace") if isinstance(v, bytes) else v for k, v in firsts.items()}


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
