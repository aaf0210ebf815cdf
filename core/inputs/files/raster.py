"""GeoTIFF, GRIB and ESRI ASCII grids, opened so that they can name no other file."""

import re
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import rasterio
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
