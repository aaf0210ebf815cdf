"""How far the sites move when one setting is changed."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Floats
from ..design.choice import choose_sites
from ..design.plan import Plan
from ..messages import GaugeplanError, Progress, no_progress
from ..settings import Settings
from ..stages import Refit
from ..stages.designing import Designing

_SHAPES = 20_000


@dataclass(frozen=True, eq=False)
class Variant:
    """The design after one setting is changed."""

    label: str
    xy_km: Floats
    median_move_km: float
    score: float
    score_of_chosen: float
    """What the design's own sites reach under the changed setting."""


def variants_of(
    stages: Designing, settings: Settings, plan: Plan, progress: Progress
) -> Iterator[Variant]:
    """Those of the changes that the model allows."""
    settings = settings.changed("design", shapes=_SHAPES)
    level, size, tail = stages.event.level_mm, stages.cells.size_km, 1 - stages.quantile
    changes = [
        *(("design", "level_mm", float(f"{level * f:.3g}"), "Level {:g} mm") for f in (2 / 3, 1.5)),
        *(("margins", "quantile", round(1 - tail * f, 6), "Quantile {:g}") for f in (2, 0.5)),
        *(("design", "cell_km", float(f"{size * f:.2g}"), "Cells of {:g} km") for f in (0.7, 1.5)),
        *(
            ("design", "area_km2", stages.area_km2 * f, "Area {:g} km²")
            for f in ((0.5, 2) if stages.area_km2 else ())
        ),
    ]
    chosen_km, memory = (
        stages.rules.xy_km[list(plan.chosen)],
        {k: v for k, v in stages.memory.items() if k not in ("trial", "plan")},
    )
    for number, (section, key, value, label) in enumerate(changes):
        progress(number / len(changes), "Varying the settings")
        try:
            other = Refit(
                part=stages.evidence,
                settings=settings.changed(section, **{key: value}),
                custom_risk=stages.custom_risk,
                memory=dict(memory),
            )
            trial, rules = other.trial(), other.rules
            sites = choose_sites(trial, rules, other.cells, other.settings.design, no_progress)
        except GaugeplanError:
            continue
        networks = rules.network(sites), [*rules.existing, *other.cells.nearest(chosen_km)]
        scores = (getattr(trial.scoring.score(cells), plan.objective) for cells in networks)
        if sites:
            moves = KDTree(rules.xy_km[sites]).query(chosen_km)[0]
            yield Variant(label.format(value), rules.xy_km[sites], float(np.median(moves)), *scores)
