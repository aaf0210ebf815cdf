"""Hold the radar against the gauges: its bias at each, and the days on which it is wrong."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import ndimage

from ...arrays import Floats, Ints, Mask
from ...times import DAY_S
from ..gauges.record import Record
from .reduction import Reduction

_LEAST_COVERAGE = 0.9
_LEAST_TOTAL_MM = 10
_WET_DAY_MM = 5
_UNSEEN_FACTOR = 10
_FEWEST_WITNESSES = 3
"""A spell rests on so many days at gauges, since one shower can miss a gauge."""
_FROZEN_STEPS = 3
_FROZEN_PIXELS = 10

SpellKind = Literal["false", "missing", "frozen"]


@dataclass(frozen=True, eq=False)
class Ratios:
    """For the gauges under the radar, the rain of both over the time that they share."""

    ids: tuple[str, ...]
    xy_km: Floats
    pixels: Ints
    radar_mm: Floats
    gauge_mm: Floats

    @property
    def ratio(self) -> Floats:
        return self.radar_mm / self.gauge_mm

    @property
    def typical(self) -> float | None:
        return float(np.median(self.ratio)) if self.ids else None


@dataclass(frozen=True)
class Spell:
    kind: SpellKind
    first_day: int
    last_day: int
    """Both in days since 1970."""

    @property
    def dates(self) -> tuple[str, str]:
        return str(np.datetime64(self.first_day, "D")), str(np.datetime64(self.last_day, "D"))


def radar_over_gauges(radar: Reduction, record: Record, gauges_km: Floats) -> Ratios:
    """By the radar's days or months, where a gauge has nearly all the time that its pixel has."""
    pixels = radar.pixels_at(gauges_km)
    steps = _radar_steps(radar, record)
    periods = len(radar.sums)
    totals = np.zeros((2, len(pixels)))
    for row in np.flatnonzero(pixels >= 0):
        rain = record.values_mm[row]
        shared = _shared(radar, steps, pixels[row], rain)
        period = radar.period[steps[shared]]
        gauge_s = np.bincount(period, minlength=periods) * record.step_s
        radar_mm, _, _, count = radar.sums[:, :, pixels[row]].T
        whole = (count > 0) & (gauge_s >= _LEAST_COVERAGE * count * radar.step_s)
        totals[0, row] = np.sum(radar_mm[whole] * gauge_s[whole] / (count[whole] * radar.step_s))
        totals[1, row] = np.bincount(period, rain[shared], periods)[whole].sum()
    rows = np.flatnonzero(totals[1] >= _LEAST_TOTAL_MM)
    ids = tuple(record.ids[row] for row in rows)
    return Ratios(ids, gauges_km[rows], pixels[rows], totals[0, rows], totals[1, rows])


def _radar_steps(radar: Reduction, record: Record) -> Ints:
    """For each step of the gauges, the radar's step that holds its middle, or -1."""
    middles = record.starts_s + record.step_s // 2
    steps = np.searchsorted(radar.starts_s, middles, side="right") - 1
    return np.where(middles < radar.starts_s[steps] + radar.step_s, steps, -1)


