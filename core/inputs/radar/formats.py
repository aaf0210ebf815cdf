"""Open a grid file by its content."""

import io
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import h5py

from ..files import File, Options, netcdf
from ..files.raster import needs_header, open_raster, raster_driver
from .cf import cf_stack
from .grib import check_edition, grib_stack
from .knmi import is_knmi, knmi_stack
from .members import Grid, head_of
from .odim import is_odim, odim_stack
from .radolan import is_radolan, radolan_stack
from .rasters import raster_stack
from .sources import DiskFile
from .stack import Stack
from .zarr_store import open_zarr

FORMATS = "NetCDF, Zarr, GRIB2, ODIM or KNMI HDF5, RADOLAN, GeoTIFF, or ESRI ASCII or BIL"


def is_grid_format(source: Grid) -> bool:
    start = head_of(source)
    is_folder = isinstance(source, DiskFile) and source.path.is_dir()
    is_zarr = is_folder or start.startswith(b"PK\x03\x04")
    is_raster = raster_driver(start) or needs_header(source.name)
    return bool(is_zarr or is_raster or netcdf.is_netcdf(start) or is_radolan(start))


@contextmanager
def open_stack(grid: Grid, options: Options, prj: str | None = None) -> Iterator[Stack]:
    """`prj` is the CRS from a .prj file beside an ESRI grid."""
    start = head_of(grid)
    name = grid.name
    source = grid if isinstance(grid, File | DiskFile) else File(name, grid.data)
    content = source if isinstance(source, File) else source.path
    with netcdf.damage_named(name), ExitStack() as resources:
        if is_radolan(start):
            yield radolan_stack(name, source.data)
            return
        if raster_driver(start) == "GRIB":
            check_edition(name, start)
            yield grib_stack(name, resources.enter_context(open_raster(name, content)), options)
            return
        if raster_driver(start):
            raster = resources.enter_context(open_raster(name, content))
            yield raster_stack(name, raster, options, prj)
            return
        if start.startswith(b"\x89HDF"):
            hdf = resources.enter_context(
                h5py.File(io.BytesIO(content.data) if isinstance(content, File) else content, "r")
            )
            links = netcdf.self_contained_links(hdf, name)
            if is_odim(links):
                yield odim_stack(name, hdf, options)
                return
            if is_knmi(links):
                yield knmi_stack(name, hdf)
                return
        groups = netcdf.open_groups(name, content) if netcdf.is_netcdf(start) else open_zarr(source)
        for data in groups.values():
            resources.callback(data.close)
        yield cf_stack(name, groups, options)
