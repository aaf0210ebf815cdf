"""Where a grid's bytes are: in an upload, or on a disk from which they are read in parts."""

import io
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from ...messages import GaugeplanError
from ..files import File

HEAD_BYTES = 264
"""Enough to know any format by; a tar's mark comes last."""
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
        return source.data[:HEAD_BYTES]
    try:
        if source.path.is_dir():
            return b""
        with source.path.open("rb") as stream:
            return stream.read(HEAD_BYTES)
    except OSError as error:
        raise GaugeplanError(
            f"{source.name}: {error.strerror}. Put the file back, or pick it again."
        ) from error


def stream_of(source: Source) -> IO[bytes]:
    """The bytes, to be read in any order. The stream holds no file open, so it needs no closing."""
    if isinstance(source, File):
        return io.BytesIO(source.data)

    def read_at(position: int, count: int) -> bytes:
        with source.path.open("rb", buffering=0) as stream:
            stream.seek(position)
            return stream.read(count)

    return window_on(read_at, source.path.stat().st_size)


def window_on(read_at: Callable[[int, int], bytes], size: int) -> IO[bytes]:
    """A stream of `size` bytes, of which `read_at(position, count)` gives any."""
    return io.BufferedReader(_Window(read_at, size), 1 << 16)


class _Window(io.RawIOBase):
    def __init__(self, read_at: Callable[[int, int], bytes], size: int) -> None:
        self._read_at = read_at
        self._size = size
        self._position = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = max(0, offset + (0, self._position, self._size)[whence])
        return self._position

    def readinto(self, buffer: Any) -> int:
        count = min(len(buffer), self._size - self._position)
        data = self._read_at(self._position, count) if count > 0 else b""
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)


def zarr_root(names: list[str]) -> str | None:
    """The prefix of the Zarr store among the names in a zip, if there is one."""
    roots = [
        name.removesuffix(mark)
        for name in names
        for mark in _ZARR_MARKS
        if name.rsplit("/", 1)[-1] == mark
    ]
    return min(roots, key=len, default=None)
