"""What the ground adds to a design, and the cutting of a country's extract."""

import resource
import tempfile
import time
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import psutil
import shapely

from core import Settings, Study
from core.arrays import Ints
from core.inputs import File, Files
from core.inputs.ground.extract import load_ground
from core.pipeline import Pipeline

from .harness import DATA, Row, isolated

_EXTRACT_BYTES = 200_000_000
_BLOCK = 8000
_COLUMNS = 60
_TILE = 300_000
"""A block of nodes fills a tile, whose side is in units of 1e-7 degrees."""
_WORDS = ["", "building", "yes", "highway", "track", "residential", "name", "A made-up street"]


def _cpu_s() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def _andorra(with_ground: bool) -> tuple[float, float]:
    """The processor's time from the files to all results, and the detection."""
    folder = DATA / "andorra"
    start = _cpu_s()
    settings = Settings.load(folder / "settings.toml")
    ground = dict[str, Any]()
    if with_ground:
        settings = settings.changed("design", max_slope_deg=15, max_road_m=250)
        ground = {"covariate": folder / "N42E001.hgt.zip", "ground": folder / "andorra.osm.pbf"}
    study = Study(folder / "basin.geojson", stations=folder / "stations.csv", **ground)
    result = study.design(settings)
    with tempfile.TemporaryDirectory() as out:
        result.write(out)
    return _cpu_s() - start, result.summary["extended"]["detection"]


def _varints(values: Any) -> bytes:
    """Protocol Buffers' whole numbers: seven bits a byte, the lowest first."""
    groups = np.asarray(values, np.int64).reshape(-1, 1) >> np.arange(0, 49, 7)
    has_more = groups > 127
    is_used = np.roll(has_more, 1, axis=1) | (np.arange(7) == 0)
    return (groups & 127 | has_more * 128)[is_used].astype(np.uint8).tobytes()


def _varint(value: int) -> bytes:
    return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + _varint(value >> 7)


def _field(number: int, content: bytes) -> bytes:
    return _varint(number << 3 | 2) + _varint(len(content)) + content


def _differences(values: Ints) -> bytes:
    steps = np.diff(values, prepend=0)
    return _varints(steps << 1 ^ steps >> 63)


def _block(kind: bytes, content: bytes) -> bytes:
    blob = b"\x10" + _varint(len(content)) + _field(3, zlib.compress(content, 1))
    header = _field(1, kind) + b"\x18" + _varint(len(blob))
    return len(header).to_bytes(4) + header + blob


def _data(group: bytes) -> bytes:
    words = b"".join(_field(1, word.encode()) for word in _WORDS)
    return _block(b"OSMData", _field(1, words) + _field(2, group))


def _tile(number: int, rng: np.random.Generator) -> tuple[bytes, bytes]:
    """The nodes and the ways of 100 roads of 60 nodes each, and of 500 houses."""
    corner = _TILE * np.array(divmod(number, _COLUMNS)) + (460_000_000, 80_000_000)
    roads = rng.integers(_TILE, size=(100, 1, 2)) + rng.integers(-900, 1500, (100, 60, 2)).cumsum(1)
    walls = np.array([(0, 0), (0, 1), (1, 1), (1, 0)]) * rng.integers(800, 2000, (500, 1, 2))
    houses = rng.integers(_TILE, size=(500, 1, 2)) + walls
    lat, lon = (corner + np.vstack([roads.reshape(-1, 2), houses.reshape(-1, 2)])).T
    first = 1 + _BLOCK * number
    nodes = _field(1, _differences(first + np.arange(_BLOCK)))
    nodes += _field(8, _differences(lat)) + _field(9, _differences(lon))
    road = _field(2, b"\3\6"), _field(3, b"\5\7"), b"\2" * 59
    house = _field(2, b"\1"), _field(3, b"\2"), b"\2\2\2\5"
    starts = [*range(0, 6000, 60), *range(6000, _BLOCK, 4)]
    ways = b""
    for row, start in enumerate(starts):
        keys, values, steps = road if start < 6000 else house
        members = _field(8, _varint(2 * (first + start)) + steps)
        ways += _field(3, b"\x08" + _varint(first + row) + keys + values + members)
    return _data(_field(2, nodes)), _data(ways)


def _write_extract(path: Path) -> None:
    """A made-up country in OpenStreetMap's PBF."""
    rng = np.random.default_rng(0)
    ways = list[bytes]()
    with path.open("wb") as stream:
        size = stream.write(
            _block(b"OSMHeader", _field(4, b"OsmSchema-V0.6") + _field(4, b"DenseNodes"))
        )
        while size < _EXTRACT_BYTES:
            nodes, own = _tile(len(ways), rng)
            size += stream.write(nodes) + len(own)
            ways.append(own)
        stream.writelines(ways)


def _cut(path: Path) -> tuple[float, float, int]:
    """The processor's time, the most memory while another process reads, and the features kept."""
    basin = File("basin.geojson", shapely.to_geojson(shapely.box(8.7, 46.8, 9.1, 47.1)).encode())
    own = psutil.Process()
    together_gb = [0.0]
    start = _cpu_s()

    def measure(share: float, label: str) -> None:
        with suppress(psutil.Error):
            together_gb.append(sum(one.memory_info().rss for one in (own, *own.children())) / 1e9)

    cut = Pipeline(Files((basin,), ground=load_ground([path]))).inputs.read_ground(measure)
    assert cut is not None
    return _cpu_s() - start, max(together_gb), sum(len(one.shapes) for one in cut.features.values())


def run() -> Iterator[Row]:
    pairs = [[isolated(_andorra, one)[0] for one in (False, True)] for _ in range(3)]
    (free_s, free), (ruled_s, ruled) = np.median(pairs, axis=0).tolist()
    yield Row(
        "Andorra with 15° and 250 m, against the design without any ground: processor time",
        f"{ruled_s / free_s:.2f} times ({ruled_s:.1f} s)",
        "1.5 times",
        ruled_s <= 1.5 * free_s,
    )
    yield Row(
        "The same: detection",
        f"{ruled:.1%} against {free:.1%}",
        "3 points less",
        free - ruled < 0.03,
    )
    with tempfile.TemporaryDirectory() as folder:
        isolated(_write_extract, path := Path(folder) / "country.osm.pbf")
        (took_s, together_gb, kept), own_gb = isolated(_cut, path)
    peak_gb = max(own_gb, together_gb)
    yield Row(
        "Cutting a made-up extract of 200 MB to 1,000 km², both processes together",
        f"{peak_gb:.2f} GB, {took_s:.0f} s, {kept:,} features kept",
        "2 GB",
        peak_gb < 2,
    )
