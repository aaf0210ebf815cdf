"""Where heavy rain is likelier: its log rate, shrunk to what the gauges support.

A gauge's mean rain is known far better than its rate of heavy rain. So mean rain is mapped first,
which also tells whether a map of it is right here, and the rate follows from that.
Method: Where heavy rain is likelier. The priors are what dense networks show.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from ..arrays import Floats
from ..reading_settings import CovariateKind
from .gaussian_field import (
    NUGGETS,
    GaussianField,
    Measured,
    Places,
    Prior,
    correlation,
    draws,
    fit_field,
)

SPREAD = 0.3
RANGE_KM = 25.0
"""Of the log rate, where mean rain does not explain it first."""
_MEAN_SPREAD, _MEAN_RANGE_KM = 0.22, 35.0
_SPREAD_ABOUT_A_MAP = 0.15
_RANGE_ABOUT_A_MAP_KM = 25.0
_REST_SPREAD = 0.2
_REST_RANGE_KM = 50.0
_RATE_ON_MEAN = (1.6, 0.4)
_RIGHT_MAP = (1.0, 0.25)
_NO_SLOPE = (0.0, 0.0)
_CHANCE_OF_A_RIGHT_MAP = 0.6
_SHARE_OF_A_SLOPE = 0.5
"""Of a covariate's prior slope, what acts on mean rain, and again what acts on the rate alone."""
_UNKNOWN_COVARIATE = 0.3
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
class MeanRain:
    """The logarithm of mean rain, from the gauges and the maps."""

    field: GaussianField
    middle: float
    variance_at_gauges: float
    """It does not pass on to the rate, which the gauges measure too."""
    map_chances: tuple[float | None, ...]
    """For each covariate that is a map of mean rain, the chance that it is right here."""


@dataclass(frozen=True, eq=False)
class Wetness:
    """The logarithm of how much more often than at the mean threshold a place has heavy rain."""

    effects: tuple[Effect, ...]
    rate: GaussianField
    mean_rain: MeanRain | None = None
    """If given, it is the rate's last covariate."""

    @property
    def slopes(self) -> Floats:
        """Each covariate's, given the gauges."""
        own = self.rate.slopes
        return own[:-1] + own[-1] * self.mean_rain.field.slopes if self.mean_rain else own

    def at(self, xy_km: Floats, covariates: Floats, cell_km: float = 0) -> tuple[Floats, Floats]:
        """The mean and the variance at some points. A cell shares the nugget of its gauge."""
        parts = [
            self._at(xy_km[start:][:_ROWS_AT_ONCE], covariates[start:][:_ROWS_AT_ONCE], cell_km)
            for start in range(0, max(len(xy_km), 1), _ROWS_AT_ONCE)
        ]
        mean, variance = np.hstack(parts)
        return mean, variance

    def _at(self, xy_km: Floats, covariates: Floats, cell_km: float) -> Floats:
        places = _places(self.effects, xy_km, covariates, cell_km)
        if not self.mean_rain:
            return np.array(self.rate.at(places))
        rain, rain_variance = self.mean_rain.field.at(places)
        mean, variance = self.rate.at(_beside(places, rain - self.mean_rain.middle))
        unknown = np.maximum(rain_variance - self.mean_rain.variance_at_gauges, 0)
        return np.array([mean, variance + self.rate.slopes[-1] ** 2 * unknown])

    def errors(
        self,
        xy_km: Floats,
        covariates: Floats,
        cell_km: float,
        count: int,
        rng: np.random.Generator,
    ) -> Floats:
        """Draws of how far the truth may lie from the mean, a row each, at a few hundred points."""
        return draws(self._error_covariance(xy_km, covariates, cell_km), count, rng)

    def known_share(self, xy_km: Floats, covariates: Floats) -> float:
        """Of the variance between a few hundred points, the share that the mean holds."""
        covariance = self._error_covariance(xy_km, covariates, 0)
        known = np.var(self.at(xy_km, covariates)[0])
        unknown = np.diag(covariance).mean()
        return float(known / max(known + unknown - covariance.mean(), 1e-12))

    def _error_covariance(self, xy_km: Floats, covariates: Floats, cell_km: float) -> Floats:
        places = _places(self.effects, xy_km, covariates, cell_km)
        if not self.mean_rain:
            return self.rate.error_covariance(places)
        field = self.mean_rain.field
        own = self.rate.error_covariance(
            _beside(places, field.at(places)[0] - self.mean_rain.middle)
        )
        return own + self.rate.slopes[-1] ** 2 * field.error_covariance(places)


