"""The error that comes from a finite record: resample blocks of time, refit and redesign."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Floats
from ..design.choice import choose_sites
from ..design.plan import Plan
from ..messages import GaugeplanError, Note, Progress, no_progress, part_of, warn
from ..model.blocks import interval
from ..model.diagnostics import return_levels
from ..model.risks import Risk
from ..parallel import run_tasks
from ..settings import Settings
from ..stages import ASSUMED_STEP_S, Refit
from ..stages.designing import Designing
from ..threads import single_threaded_blas
from .parts import Calendar, calendar_of
from .variants import Variant, variants_of

_SHAPES = 6000
_FEWEST_BLOCKS = 10


@dataclass(frozen=True)
class Estimate:
    """A value with its 95% interval."""

    value: float
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Uncertainty:
    resamples: int
    parameters: dict[str, Estimate]
    """Of those that are fitted."""
    detection: dict[str, Estimate]
    """Of the networks "existing" and "extended", and the "gain" between them."""
    return_levels_mm: dict[str, Estimate]
    """Of a typical cell, by years."""
    radius_km: float
    chosen_share: Floats
    """For each cell, the share of redesigns with a site within that radius."""
    variants: tuple[Variant, ...]
    notes: tuple[Note, ...]


@dataclass(frozen=True, eq=False)
class _Task:
    calendar: Calendar
    settings: Settings
    risk: Risk | None
    network: list[int] | None


def figures(stages: Designing) -> dict[str, float]:
    """The parameters, by their names in the settings, and the return levels, by years."""
    margins, dependence = stages.margins, stages.dependence
    table = return_levels(stages.basin_margins, stages.step_s or ASSUMED_STEP_S)
    location = {"intercept": margins.location.mean_intercept} | (
        {"slope": margins.location.slope} if margins.location.slope else {}
    )
    levels = {
        str(years): float(mm) for years, mm in zip(table.years, table.typical_mm, strict=True)
    }
    return (
        location
        | vars(margins.tail)
        | dependence.variogram.parameters()
        | {"weakening": dependence.weakening}
        | levels
    )


def _one_resample(task: _Task, seed: tuple[int, int]) -> tuple[dict[str, float], Floats] | str:
    """The figures and the sites of one resampled record, or why it has none."""
    refit = Refit(
        part=task.calendar.resampled(np.random.default_rng(seed)),
        settings=task.settings,
        custom_risk=task.risk,
    )
    try:
        with single_threaded_blas():
            found = figures(refit)
            if task.network is None:
                return found, np.empty((0, 2))
            trial, rules = refit.trial(), refit.rules
            sites = choose_sites(trial, rules, refit.cells, task.settings.design, no_progress)
    except GaugeplanError as error:
        return str(error)
    today, extended = (
        trial.scoring.score(cells).detection for cells in (rules.existing, task.network)
    )
    scores = {"existing": today, "extended": extended, "gain": extended - today}
    return found | scores, rules.xy_km[sites]


def resample(
    stages: Designing,
    settings: Settings,
    network: list[int] | None,
    scheduler: str | None,
    progress: Progress,
) -> tuple[list[dict[str, float]], list[Floats], list[Note]]:
    """Each resample's figures and sites. With no `network` to score, nothing is simulated."""
    calendar, count = calendar_of(stages.evidence), settings.checks.resamples
    if len(calendar.blocks) < _FEWEST_BLOCKS:
        raise GaugeplanError(
            "The record is too short to resample: it takes about two months of rain. Add records."
        )
    settings = settings.changed(
        "margins",
        quantile=stages.quantile,
        spread_ties=bool(stages.margins.tip_mm),
        location=stages.margins.location.kind,
    )
    if stages.evidence.radar:
        settings = settings.changed("dependence", source=stages.source)
    seeds = [(settings.design.seed, number) for number in range(count)]
    results = run_tasks(
        _one_resample,
        _Task(calendar, settings, stages.custom_risk, network),
        seeds,
        scheduler,
        progress,
        "Resampling the record",
    )
    failures, sound = (
        [r for r in results if isinstance(r, str)],
        [r for r in results if not isinstance(r, str)],
    )
    if len(failures) > count / 4:
        raise GaugeplanError(
            f"{len(failures)} of {count} resampled records give no design. {failures[0]}"
        )
    notes = [
        warn(
            f"{len(failures)} of {count} resampled records gave no design, so the intervals are "
            f"too narrow. {text}"
        )
        for text in failures[:1]
    ]
    return [found for found, _ in sound], [sites for _, sites in sound], notes


def estimate(name: str, value: float, resampled: list[dict[str, float]]) -> Estimate:
    values = np.array([found.get(name, 0.0) for found in resampled])
    if name == "azimuth_deg":  # Directions repeat every 180°, and round storms have none.
        directed = np.array([found["ratio"] > 1 for found in resampled])
        if directed.mean() < 0.5:
            return Estimate(value, value - 90, value + 90)
        values = (values[directed] - value + 90) % 180 + value - 90
    return Estimate(value, *interval(values))


def assess(stages: Designing, plan: Plan, scheduler: str | None, progress: Progress) -> Uncertainty:
    """The event, the cells, the number of sites and the random draws stay as in the design."""
    design, network = stages.settings.design, stages.rules.network(plan.chosen)
    held = {
        "level_mm": stages.event.level_mm,
        "return_period_years": None,
        "area_km2": stages.area_km2,
        "neighbours_km": stages.neighbours_km,
        "cell_km": stages.cells.size_km,
        "add": len(plan.chosen),
        "target_detection": None,
    }
    settings = stages.settings.changed(
        "design", **held, shapes=min(_SHAPES, design.shapes or _SHAPES)
    )
    found, sites, notes = resample(stages, settings, network, scheduler, part_of(progress, 0, 0.85))
    given = settings.margins.model_dump(exclude_none=True) | settings.dependence.model_dump(
        exclude_none=True
    )
    estimates = {
        name: estimate(name, value, found)
        for name, value in figures(stages).items()
        if name not in given
    }
    today, extended = plan.scores[0].detection, plan.scores[-1].detection
    scores = {"existing": today, "extended": extended, "gain": extended - today}
    radius_km = float(f"{max(1.5 * stages.cells.size_km, stages.span_km / 30):.2g}")
    near = [KDTree(xy_km).query(stages.cells.xy_km)[0] <= radius_km for xy_km in sites]
    variants = variants_of(stages, settings, plan, part_of(progress, 0.85, 1))
    return Uncertainty(
        len(found),
        {name: one for name, one in estimates.items() if not name.isdigit()},
        {name: estimate(name, value, found) for name, value in scores.items()},
        {name: one for name, one in estimates.items() if name.isdigit()},
        radius_km,
        np.mean(near, axis=0),
        tuple(variants) if plan.chosen else (),
        tuple(notes),
    )
