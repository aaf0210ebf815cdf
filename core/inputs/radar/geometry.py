"""Where a grid's pixels lie."""

from dataclasses import dataclass

import numpy as np
from pyproj import CRS
from scipy.spatial import KDTree

from ...arrays import Floats, Ints
from ..places.projection import LONLAT, reproject

RADOLAN = CRS.from_proj4("+proj=stere +lat_0=90 +lat_ts=60 +lon_0=10 +R=6370040 +units=m")
SWISS = {2_600_000: CRS.from_epsg(2056), 600_000: CRS.from_epsg(21781)}
"""By false easting."""


@dataclass(frozen=True, eq=False)
class Geometry:
    """Pixel centres: one x per column and one y per row, or the longitude and latitude of each."""

    crs: CRS
    x: Floats
    y: Floats

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.y), self.x.shape[-1]

    @property
    def fingerprint(self) -> tuple[float, ...]:
        """Equal for the files of one archive."""
        rows, columns = self.shape
        corners = self.lonlat(np.array([0, rows - 1]), np.array([0, columns - 1]))
        return (*self.shape, *corners.ravel().round(3).tolist())

    def lonlat(self, rows: Ints, columns: Ints) -> Floats:
        if self.x.ndim == 2:
            points = np.column_stack([self.x[rows, columns], self.y[rows, columns]])
        else:
            points = reproject(np.column_stack([self.x[columns], self.y[rows]]), self.crs, LONLAT)
        with np.errstate(invalid="ignore"):
            points[:, 0] = (points[:, 0] + 180) % 360 - 180
        return points

    def locate(self, lonlat: Floats) -> Ints:
        """The row and column of the pixel that holds each point; -1 outside the grid."""
        if self.x.ndim == 2:
            return self._nearest(lonlat)
        x, y = reproject(lonlat, LONLAT, self.crs).T
        if self.crs.is_geographic:
            west = self.x.min() - abs(self.x[1] - self.x[0]) / 2
            x = west + (x - west) % 360
        found = np.column_stack([_index(self.y, y), _index(self.x, x)])
        return np.where((found >= 0).all(axis=1, keepdims=True), found, -1)

    def _nearest(self, lonlat: Floats) -> Ints:
        centres = _on_sphere(self.x, self.y)
        diagonal = np.nanmax(np.linalg.norm(centres[1:, 1:] - centres[:-1, :-1], axis=-1))
        tree = KDTree(np.nan_to_num(centres.reshape(-1, 3), nan=9))
        distances, flat = tree.query(np.nan_to_num(_on_sphere(*lonlat.T), nan=-9))
        found = np.column_stack(np.unravel_index(flat, self.shape))
        return np.where((distances <= diagonal / 2)[:, None], found, -1)


def _on_sphere(lon: Floats, lat: Floats) -> Floats:
    lon, lat = np.radians(lon), np.radians(lat)
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


def _index(centres: Floats, points: Floats) -> Ints:
    order = np.argsort(centres)
    ordered = centres[order]
    outer = 1.5 * ordered[[0, -1]] - 0.5 * ordered[[1, -2]]
    edges = np.concatenate([outer[:1], (ordered[1:] + ordered[:-1]) / 2, outer[1:]])
    return np.concatenate([[-1], order, [-1]])[np.searchsorted(edges, points, side="right")]
