"""Where gauges may be built: a list of candidate sites, and areas that are ruled out."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from ...arrays import Floats
from ...messages import GaugeplanError, Note
from ..files import File, Options
from ..files.vector import read_layers, to_lonlat
from ..ground.ground import Ground
from ..tables import Preview, shown_on_failure
from .basin import enclosed
from .costs import read_costs
from .points import read_points
from .upkeep import read_availability
from .zones import Zones


@dataclass(frozen=True, eq=False)
class Candidates:
    name: str
    ids: tuple[str, ...]
    lonlat: Floats
    costs: Floats | None
    notes: tuple[Note, ...] = ()
    previews: tuple[Preview, ...] = ()
    availability: tuple[float | None, ...] = ()
    """Empty where no site has its own."""


@dataclass(frozen=True, eq=False)
class Areas:
    name: str
    lonlat: shapely.Geometry
    notes: tuple[Note, ...] = ()


@dataclass(frozen=True)
class Land:
    candidates: Candidates | None = None
    excluded: Areas | None = None
    zones: Zones | None = None
    ground: Ground | None = None


def read_candidates(files: Sequence[File], options: Options) -> Candidates:
    """Points with an id and perhaps a cost, which must then be given for all."""
    costs: dict[str, float] = {}
    shares: list[float | None] = []
    lists = read_points(files, options)
    for points in lists:
        table = points.table
        with shown_on_failure(table.preview):
            shares += read_availability(table)
            found = read_costs(table, options.of(table.name))
            points.note_if_lacking("cost")
            for row, (site, cost) in enumerate(zip(points.ids, found, strict=True)):
                if site in costs:
                    raise table.error(row, f'the id "{site}" stands twice. Give each site its own.')
                costs[site] = cost
    values = np.array(list(costs.values()))
    if 0 < np.isnan(values).sum() < len(values):
        problem = "only some of the lists have costs. Give them in all or none."
        raise GaugeplanError(f"{files[0].name}: {problem}")
    return Candidates(
        name=lists[0].table.name,
        ids=tuple(costs),
        lonlat=np.vstack([points.lonlat for points in lists]),
        costs=None if np.isnan(values).any() else values,
        notes=tuple(note for points in lists for note in points.table.notes),
        previews=tuple(points.table.preview() for points in lists),
        availability=tuple(shares) if any(share is not None for share in shares) else (),
    )


def read_excluded(files: Sequence[File], options: Options) -> Areas:
    """The union of all polygons in the files."""
    layers = read_layers(files, options)
    areas = [enclosed(list(to_lonlat(layer, options).geometry)) for layer in layers]
    for layer, area in zip(layers, areas, strict=True):
        if area.is_empty:
            raise GaugeplanError(
                f"{layer.file}: the layer {layer.name} encloses no area. Give polygons; lines and "
                "points need a buffer first."
            )
    notes = tuple(note for layer in layers for note in layer.notes)
    return Areas(layers[0].file, shapely.union_all(areas), notes)


def read_backdrop(files: Sequence[File], options: Options) -> Areas:
    """Lines and outlines to draw under the maps."""
    layers = read_layers(files, options)
    shapes = [shape for layer in layers for shape in to_lonlat(layer, options).geometry]
    if not any(shapely.get_dimensions(shapes)):
        raise GaugeplanError(
            f"{layers[0].file}: the backdrop has only points. Give lines or polygons."
        )
    return Areas(layers[0].file, shapely.geometrycollections(shapes))
