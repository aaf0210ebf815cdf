"""The pixels that are read: a rectangle around the basin, and the pixel of each gauge."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from ...arrays import Floats, Ints, Mask, Singles
from ...messages import GaugeplanError
from ..places.basin import Basin
from .geometry import Geometry
from .stack import Stack

MARGIN_KM = 15


@dataclass(frozen=True, eq=False)
class Window:
    """Pixels are numbered row by row through the rectangle, and then gauge by gauge."""

    rows: Ints
    columns: Ints
    gauge_pixels: Ints
    stride: int
    xy_km: Floats
    in_basin: Mask

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), len(self.columns)

    @property
    def column_runs(self) -> list[slice]:
        """The columns to read: two runs where the window crosses the seam of a global grid."""
        used = np.union1d(self.columns, self.gauge_pixels[:, 1])
        wraps = self.columns[0] > self.columns[-1]
        parts = np.split(used, [np.argmax(np.diff(used)) + 1] if wraps else [])
        return [slice(int(part[0]), int(part[-1]) + 1) for part in parts]

    @property
    def row_run(self) -> slice:
        used = np.union1d(self.rows, self.gauge_pixels[:, 0])
        return slice(int(used[0]), int(used[-1]) + 1)

    @property
    def pixels_read(self) -> int:
        return (self.row_run.stop - self.row_run.start) * sum(
            run.stop - run.start for run in self.column_runs
        )

    def read(self, stack: Stack, times: slice) -> Singles:
        """One row per time and one column per pixel, in the file's unit."""
        runs = self.column_runs
        top = self.row_run.start
        parts = [stack.read(times, self.row_run, run) for run in runs]
        block = parts[0] if len(parts) == 1 else np.concatenate(parts, axis=2)
        read = np.concatenate([np.arange(run.start, run.stop) for run in runs])
        rectangle = (self.rows - top)[:, None] * len(read) + np.searchsorted(read, self.columns)
        gauges = (self.gauge_pixels[:, 0] - top) * len(read) + np.searchsorted(
            read, self.gauge_pixels[:, 1]
        )
        wanted = np.concatenate([rectangle.ravel(), gauges])
        flat = block.reshape(len(block), -1)
        whole = np.array_equal(wanted, np.arange(flat.shape[1])) and flat.flags.writeable
        return flat if whole else flat.take(wanted, axis=1)


def find_window(
    name: str, geometry: Geometry, basin: Basin, gauges_km: Floats, most_pixels: int
) -> Window:
    """The window; every second or third pixel of it where it would have too many."""
    around = shapely.convex_hull(basin.outline_km).buffer(MARGIN_KM)
    west, south, east, north = around.bounds
    mesh = np.stack(
        np.meshgrid(np.linspace(west, east, 200), np.linspace(south, north, 200)), axis=-1
    ).reshape(-1, 2)
    found = geometry.locate(basin.plane.to_lonlat(mesh))
    inside = shapely.contains_xy(basin.outline_km, *mesh.T)
    if not (found[inside if inside.any() else slice(None), 0] >= 0).any():
        lon, lat = geometry.lonlat(*(np.array([size // 2]) for size in geometry.shape))[0]
        raise GaugeplanError(
            f"{name}: the grid does not cover the basin; its middle is at longitude {lon:.2f}, "
            f"latitude {lat:.2f}. Check the coordinate system of both, or use another product."
        )
    found = found[found[:, 0] >= 0]
    height, width = geometry.shape
    rows = np.arange(max(found[:, 0].min() - 1, 0), min(found[:, 0].max() + 2, height))
    used = np.unique(found[:, 1])
    if geometry.crs.is_geographic and len(used) > 1 and np.diff(used).max() > max(width / 2, 10):
        seam = int(np.argmax(np.diff(used)))
        columns = np.arange(used[seam + 1] - 1, used[seam] + width + 2) % width
    else:
        columns = np.arange(max(used[0] - 1, 0), min(used[-1] + 2, width))
    stride = math.ceil(math.sqrt(len(rows) * len(columns) / most_pixels))
    rows, columns = rows[::stride], columns[::stride]
    at_gauges = (
        geometry.locate(basin.plane.to_lonlat(gauges_km))
        if len(gauges_km)
        else np.empty((0, 2), int)
    )
    covered = np.isin(at_gauges[:, 0], rows) & np.isin(at_gauges[:, 1], columns)
    at_gauges = np.unique(at_gauges[(at_gauges[:, 0] >= 0) & ~covered], axis=0)
    pixels = np.vstack(
        [np.stack(np.meshgrid(rows, columns, indexing="ij"), axis=-1).reshape(-1, 2), at_gauges]
    )
    xy_km = basin.plane.to_km(geometry.lonlat(*pixels.T))
    in_basin = shapely.contains_xy(basin.outline_km, *xy_km.T)
    in_basin[len(rows) * len(columns) :] = False
    if not in_basin.any():
        in_basin[np.argmin(basin.distances_km(xy_km))] = True
    return Window(rows, columns, at_gauges, stride, xy_km, in_basin)
