"""A made-up radar record of showers, on which faults and real features can be planted."""

from functools import cache

import numpy as np
import pandas as pd
import shapely
import xarray as xr
from pyproj import CRS, Transformer
from scipy.ndimage import gaussian_filter

from core.inputs.evidence import Files
from core.inputs.files.file import File
from core.inputs.radar.sources import on_disk
from core.pipeline import Pipeline
from tests.builders import geojson, text_file

SIDE = 40
ROWS, COLUMNS = np.indices((SIDE, SIDE))
X, Y = 500_500 + 1000.0 * np.arange(SIDE), 5_239_500 - 1000.0 * np.arange(SIDE)
_BASIN = (geojson(shapely.box(505_000, 5_205_000, 535_000, 5_235_000), crs="EPSG:32632"),)


@cache
def _showers(days, seed):
    rng = np.random.default_rng(seed)
    noise = gaussian_filter(rng.normal(size=(days, SIDE, SIDE)), (0, 4, 4), mode="wrap")
    weather = noise / noise.std() + rng.normal(size=(days, 1, 1))
    return (6 * np.maximum(weather - 0.6, 0) ** 1.5).round(1)


def showers(days=400, seed=0):
    """Daily rain by day, row and column, with the same climate everywhere."""
    return _showers(days, seed).copy()


def with_echo(rain, where, mean_mm=30, share=0.1, seed=0):
    """Clutter: echo on a share of the days, whatever the weather."""
    rng = np.random.default_rng(seed)
    echo = rng.exponential(mean_mm, len(rain)) * (rng.random(len(rain)) < share)
    return rain + echo[:, None, None] * where


def lonlat(row, column):
    return list(Transformer.from_crs(32632, 4326, always_xy=True).transform(X[column], Y[row]))


def study_of(rain, gauges=None, folder=None):
    """`gauges` holds the true rain by (row, column)."""
    days = pd.date_range("2020-01-01", periods=len(rain), name="time")
    variables = {
        "rain": (("time", "y", "x"), rain.astype("f4"), {"units": "mm", "grid_mapping": "crs"}),
        "crs": ((), 0, CRS.from_epsg(32632).to_cf()),
    }
    grid = xr.Dataset(variables, {"time": days, "y": Y, "x": X}).to_netcdf(engine="scipy")
    files = {"basin": _BASIN, "grid": (File("radar.nc", bytes(grid)),)}
    if folder:
        (folder / "radar.nc").write_bytes(grid)
        files["grid"] = on_disk([folder / "radar.nc"])
    if gauges:
        ids = [f"G{row}_{column}" for row, column in gauges]
        places = pd.DataFrame(
            [lonlat(*at) for at in gauges], pd.Index(ids, name="id"), ["lon", "lat"]
        )
        series = pd.DataFrame(np.transpose(list(gauges.values())), days, ids)
        files["stations"] = (text_file(places.to_csv(), "stations.csv"),)
        files["series"] = (text_file(series.round(1).to_csv()),)
    return Pipeline(Files(**files))


def left_out(pipeline):
    radar = pipeline.inputs.radar
    return ~radar.on_grid(radar.usable)
