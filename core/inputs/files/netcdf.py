"""NetCDF and HDF5 files, opened only if all their data lie in the file itself."""

import io
import re
import struct
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any

import h5py
import numpy as np
import xarray as xr

from ...arrays import Ints
from ...messages import GaugeplanError
from ...times import DAY_S, duration_text
from .file import File

_RAIN_STANDARD = re.compile(r"(lwe_)?(thickness_of_)?(precipitation|rainfall)_(amount|flux|rate)")
_RAIN_NAME = re.compile(
    r"rain(fall)?(_?(amount|rate|depth))?|precip(itation)?(_?(amount|rate|cal))?|prcp|pre?c?|tp|ppt"
    r"|r[rywh]?|yw|sf|cpc|rhires\w*|rprelim\w*|acrr|p",
    re.IGNORECASE,
)
DAMAGE = (
    OSError,
    ValueError,
    LookupError,
    TypeError,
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
    return with_inherited(
        {
            path: xr.open_dataset(source(), engine="h5netcdf", group=path, phony_dims="sort", **how)
            for path in groups
        }
    )


def with_inherited(groups: dict[str, xr.Dataset]) -> dict[str, xr.Dataset]:
    """Give each group the coordinates that it lacks from the groups around it, as CF has it."""
    for path, data in groups.items():
        for outer in (groups.get(parent.as_posix()) for parent in PurePosixPath(path).parents):
            for name, variable in outer.variables.items() if outer is not None else ():
                fits = all(data.sizes.get(dim) == size for dim, size in variable.sizes.items())
                is_place = variable.ndim < 2 or re.match("(?i)lon|lat", str(name))
                if name not in data.variables and fits and is_place:
                    data.coords[name] = variable
    return groups


def within_valid_range(values: Any, variable: xr.DataArray) -> Any:
    """Values outside the declared range are missing. It is in the file's packed numbers."""
    attributes = variable.attrs
    encoding = variable.encoding
    ends = list(np.ravel(attributes.get("valid_range", ())))
    ends = ends if len(ends) == 2 else [attributes.get(f"valid_{end}") for end in ("min", "max")]
    scale = encoding.get("scale_factor", 1)
    offset = encoding.get("add_offset", 0)
    for end, outside in zip(ends, (np.less, np.greater), strict=True):
        kind = np.asarray(end).dtype.kind
        if kind not in "iuf" or scale <= 0:
            continue
        # A range in decimals on packed whole numbers can only be meant unpacked.
        unpacked = kind == "f" and np.dtype(encoding.get("dtype", float)).kind != "f"
        limit = float(np.ravel(end)[0]) * (1 if unpacked else scale) + (0 if unpacked else offset)
        slack = 1e-6 * max(abs(limit), abs(offset), 1e-3) * (1 if outside is np.greater else -1)
        values = np.where(outside(values, limit + slack), np.float32(np.nan), values)
    return values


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


def time_bounds_s(data: xr.Dataset, time: str) -> Ints | None:
    """The start and end of each step, if the file gives them."""
    bounds = data[time].attrs.get("bounds")
    if bounds not in data.variables or data[bounds].shape[-1] != 2:
        return None
    pairs = np.sort(time_seconds(data[bounds].values.reshape(-1, 2), data[time].attrs), axis=1)
    pairs[:, 1] = pairs[:, 0] + whole_length_s(pairs[:, 1] - pairs[:, 0])
    return pairs if len(pairs) == data[time].size and np.all(np.diff(pairs) > 0) else None


def whole_length_s(lengths_s: Ints) -> Ints:
    """A step that ends at :59:59 or at :59 lasts to the full hour.

    >>> whole_length_s(np.array([3599, 86340, 299, 600])).tolist()
    [3600, 86400, 300, 600]
    """
    return lengths_s + (lengths_s % 60 == 59) + 60 * (lengths_s % 3600 == 3540)


def labelled(name: str, stamps_s: Ints, bounds_s: Ints) -> tuple[Ints, tuple[int, int] | None]:
    """Stamps that all lie alike in their steps, how long after them those start, and their length.

    Totals that run on from a common start have stamps at their ends, and no one length.
    """
    starts, ends = bounds_s.T
    lengths = ends - starts
    if np.ptp(lengths) <= 1 or lengths.min() > 27 * DAY_S:
        offset_s = int(starts[0] - stamps_s[0])
        return starts - offset_s, (offset_s, int(lengths[0]))
    if len(np.unique(starts)) < len(starts):
        return ends, None
    raise GaugeplanError(
        f"{name}: by its time bounds, its steps last from {duration_text(lengths.min())} to "
        f"{duration_text(lengths.max())}. Put each length in a file of its own."
    )


def ends_step(data: xr.Dataset, time: str, variable: str) -> bool:
    """Whether a file without time bounds says in other ways that its stamps end their step."""
    words = " ".join(str(data[time].attrs.get(key, "")) for key in ("long_name", "comment"))
    return is_accumulated(data, variable) or bool(re.search(r"(?i)\bend(ing)?\b", words))


def is_accumulated(data: xr.Dataset, variable: str) -> bool:
    """Whether a forecast model summed the variable up to each stamp: from when, it does not say."""
    return data[variable].attrs.get("GRIB_stepType") == "accum"
