"""Running totals: how to know one, and the amounts in it."""

from collections.abc import Callable

import numpy as np

from ....arrays import Floats, Ints, Mask
from ....times import DAY_S
from .tips import is_irregular

_CALENDAR = ("Y", "M", "D")


def is_running_total(seconds: Ints, values: Floats) -> bool:
    """Whether values hold their level while it is dry, and fall only to start again."""
    change = np.diff(values)
    rises = change > 0
    holds = (change == 0) & (values[1:] > 0)
    falls = np.flatnonzero(change < -0.02 * values[:-1])
    if len(values) < 12 or rises.sum() < 3:
        return False
    if _is_filling_bucket(values):
        return True
    if not holds.any():  # Only a count of tips rises in every row.
        steady = np.mean(np.isclose(change, np.median(change))) > 0.8
        return bool(steady and rises.mean() > 0.9 and is_irregular(seconds))
    restarts = np.sum(values[falls + 1] < values[falls] / 2)
    if np.mean(change == 0) < 0.2 or np.sum(change < 0) > len(falls) + rises.sum() / 2:
        return False
    if len(falls) >= 2 and holds.sum() >= 3 and _schedule(seconds, falls + 1) is not None:
        return True
    if restarts < 0.7 * len(falls):
        return False
    after_holds = np.sum(holds[falls - 1]) >= 0.7 * len(falls) and holds.sum() > 2 * rises.sum()
    return bool(len(falls) <= rises.sum() / 4 or after_holds)


def only_rises(values: Floats) -> bool:
    """Whether values climb from nil and never fall back, as the total of a single storm does."""
    values = values[values >= 0]
    if len(values) < 12:
        return False
    highest = np.maximum.accumulate(values)
    rises = np.sum(np.diff(highest) > 0)
    return bool(rises >= 8 and max(values[0] / 5, np.max(highest - values)) < highest[-1] / 50)


def _is_filling_bucket(values: Floats) -> bool:
    """A weighing gauge's level trembles, but never falls far, and rises in few steps."""
    highest = np.maximum.accumulate(values)
    gain = highest[-1] - highest[0]
    if len(values) < 100 or np.max(highest - values) >= gain / 50:
        return False
    rises = np.sort(np.diff(highest))
    return bool(rises[-len(rises) // 4 :].sum() > 0.8 * gain and rises[-1] < gain / 3)


def _schedule(seconds: Ints, falls: Ints) -> Callable[[Ints], Ints] | None:
    """If the count starts again each day, month or year: the period that a time belongs to."""
    if len(falls) < 2 or np.bincount(seconds[falls] % DAY_S // 60).max() < 0.6 * len(falls):
        return None
    for unit in _CALENDAR:
        moments = seconds[falls].astype("datetime64[s]")
        into = (moments - moments.astype(f"datetime64[{unit}]")).astype(np.int64)
        phases, counts = np.unique(into, return_counts=True)

        def period(times: Ints, unit: str = unit, phase: int = phases[np.argmax(counts)]) -> Ints:
            shifted = (times - phase).astype("datetime64[s]")
            return shifted.astype(f"datetime64[{unit}]").astype(np.int64)

        at_turns = np.mean(period(seconds[falls]) != period(seconds[falls - 1]))
        periods = np.ptp(period(seconds[[0, -1]]))
        if counts.max() >= 2 and at_turns >= 0.9 and periods <= len(seconds) / 2:
            return period
    return None


def amounts_in(seconds: Ints, totals: Floats, step_s: int | None) -> tuple[Floats, Mask]:
    """Each step's amount, and which amounts fell over a gap. With no step, no row is a gap.

    The first row's amount is unknown, unless the count is nil or starts there.
    """
    known = np.flatnonzero(totals >= 0)
    if not _schedule(seconds[known], np.flatnonzero(np.diff(totals[known]) < 0) + 1):
        known = known[~_dropouts(totals[known])]
    amounts = np.full(len(totals), np.nan)
    spanning = np.zeros(len(totals), dtype=bool)
    if not len(known):
        return amounts, spanning
    times = seconds[known]
    levels = totals[known]
    before = np.concatenate([[np.nan], levels[:-1]])
    restart = levels < before / 2
    from_nil = not restart.any() or np.mean(levels[restart] <= before[restart] / 10) >= 0.5
    falls = np.flatnonzero(levels < 0.98 * before)
    if step_s and (period := _schedule(times, falls)):
        starts = period(times) != period(np.concatenate([times[:1] - step_s, times[:-1]]))
        # A count that is set back each October falls on the first of a month, but not of each.
        if np.mean((levels < before)[starts & (before > 0)]) > 0.6:
            restart = restart | starts
            from_nil = True
    # A small fall is evaporation or noise, and only what exceeds the level before it is rain.
    big_fall = ~restart & (before - levels > 5)
    lift = np.cumsum(restart | big_fall) * (levels.max() + 1)
    found = np.diff(np.maximum.accumulate(levels + lift) - lift, prepend=np.nan)
    found[restart] = levels[restart] if from_nil else np.nan
    found[big_fall] = np.nan
    if levels[0] == 0 or (step_s is None and np.isclose(levels[0], np.median(found[1:]))):
        found[0] = levels[0]
    amounts[known] = found.round(6)
    if step_s:
        after_gap = np.diff(times, prepend=times[0]) > step_s + (step_s >= DAY_S) * 3600
        spanning[known] = after_gap & (amounts[known] > 0)
    return amounts, spanning


def _dropouts(levels: Floats) -> Mask:
    """Stretches of zeros after which the count goes on where it was."""
    found = np.zeros(len(levels), dtype=bool)
    edges = np.flatnonzero(np.diff(levels == 0)) + 1
    edges = edges[1:] if len(levels) and levels[0] == 0 else edges
    rises = np.diff(levels)[levels[:-1] > 0]
    for start, end in zip(edges[::2], edges[1::2], strict=False):
        found[start:end] = levels[end] >= levels[start - 1] > max(rises.max(initial=0), 10)
    return found
