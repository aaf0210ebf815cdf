"""The networks that are fitted and chosen without one fold of the time."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..design.baselines import layouts
from ..design.choice import choose_sites
from ..design.rules import Rules
from ..design.trial import simulate_trial
from ..inputs.cells import Cells, round_size_for
from ..messages import GaugeplanError, Progress, part_of
from ..model.margins import LocalMargins
from ..settings import DesignSettings
from ..simulation.events import lowest_level_mm, resolve_event
from ..stages import Refit
from ..stages.designing import Designing
from .calibration import criterion
from .parts import Calendar

FEWEST_GAUGES = 8
_SHAPES, _MOST_CELLS, _RANDOM_DRAWS = 12_000, 2000, 20


@dataclass(frozen=True, eq=False)
class Choice:
    """What one fold chose: for each network, one or more lists of places."""

    networks: dict[str, list[list[int]]]
    predicted: float
    sites: int


def choose_without(
    stages: Designing,
    calendar: Calendar,
    fold: int,
    level_mm: float,
    sites: int,
    by_radar: bool,
    progress: Progress,
) -> Choice:
    """Everything is fitted and chosen anew, on the evidence outside one fold."""
    evidence, settings = calendar.without(fold), stages.settings
    settings = settings.changed("design", neighbours_km=stages.neighbours_km)
    if by_radar and evidence.radar:
        # Cells of the pixels' size make the promise comparable with the count.
        cell_km = max(
            round(evidence.radar.pixel_km, 2), round_size_for(evidence.basin.area_km2, _MOST_CELLS)
        )
        settings = settings.changed("design", cell_km=cell_km, add=sites, target_detection=None)
    refit = Refit(part=evidence, settings=settings, custom_risk=stages.custom_risk)
    cells, local, rules, design, places_of = (_on_pixels if by_radar else _on_gauges)(refit, sites)
    asked, lowest_mm = (
        criterion(stages),
        lowest_level_mm(local.at(slice(cells.in_basin)), refit.risk),
    )
    level_mm, alarm_mm = (max(level_mm * share, lowest_mm) for share in (1, asked.alarm_share))
    least = round(asked.area_share * cells.in_basin) if by_radar else asked.least_gauges(len(cells))
    model = (local, cells, refit.dependence, refit.risk)
    event = resolve_event(
        *model, level_mm, refit.step_s or 0, None, least * cells.size_km**2, alarm_mm
    )
    rng = np.random.default_rng(settings.design.seed)
    shapes = _SHAPES if by_radar else 3 * _SHAPES
    trial = simulate_trial(
        cells, local, event, refit.objective, shapes, rng, part_of(progress, 0.3, 0.7)
    )
    chosen = choose_sites(trial, rules, cells, design, part_of(progress, 0.7, 0.9))
    others = layouts(rules, cells, event.variogram, len(chosen), rng, _RANDOM_DRAWS)
    networks = {"design": [chosen]} | ({"existing": [[]]} if rules.existing else {})
    networks |= {name: [layout(len(chosen)) for layout in made] for name, made in others.items()}
    return Choice(
        {name: [places_of(one) for one in lists] for name, lists in networks.items()},
        trial.scoring.score(rules.network(chosen)).detection,
        len(chosen),
    )


Setup = tuple[Cells, LocalMargins, Rules, DesignSettings, Callable[[list[int]], list[int]]]


def _on_pixels(refit: Refit, sites: int) -> Setup:
    radar, today_km, rules = refit.evidence.radar, refit.today_km, refit.rules
    assert radar is not None

    def pixels(chosen: list[int]) -> list[int]:
        return sorted(
            set(radar.pixels_at(np.vstack([today_km, rules.xy_km[chosen]])).tolist()) - {-1}
        )

    # A neighbour beyond the radar sees nothing here, so it must not be in the promise either.
    watched = radar.pixels_at(today_km) >= 0
    rules = replace(rules, existing=tuple(refit.domain.existing[watched].tolist()))
    return refit.domain.cells, refit.domain_margins, rules, refit.settings.design, pixels


def _on_gauges(refit: Refit, sites: int) -> Setup:
    """The gauges stand for the cells, and a few of them are chosen from nothing."""
    found, xy_km = refit.exceedances, refit.gauges_km
    if found is None or len(xy_km) < FEWEST_GAUGES // 2:
        raise GaugeplanError("Too few gauges have enough exceedances. Add years or gauges.")
    count, every = len(xy_km), np.arange(len(xy_km))
    rules = Rules(every, xy_km, ("",) * count, np.ones(count), np.ones(count, dtype=bool), ())
    design = DesignSettings(
        add=max(2, min(sites or 10, count // 3)), search=refit.settings.design.search
    )
    return (
        Cells(1, xy_km, count),
        refit.margins_at_gauges,
        rules,
        design,
        lambda chosen: found.columns[chosen].tolist(),
    )
