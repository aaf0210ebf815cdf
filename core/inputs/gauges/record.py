"""All gauges on one time axis, summed to one duration."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats, Ints, Mask
from ...messages import GaugeplanError, Note, counted, listing, warn
from ...settings import RecordSettings
from ...times import DAY_S, YEAR_S, duration_text
from ..files import limits
from .series import Series

Gauges = Mapping[str, Sequence[Series]]


@dataclass(frozen=True, eq=False)
class Record:
    """Rain in mm per step, one row per gauge. NaN is missing."""

    ids: tuple[str, ...]
    start_s: int
    """When the first step begins."""
    step_s: int
    values_mm: Floats
    notes: tuple[Note, ...] = ()
    duration_s: int | None = None
    """Where the steps are storm windows, the time over which their heaviest rain is summed."""

    @property
    def starts_s(self) -> Ints:
        return self.start_s + self.step_s * np.arange(self.values_mm.shape[1])

    @property
    def times(self) -> NDArray[np.datetime64]:
        """When each step begins."""
        return self.starts_s.astype("datetime64[s]")

    @property
    def valid_steps(self) -> Ints:
        """How many values each gauge has."""
        return np.array([len(row) - np.count_nonzero(np.isnan(row)) for row in self.values_mm])

    @property
    def years(self) -> Floats:
        """Each gauge's observed time."""
        return self.valid_steps * self.step_s / YEAR_S


