"""What a technician needs of each site: its ground, other places nearby, and a close map."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from ...arrays import Floats, Ints
from ...inputs import Cells, Land
from ...inputs.ground.cover import Lattice
from ...inputs.ground.ground import Ground
from ...inputs.ground.surroundings import Surroundings, surroundings_of
from ...messages import Note, Progress, listing, warn
from ...settings import DesignSettings
from ..goals.scorer import Scorer
from ..plan import Plan
from ..scenario import Scenario
from ..search.closing import choose_network
from ..simulation import Simulation
from .constraints import Constraints, lay_constraints
from .ground_land import (
    UsableLand,
    closer_look,
    is_excluded,
    is_inside,
    usable_land,
    what_to_loosen,
)
from .ground_rules import RULED_OUT, Rules

_ALTERNATIVES = 3
_FEWEST = 2
_APART_KM = (0.25, 0.1)
"""From each other, so that they are likely to have other owners; less only to have the fewest."""
_NEAR_CELLS = 25
_LOOKS_A_CELL = 30
_KM_A_DRAWBACK = 0.5
_LOSS_A_DRAWBACK = 0.05
_SHEET_SIDES = np.array([1.84, 1])
_LEAST_REACH_KM = 0.55
_AREA_REACH_KM = 4
_SHEET_PIXELS = 170
_OVERVIEW_PIXELS = 600
_SHELTERED_DEG = 27
"""WMO-No. 8 wants obstacles to be twice as far away as they are high."""


@dataclass(frozen=True)
class Place:
    """None stands for what the data do not tell."""

    x_km: float
    y_km: float
    height_m: float | None
    slope_deg: float | None
    horizon_deg: float | None
    road_m: float | None
    road_kind: str
    road_name: str
    road_azimuth_deg: float | None
    """The compass direction from the road to the place."""
    in_forest: bool
    loss: float = 0.0
    """The detection that is lost if the gauge stands here in place of its site."""


@dataclass(frozen=True, eq=False)
class SiteGround:
    place: Place
    is_real: bool
    """Whether the ground is known there. Else it is the user's point, or stands for its cell."""
    alternatives: tuple[Place, ...]
    surroundings: Surroundings


@dataclass(frozen=True, eq=False)
class Siting:
    sites: tuple[SiteGround, ...]
    overview: Surroundings
    usable_share: float | None
    """Of the basin and its buffer. This and the next are None without a rule."""
    free_detection: float | None
    """What as many sites would see without the rules."""
    notes: tuple[Note, ...]


def survey_sites(
    scenario: Scenario,
    land: Land,
    simulation: Simulation,
    constraints: Constraints,
    plan: Plan,
    settings: DesignSettings,
    progress: Progress,
) -> Siting | None:
    """None without data of the ground."""
    if (ground := land.ground) is None:
        return None
    cells = scenario.margin_map.cells
    rules = Rules.of(settings)
    usable = usable_land(land, cells, settings)
    constraints = constraints.without(plan.closed)
    sites: list[SiteGround] = []
    for index, site in enumerate(plan.sites):
        progress(0.7 * index / len(plan.sites), "Looking at the ground around each site")
        at_km = plan.sites_km[index]
        others = []
        is_real = bool(usable and usable.is_real[site.cell])
        if usable and (is_real or land.candidates):
            others = _alternatives(land, usable, simulation.scoring, constraints, plan, index)
        place = _place(ground, at_km)
        leeway_km = None if is_real else cells.xy_km[list(site.leeway)]
        bounds_km = _sheet_bounds(place, others, leeway_km, cells.size_km)
        close = close_view(land, settings, bounds_km, _SHEET_PIXELS)
        sites.append(SiteGround(place, is_real, tuple(others), close))
    notes = [*ground.terrain_notes(rules.max_slope_deg is not None), *_doubts(ground, rules, sites)]
    overview = _overview(ground, cells, usable)
    share = None
    free = None
    if usable and rules:
        progress(0.7, "Finding what the rules of the ground cost")
        share = float(usable.is_usable.sum() / usable.survey.is_inside.sum())
        free = _free_detection(scenario, land, simulation, plan, settings) if plan.sites else None
        if len(plan.sites) < (settings.add or 0) and not constraints.allowed(plan.chosen).any():
            advice = what_to_loosen(rules, ground.at(usable.survey.xy_km[usable.is_allowed]))
            notes.append(warn(f"Only {share:.2%} of the land is {rules}. {advice}"))
    return Siting(tuple(sites), overview, share, free, tuple(notes))


