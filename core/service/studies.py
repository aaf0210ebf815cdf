"""The studies that the server holds open, and the memory that they may take."""

import ctypes
import gc
import threading
import time
from contextlib import suppress
from functools import cache
from weakref import WeakValueDictionary

from ..messages import GaugeplanError
from . import operator, recent
from .open_study import OpenStudy

_lock = threading.RLock()
_open: dict[tuple[str, str], OpenStudy] = {}
_idle: WeakValueDictionary[tuple[str, str], OpenStudy] = WeakValueDictionary()
"""Those that only an open tab's widgets still hold. Its next change must reach the same object."""


def find(token: str, owner: str) -> OpenStudy | None:
    """From memory, or else from the data volume."""
    with _lock:
        study = _open.get((token, owner)) or _idle.get((token, owner))
    if study is None or study.is_deleted:
        saved = operator.store().load(token, owner)
        return OpenStudy.of(saved, owner, token) if saved else None
    return study


def hold(study: OpenStudy) -> OpenStudy:
    """Keep a study open. If two tabs have loaded it at once, both get the first."""
    with _lock:
        study = _open.setdefault((study.token, study.owner), study)
    study.last_seen = time.monotonic()
    return study


def delete(study: OpenStudy) -> None:
    study.delete()
    with _lock:
        _open.pop((study.token, study.owner), None)


def make_room(needed_bytes: float) -> None:
    """Let go of the shapes of those who were seen longest ago. They can be drawn again."""
    with _lock:
        studies = sorted(_open.values(), key=lambda study: study.last_seen)
    held = [study.pipeline.memory.shape_bytes for study in studies]
    for number, study in enumerate(studies):
        if sum(held[number:]) + needed_bytes > operator.memory_bytes():
            study.pipeline.memory.forget_shapes()


def tidy() -> None:
    """Drop the studies of those who have left from memory, and expired ones from the disk."""
    idle_since = time.monotonic() - 60 * operator.number("IDLE_MINUTES", 15)
    with _lock:
        for key, study in list(_open.items()):
            if study.last_seen < idle_since and not study.is_busy:
                memory = study.pipeline.memory
                memory.forget_shapes()
                if not study.save_error:
                    _idle[key] = _open.pop(key)
                    study.jobs.clear()
                    for name in set(memory) - {"radar"}:
                        del memory[name]
    operator.store().expire(operator.retention_days())
    recent.expire()
    gc.collect()
    with suppress(OSError, AttributeError):
        ctypes.CDLL("libc.so.6").malloc_trim(0)


@cache
def start_tidying() -> None:
    def forever() -> None:
        while True:
            time.sleep(60)
            with suppress(GaugeplanError, OSError):
                tidy()

    threading.Thread(target=forever, daemon=True).start()
