"""The members of zip, tar and compressed files, within the limits on size."""

import bz2
import gzip
import io
import lzma
import struct
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import IO, Any

from ...messages import GaugeplanError
from . import limits
from .file import File

_STREAMS: dict[bytes, Callable[[IO[bytes]], Any]] = {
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
    struct.error,
)
WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}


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
    with damage_named(file.name):
        if stream := decompressing(file.data, io.BytesIO(file.data)):
            inner = File(file.name, budget.take(stream, file.name))
            yield from _members(inner, budget, depth + 1)
        else:
            for member in (_zip_members if file.data.startswith(b"PK") else _tar_members)(
                file, budget
            ):
                yield from _members(member, budget, depth + 1)


@contextmanager
def damage_named(name: str) -> Iterator[None]:
    """Turn what the libraries raise on a broken archive into a message."""
    try:
        yield
    except _DAMAGE as error:
        raise GaugeplanError(
            f"{name}: the archive is damaged or cut short ({error}). Pack or copy it again."
        ) from error


def decompressing(head: bytes, stream: IO[bytes]) -> IO[bytes] | None:
    """The content of a stream that begins with `head`; None if it is not a compressed one."""
    return next(
        (opener(stream) for mark, opener in _STREAMS.items() if head.startswith(mark)), None
    )


def zip_entries(archive: zipfile.ZipFile, name: str) -> list[zipfile.ZipInfo]:
    """Those with data, in the order of their names."""
    entries = [
        entry for entry in archive.infolist() if entry.file_size and not _is_litter(entry.filename)
    ]
    if not entries:
        raise GaugeplanError(f"{name}: the archive holds no data. Pack it again.")
    if any(entry.flag_bits & 1 for entry in entries):
        raise GaugeplanError(f"{name}: the archive has a password. Pack it without one.")
    return sorted(entries, key=lambda entry: entry.filename)


def holds_data(entry: tarfile.TarInfo) -> bool:
    """Regular files only: links are never followed."""
    return entry.isreg() and entry.size > 0 and not _is_litter(entry.name)


def _zip_members(file: File, budget: _Budget) -> Iterator[File]:
    archive = zipfile.ZipFile(io.BytesIO(file.data))
    entries = zip_entries(archive, file.name)
    budget.members += len(entries)
    limits.MEMBERS.check(budget.members, file.name)
    declared = sum(entry.file_size for entry in entries)
    limits.UNPACKED_BYTES.check(budget.unpacked_bytes + declared, file.name)
    for entry in entries:
        yield File(f"{file.name}/{entry.filename}", budget.take(archive.open(entry), file.name))


def _tar_members(file: File, budget: _Budget) -> Iterator[File]:
    with tarfile.open(fileobj=io.BytesIO(file.data), mode="r:") as archive:
        for entry in archive:
            budget.members += 1
            limits.MEMBERS.check(budget.members, file.name)
            if holds_data(entry):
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
    if not WORKBOOK_PARTS & {e.filename for e in entries}:
        return False
    limits.UNPACKED_BYTES.check(sum(entry.file_size for entry in entries), file.name)
    return True
