"""Real files, as their providers ship them, against their independent readings."""

import json

import pytest

from tests.builders import command

FOLDERS = """meteoswiss_ogd meteoswiss_ogd_pilot meteoswiss_stations dwd_hourly dwd_daily
    dwd_stations ghcn_dly ghcn_csv noaa_cdo_daily noaa_hourly knmi_hourly knmi_daily
    meteofrance_daily bom_daily usgs_rdb gsdr zrxp opensense_nc basin_shp basin_shp_noprj
    basin_geojson basin_gpkg basin_kml basin_not_a_basin grid_esri_ascii
    grid_geotiff grid_imerg grid_nc_lonlat grid_nc_projected grid_nc_radar grid_nc_swiss
    grid_odim_h5""".split()


def answers(expected):
    given = {"unit": expected.get("unit_in_file"), "crs": expected.get("crs_inferred")}
    if expected["kind"] == "grid":
        given = {
            "unit": "mm" if expected["factor_to_mm"] == 1 else "0.1mm",
            "crs": expected["crs"].split(" (")[0],
        }
    return [f"--{key}={given[key]}" for key in expected.get("must_ask", ()) if key in given]


def check_series(report, expected):
    assert report["stations"].keys() == expected["stations"].keys()
    for gauge, figures in expected["stations"].items():
        if "n_valid_with_implied_zeros" in figures:
            figures = {
                key: figures[key] for key in ("step_s", "total_mm", "max_mm", "max_time")
            } | {"n_valid": figures["n_valid_with_implied_zeros"]}
        figures.pop("max_ties", None)
        assert {key: report["stations"][gauge][key] for key in figures} == pytest.approx(
            figures, abs=1e-3
        )
    for gauge, position in expected.get("lon_lat", {}).items():
        assert report["lon_lat"][gauge] == pytest.approx(position, abs=1e-5)
    assert bool(report["warnings"]) >= ("warning" in expected)


def check_stations(report, expected):
    assert report["n"] == expected["n"]
    assert report["bbox"] == expected["bbox"]
    assert expected["first"].items() <= report["first"].items()
    assert (
        expected["name_check"].items() <= {row["id"]: row["name"] for row in report["list"]}.items()
    )


def check_polygon(report, expected):
    assert report["n_features"] == expected["n_features"]
    assert report["area_km2"] == pytest.approx(expected["area_km2"], rel=0.005)
    for key in ("centroid_lon", "centroid_lat"):
        assert report[key] == pytest.approx(expected[key], abs=0.03)


def check_grid(report, expected):
    assert report["n_valid"] == expected["n_valid"]
    assert report["max_mm"] == pytest.approx(expected["max_mm"], abs=1e-3)
    assert report["max_time"].startswith(expected["max_time"])
    if expected["max_ties"] == 1:
        assert (report["max_lon"], report["max_lat"]) == pytest.approx(
            (expected["max_lon"], expected["max_lat"]), abs=5e-4
        )
    assert bool(report["warnings"]) >= ("warning" in expected)


CHECKS = {
    "grid": check_grid,
    "series": check_series,
    "stations": check_stations,
    "polygon": check_polygon,
}


@pytest.mark.parametrize("folder", FOLDERS)
def test_read_asked_about_or_refused(shared, folder, capsys):
    readings = json.loads((shared / "formats" / "expected.json").read_text())
    names = [name for name in readings if name.startswith(f"{folder}/")]
    assert names
    for name in names:
        path, expected = shared / "formats" / name, readings[name]
        if "should_refuse" in expected or "must_ask" in expected:
            assert command("inspect", path, "--json") == 2
            message = capsys.readouterr().err
            assert path.name in message
            if "should_refuse" in expected:
                continue
            assert any(f"--{key}" in message for key in expected["must_ask"])
        assert command("inspect", path, "--json", *answers(expected)) == 0, capsys.readouterr().err
        report = json.loads(capsys.readouterr().out)
        assert report["kind"] == expected["kind"]
        CHECKS[expected["kind"]](report, expected)
