"""The example's terrain, carved by its own rivers. Positions are in km from the south-west."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import shapely
from scipy import ndimage, sparse
from scipy.interpolate import RBFInterpolator
from scipy.sparse.csgraph import dijkstra
from scipy.sparse.linalg import spsolve_triangular

from ..arrays import Floats, Ints
from .valley import SIZE_KM, broad_elevation_m, gauges_km, outline_km

STEP_KM = 0.2
SHAPE = (round(SIZE_KM[1] / STEP_KM), round(SIZE_KM[0] / STEP_KM))
_RIVER_KM = [
    (6, 38),
    (10, 35),
    (15, 31),
    (18, 26),
    (20, 24),
    (25, 21),
    (28, 16),
    (33, 13),
    (37, 11),
]
_ROUNDS = 9
_CONCAVITY = 0.5
_WAYS = [(row, column) for row in (-1, 0, 1) for column in (-1, 0, 1) if row or column]


@dataclass(frozen=True, eq=False)
class Landscape:
    """A value for each pixel, row by row from the north. The streams are yet to be `wound`."""

    xy_km: Floats
    heights_m: Floats
    downstream: Ints
    """The pixel that each drains to; itself at the map's edge."""
    drained_km2: Floats


def neighbours() -> tuple[Ints, Floats]:
    """The eight pixels around each one, and how far each is in km. The edge repeats itself."""
    pixels = np.pad(np.arange(SHAPE[0] * SHAPE[1]).reshape(SHAPE), 1, mode="edge")
    around = [pixels[1 + i : SHAPE[0] + 1 + i, 1 + j : SHAPE[1] + 1 + j].ravel() for i, j in _WAYS]
    return np.array(around), STEP_KM * np.linalg.norm(_WAYS, axis=1)[:, None]


def cheapest_ways(costs: Floats, starts: Ints) -> tuple[Floats, Ints]:
    """The least cost from any start, and each pixel's step towards it. `costs` are by neighbour."""
    around = neighbours()[0]
    own = np.indices(around.shape)[1]
    is_open = np.isfinite(costs)
    graph = sparse.csr_array((costs[is_open], (own[is_open], around[is_open])))
    found, before, _ = dijkstra(graph, indices=starts, min_only=True, return_predecessors=True)
    return found, np.where(before < 0, np.arange(len(before)), before)


def summed_downstream(values: Floats, downstream: Ints, levels: Floats) -> Floats:
    """Each pixel's value with those of all that drain to it. `levels` fall along the way."""
    return _solve(values, downstream, levels, is_upward=False)


def _solve(values: Floats, downstream: Ints, levels: Floats, is_upward: bool) -> Floats:
    order = np.argsort(levels, kind="stable")
    rank = np.argsort(order)
    drains = downstream != np.arange(len(downstream))
    links = (-np.ones(drains.sum()), (rank[drains], rank[downstream[drains]]))
    matrix = sparse.csc_array(links, shape=(len(rank),) * 2) + sparse.eye_array(len(rank))
    matrix = matrix if is_upward else matrix.T
    return np.asarray(
        spsolve_triangular(matrix, values[order], is_upward, unit_diagonal=True)[rank]
    )


def noise(scale_km: float, rng: np.random.Generator) -> Floats:
    """Smooth, with a standard deviation of 1."""
    field = ndimage.gaussian_filter(rng.standard_normal(SHAPE), scale_km / STEP_KM).ravel()
    return np.asarray(field / field.std())


def _blurred(values: Floats, scale_km: float) -> Floats:
    return np.asarray(ndimage.gaussian_filter(values.reshape(SHAPE), scale_km / STEP_KM).ravel())


