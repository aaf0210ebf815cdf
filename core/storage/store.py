"""Studies that are saved as the work goes, each in a folder under an unguessable name.

Members are named by their content, and so never change. They are written before the manifest is
replaced, so a full disk or a kill at any moment leaves the last good state.
"""

import contextlib
import hashlib
import os
import re
import secrets
import shutil
from dataclasses import dataclass
from pathlib import Path

from ..messages import GaugeplanError
from .study_file import MANIFEST, SavedStudy, contents, restore

SHORT_ID = 12
"""So many characters of its id name a study in the log and for the operator."""
ID_PATTERN = "[0-9a-f]" * 64
_TOKEN = re.compile(r"[0-9a-f]{32}")
_MEMBER = re.compile(rf"{re.escape(MANIFEST)}|(files|arrays)/[0-9a-f]{{64}}(\.npy)?")


def new_token() -> str:
    return secrets.token_hex(16)


def study_id(token: str, owner: str) -> str:
    """The name of a study's folder, which does not give away its key.

    With sign-in, the owner is part of it, so a link is of no use to anyone else.
    """
    return hashlib.sha256(f"{token}:{owner}".encode()).hexdigest()


@dataclass(frozen=True)
class Store:
    root: Path
    radar_folder: Path | None = None

    def _folder(self, token: str, owner: str) -> Path:
        return self.root / study_id(token, owner)

    def save(self, token: str, owner: str, saved: SavedStudy) -> None:
        folder = self._folder(token, owner)
        manifest, members = contents(saved, with_radar_files=True)
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            for name, make in members.items():
                if not (folder / name).exists():
                    write_safely(folder / name, make())
            write_safely(folder / MANIFEST, manifest)
            for path in [*folder.glob("*/*"), *folder.glob("*.part")]:
                if path.relative_to(folder).as_posix() not in members:
                    path.unlink(missing_ok=True)
        except OSError as error:
            raise GaugeplanError(
                f"The server could not save your latest changes ({error.strerror}); the state "
                "before them is safe. Download the study to keep them, and tell the operator."
            ) from error

    def load(self, token: str, owner: str) -> SavedStudy | None:
        """None if there is no such study."""
        if not self.holds(token, owner):
            return None
        self.touch(token, owner)
        return self.read(study_id(token, owner))

    def read(self, id: str) -> SavedStudy:
        def member(name: str) -> bytes:
            if not _MEMBER.fullmatch(name):
                raise ValueError("an unknown member")
            return (self.root / id / name).read_bytes()

        return restore("The saved study", member, self.radar_folder)

    def touch(self, token: str, owner: str) -> None:
        """Note that a study is in use, without a change to its content."""
        with contextlib.suppress(OSError):
            os.utime(self._folder(token, owner) / MANIFEST)

    def holds(self, token: str, owner: str) -> bool:
        return bool(_TOKEN.fullmatch(token)) and (self._folder(token, owner) / MANIFEST).is_file()

    def has_file(self, id: str, digest: str) -> bool:
        return (self.root / id / "files" / digest).exists()

    def ids(self) -> list[str]:
        return sorted(folder.name for folder in self.root.glob(ID_PATTERN))

    def size_bytes(self, id: str) -> int:
        total = 0
        for path in (self.root / id).rglob("*"):
            with contextlib.suppress(OSError):
                total += path.stat().st_size if path.is_file() else 0
        return total

    def stat(self, id: str) -> os.stat_result:
        """Of the manifest or, where the first save was cut short, of the folder."""
        manifest = self.root / id / MANIFEST
        return (manifest if manifest.exists() else manifest.parent).stat()

    def move(self, id: str, token: str, owner: str) -> None:
        """Put a study under another key and owner. Its content is not touched."""
        (self.root / id).rename(self._folder(token, owner))

    def delete(self, id: str) -> None:
        try:
            shutil.rmtree(self.root / id)
        except FileNotFoundError:
            pass
        except OSError as error:
            raise GaugeplanError(
                f"The server could not delete the study ({error.strerror}). Tell the operator."
            ) from error


def write_safely(path: Path, content: bytes) -> None:
    path.parent.mkdir(exist_ok=True)
    scratch = path.with_name(f"{path.name}.{secrets.token_hex(4)}.part")
    try:
        with scratch.open("wb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)
    if hasattr(os, "O_DIRECTORY"):  # The new name, too, must reach the disk before the manifest.
        descriptor = os.open(path.parent, os.O_DIRECTORY)
        os.fsync(descriptor)
        os.close(descriptor)
