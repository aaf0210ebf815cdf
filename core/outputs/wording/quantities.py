"""Steps, shares and rates in words."""

from ...messages import rounded
from ...times import YEAR_S, duration_text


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


def how_often(probability: float, step_s: int | None, year_s: float = YEAR_S) -> str:
    """A probability per step as a rate, in years that hold `year_s` of the season.

    >>> how_often(0.001, 3600), how_often(0.001, 86400)
    ('in about 8.8 hours a year', 'about once in 2.7 years')
    """
    if probability < 1e-12:
        return "practically never"
    if step_s is None:
        return f"in about 1 of {rounded(1 / probability)} time steps"
    per_year = probability * year_s / step_s
    if 0.95 <= per_year <= 1.05:
        return "about once a year"
    if per_year > 1:
        return f"in about {rounded(per_year)} {steps_word(step_s)} a year"
    return f"about once in {rounded(1 / per_year)} years"
