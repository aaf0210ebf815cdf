"""Tell by its content what a file is for. Where the content does not say, the user is asked."""

import re
import zipfile
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from ..messages import GaugeplanError, Question, no_progress
from ..reading_settings import Reading
from .files import Options
from .files.archives import WORKBOOK_PARTS
from .files.file import COMPANIONS, File
from .files.vector import read_layers, vector_format
from .gauges.formats.sidecars import is_metadata
from .ground.recognise import are_roads, is_extract
from .maps.formats import is_covariate, read_sheet
from .maps.months import months_of_rain
from .maps.sheet import judge_kind
from .places.costs import is_cost_name
from .radar.archive import index_archive
from .radar.formats import is_grid_format
from .radar.members import first_members
from .radar.sources import Source, head, stream_of
from .radar.stack import NotAGrid
from .table_kind import kind_of_table

RASTER = "raster"
SHAPES = "shapes"
"""The kinds of file whose format is known, but not what they are for."""
_ZIP = b"PK\x03\x04"
_FIRST_MEMBERS = 20
_LARGEST_MAP_BYTES = 500_000_000
_DATED = re.compile(r"(19|20)\d\d[-_.]?[01]\d[-_.]?[0-3]\d")
_LEAST_YEARLY_MM = 100
# The user is asked for it when the file is read. No guess here outlasts the sorting.
_ANY_CRS = Reading(crs="EPSG:3857")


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
    by_name = {file.name: file for file in found}
    for january, *others in months_of_rain(by_name):
        for name in others:
            found.get(by_name[january], []).extend(found.pop(by_name[name], []))
    return list(found.values())


def role_of(data_set: Sequence[File]) -> str | None:
    """A role of `Files`, or None where it cannot be told. Any polygon counts as a basin."""
    try:
        kind = kind_of(data_set, Options())
    except GaugeplanError:
        return None
    return None if kind in (RASTER, SHAPES) else kind


def kind_of(sources: Sequence[Source], options: Options) -> str | None:
    """The one decision on what files are: a role, or else their format. No reader is tried."""
    members = list(
        islice((one for source in sources for one in first_members(source)), _FIRST_MEMBERS)
    )
    if months_of_rain(one.name for one in [*sources, *members]) and not options.common.grid_start:
        return "rain_map"
    for one in members:
        if is_covariate(one, options):
            return "covariate"
        if is_grid_format(one) and not _is_workbook(one):
            return _of_grid(one, options)
    files = [File(one.name, one.data) for one in members]
    if any(map(is_extract, files)):
        return "ground"
    if any(map(vector_format, files)):
        return _of_shapes([File(one.name, one.data) for one in sources], options)
    found = None
    for file in [file for file in files if not is_metadata(file)] or files:
        found = kind_of_table(file, options) or found
        if found == "series":
            break
    return found


def _is_workbook(source: Source) -> bool:
    """A Zarr store is a zip too, and may be too large to load."""
    if not head(source).startswith(_ZIP):
        return False
    return not WORKBOOK_PARTS.isdisjoint(zipfile.ZipFile(stream_of(source)).namelist())


def _of_grid(source: Source, options: Options) -> str:
    """A map without a date is one of the ground. A field with little rain could be either."""
    given = options.of(source.name)
    is_large = not isinstance(source, File) and (
        source.version[0] > _LARGEST_MAP_BYTES or source.path.is_dir()
    )
    if is_large or _DATED.search(source.name) or given.unit or given.grid_unit or given.grid_start:
        return _of_stack(source, options, or_else="grid")
    try:
        sheet = read_sheet(File(source.name, source.data), (), options)
    except GaugeplanError as error:
        lacks_crs = isinstance(error, Question) and error.key == "crs"
        if lacks_crs and judge_kind(source.name, "", "", None)[0] == "mean_rain":
            return RASTER
        return _of_stack(source, options, or_else=RASTER if lacks_crs else "grid")
    if sheet and sheet.kind == "elevation":
        return "covariate"
    if sheet and np.nansum(sheet.values > _LEAST_YEARLY_MM) > np.sum(sheet.values >= 0) / 2:
        return "rain_map" if sheet.kind == "mean_rain" else "covariate"
    return _of_stack(source, options, or_else=RASTER if sheet else "grid")


def _of_stack(source: Source, options: Options, or_else: str) -> str:
    try:
        index_archive([source], options, None, no_progress)
    except NotAGrid as error:
        return "grid" if error.is_grid_point else "series"
    except GaugeplanError:
        return or_else
    return "grid"


def _of_shapes(files: Sequence[File], options: Options) -> str:
    layers = read_layers(files, replace(options, common=_ANY_CRS))
    if are_roads(layers):
        return "ground"
    kinds = " ".join(str(kind) for layer in layers for kind in set(layer.features.geom_type))
    if "Polygon" in kinds:
        return "basin"
    if "Line" in kinds:
        return SHAPES
    names = (str(name) for layer in layers for name in layer.attributes)
    return "candidates" if any(map(is_cost_name, names)) else "stations"
