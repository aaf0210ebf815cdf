"""One made-up archive in every layout, against plain NumPy on the whole array."""

import gzip
import io
import json
import shutil
import tarfile

import h5py
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
import xarray as xr
from pyproj import CRS, Transformer

from core.inputs.evidence import Files
from core.inputs.files.file import File
from core.inputs.radar import reduce
from core.inputs.radar.sources import on_disk
from core.messages import GaugeplanError, Question
from core.model.lag_counts import count_lags
from core.pipeline import Pipeline
from core.settings import Settings
from tests.builders import geojson, text_file, with_settings

UTM = CRS.from_epsg(32632)
X, Y = 500_500 + 1000.0 * np.arange(7), 5_204_500 - 1000.0 * np.arange(5)
BASIN = (geojson(shapely.box(501_000, 5_201_000, 506_000, 5_204_000), crs="EPSG:32632"),)
LON, LAT = Transformer.from_crs(UTM, 4326, always_xy=True).transform(*np.meshgrid(X, Y))


def made_up(steps=12, freq="30min"):
    rng = np.random.default_rng(0)
    rain = (
        rng.exponential(2, (steps, 1, 1))
        * rng.random((steps, 5, 7))
        * (rng.random((steps, 1, 1)) < 0.6)
    ).round(1)
    rain[rng.random(rain.shape) < 0.02] = np.nan
    coordinates = {"time": pd.date_range("2020-01-01", periods=steps, freq=freq), "y": Y, "x": X}
    variables = {
        "rain": (("time", "y", "x"), rain, {"units": "mm", "grid_mapping": "crs"}),
        "crs": ((), 0, UTM.to_cf()),
    }
    return xr.Dataset(variables, coordinates)


def pipeline_for(*paths, basin=BASIN, **reading):
    return Pipeline(
        Files(basin, grid=on_disk(paths)), settings=Settings().changed("reading", **reading)
    )


def write_rasters(grid, folder, suffix, driver):
    for time, field in zip(grid.indexes["time"], grid.rain.values, strict=True):
        place = rasterio.Affine(1000, 0, 500_000, 0, -1000, 5_205_000)
        with rasterio.open(
            folder / f"rain_{time:%Y%m%d-%H%M}.{suffix}",
            "w",
            driver,
            7,
            5,
            1,
            UTM,
            place,
            "int16",
            -1,
        ) as out:
            out.write(np.nan_to_num(field * 10, nan=-1).round().astype("int16"), 1)


def write_odim(grid, folder):
    lon, lat = Transformer.from_crs(UTM, 4326, always_xy=True).transform(
        [500_000, 507_000], [5_200_000, 5_205_000]
    )
    for number, (time, field) in enumerate(
        zip(grid.indexes["time"], grid.rain.values, strict=True)
    ):
        with h5py.File(folder / f"{99 - number}.h5", "w") as file:
            file.create_group("what").attrs.update(date=f"{time:%Y%m%d}", time=f"{time:%H%M%S}")
            file.create_group("where").attrs.update(
                projdef="+proj=utm +zone=32 +datum=WGS84",
                LL_lon=lon[0],
                LL_lat=lat[0],
                UR_lon=lon[1],
                UR_lat=lat[1],
            )
            file["dataset1/data1/data"] = (
                np.nan_to_num(np.where(field == 0, 254, field * 10 + 5), nan=999)
                .round()
                .astype("u2")
            )
            file.create_group("dataset1/what").attrs.update(
                quantity="RATE", gain=0.2, offset=-1.0, nodata=999, undetect=254
            )


def write(layout, grid, folder):
    path, flux = (
        folder / "rain.nc",
        (grid.rain / 1800).assign_attrs(grid.rain.attrs, units="kg m-2 s-1"),
    )
    netcdf = {
        "plain": grid,
        "flipped": grid.isel(
            y=slice(None, None, -1), x=slice(None, None, -1), time=slice(None, None, -1)
        ),
        "transposed": grid.transpose("x", "time", "y"),
        "km": grid.assign_coords(
            x=("x", X / 1000, {"units": "km"}), y=("y", Y / 1000, {"units": "km"})
        ),
        "flux": grid.assign(rain=flux),
        "metres": grid.assign(rain=(grid.rain / 1000).assign_attrs(grid.rain.attrs, units="m")),
        "2-D": grid.drop_vars(["crs", "x", "y"]).assign_coords(
            lon=(("y", "x"), LON), lat=(("y", "x"), LAT)
        ),
    }
    if layout in netcdf:
        netcdf[layout].to_netcdf(path, engine="h5netcdf")
    elif layout == "packed classic":
        grid.to_netcdf(
            path,
            engine="scipy",
            encoding={"rain": {"dtype": "int16", "scale_factor": 0.1, "_FillValue": -1}},
        )
    elif layout == "group":
        grid.to_netcdf(path, engine="h5netcdf", group="radar/hourly")
    elif layout == "a file a step":
        for step in range(12):
            grid.isel(time=step).to_netcdf(folder / f"{step}.nc", engine="h5netcdf")
    elif "zarr" in layout:
        grid.to_zarr(
            folder / "rain.zarr", zarr_format=2 if "2" in layout else 3, consolidated=False
        )
        if "zip" in layout:
            shutil.make_archive(folder / "rain", "zip", folder, "rain.zarr")
            shutil.rmtree(folder / "rain.zarr")
    elif layout == "odim":
        write_odim(grid, folder)
    else:
        write_rasters(
            grid, folder, *(("tif", "GTiff") if layout == "geotiff" else ("asc", "AAIGrid"))
        )


