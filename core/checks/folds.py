"""The networks that are fitted and chosen without one fold of the time."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Ints
from ..design.baselines import layouts
from ..design.choice import choose_sites
from ..design.rules import Rules
from ..design.trial import simulate_trial
from ..inputs.cells import Cells, round_size_for
from ..messages import Progress, part_of
from ..model.margins import LocalMargins
from ..settings import DesignSettings
from ..simulation.events import lowest_level_mm, resolve_event
from ..stages import Refit
from ..stages.designing import Designing
from .calibration import criterion
from .parts import Calendar

FEWEST_GAUGES, _MOST_KNOWN = 8, 15
_SHAPES, _MOST_CELLS, _RANDOM_DRAWS = 12_000, 2000, 20


@dataclass(frozen=True, eq=False)
class Choice:
    """What one fold chose: for each network, one or more lists of places."""

    networks: dict[str, list[list[int]]]
    predicted: float
    sites: int


@dataclass(frozen=True, eq=False)
class _Setup:
    cells: Cells
    local: LocalMargins
    rules: Rules
    design: DesignSettings
    places_of: Callable[[list[int]], list[int]]
    """The pixels or gauges of today's network and some sites."""


def known_gauges(gauges: int, fold: int, seed: int) -> Ints:
    """The gauges that play today's network in one fold: half of them, and at most 15."""
    order = np.random.default_rng([seed, fold]).permutation(gauges)
    return np.sort(order[: min(gauges // 2, _MOST_KNOWN)])


def choose_without(
    stages: Designing,
    calendar: Calendar,
    fold: int,
    level_mm: float,
    sites: int,
    by_radar: bool,
    progress: Progress,
) -> Choice:
    """Everything is fitted and chosen anew, on the evidence outside one fold.

    Without radar the fit also sees only some gauges, and the sites are chosen among the others.
    """
    evidence, settings = calendar.without(fold), stages.settings
    settings = settings.changed("design", neighbours_km=stages.neighbours_km)
    settings = settings.changed("margins", quantile=stages.quantile)
    if by_radar and evidence.radar:
        # Cells of the pixels' size make the promise comparable with the count.
        cell_km = max(
            round(evidence.radar.pixel_km, 2), round_size_for(evidence.basin.area_km2, _MOST_CELLS)
        )
        settings = settings.changed("design", cell_km=cell_km, add=sites, target_detection=None)
        refit = Refit(part=evidence, settings=settings, custom_risk=stages.custom_risk)
        setup = _on_pixels(refit)
    else:
        record = evidence.record
        assert record is not None
        known = known_gauges(len(record.ids), fold, settings.design.seed)
        ids = tuple(record.ids[row] for row in known)
        seen = replace(evidence, record=replace(record, ids=ids, values_mm=record.values_mm[known]))
        refit = Refit(part=seen, settings=settings, custom_risk=stages.custom_risk)
        setup = _on_gauges(refit, evidence.network.positions_km(record.ids), known, sites)
    cells, local, rules, asked = setup.cells, setup.local, setup.rules, criterion(stages)
    lowest_mm = lowest_level_mm(local.at(slice(cells.in_basin)), refit.risk)
    level_mm, alarm_mm = (max(level_mm * share, lowest_mm) for share in (1, asked.alarm_share))
    least = round(asked.area_share * cells.in_basin) if by_radar else asked.least_gauges(len(cells))
    model = (local, cells, refit.dependence, refit.risk)
    event = resolve_event(
        *model, level_mm, refit.step_s or 0, None, least * cells.size_km**2, alarm_mm
    )
    rng = np.random.default_rng(settings.design.seed)
    shapes = _SHAPES if by_radar else 2 * _SHAPES
    trial = simulate_trial(
        cells, local, event, refit.objective, shapes, rng, part_of(progress, 0.3, 0.7)
    )
    chosen = choose_sites(trial, rules, cells, setup.design, part_of(progress, 0.7, 0.9))
    others = layouts(rules, cells, event.variogram, len(chosen), rng, _RANDOM_DRAWS)
    networks = {"design": [chosen]} | ({"existing": [[]]} if rules.existing else {})
    networks |= {name: [layout(len(chosen)) for layout in made] for name, made in others.items()}
    return Choice(
        {name: [setup.places_of(one) for one in lists] for name, lists in networks.items()},
        trial.scoring.score(rules.network(chosen)).detection,
        len(chosen),
    )


def _on_pixels(refit: Refit) -> _Setup:
    radar, today_km, rules = refit.evidence.radar, refit.today_km, refit.rules
    assert radar is not None

    def pixels(chosen: list[int]) -> list[int]:
        return sorted(
            set(radar.pixels_at(np.vstack([today_km, rules.xy_km[chosen]])).tolist()) - {-1}
        )

    # A neighbour beyond the radar sees nothing here, so it must not be in the promise either.
    watched = radar.pixels_at(today_km) >= 0
    rules = replace(rules, existing=tuple(refit.domain.existing[watched].tolist()))
    return _Setup(refit.domain.cells, refit.domain_margins, rules, refit.settings.design, pixels)


def _on_gauges(refit: Refit, xy_km: Floats, known: Ints, sites: int) -> _Setup:
    """All gauges stand for the cells. Of the hidden ones, a third at most become sites."""
    count, every, margins = len(xy_km), np.arange(len(xy_km)), refit.margins
    is_hidden, existing = ~np.isin(every, known), tuple(known.tolist())
    rules = Rules(every, xy_km, ("",) * count, np.ones(count), is_hidden, existing)
    add = max(1, min(sites or 10, int(is_hidden.sum()) // 3))
    location_mm = margins.location_mm(xy_km, refit.covariates_at(xy_km))
    usual_mm = margins.scale_reference_mm or margins.location.intercept
    return _Setup(
        Cells(1, xy_km, count),
        margins.over(np.where(location_mm > 0, location_mm, usual_mm)),
        rules,
        DesignSettings(add=add, search=refit.settings.design.search),
        rules.network,
    )
