"""Twelve monthly maps, as bands or as files, make one map of the year."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...arrays import Singles
from ...messages import Note, warn
from ..files import File
from ..radar.stack import time_in_text
from .sheet import Covariate, judge_kind

_DAYS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_NAMES = (
    "jan(uary?|vier|eiro)?|ene(ro)?|gen(naio)?",
    "feb(ruary?|rero|braio)?|f[eé]v(rier|ereiro)?",
    "mar(ch|s|zo|[cç]o)?|m(ä|ae)rz?|mrz",
    "apr(ile?)?|a[vb]r(il)?",
    "ma[yi]o?|mag(gio)?",
    "jun(e|io?|ho)?|juin|giu(gno)?",
    "jul(y|io?|ho)?|juil(let)?|lug(lio)?",
    "aug(ust)?|ao[uû]t?|ago(sto)?",
    "sept?(ember|embre|iembre)?|set(tembre|embro)?",
    "o[ck]t(ober|obre|ubre)?|ott(obre)?|out(ubro)?",
    "nov(ember|embre|iembre|embro)?",
    "d[eé][cz](ember|embre|embro)?|dic(iembre|embre)?",
)
_WORD = re.compile(r"[^\W\d_]+|(?<!\d)\d\d?(?!\d)|(?<=\b(?:19|20)\d\d)\d\d(?!\d)")
_MAP_SUFFIXES = (".tif", ".tiff", ".asc", ".bil", ".flt")
_LAST_NUMBER = 17
"""DWD numbers the seasons and the year on from the months. Files that go further are steps."""
_FEWEST_FOR_A_WARNING = 3


def of_the_year(months: Iterable[Singles], is_rate: bool) -> Singles:
    """The sum of amounts or, of rates, the mean over the year's days."""
    weights = _DAYS / _DAYS.sum() if is_rate else np.ones(12)
    parts = (month * np.float32(weight) for month, weight in zip(months, weights, strict=True))
    return sum(parts, next(parts))


def months_note(name: str, is_rate: bool) -> Note:
    return Note(f"{name}: its 12 months are {'averaged' if is_rate else 'summed'}.")


def monthly_sets(names: Iterable[str]) -> list[list[str]]:
    """Each twelve names that differ in the month alone, from January to December.

    >>> monthly_sets(f"wc2.1_prec_{month:02}.tif" for month in range(1, 13))[0][-1]
    'wc2.1_prec_12.tif'
    """
    return [[found[month] for month in range(12)] for found in _by_month(names) if len(found) == 12]


def months_of_rain(names: Iterable[str]) -> list[list[str]]:
    """The monthly sets of rasters whose names say that they show rain."""
    rasters = (name for name in names if File(name, b"").suffix in _MAP_SUFFIXES)
    return monthly_sets(
        name for name in rasters if judge_kind(name, "", "", None)[0] == "mean_rain"
    )


def _by_month(names: Iterable[str]) -> Iterator[dict[int, str]]:
    """The names that are alike but for one word or number, by the month that it could mean."""
    alike: dict[tuple[str, str], dict[int, str]] = defaultdict(dict)
    numbered_on = set()
    for name in (name for name in names if time_in_text(name) is None):
        # A month may also be an archive of its own, and so stand twice in a name.
        text = name.rsplit("/", 1)[-1].lower().replace("_", " ")
        for word in _WORD.finditer(text):
            rest = text[: word.start()], text[word.end() :]
            if (month := _month(word[0])) is not None:
                alike[rest].setdefault(month, name)
            elif word[0].isdecimal() and not 1 <= int(word[0]) <= _LAST_NUMBER:
                numbered_on.add(rest)
    return (found for rest, found in alike.items() if rest not in numbered_on)


def _month(word: str) -> int | None:
    if word.isdecimal():
        return int(word) - 1 if 1 <= int(word) <= 12 else None
    return next((n for n, names in enumerate(_NAMES) if re.fullmatch(names, word)), None)


def year_of_files(
    names: Sequence[str], read: Callable[[str], Covariate | None]
) -> Covariate | None:
    """The year of twelve files, read one at a time. None if they are not months of one map."""
    first = read(names[0])
    if first is None or first.kind == "elevation":
        return None

    def months() -> Iterator[Singles]:
        yield first.values
        for name in names[1:]:
            if not ((sheet := read(name)) and _are_alike(first, sheet)):
                raise _NotMonths
            yield sheet.values

    try:
        values = of_the_year(months(), first.is_rate)
    except _NotMonths:
        return None
    name = _common_name(names)
    return replace(
        first, name=name, values=values, notes=(*first.notes, months_note(name, first.is_rate))
    )


class _NotMonths(Exception):
    """Numbered files turn out to be tiles, or different maps."""


def _are_alike(one: Covariate, other: Covariate) -> bool:
    same_grid = one.values.shape == other.values.shape and one.transform == other.transform
    return same_grid and (one.crs, one.kind, one.is_rate) == (other.crs, other.kind, other.is_rate)


def _common_name(names: Sequence[str]) -> str:
    """As "prec_01.tif to prec_12.tif", within their archive."""
    folder = names[0].rpartition("/")[0]
    return f"{names[0]} to {names[-1].removeprefix(f'{folder}/')}"


def missing_months(sheets: Sequence[Covariate]) -> list[Note]:
    """Say so where maps of rain seem to be some months of a year, but not all."""
    rain = {sheet.name: sheet for sheet in sheets if sheet.kind == "mean_rain"}
    for found in _by_month(rain):
        first, *others = (rain[name] for name in found.values())
        if len(found) >= _FEWEST_FOR_A_WARNING and all(_are_alike(first, one) for one in others):
            return [
                warn(
                    f"{first.name} and {len(others)} more look like months, but only all 12 are "
                    "summed, so each counts as a map of its own. Add the other months, or give "
                    "their sum."
                )
            ]
    return []
