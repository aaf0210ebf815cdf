"""Height, slope and horizon from a map of elevation, at its own resolution."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import shapely
from rasterio.transform import Affine
from scipy import ndimage

from ...arrays import Floats, Singles
from ..maps.sheet import Covariate
from ..places.basin import Basin
from ..places.projection import Plane, reproject
from .cover import Lattice

COARSEST_M = 200
"""Larger pixels smooth a hillside into a plain, and tell neither slope nor horizon."""
HORIZON_KM = 5
_DIRECTIONS = 24
_DISTANCES = 24
_LARGEST_VOID_KM2 = 4
_ANCHOR_KM = 5


@dataclass(frozen=True, eq=False)
class Terrain:
    sheet: Covariate
    """The part of the map that lies around the basin."""
    plane: Plane
    bounds_km: Floats

    @cached_property
    def pixel_m(self) -> float:
        """The longer side of a pixel."""
        per_km = self._pixels_per_km(self.bounds_km.mean(axis=0)[None])[0]
        return float(1000 * np.linalg.norm(np.linalg.inv(per_km), axis=0).max())

    @property
    def is_fine(self) -> bool:
        return round(self.pixel_m, -1) <= COARSEST_M

    @cached_property
    def cover(self) -> shapely.Geometry:
        """Where the map tells the slope. Small voids belong to it: they are mostly cliffs."""
        lattice = Lattice.over(self.bounds_km, 250)
        heights = self._values(*np.floor(self._pixels(lattice.xy_km)).astype(int).T)
        voids = ndimage.label(np.isnan(heights).reshape(lattice.shape))[0]
        is_large = np.bincount(voids.ravel()) * lattice.step_km**2 > _LARGEST_VOID_KM2
        return lattice.area_of((voids == 0) | ~is_large[voids])

    def height_m(self, xy_km: Floats) -> Floats:
        """Interpolated between the pixels' centres; NaN where the map has none."""
        return self._between(self._pixels(xy_km))

    def slope_deg(self, xy_km: Floats) -> Floats:
        """Of the pixel under each point: the steeper of Horn's and the central difference."""
        rows, columns = np.floor(self._pixels(xy_km)).astype(int).T
        beside = np.array([[-1], [0], [1]])
        around = self._values((rows + beside)[:, None], columns + beside)
        rises = np.array([around[2] - around[0], around[:, 2] - around[:, 0]]) / 2
        horn = (rises[:, 0] + 2 * rises[:, 1] + rises[:, 2]) / 4
        central = rises[:, 1]
        per_m = self._pixels_per_km(xy_km) / 1000
        gradients = [np.einsum("pn,npk->nk", rise, per_m) for rise in (horn, central)]
        return np.degrees(np.arctan(np.linalg.norm(gradients, axis=2).max(axis=0)))

    def horizon_deg(self, xy_km: Floats) -> Floats:
        """The highest angle at which the terrain stands, in any direction."""
        pixels = self._pixels(xy_km)
        per_km = self._pixels_per_km(xy_km)
        own_m = self._between(pixels)
        highest = np.zeros(len(xy_km))
        angles = np.linspace(0, 2 * np.pi, _DIRECTIONS, endpoint=False)
        ways = per_km @ np.array([np.cos(angles), np.sin(angles)])
        ways = np.ascontiguousarray(ways.transpose(1, 0, 2))
        for km in np.geomspace(max(self.pixel_m / 1000, 0.01), HORIZON_KM, _DISTANCES):
            there = (pixels.T[:, :, None] + km * ways).reshape(2, -1).T
            rises_m = self._between(there).reshape(-1, _DIRECTIONS) - own_m[:, None]
            highest = np.fmax(highest, np.fmax.reduce(rises_m, axis=1) / (1000 * km))
        return np.where(np.isnan(own_m), np.nan, np.degrees(np.arctan(highest)))

    def _pixels(self, xy_km: Floats) -> Floats:
        """Row and column, with their fractions. A point that the map cannot hold lies off it."""
        sheet = self.sheet
        place = self.sheet.transform
        x, y = reproject(1000 * xy_km, self.plane.crs, sheet.crs).T
        if sheet.crs.is_geographic:
            middle = place.c + place.a * sheet.values.shape[1] / 2
            x = middle + (np.nan_to_num(x) - middle + 180) % 360 - 180
        a, b, c, d, e, f = tuple(~place)[:6]
        with np.errstate(invalid="ignore"):
            pixels = np.column_stack([d * x + e * y + f, a * x + b * y + c])
        return np.nan_to_num(pixels, nan=-1e9, posinf=-1e9, neginf=-1e9)

    def _pixels_per_km(self, xy_km: Floats) -> Floats:
        """For each point, how row and column change with x and y. That varies slowly."""
        keys = np.round(xy_km / _ANCHOR_KM)
        which, anchors = pd.factorize(keys[:, 0] + 1j * keys[:, 1], use_na_sentinel=False)
        at_km = _ANCHOR_KM * np.column_stack([anchors.real, anchors.imag])
        here = self._pixels(at_km)
        return np.stack([self._pixels(at_km + way) - here for way in np.eye(2)], axis=2)[which]

    def _values(self, rows: Floats, columns: Floats) -> Singles:
        values = self.sheet.values
        high, wide = values.shape
        found = values[rows.clip(0, high - 1), columns.clip(0, wide - 1)]
        inside = (rows >= 0) & (rows < high) & (columns >= 0) & (columns < wide)
        return np.where(inside, found, np.float32(np.nan))

    def _between(self, pixels: Floats) -> Floats:
        values = self.sheet.values
        found = ndimage.map_coordinates(values, pixels.T - 0.5, float, order=1, mode="nearest")
        return np.where(((pixels >= 0) & (pixels < values.shape)).all(axis=1), found, np.nan)


def terrain_of(covariates: Sequence[Covariate], basin: Basin, bounds_km: Floats) -> Terrain | None:
    """The finest map of elevation that covers half of the basin, or else the widest."""
    found = []
    for sheet in covariates:
        if sheet.kind == "elevation" and (terrain := _cropped(sheet, basin.plane, bounds_km)):
            share = (terrain.cover & basin.outline_km).area / basin.outline_km.area
            found += [(-min(share, 0.5), terrain.pixel_m, terrain)] if share else []
    return min(found, key=lambda one: one[:2])[2] if found else None


def _cropped(sheet: Covariate, plane: Plane, bounds_km: Floats) -> Terrain | None:
    pixels = Terrain(sheet, plane, bounds_km)._pixels(Lattice.over(bounds_km, 40).xy_km)
    spare = 2 + np.ptp(pixels, axis=0) / 20
    top, left = np.clip(pixels.min(axis=0) - spare, 0, sheet.values.shape).astype(int)
    bottom, right = np.clip(pixels.max(axis=0) + spare, 0, sheet.values.shape).astype(int)
    if top == bottom or left == right:
        return None
    place = sheet.transform @ Affine.translation(left, top)
    part = replace(sheet, values=sheet.values[top:bottom, left:right], transform=place)
    return Terrain(part, plane, bounds_km)
