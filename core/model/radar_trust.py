"""How much of radar's map of mean rain is climate, and how much the luck of its storms.

Method: Radar.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.ndimage import gaussian_filter

from ..arrays import Floats, Ints, Mask
from ..inputs import Reduction
from ..times import DAY_S
from .gauge_climate import means_and_luck, worth_in_spells

_WET_DAY_MM = 1.0
_LONGEST_STORM_S = 7 * DAY_S
_MOST_SPELLS = 48
_USUAL_SPREAD = 0.04
"""Of the logarithm of mean rain at one scale; it may well be e times more or less."""
_SPREADS = np.linspace(-3, 3, 61)
_MOST_PATCHES = 20
"""However many patches of a scale the map holds, they share its storms."""
_STORM_AREA = 0.02


@dataclass(frozen=True, eq=False)
class RadarTrust:
    radar: Reduction
    shares: Floats
    """At each scale, from the finest, the share of the map's variance that is climate."""
    believed: float
    """The same over all scales."""
    doubt: float
    """The standard deviation of the real logarithm of mean rain about the believed one."""

    def of(self, values: Floats) -> Floats:
        """A map of the radar with each scale shrunk to its share."""
        logs = np.log(np.where(values > 0, values, np.nan))
        grid = _on_grid(self.radar, logs)
        if not (known := np.isfinite(grid)).any():
            return values
        middle = grid[known].mean()
        # The single pixels at distant gauges have no neighbours to tell the scales apart.
        shrunk = middle + self.believed * (logs - middle)
        shrunk[np.flatnonzero(known)] = middle + self.shares @ _scales(grid, known)
        return np.exp(shrunk)


def trust_in(radar: Reduction) -> RadarTrust:
    """Hold the map's variance at each scale against the scatter between its storms.

    That is what comparing two halves of the storms gives, on average over all ways to halve them.
    """
    known = _on_grid(radar, radar.mean_mm) > 0
    pixels = np.flatnonzero(known)
    spell = _spells(radar)
    if len(pixels) < 2 or spell.max() < 1:
        return RadarTrust(radar, np.zeros(len(_widths(known))), 0.0, _USUAL_SPREAD)
    sums = np.array([radar.sums[spell == one].sum(axis=0) for one in range(spell.max() + 1)])
    rain_mm, steps = (sums[:, layer, pixels].T.astype(float) for layer in (0, 3))
    means_mm, own = means_and_luck(rain_mm, steps)
    fields = np.zeros((1 + own.shape[1], *known.shape))
    fields[:, known] = np.vstack([np.log(means_mm), own.T])
    variances = np.array([np.mean(_scales(field, known) ** 2, axis=1) for field in fields])
    worth = worth_in_spells(rain_mm.sum(axis=0) / rain_mm.sum())
    whole = variances[0]
    scatter = variances[1:].sum(axis=0) * worth / (worth - 1)
    # Where one storm brought nearly all the rain, there is no scatter to show its luck.
    luck = np.maximum(scatter, whole / worth**2)
    patches = np.clip(len(pixels) / (np.pi * _widths(known) ** 2), 2, _MOST_PATCHES)
    shares = np.array([_real_share(*scale) for scale in zip(whole, luck, patches, strict=True)])
    believed = float(shares @ whole / max(whole.sum(), 1e-12))
    return RadarTrust(radar, shares, believed, float(np.sqrt(shares @ luck)))


def count_storms(radar: Reduction, thresholds_mm: Floats) -> int:
    """The runs of days on which a fiftieth of the pixels passed their thresholds in some step."""
    is_known = thresholds_mm > 0
    steps, _, _ = radar.above(np.where(is_known, thresholds_mm, np.inf))
    heavy = np.flatnonzero(np.bincount(steps) >= max(1, _STORM_AREA * is_known.sum()))
    days = np.unique(radar.starts_s[heavy] // DAY_S)
    return int(np.sum(np.diff(days, prepend=-np.inf) > 1))


def _spells(radar: Reduction) -> Ints:
    """For each period of the sums, its spell. The days of one storm stay together."""
    first_steps = np.searchsorted(radar.period, np.arange(len(radar.sums)))
    starts_s = radar.starts_s[first_steps.clip(max=len(radar.starts_s) - 1)]
    is_wet = radar.sums[:, 0].mean(axis=1, where=radar.usable) >= _WET_DAY_MM
    spells = [0]
    began_s = starts_s[0]
    for now in range(1, len(starts_s)):
        goes_on = is_wet[now - 1] and 0 < starts_s[now] - starts_s[now - 1] <= DAY_S
        is_new = is_wet[now] and not (goes_on and starts_s[now] - began_s < _LONGEST_STORM_S)
        began_s = starts_s[now] if is_new else began_s
        spells.append(spells[-1] + int(is_new))
    return np.array(spells) % _MOST_SPELLS


def _real_share(whole: float, luck: float, patches: float) -> float:
    """The expected share of climate in a variance that so many independent patches show."""
    real = (_USUAL_SPREAD * np.exp(_SPREADS)) ** 2
    deviance = patches * (whole / (real + luck) + np.log(real + luck)) + _SPREADS**2
    return float(np.average(real / (real + luck), weights=np.exp((deviance.min() - deviance) / 2)))


def _on_grid(radar: Reduction, values: Floats) -> Floats:
    return values[: radar.shape[0] * radar.shape[1]].reshape(radar.shape)


def _widths(known: Mask) -> Floats:
    """Of the scales, in pixels: 1, 2, 4 and so on, up to about half the map."""
    return 2.0 ** np.arange(max(2, int(np.log2(max(known.shape)))), dtype=np.float64)


def _scales(grid: Floats, known: Mask) -> Floats:
    """Rows that sum to the known pixels less their mean: what each further smoothing takes away."""
    layers = np.array([np.where(known, grid, 0), known])
    smoothed = [grid[known]]
    for width in _widths(known)[:-1]:
        sums, weights = gaussian_filter(layers, (0, width, width), mode="constant", truncate=3)
        smoothed.append(sums[known] / weights[known])
    smoothed.append(grid[known].mean())
    return np.array([finer - coarser for finer, coarser in pairwise(smoothed)])
