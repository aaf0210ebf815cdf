"""Each visitor's list of studies, and who has signed in. See "The data volume" in the docs.

A visitor is "user:" and a user's id or, without sign-in, "browser:" and a cookie. A list is a
folder with a file for each study, so that the server and the operator's command can both add to
it. That file holds the study's key, encrypted with a secret that only the visitor brings.
"""

import base64
import hashlib
import json
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from cryptography.fernet import Fernet, InvalidToken, MultiFernet

from .. import log
from ..environment import data_folder
from ..storage.store import ID_PATTERN, study_id, write_safely
from . import expiry, operator

_OWNER = "owner.json"
_UNREADABLE = (OSError, ValueError, TypeError, InvalidToken)


@dataclass(frozen=True)
class User:
    id: str
    """Empty without sign-in."""
    name: str = ""
    email: str = ""

    def __str__(self) -> str:
        return f"{self.name} ({self.email})" if self.email not in ("", self.name) else self.name

    @property
    def visitor(self) -> str:
        return f"user:{self.id}"


@dataclass(frozen=True)
class Listed:
    token: str
    name: str
    opened_s: float
    expires_s: float

    @property
    def last_day(self) -> str:
        return expiry.day_of(self.expires_s)

    @property
    def expires_soon(self) -> bool:
        return self.expires_s <= time.time() + expiry.warning_s()


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def _cipher(secret: str) -> Fernet:
    return Fernet(base64.urlsafe_b64encode(bytes.fromhex(_digest(f"key:{secret}"))))


def _folder(visitor_digest: str) -> Path:
    return data_folder() / "lists" / _digest(visitor_digest)


def _entry(path: Path, visitor: str) -> tuple[str, str] | None:
    """A study's key and name. `seal` knew only the visitor's digest, and so encrypted with that."""
    ciphers = MultiFernet([_cipher(visitor), _cipher(_digest(visitor))])
    try:
        token, name = json.loads(ciphers.decrypt(path.read_bytes()))
    except _UNREADABLE:
        return None
    return token, name


def _add(folder: Path, secret: str, owner: User, token: str, name: str) -> None:
    if not (folder / _OWNER).exists():
        _name_owner(folder, owner)
    sealed = _cipher(secret).encrypt(json.dumps([token, name]).encode())
    write_safely(folder / study_id(token, owner.id), sealed)


def _name_owner(folder: Path, owner: User) -> None:
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    write_safely(folder / _OWNER, json.dumps(asdict(owner)).encode())


def _owner_of(folder: Path) -> User | None:
    try:
        return User(**json.loads((folder / _OWNER).read_bytes()))
    except _UNREADABLE:
        return None


def add_study(visitor: str, owner: str, token: str, name: str) -> None:
    folder = _folder(_digest(visitor))
    if _entry(folder / study_id(token, owner), visitor) != (token, name):
        _add(folder, visitor, User(owner, owner), token, name)


def remember_study(visitor: str, owner: str, token: str, name: str) -> None:
    """List a study if it is saved. A full disk is reported by the saving of the study itself."""
    with suppress(OSError):
        if operator.store().holds(token, owner):
            add_study(visitor, owner, token, name)


def studies_of(visitor: str, owner: str) -> list[Listed]:
    """All that still exist, the one that was opened last first."""
    store = operator.store()
    digest = _digest(visitor)
    found = []
    sealed = [_entry(path, visitor) for path in _folder(digest).glob(ID_PATTERN)]
    names = _earlier_list(_earlier_folder() / digest) | dict(filter(None, sealed))
    for token, name in names.items():
        with suppress(OSError):
            stat = store.stat(study_id(token, owner))
            found.append(Listed(token, name, stat.st_mtime, expiry.expires_s(stat)))
    return sorted(found, key=lambda one: -one.opened_s)


def welcome_user(user: User) -> None:
    """Note a sign-in. Only now is it known whose the list of an earlier release is."""
    log.event("sign-in", user=user.id, name=user.name if user.name != user.id else None)
    with suppress(OSError):
        _name_owner(_folder(_digest(user.visitor)), user)
        for one in studies_of(user.visitor, user.id):
            add_study(user.visitor, user.id, one.token, one.name)


def _owned_folders() -> Iterator[tuple[Path, User]]:
    for folder in (data_folder() / "lists").glob(ID_PATTERN):
        if owner := _owner_of(folder):
            yield folder, owner


def known_users() -> list[User]:
    return sorted((user for _, user in _owned_folders() if user.id), key=lambda u: str(u).lower())


def owners() -> dict[str, User]:
    """By study id, for all that are on a list."""
    found = {
        path.name: owner for folder, owner in _owned_folders() for path in folder.glob(ID_PATTERN)
    }
    for path in unsealed():
        found |= {study_id(token, ""): User("") for token in _earlier_list(path)}
    return found


def _earlier_folder() -> Path:
    """The lists of release 0.2.0, with keys in plain text. They serve a way back to it."""
    return data_folder() / "recent"


def _earlier_list(path: Path) -> dict[str, str]:
    try:
        return {str(token): str(name) for token, name, _ in json.loads(path.read_bytes())}
    except _UNREADABLE:
        return {}


def unsealed() -> list[Path]:
    """The earlier lists that give away the key of a study without sign-in."""
    store = operator.store()
    return [
        path
        for path in _earlier_folder().glob(ID_PATTERN)
        if any(store.holds(token, "") for token in _earlier_list(path))
    ]


def seal(path: Path) -> None:
    """Encrypt an earlier list with its own file name, which then leaves the volume."""
    folder = _folder(path.name)
    store = operator.store()
    for token, name in _earlier_list(path).items():
        if store.holds(token, "") and not (folder / study_id(token, "")).exists():
            _add(folder, path.name, User(""), token, name)
    path.unlink()


def tidy() -> None:
    """Forget the studies that are gone, and those who have none and have long not come."""
    for path in _earlier_folder().glob(ID_PATTERN):
        if expiry.expires_s(path.stat()) < time.time():
            seal(path)
    studies = operator.store().root
    for folder, _ in _owned_folders():
        for path in folder.glob(ID_PATTERN):
            if studies.is_dir() and not (studies / path.name).exists():
                path.unlink(missing_ok=True)
        is_empty = [path.name for path in folder.iterdir()] == [_OWNER]
        if is_empty and expiry.expires_s((folder / _OWNER).stat()) < time.time():
            (folder / _OWNER).unlink()
            folder.rmdir()
