"""One file's map, and what it shows."""

import re
from dataclasses import dataclass

import numpy as np
from pyproj import CRS
from rasterio.transform import Affine

from ...arrays import Floats, Singles
from ...messages import Note
from ...reading_settings import CovariateKind
from ..files import words_in
from ..places.projection import Plane, reproject
from ..tables import Unit, find_unit

_RAIN = re.compile(
    r"rain(fall)?|precip\w*|prec|prcp|pr|ppt|nieders\w*|regen|neerslag|plu(ie|vio)\w*|piogg\w*"
    r"|lluvias?|chuvas?|rnorm\w*|chirps|bio12"
)
_HEIGHT = re.compile(
    r"elev\w*|alti\w*|height|topo\w*|terrain|relief|orog\w*|hoe?hen?\w*|srtm\w*|gmted\w*|gtopo\w*"
    r"|(cop|eu|nasa|fab|g)?dem|d[tsgh]m|mn[tes]|md[te]|hgh?t|geopotential"
)
_DERIVED = re.compile(r"slope|aspect|hillshade|curvature|anomal\w*|error|mask|days|trend")
_ABOVE_SEA = r"(a\.?m?\.?s\.?l|ü\.? ?m)\.?"
_FEET = "ft|f(oo|ee)t|international f(oo|ee)t"
_SURVEY_FEET = "us[ _-]?(survey[ _])?(ft|f(oo|ee)t)|f(oo)?t_?us"
_HEIGHT_UNITS_M = {
    r"m\.?|met(er|re)s?|gpm": 1.0,
    _FEET: 0.3048,
    _SURVEY_FEET: 1200 / 3937,
    r"km|kilomet\w+": 1000.0,
    r"dm|decimet\w+": 0.1,
    r"cm|centimet\w+": 0.01,
    r"m2 ?s-2|m2/s2|j/kg": 1 / 9.80665,
}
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
    is_rate: bool = False
    """Whether its unit is one of rain in a day or less."""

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
    named = _named(name.rsplit("/", 1)[-1]) or _named(name)
    if named:
        return named, "by its name"
    if (found := rain_unit(unit)) and found.mm < 1000:
        return "mean_rain", f"by its unit, {unit}"
    if re.fullmatch(f"m ?\\.?{_ABOVE_SEA}|{_FEET}|{_SURVEY_FEET}", unit.lower()):
        return "elevation", f"by its unit, {unit}"
    return "other", "as it does not say"


def rain_unit(text: str) -> Unit | None:
    """A map's unit of rain, which may be that of a month or a year."""
    return find_unit(re.sub(r"(/| per | )(a|yr?|year|month|mon)(\*?\*?\^?-1)?$", "", text.lower()))


def height_unit_m(text: str) -> float | None:
    """The metres in a unit of height, or in one of geopotential.

    >>> height_unit_m("ft"), height_unit_m("m a.s.l."), height_unit_m("K")
    (0.3048, 1.0, None)
    """
    unit = re.sub(f" ?({_ABOVE_SEA}|above .*)$", "", text.lower().strip())
    unit = re.sub(r"[*^]", "", unit.replace("²", "2"))
    return next((m for names, m in _HEIGHT_UNITS_M.items() if re.fullmatch(names, unit)), None)


def _named(text: str) -> CovariateKind | None:
    found = words_in(text.replace("bio_12", "bio12"), keep_digits="bio" in text)
    rain, height = (any(map(kind.fullmatch, found)) for kind in (_RAIN, _HEIGHT))
    if (rain and height) or any(map(_DERIVED.fullmatch, found)):
        return "other"
    return "mean_rain" if rain else "elevation" if height else None
