"""How a design stands against the usual layouts, and against the best that could be."""

from bisect import bisect_left
from dataclasses import dataclass, replace

import numpy as np

from ...messages import Progress
from ...settings import DesignSettings
from ...threads import single_threaded_blas
from ..goals.maximum_scorer import MaximumScorer
from ..goals.scorer import Goal
from ..plan import Plan
from ..scenario import Scenario
from ..search.baselines import Layout, layouts
from ..simulation import Simulation
from ..siting.constraints import Constraints
from .areal_errors import krige
from .bound import upper_bound

_RANDOM_DRAWS = 10


@dataclass(frozen=True)
class Baseline:
    """Its score on the design's own fresh shapes; for the random one, the mean of some draws."""

    sites: int
    detection: float
    standard_error: float
    false_alarm_ratio: float
    csi: float
    extra_gauges: int | None
    """How many more it needs to come within a standard error of the design, budget aside.
    None if no number tried did."""
    most_extra_tried: int
    areal_error: float | None = None


@dataclass(frozen=True)
class Comparison:
    upper_bound: float | None
    baselines: dict[str, Baseline]


def compare(
    simulation: Simulation,
    constraints: Constraints,
    scenario: Scenario,
    plan: Plan,
    settings: DesignSettings,
    progress: Progress,
) -> Comparison:
    count = len(plan.chosen)
    cells = scenario.cells
    variogram = scenario.event.variogram
    if not count:
        return Comparison(None, {})
    constraints = constraints.without(plan.closed)
    scorer = simulation.scoring
    seed = settings.seed
    most = count + max(20, min(2 * count, 60))
    goal = simulation.goal(settings) if settings.objective == "areal" else scorer
    noise = 0 if settings.objective == "areal" else plan.scores[-1].standard_error
    ours = goal.value(constraints.network(plan.chosen)) - noise
    draws = _RANDOM_DRAWS if isinstance(scorer, MaximumScorer) else _RANDOM_DRAWS // 2
    progress(0, "Comparing with other layouts")

    def usual(limits: Constraints, sites: int) -> dict[str, list[Layout]]:
        return layouts(limits, cells, variogram, sites, np.random.default_rng(seed), draws)

    with single_threaded_blas():
        unlimited = usual(replace(constraints, budget=np.inf), most)
        within = unlimited if np.isinf(constraints.budget) else usual(constraints, count)
        baselines: dict[str, Baseline] = {}
        for name, made in within.items():
            progress(0.1 + 0.1 * len(baselines), "Comparing with other layouts")
            sites = [layout(count) for layout in made]
            scores = np.mean(
                [list(vars(scorer.score(constraints.network(one))).values()) for one in sites],
                axis=0,
            )
            extra = _extra_gauges(goal, constraints, unlimited[name], ours, count, most)
            detection, error, false_alarms, csi = scores.tolist()
            placed = round(sum(map(len, sites)) / len(sites))
            baselines[name] = Baseline(
                sites=placed,
                detection=detection,
                standard_error=error,
                false_alarm_ratio=false_alarms,
                csi=csi,
                extra_gauges=extra,
                most_extra_tried=most - count,
                areal_error=_areal_error(simulation, constraints, sites),
            )
        progress(0.5, "Bounding the best design")
        return Comparison(upper_bound(scorer, constraints, plan.chosen, seed), baselines)


def _areal_error(
    simulation: Simulation, constraints: Constraints, made: list[list[int]]
) -> float | None:
    if not (simulation.areal and simulation.areal.fitted):
        return None
    return float(np.mean([krige(simulation.areal, constraints, one).errors[0] for one in made]))


def _extra_gauges(
    goal: Goal, constraints: Constraints, made: list[Layout], ours: float, count: int, most: int
) -> int | None:
    """By halving, as scores rise with the number of gauges nearly always."""

    def matches(number: int) -> bool:
        return bool(
            np.mean([goal.value(constraints.network(layout(number))) for layout in made])
            >= ours - 1e-9
        )

    if matches(count):
        return 0
    extra = bisect_left(range(count + 1, most + 1), True, key=matches) + 1
    return extra if count + extra <= most else None
