"""Where heavy rain is likelier: a Gaussian field of its log rate, shrunk to what gauges support.

Method: Where heavy rain is likelier. The priors are what dense networks show.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.spatial.distance import cdist

from ..arrays import Floats
from ..inputs import Record
from ..reading_settings import CovariateKind
from ..times import DAY_S
from .exceedances import Exceedances

RARITIES = np.array([1.0, 2.0, 4.0])
"""The levels whose rates are averaged, as so many times rarer than the threshold."""
SPREAD, RANGE_KM, NUGGETS = 0.3, 25.0, (0.05, 0.2, 0.5)
_SPREAD_FACTOR, _RANGE_FACTOR = np.exp(0.6), np.exp(1.0)
_UNKNOWN_MEAN, _UNKNOWN_COVARIATE = 2.0, 0.3
_BLOCK_S = 7 * DAY_S
_NEGLIGIBLE = 1e-3
_ROWS_AT_ONCE = 2000


@dataclass(frozen=True)
class Effect:
    """How one covariate enters: as its logarithm or itself, held near the gauges' range."""

    kind: CovariateKind
    middle: float
    low: float
    high: float
    overshoot: float
    """How far beyond the gauges' range the covariate counts at most."""
    prior: tuple[float, float]
    """The slope's mean and standard deviation."""

    def of(self, values: Floats) -> Floats:
        """The covariate less its mean at the gauges, which also stands in for a missing value."""
        values = _on_its_scale(self.kind, values)
        inside = np.clip(values, self.low, self.high)
        beyond = self.overshoot * np.tanh((values - inside) / self.overshoot)
        return np.nan_to_num(inside + beyond - self.middle)


@dataclass(frozen=True, eq=False)
class _Field:
    """The posterior under one choice of spread, range and nugget."""

    weight: float
    variance: float
    range_km: float
    nugget: float
    precision: Floats


@dataclass(frozen=True, eq=False)
class Wetness:
    """The logarithm of how much more often than at the mean threshold a place has heavy rain."""

    xy_km: Floats
    effects: tuple[Effect, ...]
    design: Floats
    """A row for each gauge: 1, and the covariates."""
    prior_mean: Floats
    prior_variance: Floats
    residuals: Floats
    fields: tuple[_Field, ...]

    @property
    def slopes(self) -> Floats:
        """Each covariate's, given the gauges."""
        pulls = sum(f.weight * self.design.T @ f.precision @ self.residuals for f in self.fields)
        return np.asarray(self.prior_mean + self.prior_variance * pulls)[1:]

    def at(self, xy_km: Floats, covariates: Floats, cell_km: float = 0) -> tuple[Floats, Floats]:
        """The mean and the variance at some points. A cell shares the nugget of its gauge."""
        parts = [
            self._at(xy_km[start:][:_ROWS_AT_ONCE], covariates[start:][:_ROWS_AT_ONCE], cell_km)
            for start in range(0, max(len(xy_km), 1), _ROWS_AT_ONCE)
        ]
        mean, variance = np.hstack(parts)
        return mean, variance

    def _at(self, xy_km: Floats, covariates: Floats, cell_km: float) -> Floats:
        design, distances, own = self._relation(xy_km, covariates, cell_km)
        prior, moments = design @ self.prior_mean, np.zeros((2, len(xy_km)))
        for field in self.fields:
            across = self._covariance(field, distances, own, design, self.design)
            gain = across @ field.precision
            mean = prior + gain @ self.residuals
            variance = field.variance + design**2 @ self.prior_variance - (gain * across).sum(1)
            moments += field.weight * np.array([mean, variance + mean**2])
        return np.array([moments[0], np.maximum(moments[1] - moments[0] ** 2, 0)])

    def errors(
        self,
        xy_km: Floats,
        covariates: Floats,
        cell_km: float,
        count: int,
        rng: np.random.Generator,
    ) -> Floats:
        """Draws of how far the truth may lie from the mean, a row each, at a few hundred points."""
        return _draws(self._error_covariance(xy_km, covariates, cell_km), count, rng)

    def known_share(self, xy_km: Floats, covariates: Floats) -> float:
        """Of the variance between a few hundred points, the share that the mean holds."""
        covariance = self._error_covariance(xy_km, covariates, 0)
        known, unknown = np.var(self.at(xy_km, covariates)[0]), np.diag(covariance).mean()
        return float(known / max(known + unknown - covariance.mean(), 1e-12))

    def _error_covariance(self, xy_km: Floats, covariates: Floats, cell_km: float) -> Floats:
        design, distances, own = self._relation(xy_km, covariates, cell_km)
        between, same = cdist(xy_km, xy_km), np.eye(len(xy_km))
        covariance = np.zeros_like(between)
        for field in self.fields:
            across = self._covariance(field, distances, own, design, self.design)
            whole = self._covariance(field, between, same, design, design)
            covariance += field.weight * (whole - across @ field.precision @ across.T)
        return covariance

    def _relation(
        self, xy_km: Floats, covariates: Floats, cell_km: float
    ) -> tuple[Floats, Floats, Floats]:
        distances = cdist(xy_km, self.xy_km)
        rows, nearest, own = np.arange(len(xy_km)), distances.argmin(axis=1), 0 * distances
        own[rows, nearest] = np.abs(xy_km - self.xy_km[nearest]).max(axis=1) <= cell_km / 2 + 1e-9
        return _design(self.effects, covariates), distances, own

    def _covariance(
        self, field: _Field, distances_km: Floats, same: Floats, left: Floats, right: Floats
    ) -> Floats:
        near = _correlation(distances_km, same, field.range_km, field.nugget)
        return field.variance * near + left * self.prior_variance @ right.T


