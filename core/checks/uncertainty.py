"""The error that comes from a finite record: resample blocks of time, refit and redesign."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Floats
from ..cluster import run_tasks
from ..design.plan import Plan
from ..design.redesign import redesign
from ..design.scenario import Scenario, refit_scenario
from ..inputs import Land
from ..messages import GaugeplanError, Note, Progress, part_of, warn
from ..model.blocks import interval
from ..model.diagnostics import return_levels
from ..model.risks import Risk
from ..settings import Settings
from ..threads import single_threaded_blas
from .time_blocks import TimeBlocks, time_blocks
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
    blocks: TimeBlocks
    settings: Settings
    risk: Risk
    land: Land
    network: list[int] | None


def figures(scenario: Scenario) -> dict[str, float]:
    """The parameters, by their names in the settings, and the return levels, by years."""
    margins = scenario.fit.extremes.margins
    dependence = scenario.fit.dependence
    evidence = scenario.fit.evidence
    table = return_levels(scenario.margin_map.in_basin, evidence.assumed_step_s, evidence.year_s)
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
    rng = np.random.default_rng(seed)
    evidence = task.blocks.resampled(rng)
    try:
        with single_threaded_blas():
            refit = refit_scenario(evidence, task.settings, task.risk, rng)
            found = figures(refit)
            if task.network is None:
                return found, np.empty((0, 2))
            other = redesign(refit, task.land, task.settings, is_scored=False)
    except GaugeplanError as error:
        return str(error)
    today = other.detection(refit.existing.tolist())
    extended = other.detection(task.network)
    scores = {"existing": today, "extended": extended, "gain": extended - today}
    return found | scores, other.constraints.xy_km[other.sites]


def resample(
    scenario: Scenario,
    land: Land,
    settings: Settings,
    network: list[int] | None,
    scheduler: str | None,
    progress: Progress,
) -> tuple[list[dict[str, float]], list[Floats], list[Note]]:
    """Each resample's figures and sites. With no `network` to score, nothing is simulated."""
    blocks = time_blocks(scenario.fit.evidence)
    count = settings.checks.resamples
    if len(blocks.blocks) < _FEWEST_BLOCKS:
        raise GaugeplanError(
            "The record is too short to resample: it takes about two months of rain. Add records."
        )
    settings = settings.changed(
        "margins",
        quantile=scenario.local.quantile,
        spread_ties=bool(scenario.fit.extremes.margins.tip_mm),
        location=scenario.fit.extremes.margins.location.kind,
    )
    if scenario.fit.evidence.radar:
        settings = settings.changed("dependence", source=scenario.fit.source)
    seeds = [(settings.design.seed, number) for number in range(count)]
    results = run_tasks(
        _one_resample,
        _Task(blocks, settings, scenario.event.risk, land, network),
        seeds,
        scheduler,
        progress,
        "Resampling the record",
    )
    failures = [r for r in results if isinstance(r, str)]
    sound = [r for r in results if not isinstance(r, str)]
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


def assess(
    scenario: Scenario,
    land: Land,
    settings: Settings,
    plan: Plan,
    scheduler: str | None,
    progress: Progress,
) -> Uncertainty:
    """The event, the cells, the number of sites and the random draws stay as in the design.
    Method: Checks."""
    design = settings.design
    network = plan.network
    held = {
        "level_mm": scenario.event.level_mm,
        "return_period_years": None,
        "area_km2": scenario.area_km2,
        "neighbours_km": scenario.neighbours_km,
        "cell_km": scenario.cells.size_km,
        "add": len(plan.chosen),
        "target_detection": None,
    }
    settings = settings.changed("design", **held, shapes=min(_SHAPES, design.shapes or _SHAPES))
    found, sites, notes = resample(
        scenario, land, settings, network, scheduler, part_of(progress, 0, 0.85)
    )
    given = settings.margins.model_dump(exclude_none=True) | settings.dependence.model_dump(
        exclude_none=True
    )
    estimates = {
        name: estimate(name, value, found)
        for name, value in figures(scenario).items()
        if name not in given
    }
    today = plan.today.detection
    extended = plan.scores[-1].detection
    scores = {"existing": today, "extended": extended, "gain": extended - today}
    radius_km = float(
        f"{max(1.5 * scenario.cells.size_km, scenario.fit.evidence.basin.span_km / 30):.2g}"
    )
    near = [KDTree(xy_km).query(scenario.margin_map.cells.xy_km)[0] <= radius_km for xy_km in sites]
    variants = variants_of(scenario, land, settings, plan, part_of(progress, 0.85, 1))
    return Uncertainty(
        resamples=len(found),
        parameters={name: one for name, one in estimates.items() if not name.isdigit()},
        detection={name: estimate(name, value, found) for name, value in scores.items()},
        return_levels_mm={name: one for name, one in estimates.items() if name.isdigit()},
        radius_km=radius_km,
        chosen_share=np.mean(near, axis=0),
        variants=tuple(variants) if plan.chosen else (),
        notes=tuple(notes),
    )
