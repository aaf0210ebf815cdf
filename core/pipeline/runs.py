"""Run a study to its end: the design, its proof and its checks, with every note on the way."""

import hashlib
import json
from dataclasses import replace
from typing import Any

from ..checks.floods import FloodScore, score_flood, settings_for
from ..checks.interval import intervals
from ..checks.missed import missed_storms
from ..checks.replay import replay
from ..checks.uncertainty import assess
from ..design.appraisal.alarms import alarm_levels, by_the_paper
from ..design.appraisal.areal_errors import areal_errors
from ..design.appraisal.maps import design_maps
from ..design.appraisal.reliability import failures, zone_scores
from ..design.plan import Plan
from ..design.simulation import Simulation
from ..design.sketch import sketch_sites
from ..messages import GaugeplanError, Note, Progress, no_progress, part_of
from ..outputs.files.settled import fit_figures, resolved_settings
from ..outputs.outcome import Outcome
from ..outputs.tables.sites import export_crs
from ..outputs.wording import cautions
from ..threads import single_threaded_blas
from .memory import Memory
from .stages import Pipeline


def origin(pipeline: Pipeline) -> str:
    """A digest of all that a design depends on, by which an out-of-date one is known."""
    unrelated: Any = {"export": True, "checks": {"replay", "uncertainty", "resamples", "floods"}}
    settings = pipeline.settings.model_dump(mode="json", exclude=unrelated, exclude_defaults=True)
    # Stored digests leave the sequential search out, whether it is given or the default.
    settings.setdefault("design", {}).pop("search", None)
    if (search := pipeline.settings.design.search_in_use) != "sequential":
        settings["design"]["search"] = search
    content = [
        {
            role: [(file.name, file.digest) for file in files]
            for role, files in vars(pipeline.files).items()
            if files and role != "backdrop"
        },
        {name: table for name, table in settings.items() if table},
    ]
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def sketch(pipeline: Pipeline) -> Outcome:
    """The sites and the headline's figures from few storms. It is shown, and never exported."""

    def make() -> Outcome:
        simulation = pipeline.few_storms()
        plan = sketch_sites(
            simulation,
            pipeline.constraints(),
            pipeline.cells(),
            pipeline.quantile().value,
            pipeline.settings.design,
        )
        return _outcome(pipeline, simulation, plan)

    return pipeline.memory.remembered("sketch", origin(pipeline), make)


def design(pipeline: Pipeline, progress: Progress = no_progress) -> Outcome:
    """The design for the pipeline's files and settings, with its calibration."""
    given = pipeline.settings
    inputs = pipeline.inputs
    progress(0, "Reading the files")
    export_crs(given, inputs.basin.plane)
    inputs.read_ground(part_of(progress, 0, 0.1))
    inputs.read_radar(part_of(progress, 0.1, 0.2))
    notes = _notes_before_sites(pipeline, part_of(progress, 0.2, 0.2))
    scenario = pipeline.scenario()
    calibration = pipeline.calibration()
    plan = pipeline.plan(part_of(progress, 0.25, 0.9))
    siting = pipeline.siting(part_of(progress, 0.9, 1))
    notes += [*(siting.notes if siting else ()), *plan.notes, *cautions.site_notes(scenario, plan)]
    outcome = _outcome(pipeline, pipeline.simulation(), plan)
    checked = [level.level_mm for level in (calibration.levels if calibration else ())]
    scorer = pipeline.simulation().scoring
    seed = given.design.seed
    networks = [plan.existing, plan.network]
    detections = [plan.today.detection, plan.scores[-1].detection]
    return replace(
        outcome,
        settings=outcome.settings.changed(
            "checks", levels_mm=given.checks.levels_mm or checked or None
        ),
        notes=tuple(dict.fromkeys(notes)),
        subjects=_subjects(pipeline),
        calibration=calibration,
        siting=siting,
        alarm_levels=alarm_levels(scenario, scorer, plan.network, seed),
        by_the_paper=by_the_paper(scenario, scorer, plan),
        intervals=intervals(scenario, pipeline.watch(), networks, detections, seed),
        maps=design_maps(scenario, scorer, networks),
        failures=failures(scorer, plan),
    )


def _outcome(pipeline: Pipeline, simulation: Simulation, plan: Plan) -> Outcome:
    """What a map of the sites and a headline need."""
    given = pipeline.settings
    scenario = pipeline.scenario()
    evidence = pipeline.inputs.evidence
    return Outcome(
        origin=origin(pipeline),
        given=given,
        settings=resolved_settings(scenario, given, plan.shapes),
        basin=evidence.basin,
        cells=scenario.margin_map.cells,
        network=replace(evidence.network, series={}),
        thresholds_mm=scenario.margin_map.local.location_mm,
        step_s=evidence.step_s,
        fit=fit_figures(scenario, pipeline.lags(), pipeline.files) | pipeline.inputs.radar_figures,
        plan=plan,
        notes=plan.notes,
        duration_s=evidence.duration_s if given.records.window_s else None,
        zones=zone_scores(simulation.scoring, plan),
        year_s=evidence.year_s,
        areal=areal_errors(model, pipeline.constraints(), plan)
        if (model := simulation.areal)
        else None,
    )


def _notes_before_sites(pipeline: Pipeline, progress: Progress) -> list[Note]:
    """Asking for them fits the model, and refuses what is wrong before any storm is drawn."""
    notes = [*pipeline.input_notes(), *(flag.note for flag in pipeline.inputs.flags)]
    for more in (pipeline.margin_notes, pipeline.dependence_notes, pipeline.weakening_notes):
        progress(0, "Fitting the model")
        notes += more()
    notes += cautions.design_notes(pipeline.scenario(), pipeline.settings.design)
    notes += pipeline.watch().notes
    pipeline.constraints()
    if calibration := pipeline.calibration():
        notes += [calibration.verdict, *calibration.notes]
    return notes


