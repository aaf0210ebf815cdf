"""Cut an OpenStreetMap extract to a window, with progress."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import psutil
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from ...messages import GaugeplanError, Progress
from ..files.file import File, load
from ..files.limits import Limit
from ..files.vector_guards import check_text
from . import extract_reader
from .extract_reader import LAYERS, read_window

EXTRACT_BYTES = Limit(
    1_000_000_000,
    "bytes",
    "Take the extract of a state or a province, or cut this one with `osmium extract`.",
)
_QUICK_BYTES = 3_000_000
"""A larger extract is read by a process of its own, which can be watched and stopped."""
_POLL_S = 0.25
Window = tuple[float, ...]
"""West, south, east and north, in degrees."""


@dataclass(frozen=True, eq=False)
class Extract:
    features: pd.DataFrame
    """A column for each tag, and `shape`."""
    stated: Window | None
    """The area that the file says it was cut to."""


def load_ground(paths: Iterable[str | Path]) -> tuple[File, ...]:
    """Read files from disk. An extract that is too large is refused before it is read."""
    given = [Path(path) for path in paths]
    for path in filter(Path.is_file, given):
        EXTRACT_BYTES.check(path.stat().st_size, str(path))
    return load(given)


def read_extract(file: File, window: Window, progress: Progress) -> Extract:
    EXTRACT_BYTES.check(len(file.data), file.name)
    is_text = not file.data.startswith(b"\0")
    if is_text:
        check_text(file, file.data[:65536])
    else:
        _check_whole(file)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / ("extract.osm" if is_text else "extract.pbf")
        path.write_bytes(file.data)
        if len(file.data) <= _QUICK_BYTES:
            read_window(path, window)
        else:
            _read_apart(path, window, file.name, progress)
        if (error := path.with_name("error.txt")).exists():
            raise _damaged(file.name, error.read_text()[:160])
        tables = [pd.read_feather(path.with_name(layer)) for layer in LAYERS]
        stated = _stated_window(path)
    features = pd.concat(tables, ignore_index=True)
    features["shape"] = shapely.from_wkb(features.pop("wkb").to_numpy(), on_invalid="fix")
    return Extract(features, stated)


def _damaged(name: str, cause: str) -> GaugeplanError:
    return GaugeplanError(
        f"{name}: the extract is damaged or cut short ({cause}). Download or copy it again."
    )


def _check_whole(file: File) -> None:
    """Walk from block to block: GDAL would read the whole file before it missed the end."""
    data = file.data
    at = 0
    while at < len(data):
        end = at + 4 + int.from_bytes(data[at : at + 4])
        header = data[at + 4 : min(end, at + 65536)]
        # The header's last field is the block's size, in groups of seven bits, the lowest first.
        size = 0
        place = len(header) - 1
        while place > 0 and (place == len(header) - 1 or header[place] & 0x80):
            size = size << 7 | header[place] & 0x7F
            place -= 1
        if header[place : place + 1] != b"\x18" and end <= len(data):
            return  # Another order of the fields is allowed, and left to GDAL.
        at = end + size
    if at != len(data):
        raise _damaged(file.name, "its last block is not whole")


def _stated_window(path: Path) -> Window | None:
    try:
        bounds = pyogrio.read_info(path, layer="points")["total_bounds"]
    except (DataLayerError, DataSourceError):
        return None
    return bounds if bounds and bounds[0] < bounds[2] and bounds[1] < bounds[3] else None


def _read_apart(path: Path, window: Window, name: str, progress: Progress) -> None:
    """The progress is how far the other process has come in the file, layer after layer."""
    command = [sys.executable, "-P", extract_reader.__file__, str(path), *map(str, window)]
    scratch = os.environ | {"CPL_TMPDIR": str(path.parent)}
    share = 0.0
    size = path.stat().st_size
    with subprocess.Popen(command, env=scratch, stderr=subprocess.DEVNULL) as process:
        try:
            while process.poll() is None:
                done = sum(path.with_name(layer).exists() for layer in LAYERS)
                share = max(share, (done + _position(process.pid, path) / size) / len(LAYERS))
                progress(min(share, 1), f"Cutting {name} to the basin")
                with suppress(subprocess.TimeoutExpired):
                    process.wait(_POLL_S)
        finally:
            process.kill()
    if process.returncode:
        raise GaugeplanError(
            f"{name}: the cutting stopped before its end, perhaps for lack of memory or disk "
            f"space. {EXTRACT_BYTES.remedy}"
        )


def _position(pid: int, path: Path) -> int:
    """Only Linux tells it."""
    with suppress(psutil.Error):
        for one in psutil.Process(pid).open_files():
            if one.path == str(path.resolve()):
                return int(getattr(one, "position", 0))
    return 0
