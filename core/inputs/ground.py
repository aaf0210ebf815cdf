"""Where gauges may be built: a list of candidate sites, and areas that are ruled out."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
import shapely

from ..arrays import Floats
from ..messages import GaugeplanError, Note
from .basin import enclosed
from .files import File
from .options import Options
from .points import ids_of, point_tables
from .tables import vocabulary as words
from .tables.numbers import decimal_mark, parse_number
from .vector import read_layers, to_lonlat

_COST = "cost costs price kosten preis cout prix costo coste".split()


@dataclass(frozen=True, eq=False)
class Candidates:
    name: str
    ids: tuple[str, ...]
    lonlat: Floats
    costs: Floats | None
    notes: tuple[Note, ...] = ()


@dataclass(frozen=True, eq=False)
class Areas:
    name: str
    lonlat: shapely.Geometry
    notes: tuple[Note, ...] = ()


def read_candidates(files: Sequence[File], options: Options) -> Candidates:
    """Points with an id and perhaps a cost, which must then be given for all."""
    costs: dict[str, float] = {}
    tables = point_tables(files, options)
    for table, _ in tables:
        column = words.find(table.header, _COST)
        mark = decimal_mark(chain.from_iterable(one.texts for one in table.columns))
        for row, site in enumerate(ids_of(table, options)):
            if site in costs:
                raise table.error(row, f'the id "{site}" stands twice. Give each site its own.')
            text = "nan" if column is None else table.columns[column][row]
            cost = np.nan if column is None else parse_number(text, mark)
            if cost is None or cost < 0:
                raise table.error(
                    row, f'"{text}" is not a cost. Give every site a number of 0 or more.'
                )
            costs[site] = cost
    values = np.array(list(costs.values()))
    if 0 < np.isnan(values).sum() < len(values):
        raise GaugeplanError(
            f"{files[0].name}: only some of the lists have costs. Give them in all or none."
        )
    lonlat = np.vstack([points for _, points in tables])
    notes = tuple(note for table, _ in tables for note in table.notes)
    return Candidates(
        tables[0][0].name, tuple(costs), lonlat, None if np.isnan(values).any() else values, notes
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
    return Areas(
        layers[0].file,
        shapely.union_all(areas),
        tuple(note for layer in layers for note in layer.notes),
    )


def read_backdrop(files: Sequence[File], options: Options) -> Areas:
    """Lines and outlines to draw under the maps."""
    layers = read_layers(files, options)
    shapes = [shape for layer in layers for shape in to_lonlat(layer, options).geometry]
    if not any(shapely.get_dimensions(shapes)):
        raise GaugeplanError(
            f"{layers[0].file}: the backdrop has only points. Give lines or polygons."
        )
    return Areas(layers[0].file, shapely.geometrycollections(shapes))
