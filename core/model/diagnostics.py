"""Evidence on where the tail begins and whether the model fits it."""

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..inputs import Record
from ..settings import MarginSettings
from ..times import DAY_S, YEAR_S
from .exceedances import Exceedances, default_quantile, find_exceedances
from .margins import FEWEST_EXCEEDANCES, LocalMargins, Margins, exceedances_per_year, pooled_tail
from .tail import block_covariance, excess_at, fit_tail

RETURN_YEARS = (1, 2, 5, 10, 20, 50, 100)
_RARITIES = (1 / 8, 1 / 4, 1 / 2.5, 1 / 1.6, 1, 1.6, 2.5, 4, 6, 10, 16)
_BLOCK_S = 7 * DAY_S
_Z95 = 1.96
_TOP = 0.02
_FEWEST = 5


def across_quantiles(record: Record | None, chosen: float) -> pd.DataFrame:
    """The pooled fit and the mean excess at many quantiles, with 95% half-widths.

    Above a sound threshold the shape and the modified scale, a − ξ·b̄, stay level, and the mean
    excess is a straight line in b̄. The intervals treat weeks as independent, not gauges.
    """
    if record is None:
        return pd.DataFrame()
    rows = []
    central_quantile = default_quantile(record.step_s)
    tried = {round(1 - (1 - central_quantile) / rarity, 8) for rarity in _RARITIES}
    for quantile in sorted(tried | {chosen}):
        if quantile < 0.5:
            continue
        found = find_exceedances(record, quantile)
        if len(np.unique(found.step)) < FEWEST_EXCEEDANCES:
            continue
        threshold = float(found.thresholds_mm.mean())
        tail, _ = pooled_tail(found, threshold, MarginSettings())
        block = found.step * record.step_s // max(_BLOCK_S, record.step_s)
        relative = found.thresholds_mm[found.gauge] / threshold
        covariance = block_covariance(tail, found.excess_mm, relative, block)
        gradient = np.array([tail.scale, -threshold])
        mean = found.excess_mm.mean()
        deviations = np.bincount(block, weights=found.excess_mm - mean)
        rows.append(
            {
                "quantile": quantile,
                "threshold_mm": threshold,
                "exceedances": len(block),
                "shape": tail.shape,
                "shape_error": _Z95 * np.sqrt(covariance[1, 1]),
                "modified_scale": tail.scale - tail.shape * threshold,
                "modified_scale_error": _Z95 * np.sqrt(gradient @ covariance @ gradient),
                "mean_excess": mean,
                "mean_excess_error": _Z95 * np.linalg.norm(deviations) / len(block),
            }
        )
    return pd.DataFrame(rows)


def gauge_fits(found: Exceedances, margins: Margins) -> pd.DataFrame:
    """Each gauge's own scale and shape, where it has enough exceedances, beside the pooled ones."""
    pooled = margins.over(found.thresholds_mm)
    rows = []
    for index, gauge in enumerate(found.ids):
        excess = found.excess_mm[found.gauge == index]
        enough = len(excess) >= FEWEST_EXCEEDANCES
        own = fit_tail(excess, np.ones(len(excess)), scale_power=0) if enough else None
        rows.append(
            {
                "id": gauge,
                "threshold_mm": found.thresholds_mm[index],
                "exceedances": len(excess),
                "scale": own.scale if own else np.nan,
                "pooled_scale": pooled.scale_mm[index],
                "shape": own.shape if own else np.nan,
                "pooled_shape": pooled.shape,
            }
        )
    return pd.DataFrame(rows)


def quantile_plot(
    found: Exceedances, margins: Margins, gauge: int, rng: np.random.Generator, samples: int = 500
) -> pd.DataFrame:
    """A gauge's sorted exceedances, the pooled model's, and a 95% parametric-bootstrap band."""
    local = margins.over(found.thresholds_mm)
    observed = np.sort(found.excess_mm[found.gauge == gauge])
    count = len(observed)

    def rain_mm(survival: Floats) -> Floats:
        excess = local.scale_mm[gauge] * excess_at(1 / survival, local.shape)
        return np.asarray(local.location_mm[gauge] + excess)

    drawn = 1 - np.sort(rng.random((samples, count)), axis=1)
    high, low = rain_mm(np.quantile(drawn, [0.025, 0.975], axis=0))
    return pd.DataFrame(
        {
            "model_mm": rain_mm(np.arange(count, 0, -1) / (count + 1)),
            "observed_mm": local.location_mm[gauge] + observed,
            "low_mm": low,
            "high_mm": high,
        }
    )


def return_levels(margins: LocalMargins, step_s: int, year_s: float = YEAR_S) -> pd.DataFrame:
    """The rain that a cell exceeds once in so many years, for periods that the model reaches."""
    per_year = exceedances_per_year(margins.quantile, step_s, year_s)
    rows = [
        (years, *np.quantile(margins.rain_mm(years * per_year), [0, 0.5, 1]))
        for years in RETURN_YEARS
        if years * per_year >= 1
    ]
    return pd.DataFrame(rows, columns=["years", "driest_mm", "typical_mm", "wettest_mm"])


def tail_verdict(found: Exceedances, margins: Margins, step_s: int) -> str:
    """Counts the values above what the model gives one exceedance in fifty. Chance is judged by
    weeks, since one storm hits many gauges."""
    local = margins.over(found.thresholds_mm)
    expected = _TOP * len(found.excess_mm)
    if expected < _FEWEST:
        return "The records are too short to test the model's tail."
    limits_mm = local.scale_mm * excess_at(np.array(1 / _TOP), local.shape)
    is_top = found.excess_mm > limits_mm[found.gauge]
    weeks = np.bincount(found.step * step_s // max(_BLOCK_S, step_s), weights=is_top - _TOP)
    error = max(float(np.linalg.norm(weeks)), np.sqrt(expected))
    seen = int(is_top.sum())
    counts = f"the records have {seen:,} such values where it expects {expected:,.0f}"
    if abs(seen - expected) <= _Z95 * error:
        return f"The model fits the very heaviest rain: {counts}, which is within chance."
    way = "understates" if seen > expected else "overstates"
    return f"The model {way} the very heaviest rain: {counts}. Look at the QQ plots."
