"""What makes a time step an event and what sounds the alarm, with the model at those levels."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq

from ..arrays import Floats, Singles
from ..inputs import Cells, round_size_for
from ..messages import GaugeplanError
from ..model.dependence import Dependence
from ..model.margins import LocalMargins, exceedances_per_year
from ..model.risks import Maximum, Risk
from ..model.variogram import Variogram
from ..times import YEAR_S
from .sampler import prepare_sampler
from .sizes import inverse_sizes

_RAREST_LOG_WEIGHT = -50.0
_HIGHEST_LOG_WEIGHT = 3.0
_PILOT_CELLS = 300
_PILOT_SHAPES = 4000


@dataclass(frozen=True, eq=False)
class Event:
    risk: Risk
    level_mm: float
    weights: Floats
    """What shapes are drawn with: w(s) at the alarm for the maximum, and 1 for other risks."""
    variogram: Variogram
    share: float
    """The share of a typical cell's exceedances that reach the level or, for other risks, that
    are as rare as the event."""
    alarm_mm: float
    least_cells: int = 1
    """How many of the basin's cells must reach the level."""
    level_ratio: Floats | None = None
    """With a lower alarm, w(s) at the level over w(s) at the alarm."""
    alarm_variogram: Variogram | None = None
    """The one at the alarm's level, where weakening makes it another."""

    @property
    def place(self) -> str:
        """Whose rain `share` is about, to begin a sentence."""
        return "A typical place" if isinstance(self.risk, Maximum) else "The basin"


def lowest_level_mm(basin: LocalMargins, risk: Risk) -> float:
    """The lowest valid level, rounded up so that it can be typed back."""
    return max(math.ceil(_floor_mm(basin, risk) * 100 - 1e-6) / 100, 0.01)


def _floor_mm(basin: LocalMargins, risk: Risk) -> float:
    if basin.is_learnt and isinstance(risk, Maximum):
        return float(np.median(basin.location_mm))
    return _of_places(risk, basin.location_mm)


def _of_places(risk: Risk, rain_mm: Floats) -> float:
    return float(risk.of(rain_mm[:, None])[0])  # type: ignore[arg-type]


def resolve_event(
    margins: LocalMargins,
    cells: Cells,
    dependence: Dependence,
    risk: Risk,
    level_mm: float | None,
    step_s: int,
    return_period_years: float | None = None,
    area_km2: float = 0,
    alarm_mm: float | None = None,
    year_s: float = YEAR_S,
) -> Event:
    """The event at the given level or return period, by default the one that comes once a year."""
    basin = margins.at(slice(cells.in_basin))
    rarity = _rarity(exceedances_per_year(margins.quantile, step_s, year_s), return_period_years)
    lowest = lowest_level_mm(basin, risk)
    highest = _of_places(risk, basin.rain_mm(math.exp(-_RAREST_LOG_WEIGHT)))
    if level_mm and level_mm < _floor_mm(basin, risk) - 1e-9:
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
    if not isinstance(risk, Maximum):
        pilot = _Pilot(basin, cells, dependence, risk)
        level_mm = level_mm or max(
            _rounded(pilot.level_with(1 / rarity, lowest, highest), basin), lowest
        )
        share = pilot.share_at(level_mm)
        variogram = dependence.at_level(min(share, 1))
        return Event(risk, level_mm, np.ones(len(cells)), variogram, share, level_mm)
    level_mm = level_mm or max(_rounded(float(np.median(basin.rain_mm(rarity))), basin), lowest)
    weights = weights_at(margins, level_mm)
    inside = weights[: cells.in_basin]
    variogram = dependence.at_level(float(inside.mean()))
    share = float(np.median(inside))
    event = Event(
        risk=risk,
        level_mm=level_mm,
        weights=weights,
        variogram=variogram,
        share=share,
        alarm_mm=level_mm,
        least_cells=least_cells(area_km2, cells),
    )
    if np.count_nonzero(inside) < event.least_cells:
        raise GaugeplanError(
            f"In the model, rain cannot reach {level_mm:g} mm on {area_km2:g} km² of the basin. "
            "Lower the level (level_mm) or the area (area_km2), or raise the shape."
        )
    if alarm_mm in (None, level_mm):
        return event
    assert alarm_mm is not None
    _check_alarm(alarm_mm, level_mm, basin)
    lower = weights_at(margins, alarm_mm)
    at_alarm = dependence.at_level(float(lower[: cells.in_basin].mean()))
    return replace(
        event,
        weights=lower,
        alarm_mm=alarm_mm,
        level_ratio=weights / np.where(lower > 0, lower, 1),
        alarm_variogram=None if at_alarm == variogram else at_alarm,
    )


