"""One name for each column, where a table has a row of stations and a row of quantities."""

from . import vocabulary as words
from .dialect import Dialect
from .rain_units import find_unit


def column_names(dialect: Dialect) -> tuple[list[str], list[str]]:
    """The columns' names and, if a row of its own gives them, their stations."""
    header = dialect.header
    rows = [
        (row + [""] * len(header))[: len(header)]
        for row in (*dialect.above, header, *dialect.under)
        if any(row[1:])
    ]
    named = [name for name in header[1:] if name]
    has_holes = any(row[i] and not header[i] for row in rows for i in range(1, len(header)))
    rows = [row for row in rows if not _holds_units(row)] if len(rows) > 2 else rows
    if len(rows) < 2 or (len(set(named)) == len(named) and not has_holes):
        return header, []
    what = next((row for row in rows if any(map(words.says_rain, row[1:]))), rows[-1])
    who = next((row for row in rows if row is not what and not _holds_units(row)), None)
    if who is None:
        return header, []
    # A merged cell leaves the ones to its right empty.
    stations = [""]
    for cell in who[1:]:
        stations.append(cell or stations[-1])
    stations = [
        "" if words.names_time(own) or not quantity else station
        for own, station, quantity in zip(header, stations, what, strict=True)
    ]
    names = [
        f"{station} {quantity}" if station else own or quantity
        for own, station, quantity in zip(header, stations, what, strict=True)
    ]
    return (names, stations) if len(set(names)) > len(set(header)) else (header, [])


def _holds_units(row: list[str]) -> bool:
    return all(find_unit(cell) or words.is_foreign_unit(cell) for cell in row[1:] if cell)
