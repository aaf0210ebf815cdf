"""Extracts and layers, cut to the basin."""

import bz2
import io
import json
import re
from dataclasses import replace

import numpy as np
import psutil
import pytest
import shapely

from core.inputs import File
from core.inputs.files.file import load
from core.inputs.files.options import Options
from core.inputs.files.vector import read_layers
from core.inputs.ground import extract
from core.inputs.ground.cut import OSM_CREDIT, describe
from core.inputs.ground.recognise import are_roads, is_extract
from core.messages import Cancelled, GaugeplanError
from core.storage import study_file
from core.storage.study_file import SavedStudy, from_file, to_file
from tests.builders import geojson, text_file, zipped
from tests.ground_builders import CRS, WAYS, facts_at, ground_pipeline, in_metres, osm

KINDS = {"main_road", "track", "path", "motorway", "river", "lake", "forest", "building"}


def layer(shapes, name="lines.geojson", tags=None):
    content = json.loads(geojson(*map(in_metres, shapes), crs=CRS).data)
    for feature, own in zip(content["features"], tags or (), strict=False):
        feature["properties"] = own
    return text_file(json.dumps(content), name)


def with_ground(*files):
    return ground_pipeline({"ground": files})


@pytest.mark.parametrize(
    "file",
    [
        osm(),
        File("area.osm.bz2", bz2.compress(osm().data)),
        File("edited.osm", re.sub(rb'(id|ref)="', rb'\1="-', osm().data)),
        zipped({"map.osm": osm().data, "README.txt": "Made up."}),
        layer([shape for _, shape in WAYS], tags=[tags | {"osm_id": 1} for tags, _ in WAYS]),
    ],
    ids=lambda file: file.name,
)
def test_tags_tell_what_a_vehicle_can_take(file):
    pipeline = with_ground(file)
    cut = pipeline.inputs.read_ground()
    assert set(cut.features) == KINDS
    assert cut.credit == OSM_CREDIT
    # Beside the road, the track, the tunnel, the motorway and the path.
    facts = facts_at(pipeline, (4, 2.2), (5.7, 8), (1, 4.1), (1, 5.1), (1, 7.1))
    assert facts.road_m == pytest.approx([200, 300, 2100, 3100, 5000], abs=1)


def test_water_buildings_and_forest():
    facts = facts_at(ground_pipeline(), (0.5, 2.5), (3.51, 6), (1.5, 1.8), (2.5, 6), (1.5, 6))
    assert facts.in_water.tolist() == [True, True, False, False, False]
    assert facts.on_building.tolist() == [False, False, True, False, False]
    assert facts.in_forest.tolist() == [False, False, False, True, False]


def test_every_line_of_a_plain_layer_is_a_road_for_the_whole_basin():
    pipeline = with_ground(layer([shapely.LineString([(0, 1), (8, 1)])]))
    assert facts_at(pipeline, (4, 7)).road_m == pytest.approx([6000], abs=1)
    assert not pipeline.inputs.read_ground().credit
    notes = pipeline.inputs.notes
    assert any("every line of lines is taken as a road" in note.text for note in notes)
    assert not any(note.warning for note in notes)


def test_a_line_without_length_is_no_road():
    lines = [shapely.LineString([(0, 1), (8, 1)]), shapely.LineString([(4, 7), (4, 7)])]
    assert facts_at(with_ground(layer(lines)), (4, 7)).road_m == pytest.approx([6000], abs=1)


def test_geofabriks_classes():
    lines = [shapely.LineString([(0, y), (8, y)]) for y in (1, 2)]
    file = layer(lines, tags=[{"fclass": "track_grade2"}, {"fclass": "footway"}])
    assert facts_at(with_ground(file), (4, 2)).road_m == pytest.approx([1000], abs=1)


def test_land_beyond_an_extracts_stated_bounds_is_not_roadless():
    pipeline = with_ground(osm(bounds_km=[(-1, -1), (4, 9)]))
    assert np.isnan(facts_at(pipeline, (1, 6), (7, 6)).road_m).tolist() == [False, True]
    (warning,) = [note.text for note in pipeline.inputs.notes if note.warning]
    # Meridians run 1° off the grid here, so the bounds hold a little more than half.
    assert "area.osm covers only 51% of the basin" in warning