def weights_at(margins: LocalMargins, level_mm: float) -> Floats:
    """w(s), held finite at places whose threshold lies above the level."""
    return np.exp(np.minimum(margins.log_weights(level_mm), _HIGHEST_LOG_WEIGHT))


def least_cells(area_km2: float, cells: Cells) -> int:
    """k: the number of cells that make up an area. 0 km² stands for any one cell.
    Method: Events."""
    count = area_km2 / cells.size_km**2
    if 0 < count < 1 - 1e-6:
        raise GaugeplanError(
            f"The area of {area_km2:g} km² is under that of a cell ({cells.size_km**2:g} km²). "
            f"Raise the area (area_km2), use cells of {round_size_for(area_km2, 4):g} km "
            "(cell_km), or give the area 0 for any one cell."
        )
    if round(count) > cells.in_basin:
        whole_km2 = math.floor(cells.in_basin * cells.size_km**2 * 100) / 100
        raise GaugeplanError(
            f"The area of {area_km2:g} km² is above the basin's, whose cells cover {whole_km2:g} "
            "km². Lower the area (area_km2): about 2% of the basin suits flood warning."
        )
    return max(1, round(count))


def _rarity(per_year: float, return_period_years: float | None) -> float:
    """How many times rarer than the threshold the level is."""
    if return_period_years and return_period_years * per_year < 1:
        raise GaugeplanError(
            f"A return period of {return_period_years:g} years is outside the model, which "
            f"describes only rain that comes at most {per_year:.3g} times a year. Lengthen the "
            "period (return_period_years), or lower the quantile."
        )
    return max((return_period_years or 1) * per_year, 1)


def _check_alarm(alarm_mm: float, level_mm: float, basin: LocalMargins) -> None:
    if alarm_mm > level_mm:
        raise GaugeplanError(
            f"The alarm at {alarm_mm:g} mm is above the level, {level_mm:g} mm, so the gauges "
            "would stay silent in storms that they measure. Lower the alarm (alarm_mm) to the "
            "level or under it, or raise the level."
        )
    if alarm_mm < _floor_mm(basin, Maximum()) - 1e-9:
        raise GaugeplanError(
            f"The alarm at {alarm_mm:g} mm is outside the model, which describes only rain above "
            f"the thresholds. The lowest valid alarm is {lowest_level_mm(basin, Maximum()):g} mm. "
            "Raise the alarm (alarm_mm), or lower the quantile."
        )


def _rounded(level_mm: float, margins: LocalMargins) -> float:
    """Learnt margins are not known to a third figure."""
    return float(f"{level_mm:.{2 if margins.is_learnt and level_mm < 100 else 3}g}")


class _Pilot:
    """A small simulation, the same for every seed: level and weakening depend on each other."""

    def __init__(
        self, basin: LocalMargins, cells: Cells, dependence: Dependence, risk: Risk
    ) -> None:
        chosen = np.sort(np.random.default_rng(0).permutation(cells.in_basin)[:_PILOT_CELLS])
        self._xy_km = cells.xy_km[chosen]
        self._margins = basin.at(chosen)
        self._dependence = dependence
        self._risk = risk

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
            previous = share
            share = self._share(self._shapes(share), level_mm)
            if share < 1e-9:
                raise GaugeplanError(
                    f"In the model the whole basin practically never reaches {level_mm:g} mm at "
                    "once. Lower the level (level_mm) or the weakening, or choose the maximum as "
                    "the risk."
                )
            if not self._dependence.weakening or abs(share / previous - 1) < 0.03:
                break
        return share
