"""The land on which a gauge can stand, and the best place of each cell. Method: docs/ground.md."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import shapely
from numpy.typing import NDArray

from ...arrays import Floats, Ints, Mask
from ...inputs import Basin, Cells, Land
from ...inputs.ground.ground import Facts, Ground
from ...inputs.places.land import Areas
from ...messages import GaugeplanError, rounded
from ...settings import DesignSettings
from .ground_rules import RULED_OUT, Rules

PLACE_DECIMALS = 5
"""Of a real place's longitude and latitude: about a metre."""
_SPARE_KM = 0.002
"""From an edge, so that a place stays on its side when it is rounded."""
_SAMPLES = 300_000
_FINEST_KM = 0.02
_CLOSER_LOOKS = 9000
_MOST_LOOKS_A_CELL = 8
_SLOPE_DEG = 8
_HORIZON_DEG = 12
_ROAD_M = 150
"""Each of these counts as one unit of drawback, as do forest and a house nearby."""
_SPLASH_M = 25
_HOUSE_M = 40
_UNKNOWN = 4.0
_known: WeakKeyDictionary[Ground, dict[Any, Any]] = WeakKeyDictionary()
_MOST_KNOWN = 4


@dataclass(frozen=True, eq=False)
class Survey:
    """The facts at a square of points in each cell. Of those too steep, only the slope."""

    side: int
    xy_km: Floats
    cell: Ints
    is_inside: Mask
    """In the basin or its buffer."""
    off_centre: Floats
    """In cells."""
    facts: Facts


@dataclass(frozen=True, eq=False)
class UsableLand:
    rules: Rules
    survey: Survey
    is_allowed: Mask
    """For each point of the survey: whether it is inside, and in no excluded area."""
    xy_km: Floats
    """Each cell's best place or, where it has none or nothing is known, its centre."""
    has_place: Mask
    drawback: Floats
    """Of each place that the ground chose; NaN for the others."""

    @cached_property
    def is_real(self) -> Mask:
        return ~np.isnan(self.drawback)

    @cached_property
    def is_usable(self) -> Mask:
        return self.is_allowed & self.rules.kept(self.survey.facts)

    def verdicts_at(self, cells: Cells, xy_km: Floats) -> NDArray[np.uint8]:
        """That of the nearest point of the survey."""
        survey = self.survey
        own = cells.nearest(xy_km)
        within = (xy_km - cells.xy_km[own]) / cells.size_km + 0.5
        column, row = np.clip(within * survey.side, 0, survey.side - 1).astype(int).T
        points = (own * survey.side + column) * survey.side + row
        counts = (np.abs(within - 0.5) <= 0.5).all(axis=1) & self.is_allowed[points]
        return np.where(counts, self.rules.verdicts(survey.facts)[points], np.uint8(RULED_OUT))


def usable_land(land: Land, cells: Cells, settings: DesignSettings) -> UsableLand | None:
    """None where the ground has no say. The checks ask for the same land again and again."""
    ground = land.ground
    rules = Rules.of(settings)
    rules.check_data(ground)
    if ground is None or not (rules or ground.cut):
        return None
    known = _known.setdefault(ground, {})
    lattice = (cells.size_km, settings.buffer_km, rules.max_slope_deg)
    key = (lattice, rules, land.excluded)
    if (found := known.get(key)) is None:
        others = [one.survey for own, one in list(known.items()) if own[0] == lattice]
        survey = others[0] if others else _survey(ground, cells, settings)
        if len(known) >= _MOST_KNOWN:
            known.clear()
        found = known[key] = _best_places(ground, cells, survey, rules, land.excluded)
    return found


def nearest_usable(land: Land, usable: UsableLand, cell: int, xy_km: Floats) -> Floats:
    """The place that is nearest to a point, in a cell that has some."""
    assert land.ground is not None
    points = np.flatnonzero(usable.is_usable & (usable.survey.cell == cell))
    places_km = closer_look(land.ground, usable.rules, usable.survey, points, len(points))[1]
    places_km = np.vstack([places_km, usable.xy_km[cell]])
    return np.asarray(places_km[np.argmin(np.linalg.norm(places_km - xy_km, axis=1))])


def is_inside(basin: Basin, xy_km: Floats, buffer_km: float) -> Mask:
    """In the basin or its buffer."""
    return np.asarray(shapely.contains_xy(basin.outline_km.buffer(buffer_km - _SPARE_KM), *xy_km.T))


def is_excluded(basin: Basin, xy_km: Floats, excluded: Areas | None) -> Mask:
    if excluded is None:
        return np.zeros(len(xy_km), bool)
    area_km = shapely.make_valid(basin.in_plane(excluded.lonlat)).buffer(_SPARE_KM, quad_segs=1)
    return np.asarray(shapely.intersects_xy(area_km, *xy_km.T))


def _survey(ground: Ground, cells: Cells, settings: DesignSettings) -> Survey:
    side = min(math.sqrt(_SAMPLES / len(cells)), cells.size_km / _FINEST_KM)
    side = max(2 * int((side - 1) / 2) + 1, 3)  # An odd number has the cell's centre among them.
    offsets = (np.indices((side, side)).reshape(2, -1).T + 0.5) / side - 0.5
    xy_km = (cells.xy_km[:, None] + cells.size_km * offsets).reshape(-1, 2)
    return Survey(
        side=side,
        xy_km=xy_km,
        cell=np.repeat(np.arange(len(cells)), side**2),
        is_inside=is_inside(ground.basin, xy_km, settings.buffer_km),
        off_centre=np.tile(np.linalg.norm(offsets, axis=1), len(cells)),
        facts=ground.at(xy_km, settings.max_slope_deg),
    )


