"""How far the sites move, what their steadiness costs, and how true the catchment's rain is."""

import datetime
from collections.abc import Iterator
from typing import Any

from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from core.design.plan import Plan
from core.pipeline import Pipeline
from core.settings import NEW_STUDY

from .harness import DATA, DENSE_NETWORKS, Row, blind_script, pipeline_of

_YEARS = {"upper-main": (2005, 2021), "colorado": (1990, 2019)}


def _changed(pipeline: Pipeline, section: str, **values: Any) -> Pipeline:
    return pipeline.with_(settings=pipeline.settings.changed(section, **values))


def _mean_move_km(first: Plan, second: Plan) -> float:
    distances = cdist(first.sites_km, second.sites_km)
    return float(distances[linear_sum_assignment(distances)].mean())


def _moves(name: str) -> Iterator[Row]:
    base = pipeline_of(DATA / name, NEW_STUDY)
    (first, last) = _YEARS[name]
    level_mm = base.scenario().event.level_mm
    cell_km = base.cells().size_km
    changes = {
        "another seed": [_changed(base, "design", seed=seed) for seed in range(1, 9)],
        "the level ± 7%": [_changed(base, "design", level_mm=level_mm * f) for f in (0.93, 1.07)],
        "a year less": [
            _changed(base, "records", start=datetime.date(first + 1, 1, 1)),
            _changed(base, "records", end=datetime.date(last - 1, 12, 31)),
        ],
    }

    def both(pipeline: Pipeline) -> list[Plan]:
        return [_changed(pipeline, "design", search=s).plan() for s in ("steady", "sequential")]

    plans = both(base)
    for change, others in changes.items():
        moves = [list(map(_mean_move_km, plans, both(other))) for other in others]
        steady, sequential = (max(column) / cell_km for column in zip(*moves, strict=True))
        most = 0.5 if change == "another seed" else 1
        yield Row(
            f"{name}: the largest mean move with {change}",
            f"{steady:.2f} cells (sequential: {sequential:.2f})",
            f"{most} cells",
            steady <= most,
        )
    unseen = _changed(base, "design", seed=9, shapes=200_000).simulation().scoring
    lead = 100 * (unseen.value(plans[0].network) - unseen.value(plans[1].network))
    yield Row(f"{name}: steady over sequential", f"{lead:+.2f} points", "−0.3", lead >= -0.3)


def _blind() -> Iterator[Row]:
    table = blind_script("blind").table
    folders = [DATA / name for name in DENSE_NETWORKS]
    mean = table(folders, runs=blind_script("blind_mean").runs).loc["all"]
    yield Row(
        "Blind: the catchment's rain",
        f"refused {mean.refused:.0%}; error {mean.today:.1f}% today, {mean.real:.1f}% planned, "
        f"{mean.real / mean.usual:.2f} of the usual; "
        f"promise {mean.promise:.2f}, off {mean.off:.2f}",
        "0.82, off by 0.22",
        bool(mean.refused == 0 and mean.real <= 0.82 * mean.usual and mean.off <= 0.22),
    )
    for search in ("steady", "sequential"):
        settings = NEW_STUDY.changed("design", preset="paper", search=search)
        leads = table(folders, settings=settings, gauges=3, draws=4).lead
        each = ", ".join(f"{name} {lead:.1f}" for name, lead in leads.items())
        yield Row(f"Blind: the lead of the {search} search, three gauges", each, "none", None)


def run() -> Iterator[Row]:
    for name in _YEARS:
        yield from _moves(name)
    yield from _blind()