@cache
def landscape() -> Landscape:
    """Streams are steeper the less they drain, and water takes the steepest way down. Round by
    round, that gives valleys and ridges, with the basin's outline as a divide."""
    rng = np.random.default_rng(3)
    (around, ways_km) = neighbours()
    rows, columns = np.indices(SHAPE).reshape(2, -1)
    xy_km = STEP_KM * (np.column_stack([columns, SHAPE[0] - 1 - rows]) + 0.5)
    on_edge = (rows % (SHAPE[0] - 1) == 0) | (columns % (SHAPE[1] - 1) == 0)
    bent_km = xy_km + 0.3 * np.column_stack([noise(0.7, rng), noise(0.7, rng)])
    on_river = shapely.contains_xy(shapely.LineString(_RIVER_KM).buffer(0.25), *bent_km.T)
    inside = shapely.contains_xy(outline_km(), *xy_km.T)
    mouth_km = shapely.get_coordinates(shapely.LineString(_RIVER_KM) & outline_km().boundary)[0]
    is_mouth = np.arange(len(xy_km)) == np.argmin(
        np.linalg.norm(xy_km - mouth_km, axis=1) + ~inside
    )
    is_divide = (inside != inside[around]) & ~(is_mouth | is_mouth[around])
    broad_m = _blurred(broad_elevation_m(xy_km), 1.5)

    costs = ways_km * np.where(on_river, 0.05, np.exp(0.6 * noise(0.5, rng)))
    heights_m, downstream = cheapest_ways(
        np.where(is_divide, np.inf, costs), np.flatnonzero(on_edge)
    )
    base_m = np.where(on_edge, 0.75 * broad_m, 0)
    steepness = np.full(len(xy_km), 60.0)
    for _ in range(_ROUNDS):
        drained_km2 = summed_downstream(np.full(len(xy_km), STEP_KM**2), downstream, heights_m)
        run_km = np.linalg.norm(xy_km - xy_km[downstream], axis=1)
        rises_m = run_km * steepness * (drained_km2 + 0.1) ** -_CONCAVITY
        heights_m = _solve(base_m + rises_m, downstream, heights_m, is_upward=True)
        steepness *= np.clip(broad_m / _blurred(heights_m, 2.5), 0.7, 1.4)
        falls = np.where(is_divide, -1, (heights_m - heights_m[around]) / ways_km)
        steepest = np.argmax(falls * rng.uniform(0.6, 1, falls.shape), axis=0)
        flowing = downstream
        downstream = around[steepest, np.arange(len(xy_km))]
        downstream[on_edge] = np.flatnonzero(on_edge)
    heights_m = _through_the_gauges(xy_km, wound(_blurred(heights_m, 0.13)))
    return Landscape(xy_km, heights_m, flowing, drained_km2)


@cache
def winding_km() -> Floats:
    """How far each pixel's stream is moved, as streams on a lattice run too straight."""
    rng = np.random.default_rng(4)
    return 0.16 * np.column_stack([noise(0.45, rng), noise(0.45, rng)])


def wound(values: Floats) -> Floats:
    """Values of the streams' lattice, moved with the streams."""
    way = (winding_km()[:, ::-1] * (-1, 1) / STEP_KM).T.reshape(2, *SHAPE)
    start = pixels = np.indices(SHAPE)
    for _ in range(3):
        start = pixels - np.array([ndimage.map_coordinates(one, start, order=1) for one in way])
    found = ndimage.map_coordinates(values.reshape(SHAPE), start, order=1, mode="nearest")
    return np.asarray(found.ravel())


def pixel_at(xy_km: Floats) -> Ints:
    columns, rows = (xy_km // STEP_KM).astype(int).T
    return np.asarray((SHAPE[0] - 1 - rows) * SHAPE[1] + columns)


def _through_the_gauges(xy_km: Floats, heights_m: Floats) -> Floats:
    """Bent gently, so that each gauge stands at the height from which its rain is drawn."""
    gaps_m = broad_elevation_m(np.floor(gauges_km()) + 0.5) - heights_m[pixel_at(gauges_km())]
    bend = RBFInterpolator(gauges_km(), gaps_m, kernel="gaussian", epsilon=0.25, degree=0)
    return np.asarray(heights_m + bend(xy_km))
