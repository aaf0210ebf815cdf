"""The variogram that fits an extremogram, by least squares on χ that lean on experience."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy.optimize import least_squares, leastsq

from ..arrays import Floats, Mask
from ..messages import GaugeplanError, Note, counted, listing, warn
from ..settings import ANISOTROPY, FAMILY_PARAMETERS, DependenceSettings
from .exceedances import nothing_to_fit
from .experience import Usual, penalty, redrawn, usual_values
from .extremogram import FEWEST_PER_PAIR, Extremogram
from .variogram import FIT_BOUNDS, Variogram

_FEWEST_GAUGES_FOR_ANISOTROPY = 6
_MOST_FOLDS = 8
_POOR_RMSE = 0.1
_CLEARLY_BETTER = 0.8
"""A direction that wins by less is mostly chance, and leads to worse sites."""
_USUAL_SCATTER = 0.04
_SCATTER_PAIRS = 3
"""How far pairs usually lie from the curve, and for how many pairs that counts."""
_LOGARITHMIC = ("range_km", "sill", "ratio")
_TURNS_DEG = (-720, 900)
_UNIT_DEG = 60
_OVERSHOOT = 0.05
_CONVERGED = (1, 2, 3, 4)


class _OutOfBounds(Exception):
    pass


@dataclass(frozen=True, eq=False)
class Dependence:
    """The variogram at the threshold, and how it was reached."""

    variogram: Variogram
    rmse: float | None = None
    """The root-mean-square difference from the empirical χ."""
    notes: tuple[Note, ...] = ()
    weakening: float = 0.0
    factor: float = 1.0
    """Multiplies γ at every level."""
    from_records: dict[str, float] = field(default_factory=dict)
    """For each parameter with a usual value, the share of what is known that the records give."""
    usual: Usual = field(default_factory=dict)
    """The usual values that the fit leant on."""

    def at_level(self, mean_weight: float) -> Variogram:
        """The variogram at a level that a share `mean_weight` of exceedances reach.
        Method: Weakening."""
        return replace(self.variogram, multiplier=self.factor * mean_weight**-self.weakening)


def fit_dependence(
    pairs: Extremogram | None,
    settings: DependenceSettings,
    duration_s: int | None = None,
    rng: np.random.Generator | None = None,
) -> Dependence:
    """Fit what the settings leave open. Anisotropy is kept if cross-validation clearly prefers it.

    With the `duration_s` of the rain, pairs of gauges lean on the usual values for it. A resample
    gives `rng`, to draw those anew.
    """
    names = FAMILY_PARAMETERS[settings.family]
    given = settings.model_dump(include={*names, *ANISOTROPY}, exclude_none=True)
    free = [name for name in names if name not in given]
    if given.get("ratio", 1) > 1 and "azimuth_deg" not in given:
        free.append("azimuth_deg")
    on_gauges = duration_s is not None and pairs is not None and not pairs.of_grid
    usual = usual_values(settings.family, duration_s) if duration_s and on_gauges else {}
    usual = redrawn(usual, rng)
    _require_pairs(pairs, free, usual)
    start = replace(Variogram(settings.family, range_km=1, alpha=1), **given)
    if pairs is None or not len(pairs.chi):
        return Dependence(_normalised(start))

    notes = []
    variogram = _best_of(_starts(start, free, pairs), free, pairs, usual)
    enough = (
        len(pairs.chi) >= 12
        if pairs.of_grid
        else len(pairs.gauges) >= _FEWEST_GAUGES_FOR_ANISOTROPY
    )
    if "ratio" not in given and enough:
        wider = free + [name for name in ANISOTROPY if name not in given]
        starts = _turned([replace(variogram, ratio=1.5)], wider)
        stretched = _best_of(starts, wider, pairs, usual)
        if pairs.of_grid or _beats(
            stretched, wider, pairs, usual, error=_left_out_error(variogram, free, pairs, usual)
        ):
            variogram = stretched
            free = wider
        else:
            notes.append(Note("Storms are taken as round: a direction predicted little better."))
    elif "ratio" not in given:
        notes.append(
            Note("Storms are taken as round: there are too few gauges to see a direction.")
        )
    rmse = float(np.sqrt(np.mean((variogram.chi(pairs.lags_km) - pairs.chi) ** 2)))
    notes += _warnings(variogram, free, pairs, rmse)
    shares = _from_records(variogram, free, pairs, usual)
    return Dependence(_normalised(variogram), rmse, tuple(notes), from_records=shares, usual=usual)


def _require_pairs(pairs: Extremogram | None, free: list[str], usual: Usual) -> None:
    if not free:
        return
    if pairs is None:
        raise nothing_to_fit(None, "dependence", free)
    apart = int(np.sum(pairs.distances_km > 0))
    needed = max(1, len(set(free) - set(usual))) if usual else len(free) + 1
    if apart < needed:
        raise GaugeplanError(
            f"Too few gauges to fit the variogram: it takes {counted(needed, 'pair')} of gauges at "
            f"different places with {FEWEST_PER_PAIR} exceedances in common time, and there "
            f"{'is' if apart == 1 else 'are'} {apart}. Add gauges, also around the basin, lower "
            f"the quantile, or give {listing(free)} under [dependence] in the settings."
        )


def _normalised(variogram: Variogram) -> Variogram:
    return replace(variogram, azimuth_deg=variogram.azimuth_deg % 180 % 180)


def _starts(start: Variogram, free: list[str], pairs: Extremogram) -> list[Variogram]:
    typical_km = max(float(np.median(pairs.distances_km)), 1.0)
    guesses: list[dict[str, Any]] = [
        {"range_km": typical_km / 4, "alpha": 1.5, "beta": 0.5, "sill": 3.0},
        {"range_km": typical_km, "alpha": 0.7, "beta": 0.7, "sill": 8.0},
        {"range_km": typical_km * 2, "alpha": 1.0, "beta": -1.0, "sill": 1.5},
    ]
    starts = [replace(start, **{n: g[n] for n in free if n in g}) for g in guesses]
    return _turned(starts, free)


def _turned(starts: list[Variogram], free: list[str]) -> list[Variogram]:
    if "azimuth_deg" not in free:
        return starts
    return [replace(start, azimuth_deg=angle) for start in starts for angle in (20.0, 80.0, 140.0)]


def _best_of(
    starts: list[Variogram], free: list[str], pairs: Extremogram, usual: Usual
) -> Variogram:
    fits = [_refine(start, free, pairs, usual, 1e-8) for start in starts]
    return min(fits, key=lambda fit: float(np.sum(_misfits(fit, free, pairs, usual) ** 2)))


def _misfits(variogram: Variogram, free: list[str], pairs: Extremogram, usual: Usual) -> Floats:
    """Terms whose squares sum to the deviance (method: Dependence).

    The pairs' scatter is not known, and is profiled out. So records that the model fits closely
    outweigh the usual values, and scattered ones do not.
    """
    errors = variogram.chi(pairs.lags_km) - pairs.chi
    if not usual:
        return errors
    squares = float(errors @ errors) + 1e-30
    floor = _SCATTER_PAIRS * _USUAL_SCATTER**2
    deviance = _worth(pairs) * math.log1p(squares / floor)
    leaning = [penalty(name, getattr(variogram, name), usual) for name in free if name in usual]
    return np.concatenate([errors * math.sqrt(deviance / squares), leaning])


def _worth(pairs: Extremogram) -> float:
    """How many independent values the pairs are worth: they share their gauges."""
    return min(len(pairs.chi) + _SCATTER_PAIRS, 2 * len(pairs.gauges))


def _refine(
    start: Variogram, free: list[str], pairs: Extremogram, usual: Usual, tolerance: float
) -> Variogram:
    if not free:
        return start

    def variogram(x: Floats) -> Variogram:
        values = map(_from_search, free, x.tolist())
        return Variogram(**vars(start) | dict(zip(free, values, strict=True)))

    def misfits(x: Floats) -> Floats:
        for value, (least, most) in zip(x.tolist(), bounds, strict=True):
            if value < least - _OVERSHOOT or value > most + _OVERSHOOT:
                raise _OutOfBounds
        return _misfits(variogram(x), free, pairs, usual)

    bounds = [[_for_search(name, end) for end in FIT_BOUNDS.get(name, _TURNS_DEG)] for name in free]
    low, high = np.transpose(bounds)
    first = np.clip([_for_search(name, getattr(start, name)) for name in free], low, high)
    ftol = max(tolerance, 1e-6) if usual else tolerance
    # MINPACK is many times faster, and knows no bounds. Fits that lean on experience keep them.
    if usual and len(pairs.chi) >= len(free):
        with suppress(_OutOfBounds):
            best, *_, status = leastsq(misfits, first, ftol=ftol, factor=1, full_output=True)
            if status in _CONVERGED and (low <= best).all() and (best <= high).all():
                return variogram(best)
    return variogram(least_squares(misfits, first, bounds=(low, high), ftol=ftol, max_nfev=200).x)


def _for_search(name: str, value: float) -> float:
    """A parameter on a scale on which all take steps of about the same size."""
    if name in _LOGARITHMIC:
        return math.log(value)
    return value / _UNIT_DEG if name == "azimuth_deg" else value


def _from_search(name: str, x: float) -> float:
    if name in _LOGARITHMIC:
        return math.exp(x)
    return x * _UNIT_DEG if name == "azimuth_deg" else x


def _beats(fit: Variogram, free: list[str], pairs: Extremogram, usual: Usual, error: float) -> bool:
    """Whether its left-out error is clearly less. A fit that fails on pairs that it saw cannot."""
    most = _CLEARLY_BETTER * error
    seen = sum(_squared_error(fit, pairs, fold) for fold in _folds(pairs))
    return seen < most and _left_out_error(fit, free, pairs, usual) < most


def _left_out_error(fit: Variogram, free: list[str], pairs: Extremogram, usual: Usual) -> float:
    """The squared error on the pairs of gauges that the fit did not see."""
    return sum(
        _squared_error(_refine(fit, free, pairs.among(~fold), usual, 1e-4), pairs, fold)
        for fold in _folds(pairs)
    )


def _squared_error(fit: Variogram, pairs: Extremogram, among: Mask) -> float:
    return float(np.sum((fit.chi(pairs.lags_km[among]) - pairs.chi[among]) ** 2))


def _folds(pairs: Extremogram) -> Iterator[Mask]:
    """In turn, the pairs that go with some of the gauges."""
    gauges = pairs.gauges
    for fold in range(min(_MOST_FOLDS, len(gauges))):
        left_out = gauges[fold::_MOST_FOLDS]
        unseen = np.isin(pairs.first, left_out) | np.isin(pairs.second, left_out)
        if not unseen.all():
            yield unseen


def _from_records(
    fit: Variogram, free: list[str], pairs: Extremogram, usual: Usual
) -> dict[str, float]:
    """How much of its usual variance each parameter loses by the records, to first order."""
    if not (usual and free):
        return {}
    chi = fit.chi(pairs.lags_km)
    steps = [1e-4 * max(abs(getattr(fit, n)), 1) for n in free]
    slopes = np.array(
        [
            (replace(fit, **{name: getattr(fit, name) + step}).chi(pairs.lags_km) - chi) / step
            for name, step in zip(free, steps, strict=True)
        ]
    )
    squares = np.sum((chi - pairs.chi) ** 2) + _SCATTER_PAIRS * _USUAL_SCATTER**2
    known = np.array([usual[name][1] ** -2 if name in usual else 1e-12 for name in free])
    left = np.diag(np.linalg.inv(_worth(pairs) / squares * slopes @ slopes.T + np.diag(known)))
    return {name: float(1 - left[n] * known[n]) for n, name in enumerate(free) if name in usual}


def _warnings(variogram: Variogram, free: list[str], pairs: Extremogram, rmse: float) -> list[Note]:
    notes = []
    if free and not pairs.of_grid and len(pairs.gauges) < _FEWEST_GAUGES_FOR_ANISOTROPY:
        notes.append(
            warn(
                f"The variogram rests on only {counted(len(pairs.gauges), 'gauge')}. Add gauges "
                "around the basin, or fix its range from a similar region."
            )
        )
    for name in free:
        value = getattr(variogram, name)
        if name in FIT_BOUNDS and np.isclose(value, FIT_BOUNDS[name], rtol=2e-3).any():
            if name == "ratio" and value < 2:
                continue
            simpler = "" if variogram.family == "power" else 'try the family "power", '
            notes.append(
                warn(
                    f"The fit of {name} ended at its bound, {value:.3g}: the records do not pin "
                    f"it down. Check the gauges' positions and clocks, {simpler}or fix {name} and "
                    "see how far the design moves."
                )
            )
    if rmse > _POOR_RMSE:
        notes.append(
            warn(
                f"The variogram misses the measured χ by {rmse:.2f} on average. Check the "
                "parameters that are fixed by hand, and the gauges' positions and clocks."
            )
        )
    return notes


def extrapolation_notes(pairs: Extremogram | None, cell_km: float) -> list[Note]:
    """Say so when neighbouring cells are much closer than any two gauges."""
    if pairs is None or not np.any(pairs.distances_km > 0):
        return []
    closest_km = float(pairs.distances_km[pairs.distances_km > 0].min())
    if cell_km * 3 > closest_km:
        return []
    closest = "neighbouring pixels" if pairs.of_grid else "the closest gauges"
    return [
        warn(
            f"The cells ({cell_km:g} km) are much smaller than the distance between {closest} "
            f"({closest_km:.1f} km), so dependence between nearby cells is extrapolated. Try "
            "other values of alpha, or larger cells, and see how far detection moves."
        )
    ]
