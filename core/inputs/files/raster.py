"""GeoTIFF, GRIB and ESRI grids, opened so that they can name no other file."""

import re
import uuid
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
import rasterio
import rasterio.shutil
from rasterio.errors import RasterioError
from rasterio.io import MemoryFile

from ...messages import GaugeplanError
from . import limits
from .file import File

_BOM = b"\xef\xbb\xbf"


def raster_driver(head: bytes) -> str | None:
    """The GDAL driver for a file's first bytes, among those whose files hold their own data."""
    if head.startswith((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")):
        return "GTiff"
    if re.match(rb"(?s)(.{0,80}\r\r\n)?GRIB...[\x01\x02]", head):
        return "GRIB"
    return (
        "AAIGrid" if head[:200].removeprefix(_BOM).lstrip().lower().startswith(b"ncols") else None
    )


def needs_header(name: str) -> bool:
    """Whether a file is an ESRI binary grid, which is bare numbers that only its name tells."""
    return File(name, b"").suffix in (".bil", ".flt")


def header_of(name: str, beside: Sequence[File]) -> bytes:
    grid = File(name, b"")
    for other in beside:
        if other.suffix == ".hdr" and other.is_beside(grid):
            return other.data
    raise GaugeplanError(
        f"{name}: such a grid is described by a .hdr file of the same name, which is missing. Give "
        "both, or the folder or zip that holds them."
    )


def as_geotiff(file: File, header: bytes) -> File:
    """An ESRI binary grid, opened in a folder in memory with its header and nothing else."""
    folder = uuid.uuid4().hex
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            MemoryFile(header.removeprefix(_BOM), dirname=folder, filename="grid.hdr"),
            MemoryFile(file.data, dirname=folder, filename=f"grid{file.suffix}") as values,
            values.open(driver="EHdr") as raster,
            MemoryFile() as converted,
        ):
            count = raster.width * raster.height * raster.count
            limits.PIXELS.check(count, file.name)
            if len(file.data) < count * np.dtype(raster.dtypes[0]).itemsize:
                raise RasterioError
            rasterio.shutil.copy(raster, converted.name, driver="GTiff")
            return File(file.name, converted.read())
    except RasterioError as error:
        raise GaugeplanError(
            f"{file.name}: the grid does not fit its .hdr file, or is cut short. Copy both again."
        ) from error


@contextmanager
def open_raster(name: str, content: File | Path) -> Iterator[rasterio.DatasetReader]:
    """Open a raster with its one driver, and blind to the files beside it."""
    try:
        with ExitStack() as resources:
            resources.enter_context(warnings.catch_warnings(action="ignore"))
            resources.enter_context(
                rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR", GDAL_PAM_ENABLED="NO")
            )
            if isinstance(content, Path):
                with content.open("rb") as stream:
                    driver = raster_driver(stream.read(200))
                # The other drivers look for a .prj or an index, so they get no path.
                content = content if driver == "GTiff" else File(name, content.read_bytes())
            if isinstance(content, File):
                memory = resources.enter_context(MemoryFile(content.data.removeprefix(_BOM)))
                raster = resources.enter_context(memory.open(driver=raster_driver(content.data)))
            else:
                raster = resources.enter_context(rasterio.open(content, driver="GTiff"))
            limits.PIXELS.check(raster.width * raster.height, name)
            if raster.transform.is_identity or raster.transform.is_degenerate:
                raise GaugeplanError(
                    f"{name}: the image does not say where it lies. Export it as a GeoTIFF."
                )
            yield raster
    except RasterioError as error:
        raise GaugeplanError(
            f"{name}: the raster is damaged or cut short. Export it again as a GeoTIFF."
        ) from error
