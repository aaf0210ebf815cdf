"""The level that makes a time step an event, and how often rain reaches it."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..inputs.tables.stamps import YEAR_S
from ..messages import GaugeplanError
from .margins import LocalMargins

_RAREST_LOG_WEIGHT = -50.0


@dataclass(frozen=True, eq=False)
class Level:
    """A level, with w(s): the share of each cell's exceedances that reach it."""

    level_mm: float
    weights: Floats


def exceedances_per_year(quantile: float, step_s: int) -> float:
    """How often a place passes its threshold in a year of observed time."""
    return (1 - quantile) * YEAR_S / step_s


def lowest_level_mm(margins: LocalMargins) -> float:
    """The lowest valid level, rounded up so that it can be typed back."""
    return math.ceil(float(margins.location_mm.max()) * 100 - 1e-9) / 100


def default_level_mm(margins: LocalMargins, step_s: int) -> float:
    """What a typical cell exceeds once a year, to three figures, if the model reaches so low."""
    yearly = margins.rain_mm(max(exceedances_per_year(margins.quantile, step_s), 1))
    return max(float(f"{np.median(yearly):.3g}"), lowest_level_mm(margins), 0.01)


def resolve_level(margins: LocalMargins, level_mm: float | None, step_s: int) -> Level:
    """The given or default level. One outside the model is refused."""
    level_mm = level_mm or default_level_mm(margins, step_s)
    if level_mm < margins.location_mm.max() - 1e-9:
        raise GaugeplanError(
            f"The level {level_mm:g} mm is outside the model, which describes only rain above the "
            f"thresholds. The lowest valid level is {lowest_level_mm(margins):g} mm. Raise the "
            "level (level_mm), or lower the quantile."
        )
    log_weights = margins.log_weights(level_mm)
    if log_weights.max() < _RAREST_LOG_WEIGHT:
        highest = (
            math.floor(margins.rain_mm(math.exp(-_RAREST_LOG_WEIGHT)).max() * 100 - 1e-6) / 100
        )
        raise GaugeplanError(
            f"The level {level_mm:g} mm is outside the model: with the shape {margins.shape:.3g}, "
            f"rain never passes about {highest:g} mm anywhere in the basin. Lower the level "
            "(level_mm), or raise the shape."
        )
    return Level(level_mm, np.exp(log_weights))
