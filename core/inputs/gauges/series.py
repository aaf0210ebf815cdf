"""One gauge's record as one file gives it, on the file's own clock."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...arrays import Floats, Ints
from ...messages import GaugeplanError, Note, Question, counted, warn
from ...settings import FileReading
from .. import limits
from ..tables.stamps import DAY_S, as_text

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


@dataclass(frozen=True)
class Place:
    """What a series file says about its gauge."""

    name: str = ""
    lon: float = np.nan
    lat: float = np.nan
    elevation: float = np.nan


@dataclass(frozen=True, eq=False)
class Series:
    """Values in mm at sorted, distinct stamps that lie on a grid of `step_s`. NaN is missing."""

    id: str
    file: str
    stamps_s: Ints
    values_mm: Floats
    step_s: int
    starts_after_s: int | None = None
    """From a stamp to the start of the time that it stands for; None if the file does not say."""
    place: Place = Place()
    aliases: tuple[str, ...] = ()
    """Other names under which a station list may know the gauge."""
    withheld: dict[str, Ints] = field(default_factory=dict)
    """By reason, the places of values that the file itself marks as unfit."""

    @property
    def seems_sparse(self) -> bool:
        """Whether the file seems to list only the wet steps."""
        wet, dry = np.sum(self.values_mm > 0), np.sum(self.values_mm == 0)
        breaks = np.sum(np.diff(self.stamps_s) > self.step_s)
        few_rows = len(self.stamps_s) < 0.7 * np.ptp(self.stamps_s) / self.step_s
        return bool(few_rows and wet > dry and breaks >= 10 and breaks > len(self.stamps_s) / 100)


@dataclass(frozen=True, eq=False)
class SeriesFile:
    """What one table or file held, and how it was understood."""

    name: str
    layout: str
    series: list[Series]
    notes: list[Note]
    header: tuple[str, ...] = ()


class NoRain(GaugeplanError):
    """The file is sound, but holds no rain records."""


@dataclass(frozen=True, eq=False)
class Axis:
    """The time axis of some rows, and how to put their values on it."""

    stamps_s: Ints
    step_s: int
    order: Ints
    """The rows sorted by time; repeats are still among them."""
    starts: Ints
    """Where in `order` each distinct stamp begins."""
    lines: NDArray[np.integer[Any]]
    notes: list[Note]


def time_axis(
    seconds: Ints,
    lines: NDArray[np.integer[Any]],
    zoned: bool,
    options: FileReading,
    file: str,
    step_s: int | None = None,
) -> Axis:
    """Sort the rows, undo daylight saving, and find the step."""
    notes: list[Note] = []
    if not zoned and np.ptp(seconds % DAY_S) > 0:
        seconds = _without_summer_time(seconds, lines, options.time_zone, file, notes)
    order = np.argsort(seconds, kind="stable")
    starts = np.flatnonzero(np.diff(seconds[order], prepend=seconds[order[0]] - 1))
    stamps = seconds[order[starts]]
    if len(stamps) < len(seconds):
        notes.append(Note(f"{file}: rows that repeat a time are counted once."))
    stamps, step_s = _step(stamps, lines[order[starts]], file, step_s)
    return Axis(stamps, step_s, order, starts, lines, notes)


def on_axis(
    axis: Axis, values: Floats, options: FileReading, file: str
) -> tuple[Floats, list[Note]]:
    """One value for each stamp. Repeated rows that disagree are the user's to settle."""
    ordered = values[axis.order]
    if len(axis.starts) == len(ordered):
        return ordered, []
    highest = np.fmax.reduceat(ordered, axis.starts)
    conflicts = np.flatnonzero(highest > np.fmin.reduceat(ordered, axis.starts))
    if not len(conflicts):
        return highest, []
    if options.repeats is None:
        rows = axis.order[axis.starts[conflicts[0]] :][:2]
        raise Question(
            file,
            "repeats",
            f"lines {axis.lines[rows[0]]} and {axis.lines[rows[1]]} both stand for "
            f"{as_text(axis.stamps_s[conflicts[0]])} with different values "
            f"({counted(len(conflicts), 'such time')}), and it is not clear which counts.",
            ("first", "last", "missing"),
        )
    ends = np.append(axis.starts[1:], len(ordered)) - 1
    kept = {"first": ordered[axis.starts], "last": ordered[ends], "missing": highest * np.nan}
    highest[conflicts] = kept[options.repeats][conflicts]
    return highest, [
        warn(f'{file}: repeated times that disagree are settled as "{options.repeats}".')
    ]


