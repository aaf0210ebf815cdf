"""GRIB2, through GDAL: each message is a band."""

import re

import numpy as np
import rasterio

from ...arrays import Singles
from ...messages import GaugeplanError, Question, listing
from ...times import HOUR_S
from ..files.options import Options
from ..tables.rain_units import find_unit
from .rasters import raster_geometry, read_bands
from .stack import Stack, refuse_reflectivity

_MRMS = "209"
_SUMMED = "8"
"""The product template of sums and means over a time."""


def check_edition(name: str, head: bytes) -> None:
    if head[head.index(b"GRIB") + 7] != 2:
        raise GaugeplanError(
            f"{name}: this is GRIB of the first edition, which is not read. Download the data as "
            "NetCDF or GRIB2."
        )


def grib_stack(name: str, raster: rasterio.DatasetReader, options: Options) -> Stack:
    tags = {band: raster.tags(band) for band in raster.indexes}
    # GDAL adds the hours of a sum to its name, as in APCP03.
    elements = {band: re.sub(r"\d+$", "", t.get("GRIB_ELEMENT", "")) for band, t in tags.items()}
    element = _element(name, elements, tags, options)
    bands = [band for band in tags if elements[band] == element]
    times = {band: int(tags[band]["GRIB_VALID_TIME"].split()[0]) for band in bands}
    bands.sort(key=times.__getitem__)
    if len(set(times.values())) < len(bands):
        raise GaugeplanError(
            f"{name}: it has several fields of {element} for one time, perhaps forecasts or "
            "ensemble members. Export one observed field for each time."
        )
    first = tags[bands[0]]
    is_mrms = first.get("GRIB_DISCIPLINE", "").startswith(_MRMS)
    is_summed = first.get("GRIB_PDS_PDTN") == _SUMMED
    hours = re.search(r"(\d+)H", element) if is_mrms else None
    length_s = int(hours[1]) * HOUR_S if hours else 0

    def read(chosen: slice, rows: slice, columns: slice) -> Singles:
        values = read_bands(raster, bands[chosen], rows, columns)
        if is_mrms:  # -1 is missing, and -3 beyond the radars' reach.
            values[values < 0] = np.nan
        return values

    return Stack(
        element,
        len(bands),
        np.array([times[band] for band in bands]),
        find_unit(first.get("GRIB_UNIT", "")),
        lambda: raster_geometry(name, raster, raster.crs and raster.crs.to_wkt(), options),
        read,
        (-length_s, length_s) if length_s else None,
        ends_step=is_summed,
        is_accumulated=is_summed,
    )


def _element(
    name: str, elements: dict[int, str], tags: dict[int, dict[str, str]], options: Options
) -> str:
    own = options.of(name)
    held = {elements[band]: tags[band].get("GRIB_COMMENT", "") for band in tags}
    if chosen := [one for one in own.value_columns or [own.grid_variable or ""] if one in held]:
        refuse_reflectivity(name, held[chosen[0]])
        return chosen[0]
    rain = [one for one, text in held.items() if re.search("(?i)precip|rain|QPE", f"{one} {text}")]
    rain = [one for one in rain if not re.search("(?i)water|flag|type|prob|categ", held[one])]
    totals = [one for one in rain if "total" in held[one].lower()]
    if len(totals or rain) == 1:
        return (totals or rain)[0]
    if not rain:
        refuse_reflectivity(name, " ".join(held.values()))
    problem = f"it is not clear which of {listing(held.values(), 4)} is the rain."
    raise Question(name, "value_columns", problem, tuple(rain or held), "grid_variable")
