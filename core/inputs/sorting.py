"""Tell by its content what a file is for. Where the content does not say, the user is asked."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import islice

import numpy as np

from ..messages import GaugeplanError, Question, no_progress
from ..reading_settings import Reading
from .files.archives import is_workbook, unpack
from .files.file import COMPANIONS, File
from .files.options import Options
from .files.vector import read_layers, vector_format
from .gauges.reader import read_series
from .maps.formats import is_covariate, read_sheet
from .maps.sheet import judge_kind
from .places.land import read_candidates
from .places.stations import read_stations
from .radar.archive import index_archive
from .radar.formats import is_grid_format
from .radar.sources import expanded
from .radar.stack import NotAGrid
from .tables.preview import roles_in

_FIRST_MEMBERS, _FIRST_BYTES = 20, 200_000
_DATED = re.compile(r"(19|20)\d\d[-_.]?[01]\d[-_.]?[0-3]\d")
_LEAST_YEARLY_MM = 100
# The user is asked for these when the file is read. No guess here outlasts the sorting.
_AS_IF_ANSWERED = Options(Reading(crs="EPSG:3857"))
_NO_OPTIONS = Options()


def data_sets(files: Sequence[File]) -> list[list[File]]:
    """Each file with its companions, such as a shapefile's parts, the main one first."""
    found = {file: [file] for file in files}
    by_stem = defaultdict(list)
    for file in found:
        by_stem[file.stem.lower()].append(file)
    for main in files:
        for other in by_stem[main.stem.lower()]:
            if other.suffix in COMPANIONS.get(main.suffix, ()) and other.is_beside(main):
                found[main] += found.pop(other, [])
    return list(found.values())


def role_of(data_set: Sequence[File]) -> str | None:
    """A role of `Files`, or None where it cannot be told. Any polygon counts as a basin."""
    try:
        members = (one for one in expanded(data_set[0]) if not one.name.lower().endswith(".prj"))
        first = next(members, None)
        if not isinstance(first, File):
            return None
        if is_covariate(first, _NO_OPTIONS):
            return "covariate"
        if is_grid_format(first) and not is_workbook(first):
            return _of_grid(first)
        some = list(islice(unpack(data_set), _FIRST_MEMBERS))
        return _of_shapes(data_set) if any(map(vector_format, some)) else _of_table(some)
    except GaugeplanError:
        return None


def _of_grid(file: File) -> str | None:
    """A map without a date is one of the ground. A field with little rain could be either."""
    if not _DATED.search(file.name):
        try:
            sheet = read_sheet(file, (), _NO_OPTIONS)
        except GaugeplanError as error:
            if isinstance(error, Question) and error.key == "crs":
                is_rain = judge_kind(file.name, "", "", None)[0] == "mean_rain"
                return None if is_rain else _of_stack(file, or_else=None)
        else:
            if sheet and sheet.kind == "elevation":
                return "covariate"
            if sheet and np.nansum(sheet.values > _LEAST_YEARLY_MM) > np.sum(sheet.values >= 0) / 2:
                return "rain_map" if sheet.kind == "mean_rain" else "covariate"
            if sheet:
                return _of_stack(file, or_else=None)
    return _of_stack(file, or_else="grid")


def _of_stack(file: File, or_else: str | None) -> str | None:
    try:
        index_archive([file], _NO_OPTIONS, None, no_progress)
    except NotAGrid as error:
        return "grid" if error.is_grid_point else "series"
    except GaugeplanError:
        return or_else
    return "grid"


def _of_shapes(files: Sequence[File]) -> str | None:
    layers = read_layers(files, _AS_IF_ANSWERED)
    kinds = " ".join(str(kind) for layer in layers for kind in set(layer.features.geom_type))
    if "Polygon" in kinds:
        return "basin"
    return None if "Line" in kinds else _of_places(files)


def _of_table(files: Sequence[File]) -> str | None:
    try:
        read_series([_beginning(file) for file in files], _NO_OPTIONS)
    except GaugeplanError as error:
        return "series" if "rain" in roles_in(error) else _of_places(files) or _if_timed(error)
    return "series"


def _of_places(files: Sequence[File]) -> str | None:
    try:
        read_stations(files, _NO_OPTIONS)
    except GaugeplanError as error:
        is_list = "longitude" in roles_in(error) or getattr(error, "key", "") == "crs"
        if not is_list or "stands twice" in str(error):
            return None
    try:
        return "stations" if read_candidates(files, _NO_OPTIONS).costs is None else "candidates"
    except GaugeplanError as error:
        return "candidates" if "cost" in roles_in(error) else "stations"


def _if_timed(error: GaugeplanError) -> str | None:
    return "series" if "time" in roles_in(error) or isinstance(error, Question) else None


def _beginning(file: File) -> File:
    """Enough of a long text to tell what it is."""
    start = file.data[:_FIRST_BYTES]
    if len(file.data) <= _FIRST_BYTES or b"\0" in start or start.lstrip()[:1] in b"<{[":
        return file
    return File(file.name, start[: start.rfind(b"\n") + 1] or start)
