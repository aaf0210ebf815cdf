"""The grids inside zip, tar and compressed files: listed once, and unpacked one at a time.

A year of a national composite is many gigabytes when unpacked, so a member holds only its place.
"""

import io
import struct
import tarfile
import threading
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import IO
from weakref import WeakKeyDictionary

from ...messages import GaugeplanError
from ..files import File, archives, limits
from ..files.raster import as_geotiff
from .sources import HEAD_BYTES, Absent, Source, head, stream_of, window_on, zarr_root

_SMALL_BYTES = 32_000_000
_ENOUGH_BYTES = 200_000_000
_LARGEST = limits.Limit(
    limits.UNPACKED_BYTES.most,
    "bytes when unpacked",
    "Unpack this file on the disk, from where it is read in parts.",
)
_UPLOADED = limits.Limit(
    50_000_000_000, "bytes when unpacked", "Give the archive as a file on the disk."
)
_ZIP_HEADER = struct.Struct("<26xHH")
"""Of the header before a zip's member, the lengths of the two texts that follow it."""


@dataclass(frozen=True, eq=False, slots=True, weakref_slot=True)
class Member:
    name: str
    holder: "Source | Member"
    place: zipfile.ZipInfo | tuple[int, int] | None
    """A zip's entry, or the offset and size in a tar. None if the holder is this one compressed."""
    head: bytes = b""

    @property
    def data(self) -> bytes:
        """A large member is kept until the next is read, since many chunks of time need it."""
        with _large_lock:
            if self in _large:
                return _large[self]
        _LARGEST.check(_declared_bytes(self), self.name)
        with archives.damage_named(self.name):
            data = _read(_opened(self), self.name)
        if len(data) > _SMALL_BYTES:
            with _large_lock:
                _large.clear()
                _large[self] = data
        return data


_large: WeakKeyDictionary[Member, bytes] = WeakKeyDictionary()
_large_lock = threading.Lock()
_thread = threading.local()


@dataclass(frozen=True, eq=False)
class Described:
    """An ESRI binary grid with the .hdr file that describes it. It reads as a GeoTIFF."""

    name: str
    values: Source | Member
    header: bytes
    head: bytes = b"II*\0"

    @property
    def data(self) -> bytes:
        return as_geotiff(File(self.name, self.values.data), self.header).data


Grid = Source | Member | Described
"""One file of a radar archive, wherever its bytes are."""


def head_of(grid: Grid) -> bytes:
    return grid.head if isinstance(grid, Member | Described) else head(grid)


def order_in_archive(source: Grid) -> tuple[str | int, ...]:
    """A compressed tar can only be read forwards, so its members are best read in this order."""
    if isinstance(source, Described):
        return order_in_archive(source.values)
    if not isinstance(source, Member):
        return (source.name,)
    offset = source.place[0] if isinstance(source.place, tuple) else 0
    return *order_in_archive(source.holder), offset


def members_of(source: Source | Absent) -> Iterator[Source | Member]:
    """A source itself or, if it is an archive, all that it holds at any depth."""
    if isinstance(source, Absent):
        raise GaugeplanError(
            f"{source.name}: the study holds this radar only as it was reduced, and the basin, "
            "the gauges, the duration or the period have changed since. Undo that change, or "
            "give the radar files again."
        )
    if not archives.is_archive(start := head(source)):
        yield source
        return
    with archives.damage_named(source.name):
        found = _listed(source, start, stream_of(source), depth=0)
        yield from _limited(found, source.name) if isinstance(source, File) else found


def _limited(members: Iterator[Source | Member], name: str) -> Iterator[Source | Member]:
    """An upload is anybody's, and must not keep a worker busy for days."""
    unpacked_bytes = 0
    for count, member in enumerate(members, 1):
        limits.MEMBERS.check(count, name)
        unpacked_bytes += _declared_bytes(member)
        _UPLOADED.check(unpacked_bytes, name)
        yield member


def _is_uploaded(source: Source | Member) -> bool:
    return _is_uploaded(source.holder) if isinstance(source, Member) else isinstance(source, File)


def _declared_bytes(source: Source | Member) -> int:
    if not isinstance(source, Member):
        return 0
    if isinstance(source.place, zipfile.ZipInfo):
        return source.place.file_size
    return source.place[1] if source.place else _declared_bytes(source.holder)


