"""Storms in place of steps: each window's heaviest running total over the duration."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...arrays import Floats, Ints
from ...messages import GaugeplanError, Note
from ...settings import RecordSettings
from ...times import DAY_S, duration_text
from .record import Gauges, Record, combine


def check_window(window_s: int, duration_s: int, step_s: int) -> None:
    """Refuse a window that cannot hold the duration, or is not made of whole steps."""
    if window_s < duration_s:
        raise GaugeplanError(
            f"A storm window of {duration_text(window_s)} is shorter than the duration, "
            f"{duration_text(duration_s)}. Lengthen the window (window_hours), or remove it."
        )
    if window_s % step_s:
        raise GaugeplanError(
            f"Steps of {duration_text(step_s)} do not fill a storm window of "
            f"{duration_text(window_s)}. Choose a multiple of the step as window_hours."
        )


def in_windows(
    checked: Record,
    gauges: Gauges,
    settings: RecordSettings,
    shifts: Mapping[str, int],
    time_label: str | None,
) -> Record:
    """The record whose steps are windows (method: Storms in place of steps).

    `checked` is the sum of `gauges` to the duration after the quality control, which has moved
    some gauges by `shifts` of its steps. A running total belongs to the window in which it ends.
    """
    window_s = settings.window_s
    duration_s = checked.step_s
    assert window_s is not None
    fine = checked
    if all(piece.step_s < duration_s for series in gauges.values() for piece in series):
        fine = combine(gauges, settings.model_copy(update={"duration_min": None}), time_label)
    check_window(window_s, duration_s, fine.step_s)
    origin_s = window_origin_s(checked, settings)
    places = np.arange(fine.values_mm.shape[1])
    parts = window_s // fine.step_s
    # Shifted gauges may reach beyond the unshifted record, but never beyond the checked one.
    first, last = (
        (time - origin_s) // window_s
        for time in (checked.start_s, int(checked.starts_s[-1]) + duration_s - 1)
    )
    start_s = origin_s + first * window_s
    count = last - first + 1
    values = np.empty((len(checked.ids), count))
    for row, gauge in enumerate(checked.ids):
        rain = fine.values_mm[row]
        middles_s = fine.start_s + fine.step_s * places
        middles_s += fine.step_s // 2
        if fine is not checked:
            middles_s += duration_s * shifts.get(gauge, 0)
            steps = (middles_s - checked.start_s) // duration_s
            # A whole step that the checked record lacks was masked by the quality control.
            masked = np.isnan(_at(checked.values_mm[row], steps))
            rain = np.where(masked & ~np.isin(steps, steps[np.isnan(rain)]), np.nan, rain)
        whole = _at(rain, np.arange(count * parts) - (middles_s[0] - start_s) // fine.step_s)
        values[row] = _peaks(whole, duration_s // fine.step_s, parts, settings.min_coverage)
    if np.isnan(values).all():
        raise GaugeplanError(
            f"No gauge has a complete storm window of {duration_text(window_s)}. Shorten the "
            "window (window_hours), or lower min_coverage."
        )
    note = Note(
        f"Storms are counted in windows of {duration_text(window_s)} from "
        f"{origin_s // 3600:02}:00: a place's value is its heaviest {duration_text(duration_s)} "
        "that ends in the window."
    )
    return replace(
        checked,
        start_s=start_s,
        step_s=window_s,
        values_mm=values,
        notes=(note,),
        duration_s=duration_s,
    )


def window_origin_s(record: Record | None, settings: RecordSettings) -> int:
    """The time of day at which windows begin: as set, as the gauges' days do, or midnight."""
    if settings.day_start_hour is not None:
        return 3600 * settings.day_start_hour
    return record.start_s % DAY_S if record and record.step_s >= DAY_S else 0


def _at(values: Floats, places: Ints) -> Floats:
    """The values at some places, and NaN beyond both ends."""
    inside = (places >= 0) & (places < len(values))
    return np.where(inside, values.take(places, mode="clip"), np.nan)


def _peaks(rain_mm: Floats, running: int, parts: int, coverage: float) -> Floats:
    """The highest sum of `running` steps that ends in each window of `parts` steps.

    A sum that reaches back into a gap is too low, but the window's first whole sum contains it.
    """
    valid = ~np.isnan(rain_mm)
    totals = np.nan_to_num(rain_mm)
    if running > 1:
        totals = np.convolve(totals, np.ones(running))[: len(totals)].round(8)
    peaks = totals.reshape(-1, parts).max(axis=1)
    peaks[valid.reshape(-1, parts).sum(axis=1) < coverage * parts - 1e-9] = np.nan
    return peaks
