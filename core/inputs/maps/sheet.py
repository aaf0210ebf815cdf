"""One file's map, and what it shows."""

import re
from dataclasses import dataclass

import numpy as np
from pyproj import CRS
from rasterio.transform import Affine

from ...arrays import Floats, Singles
from ...messages import Note
from ...reading_settings import CovariateKind
from ..files.text import words_in
from ..places.projection import Plane, reproject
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
class Covariate:
    """A whole map, or one tile of it."""

    name: str
    values: Singles
    transform: Affine
    crs: CRS
    kind: CovariateKind
    why: str
    """What tells the kind."""
    notes: tuple[Note, ...] = ()

    def at(self, plane: Plane, xy_km: Floats) -> Floats:
        """The value of the pixel under each point; NaN where there is none."""
        x, y = reproject(xy_km * 1000, plane.crs, self.crs).T
        if self.crs.is_geographic:
            west = min(self.transform.c, self.transform.c + self.transform.a * self.values.shape[1])
            x = west + (x - west) % 360
        a, b, c, d, e, f = tuple(~self.transform)[:6]
        with np.errstate(invalid="ignore"):
            pixels = np.floor(np.array([d * x + e * y + f, a * x + b * y + c]).T + 1e-9)
        inside = ((pixels >= 0) & (pixels < self.values.shape)).all(axis=1)
        found = np.full(len(xy_km), np.nan)
        found[inside] = self.values[tuple(pixels[inside].astype(int).T)]
        return found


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
