import json

import geopandas as gpd
import pandas as pd
import pytest
import shapely

from core.example import example_files
from core.inputs import TEMPLATES, File, data_sets, role_of
from core.inputs.files.file import load
from core.inspection import inspect_paths
from core.messages import GaugeplanError
from core.reading_settings import FileReading
from core.settings import Settings
from tests.builders import showers, zipped

TABLES = {
    "series": pd.DataFrame(
        {"time": pd.date_range("2020-01-01", periods=300, freq="h"), "A": showers(300)}
    ),
    "stations": pd.DataFrame({"id": ["A", "B"], "lon": [8.1, 8.2], "lat": [47.1, 47.3]}),
}


def test_the_example_and_the_templates_are_sorted_without_their_names():
    known = {role: held[0].data for role, held in vars(example_files()).items() if held}
    templates = {name.removesuffix(".csv"): content for name, (_, content) in TEMPLATES.items()}
    for role, content in [*known.items(), *templates.items()]:
        assert role_of([File("basin.geojson" if role == "basin" else "a", content)]) == role
    assert role_of([File("a.txt", b"Dear colleague")]) is None
    assert role_of([File("a.zip", b"PK\x03\x04 cut short")]) in (None, "grid")


def test_the_parts_of_a_shapefile_stay_together():
    files = [File(name, b"") for name in ("b.dbf", "a.csv", "b.shp", "b.prj")]
    names = [[file.name for file in one] for one in data_sets(files)]
    assert names == [["a.csv"], ["b.shp", "b.dbf", "b.prj"]]


def test_real_files_are_sorted_rightly_or_asked_about(shared):
    expected = json.loads((shared / "formats" / "expected.json").read_text())
    roles = {name: role_of(data_sets(load([shared / "formats" / name]))[0]) for name in expected}
    for name, role in roles.items():
        assert role in (None, expected[name]["kind"].replace("polygon", "basin")), name
    assert list(roles.values()).count(None) <= 3


def test_an_extract_of_openstreetmap_is_the_ground(shared):
    assert role_of(load([shared / "data" / "andorra" / "andorra.osm.pbf"])) == "ground"


@pytest.mark.parametrize("kind", TABLES)
@pytest.mark.parametrize("suffix", ["csv", "csv.gz", "csv.zip", "csv.tar", "xlsx", "parquet"])
def test_a_table_on_the_disk_is_of_the_same_kind_as_in_the_drop_box(tmp_path, kind, suffix):
    path = tmp_path / f"table.{suffix}"
    table = TABLES[kind]
    write = {"xlsx": table.to_excel, "parquet": table.to_parquet}.get(suffix, table.to_csv)
    write(path, index=False)
    packed = tmp_path / "packed.zip"
    packed.write_bytes(zipped({path.name: path.read_bytes()}).data)
    for given in (path, packed):
        assert role_of(load([given])) == kind
        assert inspect_paths([given], Settings())["kind"] == kind


@pytest.mark.parametrize("suffix", ["shp", "shp.zip", "tab", "mif", "gdb", "gpkg", "fgb", "gml"])
@pytest.mark.parametrize(
    ("shape", "kind"),
    [(shapely.box(8, 47, 8.2, 47.2), "polygon"), (shapely.Point(8, 47), "stations")],
)
def test_a_layer_on_the_disk_is_inspected_with_its_other_parts(tmp_path, suffix, shape, kind):
    path = tmp_path / f"layer.{suffix}"
    gpd.GeoDataFrame({"name": ["A"]}, geometry=[shape], crs=4326).to_file(path)
    assert inspect_paths([path], Settings())["kind"] == kind


def test_a_table_of_no_known_kind_gets_the_remedies_of_both_kinds(tmp_path):
    path = tmp_path / "table.csv"
    path.write_bytes("站号,经度,纬度\nA,116.4,39.9\nB,116.6,40.1\nC,116.2,39.7\n".encode("gbk"))
    with pytest.raises(GaugeplanError, match=r"time_columns.*x_column"):
        inspect_paths([path], Settings())
    answers = FileReading(encoding="gbk", x_column="经度", y_column="纬度", crs="EPSG:4326")
    report = inspect_paths([path], Settings(files={path.name: answers}))
    assert report["bbox"] == [116.2, 39.7, 116.6, 40.1]


def test_a_text_that_begins_as_a_zip_does_is_a_table():
    assert role_of([File("a.csv", b"PK,lon,lat\nA,8.1,47.1\nB,8.2,47.3\n")]) == "stations"
