"""Run many tasks with Dask: on local threads, or on a cluster that already exists."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from typing import Any, TypeVar

from dask.base import compute
from dask.callbacks import Callback
from dask.delayed import delayed

from .messages import GaugeplanError, Progress
from .threads import cores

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
    once = delayed(_Opaque(shared), traverse=False)
    tasks = [delayed(_call)(_Opaque(function), once, _Opaque(item)) for item in items]
    progress(0, label)
    if scheduler:
        return _on_cluster(tasks, scheduler, progress, label)

    def report(key: Any, result: Any, graph: Any, state: dict[str, Any], worker: Any) -> None:
        progress(min(1, len(state["finished"]) / len(tasks)), label)

    callbacks = [Callback(posttask=report)._callback]
    return list(compute(*tasks, scheduler="threads", num_workers=cores(), callbacks=callbacks))


class _Opaque:
    """Keeps Dask from searching and hashing large arguments."""

    def __init__(self, value: Any) -> None:
        self.value = value


def _call(function: _Opaque, shared: _Opaque, item: _Opaque) -> Any:
    return function.value(shared.value, item.value)


def _on_cluster(tasks: list[Any], scheduler: str, progress: Progress, label: str) -> list[Any]:
    import distributed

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
            futures = client.compute(tasks)
            places = {future.key: place for place, future in enumerate(futures)}
            results: dict[int, Any] = {}
            while len(results) < len(tasks):
                # Polling, unlike waiting, lets the callback cancel while the workers are busy.
                for future in [future for future in futures if future.done()]:
                    results[places[future.key]] = future.result()
                    futures.remove(future)
                    future.release()
                    progress(len(results) / len(tasks), label)
                time.sleep(0.05)
                progress(len(results) / len(tasks), label)
            return [results[place] for place in range(len(tasks))]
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
