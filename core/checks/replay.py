"""Fit and choose on some of the time, and count what the sites would have seen in the rest."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..arrays import Floats
from ..design.baselines import layouts
from ..design.choice import choose_sites
from ..design.rules import Rules
from ..design.trial import simulate_trial
from ..inputs.cells import Cells, round_size_for
from ..messages import GaugeplanError, Progress, no_progress, part_of
from ..model.blocks import FOLDS, block_of, held_out_word, interval, resampled_sums
from ..model.margins import LocalMargins
from ..settings import DesignSettings
from ..simulation.events import lowest_level_mm, resolve_event
from ..stages import Refit
from ..stages.designing import Designing
from .observed import Observed, at_gauges, on_radar
from .parts import Calendar, calendar_of

FEWEST_GAUGES = 8
_ENOUGH_EVENTS, _FEWEST_EVENTS = 60, 15
_SHAPES, _MOST_CELLS, _RANDOM_DRAWS = 12_000, 2000, 20


@dataclass(frozen=True)
class Seen:
    """The share of the held-out events that a network saw, with 95% intervals."""

    detection: float
    interval: tuple[float, float]
    behind_design: tuple[float, float]
    """The interval of the design's share less this one's."""


@dataclass(frozen=True)
class Replay:
    on: str
    """Either "radar", or "gauges" for a thinned network."""
    held_out: str
    level_mm: float
    """As the radar or the gauges measure it."""
    places: int
    sites: int
    events: int
    predicted: float
    """The detection that the model promised, from the other time alone."""
    networks: dict[str, Seen]
    """By name: "design", "existing" if there is a network today, and the baselines."""


@dataclass(frozen=True, eq=False)
class Choice:
    """What one fold chose: for each network, one or more lists of places."""

    networks: dict[str, list[list[int]]]
    predicted: float
    sites: int


def observed_rain(stages: Designing) -> tuple[Observed, float]:
    """The rain to replay, and how much of the model's rain its instrument measures."""
    evidence, thresholds = stages.evidence, stages.radar_thresholds
    radar, record = evidence.radar, evidence.record
    if radar and thresholds is not None and radar.step_s == stages.step_s:
        bias = (
            np.nanmean(thresholds[radar.in_basin]) / stages.local.location_mm.mean()
            if record
            else 1.0
        )
        return on_radar(radar, stages.risk), float(bias) if 0 < bias < np.inf else 1.0
    found = stages.exceedances
    if record is None or found is None or not found.ids:
        raise GaugeplanError("A replay needs rain records. Add radar or gauges.")
    return at_gauges(
        record, evidence.network.positions_km(record.ids), float(found.thresholds_mm.min())
    ), 1.0


def replay(stages: Designing, sites: int, progress: Progress = no_progress) -> Replay:
    """On the radar's pixels, or else by thinning the gauges to `sites` or fewer."""
    observed, bias = observed_rain(stages)
    calendar, radar = calendar_of(stages.evidence), stages.evidence.radar
    by_radar = radar is not None and observed.xy_km is radar.xy_km
    if not by_radar and len(observed.xy_km) < FEWEST_GAUGES:
        raise GaugeplanError(
            f"A replay needs radar, or {FEWEST_GAUGES} gauges or more to thin out. Add either."
        )
    risks = observed.risk_mm(stages.risk, observed.judged)
    local = stages.local.at(slice(stages.cells.in_basin)) if by_radar else stages.margins_at_gauges
    lowest = max(bias * lowest_level_mm(local, stages.risk), observed.complete_above_mm)
    common = np.sort(risks)[-min(_ENOUGH_EVENTS, len(risks))] if len(risks) else 0
    level_mm = float(f"{max(min(bias * stages.event.level_mm, common), 1.005 * lowest):.3g}")
    is_event, folds = risks >= level_mm - 1e-5, calendar.folds(observed.starts_s)
    if is_event.sum() < _FEWEST_EVENTS or len(set(folds[is_event])) < 2:
        raise GaugeplanError(
            f"The record has too few separate events for a replay ({is_event.sum()} steps). Add "
            "years, or lower the quantile."
        )

    def report(fold: int, share: float, label: str) -> None:
        progress((fold + share) / FOLDS, "Replaying past storms")

    seen: dict[str, Floats] = {}
    predicted, placed = np.zeros(len(risks)), 0
    for fold in sorted(set(folds[is_event].tolist())):
        report(fold, 0, "")
        columns = folds == fold
        try:
            choice = choose_without(
                stages, calendar, fold, level_mm / bias, sites, by_radar, partial(report, fold)
            )
        except GaugeplanError as error:
            raise GaugeplanError(
                f"No replay is possible with a fifth of the time held out. {error}"
            ) from error
        predicted[columns], placed = choice.predicted, max(placed, choice.sites)
        part = replace(observed, rain_mm=observed.rain_mm[:, columns])
        for name, lists in choice.networks.items():
            alarms = [part.risk_mm(stages.risk, places) >= level_mm - 1e-5 for places in lists]
            seen.setdefault(name, np.zeros(len(risks)))[columns] = np.mean(alarms, axis=0)

    blocks = block_of(observed.starts_s[is_event], calendar.span_s)
    per_event = np.array([np.ones(len(blocks)), *(hits[is_event] for hits in seen.values())])
    events, *sums = resampled_sums(per_event, blocks, calendar.blocks)
    shares = {
        name: hits[events > 0] / events[events > 0] for name, hits in zip(seen, sums, strict=True)
    }
    networks = {
        name: Seen(
            float(seen[name][is_event].mean()), interval(share), interval(shares["design"] - share)
        )
        for name, share in shares.items()
    }
    return Replay(
        "radar" if by_radar else "gauges",
        held_out_word(calendar.span_s),
        level_mm,
        int(observed.judged.sum()),
        placed,
        int(is_event.sum()),
        float(predicted[is_event].mean()),
        networks,
    )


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
    if by_radar and evidence.radar:
        # Cells of the pixels' size make the promise comparable with the count.
        cell_km = max(
            round(evidence.radar.pixel_km, 2), round_size_for(evidence.basin.area_km2, _MOST_CELLS)
        )
        settings = settings.changed("design", cell_km=cell_km, add=sites, target_detection=None)
    refit = Refit(part=evidence, settings=settings, custom_risk=stages.custom_risk)
    cells, local, rules, design, places_of = (_on_pixels if by_radar else _on_gauges)(refit, sites)
    level_mm = max(level_mm, lowest_level_mm(local.at(slice(cells.in_basin)), refit.risk))
    event = resolve_event(local, cells, refit.dependence, refit.risk, level_mm, refit.step_s or 0)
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
    radar, network, rules = refit.evidence.radar, refit.evidence.network, refit.rules
    assert radar is not None
    today_km = network.xy_km[network.counted(refit.settings.design.buffer_km)]

    def pixels(chosen: list[int]) -> list[int]:
        return sorted(
            set(radar.pixels_at(np.vstack([today_km, rules.xy_km[chosen]])).tolist()) - {-1}
        )

    return refit.cells, refit.local, rules, refit.settings.design, pixels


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
