"""What dense networks show of storms, for where a few gauges cannot tell."""

import numpy as np

from ..arrays import Floats
from ..settings import Family
from ..times import DAY_S, HOUR_S

Usual = dict[str, tuple[float, float]]
"""Each parameter's usual value and its standard deviation."""

_TIMES_A_YEAR = (8, 440)
_WEAKENING = (0.25, 0.5)
_WEAKENING_DEVIATION = (0.05, 0.2)
_FACTOR = 1.1
_FACTOR_POWER = 0.35
_FACTOR_DEVIATION = 0.05
_WIDER_BELOW = 3
_LOGARITHMIC = ("ratio", "factor")
_DEGREES_OF_FREEDOM = 4


def usual_values(family: Family, duration_s: int) -> Usual:
    """γ grows more slowly with distance for days than for hours.

    >>> usual_values("power", 3600)["alpha"], usual_values("power", 86400)["alpha"]
    ((0.7, 0.15), (0.5, 0.15))
    """

    def between(for_hours: float, for_days: float) -> float:
        return round(
            float(np.interp(np.log(duration_s), np.log([HOUR_S, DAY_S]), [for_hours, for_days])), 2
        )

    round_storms = {"ratio": (1.0, 0.3)}
    if family == "power":
        return {"alpha": (between(0.7, 0.5), 0.15)} | round_storms
    far = {"beta": (between(0.5, 0.35), 0.3)} if family == "bridge" else {}
    return {"alpha": (between(0.85, 0.65), 0.15)} | far | round_storms


def usual_weakening(times_a_year: float) -> Usual:
    """η above a threshold that is passed so often.

    A short record has a low one, which widespread rain passes too. Storms shrink faster above it.

    >>> usual_weakening(8)["weakening"], usual_weakening(440)["weakening"]
    ((0.25, 0.05), (0.5, 0.2))
    """
    middle, deviation = (
        round(float(np.interp(np.log(times_a_year), np.log(_TIMES_A_YEAR), values)), 2)
        for values in (_WEAKENING, _WEAKENING_DEVIATION)
    )
    return {"weakening": (middle, deviation)}


def usual_factor(gamma: float) -> Usual:
    """The factor on γ, for a network whose gauges typically lie `gamma` apart.

    Real storms reach many gauges at once more often than their pairs suggest, and the more so the
    smaller they are beside the network. A few gauges cannot show that (method: Weakening).

    >>> usual_factor(0.5)["factor"], usual_factor(4)["factor"]
    ((1.1, 0.05), (0.68, 0.05))
    """
    return {"factor": (round(_FACTOR * max(gamma, 1) ** -_FACTOR_POWER, 2), _FACTOR_DEVIATION)}


def redrawn(usual: Usual, rng: np.random.Generator | None) -> Usual:
    """For a resample. Leaning on the same values each time, it would take them for certain."""
    if rng is None:
        return usual
    return {
        name: (middle if name in _LOGARITHMIC else rng.normal(middle, deviation), deviation)
        for name, (middle, deviation) in usual.items()
    }


def penalty(name: str, value: Floats | float, usual: Usual) -> Floats:
    """The root of the deviance of a value. It is Student's t, which gives way to clear evidence.
    Method: Dependence."""
    middle, deviation = usual[name]
    z = (np.log(value / middle) if name in _LOGARITHMIC else value - middle) / deviation
    if name == "factor":
        # Few gauges overstate it, so they are believed sooner where they show a low one.
        z = np.where(z < 0, z / _WIDER_BELOW, z)
    return np.sign(z) * np.sqrt((_DEGREES_OF_FREEDOM + 1) * np.log1p(z**2 / _DEGREES_OF_FREEDOM))
