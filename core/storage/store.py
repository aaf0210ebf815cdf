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
import time
from dataclasses import dataclass
from pathlib import Path

from ..messages import GaugeplanError
from ..times import DAY_S
from .study_file import MANIFEST, SavedStudy, contents, restore

SHORT_ID = 12
"""So many characters of its id name a study in the log and for the operator."""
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
            for path in folder.glob("*/*"):
                if path.relative_to(folder).as_posix() not in members:
                    path.unlink(missing_ok=True)
        except OSError as error:
            raise GaugeplanError(
                f"The server could not save your latest changes ({error.strerror}); the state "
                "before them is safe. Download the study to keep them, and tell the operator."
            ) from error

    def load(self, token: str, owner: str) -> SavedStudy | None:
        """None if there is no such study."""
        folder = self._folder(token, owner)
        if not _TOKEN.fullmatch(token) or not (folder / MANIFEST).is_file():
            return None

        def read(name: str) -> bytes:
            if not _MEMBER.fullmatch(name):
                raise ValueError("an unknown member")
            return (folder / name).read_bytes()

        with contextlib.suppress(OSError):
            (folder / MANIFEST).touch()
        return restore("The saved study", read, self.radar_folder)

    def holds(self, token: str, owner: str) -> bool:
        return (self._folder(token, owner) / MANIFEST).is_file()

    def delete(self, token: str, owner: str) -> None:
        shutil.rmtree(self._folder(token, owner), ignore_errors=True)

    def expire(self, days: float) -> None:
        """Delete the studies that nobody has opened or changed for so long."""
        for folder in self.root.glob("[0-9a-f]" * 64):
            with contextlib.suppress(OSError):
                used = max(path.stat().st_mtime for path in (folder, *folder.glob(MANIFEST)))
                if used < time.time() - DAY_S * days:
                    shutil.rmtree(folder)


def write_safely(path: Path, content: bytes) -> None:
    path.parent.mkdir(exist_ok=True)
    scratch = path.with_name(f"{path.name}.part")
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
