"""Ordinary kriging with an exponential covariance and a nugget.

Range and nugget come from a small grid, by restricted likelihood. Leaving a gauge out has a closed
form for both the prediction and the likelihood, so cross-validation chooses them anew in each fold.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.spatial.distance import cdist

from ..arrays import Floats

_RANGE_SHARES = (0.05, 0.1, 0.2, 0.4, 0.8, 1.6)
_NUGGETS = (0.001, 0.1, 0.25, 0.5, 0.75)
_TINY = 1e-20


@dataclass(frozen=True, eq=False)
class Surface:
    """Values between the gauges."""

    xy_km: Floats
    range_km: float
    mean: float
    weights: Floats

    def at(self, xy_km: Floats) -> Floats:
        return np.asarray(
            self.mean + np.exp(-cdist(xy_km, self.xy_km) / self.range_km) @ self.weights
        )


@dataclass(frozen=True, eq=False)
class _System:
    range_km: float
    nugget: float
    mean_weights: Floats
    precision: Floats
    """The inverse covariance with the unknown mean projected out."""
    log_determinant: float


class Kriging:
    """The kriging systems of one set of gauges."""

    def __init__(self, xy_km: Floats) -> None:
        self._xy_km = xy_km
        distances = cdist(xy_km, xy_km)
        span_km = max(float(distances.max()), 1e-3)
        self._systems = [
            _system(distances, share * span_km, nugget)
            for share, nugget in product(_RANGE_SHARES, _NUGGETS)
        ]

    def surface(self, values: Floats) -> Surface:
        def deviance(system: _System) -> float:
            squares = max(float(values @ system.precision @ values), _TINY)
            return float((len(values) - 1) * np.log(squares) + system.log_determinant)

        best = min(self._systems, key=deviance)
        weights = (1 - best.nugget) * best.precision @ values
        return Surface(self._xy_km, best.range_km, float(best.mean_weights @ values), weights)

    def left_out_errors(self, values: Floats) -> Floats:
        """For each gauge i, the error of predicting values[i, i] from the rest of values[i]."""
        errors = []
        deviances = []
        for system in self._systems:
            weighted = values @ system.precision
            diagonal = np.diag(system.precision)
            error = np.diag(weighted) / diagonal
            squares = np.maximum((weighted * values).sum(axis=1) - error**2 * diagonal, _TINY)
            errors.append(error)
            deviances.append(
                (len(values) - 2) * np.log(squares) + system.log_determinant + np.log(diagonal)
            )
        return np.asarray(np.array(errors)[np.argmin(deviances, axis=0), np.arange(len(values))])


def _system(distances_km: Floats, range_km: float, nugget: float) -> _System:
    covariance = (1 - nugget) * np.exp(-distances_km / range_km) + nugget * np.eye(
        len(distances_km)
    )
    inverse = np.linalg.inv(covariance)
    sums = inverse.sum(axis=0)
    return _System(
        range_km,
        nugget,
        sums / sums.sum(),
        inverse - np.outer(sums, sums) / sums.sum(),
        float(np.linalg.slogdet(covariance)[1] + np.log(sums.sum())),
    )
