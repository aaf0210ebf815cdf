"""Station lists, from tables and GIS point layers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Literal

from ..arrays import Floats
from ..messages import Note, listing
from .files import File
from .options import Options
from .points import ids_of, point_tables
from .tables import vocabulary as words
from .tables.numbers import decimal_mark, parse_number
from .tables.table import Table
from .text import fold

Status = Literal["automatic", "manual", "closed"]
_STATUSES: dict[Status, str] = {
    "automatic": r"|auto|automati\w+|active?|actif|aktiv|attiv[ao]|activ[ao]|open|operational",
    "manual": r"manu[ae]l\w*",
    "closed": r"closed|inactive?|inaktiv|geschlossen|stillgelegt|fermee?|chius[ao]|cerrad[ao]",
}


@dataclass(frozen=True)
class Station:
    id: str
    lon: float
    lat: float
    name: str = ""
    elevation: float | None = None
    status: Status = "automatic"


@dataclass(frozen=True, eq=False)
class StationList:
    name: str
    stations: tuple[Station, ...]
    notes: tuple[Note, ...] = ()
    header: tuple[str, ...] = ()


def read_stations(files: Sequence[File], options: Options) -> StationList:
    """All stations of the files. A station may be repeated, but not at another position."""
    stations: dict[str, Station] = {}
    notes: list[Note] = []
    tables = point_tables(files, options)
    for table, lonlat in tables:
        notes += table.notes
        for row, station in enumerate(_stations(table, lonlat, options)):
            first = stations.setdefault(station.id, station)
            if (first.lon, first.lat, first.status) != (station.lon, station.lat, station.status):
                problem = f'the id "{station.id}" stands twice with different positions or status.'
                raise table.error(row, f"{problem} Keep one row for each station.")
    name = listing([table.name for table, _ in tables], 3)
    return StationList(name, tuple(stations.values()), tuple(notes), tuple(tables[0][0].header))


def _stations(table: Table, lonlat: Floats, options: Options) -> list[Station]:
    def texts(names: list[str]) -> list[str]:
        index = words.find(table.header, names)
        return [""] * len(lonlat) if index is None else table.columns[index].rows()

    mark = decimal_mark(chain.from_iterable(column.texts for column in table.columns))
    rows = zip(
        ids_of(table, options),
        lonlat.tolist(),
        texts(words.NAME),
        texts(words.ELEVATION),
        texts(words.STATUS),
        strict=True,
    )
    stations = []
    for row, (gauge, (lon, lat), name, elevation, word) in enumerate(rows):
        status = next(
            (s for s, known in _STATUSES.items() if re.fullmatch(known, fold(word))), None
        )
        if status is None:
            raise table.error(row, f'"{word}" is not a status. Use automatic, manual or closed.')
        stations.append(Station(gauge, lon, lat, name, parse_number(elevation, mark), status))
    return stations
