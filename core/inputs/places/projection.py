"""The metric plane in which cells are laid out and distances are measured."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import shapely
from pyproj import CRS, Geod, Transformer
from pyproj.exceptions import ProjError

from ...arrays import Floats
from ...messages import GaugeplanError

LONLAT = CRS.from_epsg(4326)
GEOD = Geod(ellps="WGS84")
_SCALE_TOLERANCE = 0.01


@dataclass(frozen=True)
class Plane:
    """A projected CRS. Points are rows of (x, y) in km; `name` is text that pyproj reads."""

    name: str

    @cached_property
    def crs(self) -> CRS:
        return CRS.from_user_input(self.name)

    @cached_property
    def _from_lonlat(self) -> Transformer:
        return _transformer(LONLAT, self.crs)

    def to_km(self, lonlat: Floats) -> Floats:
        return _apply(self._from_lonlat, lonlat, "FORWARD") / 1000

    def to_lonlat(self, xy_km: Floats) -> Floats:
        return _apply(self._from_lonlat, xy_km * 1000, "INVERSE")

    def north_deg(self, xy_km: Floats) -> float:
        """The compass direction of the y axis at a point."""
        start, end = self.to_lonlat(np.array([xy_km, xy_km + np.array([0, 0.1])]))
        return float(GEOD.inv(*start, *end)[0])


@lru_cache(maxsize=64)
def _transformer(source: CRS, target: CRS) -> Transformer:
    return Transformer.from_crs(source, target, always_xy=True)


def _apply(transformer: Transformer, points: Floats, direction: str = "FORWARD") -> Floats:
    x, y = np.asarray(points, dtype=float).reshape(-1, 2).T
    if len(x) == 1:  # pyproj would turn arrays of one value into numbers, which NumPy deprecates.
        return np.array([transformer.transform(x.item(), y.item(), direction=direction)])
    return np.column_stack(transformer.transform(x, y, direction=direction))


def reproject(points: Floats, source: CRS, target: CRS) -> Floats:
    """Rows of (x, y) in another CRS. Points that it cannot hold come out infinite."""
    return _apply(_transformer(source, target), points)


def known_crs(text: str) -> CRS | None:
    """The CRS that a text names, if it places points on the Earth."""
    try:
        crs = CRS.from_user_input(text.strip())
    except ProjError:
        return None
    return crs if crs.is_projected or crs.is_geographic else None


def parse_crs(text: str, file: str) -> CRS:
    """The CRS that a user named."""
    if (crs := known_crs(text)) is None:
        raise GaugeplanError(
            f'{file}: "{text}" is not a known coordinate system. Give an EPSG code, such as '
            "EPSG:4326 for longitude and latitude."
        )
    return crs


def plane_for(outline: shapely.Geometry, crs: CRS) -> Plane:
    """The outline's own CRS if it is in metres and true to scale there, else an equal-area one."""
    corners = shapely.get_coordinates(shapely.convex_hull(outline))
    corners = np.vstack([corners, shapely.get_coordinates(outline.centroid)])
    if _is_true_to_scale(crs, corners):
        code = crs.to_2d().to_authority(min_confidence=70)
        return Plane(":".join(code) if code else crs.to_2d().to_wkt())
    lon, lat = reproject(corners[-1], crs, LONLAT)[0]
    # No "+" before the words, which a spreadsheet would take for a formula.
    return Plane(f"proj=laea lat_0={lat:.2f} lon_0={lon:.2f} datum=WGS84 units=m")


def _is_true_to_scale(crs: CRS, points: Floats) -> bool:
    if not crs.is_projected or crs.axis_info[0].unit_conversion_factor != 1:
        return False
    method = crs.coordinate_operation.method_name if crs.coordinate_operation else ""
    if "Pseudo" in method or any(axis.direction == "west" for axis in crs.axis_info):
        return False
    start = reproject(points, crs, LONLAT)
    for angle in np.radians([0, 45, 90, 135]):
        end = reproject(points + 100 * np.array([np.cos(angle), np.sin(angle)]), crs, LONLAT)
        metres = np.asarray(GEOD.inv(*start.T, *end.T)[2])
        if not np.all(np.abs(100 / metres - 1) <= _SCALE_TOLERANCE):
            return False
    return True
