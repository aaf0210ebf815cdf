"""Tables and GIS layers of points, with their ids and their longitude and latitude."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import shapely

from ...arrays import Floats
from ...messages import GaugeplanError, Question, listing
from ..files import File, Options, limits, unpack
from ..files.vector import read_layers, to_lonlat, vector_format
from ..tables import Preview, Table, Use, parse_number, shown_on_failure, table_of, words
from ..tables.reader import read_tables
from .angles import parse_angle
from .coordinates import located, named_axes
from .dwd_stations import dwd_station_table

_WANTED = "A station list needs the columns id, lon and lat, or x and y."


@dataclass(frozen=True, eq=False)
class Points:
    table: Table
    ids: list[str]
    lonlat: Floats

    def note_if_lacking(self, role: str) -> None:
        """Name the columns that were not read, since one of them may hold what was not found."""
        table = self.table
        rest = listing(table.labels[index] for index in table.unused())
        if rest and not any(use.role == role for use in table.uses.values()):
            table.note(f"found no {role} among {rest}. If one holds it, choose it ({role}_column).")


def is_station_header(cells: Sequence[str]) -> bool:
    """A row of data may hold the words too, as a gauge called Nord in the region Ost."""
    if any(len(cell) > 3 and (parse_angle(cell) or parse_number(cell)) for cell in cells[:12]):
        return False
    return None not in named_axes(list(cells[:200]))


def read_points(files: Sequence[File], options: Options) -> list[Points]:
    """The points in some tables or map layers."""
    members = list(unpack(files))
    layers = _point_layers(files, options) if any(map(vector_format, members)) else None
    tables = layers or [(table, None) for file in members for table in _tables(file, options)]
    found = []
    for table, lonlat in tables:
        limits.STATIONS.check(len(table.lines), table.name)
        with shown_on_failure(table.preview):
            if lonlat is None:
                table, lonlat = located(table, options)
            index = _id_column(table, options)
            table.uses[index] = Use("id")
            unnamed = table.columns[index].equals("")
            table = table.without(unnamed, f'"{table.labels[index]}" is empty', "Give it an id.")
            table.notes.extend(table.bad.settled(table.name, options.of(table.name).bad_rows))
        found.append(Points(table, table.columns[index].rows(), lonlat[~unnamed]))
    return found


def _tables(file: File, options: Options) -> list[Table]:
    if dwd := dwd_station_table(file):
        return [dwd]
    chosen = options.of(file.name)
    named = {(chosen.x_column or "").casefold(), (chosen.y_column or "").casefold()} - {""}

    def is_header(cells: Sequence[str]) -> bool:
        return bool(named and named <= set(map(str.casefold, cells))) or is_station_header(cells)

    with shown_on_failure(partial(Preview, file.name)):
        return read_tables(file, is_header, _WANTED, options)


def _point_layers(files: Sequence[File], options: Options) -> list[tuple[Table, Floats | None]]:
    found: list[tuple[Table, Floats | None]] = []
    for layer in read_layers(files, options):
        if layer.features.geom_type.isin(["Point", "MultiPoint"]).any():
            features = to_lonlat(layer, options)
            features = features[features.geom_type.isin(["Point", "MultiPoint"])]
            limits.STATIONS.check(len(features), layer.file)
            attributes = layer.attributes.loc[features.index].dropna(axis=1, how="all")
            texts = attributes.convert_dtypes().astype("string").fillna("").rename(columns=str)
            table = table_of(layer.file, layer.name, dict(texts), range(1, len(features) + 1))
            lonlat = shapely.get_coordinates(shapely.centroid(features.geometry.array))
            found.append((replace(table, notes=list(layer.notes)), lonlat))
    if not found:
        problem = "the file holds no points. Give a layer of stations."
        raise GaugeplanError(f"{files[0].name}: {problem}")
    return found


def _id_column(table: Table, options: Options) -> int:
    """The column that is called the id or the name, or else a first one without repeats."""
    if chosen := options.of(table.name).id_column:
        return table.index(chosen)
    if (index := table.find(words.ID, skip=list(table.uses))) is not None:
        return index
    first = table.columns[0]
    rows = len(table.lines)
    named = table.find(words.NAME, skip=list(table.uses))
    is_distinct = 0 not in table.uses and len(first.texts) == rows and "" not in first.texts
    if named is not None and (not is_distinct or len(table.columns[named].texts) == rows):
        return named
    if not is_distinct or any(re.fullmatch(r"-?\d+[.,]\d+", text) for text in first.texts):
        problem = "no column was recognised as the id."
        raise Question(table.name, "id_column", problem, tuple(table.labels))
    table.note(f'the ids are in "{table.labels[0]}".')
    return 0
