import tracemalloc

import numpy as np
import pytest

from core import service
from core.inputs import File
from core.pipeline import Pipeline, design
from core.service import OpenStudy, studies
from core.service.footprint import held_bytes
from tests.builders import GIVEN, REFERENCE, folder_files


@pytest.fixture(autouse=True)
def no_other_studies(monkeypatch):
    monkeypatch.setattr(studies, "_open", {})
    monkeypatch.setattr(studies, "_idle", type(studies._idle)())
    monkeypatch.setenv("GAUGEPLAN_MEMORY_GB", "0.025")


def opened(seconds_ago):
    """A study of 10 MB, half of it in a file."""
    study = service.hold(OpenStudy())
    study.receive([File("rain.csv", bytes(5_000_000))])
    study.pipeline.memory["read_series"] = (None, np.ones(5_000_000, np.uint8))
    study.last_seen -= seconds_ago
    return study.token


def test_the_least_recently_used_leave_first_and_come_back_whole():
    tokens = [opened(seconds_ago) for seconds_ago in (20, 40, 10, 30)]
    studies.make_room()
    assert [token for token, _ in studies._open] == [tokens[0], tokens[2]]
    assert len(service.find(tokens[1], "").unsorted[0].data) == 5_000_000
    studies.make_room(needed_bytes=10e6)
    assert [token for token, _ in studies._open] == [tokens[2]]


def test_a_study_in_use_or_unsaved_stays():
    in_use, unsaved, _ = opened(0), opened(50), opened(10)
    service.find(unsaved, "").save_error = "No space left"
    studies.make_room(needed_bytes=1e9)
    assert [token for token, _ in studies._open] == [in_use, unsaved]


def test_the_measure_of_a_designed_study_agrees_with_pythons_own():
    def designed():
        study = OpenStudy(Pipeline(folder_files(REFERENCE / "valley"), settings=GIVEN))
        study.outcome = design(study.pipeline)
        return study

    designed()  # Imports and caches are not the study's.
    tracemalloc.start()
    study = designed()
    studies.return_memory()
    allocated = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held_bytes(study) == pytest.approx(allocated, rel=0.2)
