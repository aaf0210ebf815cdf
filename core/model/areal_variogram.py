"""How rain differs from place to place in the heaviest steps. Method: The catchment's rain."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import pdist

from ..arrays import Floats, Ints
from ..inputs import Evidence, Record, Reduction
from ..settings import Source

USUAL_POWER = 0.7
FEWEST_GAUGES = 3
FEWEST_STEPS = 10
_TIMES_A_YEAR = 3
_USUAL_STEPS = 30
_NEAREST_GAUGES = 8
_REPORTING_SHARE = 0.7
_MOST_PIXELS = 400
_LAG_CLASSES = 12
_POWERS = (0.4, 1.5)


@dataclass(frozen=True)
class ArealVariogram:
    """g(h) = factor · h^power, of rain as a share of its step's mean, with h in km."""

    factor: float
    power: float = USUAL_POWER
    source: Source | None = None
    """None where nothing was fitted."""
    steps: int = 0
    places: int = 0
    """The gauges or pixels that it was fitted to."""


def usual_variogram(span_km: float) -> ArealVariogram:
    """One to choose sites and weights with, as these hardly depend on the factor."""
    return ArealVariogram(0.3 / span_km**USUAL_POWER)


def fit_areal_variogram(evidence: Evidence, source: Source) -> ArealVariogram | None:
    """From radar where that fits the dependence too, and else from the gauges in and around the
    basin. Either stands in where the other is too short, and None where both are."""
    radar = evidence.radar_in_step
    record = evidence.record
    of_radar = _of_radar(radar, evidence.year_s) if radar else None
    if of_radar and source == "radar":
        return of_radar
    return (_of_gauges(evidence, record) if record else None) or of_radar


def _of_gauges(evidence: Evidence, record: Record) -> ArealVariogram | None:
    """Few pairs cannot tell the power, so it is held."""
    xy_km = evidence.network.positions_km(record.ids)
    distances_km = evidence.basin.distances_km(xy_km)
    distances_km[~np.any(record.values_mm > 0, axis=1)] = np.inf
    nearest_km = np.sort(distances_km)[:_NEAREST_GAUGES].max()
    is_near = distances_km <= max(nearest_km, evidence.basin.span_km / 4)
    rows = np.flatnonzero(is_near & np.isfinite(distances_km))
    if len(rows) < FEWEST_GAUGES:
        return None
    reporting = sum((~np.isnan(record.values_mm[row]) for row in rows), np.zeros(1, int))
    totals_mm = sum((np.nan_to_num(record.values_mm[row]) for row in rows), np.zeros(1))
    usual = np.quantile(reporting[reporting > 0], 0.75)
    steps = np.flatnonzero(reporting >= max(FEWEST_GAUGES, _REPORTING_SHARE * usual))
    years = len(steps) * record.step_s / evidence.year_s
    steps = steps[_heaviest(totals_mm[steps] / reporting[steps], years)]
    if len(steps) < FEWEST_STEPS:
        return None
    halves, counts = _half_squares(record.values_mm[np.ix_(rows, steps)])
    lags = counts @ pdist(xy_km[rows]) ** USUAL_POWER
    if not (lags and halves.any()):
        return None
    return ArealVariogram(float(halves.sum() / lags), USUAL_POWER, "gauges", len(steps), len(rows))


def _of_radar(radar: Reduction, year_s: float) -> ArealVariogram | None:
    """Pixels show all distances, so the power is fitted too."""
    pixels = np.flatnonzero(radar.in_basin & radar.usable)
    rain_mm = radar.heavy_mm[:, pixels].astype(float)
    rain_mm = rain_mm[np.sum(~np.isnan(rain_mm), axis=1) > _REPORTING_SHARE * len(pixels)]
    if len(pixels) < _LAG_CLASSES or not len(rain_mm):
        return None
    years = np.median(radar.valid_steps[pixels]) * radar.step_s / year_s
    rain_mm = rain_mm[_heaviest(np.nanmean(rain_mm, axis=1), years)]
    if len(rain_mm) < FEWEST_STEPS:
        return None
    some = np.random.default_rng(0).permutation(len(pixels))[:_MOST_PIXELS]
    halves, counts = _half_squares(rain_mm[:, some].T)
    lags_km = pdist(radar.xy_km[pixels[some]])
    # The error of a network is made at the distances between its gauges, not across the basin.
    limits_km = np.geomspace(lags_km.min(), np.median(lags_km), _LAG_CLASSES + 1)
    sums, lag_sums, pairs = (
        np.histogram(lags_km, limits_km, weights=values)[0]
        for values in (halves, counts * np.log(lags_km), counts)
    )
    if np.count_nonzero(known := sums > 0) < 2:
        return None
    log_lags = lag_sums[known] / pairs[known]
    log_halves = np.log(sums[known] / pairs[known])
    power = float(np.clip(np.polyfit(log_lags, log_halves, 1)[0], *_POWERS))
    factor = math.exp(np.mean(log_halves - power * log_lags))
    return ArealVariogram(factor, power, "radar", len(rain_mm), len(pixels))


def _heaviest(means_mm: Floats, years: float) -> Ints:
    order = np.argsort(-means_mm, kind="stable")[: max(int(_TIMES_A_YEAR * years), _USUAL_STEPS)]
    return order[means_mm[order] > 0]


def _half_squares(rain_mm: Floats) -> tuple[Floats, Floats]:
    """For each pair of rows, the sum of half their squared differences as shares of each step's
    mean, and the number of steps at which both report."""
    shares = rain_mm / np.nanmean(rain_mm, axis=0)
    reports = (~np.isnan(shares)).astype(float)
    shares = np.nan_to_num(shares)
    own = shares**2 @ reports.T
    pairs = np.triu_indices(len(shares), 1)
    return ((own + own.T) / 2 - shares @ shares.T)[pairs].clip(0), (reports @ reports.T)[pairs]
