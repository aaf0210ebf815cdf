import geopandas
import pytest
import shapely

from core.inputs.files.file import load
from core.inputs.places.basin import read_basin
from core.inputs.places.cells import lay_cells
from core.inputs.places.network import place_network
from core.inputs.places.stations import Station, read_stations
from core.messages import GaugeplanError, Question
from tests.builders import geojson, options, series_of, text_file

BASIN = read_basin([geojson(shapely.box(8.0, 47.0, 8.3, 47.2))], options())


def listed(text, own=None, **common):
    return read_stations([text_file(text, "list.csv")], options(own, "list.csv", **common))


def network(rows, gauges=""):
    table = f"time,{gauges}\n" + "".join(
        f"2020-01-0{day}{',1' * len(gauges.split(','))}\n" for day in (1, 2)
    )
    series = list(series_of(table).values()) if gauges else []
    return place_network(BASIN, listed(f"id,lon,lat,name,status\n{rows}"), series)


@pytest.mark.parametrize(
    "text",
    [
        "id,lon,lat\n007,8.5,47.25",
        "Messnetz 2020\n\nBreite;Länge;Stations-ID\n47,25;8,5;007\n",
        "STATION LONGITUDE LATITUDE\n007  8.5 47.25",
        "id\tlon\tlat\n007\t8°30'E\t47°15'00\"N",
        "id,lon,lat\n007,8.5,47.25\n007,8.5,47.25\nSource: our office",
    ],
)
def test_tables(text):
    (station,) = listed(text).stations
    assert (station.id, station.lon, station.lat) == ("007", 8.5, 47.25)


def test_projected_coordinates_are_asked_about():
    text = "id;x;y\nBern;2'600'000;1'200'000"
    with pytest.raises(Question, match="--crs"):
        listed(text)
    (bern,) = listed(text, crs="EPSG:2056").stations
    assert (bern.lon, bern.lat) == pytest.approx((7.43863, 46.95108), abs=1e-4)


def test_columns_can_be_chosen():
    text = "id,a,b\nA,47.1,8.1"
    with pytest.raises(Question, match="x_column"):
        listed(text)
    assert listed(text, {"x_column": "b", "y_column": "a", "crs": "EPSG:4326"}).stations == (
        Station("A", 8.1, 47.1),
    )


def test_point_layer(tmp_path):
    points = geopandas.GeoDataFrame(
        {"ID": [12], "Status": ["Manual"]}, geometry=[shapely.Point(2.6e6, 1.2e6)], crs=2056
    )
    points.to_file(tmp_path / "points.shp")
    (station,) = read_stations(load([tmp_path / "points.shp"]), options()).stations
    assert (station.id, station.status, round(station.lon, 3)) == ("12", "manual", 7.439)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,8,47\nA,9,47", "line 3.*twice"),
        ("A,8,47\nB,,47", "line 3.*missing"),
        ("A,40,-105", "swapped"),
        ("A,8,47,,broken", "not a status"),
        ("A,47.1,8.1", "far from the basin.*swapped"),
        ("A,20,47", "far from the basin.*Check the coordinates"),
    ],
)
def test_refusals(rows, message):
    with pytest.raises(GaugeplanError, match=f"list.csv.*{message}"):
        network(rows)


def test_only_automatic_gauges_in_the_basin_count():
    placed = network(
        "A,8.1,47.1,,\nB,8.1,47.15,,manual\nC,8.2,47.1,,closed\nD,8.31,47.1,,\nE,8.2999,47.1999,,"
    )
    assert placed.counted().tolist() == [True, False, False, False, True]
    cells = lay_cells(BASIN, 5)
    assert cells.nearest(placed.xy_km[[4]]) == len(cells) - 1


def test_records_match_by_id_or_name():
    placed = network(
        "00812,8.1,47.1,,\nb,8.2,47.1,,\nC,8.2,47.2,Föritztal,", "812,B,Foeritztal,Other"
    )
    assert list(placed.series) == ["00812", "b", "C"]
    assert "matches Other" in placed.notes[0].text
    with pytest.raises(GaugeplanError, match=r"no station in list\.csv matches X1"):
        network("A,8.1,47.1,,", "X1")


def test_a_gauge_far_from_all_others_is_reported():
    placed = network("A,8.1,47.1,,\nB,8.2,47.1,,\nC,8.2,47.15,,\nD,8.1,43.1,,")
    assert "from all other gauges: D." in placed.notes[0].text


def test_single_stray_gauges_are_reported():
    placed = network(
        "A,8.1,47.1,,\nB,8.2,47.1,,\nF,8.2,47.15,,\nC,47.1,8.1,,\nD,-8.1,47.1,,", "A,B,C,D,F"
    )
    assert list(placed.series) == ["A", "B", "F"]
    assert ["swapped" in note.text for note in placed.notes] == [True, False]
