"""Station lists, from tables and GIS point layers."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any

from ...messages import Note, Question, listing
from ...reading_settings import FileReading, Status
from ..files import File, Options
from ..tables import Preview, Use, parse_number, shown_on_failure, words
from .points import Points, read_points
from .statuses import read_statuses
from .upkeep import read_availability, read_keep, read_upgrade_costs


@dataclass(frozen=True)
class Station:
    id: str
    lon: float
    lat: float
    name: str = ""
    elevation: float | None = None
    status: Status = "automatic"
    availability: float | None = None
    keep: bool = False
    upgrade_cost: float | None = None


@dataclass(frozen=True, eq=False)
class StationList:
    name: str
    stations: tuple[Station, ...]
    notes: tuple[Note, ...] = ()
    previews: tuple[Preview, ...] = ()
    is_checked: bool = False
    """Whether the user vouches for the positions."""
    called_automatic: frozenset[str] = frozenset()
    """The ids whose status is that very word, and so was written for this study."""


def read_stations(files: Sequence[File], options: Options) -> StationList:
    """All stations of the files. Of one that is repeated elsewhere, the user picks a row."""
    stations: dict[str, Station] = {}
    lists = read_points(files, options)
    repeated = []
    called_automatic: set[str] = set()
    for points in lists:
        table = points.table
        given = options.of(table.name)
        with shown_on_failure(table.preview):
            for row, one in enumerate(_stations(points, given)):
                first = stations.setdefault(one.id, one)
                if (first.lon, first.lat, first.status) != (one.lon, one.lat, one.status):
                    stations[one.id] = one if _last_counts(points, row, given.repeats) else first
                repeated += [one.id] * (first is not one)
        points.note_if_lacking("status")
        if (index := table.find(["status"])) is not None:
            called_automatic.update(compress(points.ids, table.columns[index].equals("automatic")))
    tables = [points.table for points in lists]
    name = listing([table.name for table in tables], 3)
    notes = [note for table in tables for note in table.notes]
    if repeated:
        notes.append(Note(f"{name}: listed twice, and counted once: {listing(repeated)}."))
    return StationList(
        name=name,
        stations=tuple(stations.values()),
        notes=tuple(dict.fromkeys(notes)),
        previews=tuple(table.preview() for table in tables),
        is_checked=any(options.own(table.name).positions for table in tables),
        called_automatic=frozenset(called_automatic),
    )


def _last_counts(points: Points, row: int, answer: str | None) -> bool:
    table = points.table
    if answer not in ("first", "last"):
        twice = f'the id "{points.ids[row]}" stands twice with different positions or status'
        problem = f"in line {table.lines[row]}, {twice}. Which row counts?"
        raise Question(table.name, "repeats", problem, ("first", "last"))
    table.note(f"of ids that stand twice and differ, the {answer} row counts.", warning=True)
    return answer == "last"


def _stations(points: Points, options: FileReading) -> list[Station]:
    table = points.table

    def texts(role: str, names: list[str]) -> list[str]:
        if (index := table.find(names)) is None:
            return [""] * len(points.ids)
        table.uses.setdefault(index, Use(role))
        return table.columns[index].rows()

    mark = table.decimal_mark()
    columns: dict[str, Sequence[Any]] = {
        "id": points.ids,
        "lon": points.lonlat[:, 0].tolist(),
        "lat": points.lonlat[:, 1].tolist(),
        "name": texts("name", words.NAME),
        "elevation": [parse_number(text, mark) for text in texts("elevation", words.ELEVATION)],
        "availability": read_availability(table),
        "keep": read_keep(table),
        "upgrade_cost": read_upgrade_costs(table),
        "status": read_statuses(table, options),
    }
    rows = range(len(points.ids))
    return [Station(**{name: cells[row] for name, cells in columns.items()}) for row in rows]