@pytest.mark.parametrize("source", ["extract", "layer"])
def test_land_beyond_a_border_is_not_roadless(source):
    lines = [
        shapely.LineString([(x, y), (x + 1, y + 1)]) for x in range(-9, 10) for y in range(-9, 39)
    ]
    file = (
        osm([({"highway": "road"}, one) for one in lines]) if source == "extract" else layer(lines)
    )
    basin = geojson(in_metres(shapely.box(0, 0, 30, 30)), crs=CRS)
    pipeline = ground_pipeline({"basin": (basin,), "ground": (file,)})
    assert np.isnan(facts_at(pipeline, (9, 15), (12, 15)).road_m).tolist() == [False, True]


def test_dropped_files_are_known():
    lines = [shapely.LineString([(0, 1), (8, 1)])]
    assert is_extract(osm())
    assert not is_extract(layer(lines))
    for file, expected in [
        (layer(lines, "Straßen.geojson"), True),
        (layer(lines, tags=[{"HIGHWAY": "track"}]), True),
        (layer(lines, "rivers.geojson"), False),
    ]:
        assert are_roads(read_layers([file], Options())) == expected
    assert describe([osm()], Options())["features"] == dict.fromkeys(KINDS, 1)


@pytest.mark.parametrize(
    ("file", "message"),
    [
        (text_file("id,lon,lat\nA,1,2\n", "list.csv"), "neither an OpenStreetMap extract nor"),
        (osm([({"highway": "road"}, shapely.LineString([(90, 0), (91, 0)]))]), "found no road"),
        (File("cut.osm", osm().data[:-900]), "damaged or cut short"),
        (File("x.osm", b'<!DOCTYPE a [<!ENTITY b "c">]><osm></osm>'), "x.osm: "),
    ],
)
def test_bad_files_are_named(file, message):
    with pytest.raises(GaugeplanError, match=message):
        with_ground(file).inputs.read_ground()


def test_an_extract_past_the_limit_is_refused_unread(tmp_path):
    with (path := tmp_path / "planet.osm.pbf").open("wb") as stream:
        stream.truncate(extract.EXTRACT_BYTES.most + 1)
    with pytest.raises(GaugeplanError, match=r"planet.osm.pbf: more than .* a state or a province"):
        extract.load_ground([path])


def test_a_study_file_keeps_the_cut_in_place_of_a_large_extract(monkeypatch):
    monkeypatch.setattr(study_file, "KEPT_BYTES", 100)
    pipeline = ground_pipeline()
    before = facts_at(pipeline, (4, 2.2)).road_m
    content = to_file(pipeline.saved(SavedStudy()))
    assert pipeline.files.ground[0].digest.encode() not in b"".join(
        name.encode() for name in study_file.zipfile.ZipFile(io.BytesIO(content)).namelist()
    )
    opened = type(pipeline).of(from_file(File("a.gaugeplan", content)))
    wider = opened.with_(settings=opened.settings.changed("design", buffer_km=10))
    assert facts_at(opened, (4, 2.2)).road_m == facts_at(wider, (4, 2.2)).road_m == before
    more = replace(opened.files, ground=(*opened.files.ground, osm(name="other.osm")))
    with pytest.raises(GaugeplanError, match="Give the extract again"):
        opened.with_(files=more).inputs.read_ground()


def test_a_large_extract_is_cut_apart_and_can_be_stopped(shared, monkeypatch):
    (file,) = load([shared / "data" / "andorra" / "andorra.osm.pbf"])
    window, shares = (1.5, 42.5, 1.6, 42.6), []
    whole = extract.read_extract(file, window, lambda *_: None)
    monkeypatch.setattr(extract, "_QUICK_BYTES", 0)
    apart = extract.read_extract(file, window, lambda share, _: shares.append(share))
    assert len(apart.features) == len(whole.features) > 500
    assert shares == sorted(shares) != []

    def stop(share, label):
        raise Cancelled

    before = psutil.Process().children()
    with pytest.raises(Cancelled):
        extract.read_extract(file, window, stop)
    assert psutil.Process().children() == before
    with pytest.raises(GaugeplanError, match="cut short"):
        extract.read_extract(File(file.name, file.data[:-10]), window, stop)
