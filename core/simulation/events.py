"""The level that makes a time step an event, and the model that holds at that level."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from ..arrays import Floats, Singles
from ..inputs.cells import Cells
from ..messages import GaugeplanError
from ..model.dependence import Dependence
from ..model.margins import LocalMargins, exceedances_per_year
from ..model.risks import Maximum, Risk
from ..model.variogram import Variogram
from .sampler import prepare_sampler
from .sizes import inverse_sizes

_RAREST_LOG_WEIGHT, _HIGHEST_LOG_WEIGHT = -50.0, 3.0
_PILOT_CELLS, _PILOT_SHAPES = 300, 4000


@dataclass(frozen=True, eq=False)
class Event:
    risk: Risk
    level_mm: float
    weights: Floats
    """What shapes are drawn with: w(s) for the maximum, and 1 for other risks."""
    variogram: Variogram
    share: float
    """The share of a typical cell's exceedances that reach the level or, for other risks, that
    are as rare as the event."""

    @property
    def place(self) -> str:
        """Whose rain `share` is about, to begin a sentence."""
        return "A typical place" if isinstance(self.risk, Maximum) else "The basin"


def lowest_level_mm(basin: LocalMargins, risk: Risk) -> float:
    """The lowest valid level, rounded up so that it can be typed back."""
    return max(math.ceil(_of_places(risk, basin.location_mm) * 100 - 1e-6) / 100, 0.01)


def _of_places(risk: Risk, rain_mm: Floats) -> float:
    return float(risk.of(rain_mm[:, None])[0])  # type: ignore[arg-type]


def resolve_event(
    margins: LocalMargins,
    cells: Cells,
    dependence: Dependence,
    risk: Risk,
    level_mm: float | None,
    step_s: int,
) -> Event:
    """The event at the given level, by default the one that comes once a year."""
    basin = margins.at(slice(cells.in_basin))
    per_year = max(exceedances_per_year(margins.quantile, step_s), 1)
    lowest = lowest_level_mm(basin, risk)
    highest = _of_places(risk, basin.rain_mm(math.exp(-_RAREST_LOG_WEIGHT)))
    if level_mm and level_mm < _of_places(risk, basin.location_mm) - 1e-9:
        raise GaugeplanError(
            f"The level {level_mm:g} mm is outside the model, which describes only rain above the "
            f"thresholds. The lowest valid level is {lowest:g} mm. Raise the level (level_mm), or "
            "lower the quantile."
        )
    if level_mm and level_mm >= highest:
        raise GaugeplanError(
            f"The level {level_mm:g} mm is outside the model: with the shape {margins.shape:.3g}, "
            f"rain never passes about {math.floor(highest * 100 - 1e-6) / 100:g} mm. Lower the "
            "level (level_mm), or raise the shape."
        )
    if isinstance(risk, Maximum):
        level_mm = level_mm or max(_rounded(float(np.median(basin.rain_mm(per_year)))), lowest)
        weights = np.exp(np.minimum(margins.log_weights(level_mm), _HIGHEST_LOG_WEIGHT))
        inside = weights[: cells.in_basin]
        return Event(
            risk,
            level_mm,
            weights,
            dependence.at_level(float(inside.mean())),
            float(np.median(inside)),
        )
    pilot = _Pilot(basin, cells, dependence, risk)
    level_mm = level_mm or max(_rounded(pilot.level_with(1 / per_year, lowest, highest)), lowest)
    share = pilot.share_at(level_mm)
    return Event(risk, level_mm, np.ones(len(cells)), dependence.at_level(min(share, 1)), share)


def _rounded(level_mm: float) -> float:
    return float(f"{level_mm:.3g}")


class _Pilot:
    """A small simulation, the same for every seed: level and weakening depend on each other."""

    def __init__(
        self, basin: LocalMargins, cells: Cells, dependence: Dependence, risk: Risk
    ) -> None:
        chosen = np.sort(np.random.default_rng(0).permutation(cells.in_basin)[:_PILOT_CELLS])
        self._xy_km, self._margins = cells.xy_km[chosen], basin.at(chosen)
        self._dependence, self._risk = dependence, risk

    def _shapes(self, share: float) -> Singles:
        sampler = prepare_sampler(
            self._xy_km, self._dependence.at_level(min(share, 1)), np.ones(len(self._xy_km))
        )
        return np.ascontiguousarray(sampler.draw(_PILOT_SHAPES, np.random.default_rng(0)).T)

    def _share(self, shapes: Singles, level_mm: float) -> float:
        return len(shapes) * float(
            inverse_sizes(shapes, self._margins, self._risk, level_mm).mean()
        )

    def level_with(self, share: float, lowest_mm: float, highest_mm: float) -> float:
        shapes = self._shapes(share)
        high = min(highest_mm, 3 * _of_places(self._risk, self._margins.rain_mm(3 / share)))
        if self._share(shapes, lowest_mm) <= share:
            return lowest_mm
        if self._share(shapes, high) >= share:
            return high
        return float(
            brentq(lambda level: self._share(shapes, level) - share, lowest_mm, high, rtol=1e-3)
        )

    def share_at(self, level_mm: float) -> float:
        share = 1.0
        for _ in range(25):
            previous, share = share, self._share(self._shapes(share), level_mm)
            if share < 1e-9:
                raise GaugeplanError(
                    f"In the model the whole basin practically never reaches {level_mm:g} mm at "
                    "once. Lower the level (level_mm) or the weakening, or choose the maximum as "
                    "the risk."
                )
            if not self._dependence.weakening or abs(share / previous - 1) < 0.03:
                break
        return share
