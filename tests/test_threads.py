import threading

import pytest

from core.messages import Cancelled
from core.threads import among_jobs, cores, in_threads, kept_threads


def test_results_keep_their_order_when_tasks_start_tasks():
    def row(number):
        return in_threads(lambda other: number * other, range(5))

    with kept_threads():
        assert in_threads(row, range(20)) == [[a * b for b in range(5)] for a in range(20)]


def test_kept_threads_serve_every_call_and_end_with_the_block():
    with kept_threads():
        used = {
            thread
            for _ in range(20)
            for thread in in_threads(lambda _: threading.current_thread(), range(4))
        }
    assert len(used) <= cores()
    assert not any(thread.is_alive() for thread in used)


def test_a_job_starts_threads_only_while_other_jobs_leave_a_core_free():
    def helpers(jobs):
        with among_jobs(lambda: jobs):
            used = in_threads(lambda _: threading.current_thread(), range(4))
        return set(used) - {threading.current_thread()}

    assert helpers(cores() - 1)
    assert not helpers(cores())


def test_a_cancel_drops_the_waiting_tasks_and_leaves_the_threads_usable():
    started, go_on = [], threading.Event()

    def task(number):
        started.append(number)
        if number:
            go_on.wait(60)

    def cancel(share, label):
        raise Cancelled

    with kept_threads():
        with pytest.raises(Cancelled):
            in_threads(task, range(100), cancel)
        go_on.set()
        assert in_threads(abs, [-1, -2]) == [1, 2]
    assert len(started) <= cores() + 1
