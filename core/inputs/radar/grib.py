"""GRIB2, through GDAL: each message is a band."""

import re

import numpy as np
import rasterio

from ...arrays import Singles
from ...messages import GaugeplanError, Question, listing
from ...times import DAY_S, HOUR_S
from ..files import Options
from ..tables import Unit, find_unit
from .rasters import raster_geometry, read_bands
from .stack import Stack, refuse_reflectivity

_MRMS = "209"
_PROCESS_AT = {"8": 23, "11": 26}
"""For the product templates of statistics over a time, which of their values names the statistic.
The unit of that time and its length are the second and third after it."""
_MEAN = 0
_SUM = 1
_HIGHEST = 2
_LOWEST = 3
_TIME_UNITS_S = {0: 60, 1: HOUR_S, 2: DAY_S, 10: 3 * HOUR_S, 11: 6 * HOUR_S, 12: 12 * HOUR_S, 13: 1}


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
    named = re.search(r"_(\d+)([HM])", element) if is_mrms else None
    length_s = int(named[1]) * (HOUR_S if named[2] == "H" else 60) if named else 0
    process = _statistic(first)[0]
    unit = find_unit(first.get("GRIB_UNIT", ""))
    if process in (_HIGHEST, _LOWEST):
        raise GaugeplanError(
            f"{name}: it holds the highest or lowest {element} over a time, not the rain in it. "
            "Download the accumulated precipitation instead."
        )
    if process == _SUM and unit and unit.per_s:  # A rate that is summed over time is an amount.
        unit = Unit("kg/m²", unit.mm)
    stamps_s = np.array([times[band] for band in bands])
    lengths_s = np.array([_statistic(tags[band])[1] for band in bands])

    def read(chosen: slice, rows: slice, columns: slice) -> Singles:
        values = read_bands(raster, bands[chosen], rows, columns)
        if is_mrms:  # -1 is missing, and -3 beyond the radars' reach.
            values[values < 0] = np.nan
        return values

    return Stack(
        variable=element,
        count=len(bands),
        stamps_s=stamps_s,
        unit=unit,
        geometry=lambda: raster_geometry(name, raster, raster.crs and raster.crs.to_wkt(), options),
        read=read,
        bounds_s=(-length_s, length_s) if length_s else None,
        ends_step=process is not None,
        is_accumulated=process not in (None, _MEAN),
        since_s=None if process is None or length_s else stamps_s - lengths_s,
        is_mean=process == _MEAN and bool(unit and unit.per_s),
    )


def _statistic(tags: dict[str, str]) -> tuple[int | None, int]:
    """A message's statistic, if it has one, and the seconds that it spans; 0 if it does not say."""
    if (at := _PROCESS_AT.get(tags.get("GRIB_PDS_PDTN", ""))) is None:
        return None, 0
    process, _, unit, length = map(
        int, tags["GRIB_PDS_TEMPLATE_ASSEMBLED_VALUES"].split()[at : at + 4]
    )
    return process, max(0, length) * _TIME_UNITS_S.get(unit, 0)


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
