"""Gauge records from whatever files the user brings, each known by its content."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ...messages import GaugeplanError, Note, listing, warn
from ..files import File, Options, as_utf8, is_workbook, limits, unpack
from ..files.netcdf import is_netcdf
from ..tables import Table, words
from ..tables.arrow import is_parquet
from ..tables.preview import Preview, preview_of, shown_on_failure
from ..tables.reader import NoHeader, read_tables
from .columns.gauge_names import told_apart
from .columns.step_columns import unfolded
from .formats import gsdr_zrxp
from .formats.fews import is_fews, read_fews
from .formats.ghcn import ghcn_rewriter
from .formats.netcdf import read_gauge_netcdf
from .formats.noaa_hourly import is_noaa_hourly, read_noaa_hourly, with_noaa_names
from .formats.providers import provider_of
from .formats.sidecars import is_metadata, places_in
from .from_table import series_from_table
from .series import NoRain, Place, SeriesFile

_WANTED = (
    "Gauge records need a time column and one column per gauge, or the columns time, station and "
    "value."
)


def read_series(files: Iterable[File], options: Options) -> list[SeriesFile]:
    """Every record in the files, each on its own clock."""
    found: list[SeriesFile] = []
    places: dict[str, Place] = {}
    rainless: list[GaugeplanError] = []
    beside: list[str] = []
    files = list(files)
    for file in unpack(files):
        places.update(places_in(file))
        if is_metadata(file) and (len(files) > 1 or file.name != files[0].name):
            beside.append(file.name)
            continue
        try:
            with shown_on_failure(partial(Preview, file.name)):
                for read in _read_file(file, options, rainless):
                    found.append(_sharing_stamps(read, found))
        except (NoHeader, NoRain) as error:
            rainless.append(error)
        series = [one for read in found for one in read.series]
        limits.GAUGES.check(len({one.id for one in series}), file.name)
        limits.VALUES.check(sum(len(one.stamps_s) for one in series), file.name)
    if not any(read.series for read in found):
        names = listing([file.name for file in files], 3)
        raise rainless[0] if rainless else NoRain(f"{names}: found no rain records. {_WANTED}")
    found[0].notes.extend(warn(f"Passed over. {error}") for error in rainless)
    if beside:
        found[0].notes.append(Note(f"Taken as descriptions, not as records: {listing(beside)}."))
    found = told_apart(found)
    # A table that was passed over stays in view, so that its columns can be chosen.
    for shown in filter(None, map(preview_of, rainless)):
        found.append(SeriesFile(shown.name, "", [], [], tuple(shown.uses), shown))
    for read in found:
        read.series[:] = [replace(one, place=places.get(one.id, one.place)) for one in read.series]
        for one in read.series:
            if one.seems_sparse and options.of(one.file).absent is None:
                text = f"{one.id} has rows for few of its steps, and most are wet."
                read.notes.append(warn(f"{one.file}: {text} Dry steps may have been left out."))
    return found


def _read_file(
    file: File, options: Options, rainless: list[GaugeplanError]
) -> Iterator[SeriesFile]:
    if is_netcdf(file.data):
        yield from read_gauge_netcdf(file, options)
        return
    if is_fews(file.data):
        yield from read_fews(file, options)
        return
    notes = list[Note]()
    if not is_workbook(file) and not is_parquet(file.data):
        given = options.of(file.name)
        data, notes = as_utf8(file, given.encoding)
        file = File(file.name, data)
        if read := gsdr_zrxp.reader_of(data):
            yield from read(file, options)
            return
        is_framed = given.header_row is not None or given.first_row or given.last_row
        if not is_framed and (rewrite := ghcn_rewriter(data)):
            file = rewrite(file)
    for table in read_tables(file, words.is_record_header, _WANTED, options):
        try:
            yield _read_table(replace(table, notes=notes + table.notes), options)
        except NoRain as error:
            rainless.append(error)


def _read_table(table: Table, options: Options) -> SeriesFile:
    with shown_on_failure(table.preview):
        table = with_noaa_names(unfolded(table, options.of(table.name)))
    with shown_on_failure(table.preview):
        if is_noaa_hourly(table):
            return read_noaa_hourly(table, options)
        return series_from_table(table, options, provider_of(table.header))


def _sharing_stamps(read: SeriesFile, earlier: list[SeriesFile]) -> SeriesFile:
    """Let gauges with the same stamps hold one copy of them, which halves the memory."""
    last = earlier[-1].series[-1].stamps_s if earlier and earlier[-1].series else np.empty(0, int)
    for place, one in enumerate(read.series):
        if one.stamps_s is not last and np.array_equal(one.stamps_s, last):
            read.series[place] = replace(one, stamps_s=last)
        last = read.series[place].stamps_s
    return read
