"""Each visitor's recent studies, in a file on the data volume that only their key leads to."""

import hashlib
import json
import threading
import time
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import NamedTuple

from ..storage.store import write_safely
from ..times import DAY_S
from . import operator
from .open_study import OpenStudy

_MOST = 12
_lock = threading.Lock()


class Recent(NamedTuple):
    token: str
    name: str
    day: str
    """When it was last opened."""


def _folder() -> Path:
    return operator.store().root.with_name("recent")


def _path(visitor: str) -> Path:
    return _folder() / hashlib.sha256(visitor.encode()).hexdigest()


def _listed(visitor: str) -> list[Recent]:
    try:
        return [Recent(*map(str, row)) for row in json.loads(_path(visitor).read_bytes())]
    except (OSError, ValueError, TypeError):
        return []


def recent_studies(visitor: str, owner: str) -> list[Recent]:
    """Those that still exist, the latest first."""
    store = operator.store()
    return [one for one in _listed(visitor) if store.holds(one.token, owner)]


def remember_study(visitor: str, study: OpenStudy) -> None:
    _put_first(visitor, study, [Recent(study.token, study.name, date.today().isoformat())])


def forget_study(visitor: str, study: OpenStudy) -> None:
    _put_first(visitor, study, [])


def _put_first(visitor: str, study: OpenStudy, first: list[Recent]) -> None:
    """A full disk is reported by the saving of the study itself."""
    with _lock, suppress(OSError):
        if not first or _listed(visitor)[:1] != first:
            rest = [one for one in recent_studies(visitor, study.owner) if one.token != study.token]
            _folder().mkdir(mode=0o700, parents=True, exist_ok=True)
            write_safely(_path(visitor), json.dumps([*first, *rest][:_MOST]).encode())


def expire() -> None:
    """Delete the lists of those who have not come for as long as studies are kept."""
    for path in _folder().glob("[0-9a-f]" * 64):
        if path.stat().st_mtime < time.time() - DAY_S * operator.retention_days():
            path.unlink()
