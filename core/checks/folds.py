"""The networks that are fitted and chosen without one fold of the time."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Ints
from ..design.scenario import Scenario, refit_scenario
from ..design.search.baselines import layouts
from ..design.search.choice import choose_sites
from ..design.simulation import simulate
from ..design.siting.constraints import Constraints, lay_constraints
from ..fit import Fit, fit_model
from ..inputs import Cells, Evidence, Land, Reduction, round_size_for
from ..messages import Progress, no_progress, part_of
from ..model.margins import LocalMargins
from ..settings import DesignSettings, Settings
from ..simulation.events import lowest_level_mm, resolve_event
from .calibration import criterion

FEWEST_GAUGES, _MOST_KNOWN = 8, 15
_SHAPES = 12_000
_MOST_CELLS = 2000
_RANDOM_DRAWS = 20


@dataclass(frozen=True, eq=False)
class Choice:
    """What one fold chose: for each network, one or more lists of places."""

    networks: dict[str, list[list[int]]]
    predicted: float
    sites: int


@dataclass(frozen=True, eq=False)
class _Setup:
    fit: Fit
    cells: Cells
    local: LocalMargins
    constraints: Constraints
    design: DesignSettings
    places_of: Callable[[list[int]], list[int]]
    """The pixels or gauges of today's network and some sites."""


def known_gauges(gauges: int, fold: int, seed: int) -> Ints:
    """The gauges that play today's network in one fold: half of them, and at most 15."""
    order = np.random.default_rng([seed, fold]).permutation(gauges)
    return np.sort(order[: min(gauges // 2, _MOST_KNOWN)])


def choose_without(
    scenario: Scenario,
    land: Land,
    settings: Settings,
    evidence: Evidence,
    fold: int,
    level_mm: float,
    sites: int,
    progress: Progress = no_progress,
) -> Choice:
    """Everything is fitted and chosen anew, on the `evidence` outside one fold.

    Without radar the fit also sees only some gauges, and the sites are chosen among the others.
    """
    settings = settings.changed("margins", quantile=scenario.local.quantile)
    radar = evidence.radar_in_step
    risk = scenario.event.risk
    asked = criterion(scenario)
    if radar:
        setup = _on_pixels(evidence, radar, scenario, land, settings, sites)
    else:
        setup = _on_gauges(evidence, settings, fold, sites)
    cells = setup.cells
    local = setup.local
    constraints = setup.constraints
    lowest_mm = lowest_level_mm(local.at(slice(cells.in_basin)), risk)
    level_mm, alarm_mm = (max(level_mm * share, lowest_mm) for share in (1, asked.alarm_share))
    least = round(asked.area_share * cells.in_basin) if radar else asked.least_gauges(len(cells))
    event = resolve_event(
        local,
        cells,
        setup.fit.dependence,
        risk,
        level_mm=level_mm,
        step_s=evidence.assumed_step_s,
        area_km2=least * cells.size_km**2,
        alarm_mm=alarm_mm,
    )
    rng = np.random.default_rng(settings.design.seed)
    shapes = _SHAPES if radar else 2 * _SHAPES
    simulation = simulate(
        cells=cells,
        margins=local,
        event=event,
        objective=scenario.objective,
        count=shapes,
        seed=rng,
        progress=part_of(progress, 0.3, 0.7),
    )
    chosen = choose_sites(simulation, constraints, cells, setup.design, part_of(progress, 0.7, 0.9))
    others = layouts(constraints, cells, event.variogram, len(chosen), rng, _RANDOM_DRAWS)
    networks = {"design": [chosen]} | ({"existing": [[]]} if constraints.existing else {})
    networks |= {name: [layout(len(chosen)) for layout in made] for name, made in others.items()}
    return Choice(
        {name: [setup.places_of(one) for one in lists] for name, lists in networks.items()},
        simulation.scoring.score(constraints.network(chosen)).detection,
        len(chosen),
    )


def _on_pixels(
    evidence: Evidence,
    radar: Reduction,
    scenario: Scenario,
    land: Land,
    settings: Settings,
    sites: int,
) -> _Setup:
    """Cells of the pixels' size make the promise comparable with the count."""
    cell_km = max(round(radar.pixel_km, 2), round_size_for(evidence.basin.area_km2, _MOST_CELLS))
    # The replay has a level of its own, so the design's event must not refuse the refit.
    event = dict.fromkeys(("level_mm", "return_period_years", "alarm_mm")) | {"area_km2": 0.0}
    terms = {
        "cell_km": cell_km,
        "neighbours_km": scenario.neighbours_km,
        "target_detection": None,
        "close": 0,
    }
    settings = settings.changed("design", add=sites, **event, **terms)
    refit = refit_scenario(evidence, settings, scenario.event.risk)
    constraints = lay_constraints(refit, land, settings.design)
    today_km = refit.today_km

    def pixels(chosen: list[int]) -> list[int]:
        places_km = np.vstack([today_km, constraints.xy_km[chosen]])
        return sorted(set(radar.pixels_at(places_km).tolist()) - {-1})

    # A neighbour beyond the radar sees nothing here, so it must not be in the promise either.
    watched = tuple(refit.existing[radar.pixels_at(today_km) >= 0].tolist())
    constraints = replace(constraints, existing=watched)
    return _Setup(refit.fit, refit.cells, refit.local, constraints, settings.design, pixels)


def _on_gauges(evidence: Evidence, settings: Settings, fold: int, sites: int) -> _Setup:
    """All gauges stand for the cells. Of the hidden ones, a third at most become sites."""
    record = evidence.record
    assert record is not None
    xy_km = evidence.network.positions_km(record.ids)
    count = len(record.ids)
    known = known_gauges(count, fold, settings.design.seed)
    every = np.arange(count)
    ids = tuple(record.ids[row] for row in known)
    seen = replace(record, ids=ids, values_mm=record.values_mm[known])
    fit = fit_model(replace(evidence, record=seen), settings)
    is_hidden = ~np.isin(every, known)
    margins = fit.extremes.margins
    today = tuple(known.tolist())
    local = fit.extremes.at(xy_km, margins.scale_reference_mm or margins.location.intercept)
    constraints = Constraints(every, xy_km, ("",) * count, np.ones(count), is_hidden, today)
    add = max(1, min(sites or 10, int(is_hidden.sum()) // 3))
    design = DesignSettings(
        add=add, search=settings.design.search_in_use, objective=settings.design.objective
    )
    return _Setup(fit, Cells(1, xy_km, count), local, constraints, design, constraints.network)
