"""Know a map of mean rain by its agreement with the gauges, where its file does not say."""

from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...messages import Note
from ..files import Options
from ..gauges.record import Record
from ..places.basin import Basin
from ..places.network import Network
from .sheet import Covariate

_MOST_SCATTER = 0.35
_LIKELY_RATIO = (0.2, 2.5)
_CLOSE_AGREEMENT = 0.7
_FEWEST_TO_AGREE = 5


def with_rain_maps(
    rain_maps: tuple[Covariate, ...],
    others: tuple[Covariate, ...],
    basin: Basin,
    network: Network,
    record: Record | None,
    options: Options,
) -> tuple[Covariate, ...]:
    """All covariates, the maps that were given as mean rain first."""
    xy_km = np.empty((0, 2))
    annual_mm = np.empty(0)
    if record:
        has_rain = np.nansum(record.values_mm, axis=1) > 0
        xy_km = network.positions_km(record.ids)[has_rain]
        annual_mm = np.nansum(record.values_mm[has_rain], axis=1) / record.years[has_rain]
    found = [_as_rain(one, []) for one in rain_maps]
    for one in others:
        is_open = one.kind == "other" and not options.own(one.name).covariate_kind
        text = f"{one.name}: taken as mean rain, as it follows the gauges' (covariate_kind)."
        is_rain = is_open and _agrees(one.at(basin.plane, xy_km), annual_mm)
        found.append(_as_rain(one, [Note(text)]) if is_rain else one)
    return tuple(found)


def _as_rain(covariate: Covariate, notes: list[Note]) -> Covariate:
    kept = [note for note in covariate.notes if "(covariate_kind)" not in note.text]
    return replace(covariate, kind="mean_rain", notes=(*kept, *notes))


def _agrees(values: Floats, annual_mm: Floats) -> bool:
    """In proportion to the gauges' rain: at about so many mm a year, or closely in any unit."""
    known = ~np.isnan(values)
    if not known.any() or np.any(values[known] <= 0):
        return False
    ours, theirs = np.log(values[known]), np.log(annual_mm[known])
    if np.std(ours - theirs) > _MOST_SCATTER:
        return False
    if _LIKELY_RATIO[0] < np.exp(np.median(ours - theirs)) < _LIKELY_RATIO[1]:
        return True
    varies = len(ours) >= _FEWEST_TO_AGREE and np.ptp(ours) > 0 < np.ptp(theirs)
    return bool(varies and np.corrcoef(ours, theirs)[0, 1] > _CLOSE_AGREEMENT)
