"""Archives as weather services ship them give the same rain as their files, one at a time."""

import bz2
import gzip
import io
import pickle
import tarfile
import tracemalloc
import zipfile

import numpy as np
import pandas as pd
import pytest
import shapely

from core.inputs.evidence import Files
from core.inputs.files import limits
from core.inputs.files.file import File
from core.inputs.radar import members
from core.inputs.radar.geometry import RADOLAN
from core.inputs.radar.sources import on_disk
from core.messages import GaugeplanError
from core.pipeline import Pipeline
from tests.builders import geojson, zipped
from tests.inputs.radar.test_radar import made_up, pipeline_for

BASIN = (geojson(shapely.box(-70e3, -4205e3, -65e3, -4200e3), crs=RADOLAN.to_wkt()),)
COMPOSITE_BYTES = 2 * 900 * 900


def composites(count):
    """RADOLAN's hours by name, in no order. Hour n has n tenths of a mm everywhere."""
    found = {}
    for hour in np.random.default_rng(0).permutation(count):
        time = pd.Timestamp("2020-06-01 00:50") + pd.Timedelta(hours=hour)
        header = f"RW{time:%d%H%M}10000{time:%m%y}BY1620089VS 3PR E-01INT  60GP 900x 900MS  2<>\x03"
        values = np.full(900 * 900, hour, "<u2")
        found[f"raa01-rw_10000-{time:%y%m%d%H%M}-dwd---bin"] = header.encode() + values.tobytes()
    return found


def tarred(files):
    content = io.BytesIO()
    with tarfile.open(fileobj=content, mode="w") as archive:
        for name, data in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(data)
            archive.addfile(entry, io.BytesIO(data))
    return content.getvalue()


def gzipped(files):
    return {f"{name}.gz": gzip.compress(data, 1) for name, data in files.items()}


def in_two_days(files):
    items = list(files.items())
    return gzipped({f"day{day}.tar": tarred(dict(items[day::2])) for day in (0, 1)})


PACKINGS = {
    "gzip": gzipped,
    "bzip2": lambda files: {f"{name}.bz2": bz2.compress(data) for name, data in files.items()},
    "zip": lambda files: {"rw.zip": zipped(files).data},
    "zip of gzip": lambda files: {"rw.zip": zipped(gzipped(files)).data},
    "tar of gzip": lambda files: {"rw.tar": tarred(gzipped(files))},
    "tar.gz": lambda files: gzipped({"rw.tar": tarred(files)}),
    "tar.gz of gzip": lambda files: gzipped({"rw.tar": tarred(gzipped(files))}),
    "tar of tar.gz": lambda files: {"rw.tar": tarred(in_two_days(files))},
}


def written(files, folder):
    for name, data in files.items():
        (folder / name).write_bytes(data)
    return on_disk([folder])


def rain_in_the_basin(grid):
    radar = Pipeline(Files(BASIN, grid=grid)).inputs.read_radar()
    return radar.as_record(np.flatnonzero(radar.in_basin)[:1], ("pixel",)).values_mm[0]


@pytest.mark.parametrize("packing", PACKINGS)
def test_every_packing_on_disk_and_as_an_upload(packing, tmp_path):
    files = PACKINGS[packing](composites(4))
    for grid in written(files, tmp_path), tuple(File(*file) for file in files.items()):
        np.testing.assert_allclose(rain_in_the_basin(grid), [0, 0.1, 0.2, 0.3])


@pytest.mark.parametrize("packing", ["gzip", "zip", "tar.gz of gzip"])
def test_listing_keeps_no_member_in_memory(packing, tmp_path):
    sources = written(PACKINGS[packing](composites(12)), tmp_path)
    tracemalloc.start()
    listed = [member for source in sources for member in members.members_of(source)]
    held_bytes = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert len(listed) == 12
    assert held_bytes < COMPOSITE_BYTES


def test_a_member_can_be_sent_to_a_worker(tmp_path):
    files = composites(2)
    for packing in "zip of gzip", "tar.gz":
        (folder := tmp_path / packing).mkdir()
        (source,) = written(PACKINGS[packing](files), folder)
        sent = [pickle.loads(pickle.dumps(one)) for one in members.members_of(source)]
        assert sorted(member.data for member in sent) == sorted(files.values())


def test_the_limits_of_uploads_do_not_hold_on_disk(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", limits.Limit(2 * COMPOSITE_BYTES, "bytes", ""))
    monkeypatch.setattr(limits, "MEMBERS", limits.Limit(3, "files", ""))
    files = PACKINGS["zip"](composites(4))
    assert len(rain_in_the_basin(written(files, tmp_path))) == 4
    with pytest.raises(GaugeplanError, match="more than 3 files"):
        rain_in_the_basin((File("rw.zip", files["rw.zip"]),))


def test_one_member_too_large_for_memory_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(members, "_LARGEST", limits.Limit(10**6, "bytes", "Unpack this file"))
    with pytest.raises(GaugeplanError, match=r"bin\.gz: more than .* Unpack this file"):
        rain_in_the_basin(written(gzipped(composites(2)), tmp_path))


@pytest.mark.parametrize("packing", ["gzip", "zip", "tar of gzip", "tar.gz"])
def test_an_archive_that_is_cut_short_is_named(packing, tmp_path):
    files = {
        name: data[: len(data) * 2 // 5] for name, data in PACKINGS[packing](composites(4)).items()
    }
    with pytest.raises(GaugeplanError, match=r"(rw|raa01).*cut short"):
        rain_in_the_basin(written(files, tmp_path))


def test_a_zipped_zarr_store_on_disk(tmp_path):
    grid = made_up()
    grid.to_zarr(tmp_path / "rain.zarr", consolidated=False)
    with zipfile.ZipFile(tmp_path / "rain.zip", "w") as archive:
        for path in (tmp_path / "rain.zarr").rglob("*"):
            archive.write(path, path.relative_to(tmp_path))
    zipped_mm, plain_mm = (
        pipeline_for(tmp_path / name).inputs.radar.mean_mm for name in ("rain.zip", "rain.zarr")
    )
    np.testing.assert_array_equal(zipped_mm, plain_mm)
