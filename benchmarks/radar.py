"""Reducing a radar archive of the paper's size, one ten times as long, and national composites."""

import gzip
import json
import tarfile
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import h5netcdf
import numpy as np
import pandas as pd
import shapely
import xarray as xr
from scipy.ndimage import gaussian_filter

from core.inputs.evidence import Files
from core.inputs.files.file import File
from core.inputs.radar.geometry import RADOLAN
from core.inputs.radar.sources import on_disk
from core.pipeline import Pipeline

from .harness import Row, isolated, seconds

_HOURS = 8766
_SIDE = 50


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


def _pipeline(archive: Path, crs: str, west_m: float, south_m: float) -> Pipeline:
    box = shapely.box(west_m, south_m, west_m + 30e3, south_m + 30e3).__geo_interface__
    basin = json.dumps(box | {"crs": {"type": "name", "properties": {"name": crs}}})
    return Pipeline(Files((File("basin.geojson", basin.encode()),), grid=on_disk([archive])))


def _reduce(folder: Path) -> float:
    return seconds(_pipeline(folder, "EPSG:32632", 510e3, 5210e3).lags)


def _write_composites(folder: Path, count: int) -> None:
    """Gzipped hours of RADOLAN in `hours`, and the same in one tar file."""
    field = gaussian_filter(np.random.default_rng(0).standard_normal((900, 900)), 15, mode="wrap")
    tenths = (15 * (field / field.std() - 1)).clip(0).astype("<u2")
    (folder / "hours").mkdir()
    with tarfile.open(folder / "hours.tar", "w") as archive:
        for hour, end in enumerate(pd.date_range("2020-06-01 00:50", periods=count, freq="h")):
            header = f"RW{end:%d%H%M}10000{end:%m%y}BY1620089VS 3PR E-01INT  60GP 900x 900MS 0\x03"
            values = np.roll(tenths, (37 * hour, 53 * hour), (0, 1))
            path = folder / "hours" / f"raa01-rw_10000-{end:%y%m%d%H%M}-dwd---bin.gz"
            path.write_bytes(gzip.compress(header.encode() + values.tobytes(), 1))
            archive.add(path, path.name)


def _read_composites(archive: Path) -> float:
    """The processor's seconds."""
    start = time.process_time()
    _pipeline(archive, RADOLAN.to_wkt(), -70e3, -4205e3).inputs.read_radar()
    return time.process_time() - start


def composites() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as few, tempfile.TemporaryDirectory() as many:
        isolated(_write_composites, Path(few), 50)
        isolated(_write_composites, Path(many), 400)
        for name, how in ("hours", "in a folder"), ("hours.tar", "in a tar file"):
            _, small_gb = isolated(_read_composites, Path(few, name))
            took, large_gb = isolated(_read_composites, Path(many, name))
            yield Row(
                f"Memory for 400 gzipped national composites {how}, against 50",
                f"{large_gb / small_gb:.2f} times ({large_gb:.2f} GB, {took:.0f} s)",
                "1.3 times",
                large_gb <= 1.3 * small_gb,
            )


def run() -> Iterator[Row]:
    yield from composites()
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