def _without_summer_time(
    seconds: Ints, lines: NDArray[np.integer[Any]], zone: str | None, file: str, notes: list[Note]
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
            raise GaugeplanError(
                f'{file}: "{zone}" is not a time zone. Use a name such as Europe/Zurich or UTC.'
            ) from error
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
        if twice.any() and np.mean(is_summer[twice]) < 0.7 and not zoned.hasnans:
            if np.mean(is_summer[~twice]) < 0.7:
                continue
            offsets = seconds - _seconds(zoned)
            notes.append(
                Note(
                    f"{file}: an hour repeats when summer time ends, so times are set back to "
                    "standard time."
                )
            )
            return np.asarray(seconds - offsets + offsets.min())
    return seconds


def _seconds(times: pd.DatetimeIndex) -> Ints:
    return np.asarray(times.tz_convert(None).to_numpy("datetime64[s]").astype(np.int64))


def _step(
    stamps: Ints, lines: NDArray[np.integer[Any]], file: str, step_s: int | None
) -> tuple[Ints, int]:
    def error(index: int, problem: str) -> GaugeplanError:
        return GaugeplanError(f"{file}, line {lines[index]}: {as_text(stamps[index])} {problem}")

    gaps = np.diff(stamps)
    if not len(gaps):
        if step_s:
            return stamps, step_s
        raise error(0, "is the only time in its record. Export the whole record.")
    widest = int(np.argmax(gaps))
    fewer = min(widest + 1, len(gaps) - widest)
    if (
        gaps[widest] > _STRAY_GAP_S
        and fewer <= 3
        and gaps[widest] > 3 * (gaps.sum() - gaps[widest]) / 2
    ):
        stray = widest if widest + 1 == fewer else widest + 1
        years = gaps[widest] / DAY_S / 365.25
        raise error(
            stray, f"lies {years:,.0f} years from the rest of the record. Correct the year."
        )
    stated = step_s is not None
    if step_s is None:
        step_s = commonest(gaps)
        if abs(step_s - DAY_S) <= 3600 and len(np.unique(stamps // DAY_S)) == len(stamps):
            # A daily reading is that day's, at whatever hour it was taken.
            stamps, step_s = stamps // DAY_S * DAY_S + commonest(stamps % DAY_S), DAY_S
            gaps = np.diff(stamps)
    if step_s > 27 * DAY_S:
        raise error(1, "follows its row after a month or more. Use daily or shorter totals.")
    if (uneven := gaps % step_s != 0).any():
        raise error(
            int(np.argmax(uneven)) + 1,
            f"does not fit the record's step of {duration_text(step_s)}. Correct the time or, if "
            "the step changes, put each part in a file of its own.",
        )
    runs = np.flatnonzero(np.diff(gaps, prepend=0, append=0))
    coarser = (np.diff(runs) >= _OTHER_STEP_RUN) & (gaps[runs[:-1]] > step_s)
    if coarser.any() and not stated:
        first = runs[np.argmax(coarser)]
        raise error(
            first,
            f"begins a stretch with a step of {duration_text(gaps[first])}, in a record of "
            f"{duration_text(step_s)}. Put each part in a file of its own.",
        )
    limits.TIME_STEPS.check(int(gaps.sum() // step_s), file)
    return stamps, step_s


def commonest(values: Ints) -> int:
    distinct, counts = np.unique(values, return_counts=True)
    return int(distinct[np.argmax(counts)])


def duration_text(seconds: int) -> str:
    """A step in words.

    >>> duration_text(600), duration_text(86400)
    ('10 minutes', '1 day')
    """
    for size, name in ((DAY_S, "day"), (3600, "hour"), (60, "minute")):
        if seconds % size == 0:
            return counted(int(seconds // size), name)
    return counted(int(seconds), "second")
