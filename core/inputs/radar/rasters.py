"""Rain in GeoTIFF and ESRI ASCII grids."""

import re

import numpy as np
import rasterio
from pyproj import CRS
from rasterio.windows import Window

from ...arrays import Singles
from ...messages import GaugeplanError, Note
from ..files import Options
from ..tables import find_unit, parse_number
from .geometry import RADOLAN, Geometry
from .radolan import is_radolan_corner
from .stack import Stack, grid_crs, refuse_reflectivity, times_in_texts


def raster_stack(
    name: str, raster: rasterio.DatasetReader, options: Options, prj: str | None
) -> Stack:
    """Bands are time steps. Their times are in their descriptions, or in the file's name."""
    tags = _tags(raster)
    unit = raster.units[0] or tags.get("units") or tags.get("unit", "")
    refuse_reflectivity(name, f"{unit} {tags.get('quantity')} {raster.descriptions[0]}")
    stamps = times_in_texts([text or "" for text in raster.descriptions])
    if stamps is None and raster.count == 1:
        stamps = times_in_texts([name])
    stated = raster.crs.to_wkt() if raster.crs else prj
    notes = []
    is_dwd = is_radolan_corner(raster.shape, raster.bounds.left, raster.bounds.bottom)
    if is_dwd and not stated:
        stated = RADOLAN.to_wkt()
        notes.append(Note(f"{name}: by its size and corner, read as DWD's RADOLAN grid."))
    gain, offset, nodata = (parse_number(tags.get(key, "")) for key in ("gain", "offset", "nodata"))
    is_tagged = gain is not None and (raster.scales[0], raster.offsets[0]) == (1, 0)
    if is_tagged:
        notes.append(Note(f"{name}: values are unpacked with the gain {gain:g} in its tags."))

    def read(times: slice, rows: slice, columns: slice) -> Singles:
        values = read_bands(raster, list(raster.indexes[times]), rows, columns)
        if nodata is not None:
            values[values == nodata] = np.nan
        return values * np.float32(gain) + np.float32(offset or 0) if is_tagged else values

    return Stack(
        f"{raster.count} band{'s' * (raster.count > 1)}",
        raster.count,
        stamps,
        find_unit(unit),
        lambda: raster_geometry(name, raster, stated, options),
        read,
        notes=notes,
        ends_step=is_dwd and stamps is not None and bool(stamps[0] % 3600 == 3000),
    )


def _tags(raster: rasterio.DatasetReader) -> dict[str, str]:
    """The file's and the first band's, with those that are nested in one as XML."""
    tags = {key.lower(): text for key, text in (raster.tags() | raster.tags(1)).items()}
    for key, rest, text in re.findall(
        r'<Item name="(\w+)"([^>]*)>([^<]*)', tags.get("gdal_metadata", "")
    ):
        tags.setdefault(key.lower(), text)
        if (unit := re.search(r'unit="([^"]+)"', rest)) and key.lower() == "quantity":
            tags.setdefault("units", unit[1])
    return tags


def raster_geometry(
    name: str, raster: rasterio.DatasetReader, stated: str | None, options: Options
) -> Geometry:
    place = raster.transform
    if place.b or place.d:
        raise GaugeplanError(f"{name}: the grid is rotated. Export it with north up.")
    crs = grid_crs(name, CRS.from_user_input(stated) if stated else None, options)
    columns, rows = np.arange(raster.width) + 0.5, np.arange(raster.height) + 0.5
    return Geometry(crs, place.c + place.a * columns, place.f + place.e * rows)


def read_bands(
    raster: rasterio.DatasetReader, bands: list[int], rows: slice, columns: slice
) -> Singles:
    window = Window.from_slices(rows, columns, raster.height, raster.width)
    values = raster.read(bands, window=window, masked=True, out_dtype="float32").filled(np.nan)
    scales, offsets = (
        np.array(each, np.float32)[np.array(bands) - 1, None, None]
        for each in (raster.scales, raster.offsets)
    )
    return values * scales + offsets
