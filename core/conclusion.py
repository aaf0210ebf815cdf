"""Run a study to its end: the design, its proof and its checks, with every note on the way."""

import hashlib
import json
from dataclasses import replace
from typing import Any

import numpy as np

from .checks import doubts
from .checks.calibration import Calibration, calibrate
from .checks.missed import missed_storms
from .checks.replay import replay
from .checks.uncertainty import assess
from .messages import GaugeplanError, Progress, no_progress, part_of
from .outputs.outcome import Outcome
from .outputs.tables import export_crs
from .settings import Settings
from .stages import Stages


def origin(stages: Stages) -> str:
    """A digest of all that a design depends on, by which an out-of-date one is known."""
    unrelated: Any = {"export": True, "checks": {"replay", "uncertainty", "resamples"}}
    content = [
        {
            role: [(file.name, file.digest) for file in files]
            for role, files in vars(stages.files).items()
            if files and role != "backdrop"
        },
        {
            name: table
            for name, table in stages.settings.model_dump(
                mode="json", exclude=unrelated, exclude_defaults=True
            ).items()
            if table
        },
    ]
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def conclude(stages: Stages, progress: Progress = no_progress) -> Outcome:
    """The design for the stages' files and settings, with its calibration."""
    progress(0, "Reading the files")
    export_crs(stages.settings, stages.basin.plane)
    stages.read_radar(part_of(progress, 0.02, 0.2))
    notes = [*doubts.input_notes(stages), *(flag.note for flag in stages.flags)]
    progress(0.2, "Fitting the model")
    for step in (
        doubts.margin_notes,
        doubts.dependence_notes,
        doubts.weakening_notes,
        doubts.design_notes,
    ):
        notes += step(stages)
        progress(0.2, "Fitting the model")
    calibration = calibration_of(stages)
    notes += [calibration.verdict, *calibration.notes] if calibration else []
    plan = stages.plan(part_of(progress, 0.25, 1))
    levels_mm = stages.settings.checks.levels_mm or [
        level.level_mm for level in (calibration.levels if calibration else ())
    ]
    return Outcome(
        origin(stages),
        stages.settings,
        _resolved(stages, plan.shapes).changed("checks", levels_mm=levels_mm or None),
        stages.basin,
        stages.cells,
        replace(stages.network, series={}),
        stages.local.location_mm,
        stages.step_s,
        _fit_figures(stages),
        plan,
        tuple(dict.fromkeys([*notes, *plan.notes])),
        calibration,
    )


def calibration_of(stages: Stages) -> Calibration | None:
    if stages.fitted_record is None:
        return None
    key = (stages.margins, stages.dependence, stages.settings.checks.levels_mm)
    return stages.remembered("calibration", key, lambda: calibrate(stages))


def with_comparison(outcome: Outcome, stages: Stages, progress: Progress = no_progress) -> Outcome:
    """Add the bound and the baselines."""
    return replace(outcome, comparison=stages.comparison(progress))


def with_replay(outcome: Outcome, stages: Stages, progress: Progress = no_progress) -> Outcome:
    """Add the replay, or the reason why there is none, and the missed storms."""
    try:
        outcome = replace(outcome, missed=missed_storms(stages, outcome.sites_km))
        return replace(outcome, replay=replay(stages, len(outcome.plan.sites), progress))
    except GaugeplanError as error:
        return replace(outcome, no_replay=str(error))


def with_uncertainty(outcome: Outcome, stages: Stages, progress: Progress = no_progress) -> Outcome:
    return replace(outcome, uncertainty=assess(stages, outcome.plan, stages.scheduler, progress))


def complete(
    stages: Stages, progress: Progress = no_progress, known: Outcome | None = None
) -> Outcome:
    """All that the settings ask for. A `known` outcome that is still current is built on."""
    checks = stages.settings.checks
    middle = 0.15 if checks.uncertainty else 1
    current = known is not None and known.origin == origin(stages)
    outcome = (
        known.exported_as(stages.settings)
        if known and current
        else conclude(stages, part_of(progress, 0, 0.6 * middle))
    )
    if outcome.comparison is None:
        outcome = with_comparison(outcome, stages, part_of(progress, 0.6 * middle, 0.7 * middle))
    if checks.replay and not (outcome.replay or outcome.no_replay):
        outcome = with_replay(outcome, stages, part_of(progress, 0.7 * middle, middle))
    if checks.uncertainty and outcome.uncertainty is None:
        outcome = with_uncertainty(outcome, stages, part_of(progress, middle, 1))
    progress(1, "Done")
    return outcome


def _fit_figures(stages: Stages) -> dict[str, Any]:
    found, record = stages.exceedances, stages.record
    weakening = stages.weakening if stages.settings.dependence.weakening is None else None
    first, last = (str(time) for time in record.times[[0, -1]]) if record else ("", "")
    return {
        "margins": {
            "intercept": stages.margins.location.mean_intercept,
            "exceedances": len(found.excess_mm) if found else 0,
        },
        "dependence": {
            "rmse": stages.dependence.rmse,
            "weakening_estimator": weakening and weakening.estimator,
        },
        "records": {"gauges": len(record.ids), "first": first, "last": last} if record else None,
        "radar": _radar_figures(stages),
        "files": {
            role: [file.name for file in files]
            for role, files in vars(stages.files).items()
            if files
        },
    }


def _radar_figures(stages: Stages) -> dict[str, Any] | None:
    radar, thresholds, lags = stages.radar, stages.radar_thresholds, stages.lag_map
    if radar is None or thresholds is None or lags is None:
        return None
    reported = np.unpackbits(radar.patterns, axis=1, count=len(radar.xy_km)).max(axis=1)
    named = {
        "1 km east": (1, 0),
        "10 km east": (10, 0),
        "10 km north": (0, 10),
        "10 km north, 10 km east": (10, 10),
        "10 km north, 10 km west": (-10, 10),
    }
    chi = {
        name: lags.at(*lag) for name, lag in named.items() if np.hypot(*lag) > 0.7 * radar.pixel_km
    }
    return {
        "step_s": radar.step_s,
        "pixel_km": radar.pixel_km,
        "steps_with_data": int(np.isin(radar.pattern, np.flatnonzero(reported)).sum()),
        "mean_mm_per_step": float(np.nanmean(radar.mean_mm)),
        "mean_threshold_mm": float(np.nanmean(thresholds)),
        "extremogram": {name: value for name, value in chi.items() if np.isfinite(value)},
        "covariate_correlations": doubts.correlations(stages),
    }


def _resolved(stages: Stages, shapes: int) -> Settings:
    margins, dependence = stages.margins, stages.dependence
    location, tail, design = margins.location, margins.tail, stages.settings.design
    decided_by_count = design.target_detection is None and design.budget is None
    return (
        stages.settings.changed(
            "margins",
            quantile=margins.quantile,
            location=location.kind,
            covariate=stages.covariate_name if location.slope else None,
            # A given intercept would imply a model without interpolation.
            intercept=None if location.residuals else location.intercept,
            slope=location.slope,
            scale=tail.scale,
            scale_power=tail.scale_power,
            scale_reference_mm=margins.scale_reference_mm,
            shape=tail.shape,
        )
        .changed(
            "dependence",
            **dependence.variogram.parameters(),
            weakening=dependence.weakening,
            source=stages.source if stages.radar else None,
        )
        .changed(
            "design",
            level_mm=stages.event.level_mm,
            cell_km=stages.cells.size_km,
            shapes=shapes,
            objective=stages.objective,
            add=design.most_sites if decided_by_count else design.add,
        )
    )
