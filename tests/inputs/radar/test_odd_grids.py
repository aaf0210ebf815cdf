"""Grids that are faulty, packed by tags, too large, or leave something unsaid."""

import numpy as np
import pytest
import rasterio

from core.inputs.radar import reduce
from core.messages import GaugeplanError, Question
from tests.inputs.radar.test_radar import UTM, X, Y, made_up, pipeline_for, write_rasters

PIXELS_KM = np.stack(np.meshgrid(X, Y), axis=-1) / 1000


def fields(pipeline):
    radar = pipeline.inputs.radar
    return radar.as_record(radar.pixels_at(PIXELS_KM), ()).values_mm.T.reshape(-1, 5, 7)


def saved(grid, folder, **reading):
    grid.to_netcdf(folder / "rain.nc", engine="scipy")
    return pipeline_for(folder, **reading)


def notes_of(pipeline):
    return " ".join(note.text for note in pipeline.inputs.radar.notes)


def test_impossible_values_are_left_out_and_counted(tmp_path):
    grid = made_up()
    expected = grid.rain.values.copy()
    grid.rain.values[3, 2, 2:4], expected[3, 2, 2:4] = (-9, 65535), np.nan
    pipeline = saved(grid, tmp_path)
    np.testing.assert_allclose(fields(pipeline), expected, atol=1e-4)
    assert "left out 2 values" in notes_of(pipeline)


def test_values_packed_by_tags(tmp_path):
    grid = made_up()
    write_rasters(grid, tmp_path, "tif", "GTiff")
    for path in tmp_path.iterdir():
        with rasterio.open(path, "r+") as raster:
            raster.nodata = None
            raster.update_tags(gain="0.1", offset="0", nodata="-1", unit="mm")
    pipeline = pipeline_for(tmp_path)
    np.testing.assert_allclose(fields(pipeline), grid.rain.values, atol=1e-4)
    assert "left out" not in notes_of(pipeline)


def test_a_rotated_grid_is_refused(tmp_path):
    write_rasters(made_up(), tmp_path, "tif", "GTiff")
    for path in tmp_path.iterdir():
        with rasterio.open(path, "r+") as raster:
            raster.transform = rasterio.Affine(1000, 50, 500_000, 50, -1000, 5_205_000)
    with pytest.raises(GaugeplanError, match="rotated"):
        fields(pipeline_for(tmp_path, grid_unit="mm"))


def test_the_crs_of_one_file_counts_whatever_it_says(tmp_path):
    grid = made_up()
    grid["crs"].attrs = UTM.from_epsg(32633).to_cf()
    pipeline = saved(grid, tmp_path)
    with pytest.raises(GaugeplanError, match="does not cover"):
        fields(pipeline)
    settings = pipeline.settings.changed(
        "files", **{f"{tmp_path.name}/rain.nc": {"crs": "EPSG:32632"}}
    )
    np.testing.assert_allclose(fields(pipeline.with_(settings=settings)), grid.rain, atol=1e-4)


def test_the_variable_is_asked_for(tmp_path):
    grid = made_up().rename(rain="a")
    grid["b"] = grid.a.copy(data=2 * grid.a.values)
    with pytest.raises(Question) as asked:
        fields(saved(grid, tmp_path))
    assert asked.value.choices == ("a", "b")
    np.testing.assert_allclose(fields(pipeline_for(tmp_path, grid_variable="b")), grid.b, atol=1e-4)


def test_too_many_pixels_are_thinned(tmp_path, monkeypatch):
    monkeypatch.setattr(reduce, "_MOST_PIXELS", 15)
    grid = made_up()
    pipeline = saved(grid, tmp_path)
    radar = pipeline.inputs.radar
    assert len(radar.xy_km) <= 15
    assert "one pixel in 2" in notes_of(pipeline)
    for pixel, (x, y) in enumerate(1000 * radar.xy_km):
        read = radar.as_record(np.array([pixel]), ()).values_mm[0]
        np.testing.assert_allclose(read, grid.rain.sel(x=x, y=y, method="nearest"), atol=1e-4)
