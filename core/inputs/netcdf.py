"""NetCDF and HDF5 files, opened only if all their data lie in the file itself."""

import io
import re
import struct
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import xarray as xr

from ..arrays import Ints
from ..messages import GaugeplanError
from .files import File

_RAIN_STANDARD = re.compile(r"(lwe_)?(thickness_of_)?(precipitation|rainfall)_(amount|flux|rate)")
_RAIN_NAME = re.compile(
    r"rain(fall)?(_?(amount|rate|depth))?|precip(itation)?(_?(amount|rate|cal))?|prcp|pre?c?|tp|ppt"
    r"|r[rywh]?|yw|sf|cpc|rhires\w*|rprelim\w*|acrr|p",
    re.IGNORECASE,
)
DAMAGE = (
    OSError,
    ValueError,
    KeyError,
    TypeError,
    IndexError,
    RuntimeError,
    OverflowError,
    struct.error,
)


def is_netcdf(head: bytes) -> bool:
    return head.startswith((b"CDF\1", b"CDF\2", b"CDF\5", b"\x89HDF"))


@contextmanager
def damage_named(name: str) -> Iterator[None]:
    """Turn what the libraries raise on a broken file into a message."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except DAMAGE as error:
        raise GaugeplanError(
            f"{name}: the file is damaged, or in a layout that is not known ({str(error)[:150]}). "
            "Copy it again, or export it as CF NetCDF."
        ) from error


def open_groups(name: str, content: File | Path) -> dict[str, xr.Dataset]:
    """Every group by its path, with values read on demand and times left undecoded."""

    def source() -> Any:
        return io.BytesIO(content.data) if isinstance(content, File) else content

    with source() if isinstance(content, File) else content.open("rb") as stream:
        head = stream.read(4)
    how: dict[str, Any] = {"decode_times": False, "decode_timedelta": False, "cache": False}
    if head.startswith(b"CDF"):
        return {"/": xr.open_dataset(source(), engine="scipy", **how)}
    with h5py.File(source(), "r") as hdf:
        nodes = [hdf[path] for path in self_contained_links(hdf, name)]
        groups = {node.parent.name: None for node in nodes if isinstance(node, h5py.Dataset)}
    return {
        group: xr.open_dataset(source(), engine="h5netcdf", group=group, phony_dims="sort", **how)
        for group in groups
    }


def self_contained_links(hdf: h5py.File, name: str) -> list[str]:
    """The paths of all groups and arrays. A file that points to others is refused."""
    links: list[tuple[str, Any]] = []
    hdf.visititems_links(lambda path, link: links.append((path, link)))
    outside = any(isinstance(link, h5py.ExternalLink) for _, link in links)
    paths = [path for path, link in links if isinstance(link, h5py.HardLink)]
    arrays = [node for node in map(hdf.get, paths) if isinstance(node, h5py.Dataset)]
    if outside or any(array.external or array.is_virtual for array in arrays):
        raise GaugeplanError(
            f"{name}: the file points to other files, which are never opened. Export the data "
            "themselves as one NetCDF file."
        )
    return paths


def rain_variables(data: xr.Dataset, names: list[str]) -> list[str]:
    """Of some variables, those that are most surely the total rain."""
    for test in (
        lambda name: (
            name == "tp" or _RAIN_STANDARD.fullmatch(data[name].attrs.get("standard_name", ""))
        ),
        _RAIN_NAME.fullmatch,
        lambda name: re.search(
            "precip|rain|nieders", f"{name} {data[name].attrs.get('long_name')}".lower()
        ),
    ):
        if found := [name for name in names if test(name)]:
            return found
    return []


def find_variable(data: xr.Dataset, standard_name: str, pattern: str) -> str | None:
    """A variable by its standard name or, failing that, its own name."""
    names = [str(name) for name in data.variables]
    standard = [name for name in names if data[name].attrs.get("standard_name") == standard_name]
    named = [name for name in names if re.fullmatch(pattern, name, re.IGNORECASE)]
    return next(iter([name for name in named if name in standard] + standard + named), None)


def time_seconds(values: np.ndarray, attributes: dict[Any, Any]) -> Ints:
    """CF times as seconds since 1970. Months and years count as calendar ones."""
    units = str(attributes.get("units", ""))
    if whole := re.match(r"(month|year)s? since (\d{4})-(\d\d?)", units):
        months = np.floor(values * (12 if whole[1] == "year" else 1)).astype(np.int64)
        first = np.datetime64(f"{whole[2]}-{int(whole[3]):02}")
        return np.asarray((first + months).astype("datetime64[s]").astype(np.int64))
    calendar = str(attributes.get("calendar", "standard")).lower()
    # IMERG calls its ordinary calendar Julian.
    encoding = {"units": units, "calendar": "standard" if calendar == "julian" else calendar}
    times = (
        xr.coders.CFDatetimeCoder(time_unit="ms")
        .decode(xr.Variable("t", values.ravel(), encoding))
        .values
    )
    if times.dtype.kind == "O":
        times = np.array([time.isoformat() for time in times], dtype="datetime64[ms]")
    if times.dtype.kind != "M" or np.isnat(times).any():
        raise ValueError(f'times in "{units}" cannot be decoded')
    return np.asarray((times.astype("datetime64[ms]").astype(np.int64) + 500) // 1000).reshape(
        values.shape
    )


def label_offset_s(data: xr.Dataset, time: str) -> tuple[int, int] | None:
    """From the time bounds: how long after its stamp a step starts, and how long it is."""
    bounds = data[time].attrs.get("bounds")
    if bounds not in data.variables or data[bounds].shape[-1] != 2:
        return None
    start, end = time_seconds(data[bounds].values.reshape(-1, 2)[0], data[time].attrs)
    stamp = time_seconds(data[time].values.ravel()[:1], data[time].attrs)[0]
    return (int(start - stamp), int(end - start)) if end > start else None
