"""What a preset makes of the settings that are left open."""

import numpy as np

from ..inputs import Cells
from ..messages import GaugeplanError, listing
from ..model.dependence import Dependence
from ..model.exceedances import default_quantile
from ..settings import DesignSettings

_AREA_SHARE = 0.02
_MOST_NEIGHBOURS_KM = 50.0
_ROUND_FIGURES = np.outer(10.0 ** np.arange(-4, 7), (1, 1.5, 2, 3, 5)).ravel().round(6)
_FOR_THE_MAXIMUM = ("area_km2", "neighbours_km", "alarm_mm")


def round_figure(value: float) -> float:
    """The nearest of 1, 1.5, 2, 3 and 5 times a power of ten.

    >>> round_figure(55.4), round_figure(13), round_figure(0.8)
    (50.0, 15.0, 1.0)
    """
    return float(_ROUND_FIGURES[np.argmin(np.abs(np.log(_ROUND_FIGURES / value)))])


def check_risk(design: DesignSettings) -> None:
    """Refuse the terms of flood warning for a risk to which they do not apply."""
    given = [name for name in _FOR_THE_MAXIMUM if getattr(design, name)]
    if given and design.risk != "max":
        raise GaugeplanError(
            f'The risk "{design.risk}" takes no {listing(given)}. Remove what is set, or choose '
            'the risk "max". To count gauges outside the basin under any risk, give buffer_km.'
        )


def least_area_km2(design: DesignSettings, basin_km2: float, cells: Cells) -> float:
    """The area that an event must cover; 0 for any one cell."""
    if design.area_km2 is not None or not design.is_for_flood_warning:
        return design.area_km2 or 0.0
    area_km2 = round_figure(_AREA_SHARE * basin_km2)
    return area_km2 if area_km2 >= cells.size_km**2 else 0.0


def preset_neighbours_km(dependence: Dependence, quantile: float, step_s: int) -> float:
    """How far outside a gauge counts for flood warning: where χ falls to a half, rounded up.

    χ is taken at the usual quantile, so that the choice of another does not change who counts.
    """
    variogram = dependence.at_level((1 - default_quantile(step_s)) / (1 - quantile))
    reach_km = (variogram.reach_km(0.5) or np.inf) / np.sqrt(variogram.ratio)
    return float(
        _ROUND_FIGURES[np.searchsorted(_ROUND_FIGURES, min(reach_km, _MOST_NEIGHBOURS_KM))]
    )
