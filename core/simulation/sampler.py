"""Storm shapes of the Brown-Resnick process, drawn without rejection."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..arrays import Floats, Ints, Singles
from ..messages import Progress, no_progress
from ..model.variogram import Variogram
from ..threads import in_threads, single_threaded_blas
from .field import MOST_EXACT_CELLS, Field, prepare_field
from .normals import Normals, numpy_normals
from .shapes import GROUP, MOST_PLAIN_FOR_MAXIMA, Shapes, packed_bytes

_BLOCK_VALUES = 200_000
_TASK_VALUES = 800_000
"""Blocks are worked on together, since threads queue for Python's lock after each array."""
_LOWEST_EXPONENT = -60.0
"""Keeps single precision clear of subnormal numbers, which are slow."""


@dataclass(frozen=True, eq=False)
class Luck:
    """All that is random in some shapes."""

    anchors: Ints
    normal: Singles
    """A column for every two anchors."""


def _joined(parts: list[Luck]) -> Luck:
    anchors = np.concatenate([part.anchors for part in parts])
    return Luck(anchors, np.hstack([part.normal for part in parts]))


@dataclass(frozen=True, eq=False)
class Sampler:
    """What stays the same from shape to shape."""

    field: Field
    weights: Floats
    drift: Callable[[Ints], Singles]
    """For each anchor k, a column of ln w(s) − γ(s − k)."""
    normals: Normals

    def luck(self, count: int, rng: np.random.Generator) -> Luck:
        """For at least `count` shapes. A group spreads its anchors evenly (method: Detection)."""
        groups = math.ceil(count / GROUP)
        shares = rng.permuted((np.arange(GROUP) + rng.random((groups, 1))) / GROUP, axis=1)
        edges = np.cumsum(self.weights)
        anchors = np.searchsorted(edges, shares.ravel() * edges[-1] * (1 - 1e-12), side="right")
        normal = self.normals(rng, (self.field.inputs, groups * GROUP // 2))
        return Luck(anchors, normal)

    def peaked(self, luck: Luck) -> Singles:
        """Shapes that peak at 1, one per column."""
        shapes = _peaked(self.drift(luck.anchors), self.field.of(luck.normal))
        shapes[self.weights == 0] = 0
        return shapes

    def draw(self, count: int, rng: np.random.Generator) -> Singles:
        """Shapes Θ, one per row, each summing to 1."""
        shapes = self.peaked(self.luck(count, rng))[:, :count]
        return (shapes / shapes.sum(axis=0)).T


def _peaked(drift: Singles, field: Singles) -> Singles:
    """It overwrites the `drift`. Each field is used twice, with both signs."""
    drift[:, 0::2] += field
    drift[:, 1::2] -= field
    drift -= drift.max(axis=0)
    np.clip(drift, _LOWEST_EXPONENT, 0, out=drift)
    return np.exp(drift, out=drift)


def shapes_by_multiplier(
    xy_km: Floats, variogram: Variogram, multipliers: Floats, count: int, rng: np.random.Generator
) -> Iterator[Singles]:
    """For each multiple of γ, shapes that sum to 1, one per column. All scale the same fields."""
    sampler = prepare_sampler(xy_km, replace(variogram, multiplier=1), np.ones(len(xy_km)))
    luck = sampler.luck(count, rng)
    drift = sampler.drift(luck.anchors)
    field = sampler.field.of(luck.normal)
    for multiplier in multipliers.tolist():
        shapes = _peaked(multiplier * drift, math.sqrt(multiplier) * field)[:, :count]
        yield shapes / shapes.sum(axis=0)


def prepare_sampler(
    xy_km: Floats,
    variogram: Variogram,
    weights: Floats,
    cell_km: float | None = None,
    most_exact: int = MOST_EXACT_CELLS,
    normals: Normals = numpy_normals,
) -> Sampler:
    """`cell_km` says that the points are cells of a grid, which spares a matrix of all pairs."""
    with np.errstate(divide="ignore"):
        log_weights = np.log(weights / weights.max()).astype(np.float32)[:, None]
    with single_threaded_blas():
        field = prepare_field(xy_km, variogram, most_exact)
    extent = np.ptp(xy_km, axis=0) / (cell_km or 1) + 1
    if cell_km is None or len(xy_km) ** 2 <= max(MOST_EXACT_CELLS**2, 4 * extent.prod()):
        matrix = log_weights - variogram.between(xy_km).astype(np.float32)
        return Sampler(field, weights, partial(matrix.take, axis=1, mode="wrap"), normals)
    width, height = np.rint(extent).astype(int)
    lags = np.stack(
        np.meshgrid(np.arange(1 - width, width), np.arange(1 - height, height)), axis=-1
    )
    by_lag = variogram.gamma(cell_km * lags).astype(np.float32).ravel()
    places = np.rint((xy_km - xy_km.min(axis=0)) / cell_km).astype(np.intp) @ (1, 2 * width - 1)

    def drift(anchors: Ints) -> Singles:
        found = np.empty((len(places), len(anchors)), dtype=np.float32)
        for start in range(0, len(places), 256):
            rows = slice(start, start + 256)
            lag = places[rows, None] + (len(by_lag) // 2 - places[anchors])
            np.subtract(log_weights[rows], by_lag.take(lag), out=found[rows])
        return found

    return Sampler(field, weights, drift, normals)


def draw_shapes(
    sampler: Sampler,
    count: int,
    rng: np.random.Generator,
    progress: Progress = no_progress,
    basin_cells: int | None = None,
    least_cells: int = 1,
    level_ratio: Floats | None = None,
    is_for_maxima: bool = True,
) -> Shapes:
    """At least `count` shapes. Each block has its own random stream, so threads change nothing.

    An event takes `least_cells` of the basin. Where the sampler has the weights of a lower alarm,
    `level_ratio` turns them into the level's.
    """
    cells = len(sampler.weights)
    count = GROUP * math.ceil(count / GROUP)
    basin_cells = basin_cells or cells
    has_false_alarms = basin_cells < cells or least_cells > 1 or level_ratio is not None
    block = GROUP * max(8, _BLOCK_VALUES // cells // GROUP)
    plain = packed_bytes(cells, count) > cells * count
    plain &= not is_for_maxima or cells * count <= MOST_PLAIN_FOR_MAXIMA
    stored = np.empty((cells, count), dtype=np.float32 if plain else np.uint8)
    unit = np.empty(count, dtype=np.float32)
    sizes = np.ones((2, count), dtype=np.float32)

    starts = range(0, count, block)
    streams = dict(zip(starts, rng.spawn(len(starts)), strict=True))

    def fill(task: range) -> None:
        luck = _joined([sampler.luck(min(block, count - at), streams[at]) for at in task])
        shapes = sampler.peaked(luck)
        columns = slice(task.start, task.start + len(luck.anchors))
        peak = 1 / (np.ones(cells, dtype=np.float32) @ shapes)
        if has_false_alarms:
            sizes[:, columns] = event_sizes(shapes[:basin_cells], least_cells, level_ratio)
        if plain:
            np.multiply(shapes, peak, out=stored[:, columns])
            sizes[:, columns] *= peak
            return
        np.sqrt(shapes, out=shapes)
        shapes *= 255
        stored[:, columns] = np.rint(shapes, out=shapes)
        unit[columns] = peak / 255**2
        sizes[:, columns] = np.rint(255 * np.sqrt(sizes[:, columns])) ** 2 * unit[columns]

    together = max(1, _TASK_VALUES // (block * cells))
    tasks = [starts[at : at + together] for at in range(0, len(starts), together)]
    in_threads(fill, tasks, progress, "Simulating storms")
    return Shapes(
        stored, None if plain else unit, sizes[0], sizes[1], basin_cells, has_false_alarms
    )


def event_sizes(
    basin: Singles, least_cells: int, level_ratio: Floats | None = None
) -> tuple[Singles, Singles]:
    """Each column's `least_cells`-th largest value and its largest (method: Events)."""
    if level_ratio is not None:
        basin = basin * level_ratio[: len(basin), None].astype(np.float32)
    if least_cells == 1:
        return (basin.max(axis=0),) * 2
    return _ranked(basin, least_cells)


def _ranked(values: Singles, rank: int) -> tuple[Singles, Singles]:
    """Each column's `rank`-th largest value and its largest, without sorting all its values.

    The maxima of groups of rows tell them, unless a large value hides behind its group's maximum.
    Then the `rank` best groups are opened.
    """
    size = math.isqrt(len(values) // rank)
    grouped = len(values) - len(values) % size
    groups = values[:grouped].reshape(size, grouped // size, -1)
    rest = values[grouped:]
    maxima = groups.max(axis=0)
    ordered = np.sort(np.vstack([maxima, rest]).T.copy())
    found = ordered[:, -rank].copy()
    larger = (groups > found).view(np.uint8).sum(axis=0, dtype=np.uint16)
    hiding = np.flatnonzero(larger.max(axis=0) > 1)
    best = np.argpartition(maxima[:, hiding].T, -rank)[:, -rank:]
    contenders = np.hstack([*groups[:, best, hiding[:, None]], rest[:, hiding].T])
    found[hiding] = np.partition(contenders, -rank)[:, -rank]
    return found, ordered[:, -1]
