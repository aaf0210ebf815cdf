"""How far the real detection may lie from the model's (method: The interval)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, logit

from ..arrays import Floats
from ..design.goals.network_scorer import NetworkScorer
from ..design.goals.watch import Watch
from ..design.scenario import Scenario
from ..design.simulation import scorer_for
from ..fit import Fit
from ..inputs import Cells
from ..model.margins import LocalMargins, exceedances_per_year
from ..model.quantile import TIMES_A_YEAR
from ..model.risks import Maximum
from ..model.variogram import Variogram
from ..model.wetness import unmeasured_errors
from ..simulation.events import Event, weights_at
from ..simulation.sampler import prepare_sampler
from ..threads import in_threads, single_threaded_blas

_Z90 = 1.645
_PAIRS = 8
_MOST_CELLS = 250
_SHAPES = 2000
_ALPHA_ERROR = 0.15
_MULTIPLIER_ERROR = 0.1
_WEAKENING_ERROR = 0.06
_FINER_CELLS = 0.06
"""What α's error does to the log odds, for each factor of e by which the real cells are finer."""
_FORM_ERROR = 0.04
_FORM_ERROR_OF_AREAS = 0.2
"""In log odds: what is left of the errors on dense networks, as the model's form is not exact."""
_RARITY_ERROR = 0.18
"""The same, for each factor of e by which the level is rarer than once a year."""
_ALARM_ERROR = 0.9
"""The same, for each factor of e by which the alarm lies under the level."""
_WORTH_OF_A_HEAVY_STEP = 4.0
_WORTH_OF_AN_EVENT = 2.5
"""In binomial trials. The fit learns from more than whether each storm was seen."""
_FEWEST_EVENTS = 30
"""With fewer on record, the promise rests on lower levels."""


@dataclass(frozen=True)
class Interval:
    """It is meant to hold the real detection nine times in ten."""

    low: float
    high: float


def intervals(
    scenario: Scenario,
    watch: Watch,
    networks: Sequence[Sequence[int]],
    detections: Sequence[float],
    seed: int,
) -> tuple[Interval, ...]:
    """One for each network, around its detection."""
    rng = np.random.default_rng(seed)
    cells = scenario.cells
    event = scenario.event
    extremes = scenario.fit.extremes
    margins = scenario.fit.extremes.margins
    inside = np.sort(rng.permutation(cells.in_basin)[:_MOST_CELLS])
    rows = np.append(inside, np.setdiff1d([cell for one in networks for cell in one], inside))
    rows = rows.astype(np.int64)
    place = {cell: row for row, cell in enumerate(rows.tolist())}
    few = Cells(cells.size_km, cells.xy_km[rows], len(inside))
    share = len(inside) / cells.in_basin
    local = scenario.local.at(rows)
    least = max(1, round(event.least_cells * share))
    with single_threaded_blas():
        if margins.wetness:
            values = extremes.covariates_at(few.xy_km)[:, : len(margins.wetness.effects)]
            wetter = margins.wetness.errors(few.xy_km, values, cells.size_km, _PAIRS, rng)
        else:
            wetter = unmeasured_errors(few.xy_km, _PAIRS, rng)
    sampled = watch.at(rows)
    extrapolation = _WEAKENING_ERROR * np.log(min(event.share, 1) + 1e-12)
    rougher, wider = rng.permuted(np.tile(_spaced_normals(_PAIRS), (2, 1)), axis=1)
    wider = wider * np.hypot(_MULTIPLIER_ERROR, extrapolation)

    def in_world(task: tuple[int, int]) -> tuple[Floats, float]:
        """Each network's log odds, and the events for each exceedance at a place, in one world
        that the records allow. Both signs share their storms."""
        draw, sign = task
        other = margins.with_rates_raised(local, sign * wetter[draw])
        variogram = _changed(event.variogram, sign * rougher[draw], sign * wider[draw])
        world = _in_world(replace(event, variogram=variogram, least_cells=least), other)
        sampler = prepare_sampler(few.xy_km, variogram, world.weights)
        scorer = scorer_for(
            sampler, few, other, world, _SHAPES, np.random.default_rng([seed, draw])
        )
        extent = float(world.weights.sum() * scorer.events.mean())
        if not watch.is_plain:
            scorer = NetworkScorer(scorer.shapes, sampled, world.level_ratio)
        if not scorer.events.any():
            return np.full(len(networks), np.nan), extent
        seen = [scorer.score([place[cell] for cell in one]).detection for one in networks]
        return _logit(seen), extent

    worlds = in_threads(in_world, [(draw, sign) for draw in range(_PAIRS) for sign in (1, -1)])
    found, extents = (np.array(part) for part in zip(*worlds, strict=True))
    scatter = np.nan_to_num(np.ma.masked_invalid(found).std(axis=0).filled(np.inf), posinf=3)
    finer = _FINER_CELLS * np.log(1 / share) / 2 * (isinstance(event.risk, Maximum) and least == 1)
    middle = _logit(detections)
    luck = _luck(scenario.fit, middle, float(np.median(extents)))
    reach = _Z90 * np.sqrt((scatter + finer) ** 2 + _form_error(scenario) ** 2 + luck)
    return tuple(
        Interval(min(float(low), value), max(float(high), value)) if network else Interval(0, 0)
        for low, high, value, network in zip(
            expit(middle - reach), expit(middle + reach), detections, networks, strict=True
        )
    )


