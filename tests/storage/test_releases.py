"""What earlier releases stored. They wrote the files beside this one: never write those anew."""

import json
import zipfile
from dataclasses import replace
from pathlib import Path

import pytest

from core import Study
from core.inputs import File
from core.outputs.files.summary import summary
from core.outputs.report.document import report
from core.pipeline import Pipeline, origin
from core.storage.store import Store, study_id
from core.storage.study_file import from_file, to_file
from core.version import VERSION
from tests.builders import GIVEN, REFERENCE, command

HERE = Path(__file__).parent
FIRST, UNSIGNED, SIGNED = "1" * 32, "2" * 32, "3" * 32
"""The keys of the studies in `released_volume`. The last is that of the user "one"."""
BROWSER = f"browser:{'b' * 32}"


def released_volume(folder):
    """The second release's volume, and in it a study that only the first has written."""
    zipfile.ZipFile(HERE / "volume-2.zip").extractall(folder)
    first = folder / "studies" / study_id(FIRST, "")
    zipfile.ZipFile(HERE / "version-1.gaugeplan").extractall(first)
    return Store(folder / "studies")


def stored(version):
    return from_file(File("stored", (HERE / f"version-{version}.gaugeplan").read_bytes()))


def holds(now, then):
    """Whether all that was there is there still. Later releases add keys."""
    if isinstance(then, dict):
        return all(key in now and holds(now[key], value) for key, value in then.items())
    if isinstance(then, list):
        return len(now) == len(then) and all(map(holds, now, then))
    return now == then


def test_format_version_2_opens_whole(tmp_path):
    saved = stored(2)
    assert list(saved.designs) == ["First try"]
    assert saved.outcome.origin == origin(Pipeline.of(saved))
    assert not Pipeline.of(saved).inputs.radar_is_unread
    assert all([saved.outcome.uncertainty, saved.outcome.maps, saved.outcome.alarm_levels])
    assert command("design", "--study", HERE / "version-2.gaugeplan", "--out", tmp_path) == 0
    written = json.loads((tmp_path / "summary.json").read_text())
    for key, value in json.loads((HERE / "version-2.json").read_text()).items():
        assert holds(written[key], value), key


def test_volumes_of_both_releases_open_whole(tmp_path):
    store = released_volume(tmp_path)
    for token, version in ((FIRST, 1), (UNSIGNED, 2)):
        saved = store.load(token, "")
        assert summary(saved.outcome) == summary(stored(version).outcome)
        assert saved.outcome.origin == origin(Pipeline.of(saved))
        assert not Pipeline.of(saved).inputs.radar_is_unread
    assert store.load(UNSIGNED, "").files.grid[0].data
    assert store.load(SIGNED, "one").outcome.plan.sites
    assert store.load(SIGNED, "") is None


@pytest.mark.parametrize(("version", "release"), [(1, "0.1.0"), (2, "0.2.0")])
def test_a_stored_result_names_its_release_also_when_it_is_saved_anew(version, release):
    saved = from_file(File("again", to_file(stored(version))))
    assert {one.version for one in (saved.outcome, *saved.designs.values())} == {release}
    figures = summary(saved.outcome)
    assert figures["version"] == release
    assert f"made by Gaugeplan {release}. This is {VERSION}" in figures["warnings"][0]
    assert f"made by Gaugeplan {release}".encode() in report(saved.outcome)


@pytest.mark.parametrize(
    ("preset", "sites_km"),
    [
        ("paper", [[2685, 1237], [2701, 1201], [2685, 1219], [2705, 1211], [2693, 1201]]),
        ("flood-warning", [[2703, 1211], [2685, 1237], [2695, 1201], [2685, 1221], [2703, 1203]]),
    ],
)
def test_the_sequential_search_gives_the_sites_of_the_second_release(preset, sites_km):
    """With so few shapes, other random numbers would give other sites."""
    settings = GIVEN.changed("design", preset=preset, search="sequential", add=5)
    stations = Study(REFERENCE / "valley" / "basin.geojson").design(settings).stations
    assert (stations[["x", "y"]] / 1000).to_numpy().tolist() == sites_km


def test_a_result_is_made_again_only_on_request(tmp_path, capsys):
    Study(REFERENCE / "valley" / "basin.geojson").design(GIVEN).write(tmp_path)
    path = tmp_path / "study.gaugeplan"
    saved = from_file(File("new", path.read_bytes()))
    path.write_bytes(to_file(replace(saved, outcome=replace(saved.outcome, version="0.2.0"))))
    for flags, release in (((), "0.2.0"), (("--again",), VERSION)):
        assert command("design", "--study", path, *flags, "--out", tmp_path / "out") == 0
        assert json.loads((tmp_path / "out" / "summary.json").read_text())["version"] == release
        assert ("may differ" in capsys.readouterr().err) == (release != VERSION)
    assert command("--version") == 0
    assert capsys.readouterr().out == f"gaugeplan {VERSION}\n"
