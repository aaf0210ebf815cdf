"""Input files as named bytes.

Readers never get a path from the user, so no file can lead them to another one.
"""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path, PurePosixPath

from ...messages import GaugeplanError
from . import limits

COMPANIONS = {
    ".shp": (".shx", ".dbf", ".prj", ".cpg"),
    ".mif": (".mid",),
    ".tab": (".map", ".dat", ".id"),
    ".asc": (".prj",),
    ".bil": (".hdr", ".prj"),
    ".flt": (".hdr", ".prj"),
}
"""The files that belong with one of a format that comes in parts."""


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
        named |= {item: item.name for item in with_companions(path)}
    names = list(named.values())
    return tuple(
        File(name if names.count(name) == 1 else path.as_posix(), _read(path))
        for path, name in named.items()
    )


def with_companions(path: Path) -> list[Path]:
    """A file, and the other parts of its data set that lie beside it."""
    wanted = COMPANIONS.get(path.suffix.lower())
    if not wanted or not path.exists():
        return [path]
    beside = (item for item in sorted(path.parent.iterdir()) if item.stem == path.stem)
    return [path, *(item for item in beside if item.suffix.lower() in wanted)]


def _read(path: Path) -> bytes:
    try:
        limits.FILE_BYTES.check(path.stat().st_size, str(path))
        return path.read_bytes()
    except OSError as error:
        raise GaugeplanError(f"{path}: {error.strerror}. Check the path.") from error