@pytest.mark.parametrize(
    "layout",
    [
        "plain",
        "flipped",
        "transposed",
        "km",
        "flux",
        "metres",
        "2-D",
        "packed classic",
        "group",
        "a file a step",
        "zarr 2",
        "zarr 3",
        "zarr zip",
        "odim",
        "geotiff",
        "ascii",
    ],
)
def test_layouts(tmp_path, layout):
    grid = made_up()
    write(layout, grid, tmp_path)
    radar = pipeline_for(tmp_path, grid_unit="0.1mm").inputs.radar
    pixels = radar.pixels_at(np.stack(np.meshgrid(X, Y), axis=-1) / 1000)
    assert radar.step_s == 1800
    assert radar.xy_km[pixels[0]] == pytest.approx((500.5, 5204.5), abs=1e-3)
    np.testing.assert_allclose(
        radar.as_record(pixels, ()).values_mm.T, grid.rain.values.reshape(12, -1), atol=1e-4
    )


def test_an_uploaded_tar_and_the_questions_it_raises(tmp_path):
    write_rasters(made_up(), tmp_path, "asc", "AAIGrid")
    content = io.BytesIO()
    with tarfile.open(fileobj=content, mode="w") as archive:
        for path in tmp_path.glob("*.asc"):
            archive.add(path, path.name)
    pipeline = Pipeline(Files(BASIN, grid=(File("rw.tar.gz", gzip.compress(content.getvalue())),)))
    with pytest.raises(Question, match="--crs"):
        _ = pipeline.inputs.radar
    pipeline = with_settings(pipeline, "reading", grid_crs="EPSG:32632")
    with pytest.raises(Question, match="--unit"):
        _ = pipeline.inputs.radar
    assert len(with_settings(pipeline, "reading", grid_unit="0.1mm").inputs.radar.starts_s) == 12


def test_a_grid_without_dates_asks_for_them(tmp_path):
    with rasterio.open(
        tmp_path / "r.tif",
        "w",
        "GTiff",
        7,
        5,
        12,
        UTM,
        rasterio.Affine(1000, 0, 500_000, 0, -1000, 5_205_000),
        "float32",
    ) as out:
        out.write(made_up().rain.values)
    with pytest.raises(Question, match="--grid-start"):
        _ = pipeline_for(tmp_path, unit="mm").inputs.radar
    assert (
        pipeline_for(
            tmp_path, unit="mm", grid_start="1983-01-01", grid_step_min=1440
        ).inputs.radar.step_s
        == 86400
    )


def test_a_global_grid_from_0_to_360_over_greenwich(tmp_path):
    lon, lat = np.arange(0, 360, 0.25), np.arange(53, 50, -0.25)
    rain = np.broadcast_to(np.minimum(lon, 360 - lon) + (lon > 180), (3, 12, 1440))
    coordinates = {"time": pd.date_range("2020", periods=3), "latitude": lat, "longitude": lon}
    xr.Dataset({"tp": (list(coordinates), rain, {"units": "mm"})}, coordinates).to_netcdf(
        tmp_path / "g.nc", engine="h5netcdf"
    )
    pipeline = pipeline_for(tmp_path, basin=(geojson(shapely.box(-0.5, 51.2, 0.5, 51.8)),))
    pixels = pipeline.inputs.radar.pixels_at(
        pipeline.inputs.basin.plane.to_km(np.array([(-0.25, 51.5), (0.25, 51.5)]))
    )
    assert pipeline.inputs.radar.mean_mm[pixels].tolist() == [1.25, 0.25]
    assert pipeline.inputs.radar.shape[1] < 12


