import gc
import os
from pathlib import Path

import pytest
from hypothesis import settings

from tests.builders import example_with

settings.register_profile("quick", max_examples=40, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def data_volume(tmp_path_factory, monkeypatch):
    """Studies that the dashboard saves stay out of the home folder."""
    folder = tmp_path_factory.mktemp("volume")
    monkeypatch.setenv("GAUGEPLAN_DATA", str(folder))
    return folder


@pytest.fixture(scope="session")
def shared():
    """Other people's data, which stay outside the project."""
    folder = Path(os.environ.get("GAUGEPLAN_TEST_DATA", Path(__file__).parents[2] / "shared"))
    if not (folder / "data").is_dir():
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop(f"the real records are not in {folder}; set GAUGEPLAN_TEST_DATA")
    return folder


@pytest.fixture
def example():
    """The example's stages, with its files read."""
    return example_with("gauges")


@pytest.fixture
def radar_example():
    return example_with("radar")


def pytest_collection_modifyitems(items):
    for item in items:
        if "pages" in item.path.parts[-2:] or "shared" in getattr(item, "fixturenames", ()):
            item.add_marker(pytest.mark.slow)
    # The quick ones come last, so that all workers end together.
    items.sort(key=lambda item: not item.get_closest_marker("slow"))


def pytest_collection_finish():
    """The garbage collector would walk through all imported libraries again and again."""
    gc.freeze()
