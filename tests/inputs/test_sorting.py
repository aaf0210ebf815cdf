import json

from core.example import example_files
from core.inputs import TEMPLATES, File, data_sets, role_of
from core.inputs.files.file import load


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