def fit_wetness(
    rates: Measured,
    means: Measured,
    xy_km: Floats,
    covariates: Floats,
    kinds: Sequence[CovariateKind],
    doubt: float = 0,
) -> Wetness:
    """Mean rain first, and the rate from that. `doubt` is what luck leaves open in radar's map."""
    effects = _effects(kinds, covariates)
    gauges = _places(effects, xy_km, covariates)
    # Maps of rain act through mean rain alone, so one that is wrong has no other way in.
    slopes = tuple(
        _NO_SLOPE if effect.kind == "mean_rain" else (0.0, _SHARE_OF_A_SLOPE * effect.prior[1])
        for effect in effects
    )
    means = _less_sure(means, covariates, _UNKNOWN_COVARIATE / _RATE_ON_MEAN[0])
    mean_rain = _fit_mean_rain(gauges, means, kinds, slopes, doubt)
    with_rain = _beside(gauges, mean_rain.field.at(gauges)[0] - mean_rain.middle)
    prior = Prior(_REST_SPREAD, _REST_RANGE_KM, (*slopes, _RATE_ON_MEAN))
    return Wetness(effects, fit_field(with_rain, rates, [prior]), mean_rain)


def _fit_mean_rain(
    gauges: Places,
    means: Measured,
    kinds: Sequence[CovariateKind],
    slopes: tuple[tuple[float, float], ...],
    doubt: float,
) -> MeanRain:
    """Either no map is right here, or one is, or all are and share one slope."""
    maps = [column for column, kind in enumerate(kinds) if kind == "mean_rain"]
    choices = [[one] for one in maps] + [maps] * (len(maps) > 1)
    priors = [
        Prior(
            spread=float(np.hypot(_SPREAD_ABOUT_A_MAP, doubt)),
            range_km=_RANGE_ABOUT_A_MAP_KM,
            slopes=tuple(
                (_RIGHT_MAP[0] / len(right), _RIGHT_MAP[1]) if column in right else slope
                for column, slope in enumerate(slopes)
            ),
            chance=_CHANCE_OF_A_RIGHT_MAP / len(choices),
        )
        for right in choices
    ]
    priors.append(Prior(_MEAN_SPREAD, _MEAN_RANGE_KM, slopes, 1 - _CHANCE_OF_A_RIGHT_MAP))
    field = fit_field(gauges, means, priors)
    chances = tuple(
        sum(field.chance_of(number) for number, right in enumerate(choices) if column in right)
        if column in maps
        else None
        for column in range(len(kinds))
    )
    return MeanRain(field, float(means.values.mean()), float(field.at(gauges)[1].mean()), chances)


def fit_rate_alone(
    rates: Measured, xy_km: Floats, covariates: Floats, kinds: Sequence[CovariateKind]
) -> Wetness:
    """The rate straight from the covariates, each taken at its word."""
    effects = _effects(kinds, covariates)
    # Two maps of rain say the same, so they share one slope between them.
    maps = list(kinds).count("mean_rain")
    slopes = tuple(
        (effect.prior[0] / (maps if effect.kind == "mean_rain" else 1), effect.prior[1])
        for effect in effects
    )
    gauges = _places(effects, xy_km, covariates)
    rates = _less_sure(rates, covariates, _UNKNOWN_COVARIATE)
    return Wetness(effects, fit_field(gauges, rates, [Prior(SPREAD, RANGE_KM, slopes)]))


def unmeasured_errors(xy_km: Floats, count: int, rng: np.random.Generator) -> Floats:
    """As `Wetness.errors`, where there is no record at all."""
    return draws(SPREAD**2 * correlation(cdist(xy_km, xy_km), RANGE_KM, NUGGETS[1]), count, rng)


def _less_sure(measured: Measured, covariates: Floats, error: float) -> Measured:
    """With a further error at the gauges where a covariate has no value."""
    lacking = np.isnan(covariates).any(axis=1)
    return Measured(measured.values, measured.errors + np.diag(error**2 * lacking))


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


def _effects(kinds: Sequence[CovariateKind], at_gauges: Floats) -> tuple[Effect, ...]:
    return tuple(_effect(kind, values) for kind, values in zip(kinds, at_gauges.T, strict=True))


def _places(
    effects: Sequence[Effect], xy_km: Floats, covariates: Floats, cell_km: float = 0
) -> Places:
    columns = [effect.of(values) for effect, values in zip(effects, covariates.T, strict=True)]
    return Places(xy_km, np.reshape(columns, (len(effects), len(xy_km))).T, cell_km)


def _beside(places: Places, values: Floats) -> Places:
    """With one covariate more."""
    return Places(places.xy_km, np.column_stack([places.covariates, values]), places.cell_km)
