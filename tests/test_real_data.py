"""Real records against answers that were computed separately."""

import json
from dataclasses import replace

import numpy as np
import pytest
import shapely
import xarray as xr
from pyproj import Transformer

from core import Study
from core.inputs.radar.sources import on_disk
from core.pipeline import Pipeline
from core.settings import Settings
from tests.builders import folder_files, geojson, pipeline_of


def case(shared, name):
    folder = shared / "data" / name
    expected = json.loads((shared / "data" / "expected.json").read_text())[name]
    return pipeline_of(folder).with_(
        settings=Settings.load(folder / "constant-scale.toml")
    ), expected


@pytest.mark.parametrize("name", ["upper-main", "colorado"])
def test_counts_and_tail(shared, name):
    pipeline, expected = case(shared, name)
    assert len(pipeline.thresholds().found.ids) == expected["gauges"]
    assert pipeline.inputs.network.counted().sum() == expected["gauges_in_basin"]
    assert pipeline.quantile().value == expected["quantile"]
    assert len(pipeline.thresholds().found.excess_mm) == pytest.approx(
        expected["exceedances"], rel=0.01
    )
    assert pipeline.extremes().margins.tail.scale == pytest.approx(expected["scale"], rel=0.01)
    assert pipeline.extremes().margins.tail.shape == pytest.approx(expected["shape"], abs=0.01)


def test_thresholds_and_extremogram(shared):
    pipeline, expected = case(shared, "upper-main")
    found, pairs = pipeline.thresholds().found, pipeline.extremogram("gauges")
    assert dict(zip(found.ids, found.thresholds_mm, strict=True)) == pytest.approx(
        expected["thresholds_mm"], abs=1e-4
    )
    chi = {
        f"{pairs.ids[i]} {pairs.ids[j]}": x
        for i, j, x in zip(pairs.first, pairs.second, pairs.chi, strict=True)
    }
    for pair, value in expected["extremogram"].items():
        assert chi[pair] == pytest.approx(value, abs=1e-4)
    assert pipeline.dependence().rmse == pytest.approx(
        expected["extremogram_rmse_of_anisotropic_bridge_fit"], abs=0.001
    )


def test_cance_from_radar_alone(shared, tmp_path):
    folder, expected = (
        shared / "data" / "cance",
        json.loads((shared / "data" / "expected.json").read_text())["cance"],
    )
    study = Study(folder / "basin.geojson", grid=folder / "grid.nc")
    result = study.design(Settings().changed("margins", quantile=expected["quantile"]))
    summary = result.summary
    assert len(result.stations) == 10
    assert summary["radar"]["steps_with_data"] == expected["steps_with_data"]
    for key in ("mean_mm_per_step", "mean_threshold_mm"):
        assert summary["radar"][key] == pytest.approx(expected[key], rel=1e-4)
    assert summary["radar"]["extremogram"] == pytest.approx(
        expected["extremogram_over_whole_grid"], abs=0.01
    )
    assert 0 <= summary["dependence"]["azimuth_deg"] <= 45
    assert summary["dependence"]["ratio"] > 1.2
    assert any("biased" in text for text in summary["warnings"])
    assert not any("too short" in text for text in summary["warnings"])
    short = study.design(
        Settings()
        .changed("margins", quantile=0.995)
        .changed("design", add=0, shapes=2000)
        .changed("checks", replay=False)
    ).summary
    assert any("too short for the quantile 0.995" in text for text in short["warnings"])


def test_gothenburgs_gauges_land_in_their_pixels(shared):
    folder = shared / "data" / "gothenburg"
    files = replace(
        folder_files(folder),
        basin=(geojson(shapely.box(11.9, 57.65, 12.0, 57.72)),),
        grid=on_disk([folder / "grid.nc"]),
    )
    pipeline = Pipeline(files)
    pixels = pipeline.inputs.radar.pixels_at(pipeline.inputs.network.xy_km)
    with xr.open_dataset(folder / "grid.nc", engine="h5netcdf") as grid:
        to_grid = Transformer.from_crs(4326, grid.crs.attrs["crs_wkt"], always_xy=True)
        for station, pixel in zip(pipeline.inputs.network.stations, pixels, strict=True):
            x, y = to_grid.transform(station.lon, station.lat)
            expected = grid.precipitation.sel(x=x, y=y, method="nearest").values
            np.testing.assert_allclose(
                pipeline.inputs.radar.as_record(np.array([pixel]), ()).values_mm[0],
                expected,
                atol=1e-4,
            )
