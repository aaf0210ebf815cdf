"""The .gaugeplan file: a zip of a manifest, the input files and arrays."""

import hashlib
import io
import json
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import shapely
from pyproj.exceptions import ProjError

from ..inputs import File, Files, Reduction
from ..inputs.files import limits
from ..inputs.ground.cut import KEPT_BYTES, Cut
from ..inputs.radar.sources import Absent, DiskFile, Source
from ..messages import GaugeplanError
from ..outputs.files.summary import summary
from ..outputs.outcome import Outcome
from ..outputs.tables.sites import site_table
from ..settings import Settings
from .codec import Members, decode, encode
from .migrations import FORMAT_VERSION, migrate

MANIFEST = "study.json"
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, MemoryError),
    *(LookupError, TypeError, ValueError, AttributeError, ProjError, shapely.errors.ShapelyError),
)
_encoded: WeakKeyDictionary[Any, tuple[Any, Members]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class SavedStudy:
    """All that a study holds."""

    files: Files = field(default_factory=Files)
    settings: Settings = field(default_factory=Settings)
    radar: tuple[str, Reduction] | None = None
    """The reduction, with the digest of all that it depends on."""
    outcome: Outcome | None = None
    designs: dict[str, Outcome] = field(default_factory=dict)
    is_example: bool = False
    unsorted: tuple[File, ...] = ()
    """Uploads that have no role yet."""
    ground: tuple[str, Cut] | None = None
    """The cut of the ground's files, with its digest."""
    format: int = FORMAT_VERSION
    """That of the file which it was read from. It is always written in the current one."""


def contents(saved: SavedStudy, *, with_radar_files: bool) -> tuple[bytes, Members]:
    """The manifest and what it refers to. A file to hand on leaves the radar's archive out."""
    members: Members = {}

    def once(value: Any) -> Any:
        """Large results do not change, so they are hashed only the first time."""
        if value is None:
            return None
        if value not in _encoded:
            own: Members = {}
            _encoded[value] = encode(value, own), own
        members.update(_encoded[value][1])
        return _encoded[value][0]

    def entry(role: str, file: Source | Absent) -> dict[str, Any]:
        found: dict[str, Any] = {"name": file.name, "digest": file.digest}
        is_cut = role == "ground" and saved.ground is not None
        if isinstance(file, File) and (
            with_radar_files or not (role == "grid" or (is_cut and len(file.data) > KEPT_BYTES))
        ):
            found["member"] = f"files/{file.digest}"
            members[found["member"]] = lambda: file.data
        elif isinstance(file, DiskFile) and with_radar_files:
            found |= {"path": str(file.path), "version": file.version}
        return found

    files = saved.files
    (key, reduction) = saved.radar or (None, None)
    manifest = {
        "format": "gaugeplan-study",
        "version": FORMAT_VERSION,
        "is_example": saved.is_example,
        "settings": saved.settings.to_toml(),
        "files": {
            role: [entry(role, file) for file in held] for role, held in vars(files).items() if held
        },
        "unsorted": [entry("unsorted", file) for file in saved.unsorted],
        "radar": reduction and {"key": key, "reduction": once(reduction)},
        "ground": saved.ground and {"key": saved.ground[0], "cut": once(saved.ground[1])},
        "result": once(saved.outcome),
        "designs": {name: once(outcome) for name, outcome in saved.designs.items()},
    }
    return json.dumps(manifest).encode(), members


def restore(
    name: str, read: Callable[[str], bytes], radar_folder: Path | None = None
) -> SavedStudy:
    """A study from its members. Paths count only if they lie in `radar_folder`."""

    def checked(member: str) -> bytes:
        content = read(member)
        if hashlib.sha256(content).hexdigest() not in member:
            raise ValueError(f"{member[:20]} has changed")
        return content

    def file(role: str, entry: dict[str, Any]) -> Source | Absent:
        if "member" in entry or role not in ("grid", "ground"):
            return File(str(entry["name"]), checked(entry["member"]))
        if (
            radar_folder
            and "path" in entry
            and Path(entry["path"]).resolve().is_relative_to(radar_folder.resolve())
        ):
            return DiskFile(entry["name"], Path(entry["path"]), tuple(entry["version"]))
        return Absent(str(entry["name"]), str(entry["digest"]))

    try:
        manifest = json.loads(read(MANIFEST))
        if manifest["version"] > FORMAT_VERSION:
            raise GaugeplanError(
                f"it is in format {manifest['version']}, from a newer Gaugeplan; this one reads "
                f"up to {FORMAT_VERSION}. Update Gaugeplan."
            )
        migrate(manifest)
        files: dict[str, Any] = {
            role: tuple(file(role, entry) for entry in held)
            for role, held in manifest["files"].items()
        }
        settings = decode(Settings, manifest["settings"], checked)
        radar = manifest["radar"]
        radar = radar and (str(radar["key"]), decode(Reduction, radar["reduction"], checked))
        outcome = decode(Outcome | None, manifest["result"], checked)
        designs = decode(dict[str, Outcome], manifest["designs"], checked)
        for one in filter(None, [outcome, *designs.values()]):
            summary(one), site_table(one)  # A result that cannot be shown is refused here.
        return SavedStudy(
            files=Files(**files),
            settings=settings,
            radar=radar,
            ground=(cut := manifest.get("ground"))
            and (str(cut["key"]), decode(Cut, cut["cut"], checked)),
            outcome=outcome,
            designs=designs,
            format=manifest["version"],
            is_example=bool(manifest.get("is_example")),
            unsorted=tuple(
                File(str(entry["name"]), checked(entry["member"]))
                for entry in manifest.get("unsorted", ())
            ),
        )
    except GaugeplanError as error:
        raise GaugeplanError(f"{name}: {error}") from error
    except _DAMAGE as error:
        raise _damaged(name, error) from error


def _damaged(name: str, error: Exception) -> GaugeplanError:
    cause = error.strerror if isinstance(error, OSError) and error.filename else str(error)[:80]
    return GaugeplanError(
        f"{name}: this is not a whole Gaugeplan study; it is damaged or cut short "
        f"({cause}). Copy or save it again."
    )


def to_file(saved: SavedStudy, *, with_radar_files: bool = False) -> bytes:
    manifest, members = contents(saved, with_radar_files=with_radar_files)
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, make in {MANIFEST: lambda: manifest, **members}.items():
            archive.writestr(zipfile.ZipInfo(name), make(), zipfile.ZIP_DEFLATED, compresslevel=1)
    return content.getvalue()


def from_file(file: File, radar_folder: Path | None = None) -> SavedStudy:
    try:
        archive = zipfile.ZipFile(io.BytesIO(file.data))
    except _DAMAGE as error:
        raise _damaged(file.name, error) from error
    limits.UNPACKED_BYTES.check(sum(entry.file_size for entry in archive.infolist()), file.name)
    return restore(file.name, archive.read, radar_folder)
