"""No page reads or fits in its own thread. What it asks for and is not known goes to the queue."""

from collections.abc import Callable
from contextvars import ContextVar
from typing import TypeVar

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from core import service
from core.messages import GaugeplanError

from .notices import plain
from .session import current_study

T = TypeVar("T")
_may_wait = ContextVar("may_wait", default=True)


class _NotAtHand(Exception):
    pass


def keep_work_off_pages() -> None:
    service.Memory.runner = _run


def _run(name: str, work: Callable[[], T]) -> T:
    if get_script_run_ctx(suppress_warning=True) is None:
        return work()
    if not _may_wait.get():
        raise _NotAtHand
    return service.in_queue(current_study(), name, work, _wait)


def _wait(job: service.Job) -> None:
    """Each redrawing of the bar lets a click or a stopping server end the page."""
    if job.done.wait(service.PATIENCE_S):
        return
    bar = st.empty()
    while not job.done.wait(0.3):
        bar.progress(job.share, plain(job.label))
    bar.empty()


def at_hand(get: Callable[[], T]) -> T | None:
    """A stage's result for a control above the page's progress bar; None while files are read."""
    before = _may_wait.set(service.is_prepared(current_study()))
    try:
        return get()
    except _NotAtHand:
        st.session_state.went_without = True
        return None
    except GaugeplanError:
        return None
    finally:
        _may_wait.reset(before)


def went_without() -> bool:
    """Whether a control has lacked a result since this was last asked."""
    return bool(st.session_state.pop("went_without", False))
