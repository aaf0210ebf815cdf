"""How much dependence weakens as rain gets heavier: η in γ · w̄^(−η).

Two estimators are tried, and the one that better predicts the detection in held-out time is used.
Both work on each gauge's own quantiles, so errors in the margins do not reach them.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.special import erfc

from ..arrays import Floats, Ints, Mask
from ..inputs.gauges.record import Record
from ..model.blocks import FOLDS, fold_of
from ..model.exceedances import Exceedances
from ..model.extremogram import FEWEST_PER_PAIR
from ..model.quarter import Usable, modelled, usable_steps
from ..model.variogram import Variogram
from ..threads import single_threaded_blas
from .sampler import prepare_sampler

MOST_WEAKENING = 1.0
_RARITIES = np.geomspace(2, 128, 7, dtype=np.float64)
_EXTREMOGRAM_RARITIES = 4
_FEWEST_EVENTS, _FEWEST_BLOCKS = 40, 12
_TRIED = np.linspace(0, MOST_WEAKENING, 401)
_LOG_MULTIPLIERS = np.array([0, 0.3, 0.7, 1.2, 2, 3, 5])
_LOG_GRID = np.linspace(-1, 3, 161)
_SHAPE_VALUES = 60_000


@dataclass(frozen=True, eq=False)
class Rarer:
    """What the record shows at quantiles 2, 4, 8 and more times rarer, summed by fold."""

    usable: Usable
    rarities: Floats
    events: Floats
    seen: Floats
    together: Floats
    either: Floats
    """Like `together`: by rarity, fold and pair."""


@dataclass(frozen=True)
class Weakening:
    value: float
    estimator: str
    held_out_errors: dict[str, float]
    """Root-mean-square errors in detection."""


def count_rarer(record: Record, found: Exceedances) -> Rarer | None:
    """None if too few events lie above the thresholds."""
    usable = usable_steps(record, found.columns)
    if len(found.ids) < 2 or not len(usable.steps):
        return None
    folds, pairs = fold_of(usable.blocks, usable.span_s), np.triu_indices(len(found.ids), 1)
    quantiles = 1 - (1 - found.quantile) / _RARITIES
    rows = (record.values_mm[column] for column in found.columns)
    levels = np.array([np.quantile(row[~np.isnan(row)], quantiles) for row in rows]).T
    events, seen, either = [], [], []
    together: list[list[Floats]] = []
    for level in levels:
        places, chances = usable.events(level, strictly=True)
        if len(places) < _FEWEST_EVENTS or len(set(usable.blocks[places])) < _FEWEST_BLOCKS:
            break
        events.append(np.bincount(folds[places], minlength=FOLDS))
        seen.append(np.bincount(folds[places], chances, FOLDS))
        if len(together) < _EXTREMOGRAM_RARITIES:
            values = record.values_mm[np.ix_(found.columns, usable.steps[places])]
            counts = [
                _pair_counts(values[:, folds[places] == fold], level, pairs)
                for fold in range(FOLDS)
            ]
            together.append([both for both, _ in counts])
            either.append([one for _, one in counts])
    if not events:
        return None
    return Rarer(
        usable,
        _RARITIES[: len(events)],
        *(np.array(x, dtype=float) for x in (events, seen, together, either)),
    )


def _pair_counts(
    values_mm: Floats, levels_mm: Floats, pairs: tuple[Ints, ...]
) -> tuple[Floats, Floats]:
    above = (values_mm > levels_mm[:, None]).astype(float)
    alone = above @ ~np.isnan(values_mm).T
    return (above @ above.T)[pairs], (alone + alone.T)[pairs]


def fit_weakening(rarer: Rarer, xy_km: Floats, variogram: Variogram) -> Weakening:
    with single_threaded_blas():
        detection = _detection_curve(rarer.usable, xy_km, variogram)
    gamma = variogram.between(xy_km)[np.triu_indices(len(xy_km), 1)]
    log_rarities = np.log(rarer.rarities)
    predicted = detection(np.outer(_TRIED, log_rarities))
    chi = erfc(np.sqrt(np.exp(_LOG_GRID)[:, None] * gamma[:: len(gamma) // 3000 + 1]) / 2)

    def errors(folds: Mask) -> Floats:
        """For each η, the squared error in detection. Rare levels count, but are noisier."""
        events, seen = rarer.events[:, folds].sum(axis=1), rarer.seen[:, folds].sum(axis=1)
        return (
            (predicted - seen / np.maximum(events, 1)) ** 2
            @ np.sqrt(events)
            / max(np.sqrt(events).sum(), 1)
        )

    def by_detection(folds: Mask) -> int:
        return int(np.argmin(errors(folds)))

    def by_extremogram(folds: Mask) -> int:
        some = slice(None, None, len(gamma) // 3000 + 1)
        together, either = (
            counts[:, folds].sum(axis=1)[:, some] for counts in (rarer.together, rarer.either)
        )
        known = either >= FEWEST_PER_PAIR
        measured = known * 2 * together / np.maximum(either, 1)
        multipliers = _LOG_GRID[np.argmin(known @ (chi**2).T - 2 * measured @ chi.T, axis=1)]
        x = log_rarities[: len(known)] * known.any(axis=1)
        return int(np.argmin(np.abs(_TRIED - x @ multipliers / max(x @ x, 1e-9))))

    estimators = {"detection": by_detection, "extremogram": by_extremogram}
    held_out = [np.arange(FOLDS) == fold for fold in range(FOLDS) if rarer.events[0, fold]]
    sizes = [rarer.events[0, fold].sum() for fold in held_out]
    scores = {
        name: float(
            np.sqrt(np.average([errors(fold)[estimate(~fold)] for fold in held_out], weights=sizes))
        )
        for name, estimate in estimators.items()
    }
    best = min(scores, key=scores.__getitem__)
    return Weakening(
        float(_TRIED[estimators[best](np.ones(FOLDS, dtype=bool))].round(4)), best, scores
    )


def _detection_curve(usable: Usable, xy_km: Floats, variogram: Variogram) -> PchipInterpolator:
    """A quarter's detection against the logarithm of γ's multiplier, all from the same draws."""
    count = max(2000, _SHAPE_VALUES // len(xy_km))
    reports, shares = usable.reports(count), []
    for log_multiplier in _LOG_MULTIPLIERS:
        sampler = prepare_sampler(
            xy_km, replace(variogram, multiplier=np.exp(log_multiplier)), np.ones(len(xy_km))
        )
        shares.append(modelled(sampler.draw(count, np.random.default_rng(0)).T, reports)[1])
    return PchipInterpolator(_LOG_MULTIPLIERS, shares)
