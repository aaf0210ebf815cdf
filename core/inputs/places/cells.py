"""The square cells that stand for the basin, and the gauges that sit in them."""

import math
from dataclasses import dataclass, replace

import numpy as np
import shapely
from scipy.spatial import KDTree

from ...arrays import Floats, Ints
from ...messages import GaugeplanError, Note, warn
from .basin import Basin

MOST_CELLS = 50_000
_DEFAULT_CELLS = (500, 2000)
_ROUND_SIZES = [
    round(digit * 10.0**power, 6)
    for digits in ((1, 2, 5), (2.5, 3, 1.5, 4, 7.5))
    for power in range(2, -4, -1)
    for digit in sorted(digits, reverse=True)
]


@dataclass(frozen=True, eq=False)
class Cells:
    """Cell centres in the basin's plane, row by row from the south-west.

    The first `in_basin` are the basin's. Then come the buffer's and, in a simulation, those of
    the neighbours.
    """

    size_km: float
    xy_km: Floats
    in_basin: int
    notes: tuple[Note, ...] = ()

    def __len__(self) -> int:
        return len(self.xy_km)

    def nearest(self, xy_km: Floats) -> Ints:
        """Each point's own cell or, if that does not exist, the nearest one."""
        return np.asarray(KDTree(self.xy_km).query(xy_km.reshape(-1, 2))[1], dtype=np.int64)

    def with_cells_at(self, xy_km: Floats) -> tuple["Cells", Ints]:
        """These cells and those of the same lattice that hold some points, with each point's."""
        centres = (np.floor(xy_km / self.size_km) + 0.5) * self.size_km
        is_new = KDTree(self.xy_km).query(centres)[0] > self.size_km / 2
        wider = replace(self, xy_km=np.vstack([self.xy_km, np.unique(centres[is_new], axis=0)]))
        return wider, wider.nearest(centres)


def round_size_for(area_km2: float, most_cells: float) -> float:
    """The smallest round cell size at which an area has no more than so many cells."""
    fitting = [size for size in _ROUND_SIZES if area_km2 / size**2 <= most_cells]
    return min(fitting, default=max(_ROUND_SIZES))


def lay_cells(basin: Basin, size_km: float | None, buffer_km: float = 0) -> Cells:
    """The cells whose centre lies in the basin; by default 500 to 2,000 of a round size.
    Method: Cells."""
    widened = basin.outline_km.buffer(buffer_km, quad_segs=64) if buffer_km else basin.outline_km
    area_km2 = widened.area
    size_km = size_km or _default_size(basin)
    too_many = area_km2 / size_km**2 > 1.2 * MOST_CELLS
    centres = np.empty((0, 2)) if too_many else _centres(basin.outline_km, size_km)
    if too_many or len(centres) > MOST_CELLS:
        raise GaugeplanError(
            f"Cells of {size_km:g} km give about {area_km2 / size_km**2:,.0f} cells in "
            f"{basin.name}, and the limit is {MOST_CELLS:,}. Use a cell size (cell_km) of "
            f"{round_size_for(area_km2, 0.95 * MOST_CELLS):g} km or more."
        )
    advice = f"Use a cell size (cell_km) of about {round_size_for(area_km2, 2000):g} km."
    if not len(centres):
        raise GaugeplanError(f"No cell of {size_km:g} km has its centre in {basin.name}. {advice}")
    notes = []
    if len(centres) < 50:
        notes.append(
            warn(
                f"Cells of {size_km:g} km leave only {len(centres)} in the basin. A gauge is taken "
                f"to see its whole cell, so coarse cells overstate detection. {advice}"
            )
        )
    around = _centres(widened, size_km) if buffer_km else centres[:0]
    around = around[~shapely.intersects_xy(basin.outline_km, *around.T)]
    return Cells(size_km, np.vstack([centres, around]), len(centres), tuple(notes))


def _default_size(basin: Basin) -> float:
    fewest, most = _DEFAULT_CELLS
    area_km2 = basin.outline_km.area
    for size in _ROUND_SIZES:
        near = fewest / 2 <= area_km2 / size**2 <= most * 2
        if near and fewest <= len(_centres(basin.outline_km, size)) <= most:
            return size
    return round_size_for(area_km2, most)


def _centres(outline_km: shapely.Geometry, size_km: float) -> Floats:
    found = [np.empty((0, 2), dtype=np.int64)]
    for part in shapely.get_parts(outline_km):
        west, south, east, north = (edge / size_km for edge in part.bounds)
        columns = np.arange(math.floor(west), math.ceil(east))
        shapely.prepare(part)
        for row in range(math.floor(south), math.ceil(north)):
            inside = shapely.intersects_xy(part, (columns + 0.5) * size_km, (row + 0.5) * size_km)
            found.append(np.column_stack([np.full(inside.sum(), row), columns[inside]]))
    return np.asarray((np.unique(np.vstack(found), axis=0)[:, ::-1] + 0.5) * size_km)
