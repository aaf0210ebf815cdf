"""Array work on all cores. NumPy lets go of Python's lock, so plain threads will do."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

from threadpoolctl import OpenBLASController, ThreadpoolController

from .messages import Progress, no_progress

T = TypeVar("T")
_lock = threading.Lock()
_limits: list[Any] = []
_own = threading.local()


def cores() -> int:
    """The cores that this process may use, up to 8."""
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(usable or 1, 8)


@cache
def _controller() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  Its BLAS must be loaded to be found.

    return ThreadpoolController()


@contextmanager
def _setting_limits() -> Iterator[None]:
    """Once a thread has set a limit, threadpoolctl ignores all others until it lets go."""
    with _lock:
        try:
            yield
        finally:
            OpenBLASController.clear_controlling_thread()


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Keep BLAS from starting threads beside ours, until the last user is done.

    Its threads spin between calls, and on busy cores that makes a design take twice as long.
    """
    with _setting_limits():
        _limits.append(_limits[0] if _limits else _controller().limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        with _setting_limits():
            limit = _limits.pop()
            if not _limits:
                limit.restore_original_limits()


@contextmanager
def kept_threads() -> Iterator[ThreadPoolExecutor]:
    """Let all `in_threads` inside share their threads. Starting them outweighs a small task."""
    if pool := getattr(_own, "pool", None):
        yield pool
        return
    with single_threaded_blas(), ThreadPoolExecutor(cores(), initializer=_enlist) as _own.pool:
        try:
            yield _own.pool
        finally:
            _own.pool = None


def _enlist() -> None:
    _own.is_worker = True


@contextmanager
def among_jobs(running: Callable[[], int]) -> Iterator[None]:
    """Tell `in_threads` inside how many jobs share the cores, this one included."""
    _own.jobs = running
    try:
        yield
    finally:
        del _own.jobs


def _has_no_core_to_spare() -> bool:
    return hasattr(_own, "is_worker") or (hasattr(_own, "jobs") and _own.jobs() >= cores())


def in_threads(
    function: Callable[[Any], T],
    items: Sequence[Any],
    progress: Progress = no_progress,
    label: str = "",
) -> list[T]:
    """The function's result for each item. If `progress` raises, waiting items are dropped.

    It works alone where the other items, or other jobs, keep the cores busy.
    """
    if len(items) == 1:
        return [function(items[0])]
    results = []
    if _has_no_core_to_spare():
        for item in items:
            results.append(function(item))
            progress(len(results) / len(items), label)
        return results
    with kept_threads() as pool:
        futures = [pool.submit(function, item) for item in items]
        try:
            for future in futures:
                results.append(future.result())
                progress(len(results) / len(items), label)
        finally:
            for future in futures:
                future.cancel()
    return results
