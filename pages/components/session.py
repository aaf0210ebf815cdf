"""Which study a browser is working on. The link in its address finds the study again."""

import ctypes
import gc
import threading
import time
from contextlib import suppress
from functools import cache
from weakref import WeakValueDictionary

import streamlit as st

from core.messages import GaugeplanError
from core.storage.study_file import Saved

from . import operator
from .signin import signed_in_user
from .work import Work

_lock = threading.RLock()
_works: dict[tuple[str, str], Work] = {}
_idle: WeakValueDictionary[tuple[str, str], Work] = WeakValueDictionary()
"""Works that only an open tab's widgets still hold. Its next change must reach the same object."""


def current_work() -> Work:
    owner, token = signed_in_user(), st.session_state.get("token") or st.query_params.get("study")
    with _lock:
        work = _works.get((token, owner)) or _idle.get((token, owner)) if token else None
    if work is None or work.is_deleted:
        work = _reopened(token, owner) if token else None
    return switch_to(work or Work(owner=owner))


def _reopened(token: str, owner: str) -> Work | None:
    try:
        saved = operator.shelf().load(token, owner)
    except GaugeplanError as error:
        st.session_state.notice = str(error)
        return None
    if saved is None:
        if "token" not in st.session_state:
            st.session_state.notice = (
                "This link holds no study of yours: it was empty, was deleted, or has expired. "
                "This is a new one."
            )
        return None
    return Work(saved.stages, saved.outcome, saved.designs, saved.is_example, token, owner)


def switch_to(work: Work) -> Work:
    with _lock:
        work = _works.setdefault((work.token, work.owner), work)
    work.last_seen = time.monotonic()
    st.session_state.token = work.token
    return work


def start_again(saved: Saved | None = None) -> Work:
    """Go on with a new study under a new link. The old one stays where it is."""
    owner = signed_in_user()
    return switch_to(
        Work(saved.stages, saved.outcome, saved.designs, saved.is_example, owner=owner)
        if saved
        else Work(owner=owner)
    )


def own_work() -> Work:
    """The work to add rain or a basin to. Made-up data must never mix with real ones."""
    return start_again() if current_work().is_example else current_work()


def delete_current() -> None:
    work = current_work()
    work.delete()
    with _lock:
        _works.pop((work.token, work.owner), None)
    start_again()


def make_room(needed_bytes: float) -> None:
    """Let go of the shapes of those who were seen longest ago. They can be drawn again."""
    with _lock:
        works = sorted(_works.values(), key=lambda work: work.last_seen)
    held = [work.stages.shape_bytes for work in works]
    for number, work in enumerate(works):
        if sum(held[number:]) + needed_bytes > operator.memory_bytes():
            work.stages.forget_shapes()


def tidy() -> None:
    """Drop the studies of those who have left from memory, and expired ones from the disk."""
    idle_since = time.monotonic() - 60 * operator.number("IDLE_MINUTES", 15)
    with _lock:
        for key, work in list(_works.items()):
            if work.last_seen < idle_since and not work.is_busy:
                work.stages.forget_shapes()
                if not work.save_error:
                    _idle[key] = _works.pop(key)
                    work.jobs.clear()
                    for name in set(work.stages.memory) - {"radar"}:
                        del work.stages.memory[name]
    operator.shelf().expire(operator.retention_days())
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
