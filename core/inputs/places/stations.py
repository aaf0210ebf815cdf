"""Station lists, from tables and GIS point layers."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

from ...messages import Note, Question, listing, warn
from ...reading_settings import Status
from ..files.file import File
from ..files.options import Options
from ..tables import vocabulary as words
from ..tables.numbers import parse_number
from ..tables.preview import Preview, Use, shown_on_failure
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
    notes: list[Note] = []
    lists = read_points(files, options)
    repeated = []
    for points in lists:
        with shown_on_failure(points.preview):
            found, said = _stations(points, options)
            notes += [*points.table.notes, *said, *points.unread("status")]
            for row, one in enumerate(found):
                first = stations.setdefault(one.id, one)
                if (first.lon, first.lat, first.status) != (one.lon, one.lat, one.status):
                    answer = options.of(points.table.name).repeats
                    notes.append(_moved(points, row, answer))
                    stations[one.id] = one if answer == "last" else first
                repeated += [one.id] * (first is not one)
    names = [points.table.name for points in lists]
    name = listing(names, 3)
    if repeated:
        notes.append(Note(f"{name}: listed twice, and counted once: {listing(repeated)}."))
    return StationList(
        name,
        tuple(stations.values()),
        tuple(dict.fromkeys(notes)),
        tuple(points.preview() for points in lists),
        any(options.own(one).positions for one in names),
        frozenset(gauge for points in lists for gauge in _called_automatic(points)),
    )


def _moved(points: Points, row: int, answer: str | None) -> Note:
    name = points.table.name
    line = points.table.lines[row]
    problem = f'the id "{points.ids[row]}" stands twice with different positions or status'
    if answer not in ("first", "last"):
        raise Question(
            name, "repeats", f"in line {line}, {problem}. Which row counts?", ("first", "last")
        )
    return warn(f"{name}: of ids that stand twice and differ, the {answer} row counts.")


def _called_automatic(points: Points) -> list[str]:
    if (index := words.find(points.table.header, ["status"])) is None:
        return []
    return list(compress(points.ids, points.table.columns[index].equals("automatic")))


def _stations(points: Points, options: Options) -> tuple[list[Station], list[Note]]:
    table = points.table
    uses = points.uses

    def texts(role: str, names: list[str]) -> list[str]:
        if (index := words.find(table.header, names)) is None:
            return [""] * len(points.ids)
        uses.setdefault(index, Use(role))
        return table.columns[index].rows()

    names = texts("name", words.NAME)
    heights = texts("elevation", words.ELEVATION)
    upkeep = zip(
        read_availability(points), read_keep(points), read_upgrade_costs(points), strict=True
    )
    statuses, notes = read_statuses(table, options.of(table.name), list(uses), uses)
    mark = table.decimal_mark()
    rows = zip(points.ids, points.lonlat.tolist(), names, heights, statuses, upkeep, strict=True)
    return [
        Station(
            gauge,
            lon,
            lat,
            name,
            elevation=parse_number(height, mark),
            status=status,
            availability=availability,
            keep=keep,
            upgrade_cost=cost,
        )
        for gauge, (lon, lat), name, height, status, (availability, keep, cost) in rows
    ], notes
