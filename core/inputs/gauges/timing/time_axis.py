"""From the stamps of some rows to an even time axis: order, summer time, repeats and the step."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ....arrays import Floats, Ints
from ....messages import GaugeplanError, Note, Question, counted, warn
from ....reading_settings import FileReading
from ....times import DAY_S, as_text, duration_text
from ...files import limits
from ...tables import BadLines
from ...tables.table import Lines

_SUMMER_TIME_ZONES = (
    "Europe/Berlin",
    "Europe/London",
    "Europe/Helsinki",
    "America/New_York",
    "Australia/Sydney",
    "Pacific/Auckland",
)
_STRAY_GAP_S = 15 * 365 * DAY_S
_OTHER_STEP_RUN = 30
_ROUND_STEPS_S = [60 * n for n in (1, 2, 5, 6, 10, 15, 20, 30, 60, 120, 180, 360, 720)]


@dataclass(frozen=True, eq=False)
class Axis:
    """The time axis of some rows, and how to put their values on it."""

    stamps_s: Ints
    step_s: int
    order: Ints
    """The rows sorted by time; repeats are still among them."""
    starts: Ints
    """Where in `order` each distinct stamp begins."""
    lines: Lines
    notes: list[Note]


def time_axis(
    seconds: Ints, lines: Lines, zone: str | None, file: str, step_s: int | None = None
) -> Axis:
    """Sort the rows, undo daylight saving, and find the step. `zone` is that of the stamps."""
    notes: list[Note] = []
    if zone != "UTC" and (zone or not step_s):
        if np.ptp(seconds % DAY_S) > 0 and step_s != DAY_S:
            seconds = without_summer_time(seconds, lines, zone, file, notes)
        elif zone:
            notes.append(Note(f"{file}: daily totals keep their dates, whatever the time zone."))
    order = np.argsort(seconds, kind="stable")
    starts = np.flatnonzero(np.diff(seconds[order], prepend=seconds[order[0]] - 1))
    stamps = seconds[order[starts]]
    if len(stamps) < len(seconds):
        notes.append(Note(f"{file}: rows that repeat a time are counted once."))
    if (even := _without_drift(stamps)) is not None:
        off_s = int(np.abs(even - stamps).max())
        notes.append(Note(f"{file}: times up to {duration_text(off_s)} off the step are rounded."))
        stamps = even
    stamps, step_s = _step(stamps, lines[order[starts]], file, step_s)
    return Axis(stamps, step_s, order, starts, lines, notes)


def on_axis(
    axis: Axis, values: Floats, options: FileReading, file: str, notes: list[Note]
) -> Floats:
    """One value for each stamp. Repeated rows that disagree are the user's to settle."""
    ordered = values.take(axis.order)
    if len(axis.starts) == len(ordered):
        return ordered
    highest = np.fmax.reduceat(ordered, axis.starts)
    conflicts = np.flatnonzero(highest > np.fmin.reduceat(ordered, axis.starts))
    if not len(conflicts):
        return highest
    if options.repeats is None:
        first, second = axis.lines[axis.order[axis.starts[conflicts[0]] :][:2]]
        if len(conflicts) >= 5 and len(ordered) > 1.5 * len(axis.starts):
            raise GaugeplanError(
                f"{file}: most times stand in several rows with different values, as in lines "
                f"{first} and {second}. The rows may be of several gauges (name the station "
                "column, id_column), of several hours (time_columns), or tips to be added up "
                '(rain_as = "tips").'
            )
        both = f"lines {first} and {second} both stand for {as_text(axis.stamps_s[conflicts[0]])}"
        count = counted(len(conflicts), "such time")
        problem = f"{both} with different values ({count}), and it is not clear which counts."
        raise Question(file, "repeats", problem, ("first", "last", "missing"))
    ends = np.append(axis.starts[1:], len(ordered)) - 1
    kept = {"first": ordered[axis.starts], "last": ordered[ends], "missing": highest * np.nan}
    highest[conflicts] = kept[options.repeats][conflicts]
    notes.append(warn(f'{file}: repeated times that disagree are settled as "{options.repeats}".'))
    return highest


def without_summer_time(
    seconds: Ints, lines: Lines, zone: str | None, file: str, notes: list[Note]
) -> Ints:
    """Local times in UTC if the zone is given; in standard time if the repeats betray one."""
    local = pd.DatetimeIndex(seconds.astype("datetime64[s]"))
    if zone is None and (np.all(np.diff(seconds) > 0) or local.is_unique):
        return seconds
    # Of an hour that comes twice, the earlier one is summer time.
    is_summer = ~local.duplicated(keep="first" if seconds[0] <= seconds[-1] else "last")
    if zone:
        try:
            zoned = local.tz_localize(zone, ambiguous=is_summer, nonexistent="NaT")
        except (KeyError, ValueError, OSError) as error:
            problem = f'"{zone}" is not a time zone. Use a name such as Europe/Zurich or UTC.'
            raise GaugeplanError(f"{file}: {problem}") from error
        if zoned.hasnans:
            row = int(np.argmax(zoned.isna()))
            raise GaugeplanError(
                f"{file}, line {lines[row]}: {as_text(seconds[row])} does not exist in {zone}, "
                "where the clocks went forward. The record may be in standard time all year: "
                "remove the time zone, or give a fixed one such as UTC+01:00."
            )
        notes.append(Note(f"{file}: times are converted to UTC from {zone}."))
        return _seconds(zoned)
    for candidate in _SUMMER_TIME_ZONES:
        twice = local.tz_localize(candidate, ambiguous="NaT", nonexistent="shift_forward").isna()
        zoned = local.tz_localize(candidate, ambiguous=is_summer, nonexistent="NaT")
        if not twice.any() or zoned.hasnans:
            continue
        if np.mean(is_summer[twice]) < 0.7 and not np.mean(is_summer[~twice]) < 0.7:
            text = "an hour repeats when summer time ends, so times are set back to standard time."
            notes.append(Note(f"{file}: {text}"))
            return np.asarray(_seconds(zoned) + np.min(seconds - _seconds(zoned)))
    return seconds


