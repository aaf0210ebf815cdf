"""A Gaussian field with a trend, fitted to a few gauges and averaged over what they leave open.

Method: Where heavy rain is likelier.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from ..arrays import Floats

NUGGETS = (0.05, 0.2, 0.5)
_SPREAD_FACTOR = np.exp(0.6)
_RANGE_FACTOR = np.exp(1.0)
_WIDER = np.array([-2, -1, 0, 1, 2])
_LONGER = (-1.5, -0.5, 0.5, 1.5)
_UNKNOWN_MEAN = 2.0
_NEGLIGIBLE = 1e-3


class Measured(NamedTuple):
    """A value at each gauge, and the covariance of their errors."""

    values: Floats
    errors: Floats


@dataclass(frozen=True)
class Prior:
    """One way that things may be, before the gauges are seen."""

    spread: float
    """About the field's standard deviation."""
    range_km: float
    slopes: tuple[tuple[float, float], ...] = ()
    """The mean and the standard deviation of each covariate's."""
    chance: float = 1.0


@dataclass(frozen=True, eq=False)
class Places:
    """Some points, as a field sees them."""

    xy_km: Floats
    covariates: Floats
    cell_km: float = 0
    """A cell shares the nugget of its gauge."""

    @property
    def design(self) -> Floats:
        return np.column_stack([np.ones(len(self.xy_km)), self.covariates])


@dataclass(frozen=True, eq=False)
class _Part:
    """The posterior under one prior, with one choice of spread, range and nugget."""

    weight: float
    prior: int
    variance: float
    range_km: float
    nugget: float
    trend: Floats
    trend_variance: Floats
    precision: Floats
    pull: Floats
    """The precision times the gauges' departures from the trend."""

    def covariance(self, decay: Floats, same: Floats, left: Floats, right: Floats) -> Floats:
        found = left @ (right * self.trend_variance).T
        found += self.variance * (1 - self.nugget) * decay
        found += self.variance * self.nugget * same
        return found


@dataclass(frozen=True, eq=False)
class GaussianField:
    gauges: Places
    parts: tuple[_Part, ...]

    @property
    def slopes(self) -> Floats:
        """Each covariate's, given the gauges."""
        design = self.gauges.design
        trends = [part.trend + part.trend_variance * (part.pull @ design) for part in self.parts]
        return np.asarray(np.array([part.weight for part in self.parts]) @ trends)[1:]

    def chance_of(self, prior: int) -> float:
        """That of one of the priors, given the gauges."""
        return float(sum(part.weight for part in self.parts if part.prior == prior))

    def at(self, places: Places) -> tuple[Floats, Floats]:
        """The mean and the variance."""
        first, second = np.zeros((2, len(places.xy_km)))
        squares = places.design**2
        for part, mean, across in self._predictions(places):
            explained = np.einsum("ij,ij->i", across @ part.precision, across)
            variance = part.variance + squares @ part.trend_variance - explained
            first += part.weight * mean
            second += part.weight * (variance + mean**2)
        return first, np.maximum(second - first**2, 0)

    def error_covariance(self, places: Places) -> Floats:
        """That of the truth about the mean, at a few hundred points."""
        design = places.design
        parts, means, across = zip(*self._predictions(places), strict=True)
        weights = np.array([part.weight for part in parts])
        variances = weights * [part.variance for part in parts]
        nuggets = np.array([part.nugget for part in parts])
        ranges_km = np.array([part.range_km for part in parts])
        prior = design * (weights @ [part.trend_variance for part in parts]) @ design.T
        prior += variances @ nuggets * np.eye(len(design))
        for range_km, decay in self._decays(cdist(places.xy_km, places.xy_km)).items():
            prior += (variances * (1 - nuggets))[ranges_km == range_km].sum() * decay
        kriged = [
            part.weight * one @ part.precision for part, one in zip(parts, across, strict=True)
        ]
        explained = np.hstack(kriged) @ np.hstack(across).T
        departures = np.array(means) - weights @ means
        return prior - explained + departures.T * weights @ departures

    def _predictions(self, places: Places) -> Iterator[tuple[_Part, Floats, Floats]]:
        """Each part, with its mean at the places and their covariance with the gauges."""
        distances = cdist(places.xy_km, self.gauges.xy_km)
        nearest = distances.argmin(axis=1)
        own = np.zeros_like(distances)
        offsets_km = np.abs(places.xy_km - self.gauges.xy_km[nearest]).max(axis=1)
        own[np.arange(len(own)), nearest] = offsets_km <= places.cell_km / 2 + 1e-9
        decays = self._decays(distances)
        design = places.design
        at_gauges = self.gauges.design
        for part in self.parts:
            across = part.covariance(decays[part.range_km], own, design, at_gauges)
            yield part, design @ part.trend + across @ part.pull, across

    def _decays(self, distances_km: Floats) -> dict[float, Floats]:
        return {km: np.exp(distances_km / -km) for km in {part.range_km for part in self.parts}}


def fit_field(gauges: Places, measured: Measured, priors: Sequence[Prior]) -> GaussianField:
    """Weigh each prior, with spreads, ranges and nuggets about its own, by its likelihood."""
    design = gauges.design
    distances = cdist(gauges.xy_km, gauges.xy_km)
    parts = []
    evidence: list[float] = []
    for number, prior in enumerate(priors):
        trend, deviation = np.array([(measured.values.mean(), _UNKNOWN_MEAN), *prior.slopes]).T
        residuals = measured.values - design @ trend
        errors = measured.errors + design * deviation**2 @ design.T
        variances = (prior.spread * _SPREAD_FACTOR**_WIDER) ** 2
        for longer, nugget in product(_LONGER, NUGGETS):
            range_km = prior.range_km * _RANGE_FACTOR**longer
            fields = np.multiply.outer(variances, correlation(distances, range_km, nugget))
            covariances = fields + errors
            precisions = np.linalg.inv(covariances)
            pulls = precisions @ residuals
            misfits = pulls @ residuals + _WIDER**2 + longer**2 + np.linalg.slogdet(covariances)[1]
            evidence.extend(np.log(prior.chance) - misfits / 2)
            parts += [
                _Part(
                    weight=0,
                    prior=number,
                    variance=variance,
                    range_km=range_km,
                    nugget=nugget,
                    trend=trend,
                    trend_variance=deviation**2,
                    precision=precision,
                    pull=pull,
                )
                for variance, precision, pull in zip(variances, precisions, pulls, strict=True)
            ]
    weights = np.exp(np.subtract(evidence, max(evidence)))
    weights[weights < _NEGLIGIBLE] = 0
    weighed = zip(parts, weights / weights.sum(), strict=True)
    return GaussianField(gauges, tuple(replace(part, weight=w) for part, w in weighed if w))


def correlation(distances_km: Floats, range_km: float, nugget: float) -> Floats:
    """Between all of some points."""
    return (1 - nugget) * np.exp(distances_km / -range_km) + nugget * np.eye(len(distances_km))


def draws(covariance: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Of a field with the mean 0, a row each."""
    values, vectors = np.linalg.eigh(covariance)
    # The symmetric root, unlike the vectors, hardly changes with rounding.
    root = vectors * np.sqrt(values.clip(0)) @ vectors.T
    return rng.standard_normal((count, len(values))) @ root
