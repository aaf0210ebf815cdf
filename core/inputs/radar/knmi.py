"""KNMI's radar composites in its own layout of HDF5."""

import re
from typing import Any

import h5py
import numpy as np
from pyproj import CRS

from ...arrays import Singles
from ...messages import GaugeplanError
from ..files import limits
from ..files.netcdf import whole_length_s
from ..tables import find_unit
from ..tables.stamps import parse_stamps
from .geometry import Geometry
from .odim import attributes_of
from .stack import Stack, refuse_reflectivity

_IMAGE = "image1/image_data"
_PIXEL_UNITS_M = {"KM": 1000, "M": 1}


def is_knmi(links: list[str]) -> bool:
    return {_IMAGE, "geographic/map_projection", "overview"} <= set(links)


def knmi_stack(name: str, hdf: h5py.File) -> Stack:
    keys: dict[str, Any] = {}
    for group in (
        "overview",
        "geographic",
        "geographic/map_projection",
        "image1",
        "image1/calibration",
    ):
        keys |= attributes_of(hdf, group)
    quantity = str(keys["image_geo_parameter"])
    image = hdf[_IMAGE]
    refuse_reflectivity(name, quantity)
    limits.PIXELS.check(image.size, name)
    formula = re.fullmatch(
        r"GEO=([-+\d.eE]+)\*PV\+?([-+]?[\d.]+)?", keys["calibration_formulas"].replace(" ", "")
    )
    if not formula or not re.search("(?i)precip|rain", quantity):
        raise GaugeplanError(
            f"{name}: this KNMI file holds {quantity}, and no rain that can be unpacked. Use a "
            "product of accumulated precipitation."
        )
    texts = [keys[f"product_datetime_{side}"].replace(";", " ") for side in ("start", "end")]
    start, end = map(int, parse_stamps(texts, None, name, int).seconds)
    end = start + int(whole_length_s(np.array(end - start))) if end > start else end
    codes = [keys.get(f"calibration_{key}", 65535) for key in ("missing_data", "out_of_image")]

    def read(times: slice, rows: slice, columns: slice) -> Singles:
        raw = image[rows, columns]
        values = (raw * float(formula[1]) + float(formula[2] or 0)).astype(np.float32)
        values[np.isin(raw, codes)] = np.nan
        return values[None][times]

    return Stack(
        variable=_IMAGE,
        count=1,
        stamps_s=np.array([end]),
        unit=find_unit(quantity.rpartition("[")[2]),
        geometry=lambda: _geometry(name, keys, image.shape),
        read=read,
        bounds_s=(start - end, end - start) if end > start else None,
    )


def _geometry(name: str, keys: dict[str, Any], shape: tuple[int, int]) -> Geometry:
    """Offsets count pixels from the pole to the upper left corner. Lengths are in km as a rule."""
    units = str(keys.get("geo_dim_pixel", "KM,KM")).upper().replace(" ", "").split(",")
    if not set(units) <= _PIXEL_UNITS_M.keys():
        raise GaugeplanError(
            f"{name}: its pixels are measured in {','.join(units)}. Use a product on a grid in "
            "kilometres or metres."
        )

    def in_metres(match: re.Match[str]) -> str:
        return f"{match[1]}{float(match[2]) * (1000 if float(match[2]) < 7000 else 1):.3f}"

    definition = re.sub(r"(\+[abR]=)([\d.]+)", in_metres, keys["projection_proj4_params"])
    crs = CRS.from_proj4(re.sub(r"\+units=\w+", "", definition) + " +units=m")
    y, x = (
        _PIXEL_UNITS_M[unit]
        * float(keys[f"geo_pixel_size_{axis}"])
        * (keys[f"geo_{what}_offset"] + np.arange(size) + 0.5)
        for axis, what, size, unit in zip(
            "yx", ("row", "column"), shape, (units[-1], units[0]), strict=True
        )
    )
    return Geometry(crs, x, y)