def _seconds(times: pd.DatetimeIndex) -> Ints:
    return np.asarray(times.tz_convert(None).to_numpy("datetime64[s]").astype(np.int64))


def _without_drift(stamps: Ints) -> Ints | None:
    """Stamps that stray a little from a round step, set on it. None if there are no such."""
    gaps = np.diff(stamps)
    if len(gaps) < 4 or not np.any(gaps != gaps[0]):
        return None
    usual = np.median(gaps)
    step_s = min(_ROUND_STEPS_S, key=lambda step: abs(np.log(step / usual)))
    leeway_s = min(step_s / 5, 180)
    if abs(usual - step_s) > leeway_s or not np.any(gaps % step_s):
        return None
    for phase in (0, commonest(stamps % step_s)):
        even = (stamps - phase + step_s // 2) // step_s * step_s + phase
        if np.abs(even - stamps).max() <= leeway_s and np.all(np.diff(even) > 0):
            return even
    return None


def _step(stamps: Ints, lines: Lines, file: str, step_s: int | None) -> tuple[Ints, int]:
    def error(index: int, problem: str) -> GaugeplanError:
        return GaugeplanError(f"{file}, line {lines[index]}: {as_text(stamps[index])} {problem}")

    gaps = np.diff(stamps)
    if not len(gaps):
        if step_s:
            return stamps, step_s
        raise error(0, "is the only time in its record. Export the whole record.")
    widest = int(np.argmax(gaps))
    fewer = min(widest + 1, len(gaps) - widest)
    if fewer <= 3 and gaps[widest] > max(_STRAY_GAP_S, 1.5 * (gaps.sum() - gaps[widest])):
        stray = widest if widest + 1 == fewer else widest + 1
        years = gaps[widest] / DAY_S / 365.25
        problem = f"{as_text(stamps[stray])} lies {years:,.0f} years from the rest of the record"
        raise BadLines(file, {int(lines[stray]): problem}, "Correct the year.")
    stated = step_s is not None
    if step_s is None:
        step_s = commonest(gaps)
        if abs(step_s - DAY_S) <= 3600 and len(np.unique(stamps // DAY_S)) == len(stamps):
            # A daily reading is that day's, at whatever hour it was taken.
            stamps = stamps // DAY_S * DAY_S + commonest(stamps % DAY_S)
            step_s = DAY_S
            gaps = np.diff(stamps)
    if step_s > 27 * DAY_S:
        raise error(1, "follows its row after a month or more. Use daily or shorter totals.")
    if np.any(gaps % step_s):
        off = np.flatnonzero(stamps % step_s != commonest(stamps % step_s)).tolist()
        misfit = f"does not fit the record's step of {duration_text(step_s)}"
        remedy = "Correct the time or, if the step changes, put each part in a file of its own."
        problems = {int(lines[at]): f"{as_text(stamps[at])} {misfit}" for at in off}
        raise BadLines(file, problems, remedy)
    runs = np.flatnonzero(np.diff(gaps, prepend=0, append=0))
    coarser = (np.diff(runs) >= _OTHER_STEP_RUN) & (gaps[runs[:-1]] > step_s)
    if coarser.any() and not stated:
        first = runs[np.argmax(coarser)]
        steps = f"a step of {duration_text(gaps[first])}, in a record of {duration_text(step_s)}"
        raise error(first, f"begins a stretch with {steps}. Put each part in a file of its own.")
    limits.TIME_STEPS.check(int(gaps.sum() // step_s), file)
    return stamps, step_s


def fixed_zone(offset_s: int) -> str:
    """The name of a zone that is so far ahead of UTC.

    >>> fixed_zone(-12600), fixed_zone(0)
    ('UTC-03:30', 'UTC')
    """
    hours, minutes = divmod(abs(offset_s) // 60, 60)
    return f"UTC{'-' if offset_s < 0 else '+'}{hours:02}:{minutes:02}" if offset_s else "UTC"


def in_utc(stamps_s: Ints, zone: str, file: str) -> Ints:
    """Stamps that keep a zone's standard time all year, in UTC."""
    year = stamps_s[:1].astype("datetime64[s]").astype("datetime64[Y]").astype("datetime64[s]")
    seasons = year.astype(np.int64) + np.array([15, 195]) * DAY_S
    offsets = seasons - without_summer_time(seasons, seasons, zone, file, [])
    return np.asarray(stamps_s - offsets.min())


def commonest(values: Ints) -> int:
    distinct, counts = np.unique(values, return_counts=True)
    return int(distinct[np.argmax(counts)])
