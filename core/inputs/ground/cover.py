"""Where the ground's data tell something. Beyond that, land is neither roadless nor gentle."""

from dataclasses import dataclass

import numpy as np
import shapely
from rasterio import features
from rasterio.transform import Affine
from scipy import ndimage

from ...arrays import Floats, Mask
from .features import Shapes

_PIXELS = 500
_SLIVER_KM = 1.0
FEWEST_TO_JUDGE = 100
_GAPS = 12
"""An empty stretch is no chance gap if its radius is so many times the usual way between lines."""


@dataclass(frozen=True)
class Lattice:
    """Square pixels between two corners, in rows from the north."""

    west_km: float
    north_km: float
    step_km: float
    shape: tuple[int, int]

    @classmethod
    def over(cls, bounds_km: Floats, pixels: int = _PIXELS) -> "Lattice":
        """With so many pixels along the longer side."""
        sides = bounds_km[1] - bounds_km[0]
        step_km = float(sides.max()) / pixels
        columns, rows = np.ceil(sides / step_km - 1e-6).astype(int).tolist()
        return cls(float(bounds_km[0, 0]), float(bounds_km[1, 1]), step_km, (rows, columns))

    @property
    def xy_km(self) -> Floats:
        rows, columns = np.indices(self.shape).reshape(2, -1) + 0.5
        return np.column_stack([columns, -rows]) * self.step_km + (self.west_km, self.north_km)

    @property
    def edges_km(self) -> tuple[float, float, float, float]:
        """West, south, east and north."""
        high, wide = self.step_km * self.shape[0], self.step_km * self.shape[1]
        return self.west_km, self.north_km - high, self.west_km + wide, self.north_km

    @property
    def _place(self) -> Affine:
        return Affine(self.step_km, 0, self.west_km, 0, -self.step_km, self.north_km)

    def touched_by(self, shapes: Shapes) -> Mask:
        if not len(shapes):
            return np.zeros(self.shape, bool)
        return features.rasterize(shapes, self.shape, transform=self._place, all_touched=True) > 0

    def area_of(self, mask: Mask) -> shapely.Geometry:
        found = features.shapes(mask.astype(np.uint8), mask, transform=self._place)
        parts = [[np.array(ring) for ring in part["coordinates"]] for part, _ in found]
        return shapely.MultiPolygon([shapely.Polygon(rings[0], rings[1:]) for rings in parts])


def with_slivers(cover_km: shapely.Geometry, basin_km: shapely.Geometry) -> shapely.Geometry:
    """A thin rim that the data just miss counts as covered, or it would be free of every rule."""
    near_km = cover_km.buffer(_SLIVER_KM)
    rest_km = shapely.get_parts(basin_km - cover_km)
    slivers_km = rest_km[shapely.covers(near_km, rest_km)]
    return shapely.union_all([cover_km, *shapely.buffer(slivers_km, 0.01)])


def mapped_area(
    shapes_km: Shapes, basin_km: shapely.Geometry, bounds_km: Floats, least_radius_km: float
) -> shapely.Geometry:
    """All between the corners, less wide empty stretches that reach from outside into the basin.

    A few lines are the user's own choice of roads, and count for the whole basin.
    """
    whole = shapely.box(*bounds_km.ravel())
    lattice = Lattice.over(bounds_km)
    if len(shapes_km) < FEWEST_TO_JUDGE:
        return whole
    lengths_km = shapely.length(shapes_km)
    lines_km = shapes_km[shapely.get_dimensions(shapes_km) == 1]
    hull_km2 = shapely.convex_hull(shapely.geometrycollections(lines_km)).area
    radius_km = max(least_radius_km, _GAPS * hull_km2 / max(lengths_km.sum(), 1e-9))
    is_wide = shapely.area(shapes_km) > _SLIVER_KM**2
    is_mapped = lattice.touched_by(shapes_km[is_wide])
    narrow_km = shapely.segmentize(shapes_km[~is_wide & (lengths_km > 0)], 2 * lattice.step_km)
    x, y = shapely.get_coordinates(narrow_km).T
    rows, columns = np.array([lattice.north_km - y, x - lattice.west_km]) // lattice.step_km
    is_mapped[
        np.clip(rows, 0, lattice.shape[0] - 1).astype(int),
        np.clip(columns, 0, lattice.shape[1] - 1).astype(int),
    ] = True
    is_far = ndimage.distance_transform_edt(~is_mapped) * lattice.step_km > radius_km
    is_beyond = is_far & ~ndimage.binary_fill_holes(~is_far)
    stretches = ndimage.label(is_beyond)[0]
    in_basin = stretches[is_beyond & lattice.touched_by(np.array([basin_km]))]
    if not len(in_basin):
        return whole
    to_middle_km = ndimage.distance_transform_edt(~np.isin(stretches, in_basin)) * lattice.step_km
    return lattice.area_of(to_middle_km > radius_km - lattice.step_km)
