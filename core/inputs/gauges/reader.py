"""Gauge records from whatever files the user brings, each known by its content."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from ...messages import GaugeplanError, Note, listing, warn
from .. import limits
from ..archives import is_workbook, unpack
from ..files import File
from ..netcdf import is_netcdf
from ..options import Options
from ..tables.reader import NoHeader, read_tables
from ..text import as_utf8
from . import headed
from .from_netcdf import read_gauge_netcdf
from .from_table import series_from_table
from .noaa_hourly import is_noaa_hourly, read_noaa_hourly
from .providers import provider_of
from .rewrites import as_tables
from .roles import is_series_header
from .series import NoRain, Place, SeriesFile
from .sidecars import is_metadata, places_in

_WANTED = (
    "Gauge records need a time column and one column per gauge, or the columns time, station and "
    "value."
)


def read_series(files: Iterable[File], options: Options) -> list[SeriesFile]:
    """Every record in the files, each on its own clock."""
    found: list[SeriesFile] = []
    places: dict[str, Place] = {}
    rainless: list[GaugeplanError] = []
    files = list(files)
    for file in unpack(files):
        places.update(places_in(file))
        if is_metadata(file) and (len(files) > 1 or file.name != files[0].name):
            continue
        try:
            for read in _read_file(file, options, rainless):
                found.append(_sharing_stamps(read, found))
        except (NoHeader, NoRain) as error:
            rainless.append(error)
        limits.GAUGES.check(len({one.id for read in found for one in read.series}), file.name)
        limits.VALUES.check(
            sum(len(one.stamps_s) for read in found for one in read.series), file.name
        )
    if not any(read.series for read in found):
        names = listing([file.name for file in files], 3)
        raise rainless[0] if rainless else NoRain(f"{names}: found no rain records. {_WANTED}")
    found[0].notes.extend(warn(f"Passed over. {error}") for error in rainless)
    for read in found:
        read.series[:] = [
            replace(one, place=places[one.id]) if one.id in places else one for one in read.series
        ]
        read.notes.extend(
            warn(
                f"{one.file}: {one.id} has rows for few of its steps, and most are wet. Dry steps "
                "may have been left out."
            )
            for one in read.series
            if one.seems_sparse and options.of(one.file).absent is None
        )
    return found


def _read_file(
    file: File, options: Options, rainless: list[GaugeplanError]
) -> Iterator[SeriesFile]:
    if is_netcdf(file.data):
        yield from read_gauge_netcdf(file, options)
        return
    parts, notes = [file], list[Note]()
    if not is_workbook(file):
        data, notes = as_utf8(file, options.of(file.name).encoding)
        file = File(file.name, data)
        for recognises, read in (
            (headed.is_gsdr, headed.read_gsdr),
            (headed.is_zrxp, headed.read_zrxp),
        ):
            if recognises(data):
                yield from read(file, options)
                return
        parts = as_tables(file)
    for part in parts:
        try:
            for table in read_tables(part, is_series_header, _WANTED):
                table = replace(table, notes=(*notes, *table.notes))
                if is_noaa_hourly(table):
                    yield read_noaa_hourly(table, options)
                else:
                    yield series_from_table(table, options, provider_of(table.header))
        except (NoHeader, NoRain) as error:
            rainless.append(error)


def _sharing_stamps(read: SeriesFile, earlier: list[SeriesFile]) -> SeriesFile:
    """Let gauges with the same stamps hold one copy of them, which halves the memory."""
    last = earlier[-1].series[-1].stamps_s if earlier and earlier[-1].series else np.empty(0, int)
    for place, one in enumerate(read.series):
        if one.stamps_s is not last and np.array_equal(one.stamps_s, last):
            read.series[place] = replace(one, stamps_s=last)
        last = read.series[place].stamps_s
    return read
