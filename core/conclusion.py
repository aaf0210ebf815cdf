"""Run a study to its end: the design, its proof and its checks, with every note on the way."""

import hashlib
import json
from dataclasses import replace
from typing import Any

import numpy as np

from .checks import doubts
from .checks.calibration import Calibration, calibrate, criterion
from .checks.interval import Ground, Interval, intervals
from .checks.missed import missed_storms
from .checks.replay import replay
from .checks.uncertainty import assess
from .design.plan import Plan
from .messages import GaugeplanError, Progress, no_progress, part_of
from .model.margins import exceedances_per_year
from .model.quantile import TIMES_A_YEAR
from .outputs.outcome import Outcome
from .outputs.resolved import fit_figures, resolved_settings
from .outputs.tables import export_crs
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
        resolved_settings(stages, plan.shapes).changed("checks", levels_mm=levels_mm or None),
        stages.basin,
        stages.cells,
        replace(stages.network, series={}),
        stages.local.location_mm,
        stages.step_s,
        fit_figures(stages),
        plan,
        tuple(dict.fromkeys([*notes, *plan.notes, *doubts.site_notes(stages, plan)])),
        calibration,
        duration_s=stages.duration_s if stages.settings.records.window_s else None,
        alarm_levels=stages.alarm_levels(plan),
        by_the_paper=stages.by_the_paper(plan),
        intervals=intervals_of(stages, plan),
    )


def intervals_of(stages: Stages, plan: Plan) -> tuple[Interval, ...]:
    """For today's network and the extended one."""
    cells, found = stages.domain.cells, stages.exceedances
    covariates = stages.covariates_at(cells.xy_km)[:, : None if stages.margins.is_learnt else 0]
    # A low quantile has more steps above it, but no more heavy rain.
    heavy = min(1, TIMES_A_YEAR / exceedances_per_year(stages.quantile, stages.step_s or 1))
    return intervals(
        Ground(cells, stages.domain_margins, covariates),
        stages.margins,
        stages.event,
        [plan.existing, stages.rules.network(plan.chosen)],
        [plan.scores[0].detection, plan.scores[-1].detection],
        heavy * len(np.unique(found.step)) if found else None,
        stages.settings.design.seed,
    )


def calibration_of(stages: Stages) -> Calibration | None:
    if stages.fitted_record is None:
        return None
    key = (stages.margins, stages.dependence, stages.settings.checks.levels_mm, criterion(stages))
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