def combine(gauges: Gauges, settings: RecordSettings, time_label: str | None) -> Record:
    """Sum every series to the chosen duration, by default the longest step among them.

    A value belongs to the step that holds its middle. `time_label` says whether stamps start or
    end their step in the files that do not.
    """
    pieces = [piece for series in gauges.values() for piece in series]
    step_s = _duration_s(pieces, settings)
    time_label, notes = _time_label(pieces, step_s, time_label)

    def start_after(piece: Series) -> int:
        if piece.starts_after_s is not None:
            return piece.starts_after_s
        has_clock = piece.step_s < DAY_S or piece.stamps_s[0] % DAY_S > 0
        return -piece.step_s if time_label == "end" and has_clock else 0

    phases = [(int(p.stamps_s[0]) + start_after(p)) % step_s for p in pieces if p.step_s == step_s]
    origin = max(phases, key=phases.count, default=0) % DAY_S
    if step_s >= DAY_S and settings.day_start_hour is not None:
        origin = 3600 * settings.day_start_hour
    if step_s < DAY_S and len(set(phases)) > 1:
        text = "The gauges' steps do not start at the same minute."
        notes.append(warn(f"{text} Each is moved to the nearest common step."))

    def steps_of(piece: Series, rows: slice | list[int]) -> Ints:
        return (piece.stamps_s[rows] + start_after(piece) + piece.step_s // 2 - origin) // step_s

    ends = np.array([steps_of(piece, [0, -1]) for piece in pieces])
    first = int(ends.min())
    count = int(np.ptp(ends)) + 1
    limits.VALUES.check(count * len(gauges), listing({piece.file for piece in pieces}, 3))
    values = np.full((len(gauges), count), np.nan)
    for row, (gauge, series) in zip(values, gauges.items(), strict=True):
        for own_step in sorted({piece.step_s for piece in series}, reverse=True):
            piece, conflicts = merged([p for p in series if p.step_s == own_step])
            steps = steps_of(piece, slice(None)) - first
            sums = _summed(steps, piece, step_s, count, settings.min_coverage)
            conflicts += int(np.sum(np.abs(sums - row) > 0.5 + 0.1 * row))
            np.copyto(row, sums, where=np.isnan(row))
            if conflicts:
                files = listing(dict.fromkeys(p.file for p in series), 3)
                text = f"the records of {gauge} overlap and differ in {counted(conflicts, 'step')}."
                rule = "The longer step, then the earlier file, counts."
                notes.append(warn(f"{files}: {text} {rule}"))
    record = Record(tuple(gauges), first * step_s + origin, step_s, values)
    values[:, ~in_period(record.starts_s, step_s, settings)] = np.nan
    notes += _notes(pieces, record, settings)
    observed = np.flatnonzero(~np.isnan(values).all(axis=0))
    if not len(observed):
        raise GaugeplanError(
            f"{listing({piece.file for piece in pieces}, 3)}: no complete step of "
            f"{duration_text(step_s)} is left. Check the period, the months and the duration, or "
            "lower min_coverage."
        )
    kept = values[:, observed[0] : observed[-1] + 1]
    start_s = record.start_s + int(observed[0]) * step_s
    return replace(record, start_s=start_s, values_mm=kept, notes=tuple(notes))


def in_period(starts_s: Ints, step_s: int, settings: RecordSettings) -> Mask:
    """The steps whose middle lies in the chosen period and months."""
    days = ((starts_s + step_s // 2) // DAY_S).astype("datetime64[D]")
    inside = np.ones(len(days), dtype=bool)
    if settings.start:
        inside &= days >= np.datetime64(settings.start)
    if settings.end:
        inside &= days <= np.datetime64(settings.end)
    if settings.months:
        inside &= np.isin(days.astype("datetime64[M]").astype(int) % 12 + 1, settings.months)
    return inside


def _duration_s(pieces: list[Series], settings: RecordSettings) -> int:
    common = math.lcm(*{piece.step_s for piece in pieces})
    step_s = 60 * settings.duration_min if settings.duration_min else common
    if odd := next((piece for piece in pieces if step_s % piece.step_s), None):
        raise GaugeplanError(
            f"{odd.file}: {odd.id} has steps of {duration_text(odd.step_s)}, which do not sum to "
            f"{duration_text(step_s)}. Choose a multiple of {duration_text(common)} as the "
            "duration, or drop the gauge."
        )
    return step_s


def _time_label(pieces: list[Series], step_s: int, given: str | None) -> tuple[str, list[Note]]:
    """Records that begin at midnight label the start of a step; others, as is usual, its end."""
    unsaid = [piece for piece in pieces if piece.starts_after_s is None]
    at_midnight = sum(piece.stamps_s[0] % DAY_S == 0 for piece in unsaid) * 2 > len(unsaid)
    label = given or ("start" if at_midnight else "end")
    matters = len(unsaid) < len(pieces) or any(piece.step_s < step_s for piece in pieces)
    if given or not matters or not any(piece.step_s < DAY_S for piece in unsaid):
        return label, []
    files = listing(dict.fromkeys(piece.file for piece in unsaid), 3)
    return label, [Note(f"{files}: a time is taken as the {label} of its step (time_label).")]


def merged(series: list[Series]) -> tuple[Series, int]:
    """One gauge's files of one step as one series, and how often they disagree."""
    first = series[0]
    if len(series) == 1:
        return first, 0

    def moved(piece: Series) -> Ints:
        stamps = piece.stamps_s
        if piece.starts_after_s is not None and first.starts_after_s is not None:
            stamps = stamps + piece.starts_after_s - first.starts_after_s
        steps = np.rint((stamps - first.stamps_s[0]) / first.step_s).astype(np.int64)
        return first.stamps_s[0] + steps * first.step_s

    stamps = np.concatenate([moved(piece) for piece in series])
    values = np.concatenate([piece.values_mm for piece in series])
    order = np.lexsort((np.isnan(values), stamps))
    stamps = stamps[order]
    values = values[order]
    repeats = np.diff(stamps, prepend=stamps[0] - 1) == 0
    conflicts = int(np.sum(repeats[1:] & (np.abs(np.diff(values)) > 1e-6)))
    return replace(first, stamps_s=stamps[~repeats], values_mm=values[~repeats]), conflicts


def _summed(steps: Ints, piece: Series, step_s: int, count: int, coverage: float) -> Floats:
    valid = ~np.isnan(piece.values_mm) & (steps >= 0) & (steps < count)
    sums = np.bincount(steps[valid], piece.values_mm[valid], count).astype(float)
    parts = np.bincount(steps[valid], minlength=count)
    sums[parts < coverage * (step_s // piece.step_s) - 1e-9] = np.nan
    return sums if piece.step_s == step_s else sums.round(8)


def _notes(pieces: list[Series], record: Record, settings: RecordSettings) -> list[Note]:
    notes = []
    if shorter := sorted({piece.step_s for piece in pieces} - {record.step_s}):
        rule = (
            "A sum with any part missing is missing."
            if settings.min_coverage == 1
            else f"A sum needs {settings.min_coverage:.0%} of its parts; the others count as dry."
        )
        hour = f" from {record.start_s % DAY_S // 3600:02}:00" if record.step_s >= DAY_S else ""
        steps = listing(map(duration_text, shorter))
        text = f"Steps of {steps} are summed to {duration_text(record.step_s)}{hour}. {rule}"
        # One daily gauge among hourly ones changes what the whole design is about.
        notes.append(Note(text, warning=settings.duration_min is None))
    if settings.months or settings.start or settings.end:
        months = f" in the months {listing(settings.months, 12)}" if settings.months else ""
        period = f"from {settings.start or 'the start'} to {settings.end or 'the end'}"
        notes.append(Note(f"Only the time {period}{months} is used."))
    return notes
