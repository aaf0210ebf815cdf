"""The ground in the basin's plane, and what it tells about any place."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from scipy.spatial import KDTree

from ...arrays import Floats, Ints, Mask
from ...messages import Note, rounded, warn
from ..maps.sheet import Covariate
from ..places.basin import Basin
from .cover import with_slivers
from .cut import Cut, bounds_around
from .features import DRIVABLE, Features, Shapes
from .terrain import COARSEST_M, Terrain, terrain_of

_CLEARANCES_M = {
    "water": {"lake": 10, "river": 20, "stream": 10},
    "building": {"building": 10},
    "road": {"motorway": 25, "main_road": 10, "road": 6, "track": 4},
    "forest": {"forest": 0},
}
"""How near to each kind of feature a place counts as on it. Lines have no width of their own."""
_LONG_KM = 1
_MOST_PIECES = 200_000
_ROAD_STEP_KM = 0.015
_MOST_ROAD_POINTS = 2_000_000
_WHOLE = 0.995


@dataclass(frozen=True, eq=False)
class Facts:
    """A value for each of some places. NaN where the data do not tell."""

    slope_deg: Floats
    in_void: Mask
    """In a small hole of the elevation, where the slope is likely to be steep."""
    road_m: Floats
    """In a straight line."""
    in_water: Mask
    on_building: Mask
    on_road: Mask
    in_forest: Mask

    def __getitem__(self, rows: Any) -> "Facts":
        return Facts(*(getattr(self, field.name)[rows] for field in fields(self)))


@dataclass(frozen=True, eq=False)
class Ground:
    """It has a terrain, features or both."""

    basin: Basin
    bounds_km: Floats
    terrain: Terrain | None
    cut: Cut | None

    @cached_property
    def features(self) -> dict[str, Features]:
        return {
            kind: Features.of(shapely.transform(one.shapes, self.basin.plane.to_km), one.names)
            for kind, one in (self.cut.features if self.cut else {}).items()
        }

    @cached_property
    def cover(self) -> shapely.Geometry:
        """Where the roads are mapped."""
        area = shapely.segmentize(self.cut.cover, 0.01) if self.cut else shapely.Polygon()
        area_km = shapely.make_valid(shapely.transform(area, self.basin.plane.to_km))
        return with_slivers(area_km, self.basin.outline_km)

    @cached_property
    def _slope_cover(self) -> shapely.Geometry:
        area_km = self.terrain.cover if self.terrain else shapely.Polygon()
        return with_slivers(area_km, self.basin.outline_km)

    @cached_property
    def _road_points(self) -> KDTree:
        roads = np.concatenate([self.features[k].shapes for k in DRIVABLE if k in self.features])
        step_km = max(_ROAD_STEP_KM, shapely.length(roads).sum() / _MOST_ROAD_POINTS)
        points = shapely.get_coordinates(shapely.segmentize(roads, step_km))
        return KDTree(points, balanced_tree=False, compact_nodes=False)

    def at(self, xy_km: Floats, max_slope_deg: float | None = None) -> Facts:
        """The way to a road is never too short here, and too long by a few metres at most.

        Of a point that is steeper than `max_slope_deg`, nothing but its slope is looked up.
        """
        slope_deg, road_m = np.full((2, len(xy_km)), np.nan)
        in_void = np.zeros(len(xy_km), bool)
        if self.terrain and len(xy_km):
            slope_deg = self.terrain.slope_deg(xy_km)
            in_void = np.isnan(slope_deg)
            in_void[in_void] = shapely.contains_xy(self._slope_cover, *xy_km[in_void].T)
        is_wanted = ~(slope_deg > (np.inf if max_slope_deg is None else max_slope_deg))
        if self.cut:
            is_mapped = is_wanted & shapely.contains_xy(self.cover, *xy_km.T)
            road_m[is_mapped] = 1000 * self._road_points.query(xy_km[is_mapped])[0]
        on = self._on_features(xy_km, np.flatnonzero(is_wanted))
        return Facts(
            slope_deg=slope_deg,
            in_void=in_void,
            road_m=road_m,
            in_water=on["water"],
            on_building=on["building"],
            on_road=on["road"],
            in_forest=on["forest"],
        )

    def _on_features(self, xy_km: Floats, rows: Ints) -> dict[str, Mask]:
        found = {name: np.zeros(len(xy_km), bool) for name in _CLEARANCES_M}
        if not self.cut or not len(rows):
            return found
        points = shapely.STRtree(shapely.points(xy_km[rows]))
        around = shapely.box(*xy_km.min(axis=0) - 0.05, *xy_km.max(axis=0) + 0.05)
        for name, clearances_m in _CLEARANCES_M.items():
            for kind in clearances_m.keys() & self.features.keys():
                near = self.features[kind].shapes[self.features[kind].tree.query(around)]
                if clearances_m[kind]:
                    pairs = points.query(_in_pieces(near), "dwithin", clearances_m[kind] / 1000)
                else:
                    pairs = points.query(near, "intersects")
                found[name][rows[pairs[1]]] = True
        return found

    def nearest_road(self, xy_km: Floats) -> tuple[str, str, Floats]:
        """The kind and the name of the road that is nearest to a place, and where it is so."""
        point = shapely.Point(xy_km)
        found = []
        for kind in DRIVABLE:
            if roads := self.features.get(kind):
                row = int(roads.tree.nearest(point))
                way = shapely.shortest_line(roads.shapes[row], point)
                found.append((way.length, kind, roads.name_of(row), np.array(way.coords[0])))
        return min(found, key=lambda one: one[0])[1:]

    def near_building(self, xy_km: Floats, reach_m: float) -> Mask:
        found = np.zeros(len(xy_km), bool)
        if buildings := self.features.get("building"):
            found[buildings.tree.query(shapely.points(xy_km), "dwithin", reach_m / 1000)[0]] = True
        return found

    def share_of_basin(self, area_km: shapely.Geometry) -> float:
        return float((area_km & self.basin.outline_km).area / self.basin.outline_km.area)

    @cached_property
    def notes(self) -> tuple[Note, ...]:
        return tuple(self._cut_notes(self.cut)) if self.cut else ()

    def _cut_notes(self, cut: Cut) -> Iterator[Note]:
        yield from cut.notes
        roads_km = sum(
            shapely.length(self.features[kind].shapes).sum()
            for kind in DRIVABLE
            if kind in self.features
        )
        credit = f" ({cut.credit})" if cut.credit else ""
        yield Note(
            f"{cut.name}: {rounded(roads_km)} km of roads and tracks in and around the basin"
            f"{credit}. The way to a road is a straight line; motorways and tunnels do not count."
        )
        if (share := self.share_of_basin(self.cover)) < _WHOLE:
            yield warn(
                f"{cut.name} covers only {share:.0%} of the basin. The rest is not taken for "
                "roadless: sites may go there, unchecked for roads, water, buildings and forest. "
                "Add roads that cover the whole basin."
            )

    def terrain_notes(self, has_rule: bool) -> Iterator[Note]:
        """They are warnings where a rule of the slope leans on the elevation."""
        if not (terrain := self.terrain):
            return
        name = terrain.sheet.name
        pixel = f"pixels of {rounded(terrain.pixel_m)} m"
        if terrain.is_fine:
            yield Note(
                f"{name}: height, slope and horizon come from {pixel}. Smaller banks, trees and "
                "houses do not show."
            )
        else:
            effect = ", so land that keeps the rule may be far steeper" if has_rule else ""
            text = (
                f"{name}: {pixel} are too coarse to tell a site's slope and horizon{effect}. "
                f"That needs elevation in pixels of {COARSEST_M} m or less."
            )
            yield Note(text, warning=has_rule)
        if (share := self.share_of_basin(self._slope_cover)) < _WHOLE:
            text = (
                f"The elevation covers only {share:.0%} of the basin. Sites may go to the rest, "
                "where the slope is not known. Add the missing tiles."
            )
            yield Note(text, warning=has_rule)


def lay_ground(
    basin: Basin, buffer_km: float, covariates: Sequence[Covariate], cut: Cut | None
) -> Ground | None:
    bounds_km = bounds_around(basin, buffer_km)
    terrain = terrain_of(covariates, basin, bounds_km)
    if not (terrain or cut):
        return None
    ground = Ground(basin, bounds_km, terrain, cut)
    _ = ground.notes  # This takes all features to the plane here, and not in a page's thread.
    return ground


def _in_pieces(shapes: Shapes) -> Shapes:
    """Long lines as their segments. The box around a whole river holds too many places to try."""
    is_line = shapely.get_type_id(shapes) == shapely.GeometryType.LINESTRING
    is_long = is_line & (shapely.length(shapes) > _LONG_KM)
    corners, line = shapely.get_coordinates(shapes[is_long], return_index=True)
    starts = np.flatnonzero(line[:-1] == line[1:])
    if not 0 < len(starts) <= _MOST_PIECES:
        return shapes
    segments = shapely.linestrings(np.stack([corners[starts], corners[starts + 1]], axis=1))
    return np.append(shapes[~is_long], segments)