def fit_wetness(
    record: Record,
    found: Exceedances,
    levels_mm: Floats,
    xy_km: Floats,
    covariates: Floats,
    kinds: Sequence[CovariateKind],
) -> Wetness:
    """`levels_mm` are those of `RARITIES`; `covariates` has a row for each gauge of `found`."""
    rates, errors = _log_rates(record, found, levels_mm)
    effects = tuple(_effect(kind, values) for kind, values in zip(kinds, covariates.T, strict=True))
    errors += np.diag(_UNKNOWN_COVARIATE**2 * np.isnan(covariates).any(axis=1))
    design = _design(effects, covariates)
    mean, deviation = np.array([(rates.mean(), _UNKNOWN_MEAN), *(e.prior for e in effects)]).T
    # Two maps of rain say the same, so they share one slope between them.
    is_rain = np.array([False, *(kind == "mean_rain" for kind in kinds)])
    mean[is_rain] /= max(is_rain.sum(), 1)
    residuals, distances = rates - design @ mean, cdist(xy_km, xy_km)
    errors += design * deviation**2 @ design.T
    tried, evidence = [], []
    for wider, longer, nugget in product((-2, -1, 0, 1, 2), (-1.5, -0.5, 0.5, 1.5), NUGGETS):
        variance, range_km = (SPREAD * _SPREAD_FACTOR**wider) ** 2, RANGE_KM * _RANGE_FACTOR**longer
        near = _correlation(distances, np.eye(len(rates)), range_km, nugget)
        factor = cho_factor(variance * near + errors)
        precision = cho_solve(factor, np.eye(len(rates)))
        misfit = residuals @ precision @ residuals + wider**2 + longer**2
        tried.append((variance, range_km, nugget, precision))
        evidence.append(-misfit / 2 - np.log(np.diag(factor[0])).sum())
    weights = np.exp(evidence - np.max(evidence))
    weights[weights < _NEGLIGIBLE] = 0
    fields = (_Field(w / weights.sum(), *one) for w, one in zip(weights, tried, strict=True) if w)
    return Wetness(xy_km, effects, design, mean, deviation**2, residuals, tuple(fields))


def unmeasured_errors(xy_km: Floats, count: int, rng: np.random.Generator) -> Floats:
    """As `Wetness.errors`, where there is no record at all."""
    near = _correlation(cdist(xy_km, xy_km), np.eye(len(xy_km)), RANGE_KM, NUGGETS[1])
    return _draws(SPREAD**2 * near, count, rng)


def _draws(covariance: Floats, count: int, rng: np.random.Generator) -> Floats:
    values, vectors = np.linalg.eigh(covariance)
    # The symmetric root, unlike the vectors, hardly changes with rounding.
    root = vectors * np.sqrt(values.clip(0)) @ vectors.T
    return rng.standard_normal((count, len(values))) @ root


def _log_rates(record: Record, found: Exceedances, levels_mm: Floats) -> tuple[Floats, Floats]:
    """Each gauge's log rate over 1 − q, and their errors' covariance, with weeks as units.
    Method: Where heavy rain is likelier."""
    week = np.arange(record.values_mm.shape[1]) * record.step_s // max(_BLOCK_S, record.step_s)
    by_week, steps = [], []
    for column in found.columns:
        row = record.values_mm[column]
        heavy = np.flatnonzero(row > levels_mm[0])
        counts = (row[heavy, None] > levels_mm) @ RARITIES / len(RARITIES)
        by_week.append(np.bincount(week[heavy], counts, week[-1] + 1))
        steps.append(np.sum(~np.isnan(row)))
    totals = np.sum(by_week, axis=1) + 0.5
    shares = np.array(by_week) / totals[:, None]
    rates = np.log(totals / np.array(steps) / (1 - found.quantile))
    # The luck that all gauges share is held apart. Else the wettest, whose relative error is
    # least, would pull every gauge up.
    common = shares.mean(axis=0)
    own = shares - common
    return rates, own @ own.T + common @ common + np.diag(0.5 / totals**2)


def _correlation(distances_km: Floats, same: Floats, range_km: float, nugget: float) -> Floats:
    return (1 - nugget) * np.exp(distances_km / -range_km) + nugget * same


def _on_its_scale(kind: CovariateKind, values: Floats) -> Floats:
    return np.log(np.where(values > 0, values, np.nan)) if kind == "mean_rain" else values


def _effect(kind: CovariateKind, at_gauges: Floats) -> Effect:
    """At least one gauge must have a value."""
    values = _on_its_scale(kind, at_gauges)
    middle, low, high = (float(of(values)) for of in (np.nanmean, np.nanmin, np.nanmax))
    if kind == "mean_rain":
        return Effect(kind, middle, low, high, 0.5, (1.5, 1.0))
    # An effect of 0.5 in the log rate over a kilometre of height, or over the gauges' range.
    span = max(high - low, 1000.0 if kind == "elevation" else 0) or np.inf
    return Effect(kind, middle, low, high, max((high - low) / 4, 1e-12), (0.0, 0.5 / span))


def _design(effects: Sequence[Effect], covariates: Floats) -> Floats:
    columns = (effect.of(values) for effect, values in zip(effects, covariates.T, strict=True))
    return np.column_stack([np.ones(len(covariates)), *columns])
