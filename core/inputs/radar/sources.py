"""Where a grid's bytes are: in an upload, or on a disk from which they are read in parts."""

import io
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from ...messages import GaugeplanError
from ..files.archives import is_archive, unpack
from ..files.file import File, load

_ZARR_MARKS = ("zarr.json", ".zgroup")


@dataclass(frozen=True)
class DiskFile:
    """A file or a Zarr folder. `version` changes when its content does."""

    name: str
    path: Path
    version: tuple[int, int]

    @property
    def data(self) -> bytes:
        return self.path.read_bytes()

    @property
    def digest(self) -> str:
        return f"{self.name}:{self.version[0]}:{self.version[1]}"


@dataclass(frozen=True)
class Absent:
    """A grid file of which a saved study holds only the reduction."""

    name: str
    digest: str


Source = File | DiskFile


def on_disk(paths: Iterable[str | Path], within: Path | None = None) -> tuple[Source, ...]:
    """The files at or under some paths. With `within`, nothing may lead out of that folder."""
    found: list[Source] = []
    for path in map(Path, paths):
        if within and not path.resolve().is_relative_to(within.resolve()):
            raise GaugeplanError(f"{path.name}: this lies outside the radar folder. Pick another.")
        before = len(found)
        try:
            found += _walk(path, path.name, within)
        except OSError as error:
            raise GaugeplanError(
                f"{path.name if within else path}: {error.strerror}. Check the path."
            ) from error
        if len(found) == before:
            raise GaugeplanError(f"{path.name}: the folder is empty. Pick another.")
    return tuple(found)


def is_zarr_folder(path: Path) -> bool:
    return any((path / mark).is_file() for mark in _ZARR_MARKS)


def _walk(path: Path, name: str, within: Path | None) -> Iterator[Source]:
    inside = sorted(path.rglob("*")) if is_zarr_folder(path) else [path]
    if within and not all(item.resolve().is_relative_to(within.resolve()) for item in inside):
        raise GaugeplanError(
            f"{name}: a link leads out of the radar folder. Ask the operator to copy the files in."
        )
    if path.is_dir() and not is_zarr_folder(path):
        for item in sorted(path.iterdir()):
            if not item.name.startswith(".") and not (item.is_symlink() and item.is_dir()):
                yield from _walk(item, f"{name}/{item.name}", within)
    elif path.is_file() or path.is_dir() or not path.exists():
        stats = [item.stat() for item in inside]
        yield DiskFile(
            name, path.resolve(), (sum(s.st_size for s in stats), max(s.st_mtime_ns for s in stats))
        )


def head(source: Source) -> bytes:
    """The first bytes; none for a folder."""
    if isinstance(source, File):
        return source.data[:512]
    try:
        if source.path.is_dir():
            return b""
        with source.path.open("rb") as stream:
            return stream.read(512)
    except OSError as error:
        raise GaugeplanError(
            f"{source.name}: {error.strerror}. Put the file back, or pick it again."
        ) from error


def zarr_root(file: File) -> str | None:
    """The prefix of the Zarr store in a zip, if it holds one."""
    if not file.data.startswith(b"PK") or not zipfile.is_zipfile(io.BytesIO(file.data)):
        return None
    names = zipfile.ZipFile(io.BytesIO(file.data)).namelist()
    roots = [
        name.removesuffix(mark)
        for name in names
        for mark in _ZARR_MARKS
        if name.rsplit("/", 1)[-1] == mark
    ]
    return min(roots, key=len, default=None)


def expanded(source: Source | Absent) -> list[Source]:
    """A source itself, or the members of an archive."""
    if isinstance(source, Absent):
        raise GaugeplanError(
            f"{source.name}: the study holds this radar only as it was reduced, and the basin, "
            "the gauges, the duration or the period have changed since. Undo that change, or "
            "give the radar files again."
        )
    if not is_archive(head(source)):
        return [source]
    file = source if isinstance(source, File) else File(source.name, load([source.path])[0].data)
    return [file] if zarr_root(file) is not None else list(unpack([file]))