def _listed(
    source: Source | Member, start: bytes, stream: IO[bytes], depth: int
) -> Iterator[Source | Member]:
    if not archives.is_archive(start) or (start.startswith(b"PK") and _is_one_data_set(stream)):
        yield source
        return
    limits.NESTING.check(depth + 1, source.name)
    stream.seek(0)
    for member, content in _entries(source, start, stream):
        first = content.read(HEAD_BYTES)
        inner = content
        if archives.is_archive(first) and member.place and _declared_bytes(member) <= _SMALL_BYTES:
            # To go back in the member would unpack a compressed holder from its start again.
            inner = io.BytesIO(first + content.read())
        yield from _listed(replace(member, head=first), first, inner, depth + 1)


def _is_one_data_set(stream: IO[bytes]) -> bool:
    """Whether a zip is a Zarr store or a workbook."""
    names = zipfile.ZipFile(stream).namelist()
    return zarr_root(names) is not None or bool(archives.WORKBOOK_PARTS.intersection(names))


def _entries(
    holder: Source | Member, start: bytes, stream: IO[bytes]
) -> Iterator[tuple[Member, IO[bytes]]]:
    """What lies directly in an archive, each with its content."""
    if unpacked := archives.decompressing(start, stream):
        yield Member(holder.name, holder, None), unpacked
    elif start.startswith(b"PK"):
        archive = zipfile.ZipFile(stream)
        for entry in archives.zip_entries(archive, holder.name):
            yield Member(f"{holder.name}/{entry.filename}", holder, entry), archive.open(entry)
    else:
        with tarfile.open(fileobj=stream, mode="r:") as tar:
            for count, one in enumerate(tar, 1):
                place = (one.offset_data, one.size)
                if _is_uploaded(holder):
                    limits.MEMBERS.check(count, holder.name)
                    _UPLOADED.check(sum(place), holder.name)
                if not archives.holds_data(one):
                    continue
                if one.issparse():
                    raise tarfile.TarError(f"{one.name} is stored as a sparse file")
                member = Member(f"{holder.name}/{one.name}", holder, place)
                yield member, _part(stream, one.offset_data, one.size)


def _opened(source: Source | Member) -> IO[bytes]:
    if not isinstance(source, Member):
        return stream_of(source)
    holder = source.holder
    place = source.place
    if place is None:
        if (unpacked := archives.decompressing(head_of(holder), _opened(holder))) is None:
            raise OSError("it has changed since it was listed")
        return unpacked
    stream = _where_it_was_left(holder)
    if isinstance(place, tuple):
        return _part(stream, *place)
    # ZipFile would read the whole table of contents again for each member.
    stream.seek(place.header_offset)
    texts = _ZIP_HEADER.unpack(stream.read(_ZIP_HEADER.size))
    packed = _part(stream, stream.tell() + sum(texts), place.compress_size)
    return zipfile.ZipExtFile(packed, "r", place)  # type: ignore[return-value]


def _where_it_was_left(holder: Source | Member) -> IO[bytes]:
    """This thread's stream of an archive, so that the next member is reached by reading on."""
    if not isinstance(holder, Member):
        return stream_of(holder)
    streams = vars(_thread).setdefault("streams", WeakKeyDictionary())
    stream = streams.pop(holder, None) or _opened(holder)
    streams[holder] = stream
    for old in list(streams)[: -limits.NESTING.most]:
        del streams[old]
    return stream


def _read(stream: IO[bytes], name: str) -> bytes:
    content = io.BytesIO()
    while chunk := stream.read(1 << 22):
        content.write(chunk)
        _LARGEST.check(content.tell(), name)
    return content.getvalue()


def _part(stream: IO[bytes], offset: int, size: int) -> IO[bytes]:
    def read_at(position: int, count: int) -> bytes:
        stream.seek(offset + position)
        if len(data := stream.read(count)) < count:
            raise EOFError("a member ends early")
        return data

    return window_on(read_at, size)


def first_members(source: Source | Absent) -> Iterator[Source]:
    """Enough of an archive's members, as files in memory, to tell what it holds."""
    taken_bytes = 0
    for member in members_of(source):
        if taken_bytes > _ENOUGH_BYTES:
            return
        if isinstance(member, Member):
            file = File(member.name, member.data)
            taken_bytes += len(file.data)
            yield file
        else:
            yield member
