"""The features of the ground by kind, and the tags that tell the kind."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from ...arrays import Floats

Shapes = NDArray[Any]
"""An array of shapely geometries."""

DRIVABLE = ("main_road", "road", "track")
"""A motorway is drawn, but nobody may stop on it. Nor does a tunnel lead to the land above it."""
_HIGHWAYS = {
    "motorway": "motorway",
    "main_road": "trunk primary secondary",
    "road": "tertiary unclassified residential living_street service road minor",
    "track": "track",
    "path": "path footway bridleway cycleway steps pedestrian",
}
_WATERWAYS = {"river": "river canal", "stream": "stream ditch drain"}
_AREAS = {"lake": "water reservoir basin riverbank glacier", "forest": "forest wood"}
_PLACES = {"village": "city town village hamlet"}
TAG_COLUMNS = ("highway", "waterway", "natural", "landuse", "building", "place", "fclass")
"""OpenStreetMap's keys, and the column that stands for all of them in Geofabrik's shapefiles."""


@dataclass(frozen=True, eq=False)
class Features:
    """Shapes of one kind, in a form that can be stored."""

    wkb: NDArray[np.uint8]
    names: tuple[str, ...]
    """One for each shape, or none at all."""

    @classmethod
    def of(cls, shapes: Shapes, names: Any = ()) -> Self:
        packed = shapely.to_wkb(shapely.GeometryCollection(list(shapes)))
        return cls(np.frombuffer(packed, np.uint8), tuple(names) if any(names) else ())

    @cached_property
    def shapes(self) -> Shapes:
        return shapely.get_parts(shapely.from_wkb(self.wkb.tobytes()))

    @cached_property
    def tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.shapes)

    def name_of(self, row: int) -> str:
        return self.names[row] if self.names else ""

    def within(self, bounds: Floats) -> "Features":
        """The parts between two corners."""
        rows = np.sort(self.tree.query(shapely.box(*bounds.ravel())))
        shapes = shapely.clip_by_rect(self.shapes[rows], *bounds.ravel())
        is_left = ~shapely.is_empty(shapes)
        return Features.of(shapes[is_left], [self.name_of(row) for row in rows[is_left]])


def kinds_of(tags: pd.DataFrame, shapes: Shapes) -> pd.Series:
    """The kind of each feature by its OpenStreetMap tags; "" for one that is of no use here."""

    def tag(*keys: str) -> pd.Series:
        found = pd.Series("", tags.index, dtype=str)
        for key in keys:
            if key in tags:
                found = found.where(found != "", tags[key].fillna("").astype(str))
        return found.str.replace(r"_link$|_grade\d$", "", regex=True)

    def sort(values: pd.Series, table: dict[str, str], dimension: int) -> None:
        for kind, words in table.items():
            kinds[(dimensions == dimension) & values.isin(words.split())] = kind

    kinds = pd.Series("", tags.index, dtype=str)
    dimensions = shapely.get_dimensions(shapes)
    sort(tag("place", "fclass"), _PLACES, 0)
    sort(tag("waterway", "fclass"), _WATERWAYS, 1)
    sort(tag("highway", "fclass"), _HIGHWAYS, 1)
    for key in ("landuse", "natural", "waterway", "fclass"):
        sort(tag(key), _AREAS, 2)
    is_building = ~tag("building").isin(["", "no"]) | (tag("fclass") == "building")
    kinds[(dimensions == 2) & is_building] = "building"
    kinds[kinds.isin(DRIVABLE) & (tag("access") == "no")] = "path"
    kinds[(dimensions == 1) & ~tag("tunnel").isin(["", "no", "F", "building_passage"])] = ""
    return kinds
