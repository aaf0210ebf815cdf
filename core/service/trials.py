"""What it costs to move a site, or gains to add one, on the storms that scored the design."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..design.appraisal.areal_errors import krige
from ..design.goals.scorer import Score
from ..messages import GaugeplanError, Progress
from ..outputs.outcome import Outcome
from ..pipeline import Pipeline
from ..pipeline.memory import Memory
from ..settings import Settings


@dataclass(frozen=True, eq=False)
class Trial:
    xy_km: Floats
    """Where the site would stand: a click on a candidate's cell means the candidate."""
    before: Score
    after: Score
    settings: Settings
    """Those that give this network, by pinning all its sites."""
    areal_errors: tuple[float, float] | None
    """Of the catchment's mean rain, before and after."""


def with_storms(outcome: Outcome, pipeline: Pipeline, progress: Progress) -> Outcome:
    """Draw a design's storms again, after they have left the memory."""
    pipeline.simulation(progress)
    return outcome


def _score(pipeline: Pipeline, outcome: Outcome, sites: tuple[int, ...]) -> Score:
    """Of the network that stands once these sites are built."""
    network = pipeline.constraints().without(outcome.plan.closed).network(sites)
    return pipeline.simulation().scoring.score(network)


def can_try(pipeline: Pipeline, outcome: Outcome) -> bool:
    """Whether the storms at hand give the design's own figure. An older release's may not."""
    plan = outcome.plan
    if not pipeline.is_simulated() or max(plan.chosen, default=0) >= len(
        pipeline.constraints().cell
    ):
        return False
    ours = _score(pipeline, outcome, plan.chosen).detection
    return math.isclose(ours, plan.scores[-1].detection, abs_tol=1e-4)


def try_site(pipeline: Pipeline, outcome: Outcome, xy_km: Floats, moved: int | None) -> Trial:
    """The design with the site at index `moved` put at a place or, with None, one site more.

    The other sites stay. A place that breaks a rule of the design is refused with that rule.
    """
    index = len(outcome.plan.sites) if moved is None else moved
    others = np.delete(outcome.plan.sites_km, [] if moved is None else [moved], axis=0)

    def pinning(points_km: Floats) -> Settings:
        pins = outcome.basin.plane.to_lonlat(points_km).round(7).tolist()
        return pipeline.settings.changed("design", pin=pins, add=len(pins), target_detection=None)

    # Pinned last, it is the one that a broken rule is blamed on.
    staying = sorted(set(outcome.counted_ids) - set(outcome.closed_ids))
    last = pinning(np.vstack([others, xy_km])).changed("design", keep=staying)
    tried = replace(pipeline, settings=last, memory=Memory(pipeline.memory))
    try:
        constraints = tried.constraints()
    except GaugeplanError as error:
        why = str(error).removesuffix(" Remove the pin, or relax the rule.")
        named = "The site pinned at {:.4f}, {:.4f}".format(*last.design.pin[-1])
        why = why.replace(named, "This place").replace("the pins before it", "the other sites")
        raise GaugeplanError(f"{why} Try another place.") from error
    at_km = constraints.xy_km[constraints.pinned[-1]]
    settings = pinning(np.insert(others, index, at_km, axis=0))
    errors = None
    model = tried.simulation().areal
    if model and model.fitted and outcome.areal and outcome.plan.network:
        after = krige(model, constraints.without(outcome.plan.closed), constraints.pinned)
        errors = float(outcome.areal.extended.errors[0]), float(after.errors[0])
    after_score = _score(tried, outcome, constraints.pinned)
    return Trial(at_km, outcome.plan.scores[-1], after_score, settings, errors)
