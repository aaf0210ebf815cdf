"""The studies that the server holds open, and the memory that they may take."""

import ctypes
import gc
import threading
import time
from contextlib import suppress
from weakref import WeakValueDictionary

from ..pipeline.memory import STORED
from . import operator
from .footprint import held_bytes
from .open_study import OpenStudy

_IN_USE_S = 3
"""A page that is being drawn, or waits for a job, asks for its study more often than this."""
_Key = tuple[str, str]
"""A token and its owner."""
_lock = threading.RLock()
_open: dict[_Key, OpenStudy] = {}
_idle: WeakValueDictionary[_Key, OpenStudy] = WeakValueDictionary()
"""Those that only an open tab's widgets still hold. Its next change must reach the same object."""


def find(token: str, owner: str) -> OpenStudy | None:
    """From memory, or else from the data volume."""
    with _lock:
        study = _open.get((token, owner)) or _idle.get((token, owner))
    if study and not study.is_gone:
        return study
    if study:
        _drop(study)
    saved = operator.store().load(token, owner)
    return OpenStudy.of(saved, owner, token) if saved else None


def hold(study: OpenStudy) -> OpenStudy:
    """Keep a study open. If two tabs have loaded it at once, both get the first."""
    with _lock:
        study = _open.setdefault((study.token, study.owner), study)
        _idle.pop((study.token, study.owner), None)
        study.see()
    return study


def delete(study: OpenStudy) -> None:
    study.delete()
    _drop(study)


def _drop(study: OpenStudy) -> None:
    study.is_deleted = True
    with _lock:
        for held in (_open, _idle):
            held.pop((study.token, study.owner), None)


def make_room(needed_bytes: float = 0, spared: OpenStudy | None = None) -> None:
    """Bring the open studies, and what running jobs need, under the budget.

    The least recently used leave first. Those in use stay, and give up only their storms.
    """
    if _shrink(operator.memory_bytes() - needed_bytes, spared):
        return_memory()


def _shrink(most_bytes: float, spared: OpenStudy | None) -> bool:
    """Whether anything was let go."""
    with _lock:
        keys = sorted(_open, key=lambda key: _open[key].last_seen)
    before = _held_bytes()
    for let_go in (_close, _forget_shapes):
        for key in keys:
            if _held_bytes() > most_bytes and _open.get(key, spared) is not spared:
                let_go(key)
    return _held_bytes() < before


def _held_bytes() -> int:
    """What a tab's widgets still hold of a closed study counts too."""
    with _lock:
        studies = [*_open.values(), *_idle.values()]
    return sum(map(held_bytes, studies))


def _forget_shapes(key: _Key) -> None:
    if study := _open.get(key):
        study.pipeline.memory.forget_shapes()


def close_idle() -> None:
    """Let go of the studies of those who have left."""
    idle_s = 60 * operator.number("IDLE_MINUTES", 15)
    for key in list(_open):
        _close(key, idle_s)


def _close(key: _Key, unseen_s: float = _IN_USE_S) -> None:
    """All that it held is on the data volume, or can be computed again. One unsaved stays open."""
    with _lock:
        study = _open.get(key)
        if study is None or study.last_seen > time.monotonic() - unseen_s:
            return
        if study.is_busy or study.reading_turn.locked():
            return
        study.jobs.clear()
        for name in set(study.pipeline.memory) - set(STORED):
            study.pipeline.memory.pop(name, None)
        if not study.save_error:
            _idle[key] = _open.pop(key)


def return_memory() -> None:
    """Python and the C library would keep what was freed."""
    gc.collect()
    with suppress(OSError, AttributeError):
        ctypes.CDLL("libc.so.6").malloc_trim(0)
