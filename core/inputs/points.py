"""Tables and GIS layers of points, with their ids and their longitude and latitude."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

import numpy as np
import pandas as pd
import shapely

from ..arrays import Floats
from ..messages import GaugeplanError, Note, Question
from . import limits
from .archives import unpack
from .dwd_stations import dwd_station_table
from .files import File
from .options import Options
from .projection import LONLAT, parse_crs, reproject
from .tables import vocabulary as words
from .tables.numbers import decimal_mark, parse_number
from .tables.reader import read_tables
from .tables.table import Table, column_of
from .vector import read_layers, to_lonlat, vector_format

_WANTED = "A station list needs the columns id, lon and lat, or x and y."
_ANGLE = re.compile(
    r"(?P<before>[-NSEWO])?\s*(?P<degrees>\d+(?:[.,]\d+)?)\s*[°º:d]?\s*"
    r"(?:(?P<minutes>\d+(?:[.,]\d+)?)\s*['′’:]?\s*(?:(?P<seconds>\d+(?:[.,]\d+)?)\s*(?:[\"″”]|'')?)?)?"
    r"\s*(?P<after>[NSEW])?"
)


def is_station_header(cells: Sequence[str]) -> bool:
    known = (words.LON + words.X, words.LAT + words.Y)
    return all(words.find(cells[:200], names) is not None for names in known)


def point_tables(files: Sequence[File], options: Options) -> list[tuple[Table, Floats]]:
    """Tables of points, each with the longitude and latitude of its rows."""
    members = list(unpack(files))
    if any(map(vector_format, members)):
        return _point_layers(files, options)
    found = []
    for file in members:
        if dwd := dwd_station_table(file):
            found.append(_located(dwd, options))
            continue
        chosen = options.of(file.name)
        named = {(chosen.x_column or "").casefold(), (chosen.y_column or "").casefold()} - {""}

        def is_header(cells: Sequence[str], named: set[str] = named) -> bool:
            if named:
                return named <= {cell.casefold() for cell in cells}
            return is_station_header(cells)

        try:
            tables = read_tables(file, is_header, _WANTED, chosen.encoding)
            _ = [_coordinate_columns(table, options) for table in tables]
        except GaugeplanError:
            tables = read_tables(file, _names_stations, _WANTED, chosen.encoding)
        for table in tables:
            limits.STATIONS.check(len(table.lines), table.name)
            found.append(_located(table, options))
    return found


def _names_stations(cells: Sequence[str]) -> bool:
    return words.find(cells[:200], words.ID + words.NAME) is not None


def _point_layers(files: Sequence[File], options: Options) -> list[tuple[Table, Floats]]:
    found = []
    for layer in read_layers(files, options):
        if layer.features.geom_type.isin(["Point", "MultiPoint"]).any():
            features = to_lonlat(layer, options)
            features = features[features.geom_type.isin(["Point", "MultiPoint"])]
            limits.STATIONS.check(len(features), layer.file)
            attributes = pd.DataFrame(features.drop(columns=features.geometry.name)).dropna(
                axis=1, how="all"
            )
            texts = attributes.convert_dtypes().astype("string").fillna("")
            columns = [column_of(str(name), texts[name]) for name in texts]
            table = Table(
                layer.file, layer.name, columns, np.arange(1, len(features) + 1), notes=layer.notes
            )
            found.append(
                (table, shapely.get_coordinates(shapely.centroid(features.geometry.array)))
            )
    if not found:
        raise GaugeplanError(
            f"{files[0].name}: the file holds no points. Give a layer of stations."
        )
    return found


def _coordinate_columns(table: Table, options: Options) -> tuple[int, int]:
    chosen = options.of(table.name)
    for x_words, y_words in ((words.LON, words.LAT), (words.X, words.Y)):
        x = table.index(chosen.x_column) if chosen.x_column else words.find(table.header, x_words)
        y = table.index(chosen.y_column) if chosen.y_column else words.find(table.header, y_words)
        if x is not None and y is not None:
            return x, y
    has_x = chosen.x_column or words.find(table.header, words.LON + words.X) is not None
    key, what = (
        ("y_column", "latitude (lat) or northing")
        if has_x
        else ("x_column", "longitude (lon) or easting")
    )
    raise Question(table.name, key, f"no column is named as the {what}.", tuple(table.header))


def _located(table: Table, options: Options) -> tuple[Table, Floats]:
    indices = _coordinate_columns(table, options)
    columns = [table.columns[index] for index in indices]
    mark = decimal_mark(chain.from_iterable(column.texts for column in columns))
    # Remarks under the list fill the first cell alone.
    filled = sum((column.where(bool).astype(int) for column in table.columns), np.zeros(1, int))
    listed = np.flatnonzero(filled > 1)
    if len(listed) and all(
        " " in table.columns[0][row] for row in range(listed[-1] + 1, len(filled))
    ):
        table = table.select(np.arange(len(filled)) <= listed[-1])
    points = np.empty((len(table.lines), 2))
    for axis, index in enumerate(indices):
        for row, text in enumerate(table.columns[index].rows()):
            value = parse_number(text, mark)
            if value is None and (value := _angle(text)) is None:
                problem = f'"{text}" is not a coordinate' if text else "the coordinate is missing"
                raise table.error(
                    row, f'{problem} in "{table.header[index]}". Correct it, or remove the row.'
                )
            points[row, axis] = value
    names = [column.name for column in columns]
    in_degrees = words.find(names, words.LON + words.LAT) is not None
    if in_degrees and np.median(np.abs(points)) <= 360:
        if (wrong := np.abs(points) > (360, 90)).any():
            row = int(np.argmax(wrong.any(axis=1)))
            raise table.error(
                row,
                f"longitude {points[row, 0]:g}, latitude {points[row, 1]:g} is not on Earth. "
                "Check whether the two are swapped.",
            )
        points[:, 0] -= 360 * (points[:, 0] > 180)
        return table, points
    return _projected(table, points, names, options)


def _projected(
    table: Table, points: Floats, names: list[str], options: Options
) -> tuple[Table, Floats]:
    stated = "EPSG:2056" if "lv95" in names[0].lower() else None
    if (index := words.find(table.header, words.CRS)) is not None:
        stated = table.columns[index].texts[0] if len(table.columns[index].texts) == 1 else None
    given = options.own(table.name).crs or stated or options.common.crs
    if not given:
        raise Question(
            table.name,
            "crs",
            f"the file does not name the coordinate system (CRS) of {names[0]} and {names[1]}, "
            f"such as ({points[0, 0]:.8g}, {points[0, 1]:.8g}).",
        )
    crs = parse_crs(given, table.name)
    lonlat = reproject(points, crs, LONLAT)
    if not (on_earth := (np.abs(lonlat) <= (360, 90)).all(axis=1)).all():
        problem = f"in {crs.name} the position is not on Earth. Check it and the CRS (--crs)."
        raise table.error(int(np.argmin(on_earth)), problem)
    note = Note(f"{table.name}: {names[0]} and {names[1]} are read in {crs.name}.")
    return replace(table, notes=(*table.notes, note)), lonlat


def _angle(text: str) -> float | None:
    """Degrees from forms such as 47°03'28"N."""
    match = _ANGLE.fullmatch(text)
    if not match or match["before"] == "O":
        return None
    parts = [
        float((match[name] or "0").replace(",", ".")) for name in ("degrees", "minutes", "seconds")
    ]
    if max(parts[1:]) >= 60:
        return None
    negative = {match["before"], match["after"]} & {"-", "S", "W"}
    return (parts[0] + parts[1] / 60 + parts[2] / 3600) * (-1 if negative else 1)


def ids_of(table: Table, options: Options) -> list[str]:
    """Each row's id, from the id column or else from the name."""
    chosen = options.of(table.name).id_column
    index = table.index(chosen) if chosen else words.find(table.header, words.ID + words.NAME)
    if index is None:
        raise Question(
            table.name, "id_column", "no column is named as the id.", tuple(table.header)
        )
    ids = table.columns[index].rows()
    if "" in ids:
        raise table.error(ids.index(""), f'"{table.header[index]}" is empty. Give every row an id.')
    return ids
