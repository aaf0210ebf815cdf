"""Input files as named bytes, and the archives that they come in.

Readers never get a path from the user, so no file can lead them to another one.
"""

import bz2
import gzip
import hashlib
import io
import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import Any

from ..messages import GaugeplanError
from . import limits

_STREAMS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh9": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_DAMAGE = (
    OSError,
    EOFError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
    tarfile.TarError,
    NotImplementedError,
)
_COMPANIONS = {
    ".shp": (".shx", ".dbf", ".prj", ".cpg"),
    ".mif": (".mid",),
    ".tab": (".map", ".dat", ".id"),
    ".asc": (".prj",),
}


@dataclass(frozen=True)
class File:
    """A file's name and content. A member of an archive is named "archive.zip/member"."""

    name: str
    data: bytes = field(repr=False)

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(self.data).hexdigest()

    @property
    def suffix(self) -> str:
        return self._path.suffix.lower()

    @property
    def stem(self) -> str:
        return self._path.stem

    @property
    def _path(self) -> PurePosixPath:
        path = PurePosixPath(self.name.replace("\\", "/"))
        return path.with_suffix("") if path.suffix.lower() in (".gz", ".bz2", ".xz") else path

    def is_beside(self, other: "File") -> bool:
        """Whether both are parts of one data set, such as basin.shp and basin.prj."""
        return (self._path.parent, self.stem.lower()) == (other._path.parent, other.stem.lower())


def load(paths: Iterable[str | Path]) -> tuple[File, ...]:
    """Read files from disk, with the companions of a shapefile and the content of a folder."""
    named: dict[Path, str] = {}
    for path in map(Path, paths):
        if path.is_dir():
            inside = sorted(item for item in path.rglob("*") if item.is_file())
            if not inside:
                raise GaugeplanError(f"{path}: the folder is empty. Check the path.")
            named |= {item: f"{path.name}/{item.relative_to(path).as_posix()}" for item in inside}
            continue
        named[path] = path.name
        if path.suffix.lower() in _COMPANIONS and path.exists():
            wanted = _COMPANIONS[path.suffix.lower()]
            for item in sorted(path.parent.iterdir()):
                if item.stem == path.stem and item.suffix.lower() in wanted:
                    named[item] = item.name
    names = list(named.values())
    return tuple(
        File(name if names.count(name) == 1 else path.as_posix(), _read(path))
        for path, name in named.items()
    )


def _read(path: Path) -> bytes:
    try:
        limits.FILE_BYTES.check(path.stat().st_size, str(path))
        return path.read_bytes()
    except OSError as error:
        raise GaugeplanError(f"{path}: {error.strerror}. Check the path.") from error


def unpack(files: Iterable[File]) -> Iterator[File]:
    """The files themselves or, for archives, their members, one at a time."""
    budget = _Budget()
    for file in files:
        limits.FILE_BYTES.check(len(file.data), file.name)
        if not file.data:
            raise GaugeplanError(f"{file.name}: the file is empty. Export or copy it again.")
        yield from _members(file, budget, depth=0)


@dataclass
class _Budget:
    """What one call of `unpack` has used, so that many small archives are limited too."""

    unpacked_bytes: int = 0
    members: int = 0

    def take(self, stream: Any, name: str) -> bytes:
        content = io.BytesIO()
        while chunk := stream.read(1 << 24):
            self.unpacked_bytes += len(chunk)
            limits.UNPACKED_BYTES.check(self.unpacked_bytes, name)
            content.write(chunk)
        return content.getvalue()


def is_archive(head: bytes) -> bool:
    """Whether a file's first bytes are those of a zip, a tar or a compressed stream."""
    return head.startswith((b"PK\x03\x04", b"PK\x05\x06", *_STREAMS)) or head[257:262] == b"ustar"


def _members(file: File, budget: _Budget, depth: int) -> Iterator[File]:
    if not is_archive(file.data) or is_workbook(file):
        yield file
        return
    limits.NESTING.check(depth + 1, file.name)
    opener = next((o for magic, o in _STREAMS.items() if file.data.startswith(magic)), None)
    try:
        if opener:
            inner = File(file.name, budget.take(opener(io.BytesIO(file.data)), file.name))
            yield from _members(inner, budget, depth + 1)
        else:
            for member in (_zip_members if file.data.startswith(b"PK") else _tar_members)(
                file, budget
            ):
                yield from _members(member, budget, depth + 1)
    except _DAMAGE as error:
        raise GaugeplanError(
            f"{file.name}: the archive is damaged or cut short ({error}). Pack or copy it again."
        ) from error


def _zip_members(file: File, budget: _Budget) -> Iterator[File]:
    archive = zipfile.ZipFile(io.BytesIO(file.data))
    entries = [
        entry for entry in archive.infolist() if entry.file_size and not _is_litter(entry.filename)
    ]
    if not entries:
        raise GaugeplanError(f"{file.name}: the archive holds no data. Pack it again.")
    budget.members += len(entries)
    limits.MEMBERS.check(budget.members, file.name)
    declared = sum(entry.file_size for entry in entries)
    limits.UNPACKED_BYTES.check(budget.unpacked_bytes + declared, file.name)
    for entry in sorted(entries, key=lambda entry: entry.filename):
        if entry.flag_bits & 1:
            raise GaugeplanError(f"{file.name}: the archive has a password. Pack it without one.")
        yield File(f"{file.name}/{entry.filename}", budget.take(archive.open(entry), file.name))


def _tar_members(file: File, budget: _Budget) -> Iterator[File]:
    """Regular files only: links are never followed."""
    with tarfile.open(fileobj=io.BytesIO(file.data), mode="r:") as archive:
        for entry in archive:
            budget.members += 1
            limits.MEMBERS.check(budget.members, file.name)
            if entry.isreg() and entry.size and not _is_litter(entry.name):
                yield File(
                    f"{file.name}/{entry.name}", budget.take(archive.extractfile(entry), file.name)
                )


def _is_litter(name: str) -> bool:
    path = PurePosixPath(name.replace("\\", "/"))
    hidden = path.name.startswith((".", "~$")) or path.name.lower() in ("thumbs.db", "desktop.ini")
    return hidden or "__MACOSX" in path.parts


def is_workbook(file: File) -> bool:
    """Whether the content is an Excel or OpenDocument workbook of a size that can be opened."""
    if file.data.startswith(b"\xd0\xcf\x11\xe0"):
        return True
    if not file.data.startswith(b"PK\x03\x04"):
        return False
    try:
        entries = zipfile.ZipFile(io.BytesIO(file.data)).infolist()
    except zipfile.BadZipFile:
        return False
    if not {"xl/workbook.xml", "xl/workbook.bin", "content.xml"} & {e.filename for e in entries}:
        return False
    limits.UNPACKED_BYTES.check(sum(entry.file_size for entry in entries), file.name)
    return True