@pytest.mark.slow
@pytest.mark.parametrize("kept", [10**7, 12_000])
def test_the_reduction_equals_the_whole_array(tmp_path, monkeypatch, kept):
    monkeypatch.setattr(reduce, "_CHUNK_VALUES", 10_000)
    monkeypatch.setattr(reduce, "_KEPT_VALUES", (kept, 10**7))
    grid = made_up(6000)
    write("plain", grid, tmp_path)
    radar = with_settings(pipeline_for(tmp_path), "records", duration_min=60).inputs.radar
    rain = grid.rain.values.reshape(3000, 2, 5, 7).sum(axis=1).round(1)
    thresholds = np.nanquantile(rain, 0.96, axis=0)
    assert radar.floor_mm.any() == (kept < 10**7)
    assert radar.mean_mm == pytest.approx(np.nanmean(rain, axis=0).ravel(), rel=1e-5)
    assert radar.wet_mean_mm == pytest.approx(
        np.nanmean(np.where(rain >= 0.1, rain, np.nan), axis=0).ravel(), rel=1e-5
    )
    assert radar.thresholds_mm(0.96) == pytest.approx(thresholds.ravel(), rel=1e-5)
    assert np.nanargmax(np.nan_to_num(rain[:, 1:4, 1:6]).sum(axis=(1, 2))) in radar.heavy_steps
    np.testing.assert_allclose(radar.heavy_mm, rain[radar.heavy_steps].reshape(-1, 35), atol=1e-4)

    lags = count_lags(radar, radar.thresholds_mm(0.96))
    above, valid = rain > thresholds, ~np.isnan(rain)
    for south, east in ((0, 1), (2, 0), (1, 3)):
        one, two = np.s_[:, : 5 - south, : 7 - east], np.s_[:, south:, east:]
        either = (above[one] & valid[two]).sum() + (above[two] & valid[one]).sum()
        assert lags.at(east, -south) == pytest.approx(
            2 * (above[one] & above[two]).sum() / either, abs=1e-5
        )

    days = np.array([7, 3, 3, 100])
    part, rows = radar.of_periods(days), (24 * days[:, None] + np.arange(24)).ravel()
    assert part.mean_mm == pytest.approx(np.nanmean(rain[rows], axis=0).ravel(), rel=1e-5)
    assert len(part.above(9.0)[0]) == np.sum(rain[rows] > 9)


def test_tuning_never_reads_the_archive_again(tmp_path):
    write("plain", made_up(3000), tmp_path)
    pipeline = with_settings(pipeline_for(tmp_path), "margins", quantile=0.97)
    first = pipeline.thresholds().radar_mm
    (tmp_path / "rain.nc").unlink()
    assert (with_settings(pipeline, "margins", quantile=0.9).thresholds().radar_mm < first).all()


def test_a_duration_that_cannot_be_reached_is_warned_of(tmp_path):
    write("plain", made_up(freq="2h"), tmp_path)
    radar = with_settings(pipeline_for(tmp_path), "records", duration_min=60).inputs.radar
    assert any(note.warning and "cannot be summed" in note.text for note in radar.notes)


def test_refusals(tmp_path):
    write("plain", made_up(), tmp_path)
    with pytest.raises(GaugeplanError, match="does not cover the basin"):
        _ = pipeline_for(tmp_path, basin=(geojson(shapely.box(20, 40, 21, 41)),)).inputs.radar
    made_up().isel(x=slice(5)).to_netcdf(tmp_path / "small.nc", engine="h5netcdf")
    with pytest.raises(GaugeplanError, match=r"small\.nc: its grid differs"):
        _ = pipeline_for(tmp_path).inputs.radar
    for upload in (
        File("cut.nc", (tmp_path / "rain.nc").read_bytes()[:3000]),
        text_file("hello", "cut.nc"),
    ):
        with pytest.raises(GaugeplanError, match=r"^cut\.nc: "):
            _ = Pipeline(Files(BASIN, grid=(upload,))).inputs.radar


def test_a_zarr_codec_that_runs_code_is_refused(tmp_path):
    write("zarr 2", made_up(), tmp_path)
    path = tmp_path / "rain.zarr" / "rain" / ".zarray"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"filters": [{"id": "pickle"}]}))
    with pytest.raises(GaugeplanError, match="pickled"):
        _ = pipeline_for(tmp_path).inputs.radar


def test_nothing_outside_the_radar_folder_is_reached(tmp_path):
    inside = tmp_path / "radar"
    write("zarr 2", made_up(), inside)
    (tmp_path / "secret").write_text("x")
    assert on_disk([inside], within=inside)
    (inside / "rain.zarr" / "rain" / "9.0.0").symlink_to(tmp_path / "secret")
    for path in (inside / ".." / "secret", tmp_path, inside / "rain.zarr"):
        with pytest.raises(GaugeplanError, match="radar folder"):
            on_disk([path], within=inside)
