"""A made-up valley with known parameters. Nothing in it was measured."""

import gzip
import json
from functools import cache

import numpy as np
import pandas as pd
import shapely
import xarray as xr
from rasterio.io import MemoryFile
from rasterio.transform import Affine
from scipy.signal import lfilter

from .arrays import Floats, Ints
from .inputs.files import File
from .inputs.projection import Plane
from .model.tail import excess_at
from .model.variogram import Variogram
from .settings import Settings
from .simulation.sampler import prepare_sampler
from .stages import Files

QUANTILE, INTERCEPT, SLOPE, SCALE, SHAPE = 0.995, 1.8, 0.0012, 1.7, 0.2
RADAR_BIAS, RADAR_INTERCEPT, RADAR_SLOPE = 0.8, 0.5, 45.0
VARIOGRAM = Variogram("bridge", range_km=14, alpha=1.3, beta=0.9, azimuth_deg=60, ratio=1.8)
TRUTH = (
    Settings()
    .changed(
        "margins",
        quantile=QUANTILE,
        location="covariate",
        covariate="file",
        intercept=INTERCEPT,
        slope=SLOPE,
    )
    .changed("margins", scale=SCALE, scale_power=0, shape=SHAPE)
    .changed("dependence", **VARIOGRAM.parameters(), weakening=0)
)

START = Settings().changed("margins", covariate="radar_mean")
"""The paper's choice among the example's covariates."""

_PLANE = Plane("EPSG:32632")
_ORIGIN_KM = np.array([480.0, 5180.0])
_SIZE_KM = (48, 44)
_OUTLINE_KM = [
    (8, 36),
    (7, 31),
    (10, 26),
    (11, 20),
    (16, 15),
    (20, 9),
    (27, 6),
    (34, 5),
    (40, 8),
    (42, 14),
    (39, 20),
    (33, 23),
    (30, 28),
    (24, 31),
    (19, 36),
    (13, 38),
]
_STATIONS = [
    ("Outlet", 10, 34, "automatic"),
    ("Mill", 15, 31, "automatic"),
    ("Market", 18, 26, "automatic"),
    ("Bridge", 20, 24, "automatic"),
    ("Reservoir", 28, 16, "automatic"),
    ("Farm", 14, 22, "manual"),
    ("Hut", 37, 11, "manual"),
    ("Quarry", 24, 12, "closed"),
    ("Airfield", 3, 40, "automatic"),
    ("Lake", 24, 40, "automatic"),
    ("Forest", 35, 32, "automatic"),
    ("Ridge", 45, 22, "automatic"),
    ("Pass", 44, 3, "automatic"),
    ("Glen", 14, 6, "automatic"),
    ("Moor", 4, 18, "automatic"),
    ("Tower", 42, 39, "automatic"),
]
_WET_SHARE, _LIGHT_RAIN_POWER = 0.16, 0.55
_PIXEL_KM, _RADAR_YEARS = 2, 5
_README = """Synthetic example: a made-up valley with made-up gauges. Nothing here was measured.
truth.toml and truth-radar.toml hold the parameters from which the rain was drawn, with the
elevation and with the radar's mean as the covariate.

gaugeplan design --basin basin.geojson --stations stations.csv --series series.csv.gz \\
    --grid radar.nc --out result

In place of the radar, --covariate elevation.tif also explains the thresholds.
"""


