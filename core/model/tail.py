"""The generalised Pareto tail above the thresholds, with a scale that follows the threshold."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import exprel

from ..arrays import Floats, Ints

FIT_BOUNDS = {"scale_power": (-1.0, 3.0), "shape": (-0.6, 1.0)}
_SUPPORT_EDGE = 1e-6


@dataclass(frozen=True)
class Tail:
    """Excesses over b have the scale a·(b/b̄)^p and the shape ξ."""

    scale: float
    scale_power: float
    shape: float


def log_survival(z: Floats, shape: float) -> Floats:
    """The logarithm of [1 + ξz]₊^(−1/ξ), for an excess z ≥ 0 in units of the scale.
    Method: Margins."""
    if abs(shape) < 1e-9:
        return -z
    with np.errstate(divide="ignore"):
        return np.asarray(-np.log1p(np.maximum(shape * z, -1)) / shape)


def excess_at(rarity: Floats | float, shape: float) -> Floats:
    """The excess, in units of the scale, that one in `rarity` exceedances passes (method: Margins).

    >>> excess_at(4, shape=0.5).item()
    2.0
    """
    log_rarity = np.log(rarity)
    return np.asarray(log_rarity * exprel(shape * log_rarity))


def fit_tail(
    excess_mm: Floats,
    relative_threshold: Floats,
    scale: float | None = None,
    scale_power: float | None = None,
    shape: float | None = None,
) -> Tail:
    """Maximise the independence likelihood. `relative_threshold` is b/b̄ for each excess.
    Method: Margins."""
    given = (None if scale is None else np.log(scale), scale_power, shape)
    free = np.array([value is None for value in given])
    defaults = (np.log(excess_mm.mean()), 0.0, 0.1)
    theta = np.array([d if g is None else g for d, g in zip(defaults, given, strict=True)])
    if scale is None and theta[2] < 0:
        theta[0] = max(theta[0], np.log(-1.1 * theta[2] * excess_mm.max()))
    log_relative = np.log(relative_threshold)

    def objective(values: Floats) -> tuple[float, Floats]:
        theta[free] = values
        losses, gradients = _losses(theta, excess_mm, log_relative)
        return float(losses.mean()), gradients.mean(axis=1)[free]

    if free.any():
        bounds = np.array([(theta[0] - 12, theta[0] + 12), *FIT_BOUNDS.values()])[free]
        options = {"ftol": 1e-14, "maxiter": 300}
        best = minimize(
            objective, theta[free], jac=True, method="SLSQP", bounds=bounds, options=options
        )
        theta[free] = best.x
    return Tail(
        float(np.exp(theta[0])) if scale is None else scale, float(theta[1]), float(theta[2])
    )


def block_covariance(
    tail: Tail, excess_mm: Floats, relative_threshold: Floats, block: Ints
) -> Floats:
    """The covariance of the fitted (ln scale, shape) when whole blocks of time are resampled.

    This is the sandwich estimate, the first-order form of that resampling. The power is held.
    Method: Margins."""
    theta = np.array([np.log(tail.scale), tail.scale_power, tail.shape])
    log_relative = np.log(relative_threshold)

    def gradients(at: Floats) -> Floats:
        return _losses(at, excess_mm, log_relative)[1][[0, 2]]

    steps = 1e-4 * np.eye(3)[[0, 2]]
    hessian = [(gradients(theta + h) - gradients(theta - h)).sum(axis=1) / 2e-4 for h in steps]
    sums = np.array([np.bincount(block, weights=row) for row in gradients(theta)])
    bread = np.linalg.pinv(np.array(hessian))
    return np.asarray(bread @ sums @ sums.T @ bread.T)


def _losses(theta: Floats, excess_mm: Floats, log_relative: Floats) -> tuple[Floats, Floats]:
    """Each excess's negative log-likelihood, and its gradient in (ln a, p, ξ)."""
    shape = theta[2] if abs(theta[2]) > 1e-7 else 1e-7
    log_scale = theta[0] + theta[1] * log_relative
    z = excess_mm * np.exp(-log_scale)
    # Past the upper end point the logarithm goes on as its tangent, which leads the search back.
    inside = np.maximum(shape * z, _SUPPORT_EDGE - 1)
    log_term = np.log1p(inside) + (shape * z - inside) / _SUPPORT_EDGE
    by_scale = 1 - (1 + shape) * z / (1 + inside)
    by_shape = (1 + 1 / shape) * z / (1 + inside) - log_term / shape**2
    losses = log_scale + (1 + 1 / shape) * log_term
    return losses, np.array([by_scale, by_scale * log_relative, by_shape])
