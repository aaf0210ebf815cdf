"""The basin: one outline, in the plane where the design is made."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from pyproj import CRS

from ...arrays import Floats
from ...messages import GaugeplanError, Note, Question, counted, warn
from ..files import File, Options
from ..files.vector import Layer, read_layers
from .projection import GEOD, LONLAT, Plane, plane_for, reproject

_AREA_KM2 = (1e-3, 8e6)
_NOTABLE_TURN_DEG = 5


@dataclass(frozen=True, eq=False)
class Basin:
    name: str
    plane: Plane
    outline_km: shapely.Geometry
    area_km2: float
    """Measured on the ellipsoid."""
    features: tuple[str, ...] = ()
    """A label for each feature of the layer, to pick from."""
    notes: tuple[Note, ...] = ()

    def in_plane(self, lonlat: shapely.Geometry) -> shapely.Geometry:
        """The part of a shape that lies on or around the basin, in km."""
        around = self.outline_km.envelope.buffer(self.outline_km.envelope.length / 4)
        window = shapely.transform(around, self.plane.to_lonlat).bounds
        return shapely.transform(shapely.clip_by_rect(lonlat, *window), self.plane.to_km)

    @property
    def span_km(self) -> float:
        """The longest distance in the basin, near enough."""
        west, south, east, north = self.outline_km.bounds
        return float(np.hypot(east - west, north - south))

    def distances_km(self, xy_km: Floats) -> Floats:
        """0 inside the basin, and infinite for points that the plane cannot hold."""
        finite = np.isfinite(xy_km).all(axis=1)
        distances = np.full(len(xy_km), np.inf)
        tree = shapely.STRtree(shapely.get_parts(self.outline_km))
        found, nearest = tree.query_nearest(
            shapely.points(xy_km[finite]), return_distance=True, all_matches=False
        )
        distances[np.flatnonzero(finite)[found[0]]] = nearest
        return distances


def read_basin(files: Sequence[File], options: Options) -> Basin:
    """The union of a layer's polygons, or of those that the user picked."""
    layer = _layer_with_areas(read_layers(files, options), files[0].name)
    crs = layer.crs(options)
    shapes = list(layer.features.geometry.iloc[layer.picked(options)])
    notes = list(layer.notes)
    if len(shapes) > 1:
        notes.append(Note(f"{layer.file}: the basin is the union of {len(shapes)} features."))
    if not shapely.is_valid(shapes).all():
        notes.append(Note(f"{layer.file}: an outline that crosses itself was repaired."))
    if not shapely.area(shapes).any():
        notes.append(Note(f"{layer.file}: the basin is the area that the lines enclose."))
    outline = enclosed(shapes)
    if outline.is_empty:
        raise GaugeplanError(f"{layer.file}: the picked features enclose no area. Pick others.")
    if crs.is_geographic:
        outline = shapely.segmentize(_across_date_line(outline), 0.05)
    plane, outline_km, area_km2 = _in_plane(outline, crs, layer.file)
    turn = plane.north_deg(shapely.get_coordinates(outline_km.centroid)[0])
    if abs(turn) > _NOTABLE_TURN_DEG:
        notes.append(
            warn(
                f"{layer.file}: north in its CRS is {turn:+.0f}° from true north here, and "
                "azimuths are measured from it. Give the basin in longitude and latitude for "
                "true compass directions."
            )
        )
    return Basin(layer.file, plane, outline_km, area_km2, _labels(layer), tuple(notes))


def enclosed(shapes: Sequence[shapely.Geometry]) -> shapely.Geometry:
    """The union of the repaired polygons or, with none, of the area inside an outline of lines."""
    parts = shapely.get_parts(shapely.get_parts(shapes))
    polygons = parts[shapely.get_dimensions(parts) == 2]
    if len(polygons):
        return shapely.union_all(
            shapely.make_valid(polygons, method="structure", keep_collapsed=False)
        )
    lines = shapely.union_all(parts[shapely.get_dimensions(parts) == 1])
    faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(lines)))
    # A braided river encloses islands too, but they take up little of its length.
    if not len(faces) or shapely.union_all(shapely.boundary(faces)).length < 0.9 * lines.length:
        return shapely.Polygon()
    return shapely.union_all(faces)


def _layer_with_areas(layers: list[Layer], name: str) -> Layer:
    areas = [layer for layer in layers if shapely.area(layer.features.geometry.array).any()]
    areas = areas or [one for one in layers if not enclosed(list(one.features.geometry)).is_empty]
    if not areas:
        kinds = sorted({kind for layer in layers for kind in layer.features.geom_type})
        raise GaugeplanError(
            f"{name}: the file holds {' and '.join(kinds)} features that enclose no area, perhaps "
            "rivers or stations. Give the layer with the basin's polygon or closed outline."
        )
    if len(areas) > 1:
        problem = f"there are {counted(len(areas), 'layer')} with polygons, and one is the basin."
        raise Question(name, "layer", problem, tuple(layer.name for layer in areas))
    return areas[0]


def _across_date_line(outline: shapely.Geometry) -> shapely.Geometry:
    west, _, east, _ = outline.bounds
    if not (west < -170 and east > 170):
        return outline
    shifted = shapely.transform(outline, lambda xy: np.column_stack([xy[:, 0] % 360, xy[:, 1]]))
    return enclosed([shifted])


def _in_plane(
    outline: shapely.Geometry, crs: CRS, file: str
) -> tuple[Plane, shapely.Geometry, float]:
    lonlat = shapely.transform(outline, lambda xy: reproject(xy, crs, LONLAT))
    points = shapely.get_coordinates(lonlat)
    remedy = "Check the coordinate system (--crs), and that longitude comes before latitude."
    if not np.isfinite(points).all() or np.abs(points[:, 1]).max() > 90:
        raise GaugeplanError(f"{file}: in {crs.name} the outline is not on Earth. {remedy}")
    area_km2 = abs(GEOD.geometry_area_perimeter(shapely.orient_polygons(lonlat))[0]) / 1e6
    if not _AREA_KM2[0] <= area_km2 <= _AREA_KM2[1]:
        raise GaugeplanError(
            f"{file}: in {crs.name} the outline covers {area_km2:.3g} km², which is no basin. "
            f"{remedy}"
        )
    plane = plane_for(outline, crs)
    outline_km = shapely.transform(outline, lambda xy: reproject(xy, crs, plane.crs) / 1000)
    return plane, enclosed([outline_km]), area_km2


def _labels(layer: Layer) -> tuple[str, ...]:
    attributes = layer.attributes
    telling = [name for name in attributes if attributes[name].astype(str).nunique() > 1]
    telling.sort(key=lambda name: "name" not in str(name).lower())
    texts = attributes[telling[0]].astype(str).tolist() if telling else [""] * len(attributes)
    return tuple(f"{number}. {text}".strip() for number, text in enumerate(texts, start=1))
