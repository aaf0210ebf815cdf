"""Open a grid file by its content."""

import io
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import h5py
import numpy as np
import rasterio
from pyproj import CRS
from rasterio.windows import Window

from ...arrays import Singles
from ...messages import GaugeplanError
from .. import netcdf
from ..files import File
from ..options import Options
from ..raster import open_raster, raster_driver
from ..tables.rain_units import find_unit
from .cf import cf_stack
from .geometry import Geometry
from .odim import is_odim, odim_stack
from .sources import Source, head
from .stack import Stack, grid_crs, times_in_texts
from .zarr_store import open_zarr

FORMATS = "NetCDF, Zarr, ODIM HDF5, GeoTIFF or ESRI ASCII"


def is_grid_format(source: Source) -> bool:
    start = head(source)
    is_zarr = start.startswith(b"PK") or (
        not start and not isinstance(source, File) and source.path.is_dir()
    )
    return bool(is_zarr or netcdf.is_netcdf(start) or raster_driver(start))


@contextmanager
def open_stack(source: Source, options: Options, prj: str | None = None) -> Iterator[Stack]:
    """`prj` is the CRS from a .prj file beside an ESRI ASCII grid."""
    start, name = head(source), source.name
    content = source if isinstance(source, File) else source.path
    with netcdf.damage_named(name), ExitStack() as resources:
        if raster_driver(start):
            yield _raster_stack(
                name, resources.enter_context(open_raster(name, content)), options, prj
            )
            return
        if start.startswith(b"\x89HDF"):
            hdf = resources.enter_context(
                h5py.File(io.BytesIO(content.data) if isinstance(content, File) else content, "r")
            )
            if "what" in netcdf.self_contained_links(hdf, name) and is_odim(hdf):
                yield odim_stack(name, hdf, options)
                return
        groups = netcdf.open_groups(name, content) if netcdf.is_netcdf(start) else open_zarr(source)
        for data in groups.values():
            resources.callback(data.close)
        yield cf_stack(name, groups, options)


def _raster_stack(
    name: str, raster: rasterio.DatasetReader, options: Options, prj: str | None
) -> Stack:
    """Bands are time steps. Their times are in their descriptions, or in the file's name."""
    place = raster.transform
    if place.b or place.d:
        raise GaugeplanError(f"{name}: the grid is rotated. Export it with north up.")
    stamps = times_in_texts([text or "" for text in raster.descriptions])
    if stamps is None and raster.count == 1:
        stamps = times_in_texts([name])

    def geometry() -> Geometry:
        stated = raster.crs.to_wkt() if raster.crs else prj
        crs = grid_crs(name, CRS.from_user_input(stated) if stated else None, options)
        columns, rows = np.arange(raster.width) + 0.5, np.arange(raster.height) + 0.5
        return Geometry(crs, place.c + place.a * columns, place.f + place.e * rows)

    def read(times: slice, rows: slice, columns: slice) -> Singles:
        window = Window.from_slices(rows, columns, raster.height, raster.width)
        values = raster.read(
            list(raster.indexes[times]), window=window, masked=True, out_dtype="float32"
        ).filled(np.nan)
        scales, offsets = (
            np.array(x[times], np.float32)[:, None, None] for x in (raster.scales, raster.offsets)
        )
        return values * scales + offsets

    unit = find_unit(
        raster.units[0] or raster.tags(1).get("units") or raster.tags().get("units", "")
    )
    return Stack(
        f"{raster.count} band{'s' * (raster.count > 1)}", raster.count, stamps, unit, geometry, read
    )