def _best_places(
    ground: Ground, cells: Cells, survey: Survey, rules: Rules, excluded: Areas | None
) -> UsableLand:
    allowed = survey.is_inside & ~is_excluded(ground.basin, survey.xy_km, excluded)
    usable = np.flatnonzero(allowed & rules.kept(survey.facts))
    if not len(usable) and allowed.any():
        raise _no_land(rules, ground.at(survey.xy_km[allowed]))
    is_known = _tells_of(ground, rules, survey.facts[usable])
    xy_km = cells.xy_km.copy()
    has_place = np.zeros(len(cells), bool)
    # Where nothing is known, the usable point that is nearest to the centre stands for the cell.
    blind = usable[~is_known]
    blind = blind[best_in_each(survey.cell[blind], survey.off_centre[blind], 1)]
    xy_km[survey.cell[blind]] = survey.xy_km[blind]
    has_place[survey.cell[blind]] = True
    looks = int(np.clip(_CLOSER_LOOKS // len(cells), 2, _MOST_LOOKS_A_CELL))
    points, places_km, drawbacks = closer_look(ground, rules, survey, usable[is_known], looks)
    best = best_in_each(survey.cell[points], drawbacks, 1)
    real = survey.cell[points[best]]
    drawback = np.full(len(cells), np.nan)
    xy_km[real] = places_km[best]
    has_place[real] = True
    drawback[real] = drawbacks[best]
    return UsableLand(rules, survey, allowed, xy_km, has_place, drawback)


def _tells_of(ground: Ground, rules: Rules, facts: Facts) -> Mask:
    """Where the ground can choose a place: roads are mapped, or a rule reads a known slope."""
    reads_slope = rules.max_slope_deg is not None and bool(
        ground.terrain and ground.terrain.is_fine
    )
    return ~np.isnan(facts.road_m) | (~np.isnan(facts.slope_deg) & reads_slope)


def best_in_each(groups: Ints, drawbacks: Floats, count: int) -> Ints:
    """The rows of the `count` lowest drawbacks of each group."""
    order = np.lexsort((drawbacks, groups))
    ranks = np.arange(len(order)) - np.searchsorted(groups[order], groups[order])
    return order[ranks < count]


def closer_look(
    ground: Ground, rules: Rules, survey: Survey, points: Ints, count: int
) -> tuple[Ints, Floats, Floats]:
    """The `count` most promising of some points in each cell, with their places as they will be
    written down and their whole drawbacks. Those that then break a rule are left out."""
    first = _drawbacks(ground, survey.facts[points]) + 0.2 * survey.off_centre[points]
    points = points[best_in_each(survey.cell[points], first, count)]
    if not len(points):
        return points, np.empty((0, 2)), np.empty(0)
    plane = ground.basin.plane
    xy_km = plane.to_km(plane.to_lonlat(survey.xy_km[points]).round(PLACE_DECIMALS))
    facts = ground.at(xy_km)
    drawbacks = _drawbacks(ground, facts) + 0.2 * survey.off_centre[points]
    drawbacks += ground.near_building(xy_km, _HOUSE_M)
    if (terrain := ground.terrain) and terrain.is_fine:
        corners_km = np.array([(1, 1), (1, -1), (-1, 1), (-1, -1)]) * terrain.pixel_m / 2500
        around_km = (xy_km + corners_km[:, None]).reshape(-1, 2)
        around_deg = terrain.slope_deg(around_km).reshape(len(corners_km), -1).max(axis=0)
        drawbacks += np.nan_to_num(around_deg / _SLOPE_DEG / 2, nan=_UNKNOWN)
        drawbacks += np.nan_to_num(terrain.horizon_deg(xy_km) / _HORIZON_DEG, nan=_UNKNOWN)
    is_kept = rules.kept(facts)
    return points[is_kept], xy_km[is_kept], drawbacks[is_kept]


def _drawbacks(ground: Ground, facts: Facts) -> Floats:
    found = facts.in_forest + 0.5 * (facts.road_m < _SPLASH_M)
    if ground.terrain:
        found += np.nan_to_num(facts.slope_deg / _SLOPE_DEG, nan=2 * _UNKNOWN)
    if ground.cut:
        found += np.nan_to_num(facts.road_m / _ROAD_M, nan=2 * _UNKNOWN)
    return np.asarray(found)


def _no_land(rules: Rules, facts: Facts) -> GaugeplanError:
    return GaugeplanError(
        f"No land in the basin is {rules or 'free of water and buildings'}. "
        f"{what_to_loosen(rules, facts)}"
    )


def what_to_loosen(rules: Rules, facts: Facts) -> str:
    """For each rule that alone stands in the way, the value at which a little land is usable."""
    enough = max(1, len(facts.road_m) // 100)
    ways = []
    for key, words, values, unit in (
        ("max_slope_deg", "the steepest slope", facts.slope_deg, "°"),
        ("max_road_m", "the farthest way from a road", facts.road_m, " m"),
    ):
        if getattr(rules, key) is not None:
            others = Rules(**vars(rules) | {key: None})
            left = np.sort(values[others.kept(facts) & ~np.isnan(values)])
            if len(left) and (needed := left[:enough][-1]) > getattr(rules, key):
                ways.append(f"raise {words} ({key}) to {rounded(math.ceil(1.05 * needed))}{unit}")
    if rules.avoid_forest and replace(rules, avoid_forest=False).kept(facts).any():
        ways.append("allow forest (avoid_forest)")
    if not ways:
        keys = [
            key for key, value in vars(rules).items() if value is not None and value is not False
        ]
        return f"Loosen {' and '.join(keys)} together." if keys else "Check the ground's files."
    return f"Loosen a rule under Where to build: {', or '.join(ways)}."
