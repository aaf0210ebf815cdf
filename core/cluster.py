"""Run many long tasks on a Dask cluster that already exists, or else in threads."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from functools import partial
from typing import Any, TypeVar

from .messages import GaugeplanError, Progress
from .threads import in_threads

T = TypeVar("T")
_CONNECT_S = 10


def run_tasks(
    function: Callable[[Any, Any], T],
    shared: Any,
    items: Sequence[Any],
    scheduler: str | None,
    progress: Progress,
    label: str,
) -> list[T]:
    """`function(shared, item)` for every item, in the items' order wherever they ran."""
    progress(0, label)
    task = partial(function, shared)
    if scheduler:
        return _on_cluster(task, items, scheduler, progress, label)
    return in_threads(task, items, progress, label)


def _on_cluster(
    task: Callable[[Any], Any], items: Sequence[Any], scheduler: str, progress: Progress, label: str
) -> list[Any]:
    import distributed
    from dask.delayed import delayed

    trouble = (
        OSError,
        ValueError,
        ImportError,
        RuntimeError,
        distributed.KilledWorker,
        CancelledError,
    )
    try:
        with distributed.Client(scheduler, timeout=_CONNECT_S, set_as_default=False) as client:
            _share_import_path(client)
            client.wait_for_workers(1, timeout=3 * _CONNECT_S)
            # Dask would search and hash plain arguments, and send the shared one with every task.
            once = delayed(task, traverse=False)
            futures = client.compute([once(delayed(item, traverse=False)) for item in items])
            places = {future.key: place for place, future in enumerate(futures)}
            results: dict[int, Any] = {}
            while len(results) < len(items):
                # Polling, unlike waiting, lets the callback cancel while the workers are busy.
                for future in [future for future in futures if future.done()]:
                    results[places[future.key]] = future.result()
                    futures.remove(future)
                    future.release()
                time.sleep(0.05)
                progress(len(results) / len(items), label)
            return [results[place] for place in range(len(items))]
    except trouble as error:
        raise GaugeplanError(
            f"The Dask cluster at {scheduler} failed: {str(error)[:200]}. Check that it is "
            "running, that its workers have the same Gaugeplan and see the same files, or work "
            "without a scheduler."
        ) from error


def _share_import_path(client: Any) -> None:
    """The dashboard knows this package as `core`, and an installed worker as `gaugeplan.core`."""
    import distributed

    def extend_path() -> None:
        import importlib.util
        import sys

        if not importlib.util.find_spec("core") and importlib.util.find_spec("gaugeplan"):
            origin = importlib.import_module("gaugeplan.core").__path__[0]
            sys.path.append(origin.removesuffix("core"))

    class ImportPath(distributed.WorkerPlugin):
        def setup(self, worker: Any) -> None:
            extend_path()

    if __package__ == "core":
        client.run_on_scheduler(extend_path)
        client.register_plugin(ImportPath(), name="gaugeplan-import-path")