def _subjects(pipeline: Pipeline) -> dict[str, str]:
    """Which gauges count is no matter of the data alone: it changes the design."""
    inputs = pipeline.inputs
    on_data = {*inputs.notes, *(flag.note for flag in inputs.flags)} - {*inputs.network.notes}
    on_model = [*pipeline.margin_notes(), *pipeline.dependence_notes(), *pipeline.weakening_notes()]
    subjects = dict.fromkeys(on_data, "data") | dict.fromkeys(on_model, "model")
    return dict(sorted((note.text, subject) for note, subject in subjects.items() if note.warning))


def _is_older(outcome: Outcome) -> bool:
    """Format 1 had no intervals, and in format 2 "auto" meant "heavy_rain"."""
    locations = (outcome.given.margins.location, outcome.settings.margins.location)
    return not outcome.intervals or locations == ("auto", "heavy_rain")


def _as_designed(outcome: Outcome, pipeline: Pipeline) -> Pipeline:
    """An older result was fitted by other defaults, so its checks hold what those gave."""
    if not _is_older(outcome):
        return pipeline
    if outcome.intervals:
        return pipeline.with_(settings=pipeline.settings.changed("margins", location="heavy_rain"))
    margins = outcome.settings.margins.model_dump(include={"quantile", "location"})
    settings = pipeline.settings.changed("margins", **margins, spread_ties=False)
    return pipeline.with_(settings=settings.changed("design", level_mm=outcome.level_mm))


def with_comparison(
    outcome: Outcome, pipeline: Pipeline, progress: Progress = no_progress
) -> Outcome:
    """Add the bound and the baselines. The resolved settings give an older result's sites again."""
    pipeline = pipeline.with_(settings=outcome.settings) if _is_older(outcome) else pipeline
    return replace(outcome, comparison=pipeline.comparison(progress))


def with_replay(outcome: Outcome, pipeline: Pipeline, progress: Progress = no_progress) -> Outcome:
    """Add the replay, or the reason why there is none, and the missed storms."""
    pipeline = _as_designed(outcome, pipeline)
    try:
        scenario = pipeline.scenario()
        settings = pipeline.settings
        plan = outcome.plan
        missed = missed_storms(
            scenario, plan.sites_km, settings.design.alarm_gauges, [*plan.closed]
        )
        outcome = replace(outcome, missed=missed)
        found = replay(scenario, pipeline.inputs.land, settings, len(plan.sites), progress)
        return replace(outcome, replay=found)
    except GaugeplanError as error:
        return replace(outcome, no_replay=str(error))


def with_uncertainty(
    outcome: Outcome, pipeline: Pipeline, progress: Progress = no_progress
) -> Outcome:
    pipeline = _as_designed(outcome, pipeline)
    found = assess(
        scenario=pipeline.scenario(),
        land=pipeline.inputs.land,
        settings=pipeline.settings,
        plan=outcome.plan,
        scheduler=pipeline.scheduler,
        progress=progress,
    )
    return replace(outcome, uncertainty=found)


def with_floods(outcome: Outcome, pipeline: Pipeline, progress: Progress = no_progress) -> Outcome:
    """Add the design's scores under the other floods of the settings."""
    pipeline = _as_designed(outcome, pipeline)
    found = list[FloodScore]()
    given = pipeline.settings
    duration_s = outcome.duration_s or outcome.step_s
    for flood in given.checks.floods:
        progress(len(found) / len(given.checks.floods), "Scoring other floods")
        try:
            settings = settings_for(
                flood, given, outcome.settings, duration_s, len(outcome.plan.sites)
            )
            other = replace(pipeline, settings=settings, memory=Memory(pipeline.memory))
            found.append(score_flood(other.scenario(), other.inputs.land, settings, outcome.plan))
        except GaugeplanError as error:
            seconds = 60 * flood.duration_min if flood.duration_min else duration_s
            found.append(FloodScore(seconds, flood.level_mm, flood.area_km2, problem=str(error)))
    settings = outcome.settings.changed("checks", floods=given.checks.floods)
    return replace(outcome, settings=settings, floods=tuple(found))


@single_threaded_blas()
def complete(
    pipeline: Pipeline, progress: Progress = no_progress, known: Outcome | None = None
) -> Outcome:
    """All that the settings ask for. A `known` outcome that is still current is built on."""
    checks = pipeline.settings.checks
    middle = 0.15 if checks.uncertainty else 1
    current = known is not None and known.origin == origin(pipeline)
    outcome = (
        known.exported_as(pipeline.settings)
        if known and current
        else design(pipeline, part_of(progress, 0, 0.6 * middle))
    )
    if outcome.comparison is None:
        outcome = with_comparison(outcome, pipeline, part_of(progress, 0.6 * middle, 0.7 * middle))
    if checks.replay and not (outcome.replay or outcome.no_replay):
        outcome = with_replay(outcome, pipeline, part_of(progress, 0.7 * middle, middle))
    if len(outcome.floods) != len(checks.floods) or outcome.settings.checks.floods != checks.floods:
        outcome = with_floods(outcome, pipeline, part_of(progress, middle, middle))
    if checks.uncertainty and outcome.uncertainty is None:
        outcome = with_uncertainty(outcome, pipeline, part_of(progress, middle, 1))
    progress(1, "Done")
    return outcome
