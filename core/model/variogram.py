"""Semivariograms of the Brown-Resnick process, and the extremogram that they imply."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist, pdist, squareform
from scipy.special import erfc

from ..arrays import Floats
from ..settings import ANISOTROPY, FAMILY_PARAMETERS, Family

FIT_BOUNDS = {
    "range_km": (0.05, 5000.0),
    "alpha": (0.1, 2.0),
    "beta": (-10.0, 2.0),
    "sill": (0.01, 100.0),
    "ratio": (1.0, 10.0),
}


@dataclass(frozen=True)
class Variogram:
    """γ(h), half the variance of the Gaussian field's increment over the lag h.

    >>> Variogram("power", range_km=10, alpha=1).gamma(np.array([0.0, 20.0])).item()
    2.0
    """

    family: Family
    range_km: float
    alpha: float
    beta: float = 0.0
    sill: float = 1.0
    azimuth_deg: float = 0.0
    ratio: float = 1.0
    multiplier: float = 1.0
    """Above 1 where dependence has weakened with the level."""

    def parameters(self) -> dict[str, float]:
        """The family's parameters, by their names in the settings."""
        return {name: getattr(self, name) for name in FAMILY_PARAMETERS[self.family] + ANISOTROPY}

    def rounded(self, xy_km: Floats) -> Floats:
        """Points or (east, north) lags in the coordinates in which storms are round."""
        sin = math.sin(math.radians(self.azimuth_deg))
        cos = math.cos(math.radians(self.azimuth_deg))
        return xy_km @ np.array([[sin, self.ratio * cos], [cos, -self.ratio * sin]])

    def stretched_km(self, lags_km: Floats) -> Floats:
        """The distance along the azimuth that has the same dependence as each lag."""
        lags = self.rounded(lags_km)
        return np.sqrt(lags[..., 0] ** 2 + lags[..., 1] ** 2)

    def gamma_along(self, distance_km: Floats) -> Floats:
        """γ at distances in the direction of the longest dependence (method: Dependence)."""
        power = (distance_km / self.range_km) ** self.alpha
        exponent = self.beta / self.alpha
        if self.family == "power":
            gamma = power
        elif self.family == "stable":
            gamma = -self.sill * np.expm1(-power)
        elif abs(exponent) < 1e-12:
            gamma = np.log1p(power) / np.log(2)
        else:
            gamma = np.expm1(exponent * np.log1p(power)) / math.expm1(exponent * math.log(2))
        return np.asarray(self.multiplier * gamma)

    def gamma(self, lags_km: Floats) -> Floats:
        return self.gamma_along(self.stretched_km(lags_km))

    def chi_along(self, distance_km: Floats) -> Floats:
        """χ = 2[1 − Φ(√(γ/2))]: the chance that one place exceeds, given that the other does.
        Method: Dependence."""
        return np.asarray(erfc(np.sqrt(self.gamma_along(distance_km)) / 2))

    def chi(self, lags_km: Floats) -> Floats:
        return self.chi_along(self.stretched_km(lags_km))

    def across(self, from_km: Floats, to_km: Floats) -> Floats:
        """The matrix of γ from some points to others."""
        return self.gamma_along(cdist(self.rounded(from_km), self.rounded(to_km)))

    def between(self, xy_km: Floats) -> Floats:
        """The matrix of γ between all points."""
        return squareform(self.gamma_along(pdist(self.rounded(xy_km))))

    def reach_km(self, chi: float) -> float | None:
        """The distance along the azimuth at which χ falls to a value, or None if it never does."""
        distances = np.geomspace(1e-3, 1e4, 2000)
        curve = self.chi_along(distances)
        return float(np.interp(-chi, -curve, distances)) if curve[-1] < chi else None
