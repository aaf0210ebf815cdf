"""Results in a hydrologist's words."""

from ..inputs.gauges.series import duration_text
from ..inputs.tables.stamps import YEAR_S
from ..messages import counted
from ..model.variogram import Variogram
from .outcome import Outcome

_AXES = ("north or south", "north-east or south-west", "east or west", "south-east or north-west")


def steps_word(step_s: int | None) -> str:
    """What to call the time steps.

    >>> steps_word(3600), steps_word(600), steps_word(None)
    ('hours', '10-minute steps', 'time steps')
    """
    if step_s is None:
        return "time steps"
    number, unit = duration_text(step_s).split()
    return f"{unit}s" if number == "1" else f"{number}-{unit.removesuffix('s')} steps"


def percent(share: float) -> str:
    """A share that is never rounded to a certainty.

    >>> percent(0.384), percent(0.998), percent(0.002), percent(0)
    ('38%', 'over 99%', 'under 1%', '0%')
    """
    if 0 < share < 0.005:
        return "under 1%"
    return "over 99%" if 0.995 <= share < 1 - 1e-9 else f"{share:.0%}"


def rounded(value: float) -> str:
    """Two significant figures, written out."""
    return f"{float(f'{value:.2g}'):,.10g}"


def how_often(probability: float, step_s: int | None) -> str:
    """A probability per step as a rate of observed time.

    >>> how_often(0.001, 3600), how_often(0.001, 86400)
    ('in about 8.8 hours a year', 'about once in 2.7 years')
    """
    if probability < 1e-12:
        return "practically never"
    if step_s is None:
        return f"in about 1 of {rounded(1 / probability)} time steps"
    per_year = probability * YEAR_S / step_s
    if 0.95 <= per_year <= 1.05:
        return "about once a year"
    if per_year > 1:
        return f"in about {rounded(per_year)} {steps_word(step_s)} a year"
    return f"about once in {rounded(1 / per_year)} years"


def headline(outcome: Outcome) -> str:
    """What today's gauges see, and what the new ones would."""
    plan = outcome.plan
    gauges, sites = len(plan.existing), len(plan.sites)
    today, extended = percent(plan.scores[0].detection), percent(plan.scores[-1].detection)
    events = f"the {steps_word(outcome.step_s)} with {outcome.level_mm:g} mm somewhere in the basin"
    if not gauges:
        rest = (
            f"; {sites} would see {extended} of {events}" if sites else f", so {events} go unseen"
        )
        return f"The basin has no automatic gauge today{rest}."
    start = f"Today's {gauges} gauges see" if gauges > 1 else "Today's 1 gauge sees"
    rest = f"; with {sites} more they would see {extended}" if sites else ""
    return f"{start} {today} of {events}{rest}."


def small_print(outcome: Outcome) -> str:
    """What the headline's figures rest on."""
    plan = outcome.plan
    error = max(plan.scores[0].standard_error, plan.scores[-1].standard_error)
    often = how_often(plan.exceedance_probability, outcome.step_s)
    often += " of observed time" if outcome.step_s else ""
    return (
        f"The basin reaches this level {often}. "
        f"The figures are the model's, for {counted(len(outcome.cells), 'cell')} of "
        f"{outcome.cells.size_km:g} km; smaller cells give lower ones. The simulation's standard "
        f"error is {100 * error:.1f} points; the error of the fitted model comes on top."
    )


def reach(variogram: Variogram) -> str:
    """How far heavy rain extends.

    >>> reach(Variogram("power", range_km=10, alpha=1))
    'When one place has heavy rain, a place 9.1 km away has it too half of the time.'
    """
    km = variogram.reach_km(0.5)
    if km is None:
        return "When one place has heavy rain, even distant places have it more often than not."
    where = f"{rounded(km)} km away"
    if variogram.ratio >= 1.05:
        axis = _AXES[round(variogram.azimuth_deg / 45) % 4]
        where = (
            f"{rounded(km)} km to the {axis}, or {rounded(km / variogram.ratio)} km across that "
            "line,"
        )
    return f"When one place has heavy rain, a place {where} has it too half of the time."
