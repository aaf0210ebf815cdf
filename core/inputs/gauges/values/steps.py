"""From what a logger wrote to the amount in each step."""

from dataclasses import replace

import numpy as np

from ....arrays import Floats, Ints
from ....messages import Note, Question, warn
from ....reading_settings import RainAs
from ....times import DAY_S
from ..columns.behaviour import FEWEST, means_dry
from ..formats.providers import MULTI_DAY
from ..series import Series
from ..timing.time_axis import commonest
from .tips import are_tips, is_irregular, summed_tips
from .totals import amounts_in, is_running_total, only_rises

_JUDGED = 20_000


def from_tips(
    gauge: str, file: str, seconds: Ints, values: Floats, given: RainAs | None
) -> Series | None:
    """The series of a logger that writes a row for each tip; None for any other."""
    if given == "amounts":
        return None
    order = np.argsort(seconds, kind="stable")
    order = order[~np.isnan(values[order])]
    seconds = seconds[order]
    values = values[order]
    if given != "tips":
        if not is_irregular(seconds):
            return None
        if given or is_running_total(seconds, values):
            values = amounts_in(seconds, values, None)[0]
        gaps = np.diff(np.unique(seconds)).astype(np.int64)
        has_no_step = np.all(values > 0) and np.mean(gaps % commonest(gaps) > 0) > 0.3
        if not (has_no_step or are_tips(seconds, values)):
            return None
    if not len(values):
        return None
    stamps, sums, step_s = summed_tips(seconds, values)
    return Series(gauge, file, stamps, sums, step_s, -step_s)


def as_amounts(series: Series, given: RainAs | None, notes: list[Note]) -> Series:
    """A series in which a running total is taken apart, and a code for dry steps is 0."""
    values = series.values_mm
    file = series.file
    if np.fmin.reduce(values) < 0 and means_dry(values[~np.isnan(values)]):
        text = f"{np.nanmin(values):g} comes and goes as dry spells do, and is taken as no rain."
        remedy = "If it stands for a missing value, add it to missing_codes."
        notes.append(warn(f"{file}: {text} {remedy}"))
        return replace(series, values_mm=np.maximum(values, 0))
    if given is None:
        # Some hundreds of wet steps are enough to judge by.
        enough = np.sum(np.diff(values[:_JUDGED]) > 0) > 300
        known = np.flatnonzero(values[: _JUDGED if enough else None] >= 0)
        judged = values[known]
        if not (is_running_total(series.stamps_s[known], judged) or only_rises(judged)):
            return series
        if len(known) < FEWEST:
            problem = f"the values of {series.id} seem to add up, but are too few to be sure."
            raise Question(file, "rain_as", problem, ("running_total", "amounts"))
    elif given != "running_total":
        return series
    amounts, spanning = amounts_in(series.stamps_s, values, series.step_s)
    withheld = series.withheld | ({MULTI_DAY: np.flatnonzero(spanning)} if spanning.any() else {})
    text = "read as a running total, of which each rise is a step's rain"
    notes.append(Note(f"{file}: {text}; a first reading above zero tells no amount (rain_as)."))
    has_clock = series.step_s < DAY_S or series.stamps_s[0] % DAY_S
    if has_clock and series.starts_after_s is None:
        series = replace(series, starts_after_s=-series.step_s)
    return replace(series, values_mm=amounts, withheld=withheld)


def with_own_step(series: Series) -> Series:
    """A daily gauge in an hourly table has a value in every 24th row: its step is a day."""
    valid = ~np.isnan(series.values_mm)
    if not 30 <= np.count_nonzero(valid) <= 0.51 * len(valid):
        return series
    stamps_s = series.stamps_s[valid]
    step_s = int(np.gcd.reduce(np.diff(stamps_s)))
    if step_s == series.step_s:
        return series
    return replace(series, stamps_s=stamps_s, values_mm=series.values_mm[valid], step_s=step_s)
