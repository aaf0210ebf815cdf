import html
import io
import json
import re
from dataclasses import replace

import geopandas
import numpy as np
import pandas as pd
import pytest
from rasterio.io import MemoryFile

from core.messages import warn
from core.outputs.files.export import EXPORTS, result_files
from core.outputs.report.document import report
from core.pipeline import Pipeline, complete, design
from tests.builders import GIVEN, REFERENCE, folder_files, text_file, with_settings

NAMES = ["=1+1", "<b>Höhe</b>", "[a](b)"]
SITES = "id,lon,lat\n" + "\n".join(
    f"{name},{place}"
    for name, place in zip(NAMES, ["8.675,46.985", "8.6,47.12", "8.53,47.28"], strict=True)
)


@pytest.fixture(scope="module")
def outcome():
    files = replace(folder_files(REFERENCE / "valley"), candidates=(text_file(SITES, "<i>.csv"),))
    return complete(Pipeline(files, settings=GIVEN.changed("export", crs="EPSG:32632")))


@pytest.fixture(scope="module")
def files(outcome):
    return result_files(outcome)


def test_spreadsheets_in_both_languages(files):
    plain = pd.read_csv(io.BytesIO(files["stations.csv"]))
    assert sorted(plain.id) == ["'=1+1", *NAMES[1:]]
    assert files["stations-excel-de.csv"].startswith(b"\xef\xbb\xbfrank;")
    assert pd.read_csv(io.BytesIO(files["stations-excel-de.csv"]), sep=";", decimal=",").equals(
        plain
    )
    assert pd.read_csv(io.BytesIO(files["stations-excel-en.csv"])).equals(plain)


@pytest.mark.parametrize(
    ("name", "layer", "column"),
    [
        ("stations.geojson", None, "id"),
        ("stations.gpkg", "stations", "id"),
        ("stations.gpx", "waypoints", "name"),
    ],
)
def test_gis_files_hold_the_same_places(files, tmp_path, name, layer, column):
    (tmp_path / name).write_bytes(files[name])
    points, table = (
        geopandas.read_file(tmp_path / name, layer=layer).to_crs(32632),
        pd.read_csv(io.BytesIO(files["stations.csv"])),
    )
    assert sorted(points[column]) == sorted(NAMES)
    assert points.get_coordinates().to_numpy() == pytest.approx(
        table[["x", "y"]].to_numpy(), abs=0.1
    )


def test_the_gain_raster_lies_on_its_cells(files, outcome):
    with MemoryFile(files["gain.tif"]) as memory, memory.open() as raster:
        assert raster.crs.to_epsg() == 2056
        sampled = np.array(list(raster.sample(1000 * outcome.cells.xy_km)))
    np.testing.assert_allclose(sampled.T, outcome.plan.gains[[0, -1]], rtol=1e-6)


def test_the_report_has_its_name_its_cautions_first_and_a_sheet_for_each_site(outcome):
    named = outcome.exported_as(outcome.settings.changed("export", study_name="<i>Plan"))
    page = report(replace(named, notes=(warn("Mind the gap."),))).decode()
    assert "<h1>&lt;i&gt;Plan</h1>" in page
    assert page.index("Mind the gap.") < page.index("<h2>Sites")
    assert page.count('<section class="sheet">') == len(outcome.plan.sites)


def test_the_report_is_self_contained_and_keeps_names_as_text(files):
    page = files["report.html"].decode()
    assert "&lt;b&gt;Höhe" in page
    assert not re.search(r"<b>Höhe|<i>|<script|(src|href)=\"(?!data:)", page)
    assert re.findall("<h2>(\\w+)", page) == [
        "Recommendation",
        "Cautions",
        "Sites",
        "Review",
        "Comparison",
        "Checks",
        "Data",
        "Assumptions",
        "Settings",
    ]
    assert json.loads(files["summary.json"])["headline"].replace("'", "&#39;") in page


def test_the_first_page_leaves_faults_of_single_gauges_to_the_data(example):
    late = with_settings(example, "quality", shift={example.inputs.record.ids[0]: 1})
    pipeline = with_settings(late, "design", cell_km=2, shapes=2000, add=2)
    outcome = design(pipeline)
    page = html.unescape(EXPORTS["report.html"](outcome).decode())
    first, data = page.split("<h2>Sites")[0], page.split("<h2>Data")[1]
    assert pipeline.inputs.flags
    for flag in pipeline.inputs.flags:
        assert flag.note.text in data
        assert flag.note.text not in first
    assert "on the files and records (under Data)" in first
    assert "Raise shapes" in first
    assert f"shape = {outcome.settings.margins.shape:.3g}\n" in page
