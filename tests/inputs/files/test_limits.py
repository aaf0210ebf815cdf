"""Oversized files are refused, and no file leads a reader to another one."""

import gzip
import json
import sqlite3
from dataclasses import replace

import geopandas
import h5py
import numpy as np
import openpyxl
import pytest
import shapely

from core.inputs.files import limits
from core.inputs.files.file import File, load
from core.inputs.maps.covariate import read_covariates
from core.inputs.places.basin import read_basin
from core.messages import GaugeplanError
from tests.builders import REFERENCE, geojson, options, series_of, text_file, zipped

TABLE = "time,A,B,C\n" + "".join(f"2020-01-{day:02},1,2,3\n" for day in range(1, 29))
BASIN = REFERENCE / "valley" / "basin.geojson"
RASTER = BASIN.with_name("covariate.tif")


@pytest.mark.parametrize(
    ("name", "most", "file"),
    [
        ("FILE_BYTES", 100, text_file(TABLE)),
        ("UNPACKED_BYTES", 100, File("rain.gz", gzip.compress(TABLE.encode()))),
        ("UNPACKED_BYTES", 800, zipped({"a.csv": TABLE, "b.csv": TABLE})),
        ("MEMBERS", 1, zipped({"a.csv": TABLE, "b.csv": TABLE})),
        ("NESTING", 1, zipped({"a.zip": zipped({"a.csv": TABLE}).data})),
        ("COLUMNS", 3, text_file(TABLE)),
        ("GAUGES", 2, text_file(TABLE)),
        ("TIME_STEPS", 20, text_file(TABLE)),
        ("VALUES", 50, text_file(TABLE)),
    ],
)
def test_limits(monkeypatch, name, most, file):
    assert series_of(file)
    monkeypatch.setattr(limits, name, replace(getattr(limits, name), most=most))
    with pytest.raises(GaugeplanError, match=f"^{file.name}.*more than {most} "):
        series_of(file)


def test_vertices(monkeypatch):
    monkeypatch.setattr(limits, "VERTICES", replace(limits.VERTICES, most=20))
    with pytest.raises(GaugeplanError, match="more than 20 vertices"):
        read_basin([geojson(shapely.Point(8, 47).buffer(0.1))], options())


def test_a_far_off_cell_does_not_fill_the_memory(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["CCC1000000"] = "x"
    book.save(tmp_path / "rain.xlsx")
    with pytest.raises(GaugeplanError, match="cells in a sheet"):
        series_of(*load([tmp_path / "rain.xlsx"]))


@pytest.mark.parametrize("name", ["b.vrt", "b.geojson", "b.shp", "b.kml", "b.gpkg"])
@pytest.mark.parametrize("start", ["", "<kml>", '{"features": "', "WKT\nPOINT"])
def test_a_virtual_layer_is_never_followed(name, start):
    layer = f'<OGRVRTLayer name="basin"><SrcDataSource>{BASIN}</SrcDataSource></OGRVRTLayer>'
    file = text_file(f"{start}<OGRVRTDataSource>{layer}</OGRVRTDataSource>", name)
    for upload in (file, zipped({name: file.data})):
        with pytest.raises(GaugeplanError, match=r"no map layer|points to other files"):
            read_basin([upload], options())


def test_a_virtual_raster_is_never_followed():
    source = f"<SimpleSource><SourceFilename>{RASTER}</SourceFilename></SimpleSource>"
    text = (
        '<VRTDataset rasterXSize="2" '
        f'rasterYSize="2"><VRTRasterBand>{source}</VRTRasterBand></VRTDataset>'
    )
    for start in ("", "ncols 2\n"):
        with pytest.raises(GaugeplanError):
            read_covariates([text_file(start + text, "dem.tif")], options())


def test_a_linked_crs_is_never_fetched(tmp_path):
    content = json.loads(BASIN.read_text()) | {
        "crs": {"type": "link", "properties": {"href": str(tmp_path / "crs")}}
    }
    with pytest.raises(GaugeplanError, match="points to other files"):
        read_basin([text_file(json.dumps(content), "b.json")], options())


def test_a_virtual_table_is_never_followed(tmp_path):
    geopandas.read_file(BASIN).to_file(tmp_path / "b.gpkg")
    database = sqlite3.connect(tmp_path / "b.gpkg")
    database.execute("PRAGMA writable_schema = ON")
    sql = f"CREATE VIRTUAL TABLE v USING VirtualOGR('{BASIN}')"
    database.execute("INSERT INTO sqlite_master VALUES ('table', 'v', 'v', 0, ?)", [sql])
    database.commit()
    database.close()
    with pytest.raises(GaugeplanError, match="points to other files"):
        read_basin(load([tmp_path / "b.gpkg"]), options())


@pytest.mark.parametrize("kind", ["link", "storage", "virtual"])
def test_hdf5_that_points_elsewhere(tmp_path, kind):
    with h5py.File(tmp_path / "g.nc", "w") as file:
        if kind == "link":
            file["rain"] = h5py.ExternalLink(str(tmp_path / "other.h5"), "/")
        elif kind == "storage":
            file.create_dataset("rain", (9,), "u1", external=[(str(BASIN), 0, 9)])
        else:
            layout = h5py.VirtualLayout((9,), np.uint8)
            layout[:] = h5py.VirtualSource(str(tmp_path / "other.h5"), "x", (9,))
            file.create_virtual_dataset("rain", layout)
    with pytest.raises(GaugeplanError, match="points to other files"):
        series_of(*load([tmp_path / "g.nc"]))


def test_paths_in_archives_are_only_names(tmp_path):
    archive = zipped({f"../../../..{tmp_path}/basin.geojson": BASIN.read_bytes()})
    assert read_basin([archive], options()).area_km2 > 400
    assert not list(tmp_path.iterdir())
