"""A made-up valley with known parameters. Nothing in it was measured."""

import gzip
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from ..inputs import File, Files
from ..settings import NEW_STUDY
from .ground import elevation_raster, ground_geojson, zones_geojson
from .rain import INTERCEPT, PIXEL_KM, RADAR_TRUTH, SLOPE, TRUTH, draw_rain, radar_netcdf, with_gaps
from .valley import (
    ORIGIN_KM,
    PLANE,
    STATIONS,
    basin_geojson,
    broad_elevation_m,
    gauges_km,
    pixel_centres,
)

START = NEW_STUDY.changed("margins", covariate="radar_mean")
"""A new study, with the paper's choice among the example's covariates."""
WHOLE_START = START.changed("design", max_slope_deg=19, max_road_m=300)

_README = """Synthetic example: a made-up valley with made-up gauges. Nothing here was measured.
truth.toml and truth-radar.toml hold the parameters from which the rain was drawn, with the
elevation and with the radar's mean as the covariate.

gaugeplan design --basin basin.geojson --stations stations.csv --series series.csv.gz \\
    --grid radar.nc --preset flood-warning --out result

In place of the radar, --covariate elevation.tif also explains the thresholds.
With it and --ground roads.geojson, each site is a place that one can drive to.
--zones zones.geojson warns for each of three sub-catchments.
"""


@cache
def example_files() -> Files:
    """Twelve years of hourly rain at 16 gauges, with a basin, elevation and five of radar."""
    xy_km = gauges_km()
    elevation = broad_elevation_m(np.floor(xy_km) + 0.5)
    lon, lat = PLANE.to_lonlat(xy_km + ORIGIN_KM).round(5).T
    stations = pd.DataFrame(
        {
            "id": [f"SYN{number:02}" for number in range(1, len(xy_km) + 1)],
            "name": [f"{name} (synthetic)" for name, *_ in STATIONS],
            "lon": lon,
            "lat": lat,
            "elevation": elevation,
            "status": [status for *_, status in STATIONS],
        }
    )
    rng = np.random.default_rng(0)
    times = pd.date_range("2010-01-01", "2021-12-31 23:00", freq="h", name="time")
    pixels_km = pixel_centres(PIXEL_KM).reshape(-1, 2)
    thresholds = INTERCEPT + SLOPE * np.append(elevation, broad_elevation_m(pixels_km))
    wet_hours, storms = draw_rain(np.vstack([xy_km, pixels_km]), thresholds, times, rng)
    rain = np.zeros((len(times), len(xy_km)))
    rain[wet_hours] = storms[:, : len(xy_km)].round(2)
    rain = with_gaps(rain, rng)
    rain[len(times) * 2 // 3 :, stations.status == "closed"] = np.nan
    series = pd.DataFrame(rain, times, stations.id + " [mm]").to_csv(lineterminator="\n")
    return Files(
        basin=(File("basin.geojson", basin_geojson()),),
        stations=(File("stations.csv", stations.to_csv(index=False).encode()),),
        series=(File("series.csv.gz", gzip.compress(series.encode(), 3, mtime=0)),),
        covariate=(File("elevation.tif", elevation_raster()),),
        grid=(
            File(
                "radar.nc",
                radar_netcdf(times, wet_hours, storms[:, len(xy_km) :], thresholds[len(xy_km) :]),
            ),
        ),
    )


@cache
def whole_example() -> Files:
    """With the valley's roads, rivers and sub-catchments too."""
    return replace(
        example_files(),
        ground=(File("roads.geojson", ground_geojson()),),
        zones=(File("zones.geojson", zones_geojson()),),
    )


def example_folder() -> dict[str, bytes]:
    """The example's files by name, with its true parameters and a word on what it is."""
    files = {file.name: file.data for role in vars(whole_example()).values() for file in role}
    return files | {
        "truth.toml": TRUTH.to_toml().encode(),
        "truth-radar.toml": RADAR_TRUTH.to_toml().encode(),
        "README.txt": _README.encode(),
    }