def close_view(
    land: Land, settings: DesignSettings, bounds_km: Floats, pixels: int
) -> Surroundings:
    """The ground between two corners, with its usable land if there is a rule."""
    assert land.ground is not None
    found = surroundings_of(land.ground, bounds_km, pixels)
    rules = Rules.of(settings)
    if not rules:
        return found
    lattice = Lattice.over(found.bounds_km, pixels)
    basin = land.ground.basin
    xy_km = lattice.xy_km
    verdicts = rules.verdicts(land.ground.at(xy_km, rules.max_slope_deg))
    verdicts[~is_inside(basin, xy_km, settings.buffer_km)] = RULED_OUT
    verdicts[is_excluded(basin, xy_km, land.excluded)] = RULED_OUT
    return replace(found, land=verdicts.reshape(lattice.shape))


def _overview(ground: Ground, cells: Cells, usable: UsableLand | None) -> Surroundings:
    found = surroundings_of(ground, ground.bounds_km, _OVERVIEW_PIXELS)
    if not (usable and usable.rules):
        return found
    lattice = Lattice.over(found.bounds_km, _OVERVIEW_PIXELS)
    return replace(found, land=usable.verdicts_at(cells, lattice.xy_km).reshape(lattice.shape))


def _place(ground: Ground, xy_km: Floats) -> Place:
    def known(values: Floats) -> float | None:
        return None if np.isnan(values[0]) else float(values[0])

    point = xy_km[None]
    terrain = ground.terrain
    facts = ground.at(point)
    fine = terrain if terrain and terrain.is_fine else None
    kind = ""
    name = ""
    road_m = None
    azimuth = None
    if not np.isnan(facts.road_m[0]):
        kind, name, road_km = ground.nearest_road(xy_km)
        east_km, north_km = xy_km - road_km
        road_m = 1000 * float(np.hypot(east_km, north_km))
        azimuth = float(np.degrees(np.arctan2(east_km, north_km)))
        azimuth = (azimuth + ground.basin.plane.north_deg(xy_km)) % 360
    return Place(
        x_km=float(xy_km[0]),
        y_km=float(xy_km[1]),
        height_m=known(terrain.height_m(point)) if terrain else None,
        slope_deg=known(facts.slope_deg) if fine else None,
        horizon_deg=known(fine.horizon_deg(point)) if fine else None,
        road_m=road_m,
        road_kind=kind,
        road_name=name,
        road_azimuth_deg=azimuth,
        in_forest=bool(facts.in_forest[0]),
    )


def _alternatives(
    land: Land, usable: UsableLand, scorer: Scorer, constraints: Constraints, plan: Plan, index: int
) -> list[Place]:
    """From the site's cell and leeway. Where those hold too few, from the nearest other cells."""
    assert land.ground is not None
    site = plan.sites[index]
    at_km = plan.sites_km[index]
    others = [one for one in plan.chosen if one != plan.chosen[index]]
    open_ = np.flatnonzero(constraints.allowed(others))
    open_ = open_[np.argsort(np.linalg.norm(constraints.xy_km[open_] - at_km, axis=1))]
    open_ = open_[:_NEAR_CELLS]
    if land.candidates:
        cell = constraints.cell[open_]
        xy_km = constraints.xy_km[open_]
        drawbacks: Floats = np.zeros(len(open_))
    else:
        cell, xy_km, drawbacks = _places_in(land.ground, usable, constraints.cell[open_])
    network = constraints.network(others)
    near, which = np.unique(np.append(cell, site.cell), return_inverse=True)
    gains = scorer.gains(network)(near)[which]
    lost_share = 1 - gains[:-1] / max(gains[-1], 1e-9)
    drawbacks = drawbacks + np.linalg.norm(xy_km - at_km, axis=1) / _KM_A_DRAWBACK
    drawbacks = drawbacks + np.maximum(lost_share, 0) / _LOSS_A_DRAWBACK
    gauges_km = np.vstack([constraints.existing_km, constraints.xy_km[others], [(1e9, 1e9)]])
    order = np.argsort(drawbacks, kind="stable")
    order = order[KDTree(gauges_km).query(xy_km[order])[0] >= constraints.spacing_km]
    in_leeway = order[np.isin(cell[order], site.leeway)]
    rows = _spread(xy_km, at_km, [], in_leeway, _APART_KM[0], _ALTERNATIVES)
    rows = _spread(xy_km, at_km, rows, in_leeway, _APART_KM[1], _FEWEST)
    rows = _spread(xy_km, at_km, rows, order, _APART_KM[1], _FEWEST)
    own = plan.scores[-1].detection
    return [
        replace(
            _place(land.ground, xy_km[row]),
            loss=own - scorer.score([*network, int(cell[row])]).detection,
        )
        for row in rows
    ]


