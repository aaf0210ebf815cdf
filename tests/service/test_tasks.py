import threading

import pytest

from core import service
from core.service import tasks
from core.service.jobs import Job, Queue
from tests.builders import with_settings


@pytest.mark.parametrize("others", [0, 1])
def test_sites_come_before_their_checks_unless_others_design_too(others, monkeypatch, example):
    queue, gate, shown_meanwhile = Queue(2, 5), threading.Event(), []
    study = service.OpenStudy(with_settings(example, "design", add=2, shapes=4000))
    compare = tasks.with_comparison

    def watched(*arguments):
        shown_meanwhile.append(study.outcome)
        return compare(*arguments)

    monkeypatch.setattr(tasks, "_queue", lambda name: queue)
    monkeypatch.setattr(tasks, "with_comparison", watched)
    for _ in range(others):
        queue.submit(Job(None, lambda progress: gate.wait(60), ""))
    service.start_design(study)
    assert study.jobs["designs"].done.wait(60)
    gate.set()
    assert study.outcome.comparison.baselines
    assert (shown_meanwhile == [None]) == bool(others)
