"""The model's promise against the record, at the gauges, level by level."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Mask
from ..design.plan import COMMON_EVENTS
from ..design.scenario import Scenario
from ..fit import Fit
from ..messages import Note, listing, warn
from ..model.blocks import interval, resampled_sums
from ..model.quarter import ReportingSteps, modelled, quarter_of, reporting_steps
from ..simulation.events import weights_at
from ..simulation.sampler import prepare_sampler

FEWEST_EVENTS = 50
_LEVELS = 5
_SHAPE_VALUES = 600_000
_DETECTION_SLACK = 0.05
_EVENTS_FACTOR = 1.35


@dataclass(frozen=True)
class LevelCheck:
    """Events are steps at which enough gauges reach the level. Intervals are 95%."""

    level_mm: float
    observed_events: int
    modelled_events: float
    observed_detection: float
    modelled_detection: float
    observed_events_interval: tuple[float, float]
    observed_detection_interval: tuple[float, float]

    @property
    def detection_is_off(self) -> bool:
        """Beyond what chance explains, and by enough to matter."""
        low, high = self.observed_detection_interval
        return (
            abs(self.modelled_detection - self.observed_detection) > _DETECTION_SLACK
            and not low <= self.modelled_detection <= high
        )

    @property
    def events_are_off(self) -> bool:
        low, high = self.observed_events_interval
        ratio = self.modelled_events / self.observed_events
        return not (
            1 / _EVENTS_FACTOR <= ratio <= _EVENTS_FACTOR or low <= self.modelled_events <= high
        )


@dataclass(frozen=True)
class Calibration:
    gauges: int
    quarter: int
    steps: int
    levels: tuple[LevelCheck, ...]
    verdict: Note
    notes: tuple[Note, ...] = ()
    least_gauges: int = 1
    """How many gauges must reach the level."""


@dataclass(frozen=True)
class Criterion:
    """The design's event, as measuring points can count it."""

    area_share: float = 0
    """The least area as a share of the basin; 0 for any one place."""
    alarm_share: float = 1
    """The alarm as a share of the level."""

    def least_gauges(self, gauges: int) -> int:
        """Several gauges stand for an area, which they cannot measure."""
        if not self.area_share:
            return 1
        return min(max(2, round(self.area_share * gauges)), max(1, (gauges + 1) // 2))


def criterion(scenario: Scenario) -> Criterion:
    event = scenario.event
    share = event.least_cells / scenario.cells.in_basin if event.least_cells > 1 else 0
    return Criterion(share, event.alarm_mm / event.level_mm)


def calibrate(fit: Fit, asked: Criterion, levels_mm: Sequence[float] | None) -> Calibration | None:
    """None where there are no records (method: Checks)."""
    sample = fit.thresholds.sample
    found = fit.thresholds.found
    if sample is None or found is None:
        return None
    reporting = reporting_steps(sample.measured, found.columns)
    least = asked.least_gauges(len(found.ids))
    checks = []
    if len(found.ids) >= 2 and len(reporting.steps):
        checks = list(_check_levels(fit, reporting, asked, levels_mm))
    rare = [one for one in checks if one.observed_events <= COMMON_EVENTS * len(reporting.steps)]
    notes = [*_skipped_notes(levels_mm or (), checks), *_criterion_notes(fit, asked, least)]
    if 0 < len(rare) < len(checks):
        notes.append(
            Note(
                f"The verdict starts at {rare[0].level_mm:g} mm. Below that, over "
                f"{COMMON_EVENTS:.0%} of all steps are events, and the model describes rare ones."
            )
        )
    return Calibration(
        gauges=len(found.ids),
        quarter=int(quarter_of(np.array(len(found.ids)))),
        steps=len(reporting.steps),
        levels=tuple(checks),
        verdict=_verdict(rare or checks),
        notes=tuple(notes),
        least_gauges=least,
    )


def _check_levels(
    fit: Fit, reporting: ReportingSteps, asked: Criterion, levels_mm: Sequence[float] | None
) -> Iterator[LevelCheck]:
    """Those levels that lie above the thresholds and have some events."""
    local = fit.at_gauges
    least = asked.least_gauges(len(reporting.columns))
    reports = reporting.reports(max(6000, _SHAPE_VALUES // len(reporting.columns)))
    lowest_mm = float(local.location_mm.max()) / asked.alarm_share
    every_block = np.unique(reporting.blocks)
    heavy = reporting
    for level_mm in sorted(set(levels_mm or ())) or _default_levels(reporting, lowest_mm, least):
        alarm_mm = level_mm * asked.alarm_share
        heavy = heavy.above(np.full(len(reporting.columns), 0.99 * level_mm))
        places, seen = heavy.events(level_mm, least_gauges=least, alarm_mm=alarm_mm)
        if alarm_mm < np.median(local.location_mm) or len(places) < FEWEST_EVENTS / 10:
            continue
        at_level = weights_at(local, level_mm)
        at_alarm = weights_at(local, alarm_mm)
        extent, detection = _in_the_model(fit, reports, least, at_level, at_alarm)
        events, hits = resampled_sums(
            np.array([np.ones(len(seen)), seen]), heavy.blocks[places], every_block
        )
        yield LevelCheck(
            level_mm=level_mm,
            observed_events=len(places),
            modelled_events=float(
                len(reporting.steps) * (1 - local.quantile) * at_alarm.sum() * extent
            ),
            observed_detection=float(seen.mean()),
            modelled_detection=detection,
            observed_events_interval=interval(events),
            observed_detection_interval=interval(hits[events > 0] / events[events > 0]),
        )


def _in_the_model(
    fit: Fit, reports: Mask, least: int, at_level: Floats, at_alarm: Floats
) -> tuple[float, float]:
    """The mean size of an event at the gauges, and the share that a quarter of them sees."""
    if not at_level.any():
        return 0.0, 0.0
    variogram = fit.dependence.at_level(min(at_level.mean(), 1))
    sampler = prepare_sampler(fit.thresholds.gauges_km, variogram, at_alarm)
    shapes = sampler.draw(reports.shape[1], np.random.default_rng(0)).T
    return modelled(shapes, reports, least, at_level / np.where(at_alarm > 0, at_alarm, 1))


def _skipped_notes(levels_mm: Sequence[float], checks: list[LevelCheck]) -> Iterator[Note]:
    checked_mm = {check.level_mm for check in checks}
    if skipped := [f"{level:g} mm" for level in levels_mm if level not in checked_mm]:
        yield warn(
            "Not checked, as they lie under the thresholds or have too few events: "
            f"{listing(skipped)}."
        )


def _criterion_notes(fit: Fit, asked: Criterion, least: int) -> Iterator[Note]:
    if asked.area_share:
        points = "Gauges alone cannot" if fit.evidence.record else "A sample of pixels cannot"
        yield Note(
            f"{points} tell the area that a storm covered, so the calibration counts the "
            f"storms that reach the level at {least} or more of them."
        )
    if asked.alarm_share < 1:
        yield Note(f"The calibration's alarm is {asked.alarm_share:.0%} of each level.")


def _default_levels(reporting: ReportingSteps, lowest_mm: float, least_gauges: int) -> list[float]:
    heavy = reporting.steps[reporting.events(lowest_mm, least_gauges=least_gauges)[0]]
    rain_mm = np.nan_to_num(reporting.values_mm[np.ix_(reporting.columns, heavy)])
    peaks = np.sort(np.sort(rain_mm, axis=0)[-least_gauges])
    if len(peaks) <= FEWEST_EVENTS or peaks[-FEWEST_EVENTS - 1] <= lowest_mm:
        return []
    levels: Floats = np.geomspace(max(lowest_mm, 0.1), peaks[-FEWEST_EVENTS - 1], _LEVELS)
    units = 10 ** (np.floor(np.log10(levels)) - 1)
    rounded = np.append(np.ceil(levels / units)[:-1], np.floor(levels / units)[-1]) * units
    return sorted(set(rounded.round(6).tolist()))


def _verdict(checks: list[LevelCheck]) -> Note:
    if not checks:
        return warn(
            "The model could not be checked against the record: too few events were measured at "
            "several gauges at once. Add years or gauges."
        )
    if off := [check for check in checks if check.detection_is_off]:
        worst = max(off, key=lambda check: abs(check.modelled_detection - check.observed_detection))
        high = worst.modelled_detection > worst.observed_detection
        return warn(
            f"The calibration fails: the model promises too {'much' if high else 'little'}. At "
            f"{worst.level_mm:g} mm it says that a quarter of the gauges see "
            f"{worst.modelled_detection:.0%} of the events, and the record says "
            f"{worst.observed_detection:.0%}. Real detection is likely "
            f"{'lower' if high else 'higher'} than shown. Let the weakening and the variogram be "
            "fitted, or try another quantile."
        )
    if off := [check for check in checks if check.events_are_off]:
        return warn(
            f"The calibration fails in how often events come: at {off[-1].level_mm:g} mm the "
            f"model expects {off[-1].modelled_events:,.0f} among the gauges, and the record has "
            f"{off[-1].observed_events:,}. Do not rely on the stated frequency. Let the margins "
            "be fitted, or try a higher quantile."
        )
    gap = max(abs(check.modelled_detection - check.observed_detection) for check in checks)
    return Note(
        f"The model agrees with the record from {checks[0].level_mm:g} to {checks[-1].level_mm:g} "
        f"mm: its detection is within {max(100 * gap, 1):.0f} points of the measured one, and no "
        "difference is both large and beyond chance."
    )
