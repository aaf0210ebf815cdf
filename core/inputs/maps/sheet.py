"""One file's map, and what it shows."""

import re
from dataclasses import dataclass

from pyproj import CRS
from rasterio.transform import Affine

from ...arrays import Singles
from ...messages import Note
from ...reading_settings import CovariateKind
from ..files.text import words_in
from ..tables.rain_units import find_unit

_RAIN = re.compile(
    r"rain(fall)?|precip\w*|prec|prcp|pr|ppt|nieders\w*|regen|neerslag|plu(ie|vio)\w*|piogg\w*"
    r"|lluvias?|chuvas?|rnorm\w*|chirps|bio12"
)
_HEIGHT = re.compile(
    r"elev\w*|alti\w*|height|topo\w*|terrain|relief|orog\w*|hoe?hen?\w*|srtm\w*|gmted\w*|gtopo\w*"
    r"|(cop|eu|nasa|fab|g)?dem|d[tsgh]m|mn[tes]|md[te]|hgt"
)
_DERIVED = re.compile(r"slope|aspect|hillshade|curvature|anomal\w*|error|mask|days|trend")
KIND_NAMES: dict[CovariateKind, str] = {
    "mean_rain": "mean rain",
    "elevation": "elevation",
    "other": "neither mean rain nor elevation",
}


@dataclass(frozen=True, eq=False)
class Sheet:
    """A whole map, or one tile of it."""

    name: str
    values: Singles
    transform: Affine
    crs: CRS
    kind: CovariateKind
    why: str
    """What tells the kind."""
    notes: tuple[Note, ...] = ()


def judge_kind(
    name: str, labels: str, unit: str, given: CovariateKind | None
) -> tuple[CovariateKind, str]:
    """What a map shows and how that is known: by the user, its labels, its unit or its name.

    >>> judge_kind("dem25.tif", "", "", None)[0], judge_kind("dem_slope.tif", "", "", None)[0]
    ('elevation', 'other')
    """
    if given:
        return given, "as given"
    if kind := _named(labels):
        return kind, "as the file says"
    rain_unit = find_unit(re.sub(r"(/| per | )(a|yr?|year|month|mon)(-1)?$", "", unit.lower()))
    named = _named(name.rsplit("/", 1)[-1]) or _named(name)
    if named:
        return named, "by its name"
    if rain_unit and rain_unit.mm < 1000:
        return "mean_rain", f"by its unit, {unit}"
    if re.fullmatch(r"m ?\.?(a\.?m?\.?s\.?l|ü\.? ?m)\.?", unit.lower()):
        return "elevation", f"by its unit, {unit}"
    return "other", "as it does not say"


def _named(text: str) -> CovariateKind | None:
    found = words_in(text.replace("bio_12", "bio12"), keep_digits="bio" in text)
    rain, height = (any(map(kind.fullmatch, found)) for kind in (_RAIN, _HEIGHT))
    if (rain and height) or any(map(_DERIVED.fullmatch, found)):
        return "other"
    return "mean_rain" if rain else "elevation" if height else None
