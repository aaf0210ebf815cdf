"""Faults that show only against the other gauges."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.distance import cdist

from ....arrays import Floats, Mask
from ....messages import Note, counted
from ....settings import QualitySettings
from ....times import DAY_S, YEAR_S, as_text, duration_text
from ..record import Record
from .screening import Flag, is_left_out, runs

NEIGHBOURS = 5
_SAME_PLACE_KM = 0.05
_SHORT_YEARS = 2
_UNIT_SLIP = 3
_FEWEST_WET_STEPS = 50


@dataclass(frozen=True, eq=False)
class Checked:
    record: Record
    flags: tuple[Flag, ...]


def cross_check(record: Record, xy_km: Floats, quality: QualitySettings) -> Checked:
    """Apply the user's shifts, compare each gauge with its neighbours, and mask as chosen."""
    record = _shifted(record, quality.shift)
    values = record.values_mm
    flags = []
    distances = cdist(xy_km, xy_km)
    np.fill_diagonal(distances, np.inf)
    totals, reports = sums_of(values, range(len(values)))
    years = record.years
    for row, gauge in enumerate(record.ids):
        own = record.values_mm[row]
        nearest = np.argsort(distances[row])[: min(NEIGHBOURS, len(values) - 1)]
        if years[row] < min(_SHORT_YEARS, years.max() / 2) or years[row] < 1:
            text = f"a short record, {365.25 * years[row]:.0f} days of values."
            flags.append(Flag(gauge, "short", text))
        for other in np.flatnonzero(distances[row, :row] < _SAME_PLACE_KM):
            text = f"the same position as {record.ids[other]}. Drop one if it is the same gauge."
            flags.append(Flag(gauge, "duplicate", text))
        if not len(nearest):
            continue
        nearby = mean_of(*sums_of(record.values_mm, nearest))
        everywhere = None
        if record.step_s >= DAY_S:
            everywhere = mean_of(totals - np.nan_to_num(own), reports - ~np.isnan(own))
        flags += _total(gauge, own, [record.values_mm[other] for other in nearest])
        flags += _shift(gauge, own, nearby, everywhere, record.step_s)
        if (zeros := false_zeros(own, nearby, record.step_s)).any():
            left_out = is_left_out(gauge, "zeros", quality)
            days = counted(round(zeros.sum() * record.step_s / DAY_S), "day")
            first = as_text(record.starts_s[np.argmax(zeros)])[:10]
            text = (
                f"zeros for {days}, from {first}, while its neighbours had "
                f"{np.nansum(nearby[zeros]):,.0f} mm. They may be gaps."
            )
            flags.append(Flag(gauge, "zeros", text, left_out))
            if left_out:
                values = values.copy() if values is record.values_mm else values
                values[row, zeros] = np.nan
    return Checked(replace(record, values_mm=values), tuple(flags))


def _shifted(record: Record, shifts: dict[str, int]) -> Record:
    shifts = {gauge: steps for gauge, steps in shifts.items() if steps and gauge in record.ids}
    if not shifts:
        return record
    values = record.values_mm.copy()
    notes = []
    for gauge, steps in shifts.items():
        row = record.ids.index(gauge)
        values[row] = _moved(values[row], steps)
        notes.append(Note(f"{gauge} is moved {_by(steps, record.step_s)}."))
    return replace(record, values_mm=values, notes=(*record.notes, *notes))


def _by(steps: int, step_s: int) -> str:
    return f"{duration_text(abs(steps) * step_s)} {'later' if steps > 0 else 'earlier'}"


def _moved(values: Floats, steps: int) -> Floats:
    moved = np.roll(values, steps)
    moved[slice(steps) if steps >= 0 else slice(steps, None)] = np.nan
    return moved


def sums_of(values: Floats, rows: Iterable[int]) -> tuple[Floats, Floats]:
    totals, reports = np.zeros((2, values.shape[1]))
    for row in rows:
        valid = ~np.isnan(values[row])
        np.add(totals, values[row], out=totals, where=valid)
        reports += valid
    return totals, reports


def mean_of(totals: Floats, reports: Floats) -> Floats:
    return np.divide(totals, reports, out=np.full(len(totals), np.nan), where=reports > 0)


def _total(gauge: str, own: Floats, neighbours: list[Floats]) -> Iterator[Flag]:
    ratios = []
    for other in neighbours:
        both = ~np.isnan(own + other)
        if np.sum(other[both] > 0) >= _FEWEST_WET_STEPS:
            ratios.append(own[both].sum() / other[both].sum())
    high, low = np.array(ratios) > _UNIT_SLIP, np.array(ratios) < 1 / _UNIT_SLIP
    if max(high.sum(), low.sum()) > len(ratios) / 2:
        text = (
            f"its total is {np.median(ratios):.3g} times its neighbours'. Check the unit: tenths "
            "of mm give 10, inches 0.04."
        )
        yield Flag(gauge, "total", text)


def _agreement(own: Floats, others: Floats, lags: range) -> dict[int, float]:
    found = {}
    for lag in lags:
        moved = _moved(own, lag)
        both = ~np.isnan(moved + others)
        x, y = moved[both], others[both]
        enough = min(np.sum(x > 0), np.sum(y > 0)) >= _FEWEST_WET_STEPS
        found[lag] = float(np.corrcoef(x, y)[0, 1]) if enough and np.ptp(x) and np.ptp(y) else 0.0
    return found


def _shift(
    gauge: str, own: Floats, nearby: Floats, everywhere: Floats | None, step_s: int
) -> Iterator[Flag]:
    """Daily gauges are read at different hours, so a small advantage means little for them.

    They are also held against the whole network, which a storm crosses well within a day.
    """
    daily = everywhere is not None
    most = 1 if daily else 2
    near = _agreement(np.sqrt(own), np.sqrt(nearby), range(-most, most + 1))
    best = max(near, key=near.__getitem__)
    if near[best] > max(near[0] + (0.15 if daily else 0.03), 0.3):
        text = (
            f"agrees better with its neighbours when shifted {_by(best, step_s)} (correlation "
            f"{near[best]:.2f} against {near[0]:.2f})."
        )
        yield Flag(gauge, "shifted", text, shift=best)
    elif everywhere is not None:
        whole = _agreement(own, everywhere, range(-1, 2))
        best = max(whole, key=whole.__getitem__)
        if whole[best] > max(whole[0], 0.3):
            doubt = (
                ""
                if near[best] > near[0]
                else " Its nearest neighbours agree better as it is, so it may only be read at "
                "another hour."
            )
            text = (
                f"agrees better with the whole network when shifted {_by(best, step_s)} "
                f"(correlation {whole[best]:.3f} against {whole[0]:.3f}).{doubt}"
            )
            yield Flag(gauge, "shifted", text, shift=best)


def false_zeros(own: Floats, nearby: Floats, step_s: int) -> Mask:
    """Runs of zeros of three weeks or more in which the neighbours had a sixth of a year's rain."""
    found = np.zeros(len(own), dtype=bool)
    valid = np.flatnonzero(~np.isnan(own))
    if not len(valid) or np.isnan(nearby).all():
        return found
    starts, lengths = runs(own[valid])
    rain = np.add.reduceat(np.nan_to_num(nearby[valid]), starts)
    enough = max(50, np.nanmean(nearby) * YEAR_S / step_s / 6)
    false = (own[valid[starts]] == 0) & (lengths * step_s >= 21 * DAY_S) & (rain > enough)
    found[valid] = np.repeat(false, lengths)
    return found
