"""Gauge records from whatever files the user brings."""

from collections.abc import Iterable

from ..settings import Options
from . import limits
from .files import File, unpack
from .roles import is_series_header
from .series_table import SeriesFile, series_from_table
from .table import read_tables

_WANTED = (
    "Gauge records need a time column and one column per gauge, or the columns time, station and "
    "value."
)


def read_series(files: Iterable[File], options: Options) -> list[SeriesFile]:
    """Every record in the files, each on its own clock."""
    found = []
    for file in unpack(files):
        tables = read_tables(file, is_series_header, _WANTED, options.of(file.name).encoding)
        found += [series_from_table(table, options) for table in tables]
        limits.GAUGES.check(len({one.id for read in found for one in read.series}), file.name)
    return found