def _shared(radar: Reduction, steps: Ints, pixel: int, rain_mm: Floats) -> Ints:
    """The gauge's steps at which both it and its pixel have a value."""
    reports = (radar.patterns[:, pixel // 8] >> (7 - pixel % 8)) & 1
    return np.flatnonzero((steps >= 0) & (reports[radar.pattern[steps]] == 1) & ~np.isnan(rain_mm))


def spells_at_gauges(radar: Reduction, record: Record, ratios: Ratios) -> list[Spell]:
    """Days on which one instrument has rain at many gauges and the other has next to none."""
    if not ratios.typical:
        return []
    first_day = int(radar.days[0])
    by_radar, by_gauges, above_floor = _daily_mm(radar, record, ratios)
    tests: dict[SpellKind, tuple[Floats, Floats]] = {
        "false": (by_radar, by_gauges),
        "missing": (above_floor, by_radar),
    }
    return [
        Spell(kind, first_day + first, first_day + last)
        for kind, (rain_mm, other_mm) in tests.items()
        for first, last in _unseen_runs(rain_mm, other_mm)
    ]


def _daily_mm(radar: Reduction, record: Record, ratios: Ratios) -> tuple[Floats, Floats, Floats]:
    """By gauge and day: the radar's rain without its bias, the gauge's, and that part of the
    gauge's which is heavy enough for the reduction to have kept it. NaN where one is silent."""
    day = radar.days - radar.days[0]
    bias = ratios.typical or 1.0
    daily = np.full((3, len(ratios.ids), day[-1] + 1), np.nan)
    is_gauged = np.isin(np.arange(len(radar.xy_km)), ratios.pixels)
    wet_steps, wet_pixels, values = radar.above(np.where(is_gauged, 0, np.inf))
    steps = _radar_steps(radar, record)
    days = daily.shape[2]
    for row, (gauge, pixel) in enumerate(zip(ratios.ids, ratios.pixels, strict=True)):
        rain = record.values_mm[record.ids.index(gauge)]
        shared = _shared(radar, steps, pixel, rain)
        its = wet_pixels == pixel
        rain = rain[shared]
        when = day[steps[shared]]
        covered = np.bincount(when, minlength=days) * record.step_s >= _LEAST_COVERAGE * DAY_S
        sums = [
            np.bincount(day[wet_steps[its]], values[its] / bias, days),
            np.bincount(when, rain, days),
            np.bincount(when, rain * (bias * rain > 3 * radar.floor_mm[pixel]), days),
        ]
        daily[:, row] = np.where(covered, sums, np.nan)
    return daily[0], daily[1], daily[2]


def _unseen_runs(rain_mm: Floats, other_mm: Floats) -> list[tuple[int, int]]:
    """First and last days. A run lasts until a day on which the other instrument sees the rain."""
    # The day before and the day after count too, since two clocks may cut the days differently.
    nearby_mm = ndimage.maximum_filter1d(np.nan_to_num(other_mm), 3, axis=1)
    is_wet = rain_mm >= _WET_DAY_MM
    wet = is_wet.sum(axis=0)
    reporting = np.sum(~np.isnan(rain_mm), axis=0)
    unseen = np.sum(is_wet & (rain_mm >= _UNSEEN_FACTOR * nearby_mm), axis=0)
    unseen_that_day = np.sum(is_wet & (rain_mm >= _UNSEEN_FACTOR * other_mm), axis=0)
    is_wrong = (unseen_that_day >= 0.8 * wet) & (wet >= np.maximum(1, reporting / 4))
    is_right = np.any((other_mm >= 1) & (rain_mm >= 1), axis=0) & ~is_wrong
    runs = []
    for start, stop in _runs(~is_right):
        wrong = start + np.flatnonzero(is_wrong[start:stop])
        sure = wrong[unseen[wrong] >= 0.8 * wet[wrong]]
        if unseen[sure].sum() >= _FEWEST_WITNESSES:
            runs.append((int(wrong[0]), int(wrong[-1])))
    return runs


def frozen_spells(radar: Reduction) -> list[Spell]:
    """Where the same rainy field comes again and again. This needs no gauge."""
    wet = np.flatnonzero(radar.kept)
    totals = np.zeros(len(radar.kept))
    totals[wet] = np.add.reduceat(radar.value_mm, (np.cumsum(radar.kept) - radar.kept)[wet])
    repeats = (np.diff(totals) == 0) & (np.diff(radar.kept) == 0)
    repeats &= radar.kept[1:] >= _FROZEN_PIXELS
    is_frozen = np.zeros(int(np.ptp(radar.days)) + 1, dtype=bool)
    day = radar.days - radar.days[0]
    for start, stop in _runs(repeats):
        if stop - start >= _FROZEN_STEPS - 1:
            is_frozen[day[start + 1] : day[stop] + 1] = True
    first_day = int(radar.days[0])
    return [Spell("frozen", first_day + a, first_day + b - 1) for a, b in _runs(is_frozen)]


def _runs(mask: Mask) -> list[list[int]]:
    """The start and the stop of each stretch that is true."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2).tolist()
