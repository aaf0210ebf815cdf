"""The example's rain, drawn from known parameters, as gauges and radar measure it."""

from itertools import accumulate

import numpy as np
import pandas as pd
import xarray as xr

from ..arrays import Floats, Ints
from ..model.tail import excess_at
from ..model.variogram import Variogram
from ..settings import Settings
from ..simulation.sampler import prepare_sampler
from .valley import ORIGIN_KM, PLANE, pixel_centres

QUANTILE = 0.995
INTERCEPT = 1.8
SLOPE = 0.0012
SCALE = 1.7
SHAPE = 0.2
RADAR_BIAS = 0.8
RADAR_INTERCEPT = 0.5
RADAR_SLOPE = 45.0
VARIOGRAM = Variogram("bridge", range_km=14, alpha=1.3, beta=0.9, azimuth_deg=60, ratio=1.8)
TRUTH = (
    Settings()
    .changed("margins", quantile=QUANTILE, location="covariate", covariate="file")
    .changed("margins", intercept=INTERCEPT, slope=SLOPE, scale=SCALE, scale_power=0, shape=SHAPE)
    .changed("dependence", **VARIOGRAM.parameters(), weakening=0)
)
RADAR_TRUTH = TRUTH.changed(
    "margins", covariate="radar_mean", intercept=RADAR_INTERCEPT, slope=RADAR_SLOPE
)
_WET_SHARE = 0.16
_LIGHT_RAIN_POWER = 0.55
PIXEL_KM = 2
_RADAR_YEARS = 5


def draw_rain(
    xy_km: Floats, thresholds_mm: Floats, times: pd.DatetimeIndex, rng: np.random.Generator
) -> tuple[Ints, Floats]:
    """The wet hours and their rain. Each is one storm of the model, so the tail is known."""
    wet = round(_WET_SHARE * len(times))
    pool = prepare_sampler(xy_km, VARIOGRAM, np.ones(len(xy_km))).draw(2 * wet, rng)
    peaks = pool.max(axis=1).astype(float)
    chosen = rng.choice(len(pool), wet, p=peaks / peaks.sum())
    radii = len(xy_km) * peaks.mean() / np.sort(1 - rng.random(wet)) / peaks[chosen]
    rarity = (radii * (1 - QUANTILE) / _WET_SHARE)[:, None] * pool[chosen]
    storms = thresholds_mm * np.minimum(rarity, 1) ** _LIGHT_RAIN_POWER
    storms[rarity > 1] += SCALE * excess_at(rarity[rarity > 1], SHAPE)
    # It rains while a slow, seasonal weather index is high, and tends to rain hardest at its peaks.
    shocks = 0.31 * rng.standard_normal(len(times))
    weather = np.array([*accumulate(shocks.tolist(), lambda index, shock: 0.95 * index + shock)])
    weather += 0.25 * np.cos(2 * np.pi * (times.day_of_year.to_numpy() - 200) / 365)
    spells = np.argsort(-weather)[:wet]
    by_strength = spells[np.argsort(-weather[spells] - 0.7 * rng.standard_normal(wet))]
    return by_strength, np.where(rarity < 0.003, 0, storms)


def radar_netcdf(
    times: pd.DatetimeIndex, wet_hours: Ints, storms_mm: Floats, thresholds_mm: Floats
) -> bytes:
    """The last years on a coarse grid, too low as radar often is, and with one outage."""
    first = int(np.argmax(times.year > times.year[-1] - _RADAR_YEARS))
    centres_m = 1000 * (pixel_centres(PIXEL_KM) + ORIGIN_KM)
    packed = np.zeros((len(times) - first, storms_mm.shape[1]), dtype=np.int16)
    rain = storms_mm[wet_hours >= first]
    # Light rain is scaled so that the thresholds are exactly a line in the radar's mean.
    light = rain * (rain < thresholds_mm)
    wanted = len(packed) * (thresholds_mm - RADAR_INTERCEPT) / RADAR_SLOPE / RADAR_BIAS
    rain += light * np.minimum((wanted - rain.sum(axis=0)) / light.sum(axis=0), 0)
    packed[wet_hours[wet_hours >= first] - first] = (100 * RADAR_BIAS * rain).round()
    packed[9000:9200] = -1
    attributes = {
        "units": "mm",
        "scale_factor": np.float32(0.01),
        "_FillValue": np.int16(-1),
        "grid_mapping": "crs",
    }
    grid = xr.Dataset(
        {
            "precipitation": (
                ("time", "y", "x"),
                packed.reshape(-1, *centres_m.shape[:2]),
                attributes,
            ),
            "crs": ((), 0, PLANE.crs.to_cf()),
        },
        {
            "time": times[first:],
            "y": ("y", centres_m[:, 0, 1], {"units": "m"}),
            "x": ("x", centres_m[0, :, 0], {"units": "m"}),
        },
        {"title": "Synthetic radar. Nothing here was measured."},
    )
    chunks = {"zlib": True, "complevel": 1, "chunksizes": (1000, *centres_m.shape[:2])}
    return bytes(grid.to_netcdf(engine="h5netcdf", encoding={"precipitation": chunks}))


def with_gaps(rain: Floats, rng: np.random.Generator) -> Floats:
    for gauge in rain.T:
        for start in rng.integers(len(gauge), size=8):
            gauge[start : start + round(rng.lognormal(5.5, 1))] = np.nan
    rain[: len(rain) // 6, -1] = np.nan
    return rain
