import dataclasses
import errno
import json
import os
import shutil
import zipfile
from pathlib import Path

import pytest

from core import GaugeplanError, Settings, Study
from core.inputs.evidence import Files
from core.inputs.files.file import File
from core.inputs.radar.sources import Absent
from core.outputs.files.summary import summary
from core.pipeline import Pipeline, origin, with_comparison, with_replay
from core.storage import store as stores
from core.storage.migrations import FORMAT_VERSION
from core.storage.schema import SCHEMA
from core.storage.store import Store, new_token
from core.storage.study_file import SavedStudy, from_file
from tests.builders import GIVEN, REFERENCE, command, folder_files, text_file, zipped

VERSION_1 = Path(__file__).with_name("version-1.gaugeplan")
VALLEY = SavedStudy(folder_files(REFERENCE / "valley"), GIVEN)


def test_format_version_1_opens_whole(tmp_path):
    """The file is permanent: never write it anew."""
    saved = from_file(File("v1", VERSION_1.read_bytes()))
    assert list(saved.designs) == ["First try"]
    assert all(
        [
            saved.outcome.replay,
            saved.outcome.uncertainty,
            saved.outcome.missed,
            saved.outcome.calibration,
        ]
    )
    assert not Pipeline.of(saved).inputs.radar_is_unread
    assert command("design", "--study", VERSION_1, "--out", tmp_path) == 0
    written = json.loads((tmp_path / "summary.json").read_text())
    for key, value in json.loads(VERSION_1.with_suffix(".json").read_text()).items():
        assert written[key] == value


@pytest.mark.slow
def test_a_study_reopens_to_the_same_result_without_its_radar(tmp_path, radar_example):
    for file in (*radar_example.files.basin, *radar_example.files.grid):
        (tmp_path / file.name).write_bytes(file.data)
    study = Study(tmp_path / "basin.geojson", grid=tmp_path / "radar.nc")
    settings = study.settings.changed("design", cell_km=3, shapes=4000).changed(
        "checks", replay=False
    )
    first, tuned = study.design(settings), settings.changed("margins", quantile=0.99)
    first.write(tmp_path / "out")
    (tmp_path / "radar.nc").unlink()
    reopened = Study.open(tmp_path / "out" / "study.gaugeplan")
    assert reopened.design().summary == first.summary
    assert reopened.design(tuned).summary == study.design(tuned).summary
    with pytest.raises(GaugeplanError, match="give the radar files again"):
        reopened.design(settings.changed("records", duration_min=120))


def changed(**manifest):
    archive = zipfile.ZipFile(VERSION_1)
    members = {name: archive.read(name) for name in archive.namelist()}
    return members | {"study.json": json.dumps(json.loads(members["study.json"]) | manifest)}


def test_damaged_and_newer_files():
    members = changed()
    data = next(name for name in members if name.startswith("files/"))
    damaged = [
        b"",
        VERSION_1.read_bytes()[:5000],
        zipped({"a": "b"}).data,
        zipped(members | {data: b"other"}).data,
        zipped(changed(result={"origin": 1})).data,
    ]
    for content in damaged:
        with pytest.raises(GaugeplanError, match=r"^x\.gaugeplan: .*damaged"):
            from_file(File("x.gaugeplan", content))
    with pytest.raises(GaugeplanError, match="from a newer Gaugeplan"):
        from_file(zipped(changed(version=FORMAT_VERSION + 1)))


def test_a_path_in_an_uploaded_study_is_never_followed():
    grid = {"name": "r.nc", "digest": "d", "path": str(VERSION_1), "version": [1, 1]}
    assert from_file(zipped(changed(files={"grid": [grid]}))).files.grid == (Absent("r.nc", "d"),)


def test_the_store_keeps_owners_apart_and_deletes(tmp_path):
    store, token = Store(tmp_path), new_token()
    store.save(token, "one", VALLEY)
    assert store.load(token, "one").files == VALLEY.files
    assert store.load(token, "two") is store.load("../..", "one") is None
    store.delete(*store.ids())
    assert not list(tmp_path.iterdir())


def test_a_lost_member_is_reported_without_a_path_of_the_server(tmp_path):
    store, token = Store(tmp_path), new_token()
    store.save(token, "", VALLEY)
    next(tmp_path.glob("*/files/*")).unlink()
    with pytest.raises(GaugeplanError, match=r"cut short \(No such file or directory\)"):
        store.load(token, "")


def test_a_full_disk_or_a_kill_at_any_write_leaves_a_whole_state(tmp_path, monkeypatch):
    token, real_sync = new_token(), os.fsync
    newer = SavedStudy(Files(stations=(text_file("a"),), series=(text_file("b"),)))
    for failing in range(6):
        store, calls = Store(tmp_path / str(failing)), iter(range(99))
        store.save(token, "", VALLEY)

        def sync(descriptor, failing=failing, calls=calls, store=store):
            if next(calls) == failing:
                shutil.copytree(store.root, tmp_path / f"killed{failing}")
                raise OSError(errno.ENOSPC, "No space left on device")
            real_sync(descriptor)

        with monkeypatch.context() as patch:
            patch.setattr(stores.os, "fsync", sync)
            with pytest.raises(GaugeplanError, match="No space left"):
                store.save(token, "", newer)
        expected = newer if failing == 5 else VALLEY  # The last call follows the new manifest.
        for root in (store.root, tmp_path / f"killed{failing}"):
            assert Store(root).load(token, "").files == expected.files


@pytest.mark.parametrize("name", ["interpolated", "radar"])
def test_settings_of_the_first_release_give_what_they_gave(example, radar_example, name):
    """The files are permanent: never write them anew."""
    path = VERSION_1.with_name(f"released-{name}.toml")
    pipeline = (radar_example if name == "radar" else example).with_(settings=Settings.load(path))
    then = float(path.read_text().splitlines()[0].split()[-1].rstrip("."))
    assert pipeline.plan().scores[-1].detection == pytest.approx(then, abs=0.01)


def test_the_schema_names_every_attribute():
    """After a rename, keep the key and map it: `old=new`. A new key needs a migration."""
    for kind, keys in SCHEMA.items():
        assert set(keys.values()) == {field.name for field in dataclasses.fields(kind)}


def test_format_version_1_in_a_data_volume_is_up_to_date_and_is_saved_anew(tmp_path):
    store, token = Store(tmp_path), new_token()
    store.save(token, "", SavedStudy())
    zipfile.ZipFile(VERSION_1).extractall(next(tmp_path.iterdir()))
    saved = store.load(token, "")
    assert saved.outcome.origin == origin(Pipeline.of(saved))
    store.save(token, "", saved)
    again = store.load(token, "")
    assert summary(again.outcome) == summary(saved.outcome)
    assert again.outcome.origin == origin(Pipeline.of(again))


def test_a_result_of_version_1_is_checked_with_its_own_model():
    saved = from_file(File("v1", VERSION_1.read_bytes()))
    pipeline, stored = Pipeline.of(saved), saved.outcome
    compared = with_comparison(stored, pipeline).comparison
    assert compared.upper_bound == pytest.approx(stored.comparison.upper_bound, abs=0.01)
    replayed = with_replay(stored, pipeline).replay
    assert (replayed.level_mm, replayed.events) == (stored.replay.level_mm, stored.replay.events)
