"""Reducing a radar archive of the paper's size, and one ten times as long."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import h5netcdf
import numpy as np
import shapely
import xarray as xr
from scipy.ndimage import gaussian_filter

from core.inputs.evidence import Files
from core.inputs.files.file import File
from core.inputs.radar.sources import on_disk
from core.pipeline import Pipeline

from .harness import Row, isolated, seconds

_HOURS, _SIDE = 8766, 50


def _write(folder: Path, years: int) -> None:
    """A file a year of packed, compressed hours, a fifth of them with rain somewhere."""
    rng = np.random.default_rng(0)
    fields = gaussian_filter(rng.standard_normal((3000, _SIDE, _SIDE), np.float32), (0, 5, 5))
    fields /= fields.std()
    for year in range(years):
        wet = np.flatnonzero(rng.random(_HOURS) < 0.2)
        rain = np.zeros((_HOURS, _SIDE, _SIDE), np.int16)
        exponent = 0.8 * fields[rng.integers(3000, size=len(wet))] + rng.normal(
            0, 0.6, (len(wet), 1, 1)
        )
        rain[wet] = (100 * (np.exp(exponent) - 1)).clip(0, 30000)
        with h5netcdf.File(folder / f"{year:02}.nc", "w") as file:
            file.dimensions = {"time": _HOURS, "y": _SIDE, "x": _SIDE}
            axes = {
                "time": year * _HOURS + np.arange(_HOURS),
                "y": 5200.5 + np.arange(_SIDE),
                "x": 500.5 + np.arange(_SIDE),
            }
            for name, values in axes.items():
                unit = "hours since 1950-01-01" if name == "time" else "km"
                file.create_variable(name, (name,), data=values).attrs["units"] = unit
            variable = file.create_variable(
                "rain", tuple(axes), data=rain, chunks=(24, _SIDE, _SIDE), compression="gzip"
            )
            variable.attrs.update(units="mm", scale_factor=np.float32(0.01), crs="EPSG:32632")


def _just_read(folder: Path) -> float:
    def work() -> None:
        for path in sorted(folder.iterdir()):
            with xr.open_dataset(path, engine="h5netcdf") as grid:
                grid.rain.load()

    return seconds(work)


def _reduce(folder: Path) -> float:
    box = shapely.to_geojson(shapely.box(510e3, 5210e3, 540e3, 5240e3))
    basin = f'{{"crs": {{"type": "name", "properties": {{"name": "EPSG:32632"}}}}, {box[1:]}'
    pipeline = Pipeline(Files((File("basin.geojson", basin.encode()),), grid=on_disk([folder])))
    return seconds(lambda: pipeline.lags())


def run() -> Iterator[Row]:
    found = []
    for years in (7, 70):
        with tempfile.TemporaryDirectory() as name:
            isolated(_write, Path(name), years)
            found.append((isolated(_just_read, Path(name))[0], *isolated(_reduce, Path(name))))
    (read, took, peak), (_, longer, longer_peak) = found
    yield Row(
        "Radar, 7 years of hours on 50 × 50 pixels, to thresholds and lag counts, against "
        "reading it",
        f"{took / read:.1f} times ({took:.1f} s), {peak:.2f} GB",
        "5 times, 1.5 GB",
        took <= 5 * read and peak < 1.5,
    )
    yield Row(
        "Radar, 70 years against 7",
        f"{longer / took:.1f} times, {longer_peak:.2f} GB",
        "12 times, 1.5 GB",
        longer <= 12 * took and longer_peak < 1.5,
    )
