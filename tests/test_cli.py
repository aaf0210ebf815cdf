import csv
import json
import subprocess
import sys

import pytest
from pyproj import Transformer

from core.inputs import TEMPLATES
from tests.builders import GIVEN, REFERENCE, ROOT, command


@pytest.mark.slow
def test_example_to_stations(tmp_path, capsys):
    assert command("example", "--out", tmp_path) == 0
    names = {
        "basin": "basin.geojson",
        "stations": "stations.csv",
        "series": "series.csv.gz",
        "covariate": "elevation.tif",
    }
    inputs = [f"--{role}={tmp_path / name}" for role, name in names.items()]
    assert command("design", *inputs, "--add", 4, "--out", tmp_path / "out") == 0
    assert "Today's 5 gauges see" in capsys.readouterr().out
    rows = list(csv.DictReader((tmp_path / "out" / "stations.csv").open()))
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert list(rows[0])[:9] == ["rank", "id", "lon", "lat", "x", "y", "crs", "detection", "gain"]
    assert len(rows) == 4
    assert 500 <= summary["cells"] <= 2000
    assert summary["extended"]["standard_error"] <= 0.002
    assert float(rows[-1]["detection"]) == pytest.approx(summary["extended"]["detection"], abs=1e-4)
    gained = summary["extended"]["detection"] - summary["existing"]["detection"]
    assert sum(float(row["gain"]) for row in rows) == pytest.approx(gained, abs=1e-3)
    x, y, lon, lat = (float(rows[0][key]) for key in ("x", "y", "lon", "lat"))
    to_lonlat = Transformer.from_crs(rows[0]["crs"], 4326, always_xy=True)
    assert to_lonlat.transform(x, y) == pytest.approx((lon, lat), abs=1e-5)


def test_example_overwrites_nothing(tmp_path):
    (tmp_path / "stations.csv").write_text("mine")
    assert command("example", "--out", tmp_path) == 2
    assert (tmp_path / "stations.csv").read_text() == "mine"


def test_add_zero_scores_the_network(tmp_path):
    (tmp_path / "given.toml").write_text(GIVEN.to_toml())
    valley = REFERENCE / "valley"
    files = ["--basin", valley / "basin.geojson", "--stations", valley / "stations.csv"]
    assert (
        command(
            "design",
            *files,
            "--settings",
            tmp_path / "given.toml",
            "--add",
            0,
            "--out",
            tmp_path / "out",
        )
        == 0
    )
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert summary["existing"] == summary["extended"]
    assert len((tmp_path / "out" / "stations.csv").read_text().splitlines()) == 1


def test_results_never_replace_an_input(tmp_path, capsys):
    stations = tmp_path / "stations.csv"
    stations.write_text("id,lon,lat\nA,8.7,47.05\n")
    assert (
        command(
            "design",
            "--basin",
            REFERENCE / "valley" / "basin.geojson",
            "--stations",
            stations,
            "--out",
            tmp_path,
        )
        == 2
    )
    assert "would replace" in capsys.readouterr().err
    assert stations.read_text().startswith("id,lon,lat")


def test_every_file_after_series_is_read(tmp_path, capsys):
    basin = REFERENCE / "valley" / "basin.geojson"
    assert (
        command(
            "design",
            "--basin",
            basin,
            "--series",
            basin,
            tmp_path / "absent.csv",
            "--out",
            tmp_path / "out",
        )
        == 2
    )
    assert "absent.csv: No such file" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_help_does_not_load_the_geospatial_stack():
    script = "import sys, core.cli; print({'numpy', 'geopandas', 'streamlit'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True) == "set()\n"


def test_inspect_for_a_terminal(tmp_path, capsys):
    (tmp_path / "rain.csv").write_bytes(TEMPLATES["series.csv"][1])
    assert command("inspect", tmp_path / "rain.csv") == 0
    rows = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert ["kind:", "series"] in rows
    assert any(row[:3] == ["A1", "[mm]", "rain"] for row in rows)
    assert any(row[:1] == ["A1"] and row[-1] == "5.2" for row in rows)
