"""Background work in bounded queues. It knows nothing of pages, so it outlives them."""

import sys
import threading
from collections.abc import Callable
from dataclasses import dataclass, field

from ..log import own_fault
from ..messages import Cancelled, GaugeplanError, Progress
from ..threads import among_jobs, single_threaded_blas

_TURN_S = 0.0005
"""How long Python lets one thread run while another waits. With its usual 5 ms, a job that is busy
in Python keeps the others from starting their next array, and cores stand idle."""


@dataclass(eq=False)
class Job:
    key: object
    """What it works towards, so that it is not started twice."""
    run: Callable[[Progress], None]
    label: str
    needs_bytes: float = 0
    group: object = None
    """Jobs of one group run one after another, and let others pass meanwhile."""
    share: float = 0.0
    error: GaugeplanError | None = None
    is_cancelled: bool = False
    done: threading.Event = field(default_factory=threading.Event)

    def report(self, share: float, label: str) -> None:
        if self.is_cancelled:
            raise Cancelled
        self.share = min(max(share, 0.0), 1.0)
        self.label = label


class Queue:
    """Jobs start in their order of arrival, when a worker and their memory are free."""

    def __init__(self, workers: int, most_waiting: int, most_bytes: float = float("inf")) -> None:
        self._workers = workers
        self._most_waiting = most_waiting
        self._most_bytes = most_bytes
        self._lock = threading.Lock()
        self._waiting: list[Job] = []
        self._running: list[Job] = []

    def submit(self, job: Job) -> Job:
        with self._lock:
            if len(self._waiting) >= self._most_waiting:
                raise GaugeplanError("The server's queue is full. Try again in a minute.")
            self._waiting.append(job)
            self._start_next()
        return job

    def place(self, job: Job) -> int:
        """1 for the next job to start, and 0 for one that does not wait."""
        with self._lock:
            return self._waiting.index(job) + 1 if job in self._waiting else 0

    def cancel(self, job: Job) -> None:
        """A waiting job leaves at once; a running one at its next report."""
        with self._lock:
            job.is_cancelled = not job.done.is_set() or job.is_cancelled
            if job in self._waiting:
                self._waiting.remove(job)
                job.done.set()
                self._start_next()

    @property
    def length(self) -> int:
        """How many jobs run or wait. One that is cancelled is about to leave."""
        with self._lock:
            return sum(not job.is_cancelled for job in (*self._running, *self._waiting))

    @property
    def running_bytes(self) -> float:
        with self._lock:
            return sum(job.needs_bytes for job in self._running)

    def _start_next(self) -> None:
        for job in list(self._waiting):
            if job.group is not None and any(job.group == one.group for one in self._running):
                continue
            needed_bytes = sum(one.needs_bytes for one in (*self._running, job))
            is_too_large = bool(self._running) and needed_bytes > self._most_bytes
            if len(self._running) >= self._workers or is_too_large:
                break
            self._waiting.remove(job)
            self._running.append(job)
            threading.Thread(target=self._work, args=(job,), daemon=True).start()

    def _work(self, job: Job) -> None:
        sys.setswitchinterval(_TURN_S)
        try:
            with single_threaded_blas(), among_jobs(lambda: len(self._running)):
                job.run(job.report)
        except Cancelled:
            pass
        except GaugeplanError as error:
            job.error = error.with_traceback(None)
        except Exception as error:
            job.error = GaugeplanError(own_fault(error, "A job"))
        finally:
            job.run = lambda progress: None  # Let go of all that the work held.
            with self._lock:
                self._running.remove(job)
                job.done.set()
                self._start_next()
