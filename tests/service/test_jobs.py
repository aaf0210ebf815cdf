import os
import subprocess
import sys
import threading

import pytest

from core.messages import GaugeplanError
from core.service.jobs import Job, Queue
from tests.builders import ROOT


def endless(needs_bytes=0):
    def run(progress):
        while True:
            progress(0.5, "Working")
            threading.Event().wait(0.005)

    return Job(None, run, "", needs_bytes)


def test_jobs_wait_in_order_and_the_queue_is_bounded():
    queue = Queue(workers=1, most_waiting=2)
    jobs = [queue.submit(endless()) for _ in range(3)]
    assert [queue.place(job) for job in jobs] == [0, 1, 2]
    with pytest.raises(GaugeplanError, match="queue is full"):
        queue.submit(endless())
    started = []
    jobs[1].run = started.append
    for job in (jobs[1], jobs[0], jobs[2]):
        queue.cancel(job)
        assert job.done.wait(30)
    assert not started


def test_a_cancelled_job_makes_no_crowd_while_it_runs_out():
    queue = Queue(workers=2, most_waiting=2)
    gate = threading.Event()
    jobs = [queue.submit(Job(None, lambda progress: gate.wait(30), "")) for _ in range(2)]
    assert queue.length == 2
    queue.cancel(jobs[0])
    assert queue.length == 1
    gate.set()
    assert all(job.done.wait(30) for job in jobs)


def test_a_job_waits_for_memory():
    queue = Queue(workers=2, most_waiting=5, most_bytes=10)
    first, second = queue.submit(endless(6)), queue.submit(endless(6))
    assert queue.place(second) == 1
    queue.cancel(first)
    first.done.wait(30)
    assert queue.place(second) == 0
    queue.cancel(second)


THREADS_IN_A_JOB = """
from threadpoolctl import threadpool_info
from core.service.jobs import Job, Queue
from core.threads import single_threaded_blas
def show(progress):
    print({one["num_threads"] for one in threadpool_info() if one["user_api"] == "blas"})
Queue(1, 1).submit(Job(None, show, "")).done.wait()
with single_threaded_blas():
    show(None)
Queue(1, 1).submit(Job(None, show, "")).done.wait()
"""


def test_a_job_keeps_blas_to_one_thread_whichever_thread_did_so_before():
    env = os.environ | {"OPENBLAS_NUM_THREADS": "2"}
    said = subprocess.check_output([sys.executable, "-c", THREADS_IN_A_JOB], cwd=ROOT, env=env)
    assert said.split() == [b"{1}"] * 3


def test_a_fault_ends_its_job_alone():
    queue = Queue(1, 5)
    failing, next_one = (
        queue.submit(Job(None, lambda _: 1 / 0, "")),
        queue.submit(Job(None, lambda _: None, "")),
    )
    assert next_one.done.wait(30)
    assert "ZeroDivisionError" in str(failing.error)


def test_a_stopping_server_logs_no_fault(caplog):
    def refused(progress):
        raise RuntimeError("cannot schedule new futures after interpreter shutdown")

    assert Queue(workers=1, most_waiting=1).submit(Job(None, refused, "")).done.wait(30)
    assert not caplog.records


def test_jobs_of_one_group_take_turns_and_others_pass_them():
    queue, jobs = Queue(workers=2, most_waiting=5), [endless() for _ in range(3)]
    jobs[0].group = jobs[1].group = "one study"
    assert [queue.place(queue.submit(job)) for job in jobs] == [0, 1, 0]
    queue.cancel(jobs[0])
    assert jobs[0].done.wait(30)
    assert queue.place(jobs[1]) == 0
    for job in jobs:
        queue.cancel(job)