def _form_error(scenario: Scenario) -> float:
    event = scenario.event
    return math.hypot(
        _FORM_ERROR if event.least_cells == 1 else _FORM_ERROR_OF_AREAS,
        _RARITY_ERROR * math.log(max(scenario.return_period_years, 1)),
        _ALARM_ERROR * math.log(event.level_mm / event.alarm_mm),
    )


def _luck(fit: Fit, log_odds: Floats, extent: float) -> Floats:
    """The variance that the record's length leaves: by its heavy steps, and by its events."""
    found = fit.thresholds.found
    if not (found and found.ids):
        return np.zeros_like(log_odds)
    events = max(extent * len(found.step) / len(found.ids), _FEWEST_EVENTS)
    trials = np.array([_WORTH_OF_A_HEAVY_STEP * _heavy_steps(fit), _WORTH_OF_AN_EVENT * events])
    return np.sum(1 / (np.outer(trials, expit(log_odds) * expit(-log_odds)) + 1), axis=0)


def _heavy_steps(fit: Fit) -> float:
    """The steps with heavy rain that the fit saw. A low quantile has more steps, no more rain."""
    found = fit.thresholds.found
    per_year = exceedances_per_year(fit.thresholds.quantile, fit.evidence.assumed_step_s)
    return min(1, TIMES_A_YEAR / per_year) * len(np.unique(found.step)) if found else 0


def _logit(shares: Sequence[float]) -> Floats:
    return np.asarray(logit(np.clip(shares, 0.002, 0.998)))


def _spaced_normals(count: int) -> Floats:
    """Sizes that, with both signs, have a variance of exactly 1."""
    sizes = np.arange(count) + 0.5
    return sizes / np.sqrt(np.mean(sizes**2)) * (-1) ** np.arange(count)


def _changed(variogram: Variogram, rougher: float, wider: float) -> Variogram:
    alpha = float(np.clip(variogram.alpha - _ALPHA_ERROR * rougher, 0.1, 2))
    # Gauges measure γ some ranges apart, so α turns the curve about that distance.
    turned = replace(variogram, alpha=alpha)
    pivot_km = np.array(2 * variogram.range_km)
    held = variogram.gamma_along(pivot_km) / turned.gamma_along(pivot_km)
    return replace(turned, multiplier=float(variogram.multiplier * held * np.exp(-wider)))


def _in_world(event: Event, local: LocalMargins) -> Event:
    """The event under other margins."""
    if not isinstance(event.risk, Maximum):
        return replace(event, weights=np.ones(len(local.location_mm)))
    at_level, at_alarm = (weights_at(local, mm) for mm in (event.level_mm, event.alarm_mm))
    at_alarm = np.maximum(at_alarm, 1e-30)
    return replace(event, weights=at_alarm, level_ratio=at_level / at_alarm)