def _places_in(ground: Ground, usable: UsableLand, cells: Ints) -> tuple[Ints, Floats, Floats]:
    """Good places in some cells, each with its cell and its drawback."""
    survey = usable.survey
    points = (np.unique(cells)[:, None] * survey.side**2 + np.arange(survey.side**2)).ravel()
    points = points[usable.is_usable[points] & usable.is_real[survey.cell[points]]]
    points, xy_km, drawbacks = closer_look(ground, usable.rules, survey, points, _LOOKS_A_CELL)
    return survey.cell[points], xy_km, drawbacks


def _spread(
    xy_km: Floats, site_km: Floats, rows: list[int], order: Ints, apart_km: float, count: int
) -> list[int]:
    """`rows`, filled up to a count with those in order that keep a distance."""
    rows = list(rows)
    for row in order.tolist():
        if len(rows) >= count:
            break
        if np.linalg.norm(np.vstack([site_km, xy_km[rows]]) - xy_km[row], axis=1).min() >= apart_km:
            rows.append(row)
    return rows


def _sheet_bounds(
    place: Place, others: list[Place], leeway_km: Floats | None, cell_km: float
) -> Floats:
    """A real place with its road and alternatives, or else the whole leeway."""
    shown_km = np.array([(one.x_km, one.y_km) for one in (place, *others)])
    spare_km = 0.2 + max((one.road_m or 0) / 1000 for one in (place, *others))
    least_km = _LEAST_REACH_KM
    if leeway_km is not None:
        shown_km = np.vstack([shown_km, leeway_km])
        spare_km = 2 * cell_km
        least_km = _AREA_REACH_KM
    low, high = shown_km.min(axis=0) - spare_km, shown_km.max(axis=0) + spare_km
    reach_km = _SHEET_SIDES * max(least_km, *((high - low) / 2 / _SHEET_SIDES))
    return np.array([(low + high) / 2 - reach_km, (low + high) / 2 + reach_km])


def _free_detection(
    scenario: Scenario, land: Land, simulation: Simulation, plan: Plan, settings: DesignSettings
) -> float:
    without = {"max_slope_deg": None, "max_road_m": None, "avoid_forest": False}
    free = settings.model_copy(update=without | {"add": len(plan.sites), "target_detection": None})
    constraints = lay_constraints(scenario, replace(land, ground=None), free)
    closed, chosen = choose_network(simulation, constraints, scenario.margin_map.cells, free)
    network = constraints.without(frozenset(closed)).network(chosen)
    return simulation.scoring.score(network).detection


def _doubts(ground: Ground, rules: Rules, sites: list[SiteGround]) -> list[Note]:
    places = {rank: site.place for rank, site in enumerate(sites, start=1)}
    reads_slope = rules.max_slope_deg is not None and ground.terrain and ground.terrain.is_fine
    found = {
        "No roads are mapped around {}. Check the access, water and buildings on a map": [
            rank for rank, place in places.items() if ground.cut and place.road_m is None
        ],
        "The slope is not known at {}": [
            rank for rank, place in places.items() if reads_slope and place.slope_deg is None
        ],
        f"The terrain rises by over {_SHELTERED_DEG}° around {{}}, which shelters a gauge. Look "
        "at the alternatives on the field sheets": [
            rank
            for rank, place in places.items()
            if sites[rank - 1].is_real and (place.horizon_deg or 0) > _SHELTERED_DEG
        ],
    }
    return [
        warn(text.format(f"site{'s' * (len(ranks) > 1)} {listing(ranks, 12)}") + ".")
        for text, ranks in found.items()
        if ranks
    ]
