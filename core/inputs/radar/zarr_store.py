"""Zarr stores, as a folder or in a zip."""

import json
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ...messages import GaugeplanError
from ..files import File, limits
from ..files.netcdf import with_inherited
from .sources import Source, stream_of, zarr_root


def open_zarr(source: Source) -> dict[str, xr.Dataset]:
    """The groups of a Zarr folder or zip. A codec that would run code is refused."""
    import zarr.storage

    store: Any
    if isinstance(source, File) or source.path.is_file():
        members: Any = _ZipMembers(source)
        metadata = [members[key].to_bytes() for key in members if _is_metadata(key)]
        store = zarr.storage.MemoryStore(members, read_only=True)
    else:
        metadata = [path.read_bytes() for path in _metadata_files(source.path)]
        store = zarr.storage.LocalStore(source.path, read_only=True)
    if any("pickle" in json.dumps(json.loads(text)).lower() for text in metadata):
        raise GaugeplanError(
            f"{source.name}: the store holds pickled objects, which are never opened. Export "
            "plain arrays."
        )
    how: dict[str, Any] = {"decode_times": False, "decode_timedelta": False}
    groups = xr.open_groups(store, engine="zarr", mask_and_scale=False, cache=False, **how)
    for data in groups.values():
        for variable in data.variables.values():
            # Version 2 has one value for unwritten and for missing parts, and its default is 0.
            if np.all(variable.attrs.get("_FillValue") == 0) and not variable.attrs.get(
                "add_offset"
            ):
                variable.attrs["zarr_fill"] = variable.attrs.pop("_FillValue")
    return with_inherited({path: xr.decode_cf(data, **how) for path, data in groups.items()})


def _metadata_files(folder: Path) -> Iterator[Path]:
    """Those of a group and of all that it holds, without listing any array's chunks."""
    own = [
        folder / name
        for name in ("zarr.json", ".zarray", ".zmetadata")
        if (folder / name).is_file()
    ]
    yield from own
    if not any(
        path.name == ".zarray" or json.loads(path.read_bytes()).get("node_type") == "array"
        for path in own
    ):
        for inner in filter(Path.is_dir, folder.iterdir()):
            yield from _metadata_files(inner)


def _is_metadata(key: str) -> bool:
    return key.endswith(("zarr.json", ".zarray", ".zmetadata"))


class _ZipMembers(Mapping[str, Any]):
    """A zip as Zarr's mapping of keys, unpacked one chunk at a time."""

    def __init__(self, source: Source) -> None:
        self._zip = zipfile.ZipFile(stream_of(source))
        root = zarr_root(self._zip.namelist()) or ""
        entries = [
            entry
            for entry in self._zip.infolist()
            if entry.filename.startswith(root) and not entry.is_dir()
        ]
        sizes = [entry.file_size for entry in entries]
        at_once = sum(sizes) if isinstance(source, File) else max(sizes, default=0)
        limits.UNPACKED_BYTES.check(at_once, source.name)
        self._names = {entry.filename.removeprefix(root): entry.filename for entry in entries}

    def __getitem__(self, key: str) -> Any:
        from zarr.buffer import cpu

        return cpu.Buffer.from_bytes(self._zip.read(self._names[key]))

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)
