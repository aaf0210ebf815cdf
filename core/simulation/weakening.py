"""How much dependence weakens as rain gets heavier: η and the factor c in c · γ · w̄^(−η).

Both are fitted to the share of events that a quarter of the gauges sees, at each gauge's own
quantiles, so errors in the margins do not reach them (method: Weakening).
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.spatial.distance import pdist

from ..arrays import Floats
from ..inputs import Record
from ..model.dependence import Dependence
from ..model.exceedances import Exceedances, default_quantile, rain_quantiles
from ..model.experience import penalty, redrawn, usual_factor, usual_weakening
from ..model.quarter import ReportingSteps, modelled, reporting_steps
from ..model.variogram import Variogram
from ..threads import single_threaded_blas
from ..times import YEAR_S
from .sampler import shapes_by_multiplier

MOST_WEAKENING = 1.0
_RARITIES = np.geomspace(1 / 4, 128, 10, dtype=np.float64)
_FEWEST_EVENTS = 40
_FEWEST_BLOCKS = 12
_TRIED = np.linspace(0, MOST_WEAKENING, 201)
_FACTORS = np.exp(np.linspace(-0.7, 0.7, 141))
_LOG_MULTIPLIERS = np.array([-1.8, -1, -0.4, 0, 0.5, 1.1, 2, 3, 5])
_SHAPE_VALUES = 60_000
_TYPICAL_OF_SPAN = 0.4
_SHARED_EVENTS = 1.5
_SIMULATION_ERROR = 0.002
"""The levels share their events, which widens each one's standard error by about so much."""


@dataclass(frozen=True, eq=False)
class QuarterShares:
    """What a quarter of the gauges sees at quantiles 2, 4, 8 and more times rarer."""

    reporting: ReportingSteps
    xy_km: Floats
    times_a_year: float
    """How often the threshold is passed in so much observed time."""
    span_km: float
    """The basin's size."""
    rarities: Floats
    """Those with enough events, if any."""
    detection: Floats
    standard_errors: Floats


def count_quarter_shares(
    record: Record, found: Exceedances, xy_km: Floats, span_km: float = np.inf
) -> QuarterShares:
    reporting = reporting_steps(record, found.columns)
    times_a_year = (1 - found.quantile) * YEAR_S / record.step_s
    if len(found.ids) < 2 or not len(reporting.steps):
        return QuarterShares(reporting, xy_km, times_a_year, span_km, *np.empty((3, 0)))
    # Commoner levels have many more events, and tell the slope as long as they are heavy rain.
    usual = (1 - found.quantile) / (1 - default_quantile(record.step_s))
    rarities = _RARITIES[min(usual, 1) <= _RARITIES]
    quantiles = 1 - (1 - found.quantile) / rarities
    rows = (record.values_mm[column] for column in found.columns)
    shares = []
    levels = np.array([rain_quantiles(row, quantiles) for row in rows]).T
    is_wet = levels.min(axis=1) > 0
    heavy = reporting
    for level in levels[is_wet]:
        heavy = heavy.above(level)
        places, chances = heavy.events(level, strictly=True)
        if len(places) < _FEWEST_EVENTS or len(np.unique(heavy.blocks)) < _FEWEST_BLOCKS:
            break
        shares.append((chances.mean(), chances.std() / np.sqrt(len(places))))
    detection, errors = np.array(shares).reshape(-1, 2).T
    rarities = rarities[is_wet][: len(shares)]
    return QuarterShares(
        reporting=reporting,
        xy_km=xy_km,
        times_a_year=times_a_year,
        span_km=span_km,
        rarities=rarities,
        detection=detection,
        standard_errors=errors,
    )


def fit_weakening(
    seen: QuarterShares,
    base: Dependence,
    factor: float | None,
    rng: np.random.Generator | None = None,
) -> Dependence:
    """The likeliest η, with the factor unless that is given. With no events, the usual one.

    A resample gives `rng`, to draw the usual η anew.
    """
    leaning = redrawn(usual_weakening(seen.times_a_year), rng)
    leaning |= usual_factor(_typical_gamma(seen, base.variogram))

    def with_(weakening: float, factor: float, share: float) -> Dependence:
        return replace(
            base,
            weakening=weakening,
            factor=factor,
            from_records=base.from_records | {"weakening": share},
            usual=base.usual | leaning,
        )

    if not len(seen.rarities):
        return with_(max(leaning["weakening"][0], 0.0), factor or leaning["factor"][0], 0.0)
    with single_threaded_blas():
        detection = _detection_curve(seen.reporting, seen.xy_km, base.variogram)
    factors = _FACTORS if factor is None else np.array([factor])
    logs = np.log(factors)[:, None, None] + np.outer(_TRIED, np.log(seen.rarities))
    errors = detection(logs.clip(*_LOG_MULTIPLIERS[[0, -1]])) - seen.detection
    misfit = np.sum((errors / (_SHARED_EVENTS * seen.standard_errors + _SIMULATION_ERROR)) ** 2, 2)
    usual = penalty("weakening", _TRIED, leaning) ** 2
    deviance = misfit + usual + penalty("factor", factors, leaning)[:, None] ** 2
    row, column = np.unravel_index(np.argmin(deviance), deviance.shape)
    before, after = (
        np.cov(_TRIED, aweights=np.exp((one.min() - one) / 2), ddof=0)
        for one in (usual, deviance.min(axis=0))
    )
    share = float(np.clip(1 - after / before, 0, 1))
    return with_(round(float(_TRIED[column]), 4), round(float(factors[row]), 4), share)


def _typical_gamma(seen: QuarterShares, variogram: Variogram) -> float:
    """Between two gauges or, if they lie further apart, two places of the basin."""
    if len(seen.xy_km) < 2:
        return 0.0
    between_km = np.median(pdist(variogram.rounded(seen.xy_km)))
    inside_km = _TYPICAL_OF_SPAN * seen.span_km * np.sqrt(variogram.ratio)
    return float(variogram.gamma_along(np.minimum(between_km, inside_km)))


def _detection_curve(
    reporting: ReportingSteps, xy_km: Floats, variogram: Variogram
) -> PchipInterpolator:
    """A quarter's detection against the logarithm of γ's multiplier, all from the same draws."""
    count = max(2000, _SHAPE_VALUES // len(xy_km))
    reports = reporting.reports(count)
    multipliers = np.exp(_LOG_MULTIPLIERS)
    drawn = shapes_by_multiplier(xy_km, variogram, multipliers, count, np.random.default_rng(0))
    return PchipInterpolator(_LOG_MULTIPLIERS, [modelled(shapes, reports)[1] for shapes in drawn])
