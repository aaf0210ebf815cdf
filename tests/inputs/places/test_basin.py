import geopandas
import numpy as np
import pytest
import shapely
from pyproj import Geod

from core.inputs.files.file import load
from core.inputs.places.basin import read_basin
from core.inputs.places.cells import lay_cells
from core.messages import GaugeplanError, Question
from tests.builders import geojson, options, text_file, zipped

BOX = shapely.box(2_600_000, 1_200_000, 2_620_000, 1_210_000)
FRAME = geopandas.GeoDataFrame({"name": ["a"]}, geometry=[BOX], crs=2056)


def basin_of(*files, own=None, **common):
    return read_basin(files, options(own, files[0].name, **common))


@pytest.mark.parametrize(
    "suffix",
    [
        "shp",
        "gpkg",
        "geojson",
        "geojsonl",
        "fgb",
        "kml",
        "gml",
        "sqlite",
        "gdb",
        "tab",
        "mif",
        "parquet",
    ],
)
def test_formats(tmp_path, suffix):
    path, frame = tmp_path / f"basin.{suffix}", FRAME.to_crs(4326)
    if suffix == "parquet":
        frame.to_parquet(path)
    else:  # Left to guess, GeoPandas writes a shapefile into a folder called basin.gdb.
        frame.to_file(path, driver="OpenFileGDB" if suffix == "gdb" else None)
    assert basin_of(*load([path])).area_km2 == pytest.approx(200, rel=0.005)


@pytest.mark.parametrize(
    ("crs", "kept"), [(2056, True), (32632, True), (3857, False), (4326, False), (32637, False)]
)
def test_the_plane_is_true_to_scale(crs, kept):
    basin = basin_of(geojson(*FRAME.to_crs(crs).geometry, crs=f"EPSG:{crs}"))
    assert (basin.plane.name == f"EPSG:{crs}") == kept
    assert basin.outline_km.area == pytest.approx(200, rel=0.005)


def test_a_crs_in_feet_is_not_taken_for_metres():
    basin = basin_of(geojson(shapely.box(1e6, 2e5, 1e6 + 32808.3, 2e5 + 32808.3), crs="EPSG:2263"))
    assert basin.outline_km.area == pytest.approx(100, rel=0.005)


def test_a_basin_across_the_date_line():
    basin = basin_of(
        geojson(shapely.box(179.8, -17, 180, -16.8), shapely.box(-180, -17, -179.8, -16.8))
    )
    expected = Geod(ellps="WGS84").geometry_area_perimeter(shapely.box(0, -17, 0.4, -16.8))[0] / 1e6
    assert basin.outline_km.area == pytest.approx(expected, rel=0.005)


def test_shapefile_in_a_folder_among_litter_and_without_prj(tmp_path):
    FRAME.to_file(tmp_path / "Basin.shp")
    parts = {f"gis/{path.name.upper()}": path.read_bytes() for path in tmp_path.iterdir()}
    assert basin_of(zipped(parts | {"__MACOSX/gis/._BASIN.SHP": b"\0\5"})).plane.name == "EPSG:2056"
    del parts["gis/BASIN.PRJ"]
    with pytest.raises(Question, match="--crs"):
        basin_of(zipped(parts))
    assert basin_of(zipped(parts), crs="EPSG:2056").area_km2 == pytest.approx(200, rel=0.005)


def test_metres_in_geojson_are_asked_about():
    with pytest.raises(Question, match="not degrees"):
        basin_of(geojson(BOX))


def test_outlines_are_repaired_closed_joined_and_picked():
    def area(*shapes, **own):
        return basin_of(geojson(*shapes, crs="EPSG:2056"), own=own).outline_km.area

    corners = np.array(BOX.exterior.coords)
    beside = shapely.box(2_610_000, 1_200_000, 2_640_000, 1_210_000)
    assert area(shapely.force_3d(shapely.LineString(corners), 500)) == pytest.approx(200)
    assert area(shapely.Polygon(corners[[0, 2, 1, 3]])) == pytest.approx(100)
    assert area(BOX, beside) == pytest.approx(400)
    assert area(BOX, beside, features=[2]) == pytest.approx(300)
    with pytest.raises(GaugeplanError, match="enclose no area"):
        area(shapely.LineString(corners[:4]))


def test_one_of_several_layers_is_asked_for(tmp_path):
    FRAME.to_file(tmp_path / "b.gpkg", layer="small")
    FRAME.buffer(5000).to_file(tmp_path / "b.gpkg", layer="large")
    with pytest.raises(Question, match="small, large"):
        basin_of(*load([tmp_path / "b.gpkg"]))
    assert basin_of(
        *load([tmp_path / "b.gpkg"]), own={"layer": "small"}
    ).outline_km.area == pytest.approx(200)


@pytest.mark.parametrize(
    "text",
    ["", "hello", '{"type": "Feat', "{}", "<kml></kml>", "PK\x03\x04cut", "SQLite format 3\0x"],
)
def test_damaged_files_are_named(text):
    with pytest.raises(GaugeplanError, match=r"^basin\.gpkg: "):
        basin_of(text_file(text, "basin.gpkg"))


@pytest.mark.parametrize("side_m", [300, 2200, 9000, 22_000, 44_900, 100_000, 215_000])
def test_default_cells(side_m):
    circle = shapely.Point(500_000, 5_000_000).buffer(side_m / np.sqrt(np.pi))
    cells = lay_cells(basin_of(geojson(circle, crs="EPSG:32632")), None)
    assert 500 <= len(cells) <= 2000
    assert cells.xy_km / cells.size_km % 1 == pytest.approx(0.5)