@cache
def example_files(seed: int = 0) -> Files:
    """Twelve years of hourly rain at 16 gauges, with a basin, elevation and five of radar."""
    xy_km = np.array([(x + 0.4, y + 0.6) for _, x, y, _ in _STATIONS])
    elevation = _elevation_m(np.floor(xy_km) + 0.5)
    lon, lat = _PLANE.to_lonlat(xy_km + _ORIGIN_KM).round(5).T
    stations = pd.DataFrame(
        {
            "id": [f"SYN{number:02}" for number in range(1, len(xy_km) + 1)],
            "name": [f"{name} (synthetic)" for name, *_ in _STATIONS],
            "lon": lon,
            "lat": lat,
            "elevation": elevation,
            "status": [status for *_, status in _STATIONS],
        }
    )
    rng = np.random.default_rng(seed)
    times = pd.date_range("2010-01-01", "2021-12-31 23:00", freq="h", name="time")
    pixels_km = _pixel_centres(_PIXEL_KM).reshape(-1, 2)
    thresholds = INTERCEPT + SLOPE * np.append(elevation, _elevation_m(pixels_km))
    wet_hours, storms = _storms(np.vstack([xy_km, pixels_km]), thresholds, times, rng)
    rain = np.zeros((len(times), len(xy_km)))
    rain[wet_hours] = storms[:, : len(xy_km)].round(2)
    rain = _with_gaps(rain, rng)
    rain[len(times) * 2 // 3 :, stations.status == "closed"] = np.nan
    series = pd.DataFrame(rain, times, stations.id + " [mm]").to_csv(lineterminator="\n")
    return Files(
        basin=(File("basin.geojson", _basin()),),
        stations=(File("stations.csv", stations.to_csv(index=False).encode()),),
        series=(File("series.csv.gz", gzip.compress(series.encode(), 3, mtime=0)),),
        covariate=(File("elevation.tif", _elevation_raster()),),
        grid=(
            File(
                "radar.nc",
                _radar(times, wet_hours, storms[:, len(xy_km) :], thresholds[len(xy_km) :]),
            ),
        ),
    )


def example_folder() -> dict[str, bytes]:
    """The example's files by name, with its true parameters and a word on what it is."""
    files = {file.name: file.data for role in vars(example_files()).values() for file in role}
    on_radar = TRUTH.changed(
        "margins", covariate="radar_mean", intercept=RADAR_INTERCEPT, slope=RADAR_SLOPE
    )
    return files | {
        "truth.toml": TRUTH.to_toml().encode(),
        "truth-radar.toml": on_radar.to_toml().encode(),
        "README.txt": _README.encode(),
    }


def _elevation_m(xy_km: Floats) -> Floats:
    """A floor that climbs to the south-east, between two ridges."""
    x, y = xy_km[..., 0], xy_km[..., 1]
    upstream, sideways = (x - y + 44) / 92, (x + y - 45 + 3 * np.sin(x / 5)) / 11
    hills = 70 * np.sin(x / 2.3) * np.cos(y / 2.9)
    return np.asarray(np.round(350 + upstream * (900 + 900 * np.tanh(sideways**2) + 2 * hills)))


def _pixel_centres(size_km: int) -> Floats:
    """North row first."""
    x, y = (np.arange(size_km / 2, extent, size_km, dtype=float) for extent in _SIZE_KM)
    return np.stack(np.meshgrid(x, y[::-1]), axis=-1)


def _storms(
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
    weather = lfilter([0.31], [1, -0.95], rng.standard_normal(len(times)))
    weather += 0.25 * np.cos(2 * np.pi * (times.day_of_year.to_numpy() - 200) / 365)
    spells = np.argsort(-weather)[:wet]
    by_strength = spells[np.argsort(-weather[spells] - 0.7 * rng.standard_normal(wet))]
    return by_strength, np.where(rarity < 0.003, 0, storms)


def _radar(
    times: pd.DatetimeIndex, wet_hours: Ints, storms_mm: Floats, thresholds_mm: Floats
) -> bytes:
    """The last years on a coarse grid, too low as radar often is, and with one outage."""
    first = int(np.argmax(times.year > times.year[-1] - _RADAR_YEARS))
    centres_m = 1000 * (_pixel_centres(_PIXEL_KM) + _ORIGIN_KM)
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
            "crs": ((), 0, _PLANE.crs.to_cf()),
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


def _with_gaps(rain: Floats, rng: np.random.Generator) -> Floats:
    for gauge in rain.T:
        for start in rng.integers(len(gauge), size=8):
            gauge[start : start + round(rng.lognormal(5.5, 1))] = np.nan
    rain[: len(rain) // 6, -1] = np.nan
    return rain


def _basin() -> bytes:
    outline = shapely.Polygon(1000 * (np.array(_OUTLINE_KM) + _ORIGIN_KM))
    outline = shapely.set_precision(outline.buffer(-3000).buffer(3500, quad_segs=4), 1)
    feature = {"type": "Feature", "properties": {"name": "Synthetic valley"}}
    collection = {
        "type": "FeatureCollection",
        "crs": {"type": "name", "properties": {"name": _PLANE.name}},
        "features": [feature | {"geometry": outline.__geo_interface__}],
    }
    return json.dumps(collection).encode()


def _elevation_raster() -> bytes:
    width, height = _SIZE_KM
    west, south = 1000 * _ORIGIN_KM
    transform = Affine(1000, 0, west, 0, -1000, south + 1000 * height)
    with MemoryFile() as memory:
        with memory.open("GTiff", width, height, 1, _PLANE.name, transform, "int16") as raster:
            raster.write(_elevation_m(_pixel_centres(1)).astype("int16"), 1)
        return bytes(memory.read())
