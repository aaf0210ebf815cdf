"""Sub-catchments that are warned for one by one, each with a name and perhaps a weight."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd
import shapely

from ...messages import GaugeplanError, Note, listing
from ..files import File, Options, fold
from ..files.vector import Layer, read_layers, to_lonlat
from ..tables import parse_number, words
from .basin import enclosed


@dataclass(frozen=True, eq=False)
class Zones:
    name: str
    lonlat: dict[str, shapely.Geometry]
    """By name. They may overlap."""
    weights: dict[str, float]
    """Empty where the file gives none."""
    notes: tuple[Note, ...] = ()


def read_zones(files: Sequence[File], options: Options) -> Zones:
    """A zone for each polygon. Features of one name are the parts of one zone."""
    parts: dict[str, list[shapely.Geometry]] = {}
    weights: dict[str, float] = {}
    layers = read_layers(files, options)
    areas = [layer for layer in layers if shapely.area(layer.features.geometry.array).any()]
    if not areas:
        raise GaugeplanError(f"{files[0].name}: there is no polygon. Give each zone as one.")
    for layer in areas:
        names = _names(layer, len(parts))
        shapes = to_lonlat(layer, options).geometry
        rows = list(zip(names, shapes, _weights(layer), strict=True))
        for name, shape, weight in (rows[row] for row in sorted(set(layer.picked(options)))):
            parts.setdefault(name, []).append(shape)
            if weight is not None and weights.setdefault(name, weight) != weight:
                raise GaugeplanError(
                    f'{layer.file}: the zone "{name}" has two weights. Give it one, or give each '
                    "feature its own name."
                )
    name = areas[0].file
    notes = [note for layer in areas for note in layer.notes]
    if weights and (lacking := [zone for zone in parts if zone not in weights]):
        raise GaugeplanError(
            f"{name}: no weight for {listing(lacking)}. Give all zones one, or none."
        )
    if joined := [zone for zone, shapes in parts.items() if len(shapes) > 1]:
        notes.append(Note(f"{name}: features of one name are joined: {listing(joined)}."))
    return Zones(name, {zone: enclosed(s) for zone, s in parts.items()}, weights, tuple(notes))


def _names(layer: Layer, before: int) -> list[str]:
    """From a column of names, else from the first of texts that all differ, else numbers."""
    table = layer.attributes
    texts = [c for c in table if pd.api.types.is_string_dtype(table[c]) and table[c].is_unique]
    index = words.find([str(column) for column in table], words.NAME)
    column = next(iter(texts), None) if index is None else table.columns[index]
    given = [None] * len(table) if column is None else table[column].tolist()
    return [
        ("" if pd.isna(name) else str(name).strip()) or f"Zone {before + number}"
        for number, name in enumerate(given, start=1)
    ]


def _weights(layer: Layer) -> list[float | None]:
    table = layer.attributes
    found = []
    column = next((name for name in table if fold(str(name)) == "weight"), None)
    for value in [None] * len(table) if column is None else table[column]:
        text = "" if pd.isna(value) else str(value).strip()
        weight = parse_number(text) if isinstance(value, str) else float(text) if text else None
        if text and not (weight is not None and 0 <= weight < float("inf")):
            raise GaugeplanError(f'{layer.file}: the weight "{text}" must be a number from 0 up.')
        found.append(weight)
    return found
